"""Splits samples into sheets, on each of which the radiation integral is a convolution.

A sheet holds the samples that one probe read on one nearly flat surface, without turning. If their
heights differ, the field is interpolated between planes at Chebyshev nodes.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ....core import ComplexArray, IndexArray, RealArray, Samples, normalised, wavelength_of
from ..operators import radiation_kernel
from ..probe import PointProbes
from .read_out import Places
from .series import TOLERANCE, Series

_MOST_SHEETS, _MOST_LAYERS = 32, 12
_NEAREST = 1.0  # radians from z = 0; nearer, the kernel is too sharp for a short series
_MEAN_COSINE = 0.5  # of the waves' directions, which run from 0 to 1


@dataclass(frozen=True, eq=False)
class Sheet:
    """The samples of one sheet. Lengths are in radians.

    Attributes
    ----------
    rows
        The (n,) indices of the samples.
    position
        Their (n, 3) positions.
    offsets, weights
        The (k, 3) offsets and weights of the point probes that make up the probe, as it is mounted.
    """

    rows: IndexArray
    position: RealArray
    offsets: RealArray
    weights: RealArray | ComplexArray

    @cached_property
    def places(self) -> Places:
        """The samples' x and y."""
        return Places(self.position[:, 0], self.position[:, 1])

    @cached_property
    def nearest(self) -> float:
        """The least height of any part of the probe."""
        return float(self.position[:, 2].min() + self.offsets[:, 2].min())

    @cached_property
    def depth(self) -> int:
        """How many planes it takes to interpolate between the heights, by Chebyshev's bound."""
        phase = np.ptp(self.position[:, 2]) / 2 * (_MEAN_COSINE + 3 / self.nearest)
        counts = range(1, _MOST_LAYERS + 1)
        enough = (n for n in counts if 2 * (phase / 2) ** n / math.factorial(n) <= TOLERANCE)
        return next(enough, _MOST_LAYERS + 1)

    def layers(self) -> list[tuple[float, ComplexArray]]:
        """Return the height of each such plane, and its (n,) share in each sample."""
        z = self.position[:, 2]
        nodes = np.polynomial.chebyshev.chebpts1(self.depth)
        heights = (z.min() + z.max() + np.ptp(z) * nodes) / 2
        layers = []
        for index, height in enumerate(heights):
            others = np.delete(heights, index)
            lagrange = np.prod((z[:, None] - others) / (height - others), axis=1)
            share = lagrange * np.exp(-1j * _MEAN_COSINE * (z - height))
            layers.append((float(height), share.astype(np.complex64)))
        return layers

    def series(self, reach: tuple[float, float]) -> tuple[Series, Series]:
        """Estimate the series in x and y, for an aperture with the half-widths `reach`."""
        x, y = (
            (float(along.min() - half), float(along.max() + half))
            for along, half in zip(self.position.T, reach, strict=False)
        )
        return Series.of_rays(x, y, self.nearest), Series.of_rays(y, x, self.nearest)

    def quarters(self) -> list[Self]:
        """Return the parts on either side of the middle direction, in x and in y."""
        angle = np.arctan(self.position[:, :2] / self.nearest)
        quarter = (angle > (angle.min(axis=0) + angle.max(axis=0)) / 2) @ [1, 2]
        parts = (quarter == index for index in np.unique(quarter))
        return [replace(self, rows=self.rows[p], position=self.position[p]) for p in parts]

    def kernel(self, x: RealArray, y: RealArray, z: float, components: RealArray) -> ComplexArray:
        """Return (c, ny, nx) the readings of a unit area, for (nx,) and (ny,) lags."""
        parts = (
            radiation_kernel((x + dx, y[:, None] + dy, z + dz), weight, components, 1.0)
            for (dx, dy, dz), weight in zip(self.offsets, self.weights, strict=True)
        )
        return sum(parts, start=next(parts))


def sheets_of(samples: Samples, probe: PointProbes | None) -> list[Sheet] | None:
    """Return the sheets of the samples, or None if a convolution cannot be used.

    That is so if the probe turns, or if a surface is far from flat or almost touches z = 0.
    """
    k = 2 * np.pi / wavelength_of(samples.frequency[0])
    axes = np.zeros_like(samples.position) if probe is None else probe.axes(samples)
    mounting = np.column_stack([samples.surface, samples.polarisation, axes])
    sheets, left = [], np.arange(len(samples))
    while len(left) and len(sheets) < _MOST_SHEETS:
        is_alike = np.abs(mounting[left] - mounting[left[0]]).max(axis=1) < TOLERANCE / 10
        rows, left = left[is_alike], left[~is_alike]
        along = samples.polarisation[rows[0]]
        offsets, weights = np.zeros((1, 3)), along[None]
        if probe is not None:
            offsets, weights = probe.placed(normalised(along), axes[rows[0]])
            weights = weights * np.linalg.norm(along)
        sheets.append(Sheet(rows, k * samples.position[rows], k * offsets, weights))
    is_flat = all(s.nearest >= _NEAREST and s.depth <= _MOST_LAYERS for s in sheets)
    return sheets if is_flat and not len(left) else None
