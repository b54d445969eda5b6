r"""The near field of one element of an array, from its far field.

A probe stands a few wavelengths away, where the far field :math:`\mathbf F e^{-jkR} / R` is still
wrong by a few per cent. So a few dipoles :math:`\mathbf w_i` at :math:`\mathbf d_i` are fitted to
the pattern, and their exact field is used:

.. math::
    \mathbf E = \sum_i \frac{e^{-jkR_i}}{R_i} \left[ (1 + x + x^2) \, \mathbf w_i
    - (1 + 3x + 3x^2) (\hat{\mathbf u}_i \cdot \mathbf w_i) \, \hat{\mathbf u}_i \right] ,
    \qquad x = \frac{1}{jkR_i} .

What they cannot radiate, such as the ripple of an embedded pattern, is added as a far field.

References
----------
- C. A. Balanis (2016), *Antenna Theory: Analysis and Design*, 4th edition, Wiley.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np
from scipy.ndimage import map_coordinates

from ...core import (
    ComplexArray,
    Grid,
    GridPattern,
    InputError,
    RealArray,
    normalised,
    unit_vectors,
    wavelength_of,
)
from ...core.grid import Directions
from .dipole_fit import dipole_patterns, fitted_moments

#: It gives an element's far field on a grid, with the phase referred to the element's position.
ElementPattern = Callable[[Grid], GridPattern]

_OFFSETS = np.array([*product((-0.3, 0, 0.3), (-0.3, 0, 0.3), (0.1, -0.2, -0.5))])  # wavelengths
_REGULARISATION = 1e-3  # superdirective dipoles would have a reactive field of their own
_LINES, _WIDEST_DEG, _NARROWEST_DEG = 91, 80, 45


@dataclass(frozen=True, eq=False)
class Element:
    """An element at the origin that radiates towards +z.

    Attributes
    ----------
    weights
        The (dipoles, 3) moments that radiate most of its pattern.
    rest
        The (3, lines, lines) Cartesian far field that they leave, against theta cos(phi) and
        theta sin(phi) from -90 to 90 degrees.
    """

    wavelength: float
    weights: ComplexArray
    rest: ComplexArray

    @classmethod
    def of(cls, pattern_on: ElementPattern, frequency: float) -> Self:
        """Fit the dipoles. They stand in where the pattern is not valid."""
        a, b = np.meshgrid(*2 * [np.linspace(-np.pi / 2, np.pi / 2, _LINES)], indexing="ij")
        theta, phi = np.minimum(np.hypot(a, b), np.pi / 2), np.arctan2(b, a)
        outward, theta_hat, phi_hat = unit_vectors(theta, phi)
        pattern = pattern_on(Directions("theta-phi", np.degrees(theta), np.degrees(phi)))
        field = pattern.e_theta[..., None] * theta_hat + pattern.e_phi[..., None] * phi_hat
        if not pattern.valid[theta < np.radians(_NARROWEST_DEG)].all():
            raise InputError(
                f"the element's pattern must cover theta from 0 to {_NARROWEST_DEG} degrees or "
                "more, with phi all the way round in steps of 30 degrees or less"
            )
        field = field / np.linalg.norm(field[pattern.valid], axis=-1).max()
        matrix = dipole_patterns(_OFFSETS, outward)
        used = pattern.valid & (theta < np.radians(_WIDEST_DEG))
        weights = fitted_moments(matrix[used], field[used], _REGULARISATION)
        rest = np.where(pattern.valid[..., None], field - matrix @ weights, 0)
        return cls(wavelength_of(frequency), weights.reshape(-1, 3), np.moveaxis(rest, -1, 0))

    def readings(self, offset: RealArray, probe: ComplexArray) -> ComplexArray:
        """Return the (n, m) field at (n, m, 3) metres from the element, along (n, 3) probes."""
        offset = (offset / self.wavelength).astype(np.float32)
        probe = probe.astype(np.complex64)
        found = self._of_rest(offset, probe)
        for place, weight in zip(_OFFSETS.astype("f4"), self.weights.astype("c8"), strict=True):
            distance = np.linalg.norm(towards := offset - place, axis=-1)
            x = 1 / (2j * np.pi * distance)
            along = np.einsum("nmx,nx->nm", towards, probe) * (towards @ weight) / distance**2
            parts = (1 + x + x**2) * (probe @ weight)[:, None] - (1 + 3 * (x + x**2)) * along
            found += parts * np.exp(-2j * np.pi * distance) / distance
        return found

    def _of_rest(self, offset: RealArray, probe: ComplexArray) -> ComplexArray:
        distance = np.linalg.norm(offset, axis=-1)
        theta = np.arccos(np.clip(offset[..., 2] / distance, 0, 1))
        chart = np.moveaxis(normalised(offset[..., :2].astype(float)), -1, 0) * theta
        index = (chart / np.pi + 0.5) * (_LINES - 1)
        far = [map_coordinates(part, index, order=1, mode="nearest") for part in self.rest]
        return np.einsum("xnm,nx->nm", far, probe) * np.exp(-2j * np.pi * distance) / distance


def usual_elements(polarisation: ComplexArray, frequency: float) -> dict[str, Element]:
    """Return the common kinds of element by their names, for a (2,) field along x and y."""

    def element(along_theta: Callable, along_phi: Callable) -> Element:
        def pattern_on(grid: Grid) -> GridPattern:
            (theta, phi), (x, y) = grid.angles, polarisation
            e_theta = (x * np.cos(phi) + y * np.sin(phi)) * along_theta(np.cos(theta))
            e_phi = (y * np.cos(phi) - x * np.sin(phi)) * along_phi(np.cos(theta))
            return GridPattern(frequency, grid, e_theta, e_phi, grid.is_real)

        return Element.of(pattern_on, frequency)

    def over_ground(cosine: RealArray) -> ComplexArray:
        return 1 - np.exp(-1j * np.pi * cosine)

    return {
        "a Huygens source": element(lambda c: 1 + c, lambda c: 1 + c),
        "a slot": element(np.ones_like, lambda c: c),
        "a dipole over ground": element(lambda c: c * over_ground(c), over_ground),
    }
