r"""The linear maps from a field on a plane to near-field samples and to plane waves.

The tangential field :math:`\mathbf E_a` in z = 0 fixes the field in front of it. The
Rayleigh-Sommerfeld integral gives that field exactly, at any distance:

.. math::
    \mathbf E(\mathbf r) = \iint \frac{(1 + jkR) \, e^{-jkR}}{2 \pi R^3}
    \left[ d_z \mathbf E_a - \hat{\mathbf z} \, (\mathbf d \cdot \mathbf E_a) \right] dx' dy' .

Here :math:`\mathbf d = \mathbf r - \mathbf r'` leads from the aperture to the probe, and :math:`R`
is its length, in metres. The wavenumber :math:`k` is in radians per metre. Fields are in V/m, and
the time dependence is :math:`e^{+j \omega t}`.

The plane-wave spectrum, in volt metres, at the direction cosines :math:`u` and :math:`v` is

.. math::
    \mathbf f(u, v) = \iint \mathbf E_a(x, y) \, e^{+jk(ux + vy)} \, dx \, dy .

References
----------
- J. D. Jackson (1999), *Classical Electrodynamics*, 3rd edition, Wiley. It gives the vector form of
  the integral, for the opposite time dependence.
- A. D. Yaghjian (1986), "An overview of near-field antenna measurements", *IEEE Trans. Antennas
  Propag.* 34(1).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import finufft
import numpy as np

from ...core import ComplexArray, RealArray
from ..numerics.gridded import single_tolerance
from .basis import ApertureBasis

_PAIRS_PER_BLOCK = 60_000  # sample-by-cell arrays of this size stay in the processor's cache


def radiation_kernel(
    lag: tuple[RealArray, RealArray, RealArray],
    probe: RealArray | ComplexArray,
    components: RealArray,
    cell_area: float,
) -> ComplexArray:
    """Return the (..., c, ny, nx) readings of a probe, for a cell's (c, 2) field components.

    This is the integrand of the Rayleigh-Sommerfeld integral. `lag` leads from the cell to the
    probe. Lengths are in radians: they are multiplied by the wavenumber. The three parts of `lag`
    and of `probe` broadcast to (..., ny, nx).
    """
    (dx, dy, dz), (px, py, pz) = lag, probe
    squared = dx**2 + (dy**2 + dz**2)
    distance = np.sqrt(squared)
    cos, sin = np.cos(distance), np.sin(distance)
    decay = float(cell_area / (2 * np.pi)) / (squared * distance)
    wave = np.empty(distance.shape, np.complex64)
    wave.real, wave.imag = cos + distance * sin, distance * cos - sin
    kernel = np.empty((*wave.shape[:-2], len(components), *wave.shape[-2:]), np.complex64)
    for index, (ex, ey) in enumerate(components.tolist()):
        weight = decay * (ex * (dz * px - dx * pz) + ey * (dz * py - dy * pz))
        np.multiply(weight, wave, out=kernel[..., index, :, :])
    return kernel


@dataclass(frozen=True, eq=False)
class Radiation:
    """The map from aperture coefficients to the readings of an ideal probe, by direct summation.

    Attributes
    ----------
    basis
        The functions that each component is expanded in.
    components
        The (c, 2) unit vectors of the aperture field's components.
    wavelength
        The wavelength in metres.
    position
        The (n, 3) positions of the samples in metres.
    polarisation
        The (n, 3) weights with which each sample reads Ex, Ey and Ez.
    """

    basis: ApertureBasis
    components: RealArray
    wavelength: float
    position: RealArray
    polarisation: RealArray | ComplexArray

    def matrix(self) -> ComplexArray:
        """Return the (n, c * basis.size) operator."""
        matrix = np.empty(
            (len(self.position), len(self.components) * self.basis.size), np.complex64
        )
        for rows, kernel in self._kernels():
            matrix[rows] = self.basis.adjoint(kernel).reshape(len(kernel), -1)
        return matrix

    def forward(self, coefficients: ComplexArray) -> ComplexArray:
        """Return the (n,) readings of one set of coefficients, without storing the matrix."""
        field = self.basis.forward(coefficients.reshape(len(self.components), -1))
        cells = field.ravel().astype(np.complex64)
        return np.concatenate([k.reshape(len(k), -1) @ cells for _, k in self._kernels()])

    def _kernels(self) -> Iterator[tuple[slice, ComplexArray]]:
        """Yield blocks of samples with their (block, c, ny, nx) weights. Lengths are in radians."""
        k = 2 * np.pi / self.wavelength
        x, y, position = (np.float32(k) * a.astype(np.float32) for a in self._lengths)
        cell_area = (x[1] - x[0]) * (y[1] - y[0])
        block = max(1, _PAIRS_PER_BLOCK // (len(x) * len(y)))
        probes = self.polarisation.astype("c8" if np.iscomplexobj(self.polarisation) else "f4")
        for first in range(0, len(position), block):
            rows = slice(first, first + block)
            at_x, at_y, dz = position[rows].T[:, :, None, None]
            lag = (at_x - x, at_y - y[:, None], dz)
            probe = probes[rows].T[:, :, None, None]
            yield rows, radiation_kernel(lag, probe, self.components, cell_area)

    @property
    def _lengths(self) -> tuple[RealArray, RealArray, RealArray]:
        return self.basis.x, self.basis.y, self.position


class Spectrum:
    """The map from a field on a regular grid to its plane-wave spectrum, by non-uniform FFT.

    A grid cannot tell direction cosines beyond wavelength / (2 step) from their aliases, so the
    spectrum is zero there.

    Parameters
    ----------
    x, y
        The (nx,) and (ny,) grid lines in metres, evenly spaced and ascending.
    wavelength
        The wavelength in metres.
    u, v
        The (m,) direction cosines.
    z
        The height of the grid in metres. The phase of the waves is referred to z = 0.
    """

    _TOLERANCE = 1e-7

    def __init__(
        self,
        x: RealArray,
        y: RealArray,
        wavelength: float,
        u: RealArray,
        v: RealArray,
        z: float = 0.0,
    ) -> None:
        k = 2 * np.pi / wavelength
        step_x, step_y = x[1] - x[0], y[1] - y[0]
        self._shape = (len(y), len(x))
        turns = np.array([k * step_y * v, k * step_x * u], float)
        self._turns = np.clip(turns, -np.pi, np.pi)
        resolved = np.all(np.abs(turns) <= np.pi * (1 + 1e-6), axis=0)
        # The FFT counts from cell n // 2, which on an even grid is not the centre.
        path = u * x[len(x) // 2] + v * y[len(y) // 2] + z * np.sqrt(np.maximum(1 - u**2 - v**2, 0))
        self._weight = np.exp(1j * k * path) * (step_x * step_y * resolved)

    def forward(self, field: ComplexArray) -> ComplexArray:
        """Return the (..., m) spectrum of a (..., ny, nx) field, in that field's precision."""
        stack, turns, error = self._prepared(field, self._shape)
        waves = np.zeros((len(stack), len(self._weight)), complex)
        # A component that was not measured is zero throughout.
        if (is_lit := stack.any(axis=(1, 2))).any():
            lit = stack if is_lit.all() else stack[is_lit]
            waves[is_lit] = finufft.nufft2d2(*turns, lit, eps=error, isign=1, nthreads=1)
        waves *= self._weight
        return waves.reshape(*field.shape[:-2], -1)

    def adjoint(self, spectrum: ComplexArray) -> ComplexArray:
        """Return the (..., ny, nx) adjoint of a (..., m) spectrum."""
        stack, turns, error = self._prepared(spectrum, self._weight.shape)
        stack = stack * self._weight.conj().astype(stack.dtype)
        field = finufft.nufft2d1(*turns, stack, self._shape, eps=error, isign=-1, nthreads=1)
        return field.reshape(*spectrum.shape[:-1], *self._shape)

    def _prepared(
        self, values: ComplexArray, shape: tuple[int, ...]
    ) -> tuple[ComplexArray, tuple[RealArray, RealArray], float]:
        """Return the values as a stack, with the turns and the tolerance of their precision."""
        is_single = values.dtype == np.complex64
        stack = np.ascontiguousarray(values, "c8" if is_single else "c16").reshape(-1, *shape)
        along_y, along_x = self._turns.astype(np.real(stack).dtype)
        error = single_tolerance(max(self._shape)) if is_single else self._TOLERANCE
        return stack, (along_y, along_x), error
