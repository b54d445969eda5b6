r"""Finds where a step of level or phase most likely lies.

A step :math:`d` lowers the cost by :math:`|d^H m|^2 / \|R d\|^2`. Here :math:`m` is the weighted
misfit, and :math:`R` removes what the source could explain instead. Along any order of the samples,
the numerator of every possible step is one running sum. So is the denominator, as the mean of that
numerator for random noise in place of :math:`m`.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...core import BoolArray, ComplexArray, IndexArray, Samples, format_mm
from ..geometry.motion import order_of
from ..geometry.shapes import lines_through, tolerance_of
from ..inverse.fit import Fit
from ..numerics.linear_map import white_noise

_PROBES = 12
_FEWEST = 8  # samples on either side; fewer are wild readings


@dataclass(frozen=True, eq=False)
class Split:
    """A step before the sample `order[place]`. Rows that are not in the `order` are unaffected."""

    order: IndexArray
    place: int
    is_in_time: bool

    @classmethod
    def likeliest(cls, fit: Fit) -> list[Self]:
        """Return the best step in the order of measurement, and the best across a sorted table."""
        jacobian, samples = fit.jacobian, fit.problem.samples
        noise = white_noise(np.random.default_rng(0), _PROBES, len(samples))
        noise = noise if fit.problem.has_phase else noise.real
        noise = noise - jacobian.forward(fit.hessian.solve(jacobian, noise))
        terms = jacobian.sensed(fit.radiated).conj() * np.vstack([fit.weighted_misfit, noise])
        # The regularisation leaves a misfit along the whole field, which is no step.
        power = np.abs(samples.value) ** 2
        terms -= np.outer(terms.sum(axis=1), power / power.sum())

        def best_in(order: IndexArray, is_in_time: bool) -> tuple[float, Self]:
            sums = np.abs(np.cumsum(terms[:, order[::-1]], axis=1)[:, ::-1]) ** 2
            score = (sums[0] / (sums[1:].mean(axis=0) + 1e-30))[_FEWEST:-_FEWEST]
            return score.max(), cls(order, _FEWEST + int(np.argmax(score)), is_in_time)

        sorted_ones = [best_in(order, False) for order in _sorted_orders(samples)]
        sorted_ones = sorted(sorted_ones, key=lambda pair: -pair[0])[:1]
        in_time = [best_in(order_of(samples), True)] if len(samples) > 2 * _FEWEST else []
        return [split for _, split in (*in_time, *sorted_ones)]

    def is_after(self, count: int) -> BoolArray:
        """Return (count,) whether each sample comes after the step."""
        marks = np.zeros(count, bool)
        marks[self.order[self.place :]] = True
        return marks

    def settled(self, fit: Fit, gain: complex) -> Self:
        """Return the step in the place that suits a fit best, which includes it with this gain."""
        before = fit.radiated / np.where(self.is_after(len(fit.radiated)), gain, 1)
        leakage, weight = fit.predicted - fit.radiated, fit.noise.weight

        def cost(field: ComplexArray) -> ComplexArray:
            return np.abs(weight * fit.misfit_of(field + leakage))[self.order] ** 2

        total = np.cumsum(cost(before) - cost(before * gain))[_FEWEST - 1 : -_FEWEST]
        return type(self)(self.order, _FEWEST + int(np.argmin(total)), self.is_in_time)

    def words(self, samples: Samples) -> str:
        """Return where the step lies."""
        return f"at {format_mm(*samples.position[self.order[self.place]].round(4))}"


def _sorted_orders(samples: Samples) -> Iterator[IndexArray]:
    """Yield the ways to read each surface line by line, since a table may have been sorted."""
    tolerance = tolerance_of(samples)
    for index in samples.surfaces:
        rows = np.flatnonzero(samples.surface == index)
        position = samples.position[rows]
        for slow in range(3):
            lines, line = lines_through(position[:, slow], tolerance)
            if 4 <= len(lines) <= len(rows) / 4 and len(rows) > 2 * _FEWEST:
                for sign in (1, -1):
                    yield rows[np.lexsort((sign * position[:, int(slow == 0)], line))]
