r"""Spherical wave expansion: every field that an antenna within a sphere can radiate.

Outside the smallest sphere that encloses the antenna,

.. math::
    \mathbf E = \sum_{n \ge 1} \sum_{m = -n}^{n}
    s_n \left( a_{mn} \mathbf M_{mn} + b_{mn} \mathbf N_{mn} \right) ,

with the outgoing TE and TM waves

.. math::
    \mathbf M_{mn} = \frac{h_n^{(2)}(kr)}{\sqrt{n (n + 1)}} \, \nabla Y_n^m \times \mathbf r ,
    \qquad \mathbf N_{mn} = \frac{1}{k} \nabla \times \mathbf M_{mn} .

:math:`Y_n^m` is the orthonormal spherical harmonic, :math:`k` the wavenumber in radians per metre,
and :math:`r` the distance from the origin in metres. The spherical Hankel function is of the second
kind, because the time dependence is :math:`e^{+j \omega t}`.

The scale :math:`s_n` is the strength with which currents on the enclosing sphere, of radius
:math:`a`, excite degree :math:`n`. It fades the degrees above :math:`ka` smoothly. So
:math:`a_{mn}` and :math:`b_{mn}` are not Hansen's coefficients :math:`Q_{smn}`.

References
----------
- J. E. Hansen, editor (1988), *Spherical Near-Field Antenna Measurements*, Peter Peregrinus. The
  book uses the opposite time dependence.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import spherical_jn, spherical_yn

from ...core import (
    SPEED_OF_LIGHT,
    ComplexArray,
    IndexArray,
    RealArray,
    Samples,
    angles_of,
    rms,
    unit_vectors,
)
from ...core.wigner import harmonics
from ..fields.probe import PointProbes
from ..fields.waves.conditioning import Conditioning
from ..fields.waves.operator import WaveOperator
from ..fields.waves.series import Channel, ToSeries, modes_of
from ..inverse.problem import Problem
from .around import ModelAround

#: A degree is kept while it may add this much of the field at the nearest sample.
_FAINTEST = 3e-4
_MOST_EXTRA_DEGREES = 14
_SMALL_MATRIX = 2e5  # entries; planning a series would take longer than it saves


@dataclass(frozen=True, eq=False)
class SphericalWaves(ModelAround):
    """The outgoing TE and TM vector spherical waves, as a source model.

    Attributes
    ----------
    radius, wavelength
        The radius of the enclosing sphere and the wavelength, in metres.
    strength
        The (degree,) scale of the waves, from degree 1.
    prefers_matrix
        Whether a fit stores their matrix. That is slow, but its errors are then known exactly.
    """

    radius: float
    wavelength: float
    strength: RealArray
    prefers_matrix: bool = True

    @classmethod
    def design(cls, radius: float, wavelength: float, distance: RealArray) -> Self:
        """Return enough waves for samples at the (n,) `distance` from the origin, in metres."""
        k = 2 * np.pi / wavelength
        degree = np.arange(1, int(k * radius + 2 * (k * radius) ** (1 / 3)) + _MOST_EXTRA_DEGREES)
        regular = spherical_jn(degree, k * radius)
        strength = np.hypot(
            regular, regular / (k * radius) + spherical_jn(degree, k * radius, True)
        )

        def share(at: float) -> RealArray:
            waves = np.linalg.norm(_radial(degree, np.array([k * at])), axis=0)[0]
            return strength * waves * np.sqrt((2 * degree + 1) / (8 * np.pi))

        nearest = share(distance.min())
        kept = np.flatnonzero(nearest >= _FAINTEST * np.linalg.norm(nearest))[-1] + 1
        typical = np.linalg.norm(share(1 / rms(1 / distance))[:kept])
        return cls(radius, wavelength, strength[:kept] / typical)

    @property
    def degree(self) -> int:
        """The highest degree."""
        return len(self.strength)

    @property
    def size(self) -> int:
        return 2 * self.degree * (self.degree + 2)

    @property
    def short_schedule(self) -> RealArray:
        return np.empty(0) if self.prefers_matrix else np.linspace(0.98, 0.94, 200)

    def starts(self, problem: Problem) -> ComplexArray:
        return super().starts(problem)[slice(None) if self.prefers_matrix else slice(2)]

    def holds_at(self, position: RealArray) -> np.ndarray:
        return np.linalg.norm(position, axis=1) >= self.radius * (1 - 1e-9)

    def rows(self, position: RealArray, polarisation: RealArray | ComplexArray) -> ComplexArray:
        n, m = modes_of(self.degree)
        waves = self._waves(position, polarisation, n, m)
        return waves.reshape(len(position), -1)

    def low_orders(self, position: RealArray, weights: ComplexArray, most: int) -> ComplexArray:
        """Return the (p, orders, 2, degrees) readings of the waves from order -`most` to `most`."""
        m, n = np.mgrid[-most : most + 1, 1 : self.degree + 1].reshape(2, -1)
        waves = self._waves(position, weights, n, m)
        return waves.reshape(len(position), 2, -1, self.degree).swapaxes(1, 2)

    def without_matrix(self, samples: Samples, probe: PointProbes | None) -> WaveOperator | None:
        if self.prefers_matrix:
            return None
        return WaveOperator(self.low_orders, self.degree, samples, probe)

    def conditioning(self, samples: Samples) -> Conditioning | None:
        return None if self.prefers_matrix else Conditioning(self.low_orders, self.degree, samples)

    def readings(
        self, coefficients: ComplexArray, position: RealArray, polarisation: RealArray
    ) -> ComplexArray:
        if len(position) * self.size < _SMALL_MATRIX:
            return super().readings(coefficients, position, polarisation)
        frequency = SPEED_OF_LIGHT / self.wavelength
        places = Samples.create(position, polarisation, frequency, np.zeros(len(position)))
        return WaveOperator(self.low_orders, self.degree, places, None).forward(coefficients)

    @property
    def far_channels(self) -> list[Channel]:
        """The channels 1 and -1 of the far field: (r E_theta - j mu r E_phi) / 2."""
        n = np.arange(1, self.degree + 1)
        # Far away on the z axis, the waves of order 1 or -1 have these r E_x.
        tm = 1j**n * self.strength * self.wavelength * np.sqrt((2 * n + 1) / (64 * np.pi**3))
        return [Channel(mu, np.array([tm, -mu * tm])) for mu in (1, -1)]

    def series(self, coefficients: ComplexArray, degree: int) -> ComplexArray:
        shape = (2 * self.degree + 2, 2 * self.degree + 4)
        to_series = ToSeries(self.far_channels, shape)
        rows = np.fft.fftfreq(shape[1], 1 / shape[1])
        values = np.empty((len(coefficients), 2, *shape[::-1]), np.complex64)
        for own, each in zip(values, coefficients, strict=True):
            up, down = to_series.forward(each[None].astype(np.complex64))[0]
            both = np.array([up + down, 1j * (up - down)]) * np.exp(1j * np.pi * rows / shape[1])
            own[:] = np.fft.fftshift(both, axes=(1, 2)).swapaxes(1, 2)
        return values

    def _waves(
        self, position: RealArray, weights: RealArray | ComplexArray, n: IndexArray, m: IndexArray
    ) -> ComplexArray:
        """Return the (p, 2, waves) readings of the TE and TM waves of these degrees and orders."""
        theta, phi = angles_of(position)
        radial, along_theta, along_phi = (
            np.sum(weights * unit, axis=1)[:, None] for unit in unit_vectors(theta, phi)
        )
        kr = 2 * np.pi * np.linalg.norm(position, axis=1) / self.wavelength
        te, tm, outward = (_radial(np.arange(1, self.degree + 1), kr) * self.strength)[..., n - 1]
        orders, (rings, ring) = (
            np.arange(-m.max(), m.max() + 1),
            np.unique(theta, return_inverse=True),
        )
        angular = harmonics(self.degree, orders, rings)[:, n, m + m.max()]
        value, slope, swirl = angular.swapaxes(1, 2)[:, ring]
        turn = np.exp(1j * np.outer(phi, orders))[:, m + m.max()]
        of_te = te * (1j * swirl * along_theta - slope * along_phi)
        of_tm = tm * (slope * along_theta + 1j * swirl * along_phi) + outward * value * radial
        return np.stack([of_te * turn, of_tm * turn], axis=1)


def _radial(degree: IndexArray, kr: RealArray) -> ComplexArray:
    """Return (3, points, degrees) factors of M, and of the tangential and radial parts of N."""
    kr, back = np.unique(kr.round(9), return_inverse=True)
    x = kr[:, None]
    hankel, slope = (
        spherical_jn(degree, x, derivative) - 1j * spherical_yn(degree, x, derivative)
        for derivative in (False, True)
    )
    return np.array([hankel, hankel / x + slope, np.sqrt(degree * (degree + 1)) * hankel / x])[
        :, back
    ]
