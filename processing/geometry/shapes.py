"""Recognises the shape of a scan from its positions alone."""

from dataclasses import dataclass, replace

import numpy as np

from ...core import BoolArray, IndexArray, RealArray, Samples, normalised, wavelength_of

_TOLERANCE = 0.01  # wavelengths; 3.6 degrees of phase at most
_OF_SIZE = 0.004  # and a share of the scan's size, which matters where that is small


def tolerance_of(samples: Samples) -> float:
    """Return the distance in metres by which a position may miss a regular grid."""
    size = float(max(map(np.ptp, samples.position.T)))
    return min(_TOLERANCE * wavelength_of(samples.frequency[0]), _OF_SIZE * size) + 1e-12


def lines_through(coordinate: RealArray, tolerance: float) -> tuple[RealArray, IndexArray]:
    """Return the distinct values among (n,) coordinates, ascending, and the index of each."""
    ordered = np.sort(coordinate)
    index = np.searchsorted(ordered[1:][np.diff(ordered) > 2 * tolerance], coordinate, side="right")
    return np.bincount(index, coordinate) / np.bincount(index), index


def is_round(distance: RealArray, tolerance: float) -> bool:
    """Return whether (n,) distances from a centre or an axis are all the same."""
    return bool(np.ptp(distance) <= 2 * tolerance < distance.min())


def distance_from(axis: int, position: RealArray) -> RealArray:
    """Return the (n,) distances from the x, y or z axis."""
    return np.linalg.norm(np.delete(position, axis, axis=1), axis=1)


def cylinder_axis(samples: Samples) -> int | None:
    """Return the axis of the cylinder that holds all samples: 0 for x, 1 for y, or 2 for z.

    The result is None if the samples do not lie on one cylinder.
    """
    position, tolerance = samples.position, tolerance_of(samples)
    is_spread = min(map(np.ptp, position.T)) > 2 * tolerance
    for axis in range(3):
        if is_spread and is_round(distance_from(axis, position), tolerance):
            return axis
    return None


@dataclass(frozen=True, eq=False)
class Face:
    """One face of a box. Its normal lies along `axis`, and (n,) `rows` marks its samples."""

    axis: int
    side: int
    rows: BoolArray

    def __str__(self) -> str:
        return "-+"[self.side] + "xyz"[self.axis]


def box_faces(samples: Samples) -> list[Face]:
    """Return the faces of a box scan that have samples.

    The list is empty unless the samples lie on three or more sides of their bounding box.
    """
    position, tolerance = samples.position, tolerance_of(samples)
    bounds = np.array([position.min(axis=0), position.max(axis=0)])
    on = np.abs(position[:, :, None] - bounds.T) <= 2 * tolerance
    if not on.any(axis=(1, 2)).all() or np.ptp(position, axis=0).min() <= 4 * tolerance:
        return []
    on &= (np.abs(samples.polarisation) < 0.05)[:, :, None]
    # A sample on an edge belongs to the face that the rest of its surface lies on.
    for index in samples.surfaces:
        own = samples.surface == index
        if (whole := on[own].all(axis=0)).any():
            on[own] &= whole
    inner = on & (on.sum(axis=(1, 2)) == 1)[:, None, None]
    faces = [
        Face(axis, side, on[:, axis, side])
        for axis in range(3)
        for side in range(2)
        if inner[:, axis, side].any()
        and np.sort(np.ptp(position[inner[:, axis, side]], axis=0))[1] > 4 * tolerance
    ]
    return faces if len({face.axis for face in faces}) > 1 and len(faces) >= 3 else []


def split_shells(samples: Samples) -> Samples:
    """Number the spheres or cylinders of a table that has several but no ``surface`` column."""
    if len(samples.surfaces) != 1:
        return samples
    position, tolerance = samples.position, tolerance_of(samples)
    if np.ptp(position[:, 2]) <= 2 * tolerance < position[0, 2]:
        return samples  # rings on a plane in front are one surface
    for distance in (
        np.linalg.norm(position, axis=1),
        *(distance_from(a, position) for a in (1, 2)),
    ):
        radii, index = lines_through(distance, tolerance)
        if len(radii) <= 4 and np.abs(radii[index] - distance).max() <= tolerance:
            is_shell = radii[0] > 2 * tolerance and np.bincount(index).min() > 16
            return replace(samples, surface=index) if is_shell and len(radii) > 1 else samples
    return samples


def probe_axes(samples: Samples) -> RealArray:
    """Return the (n, 3) unit vectors along which the probe looked, towards the antenna.

    That is along the normal of a plane or a cylinder, and otherwise at the origin, unless the
    probe never turned; but always at right angles to the polarisation.
    """
    outward, tolerance = samples.position.copy(), tolerance_of(samples)
    for index in samples.surfaces:
        rows = samples.surface == index
        position, probe = outward[rows], samples.polarisation[rows]
        flat = (np.ptp(position, axis=0) <= 2 * tolerance) & (
            np.abs(position).min(axis=0) > 2 * tolerance
        )
        axis = cylinder_axis(samples[rows])
        if flat.any():
            position *= np.eye(3)[np.argmax(flat)]
        elif axis is not None:
            position[:, axis] = 0
        is_curved = axis is not None or is_round(np.linalg.norm(position, axis=1), tolerance)
        is_tangential = np.abs(np.sum(normalised(position) * probe, axis=1)).max() < 0.02
        is_unturned = not probe[:, 2].any() and position[:, 2].min() > 0
        outward[rows] = (0, 0, 1) if is_unturned and not (is_curved and is_tangential) else position
    along = normalised(samples.polarisation)
    return -normalised(outward - along * np.sum(outward * along, axis=1, keepdims=True))
