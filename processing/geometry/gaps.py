r"""The valid directions of a scan around an antenna: those that do not look through a gap.

A gap is a cone that holds no sample. It makes a wider cone invalid, with the half-angle

.. math::
    \alpha' = \alpha + \arcsin(a / r) .

Here :math:`\alpha` is the half-angle of the gap, :math:`a` the radius of the antenna, and :math:`r`
the distance to the gap's rim, both in metres. For a cylinder or a truncated sphere this gives the
usual valid angle.

References
----------
- J. E. Hansen, editor (1988), *Spherical Near-Field Antenna Measurements*, Peter Peregrinus.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from ...core import BoolArray, RealArray, angles_of, normalised, unit_vectors
from ...core.arrays import distinct_rows
from .lattice import Lattice
from .shapes import distance_from

_WIDEST_CELL = np.radians(35)  # half-angle; even a small antenna's pattern can hide in more
_PAIRS_PER_BLOCK = 2_000_000
_MANY = 4000  # positions, whose hull takes a noticeable time


@dataclass(frozen=True, eq=False)
class Gaps:
    """The cones of invalid directions.

    Attributes
    ----------
    cones
        For each surface, (k, 4) rows that hold an axis and the cosine of the half-angle.
    needed
        The number of surfaces that must cover a direction: one with phase, and two without.
    """

    cones: list[RealArray]
    needed: int

    @classmethod
    def of(cls, surfaces: list[RealArray], radius: float, wavelength: float, needed: int) -> Self:
        """Find the gaps from each surface's (n, 3) positions. All lengths are in metres."""
        # The pattern's finest lobe, by the sampling theorem.
        widest = min(np.pi / (2 * np.pi * radius / wavelength + 3), _WIDEST_CELL)
        return cls([_cones(position, radius, widest) for position in surfaces], needed)

    @classmethod
    def none(cls) -> Self:
        """Return the gaps of a closed surface, which has none."""
        return cls([np.empty((0, 4))], 1)

    @property
    def is_closed(self) -> bool:
        """Whether enough surfaces have no gap at all."""
        return sum(len(cones) == 0 for cones in self.cones) >= self.needed

    def contains(self, theta: RealArray, phi: RealArray) -> BoolArray:
        """Return whether each direction, in radians, is valid."""
        directions = unit_vectors(theta, phi)[0]
        covering = np.zeros(directions.shape[:-1], int)
        for cones in self.cones:
            covered = np.ones(covering.shape, bool)
            for block in np.array_split(cones, 1 + len(cones) * covered.size // _PAIRS_PER_BLOCK):
                covered &= np.all(directions @ block[:, :3].T < block[:, 3], axis=-1)
            covering += covered
        return covering >= self.needed


def _cones(position: RealArray, radius: float, widest: float) -> RealArray:
    if len(position) > _MANY:
        if (caps := _caps(position, radius, widest)) is not None:
            return caps
        position = distinct_rows(position)
    # Each facet of the directions' hull cuts off a cap that holds no sample.
    try:
        hull = ConvexHull(normalised(position), qhull_options="QJ")
    except (QhullError, ValueError):
        return np.array([[0.0, 0.0, 1.0, -2.0]])
    half_angle = np.arccos(np.clip(-hull.equations[:, 3], -1, 1))
    distance = np.linalg.norm(position, axis=1)[hull.simplices].min(axis=1)
    widened = half_angle + np.arcsin(np.minimum(radius / np.maximum(distance, 1e-12), 1))
    cones = np.column_stack([hull.equations[:, :3], np.where(widened < np.pi, np.cos(widened), -2)])
    is_gap = half_angle > widest
    for axis in range(3):  # a cylinder's ends are open, however narrow they look
        if np.ptp(around := distance_from(axis, position)) < 0.02 * around.min():
            is_gap |= np.abs(hull.equations[:, axis]) > 0.999
    return np.unique(cones[is_gap].round(4), axis=0)


def _caps(position: RealArray, radius: float, widest: float) -> RealArray | None:
    """Return the cones at the poles, if whole rings on a fine lattice leave no other gap."""
    lattice = Lattice.through(*angles_of(position), widest / 20)
    if lattice is None or np.hypot(*lattice.steps) / 2 > widest or not lattice.has_whole_rings:
        return None
    theta, distance, cones = lattice.angles[0], np.linalg.norm(position, axis=1), []
    for side, ring, half_angle in (
        (1, 0, theta.min()),
        (-1, lattice.ring.max(), np.pi - theta.max()),
    ):
        widened = half_angle + np.arcsin(min(radius / distance[lattice.ring == ring].min(), 1))
        if half_angle > widest:
            cones.append([0, 0, side, np.cos(widened) if widened < np.pi else -2])
    return np.reshape(cones, (-1, 4))
