r"""From the field in an aperture to the spherical waves that it radiates.

In front of the aperture, its field is that of the magnetic currents :math:`-2 \hat z \times E_a` in
free space. With the plane-wave spectrum :math:`f`, their far field over the whole sphere is

.. math::
    r E_\theta = \frac{j}{\lambda} (f_x \cos\phi + f_y \sin\phi) , \qquad
    r E_\phi = \frac{j}{\lambda} \cos\theta \, (f_y \cos\phi - f_x \sin\phi) .

The waves are orthogonal over the sphere, and Fejér's first rule integrates their products exactly.
"""

import numpy as np

from ....core import ComplexArray, RealArray
from ...geometry.lattice import Lattice
from ...numerics.gridded import fast_length
from ..basis import ApertureBasis
from ..operators import Spectrum
from .read_out import OnLattice
from .series import Channel, ToSeries


class ApertureToWaves:
    """The `LinearMap` from an aperture's coefficients to those of spherical waves.

    `components` are the (c, 2) directions of its field. `far` are the channels 1 and -1 of the
    waves' far field.
    """

    def __init__(
        self, basis: ApertureBasis, components: RealArray, wavelength: float, far: list[Channel]
    ) -> None:
        self._basis, degree = basis, far[0].response.shape[1]
        half, meridians = fast_length(degree + 1), fast_length(2 * degree + 1)
        theta = (np.arange(2 * half) + 0.5) * np.pi / (2 * half)
        phi = 2 * np.pi * np.arange(meridians)[:, None] / meridians
        last = np.array([2 * half - 1])
        self._sums = OnLattice(
            Lattice((4 * half, meridians), (theta[0], 0.0), last, 0 * last), degree
        )
        # The spectrum is the same behind the aperture as in front.
        u, v = (np.ravel(np.sin(theta[:half]) * turn(phi)) for turn in (np.cos, np.sin))
        self._spectrum, self._shape = (
            Spectrum(basis.x, basis.y, wavelength, u, v),
            (meridians, half),
        )
        x, y = components.T[:, :, None, None]
        along, across = x * np.cos(phi) + y * np.sin(phi), y * np.cos(phi) - x * np.sin(phi)
        area = _fejer_weights(theta) * 2 * np.pi / meridians
        parts = [along - 1j * channel.mu * across * np.cos(theta) for channel in far]
        self._factors = (np.array(parts) * area * 0.5j / wavelength).astype(np.complex64)
        norm = (2 * np.arange(1, degree + 1) + 1) / (8 * np.pi)
        duals = [Channel(mu, (norm / response).conj()) for mu, response in far]
        self._to_series = ToSeries(duals, self._sums.shape)

    def forward(self, coefficients: ComplexArray) -> ComplexArray:
        waves = []
        for each in coefficients.reshape(-1, self._factors.shape[1], self._basis.size):
            front = self._spectrum.forward(self._basis.forward(each)).astype(np.complex64)
            front = front.reshape(-1, *self._shape)
            far = np.sum(self._factors * np.concatenate([front, front[..., ::-1]], -1), axis=1)
            waves.append(self._to_series.adjoint(self._sums.adjoint(far[None])))
        return np.reshape(waves, (*coefficients.shape[:-1], -1))

    def adjoint(self, waves: ComplexArray) -> ComplexArray:
        found = []
        for each in waves.reshape(-1, 1, waves.shape[-1]):
            far = self._sums.forward(self._to_series.forward(each))
            both = np.sum(self._factors.conj() * far.reshape(2, 1, self._shape[0], -1), axis=0)
            front, behind = np.split(both, 2, axis=-1)
            field = self._spectrum.adjoint((front + behind[..., ::-1]).reshape(len(both), -1))
            found.append(self._basis.adjoint(field.astype(np.complex64)))
        return np.reshape(found, (*waves.shape[:-1], -1))


def _fejer_weights(theta: RealArray) -> RealArray:
    """Return the weights that integrate f(theta) sin(theta) from the middles of equal steps."""
    k = np.arange(1, len(theta) // 2 + 1)
    return 2 / len(theta) * (1 - 2 * np.cos(2 * np.outer(theta, k)) @ (1 / (4 * k**2 - 1)))
