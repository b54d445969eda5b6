"""Checks and tidying that samples pass through before any method sees them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...core import Samples, count_distinct, format_mm, wavelength_of
from ..findings import Finding, RefusalError, refusal
from .shapes import box_faces, split_shells

_MOST_PLANES = 32
_PLANE_GAP = 0.02  # wavelengths
_NOT_FINITE = refusal(
    "not-finite",
    "Not finite",
    "some samples have a value or a position that is not finite.",
    "Leave those samples out.",
)
_ALL_ZERO = refusal(
    "no-signal",
    "No signal",
    "every reading is zero.",
    "Check the source and the probe's connection.",
)


def prepare(samples: Samples) -> Samples:
    """Return one frequency's samples checked, with surfaces told apart, in a fixed order.

    The fixed order makes a result independent of how the rows of a file were arranged. Where
    times are unknown, the numbers of the rows take their place, as a clue to errors of the range.
    """
    if not (np.isfinite(samples.value).all() and np.isfinite(samples.position).all()):
        raise RefusalError(_NOT_FINITE)
    if not samples.value.any():
        raise RefusalError(_ALL_ZERO)
    if not np.isfinite(samples.time).all():
        samples = replace(samples, time=np.arange(len(samples), dtype=float))
    samples = split_shells(split_planes(samples))
    keys = (*samples.position.T, *samples.polarisation.T, samples.surface)
    return samples[np.lexsort(keys)]


def not_in_front(samples: Samples) -> Iterator[Finding]:
    """Yield why no planar method can use the samples."""
    if (lowest := samples.position[:, 2].min()) <= 0:
        yield refusal(
            "behind-aperture",
            "Not in front of the aperture",
            f"there are samples at z = {format_mm(lowest)}, but all must lie in front of the "
            "aperture.",
            "Give z as the distance from the aperture, or add that with --distance.",
        )
    if np.linalg.norm(samples.polarisation[:, :2], axis=1).max() < 0.1:
        yield refusal(
            "normal-component-only",
            "No tangential component",
            "Ez alone cannot give the far field.",
            "Measure the x or the y component.",
        )


def split_planes(samples: Samples, gap: float | None = None) -> Samples:
    """Number the planes of a table that holds several but has no `surface` column.

    They are more than `gap` metres apart, or by default a small part of a wavelength.
    """
    if len(samples.surfaces) != 1 or count_distinct(samples.polarisation.round(2)) > 8:
        return samples
    z = samples.position[:, 2]
    ordered = np.sort(z)
    gap = gap or _PLANE_GAP * wavelength_of(samples.frequency[0])
    edges = ordered[1:][np.diff(ordered) > gap]
    if not 0 < len(edges) < _MOST_PLANES or box_faces(samples):
        return samples
    plane = np.searchsorted(edges, z, side="right")
    for index in range(len(edges) + 1):
        points = samples.position[plane == index]
        # The rows of a cylinder also share their z, but they are lines, not areas.
        if min(len(np.unique(points[:, axis].round(6))) for axis in (0, 1)) < 5:
            return samples
    return replace(samples, surface=plane)
