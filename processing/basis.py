"""Prolate functions: the fewest that describe every field an aperture of a given size radiates."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.linalg import eigh_tridiagonal
from scipy.ndimage import distance_transform_edt

from ..core import Aperture, ComplexArray, IndexArray, RealArray

#: Wavelengths added on each side, for the field that spills past the physical edge.
MARGIN = 0.6
#: Evanescent waves join the basis if they fall by less than 2 pi times this, in nepers, on
#: their way to the nearest sample.
_EVANESCENT = 0.2
#: Orders beyond the Shannon number 2 w / wavelength, which carry the edges' detail.
_EXTRA_ORDERS = 3
#: Grid steps in wavelengths. The finest serves samples down to `NEAREST_DISTANCE`.
_COARSEST_STEP, _FINEST_STEP = 0.4, 0.12
#: With this step per distance, the quadrature's aliases decay below -70 dB before the probe.
_STEP_PER_DISTANCE = 0.6
#: Wavelengths from the aperture within which the radiation integral is not resolved.
NEAREST_DISTANCE = _FINEST_STEP / _STEP_PER_DISTANCE


@dataclass(frozen=True, eq=False)
class ApertureBasis:
    """Products of discrete prolate sequences, limited to the aperture and the visible spectrum.

    After Vinetti, chapter 3. The functions are real, so `adjoint` is also the transpose.

    Attributes
    ----------
    x, y : (nx,), (ny,) grid in metres, in z = 0.
    along_x, along_y : (nx, orders), (ny, orders) orthonormal sequences.
    order_x, order_y : (size,) the pair of orders in each function.
    support : (ny, nx) 1 on the antenna, falling to 0 across the margin of a curved outline.
    """

    x: RealArray
    y: RealArray
    along_x: RealArray
    along_y: RealArray
    order_x: IndexArray
    order_y: IndexArray
    support: RealArray

    @classmethod
    def design(cls, aperture: Aperture, wavelength: float, position: RealArray) -> Self:
        """Return the basis on a grid fine enough for samples at (n, 3) `position`, in metres."""
        nearest = distance_to(aperture, wavelength, position).min() / wavelength
        step = np.clip(_STEP_PER_DISTANCE * nearest, _FINEST_STEP, _COARSEST_STEP)
        bandwidth = math.hypot(1, _EVANESCENT / max(nearest, NEAREST_DISTANCE))
        period = wavelength / bandwidth
        (x, along_x), (y, along_y) = (
            _prolate_sequences((width + 2 * MARGIN * wavelength) / period, step * bandwidth)
            for width in aperture.size
        )
        x, y = x * period, y * period
        order_y, order_x = np.indices((along_y.shape[1], along_x.shape[1]))
        # Order grows with spatial frequency, so the corner pairs are evanescent.
        visible = np.hypot(order_x / order_x.max(), order_y / order_y.max()) <= 1
        support = _support(aperture, x, y, wavelength)
        return cls(x, y, along_x, along_y, order_x[visible], order_y[visible], support)

    @staticmethod
    def expected_size(aperture: Aperture, wavelength: float) -> int:
        """Return about how many functions `design` would give, without building them."""
        orders = [_order_count(width / wavelength + 2 * MARGIN) for width in aperture.size]
        return math.ceil(math.prod(orders) * math.pi / 4)

    @property
    def size(self) -> int:
        """The number of functions."""
        return len(self.order_x)

    def twin(self, coefficients: ComplexArray) -> ComplexArray:
        """Return the field turned by 180 degrees and conjugated: the same far-field magnitude."""
        parity = 1 - 2 * ((self.order_x + self.order_y) % 2)
        return (coefficients.reshape(-1, self.size).conj() * parity).ravel()

    def forward(self, coefficients: ComplexArray) -> ComplexArray:
        """Return the (..., ny, nx) field of (..., size) coefficients."""
        shape = (*coefficients.shape[:-1], self.along_y.shape[1], self.along_x.shape[1])
        table = np.zeros(shape, coefficients.dtype)
        table[..., self.order_y, self.order_x] = coefficients
        return self.support * (self.along_y @ table @ self.along_x.T)

    def adjoint(self, field: ComplexArray) -> ComplexArray:
        """Return the (..., size) inner products of a (..., ny, nx) field with the functions."""
        table = np.tensordot(field * self.support, self.along_x, (-1, 0))
        return np.tensordot(table, self.along_y, (-2, 0))[..., self.order_x, self.order_y]


def distance_to(aperture: Aperture, wavelength: float, position: RealArray) -> RealArray:
    """Return each (n, 3) position's distance in metres from the aperture and its margin."""
    beside = np.abs(position[:, :2]) - (np.array(aperture.size) / 2 + MARGIN * wavelength)
    return np.hypot(np.linalg.norm(np.maximum(beside, 0), axis=1), position[:, 2])


def _order_count(width: float) -> int:
    return round(2 * width) + _EXTRA_ORDERS


def _prolate_sequences(width: float, step: float) -> tuple[RealArray, RealArray]:
    """Return cell centres and sequences across a width; lengths are in shortest periods.

    The sequences are the eigenvectors of Slepian's tridiagonal matrix. `scipy.signal` has them
    too, but importing it takes longer than a small transform.
    """
    orders = _order_count(width)
    count = max(math.ceil(width / step), orders + 2)
    index = np.arange(count)
    centred = index - (count - 1) / 2
    _, vectors = eigh_tridiagonal(
        centred**2 * np.cos(2 * np.pi * width / count), index[1:] * (count - index[1:]) / 2
    )
    return centred * width / count, np.ascontiguousarray(vectors[:, ::-1][:, :orders], np.float32)


def _support(aperture: Aperture, x: RealArray, y: RealArray, wavelength: float) -> RealArray:
    if aperture.shape == "rectangle" and aperture.mask is None:
        return np.ones((len(y), len(x)), np.float32)
    # Traced on a finer grid, so that a mask's thin strips are not missed between grid points.
    fine = 5
    offsets = (np.arange(fine) - fine // 2) / fine
    steps = (y[1] - y[0], x[1] - x[0])
    fine_y, fine_x = (
        np.add.outer(a, offsets * s).ravel() for a, s in zip((y, x), steps, strict=True)
    )
    outside = ~aperture.contains(*np.meshgrid(fine_x, fine_y))
    distance = np.asarray(distance_transform_edt(outside, np.array(steps) / fine))
    distance = distance[fine // 2 :: fine, fine // 2 :: fine] / (MARGIN * wavelength)
    return np.cos(np.pi / 2 * np.clip(distance - 0.5, 0, 1)).astype(np.float32) ** 2
