"""Sample positions for the very near field, chosen for conditioning (Vinetti, section 4.3).

As in the thesis, the problem is that of a line over a linear aperture: from prolate functions to
the samples, starting from an even step. A plane takes one such line for each axis.
"""

import numpy as np
from scipy.optimize import minimize
from scipy.special import hankel2

from ..core import ComplexArray, RealArray
from .basis import MARGIN, bandwidth_at, prolate_sequences

_STEP = 0.08  # wavelengths, of the radiation integral
_TABLE_STEP = 0.01  # wavelengths


def optimised_line(count: int, extent: float, width: float, distance: float) -> RealArray:
    """Return `count` ascending positions within `extent`, centred. Lengths are in wavelengths.

    They maximise the sum of the operator's singular values over the largest. `width` is the
    aperture's, and `distance` the line's from it.
    """
    table = np.arange(-extent / 2 - 1, extent / 2 + 1, _TABLE_STEP)
    fields = line_operator(table, width, distance)

    def mirrored(half: RealArray) -> RealArray:
        return np.concatenate([-half[::-1], [0.0] * (count % 2), half])

    def loss(half: RealArray) -> tuple[float, RealArray]:
        index, share = np.divmod((mirrored(half) - table[0]) / _TABLE_STEP, 1)
        below, above = fields[index.astype(int)], fields[index.astype(int) + 1]
        left, values, right = np.linalg.svd(below + share[:, None] * (above - below), False)
        # Each singular value changes by Re(u^H dA v), and a position moves one row of A.
        slopes = (left.conj() * ((above - below) @ right.conj().T)).real / _TABLE_STEP
        gradient = (slopes.sum(axis=1) - slopes[:, 0] * values.sum() / values[0]) / values[0]
        both = gradient[count - len(half) :] - gradient[: len(half)][::-1]
        return -values.sum() / values[0], -both

    even = np.linspace(-extent / 2, extent / 2, count)[count - count // 2 :]
    best = minimize(loss, even, jac=True, method="L-BFGS-B", bounds=[(0, extent / 2)] * len(even))
    return mirrored(np.sort(best.x))


def line_operator(position: RealArray, width: float, distance: float) -> ComplexArray:
    """Return the (positions, functions) field of a linear aperture; lengths are in wavelengths."""
    bandwidth = bandwidth_at(distance)
    cells, functions = prolate_sequences((width + 2 * MARGIN) * bandwidth, _STEP * bandwidth)
    reach = np.hypot(position[:, None] - cells / bandwidth, distance)
    # The Rayleigh-Sommerfeld kernel in two dimensions, without its constant.
    return hankel2(1, 2 * np.pi * reach) / reach @ functions
