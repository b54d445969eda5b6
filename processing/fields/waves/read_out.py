"""Sums double Fourier series in theta and phi: by FFTs on an even grid, and otherwise anywhere.

Each is a `LinearMap` from (k, channels, in phi, in theta) series to their (k, channels, places)
values. `index` gives each sample's place, and `angles` the theta and phi at which that lies. Both
products may overwrite their argument.
"""

import finufft
import numpy as np
from scipy import fft

from ....core import ComplexArray, RealArray
from ...geometry.lattice import Lattice
from ...numerics.gridded import single_tolerance

_ON_GRID = 3e-4  # radians of phase in the highest harmonic


class OnLattice:
    """The sums at every crossing of a lattice, which must be fine enough for the series."""

    def __init__(self, lattice: Lattice, degree: int) -> None:
        self.shape, self.angles = (2 * degree + 1, lattice.counts[0]), lattice.angles
        self._grid = (lattice.counts[1], int(lattice.ring.max()) + 1)
        self.index = lattice.meridian * self._grid[1] + lattice.ring
        self.count, self._degree = self._grid[0] * self._grid[1], degree
        self._in_phi, self._in_theta = (
            np.exp(1j * start * fft.fftfreq(count, 1 / count)).astype(np.complex64)
            for start, count in zip(lattice.starts[::-1], self.shape, strict=True)
        )

    def forward(self, series: ComplexArray) -> ComplexArray:
        series *= self._in_theta
        rings = np.asarray(fft.ifft(series, norm="forward", overwrite_x=True))[..., : self._grid[1]]
        values = np.zeros((*series.shape[:2], *self._grid), np.complex64)
        for half in self._halves:
            np.multiply(rings[:, :, half], self._in_phi[half, None], out=values[:, :, half])
        values = np.asarray(fft.ifft(values, axis=-2, norm="forward", overwrite_x=True))
        return np.reshape(values, (*series.shape[:2], -1))

    def adjoint(self, values: ComplexArray) -> ComplexArray:
        values = values.reshape(*values.shape[:2], *self._grid)
        rings = np.asarray(fft.fft(values, axis=-2, overwrite_x=True))
        series = np.zeros((*values.shape[:2], *self.shape), np.complex64)
        for half in self._halves:
            own = series[:, :, half, : self._grid[1]]
            np.multiply(rings[:, :, half], self._in_phi[half, None].conj(), out=own)
        series = np.asarray(fft.fft(series, overwrite_x=True))
        series *= self._in_theta.conj()
        return series

    @property
    def _halves(self) -> tuple[slice, slice]:
        """The orders from 0 up, and the negative ones."""
        return slice(self._degree + 1), slice(-self._degree, None)


class Anywhere:
    """The sums in any directions, by a non-uniform FFT."""

    def __init__(self, theta: RealArray, phi: RealArray, degree: int) -> None:
        self.shape = (2 * degree + 1,) * 2
        # The two polarisations of a place share their sums.
        places, self.index = np.unique((theta + 1j * phi).astype(np.complex64), return_inverse=True)
        self.count, self.angles = len(places), (theta, phi)
        tolerance = single_tolerance(self.shape[0])
        self._to_places, self._to_terms = (
            finufft.Plan(kind, self.shape, 1, tolerance, sign, "complex64", nthreads=1, modeord=1)
            for kind, sign in ((2, 1), (1, -1))
        )
        self._places = places.imag.copy(), places.real.copy()
        self._to_places.setpts(*self._places)
        self._to_terms.setpts(*self._places)

    def forward(self, series: ComplexArray) -> ComplexArray:
        values = np.empty((*series.shape[:2], self.count), np.complex64)
        for each in np.ndindex(series.shape[:2]):
            self._to_places.execute(series[each], values[each])
        return values

    def adjoint(self, values: ComplexArray) -> ComplexArray:
        series = np.empty((*values.shape[:2], *self.shape), np.complex64)
        for each in np.ndindex(values.shape[:2]):
            self._to_terms.execute(np.ascontiguousarray(values[each]), series[each])
        return series


def read_out(theta: RealArray, phi: RealArray, degree: int) -> OnLattice | Anywhere:
    """Return the quicker way to sum a series of this degree in (n,) directions."""
    lattice = Lattice.through(theta, phi, _ON_GRID / degree)
    is_fine = lattice is not None and min(lattice.counts) > 2 * degree
    return OnLattice(lattice, degree) if lattice and is_fine else Anywhere(theta, phi, degree)
