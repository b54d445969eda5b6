r"""How far other fields that fit the samples are from the one that was found.

The error of another field's pattern :math:`F'` against the pattern :math:`F` that was found is

.. math:: e = \max_{\theta, \phi} |c F' - F| \, / \, \max_{\theta, \phi} |F|

With phase, :math:`c` is the one complex factor that fits best. Without phase, each pattern is
scaled to its own peak. A planar method's patterns are then compared in the magnitudes of the
measured Ludwig-3 components, and other patterns in all but the phase of each direction. One
sphere of amplitudes is compared in its total level.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ...core import ComplexArray, RealArray, angles_of
from ..fields.radiator import Radiator
from .figures import Gauge

_DIRECTIONS_PER_BLOCK = 4e6  # fields times directions held at once


@dataclass(frozen=True, eq=False)
class Effects:
    """What k other fields would change.

    Attributes
    ----------
    pattern
        The (k, 2) largest errors as a share of the peak: in all directions that count, and without
        those that were only asked for.
    figures
        The (k, 12) changes of the figures, as in `Spread`.
    band
        The (2, m) sums of the squared changes of the level, as in `Band`, if they were asked for.
    """

    pattern: RealArray
    figures: RealArray
    band: RealArray | float = 0.0

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        """Return the effects of all their fields."""
        pattern, figures = (
            np.vstack([getattr(p, n) for p in parts]) for n in ("pattern", "figures")
        )
        return cls(pattern, figures, sum(part.band for part in parts))


@dataclass(frozen=True, eq=False)
class Comparison:
    """A solution's pattern in the directions that count, with the means to compare others with it.

    Attributes
    ----------
    components
        (c, 2) directions in the aperture that a planar method measured. Other methods have None.
    valid, density
        The (m, 3) directions of the main beam and the valid region, and their (m,) solid angles up
        to a common factor. The first is that of the beam's peak.
    asked
        The (a, 3) further directions that the uncertainty must cover.
    is_total
        Only the level of both components together counts.
    """

    has_phase: bool
    source: Radiator
    gauge: Gauge
    components: RealArray | None
    valid: RealArray
    density: RealArray
    asked: RealArray
    is_total: bool = False

    @cached_property
    def angles(self) -> tuple[RealArray, RealArray]:
        """The theta and phi in radians of `valid`, `asked` and the gauge's directions, in turn."""
        return angles_of(np.vstack([self.valid, self.asked, self.gauge.directions]))

    @cached_property
    def azimuth(self) -> RealArray:
        """The radians of phi, counted from the first measured component."""
        return self.angles[1] - np.arctan2(self._axes[0, 1], self._axes[0, 0])

    @cached_property
    def found(self) -> ComplexArray:
        """The (c, directions) Ludwig-3 components of the solution's own pattern."""
        return self._pattern(self.source.values)

    def effects_of(self, fields: ComplexArray, with_band: bool = False) -> Effects:
        """Return the effects of (k, ...) other values of the source."""
        count = 1 + int(len(fields) * len(self.azimuth) / _DIRECTIONS_PER_BLOCK)
        parts = []
        for patterns in map(self._pattern, np.array_split(fields, min(len(fields), count))):
            effects = self.effects_of_patterns(patterns)
            parts.append(replace(effects, band=self._band(patterns)) if with_band else effects)
        return Effects.joined(parts)

    def effects_of_patterns(self, patterns: ComplexArray) -> Effects:
        """Do the same for (k, c, directions) patterns."""
        phaseless = _ellipse_distance if self.components is None else _magnitude_distance
        phaseless = _total_distance if self.is_total else phaseless
        distance = _complex_distance if self.has_phase else phaseless
        valid, counted = len(self.valid), len(self.valid) + len(self.asked)
        errors = {n: distance(patterns[..., :n], self.found[:, :n]) for n in {counted, valid}}
        power, own = (
            np.sum(np.abs(each[..., :valid]) ** 2, axis=-2) @ self.density
            for each in (patterns, self.found)
        )
        marked = patterns[..., counted:], self.found[:, counted:]
        figures = self.gauge.changes(*marked, power / max(own, 1e-300))
        return Effects(np.column_stack([errors[counted], errors[valid]]), figures)

    @property
    def _axes(self) -> RealArray:
        return np.eye(2) if self.components is None else self.components

    def _pattern(self, values: ComplexArray) -> ComplexArray:
        # Single precision is quicker, and most of its error is the same in all the patterns.
        far = self.source.with_values(values.astype(np.complex64)).far_field(*self.angles)
        e_theta, e_phi = np.moveaxis(far, -2, 0)
        cos, sin = np.cos(self.azimuth), np.sin(self.azimuth)
        both = np.stack([e_theta * cos - e_phi * sin, e_theta * sin + e_phi * cos], axis=-2)
        return both[..., : len(self._axes), :]

    def _band(self, patterns: ComplexArray) -> RealArray:
        others, own = (_scaled(each[..., : len(self.valid)]) for each in (patterns, self.found))
        level = np.linalg.norm(own, axis=0)
        along = np.abs(np.sum(others * own.conj(), axis=1)) / np.maximum(level, 1e-300)
        # Half of the power of a crossed field is in phase with the component that it disturbs.
        crossed = np.maximum(np.sum(np.abs(others) ** 2, axis=1) - along**2, 0) / 2
        return np.sum([(along - level) ** 2, crossed], axis=1)


def _scaled(pattern: ComplexArray) -> ComplexArray:
    peak = np.linalg.norm(pattern, axis=-2, keepdims=True).max(axis=-1, keepdims=True)
    return pattern / np.maximum(peak, 1e-300)


def _magnitude_distance(others: ComplexArray, found: ComplexArray) -> RealArray:
    return np.linalg.norm(np.abs(_scaled(others)) - np.abs(_scaled(found)), axis=-2).max(axis=-1)


def _total_distance(others: ComplexArray, found: ComplexArray) -> RealArray:
    levels = (np.linalg.norm(_scaled(each), axis=-2) for each in (others, found))
    return np.abs(np.subtract(*levels)).max(axis=-1)


def _ellipse_distance(others: ComplexArray, found: ComplexArray) -> RealArray:
    others, found = _scaled(others), _scaled(found)
    turn = np.exp(1j * np.angle(np.sum(others.conj() * found, axis=-2, keepdims=True)))
    return np.linalg.norm(others * turn - found, axis=-2).max(axis=-1)


def _complex_distance(others: ComplexArray, found: ComplexArray) -> RealArray:
    power = np.sum(np.abs(others) ** 2, axis=(1, 2), keepdims=True)
    factor = np.sum(others.conj() * found, axis=(1, 2), keepdims=True) / np.maximum(power, 1e-300)
    error = np.linalg.norm(factor * others - found, axis=-2).max(axis=-1)
    return error / max(np.linalg.norm(found, axis=0).max(), 1e-300)
