r"""The valid directions of a scan in front of an aperture, and its sampling density.

A direction is valid if the rays from every point of the aperture cross the scanned area. For a
centred plane this gives the usual valid angle,

.. math::
    \tan \theta_v = \frac{L - D}{2 z} ,

where :math:`L` is the width of the scan, :math:`D` the width of the aperture, and :math:`z` their
distance, all in metres.

References
----------
- A. D. Yaghjian (1986), "An overview of near-field antenna measurements", *IEEE Trans. Antennas
  Propag.* 34(1).
- P. Vinetti (2008), *A Non-Invasive, Near-Field and Very Near-Field, Phaseless Antenna
  Characterization System*, PhD thesis, University of Naples Federico II. Section 3.4 gives the
  coordinate of `warp`.
"""

from contextlib import suppress
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from ...core import Aperture, BoolArray, RealArray, Samples, count_distinct

_AZIMUTHS = np.radians(np.arange(0, 360, 1.0))


class Region(Protocol):
    """The directions in which a pattern is valid."""

    def contains(self, theta: RealArray, phi: RealArray) -> BoolArray:
        """Return whether each direction, in radians, is valid."""
        ...


def valid_cone_deg(region: Region, widest: float = np.pi) -> float:
    """Return the half-angle of the widest cone about +z that is valid throughout.

    Parameters
    ----------
    region
        The valid directions, such as a `Coverage`.
    widest
        The largest half-angle that is tried, in radians.

    Returns
    -------
    float
        The half-angle in degrees.
    """

    def holds(theta: float) -> bool:
        return bool(region.contains(np.full(len(_AZIMUTHS), theta), _AZIMUTHS).all())

    rings = np.linspace(0, widest, 19)
    first = next((index for index, theta in enumerate(rings) if not holds(theta)), None)
    if first is None:
        return float(np.degrees(widest))
    valid, invalid = rings[max(first - 1, 0)], rings[first]
    for _ in range(10):
        middle = (valid + invalid) / 2
        valid, invalid = (middle, invalid) if holds(middle) else (valid, middle)
    return float(np.degrees(valid))


@dataclass(frozen=True, eq=False)
class Coverage:
    """The directions in which the rays from every point of the aperture cross the scan.

    Attributes
    ----------
    bounds
        For each surface, the (k, 3) rows (a, b, c) of the conditions a u + b v + c w <= 0. Here u,
        v and w are the direction cosines.
    needed
        The number of surfaces that a ray must cross: one with phase, and two without.
    largest_cosines
        The limits that the sample spacing sets on the magnitudes of u and v.
    """

    bounds: list[RealArray]
    needed: int
    largest_cosines: tuple[float, float] = (1.0, 1.0)

    @classmethod
    def of(cls, surfaces: list[RealArray], aperture: Aperture, has_phase: bool) -> Self:
        """Return the coverage of surfaces, each given as (n, 3) positions in metres."""
        return cls([_bounds(points, aperture) for points in surfaces], 1 if has_phase else 2)

    def contains(self, theta: RealArray, phi: RealArray) -> BoolArray:
        """Return whether each direction, in radians, is valid."""
        u, v, w = np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)
        crossed = np.zeros(u.shape, int)
        for bounds in self.bounds:
            inside = np.ones(u.shape, bool)
            for a, b, c in bounds:
                inside &= a * u + b * v + c * w <= 1e-12
            crossed += inside
        limit_u, limit_v = self.largest_cosines
        return (crossed >= self.needed) & (np.abs(u) <= limit_u) & (np.abs(v) <= limit_v)

    @property
    def valid_theta_deg(self) -> float:
        """The half-angle of the widest cone about the axis that is valid throughout."""
        return valid_cone_deg(self, np.pi / 2)


def warp(x: RealArray, half_width: float, distance: RealArray | float) -> RealArray:
    r"""Return the coordinate in which the field of an aperture is band-limited.

    .. math::
        t = \frac{R_1 - R_2}{2 a}

    :math:`R_1` and :math:`R_2` are the distances to the edges at :math:`-a` and :math:`+a`. A
    complex field needs one sample for each :math:`\lambda / (2 a)` in :math:`t`.

    Parameters
    ----------
    x
        The positions along a line, measured from the aperture's centre.
    half_width
        The half-width a of the aperture, in the same unit.
    distance
        The distance of the line from the aperture, in the same unit.

    Returns
    -------
    ndarray
        The coordinate t, between -1 and 1.

    References
    ----------
    - P. Vinetti (2008), *A Non-Invasive, Near-Field and Very Near-Field, Phaseless Antenna
      Characterization System*, PhD thesis, University of Naples Federico II. Section 3.4.

    Examples
    --------
    >>> import numpy as np
    >>> warp(np.array([0.0, 0.1, 100.0]), half_width=0.1, distance=0.15).round(3).tolist()
    [0.0, 0.5, 1.0]
    """
    to_edges = np.hypot(x + half_width, distance) - np.hypot(x - half_width, distance)
    return to_edges / (2 * half_width)


def oversampling(position: RealArray, aperture: Aperture, wavelength: float) -> float:
    """Return a surface's samples for each complex degree of freedom that the field has on it."""
    freedom = 1.0
    for axis, width in enumerate(aperture.size):
        freedom *= (
            1 + np.ptp(warp(position[:, axis], width / 2, position[:, 2])) * width / wavelength
        )
    return float(count_distinct(position) / freedom)


def edge_level(samples: Samples) -> float:
    """Return the largest reading on a surface's outline, relative to its largest of all."""
    points, amplitude = samples.position[:, :2], np.abs(samples.value)
    outline = _hull(points)
    gap = -np.max(outline[:, :2] @ points.T + outline[:, 2:], axis=0)
    on_edge = gap <= 0.01 * min(map(np.ptp, points.T))
    return float(amplitude[on_edge].max() / (amplitude.max() or 1))


def _bounds(position: RealArray, aperture: Aperture) -> RealArray:
    if np.ptp(position[:, 2]) == 0:  # from wherever a plane is seen, it has the same corners
        with suppress(QhullError):
            position = position[ConvexHull(position[:, :2]).vertices]
    # Seen from a point, straight lines stay straight in the tangents x / z and y / z.
    hulls = [_hull((position[:, :2] - point) / position[:, 2:]) for point in aperture.rim()]
    conditions = np.vstack(hulls)
    # Of those that face the same way, as a rectangle's do, only the strictest counts.
    conditions = conditions[np.argsort(-conditions[:, 2])]
    return conditions[np.unique(conditions[:, :2].round(12), axis=0, return_index=True)[1]]


def _hull(points: RealArray) -> RealArray:
    """Return (k, 3) rows of a x + b y + c <= 0; for points on a line, a condition never met."""
    try:
        return ConvexHull(points).equations
    except QhullError:
        return np.array([[0.0, 0.0, 1.0]])
