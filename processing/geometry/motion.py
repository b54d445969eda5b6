"""How the scanner moved, as far as the samples show it."""

import numpy as np

from ...core import IndexArray, RealArray, Samples
from .shapes import is_round, tolerance_of


def order_of(samples: Samples) -> IndexArray:
    """Return the (n,) rows in the order of measurement: by time, or else as they are listed."""
    if np.isfinite(samples.time).all():
        return np.argsort(samples.time, kind="stable")
    return np.arange(len(samples))


def approach_of(samples: Samples) -> RealArray:
    """Return the (n, 2) direction, 1 or -1, in which x and y had last moved at each sample.

    It is 0 until an axis has moved. Samples that share a time share their direction.
    """
    order = order_of(samples)
    is_new = np.append(True, np.diff(samples.time[order]) != 0)  # unknown times differ
    moves = np.diff(samples.position[order[is_new], :2], axis=0)
    signs = np.vstack([[0, 0], np.sign(moves) * (np.abs(moves) > 2 * tolerance_of(samples))])
    last = np.maximum.accumulate(np.arange(len(signs))[:, None] * (signs != 0), axis=0)
    approach = np.empty((len(samples), 2))
    approach[order] = np.take_along_axis(signs, last, axis=0)[np.cumsum(is_new) - 1]
    return approach


def is_cartesian(samples: Samples) -> bool:
    """Return whether the antenna stood still, so that positions are those of the scanner's axes."""
    if samples.position[:, 2].min() <= 0 or np.abs(samples.polarisation[:, 2]).max() > 0.02:
        return False
    # On a cylinder about x or y, a probe along its axis looks the same however the antenna turns.
    return not any(
        np.ptp(part.position[:, 2]) > 2 * tolerance_of(samples)
        and is_round(np.hypot(part.position[:, axis], part.position[:, 2]), tolerance_of(samples))
        for part in samples.by_surface()
        for axis in (0, 1)
    )
