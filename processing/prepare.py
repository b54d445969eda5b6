"""Checks and tidying that samples pass through before any method sees them."""

from dataclasses import replace

import numpy as np

from ..core import InputError, Samples, format_mm, wavelength_of

_MOST_PLANES = 32
_PLANE_GAP = 0.02  # wavelengths


def prepare(samples: Samples) -> Samples:
    """Return one frequency's samples checked, with planes told apart, in a fixed order.

    The fixed order makes a result independent of how the rows of a file were arranged.
    """
    if not (np.isfinite(samples.value).all() and np.isfinite(samples.position).all()):
        raise InputError("some samples have a value or a position that is not finite")
    if not samples.value.any():
        raise InputError("every reading is zero. Check the source and the probe's connection")
    if samples.position[:, 2].min() <= 0:
        raise InputError(
            f"there are samples at z = {format_mm(samples.position[:, 2].min())}, but all must lie "
            "in front of the aperture. Give z as the distance from the aperture"
        )
    if np.linalg.norm(samples.polarisation[:, :2], axis=1).max() < 0.1:
        raise InputError("Ez alone cannot give the far field. Measure the x or the y component")
    samples = split_planes(samples)
    keys = (*samples.position.T, *samples.polarisation.T, samples.surface)
    return samples[np.lexsort(keys)]


def split_planes(samples: Samples) -> Samples:
    """Number the planes of a table that holds several but has no `surface` column."""
    if len(samples.surfaces) != 1:
        return samples
    z = samples.position[:, 2]
    ordered = np.sort(z)
    edges = ordered[1:][np.diff(ordered) > _PLANE_GAP * wavelength_of(samples.frequency[0])]
    if not 0 < len(edges) < _MOST_PLANES:
        return samples
    plane = np.searchsorted(edges, z, side="right")
    for index in range(len(edges) + 1):
        points = samples.position[plane == index]
        # The rows of a cylinder also share their z, but they are lines, not areas.
        if min(len(np.unique(points[:, axis].round(6))) for axis in (0, 1)) < 5:
            return samples
    return replace(samples, surface=plane)
