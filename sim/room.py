r"""What lies between an ideal antenna and an ideal reading: walls, and a probe of some size.

A wall adds one reflection, by image theory. An open-ended waveguide reads the reaction of the field
with its TE10 mode, over its opening:

.. math::
    y = \frac{\iint \cos(\pi s / a) \left( Y E + \eta H \right) dS}
    {(1 + Y) \iint \cos(\pi s / a) \, dS} .

:math:`s` runs along the broad side :math:`a`, in metres. :math:`E` is the electric field along the
narrow side, and :math:`\eta H` is the magnetic field along the broad side, both in V/m. They are
equal in a plane wave that arrives along the probe's axis. :math:`Y` is the mode's admittance,
normalised to free space.

References
----------
- A. D. Yaghjian (1984), "Approximate formulas for the far field and gain of open-ended rectangular
  waveguide", *IEEE Trans. Antennas Propag.* 32(4).
"""

from collections.abc import Callable
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from ..core import ComplexArray, Length, RealArray, Settings, Size, wavelength_of

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_Z = np.array([0.0, 0.0, 1.0])
_DIFFERENCE = 1e-3  # wavelengths; the step of a numerical derivative


class Wall(Settings):
    """A plane across `axis`, `at` metres from the antenna, that reflects once.

    `reflection_db` is 0 for metal, and about -30 for absorber.
    """

    axis: Literal["x", "y", "z"]
    at: Length
    reflection_db: Annotated[float, Field(le=0)] = -30.0

    def mirrored(self, position: RealArray) -> RealArray:
        """Return the images of (..., 3) positions."""
        return position + 2 * (self.at - position) * self._normal

    def reflected(self, field: ComplexArray) -> ComplexArray:
        """Return the reflected (..., 3) field, given the direct one at the mirrored position."""
        return 10 ** (self.reflection_db / 20) * (2 * self._normal - 1) * field

    @property
    def _normal(self) -> RealArray:
        return np.eye(3)["xyz".index(self.axis)]


class Probe(Settings):
    """The probe of a simulated range: the ``[simulation.probe]`` table.

    Attributes
    ----------
    opening
        The broad and the narrow side of an open-ended waveguide, in metres. Without it the probe is
        a point.
    cross_polar_db
        The probe's response to the other polarisation, relative to its own.
    turn_deg
        By how much it is turned about its axis, beyond its recorded polarisation.
    magnetic
        Whether it is a small loop, which reads the magnetic field in A/m along its polarisation.
    """

    opening: Size | None = None
    cross_polar_db: Annotated[float, Field(le=0)] | None = None
    turn_deg: float = 0.0
    magnetic: bool = False

    def read(
        self, field: Callable[[RealArray], ComplexArray], angle_deg: float, frequency: float
    ) -> complex:
        """Return the reading of the probe, which looks along -z.

        The probe is turned by `angle_deg` from +x towards +y. `field` gives E at (m, 3) offsets
        from its centre, in metres. A plane wave on its axis reads as its own E.
        """
        along, across = _directions(angle_deg + self.turn_deg)
        sensed = along
        if self.cross_polar_db is not None:
            sensed = along + across * 10 ** (self.cross_polar_db / 20)
        if self.opening is None:
            return complex(field(np.zeros((1, 3)))[0] @ sensed)

        u, v = (nodes.reshape(-1, 1) for nodes in np.meshgrid(_NODES, _NODES))
        points = (u * self.opening[0] * across + v * self.opening[1] * along) / 2
        mode = np.outer(_WEIGHTS, _WEIGHTS).ravel() * np.cos(np.pi * u[:, 0] / 2)
        wavelength = wavelength_of(frequency)
        steps = _DIFFERENCE * wavelength * np.array([np.zeros(3), _Z, -_Z, sensed, -sensed])
        at, above, below, ahead, behind = field((steps[:, None] + points).reshape(-1, 3)).reshape(
            5, -1, 3
        )
        # By Faraday's law, eta H across the guide; signed so that it equals E in a wave along +z.
        magnetic = (
            1j * ((above - below) @ sensed - (ahead - behind) @ _Z) / (4 * np.pi * _DIFFERENCE)
        )
        admittance = np.sqrt(max(1 - (wavelength / (2 * self.opening[0])) ** 2, 0))
        # The reaction of the field with the guide's mode, whose own H is `admittance` times its E.
        return complex(
            mode @ (admittance * at @ sensed + magnetic) / (mode.sum() * (1 + admittance))
        )


def _directions(angle_deg: float) -> tuple[RealArray, RealArray]:
    cosine, sine = np.round([np.cos(np.radians(angle_deg)), np.sin(np.radians(angle_deg))], 15)
    return np.array([cosine, sine, 0]), np.array([-sine, cosine, 0])
