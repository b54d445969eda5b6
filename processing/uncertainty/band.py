"""The uncertainty that the errors of a range give a pattern, direction by direction."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from ...core import RealArray

_MOST_DIRECTIONS = 200_000
_NEIGHBOURS = 4


@dataclass(frozen=True, eq=False)
class Band:
    """The variance of a pattern's level against its peak.

    Attributes
    ----------
    directions
        The (m, 3) unit vectors at which it is known.
    variance
        Its (2, m) values: for the pattern's own polarisation there, and for the crossed one.
    """

    directions: RealArray
    variance: RealArray

    @classmethod
    def of(cls, directions: RealArray, variance: RealArray) -> Self:
        """Keep as much as a result can carry about."""
        kept = slice(None, None, 1 + len(directions) // _MOST_DIRECTIONS)
        return cls(directions[kept].astype(np.float32), variance[:, kept].astype(np.float32))

    def at(self, directions: RealArray, share: RealArray) -> RealArray:
        """Return the (...) variance at (..., 3) directions, of a `share` of the field there."""
        distance, near = self._tree.query(directions, min(_NEIGHBOURS, len(self.directions)))
        weight = 1 / np.reshape(distance + 1e-9, (*share.shape, -1))
        known = self.variance[:, np.reshape(near, weight.shape)]
        own, crossed = np.sum(known * weight, axis=-1) / weight.sum(axis=-1)
        return share**2 * own + (1 - share**2) * crossed

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.directions)
