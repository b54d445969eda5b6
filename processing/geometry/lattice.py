"""Recognises directions that lie on an even grid of theta and phi."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...core import IndexArray, RealArray

_AT_POLE = 1e-6  # radians
_EMPTIEST = 8  # cells of a whole turn in both angles for each direction; a full sphere has 2


@dataclass(frozen=True, eq=False)
class Lattice:
    """A grid whose two steps each divide a whole turn.

    Attributes
    ----------
    counts
        The steps in a whole turn of theta, and of phi.
    starts
        The radians of the first ring, and of the first meridian.
    ring, meridian
        The (n,) indices of each direction. At a pole, the meridian is 0.
    """

    counts: tuple[int, int]
    starts: tuple[float, float]
    ring: IndexArray
    meridian: IndexArray

    @classmethod
    def through(cls, theta: RealArray, phi: RealArray, tolerance: float) -> Self | None:
        """Return the grid that all (n,) directions meet within some radians, if there is one."""
        off_pole = np.sin(theta) > _AT_POLE + tolerance
        rings = _even(theta, tolerance)
        meridians = rings and _even(phi[off_pole] % (2 * np.pi), tolerance)
        if not (rings and meridians) or rings[0] * meridians[0] > _EMPTIEST * len(theta):
            return None
        meridian = np.zeros(len(theta), int)
        meridian[off_pole] = meridians[2] % meridians[0]
        return cls((rings[0], meridians[0]), (rings[1], meridians[1]), rings[2], meridian)

    @property
    def steps(self) -> RealArray:
        """The (2,) radians between rings, and between meridians."""
        return 2 * np.pi / np.array(self.counts)

    @property
    def angles(self) -> tuple[RealArray, RealArray]:
        """The (n,) theta and phi of each direction's own crossing."""
        (theta, phi), steps = self.starts, self.steps
        return theta + self.ring * steps[0], phi + self.meridian * steps[1]

    @property
    def has_whole_rings(self) -> bool:
        """Whether every crossing from the first ring to the last has a direction."""
        is_met = np.zeros((self.ring.max() + 1, self.counts[1]), bool)
        is_met[self.ring, self.meridian] = True
        theta = self.starts[0] + np.arange(len(is_met)) * self.steps[0]
        return bool(np.all(is_met.all(axis=1) | (np.sin(theta) < self.steps[0] / 100)))


def _even(angles: RealArray, tolerance: float) -> tuple[int, float, IndexArray] | None:
    """Return the steps in a whole turn, the first angle, and the index of each."""
    gaps = np.diff(np.sort(angles))
    if not len(gaps := gaps[gaps > 4 * tolerance]):
        return None
    count = round(2 * np.pi / float(np.median(gaps)))
    step, first = 2 * np.pi / count, angles.min()
    index = np.rint((angles - first) / step).astype(int)
    start = float(np.mean(angles - index * step))
    return (
        (count, start, index) if np.abs(start + index * step - angles).max() <= tolerance else None
    )
