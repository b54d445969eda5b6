"""What lies between an ideal antenna and an ideal reading: walls, and a probe of some size."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from ..core import ComplexArray, Length, RealArray, Settings, Size

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)


class Wall(Settings):
    """A plane across `axis`, `at` metres from the antenna, that reflects once.

    `reflection_db` is 0 for metal, and about -30 for absorber.
    """

    axis: Literal["x", "y", "z"]
    at: Length
    reflection_db: Annotated[float, Field(le=0)] = -30.0

    def mirrored(self, position: RealArray) -> RealArray:
        """Return the image of a (3,) position."""
        return position + 2 * (self.at - position @ self._normal) * self._normal

    def reflected(self, field: ComplexArray) -> ComplexArray:
        """Return the reflected (3,) field, given the direct one at the mirrored position."""
        return 10 ** (self.reflection_db / 20) * (2 * self._normal - 1) * field

    @property
    def _normal(self) -> RealArray:
        return np.eye(3)["xyz".index(self.axis)]


class Probe(Settings):
    """The ``[simulation.probe]`` table.

    Attributes
    ----------
    opening : the broad and the narrow side of an open waveguide, over which its mode averages
        the field. Without it the probe is a point.
    cross_polar_db : how well it hears the other polarisation.
    """

    opening: Size | None = None
    cross_polar_db: Annotated[float, Field(le=0)] | None = None

    def sensed(self, angle_deg: float) -> RealArray:
        """Return the (3,) weights of the field's components, for a turn from +x towards +y."""
        along, across = _directions(angle_deg)
        return (
            along
            if self.cross_polar_db is None
            else along + across * 10 ** (self.cross_polar_db / 20)
        )

    def patches(self, angle_deg: float) -> list[tuple[RealArray, float]]:
        """Return (3,) offsets in metres across the opening, with weights that add up to 1."""
        if self.opening is None:
            return [(np.zeros(3), 1.0)]
        along, across = _directions(angle_deg)
        mode = _WEIGHTS * np.cos(np.pi * _NODES / 2)
        return [
            ((u * self.opening[0] * across + v * self.opening[1] * along) / 2, a * b / 2)
            for u, a in zip(_NODES, mode / mode.sum(), strict=True)
            for v, b in zip(_NODES, _WEIGHTS, strict=True)
        ]


def _directions(angle_deg: float) -> tuple[RealArray, RealArray]:
    cosine, sine = np.round([np.cos(np.radians(angle_deg)), np.sin(np.radians(angle_deg))], 15)
    return np.array([cosine, sine, 0]), np.array([-sine, cosine, 0])
