r"""Describes how far a scanner carries its probe out of the plane.

A Cartesian scanner has a bend of each rail, and a twist of one against the other:

.. math:: h(x, y) = h_x(x) + h_y(y) + t \, x y .

Each bend is a sum of Gaussian bumps. Where the antenna's field is too weak to show it, the estimate
thus returns to zero. A polynomial would swing widely there.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...core import RealArray, Samples, wavelength_of
from ...core.range_file import Planarity

_BUMPS = 11  # along each rail
_PRIOR = 0.02  # wavelengths


@dataclass(frozen=True, eq=False)
class Rails:
    """The area of a survey.

    Attributes
    ----------
    centres
        The (2, bumps) metres of the bumps along x and y.
    prior
        The height in metres that is expected of each bump.
    lit
        The (n, 2) places of the samples, and the (n,) share of the power at each.
    """

    centres: RealArray
    prior: float
    lit: tuple[RealArray, RealArray]

    @classmethod
    def under(cls, samples: Samples) -> Self:
        """Return the rails that reach as far as the samples."""
        low, high = np.percentile(samples.position[:, :2], [0, 100], axis=0)
        top = samples[samples.frequency == samples.frequency.max()]
        power = np.abs(top.value) ** 2
        prior = _PRIOR * wavelength_of(samples.frequency.max())
        return cls(
            np.linspace(low, high, _BUMPS).T, prior, (top.position[:, :2], power / power.sum())
        )

    def bends(self, x: RealArray, y: RealArray) -> RealArray:
        """Return the (k, n) heights of the bumps and the twist, at (n,) places in metres.

        Each lacks its best plane. A slope of all planes would only turn the antenna and the z axis.
        """
        places, share = self.lit
        weight = np.sqrt(share)[:, None]
        plane = np.insert(places, 0, 1, axis=1) * weight
        slopes = np.linalg.lstsq(plane, self._bumps(*places.T).T * weight, rcond=None)[0]
        return self._bumps(x, y) - slopes.T @ [np.ones_like(x), x, y]

    def planarity(self, heights: RealArray) -> Planarity:
        """Return the table of (k,) heights in metres."""
        x, y = (np.linspace(c[0], c[-1], 2 * _BUMPS - 1).round(6) for c in self.centres)
        z = heights @ self.bends(*(lines.ravel() for lines in np.meshgrid(x, y)))
        z_mm = (1e3 * z).round(4).reshape(len(y), len(x))
        return Planarity(x=tuple(x), y=tuple(y), z_mm=z_mm.tolist())

    def rms(self, moments: RealArray) -> float:
        """Return the metres of rms error, weighted by power, for the heights' (k, k) moments."""
        places, share = self.lit
        bends = self.bends(*places.T)
        return float(np.sqrt(np.sum((bends * share) @ bends.T * moments)))

    def _bumps(self, x: RealArray, y: RealArray) -> RealArray:
        x, y = (2 * (at - c.mean()) / np.ptp(c) for at, c in zip((x, y), self.centres, strict=True))
        centres, spacing = np.linspace(-1, 1, _BUMPS, retstep=True)
        bumps = [np.exp(-(((at - centres[:, None]) / spacing) ** 2) / 1.5) for at in (x, y)]
        return np.vstack([*bumps, x * y])
