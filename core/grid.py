"""Grids of far-field directions."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from .arrays import BoolArray, RealArray
from .errors import InputError
from .frames import angles_of
from .limits import MOST_DIRECTIONS, check_count

GridKind = Literal["theta-phi", "u-v", "az-el"]

_NAMES = {"theta-phi": ("theta_deg", "phi_deg"), "u-v": ("u", "v"), "az-el": ("az_deg", "el_deg")}


@dataclass(frozen=True, eq=False)
class Grid:
    """A grid of far-field directions: every pair of a first and a second coordinate.

    Make one with `Grid.of`, which checks its arguments.

    Attributes
    ----------
    kind
        ``theta-phi`` has the spherical angles. ``u-v`` has the direction cosines along x and y, in
        front of the antenna. In ``az-el``, the azimuth turns about y from +z towards +x, and the
        elevation rises towards +y.
    first
        The values of theta, u or the azimuth. Angles are in degrees.
    second
        The values of phi, v or the elevation.

    Examples
    --------
    >>> grid = Grid.of("u-v", [-1, 0, 1], [0, 1])
    >>> grid.names
    ('u', 'v')
    >>> grid.is_real.tolist()
    [[True, False], [True, True], [True, False]]
    """

    kind: GridKind
    first: RealArray
    second: RealArray

    @classmethod
    def of(cls, kind: GridKind, first: ArrayLike, second: ArrayLike) -> Self:
        """Return a checked grid, from angles in degrees or from direction cosines for ``u-v``.

        Raises
        ------
        InputError
            If the kind is unknown, or the grid has no direction or too many.
        """
        if kind not in _NAMES:
            raise InputError(f"there is no grid {kind!r}. Choose from {', '.join(_NAMES)}")
        grid = cls(kind, np.ravel(first).astype(float), np.ravel(second).astype(float))
        check_count(len(grid.first) * len(grid.second), MOST_DIRECTIONS, "directions")
        if not all(len(line) and np.isfinite(line).all() for line in (grid.first, grid.second)):
            raise InputError(f"{' and '.join(grid.names)} each need one or more finite values")
        if not grid.is_real.any():
            raise InputError("no pair of u and v lies within the unit circle")
        return grid

    @property
    def names(self) -> tuple[str, str]:
        """The names of the two coordinates, with their unit."""
        return _NAMES[self.kind]

    @cached_property
    def is_real(self) -> BoolArray:
        """Whether each (first, second) pair is a direction. The corners of a u-v grid are not."""
        return (np.hypot.outer(self.first, self.second) <= 1 + 1e-12) | (self.kind != "u-v")

    @property
    def angles(self) -> tuple[RealArray, RealArray]:
        """Theta and phi in radians, each with the shape (first, second)."""
        a, b = np.meshgrid(self.first, self.second, indexing="ij")
        if self.kind == "u-v":
            return np.arcsin(np.minimum(np.hypot(a, b), 1)), np.arctan2(b, a)
        a, b = np.radians(a), np.radians(b)
        if self.kind == "theta-phi":
            return a, b
        return angles_of(np.stack([np.sin(a) * np.cos(b), np.sin(b), np.cos(a) * np.cos(b)], -1))


class Directions(Grid):
    """Directions that fill no grid. `first` and `second` hold the theta and the phi of each."""

    @classmethod
    def towards(cls, outward: RealArray) -> Self:
        """Return the directions of (..., 3) vectors."""
        return cls("theta-phi", *np.degrees(angles_of(outward)))

    @cached_property
    def is_real(self) -> BoolArray:
        return np.ones(self.first.shape, bool)

    @property
    def angles(self) -> tuple[RealArray, RealArray]:
        return np.radians(self.first), np.radians(self.second)
