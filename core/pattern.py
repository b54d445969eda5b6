"""Far-field patterns, and their polarisation components."""

from dataclasses import dataclass

import numpy as np

from .arrays import BoolArray, ComplexArray, RealArray, to_db
from .frames import normalised, unit_vectors
from .grid import Grid

_FLATTEST_ELLIPSE = 1e-5  # minor over major axis; 100 dB stands for a linear polarisation


class _Components:
    """What follows from the spherical components. Each result has their shape."""

    e_theta: ComplexArray
    e_phi: ComplexArray

    @property
    def _angles(self) -> tuple[RealArray, RealArray]:
        raise NotImplementedError

    @property
    def magnitude(self) -> RealArray:
        """Of the whole field."""
        return np.hypot(np.abs(self.e_theta), np.abs(self.e_phi))

    def ludwig3(self, reference_deg: float) -> tuple[ComplexArray, ComplexArray]:
        """Return the co- and cross-polar components by Ludwig's third definition.

        `reference_deg` is the co-polar direction on the axis: 0 for x, 90 for y.
        """
        turn = self._angles[1] - np.radians(reference_deg)
        return self._along(np.cos(turn), -np.sin(turn))

    def ludwig2(self, reference_deg: float) -> tuple[ComplexArray, ComplexArray]:
        """Return the co- and cross-polar components by Ludwig's second definition.

        Co-polar is the field of a short dipole in z = 0, along `reference_deg` from +x. For 90
        they are the components along the elevation and against the azimuth of `Grid`.
        """
        dipole = unit_vectors(np.pi / 2, np.radians(reference_deg))[0]
        _, theta_hat, phi_hat = unit_vectors(*self._angles)
        across = np.stack([theta_hat @ dipole + 1e-15, phi_hat @ dipole], axis=-1)
        return self._along(*np.moveaxis(normalised(across), -1, 0))

    def circular(self) -> tuple[ComplexArray, ComplexArray]:
        """Return the right- and left-hand components, as IEEE Std 145 names them."""
        x, y = self.ludwig3(0)
        return (x + 1j * y) / np.sqrt(2), (x - 1j * y) / np.sqrt(2)

    @property
    def axial_ratio_db(self) -> RealArray:
        """The major over the minor axis of the polarisation ellipse, from 0 to 100 dB."""
        right, left = np.abs(self.circular())
        flatness = np.abs(right - left) / np.maximum(right + left, 1e-300)
        return -to_db(np.maximum(flatness, _FLATTEST_ELLIPSE)) + 0.0

    def _along(self, theta: RealArray, phi: RealArray) -> tuple[ComplexArray, ComplexArray]:
        return self.e_theta * theta + self.e_phi * phi, self.e_phi * theta - self.e_theta * phi


@dataclass(frozen=True, eq=False)
class Pattern(_Components):
    """r E without exp(-jkr), phase referred to the origin; in volts if the samples are in V/m.

    Attributes
    ----------
    frequency : hertz.
    theta_deg : (t,) from +z. A negative theta continues a cut through the axis.
    phi_deg : (p,) from +x towards +y.
    e_theta, e_phi : (t, p) spherical components.
    valid : (t, p) whether the scan covers that direction.
    """

    frequency: float
    theta_deg: RealArray
    phi_deg: RealArray
    e_theta: ComplexArray
    e_phi: ComplexArray
    valid: BoolArray

    @property
    def grid(self) -> Grid:
        """Its directions."""
        return Grid.of("theta-phi", self.theta_deg, self.phi_deg)

    @property
    def _angles(self) -> tuple[RealArray, RealArray]:
        return self.grid.angles


@dataclass(frozen=True, eq=False)
class GridPattern(_Components):
    """As `Pattern`, on any `grid`. Where a pair is no direction, the field is zero."""

    frequency: float
    grid: Grid
    e_theta: ComplexArray
    e_phi: ComplexArray
    valid: BoolArray

    @property
    def _angles(self) -> tuple[RealArray, RealArray]:
        return self.grid.angles
