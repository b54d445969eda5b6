r"""Far fields that can be evaluated in any direction.

Sources within a radius :math:`a`, in metres, radiate a band-limited far field. Each of its
components is a double Fourier series,

.. math::
    r E(\theta, \phi) = \sum_{m, n} c_{mn} \, e^{j (n \theta + m \phi)} ,

whose terms are negligible above the degree :math:`N = ka + 4.5 \, (ka)^{1/3} + 2`. Here :math:`k`
is the wavenumber in radians per metre.

References
----------
- J. E. Hansen, editor (1988), *Spherical Near-Field Antenna Measurements*, Peter Peregrinus.
- W. C. Chew, J.-M. Jin, E. Michielssen and J. Song, editors (2001), *Fast and Efficient Algorithms
  in Computational Electromagnetics*, Artech House. This gives the excess bandwidth formula for the
  degree.
"""

import math
from dataclasses import dataclass, field
from typing import Protocol, Self

import finufft
import numpy as np

from ...core import ComplexArray, RealArray, angles_of, unit_vectors, wavelength_of
from ..numerics.gridded import single_tolerance


class Radiator(Protocol):
    """A far field that is linear in `values`, whose leading axes hold alternative fields."""

    @property
    def frequency(self) -> float:
        """The frequency in hertz."""
        ...

    @property
    def values(self) -> ComplexArray:
        """The numbers that describe the field."""
        ...

    def far_field(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        """Return (..., 2, m) r E_theta and r E_phi for (m,) directions in radians."""
        ...

    def with_values(self, values: ComplexArray) -> Self:
        """Return the same kind of field with other values."""
        ...


def degree_of(radius: float, frequency: float) -> int:
    """Return the highest harmonic in the far field of sources within `radius` metres.

    By the excess bandwidth formula, the higher harmonics lie below about -80 dB.
    """
    size = 2 * np.pi * radius / wavelength_of(frequency)
    return math.ceil(size + 4.5 * size ** (1 / 3)) + 2


@dataclass(frozen=True, eq=False)
class PatternSeries:
    """A far field over the whole sphere, as a Fourier series in theta and phi.

    When they are continued over the poles, E_theta and E_phi are periodic in both angles and
    band-limited. So the series is exact, and a non-uniform FFT sums it.

    Attributes
    ----------
    frequency
        The frequency in hertz.
    values
        The (..., 2, rows, columns) coefficients.
    frame
        A (3, 3) matrix whose rows are the axes that the angles of the series refer to.
    """

    frequency: float
    values: ComplexArray
    frame: RealArray = field(default_factory=lambda: np.eye(3))

    @staticmethod
    def lines(degree: int, order: int | None = None) -> tuple[RealArray, RealArray]:
        """Return the theta and the phi, in radians, at which `through` needs a field."""
        rows, columns = degree + 2, 2 * (degree if order is None else order) + 2
        return np.pi * (np.arange(rows) + 0.5) / rows, 2 * np.pi * np.arange(columns) / columns

    @staticmethod
    def through(far: ComplexArray) -> ComplexArray:
        """Return the `values` for a (..., 2, theta, phi) field on `lines`."""
        beyond = -np.roll(far[..., ::-1, :], far.shape[-1] // 2, axis=-1)
        series = np.fft.fft2(np.concatenate([far, beyond], axis=-2), norm="forward")
        return np.fft.fftshift(series, axes=(-2, -1))

    def with_values(self, values: ComplexArray) -> Self:
        return type(self)(self.frequency, values, self.frame)

    def far_field(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        if np.array_equal(self.frame, np.eye(3)):
            return self._summed(theta, phi)
        outward, *wanted = unit_vectors(theta, phi)
        own_angles = angles_of(outward @ self.frame.T)
        own = np.array(unit_vectors(*own_angles)[1:]) @ self.frame
        turn = np.einsum("amx,bmx->abm", np.array(wanted), own)
        return np.einsum("abm,...bm->...am", turn, self._summed(*own_angles))

    def _summed(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        """Return the series in its own frame, to the precision of its values."""
        shape, is_single = self.values.shape, self.values.dtype == np.complex64
        stack = np.ascontiguousarray(self.values, None if is_single else complex)
        angles = np.array([theta - np.pi / shape[-2], phi], np.real(stack).dtype)
        summed = finufft.nufft2d2(
            angles[0],
            angles[1],
            stack.reshape(-1, *shape[-2:]),
            eps=single_tolerance(max(shape[-2:])) if is_single else 1e-7,
            isign=1,
            nthreads=1,
        )
        return summed.reshape(*shape[:-2], -1)
