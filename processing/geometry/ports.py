"""Which of a probe's two polarisations took each sample."""

import numpy as np
from scipy.spatial import KDTree

from ...core import BoolArray, IndexArray, Samples
from .motion import is_cartesian
from .shapes import tolerance_of

_MOST_AT_A_PLACE = 4


def is_of_y_port(samples: Samples) -> BoolArray:
    """Return (n,) whether each sample, in the order of measurement, is of the probe's y port.

    Where the antenna turned, only the order tells: at each place, x is read before y.
    """
    if is_cartesian(samples):
        return np.abs(samples.polarisation[:, 1]) > 0.999
    order = np.lexsort((samples.frequency, samples.state))
    own = samples[order]
    is_near = np.abs(np.diff(own.position, axis=0)).max(axis=1) <= tolerance_of(samples)
    is_crossed = np.abs(np.sum(own.polarisation[1:] * own.polarisation[:-1], axis=1)) < 0.05
    follows = np.append(False, is_near & is_crossed & (np.diff(own.frequency) == 0))
    # At a pole, the first reading of the next place may be crossed too. So pairs alternate.
    rows = np.arange(len(own))
    since = rows - np.maximum.accumulate(rows * ~follows)
    is_second = np.empty(len(own), bool)
    is_second[order] = since % 2 == 1
    return is_second


def crossed_rows(samples: Samples) -> IndexArray:
    """Return (n,) the row of a sample at the same place with the probe crossed, or -1."""
    _, near = KDTree(samples.position).query(
        samples.position,
        min(_MOST_AT_A_PLACE, len(samples)),
        distance_upper_bound=2 * tolerance_of(samples),
    )
    near = np.reshape(near, (len(samples), -1))
    is_found, near = near < len(samples), near % len(samples)
    cosine = np.einsum("nx,nkx->nk", samples.polarisation, samples.polarisation[near])
    is_found &= np.abs(cosine) < 0.05
    return np.where(is_found.any(axis=1), near[np.arange(len(near)), is_found.argmax(axis=1)], -1)
