"""A far-field pattern on a theta-phi grid."""

from dataclasses import dataclass

import numpy as np

from .arrays import BoolArray, ComplexArray, RealArray


@dataclass(frozen=True, eq=False)
class Pattern:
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
    def magnitude(self) -> RealArray:
        """(t, p) magnitude of the whole field."""
        return np.hypot(np.abs(self.e_theta), np.abs(self.e_phi))

    def ludwig3(self, reference_deg: float) -> tuple[ComplexArray, ComplexArray]:
        """Return the (t, p) co- and cross-polar components by Ludwig's third definition.

        `reference_deg` is the co-polar direction on the axis: 0 for x, 90 for y.
        """
        turn = np.radians(self.phi_deg - reference_deg)
        cos, sin = np.cos(turn), np.sin(turn)
        return self.e_theta * cos - self.e_phi * sin, self.e_theta * sin + self.e_phi * cos
