"""The polarisation of a field in one direction.

References
----------
- IEEE Std 145 (2013), *IEEE Standard for Definitions of Terms for Antennas*.
"""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from ...core import ComplexArray, RealArray, to_db

Hand = Literal["right", "left"]

#: What a scan has measured of the polarisation. `FarField.known_polarisation` explains each.
Known = Literal["whole", "ellipse", "magnitudes", "theta-phi", "one", "total"]
Fact = Literal["total", "co", "cross", "theta-phi", "ellipse", "hand"]
FACTS: dict[Known, frozenset[Fact]] = {
    "total": frozenset({"total"}),
    "one": frozenset({"total", "co"}),
    "theta-phi": frozenset({"total", "theta-phi"}),
    "magnitudes": frozenset({"total", "co", "cross"}),
    "ellipse": frozenset({"total", "co", "cross", "theta-phi", "ellipse"}),
    "whole": frozenset({"total", "co", "cross", "theta-phi", "ellipse", "hand"}),
}

#: An ellipse that is rounder than this (7.7 dB) is nearer to a circle than to a line.
_ROUND = np.sqrt(2) - 1
_LEAST = 1e-5


@dataclass(frozen=True)
class Copolar:
    """The polarisation that counts as co-polar: a `hand`, or else a line at `tilt_deg` from +x."""

    tilt_deg: float
    hand: Hand | None = None

    def turned(self, degrees: float) -> Self:
        """Return the same polarisation, for axes that are turned from +x towards +y."""
        return type(self)(self.tilt_deg - degrees, self.hand)

    def split(self, fields: ComplexArray) -> ComplexArray:
        """Return the (..., 2) co- and cross-polar parts of (..., 2) Ludwig-3 fields."""
        if self.hand is not None:
            return _hands(fields)[..., :: 1 if self.hand == "right" else -1]
        cos, sin = np.cos(np.radians(self.tilt_deg)), np.sin(np.radians(self.tilt_deg))
        return np.asarray(fields @ np.array([[cos, -sin], [sin, cos]]), complex)

    def cross_polar(self, fields: ComplexArray) -> RealArray:
        """Return the (...) cross-polar over the co-polar magnitude of (..., 2) fields."""
        co, cross = np.moveaxis(np.abs(self.split(fields)), -1, 0)
        return cross / np.maximum(co, 1e-300)


@dataclass(frozen=True, eq=False)
class Ellipse:
    """The polarisation of a `field`, given as its (2,) Ludwig-3 components for exp(+jwt)."""

    field: ComplexArray

    @property
    def hand(self) -> Hand:
        """The stronger of the two circular components."""
        right, left = np.abs(_hands(self.field))
        return "right" if right > left else "left"

    @property
    def sense(self) -> Literal["right", "left", "linear"]:
        """The pure polarisation that holds most of the field."""
        return "linear" if roundness(self.field) < _ROUND else self.hand

    @property
    def axial_ratio_db(self) -> float:
        """The major over the minor axis, from 0 to 100 dB."""
        return float(-to_db(max(roundness(self.field), _LEAST))) + 0.0

    @property
    def tilt_deg(self) -> float:
        """The major axis, from +x towards +y. It lies from -45 to 135, so x and y are mid-range."""
        return float((np.degrees(np.angle(linear_part(self.field))) / 2 + 45) % 180 - 45)

    @property
    def copolar(self) -> Copolar:
        """The pure polarisation of its `sense`."""
        return Copolar(round(self.tilt_deg, 1) + 0.0, None if self.sense == "linear" else self.hand)

    def cross_polar_db(self, copolar: Copolar) -> float:
        """Return its cross-polar over its co-polar field, from -100 to 100 dB."""
        return float(to_db(np.clip(copolar.cross_polar(self.field), _LEAST, 1 / _LEAST)))


def linear_part(fields: ComplexArray) -> ComplexArray:
    """Return Stokes's (Q + jU) / I of (..., 2) fields. Its angle is twice the tilt."""
    right, left = np.moveaxis(_hands(fields), -1, 0)
    return 2 * right * left.conj() / np.maximum(np.abs(right) ** 2 + np.abs(left) ** 2, 1e-300)


def roundness(fields: ComplexArray) -> RealArray:
    """Return the (...) minor over the major axis of (..., 2) fields."""
    right, left = np.moveaxis(np.abs(_hands(fields)), -1, 0)
    return np.abs(right - left) / np.maximum(right + left, 1e-300)


def _hands(fields: ComplexArray) -> ComplexArray:
    """Return the (..., 2) right- and left-hand components."""
    return np.asarray(fields @ np.array([[1, 1], [1j, -1j]]) / np.sqrt(2), complex)
