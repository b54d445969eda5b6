r"""The exact fields of point dipoles: the physics behind every simulated antenna.

An electric moment :math:`\mathbf p`, in A m, and a magnetic moment :math:`\mathbf m`, in V m, give
the field in V/m

.. math::
    \mathbf E = -jk g \left\{ \eta \left[ (1 + x + x^2) \, \mathbf p
    - (1 + 3x + 3x^2) (\hat{\mathbf u} \cdot \mathbf p) \, \hat{\mathbf u} \right]
    - (1 + x) \, \hat{\mathbf u} \times \mathbf m \right\} ,

with :math:`g = e^{-jkR} / (4 \pi R)` and :math:`x = 1 / (jkR)`. The unit vector
:math:`\hat{\mathbf u}` points away from the dipole, and :math:`R` is the distance in metres.
:math:`k` is the wavenumber, and :math:`\eta` is the impedance of free space. The time dependence is
:math:`e^{+j \omega t}`.

The processing code shares nothing with this module, so that an error of sign in either shows up.

References
----------
- C. A. Balanis (2016), *Antenna Theory: Analysis and Design*, 4th edition, Wiley.
"""

from dataclasses import dataclass

import numpy as np

from ..core import (
    FREE_SPACE_IMPEDANCE,
    ComplexArray,
    Grid,
    GridPattern,
    Pattern,
    RealArray,
    wavelength_of,
)

#: The power at which an antenna gives the field that describes it.
FEED_DBM = -10.0

_PAIRS_PER_BLOCK = 100_000  # bounds the memory of the point-by-dipole arrays


@dataclass(frozen=True, eq=False)
class Dipoles:
    """Electric and magnetic Hertzian dipoles in free space, at one frequency, for exp(+jwt).

    Attributes
    ----------
    frequency
        The frequency in hertz.
    position
        The (n, 3) positions in metres.
    electric
        The (n, 3) electric current moments in A m.
    magnetic
        The (n, 3) magnetic current moments in V m.
    """

    frequency: float
    position: RealArray
    electric: ComplexArray
    magnetic: ComplexArray

    def near_field(self, points: RealArray) -> ComplexArray:
        """Return the exact (m, 3) electric field in V/m, at (m, 3) points in metres."""
        blocks = 1 + len(points) * len(self.position) // _PAIRS_PER_BLOCK
        return np.concatenate([self._near_field(part) for part in np.array_split(points, blocks)])

    def far_field(self, theta_deg: RealArray, phi_deg: RealArray) -> Pattern:
        """Return the exact far field in volts, for every pair of theta and phi in degrees."""
        found = self.pattern_on(Grid.of("theta-phi", theta_deg, phi_deg))
        return Pattern(self.frequency, theta_deg, phi_deg, found.e_theta, found.e_phi, found.valid)

    def pattern_on(self, grid: Grid) -> GridPattern:
        """Return the exact far field in volts, on any grid."""
        k, (theta, phi) = self._wavenumber, grid.angles
        outward = np.stack(
            [np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], axis=-1
        )
        phi_hat = np.stack([-np.sin(phi), np.cos(phi), np.zeros_like(phi)], axis=-1)
        theta_hat = np.cross(phi_hat, outward)
        moments = np.hstack([self.electric, self.magnetic])
        summed = np.array([np.exp(1j * k * row @ self.position.T) @ moments for row in outward])
        field = np.cross(outward, summed[..., 3:]) - FREE_SPACE_IMPEDANCE * summed[..., :3]
        field = field * 1j * k / (4 * np.pi)
        e_theta, e_phi = (np.sum(field * unit, axis=-1) for unit in (theta_hat, phi_hat))
        return GridPattern(self.frequency, grid, e_theta, e_phi, grid.is_real)

    def dual(self) -> "Dipoles":
        """Return the dipoles whose electric field equals the magnetic field of these, in A/m."""
        electric = self.magnetic / FREE_SPACE_IMPEDANCE**2
        return Dipoles(self.frequency, self.position, electric, -self.electric)

    @property
    def _wavenumber(self) -> float:
        return 2 * np.pi / wavelength_of(self.frequency)

    def _near_field(self, points: RealArray) -> ComplexArray:
        k = self._wavenumber
        offset = points[:, None, :] - self.position
        distance = np.linalg.norm(offset, axis=-1)
        unit = offset / distance[..., None]
        green = np.exp(-1j * k * distance) / (4 * np.pi * distance)
        radiating = -1j * k * green
        reactive = green * (1 / distance + 1 / (1j * k * distance**2))
        along = np.einsum("mni,ni->mn", unit, self.electric)
        of_electric = (radiating - reactive) @ self.electric + np.einsum(
            "mn,mni->mi", (3 * reactive - radiating) * along, unit
        )
        of_magnetic = np.einsum(
            "mn,mni->mi", green * (1j * k + 1 / distance), np.cross(unit, self.magnetic)
        )
        return FREE_SPACE_IMPEDANCE * of_electric + of_magnetic
