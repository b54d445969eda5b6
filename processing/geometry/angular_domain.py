"""Angular domains: the directions for which a method gives a pattern at all.

A domain is the front hemisphere, the whole sphere, or some cuts. Power is integrated over it by a
Gauss-Legendre rule in theta and the trapezoidal rule in phi.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, Self

import numpy as np
from scipy.ndimage import label, maximum_filter
from scipy.special import roots_legendre

from ...core import BoolArray, RealArray, unit_vectors, wavelength_of
from .cuts import Cut

_POINTS_PER_LOBE = 4
_MOST_POINTS, _LARGEST_GRID = 601, 2400
_MOST_ROWS, _FEWEST_RINGS = 1440, 90
_CUT_POINTS = 3601


class AngularDomain(Protocol):
    """A set of directions, which are given as (..., 3) unit vectors."""

    @cached_property
    def grid(self) -> RealArray:
        """A (rows, columns, 3) grid of directions, fine enough to show every lobe."""
        ...

    @property
    def step(self) -> float:
        """The approximate step of `grid` in radians."""
        ...

    def shows(self, directions: RealArray) -> BoolArray:
        """Return whether each direction belongs to the domain."""
        ...

    def other_lobes(self, level: RealArray) -> BoolArray:
        """Return where a field on `grid` has a local maximum that may be a side lobe."""
        ...

    def density(self, directions: RealArray) -> RealArray:
        """Return the solid angle that a point of `grid` stands for, up to a common factor."""
        ...

    def quadrature(self) -> tuple[RealArray, RealArray] | None:
        """Return (m, 3) directions and (m,) solid angles that integrate the power, or None."""
        ...


@dataclass(frozen=True)
class Front:
    """The hemisphere in front of an aperture whose `size` is given in wavelengths."""

    size: tuple[float, float]

    @classmethod
    def of(cls, size: tuple[float, float], frequency: float) -> Self:
        """Return the domain of an aperture whose size is given in metres."""
        wavelength = wavelength_of(frequency)
        return cls((size[0] / wavelength, size[1] / wavelength))

    @cached_property
    def grid(self) -> RealArray:
        halves = (math.ceil(_POINTS_PER_LOBE * (width + 2)) for width in self.size)
        # Large apertures get down to half as many. With fewer, a side lobe could pass for the peak.
        counts = (min(2 * n, max(_MOST_POINTS - 1, n), _LARGEST_GRID) + 1 for n in halves)
        u, v = np.meshgrid(*(np.linspace(-1, 1, count) for count in counts))
        height = 1 - u**2 - v**2  # the corners fall behind the aperture, where nothing shows
        vectors = np.stack([u, v, np.sign(height) * np.sqrt(np.abs(height))], axis=-1)
        return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)

    @property
    def step(self) -> float:
        return 2 / (min(self.grid.shape[:2]) - 1)

    def shows(self, directions: RealArray) -> BoolArray:
        return directions[..., 2] >= -1e-9

    def other_lobes(self, level: RealArray) -> BoolArray:
        return (level == maximum_filter(level, 3)) & (level > 0)

    def density(self, directions: RealArray) -> RealArray:
        return 1 / np.maximum(directions[..., 2], np.sqrt(self.step))  # cells at the rim are cut

    def quadrature(self) -> tuple[RealArray, RealArray]:
        order = max(self.grid.shape[:2])
        return _product_rule(np.pi / 2, order // 2 + 8, 2 * order)


@dataclass(frozen=True)
class WholeSphere:
    """All directions, for a field with harmonics up to `degree`."""

    degree: int

    @cached_property
    def grid(self) -> RealArray:
        theta = np.arange(self._rows + 1) * self.step
        return unit_vectors(theta[:, None], np.arange(2 * self._rows) * self.step)[0]

    @property
    def step(self) -> float:
        return np.pi / self._rows

    def shows(self, directions: RealArray) -> BoolArray:
        return np.ones(directions.shape[:-1], bool)

    def other_lobes(self, level: RealArray) -> BoolArray:
        # The ripples along a dipole's ring are local maxima too, but all within the main beam.
        parts = _half_power_parts(np.tile(level, 3), np.ones((3, 3)))
        row, column = np.unravel_index(np.argmax(level), level.shape)
        main = (parts == parts[row, column + level.shape[1]]).reshape(len(level), 3, -1)
        maxima = level == np.hsplit(maximum_filter(np.tile(level, 3), 3), 3)[1]
        maxima[[0, -1]] &= level[[0, -1]] > level[[1, -2]].max(axis=1, keepdims=True)
        return maxima & ~main.any(axis=1)

    def density(self, directions: RealArray) -> RealArray:
        return np.hypot(directions[..., 0], directions[..., 1])

    def quadrature(self) -> tuple[RealArray, RealArray]:
        # The power has harmonics up to twice the degree. Few rings would blur a gap's edge.
        rings = min(self._rows, max(int(0.6 * self._rows), _FEWEST_RINGS))
        return _product_rule(np.pi, rings + 8, 2 * rings)

    @property
    def _rows(self) -> int:
        return min(max(2 * self.degree, 36), _MOST_ROWS)


@dataclass(frozen=True, eq=False)
class AlongCuts:
    """The directions of some `cuts` alone. They are also the valid region."""

    cuts: list[Cut]

    @cached_property
    def grid(self) -> RealArray:
        return np.array([c.directions(np.linspace(*c.span, _CUT_POINTS)) for c in self.cuts])

    @property
    def step(self) -> float:
        return 2 * np.pi / (_CUT_POINTS - 1)

    def shows(self, directions: RealArray) -> BoolArray:
        return np.any([cut.contains(directions) for cut in self.cuts], axis=0)

    def contains(self, theta: RealArray, phi: RealArray) -> BoolArray:
        """Return whether each direction, in radians, is valid."""
        return self.shows(unit_vectors(theta, phi)[0])

    def other_lobes(self, level: RealArray) -> BoolArray:
        maxima = np.zeros(level.shape, bool)
        for row, line in zip(maxima, level, strict=True):
            parts = _half_power_parts(line, np.ones(3))
            main = parts == parts[np.argmax(line)]
            row[1:-1] = ((line == maximum_filter(line, 3)) & ~main)[1:-1]
        return maxima

    def density(self, directions: RealArray) -> RealArray:
        return np.ones(directions.shape[:-1])

    def quadrature(self) -> None:
        return None


def _half_power_parts(level: RealArray, neighbourhood: RealArray) -> np.ndarray:
    parts = np.zeros(level.shape, int)
    label(level >= level.max() / np.sqrt(2), neighbourhood, output=parts)
    return parts


def _product_rule(last_theta: float, rings: int, azimuths: int) -> tuple[RealArray, RealArray]:
    nodes, weights = roots_legendre(rings)
    theta = last_theta / 2 * (nodes + 1)
    directions = unit_vectors(theta[:, None], 2 * np.pi * np.arange(azimuths) / azimuths)[0]
    solid_angle = weights * np.sin(theta) * last_theta * np.pi / azimuths
    return directions.reshape(-1, 3), np.repeat(solid_angle, azimuths)
