"""The polarisation of a field in one direction.

References
----------
- IEEE Std 145 (2013), *IEEE Standard for Definitions of Terms for Antennas*.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...core import ComplexArray, RealArray, to_db

#: An ellipse that is rounder than this (7.7 dB) is nearer to a circle than to a line.
_ROUND = np.sqrt(2) - 1
_LEAST = 1e-5


@dataclass(frozen=True, eq=False)
class Ellipse:
    """The polarisation of a `field`, given as its (2,) Ludwig-3 components for exp(+jwt)."""

    field: ComplexArray

    @property
    def sense(self) -> Literal["right", "left", "linear"]:
        """The pure polarisation that holds most of the field."""
        right, left = _hands(self.field)
        return "linear" if roundness(self.field) < _ROUND else "right" if right > left else "left"

    @property
    def axial_ratio_db(self) -> float:
        """The major over the minor axis, from 0 to 100 dB."""
        return float(-to_db(max(roundness(self.field), _LEAST))) + 0.0

    @property
    def cross_polar_db(self) -> float:
        """Its own `cross_polar`, from -100 to 0 dB."""
        return float(to_db(max(self.cross_polar(self.field), _LEAST)))

    def cross_polar(self, fields: ComplexArray) -> RealArray:
        """Return the (...) cross-polar over the co-polar magnitude of (..., 2) fields.

        This ellipse decides which is which: its weaker hand, or its weaker component if it is flat.
        """
        parts = np.abs if self.sense == "linear" else _hands
        weaker, found = int(np.argmin(parts(self.field))), parts(fields)
        return found[..., weaker] / np.maximum(found[..., 1 - weaker], 1e-300)


def roundness(fields: ComplexArray) -> RealArray:
    """Return the (...) minor over the major axis of (..., 2) fields."""
    right, left = np.moveaxis(_hands(fields), -1, 0)
    return np.abs(right - left) / np.maximum(right + left, 1e-300)


def _hands(fields: ComplexArray) -> RealArray:
    """Return the (..., 2) magnitudes of the right and the left hand."""
    return np.abs(fields @ np.array([[1, 1], [1j, -1j]])) / np.sqrt(2)
