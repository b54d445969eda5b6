"""Which samples are next to each other."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ...core import IndexArray, RealArray, Samples

_NEIGHBOURS = 4
#: Samples. Their pairs give a correlation to within about 0.005, unless a few hold all the misfit.
_ENOUGH = 20_000


@dataclass(frozen=True, eq=False)
class Neighbours:
    """The (2, pairs) indices of adjacent `samples` of the same surface and polarisation."""

    samples: Samples

    @cached_property
    def all_pairs(self) -> IndexArray:
        """The pairs of every sample."""
        return self._pairs_of(np.arange(len(self.samples)))

    @cached_property
    def some_pairs(self) -> IndexArray:
        """The same for a small scan, and otherwise the pairs of samples drawn at random."""
        if len(self.samples) <= _ENOUGH:
            return self.all_pairs
        chosen = np.random.default_rng(0).choice(len(self.samples), _ENOUGH, replace=False)
        return self._pairs_of(np.sort(chosen))

    def _pairs_of(self, rows: IndexArray) -> IndexArray:
        samples = self.samples
        # A probe that follows a curved surface turns a little from each sample to the next.
        apart = np.column_stack([samples.surface, samples.polarisation / 3])
        points = np.hstack([samples.position, apart * np.ptp(samples.position, axis=0).max()])
        is_small = len(points) <= _ENOUGH
        tree = KDTree(points, balanced_tree=is_small, compact_nodes=is_small)
        nearest = tree.query(points[rows], min(_NEIGHBOURS + 1, len(points)))[1]
        others = np.reshape(nearest, (len(rows), -1))[:, 1:]
        return np.array([np.repeat(rows, others.shape[1]), others.ravel()])


def common_places(position: RealArray, tolerance: float) -> tuple[RealArray, IndexArray]:
    """Return the (m, 3) places among (n, 3) positions, and the (n,) place of each.

    Two polarisations or frequencies are seldom read back at the very same position.
    """
    distinct, index = np.unique(position, axis=0, return_inverse=True)
    tree = KDTree(distinct)
    near = tree.sparse_distance_matrix(tree, tolerance, output_type="coo_matrix")
    group = connected_components(near.astype(bool), directed=False)[1]
    sums = np.column_stack([np.bincount(group, column) for column in distinct.T])
    return sums / np.bincount(group)[:, None], group[index.ravel()]
