"""The minima that the samples cannot choose between, and the answer that they share."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ..core import ComplexArray
from .fit import Fit
from .problem import Problem
from .search import agree, search

#: Standard deviations by which a cost may exceed the best: before refining, and after it.
_SPREAD_BEFORE, _SPREAD_AFTER = 6, 3
_NEXT_BEST, _MOST_UNLIKE = 4, 1
_DISTINCT = 0.005  # of the coefficients' norm; nearer starts end in the same minimum


@dataclass(frozen=True, eq=False)
class Minima:
    """The `best` fit, and (k, unknowns) `rivals` that the samples do not rule out.

    Unless it `is_confirmed` by a second start, a better minimum may have been missed.
    """

    best: Fit
    rivals: ComplexArray
    is_confirmed: bool = True

    @classmethod
    def find(cls, problem: Problem, previous: ComplexArray | None = None) -> Self:
        """Solve a problem. With phase there is only one minimum."""
        unknowns = problem.matrix.shape[1]
        if problem.has_phase:
            return cls(Fit.linear(problem), np.empty((0, unknowns), complex))
        found = search(problem, previous)
        first = Fit.at(problem, found.coefficients[0]).refined()
        # The cost is a chi-squared, whose relative standard deviation is sqrt(2 / freedom).
        freedom = max(len(problem.samples) - first.fitted, 1) / first.noise.inflation**2
        close = found.cost <= found.cost[0] * (1 + _SPREAD_BEFORE * np.sqrt(2 / freedom))
        # Most of these are the best answer, not yet converged. Refining shows the true rivals.
        others = (Fit.at(problem, c).refined() for c in _worth_refining(found.coefficients[close]))
        best, *others = sorted([first, *others], key=lambda fit: fit.cost_like(first))
        # Each minimum absorbs its own share of the noise, so their costs differ by chance.
        limit = best.cost_like(best) + _SPREAD_AFTER * np.sqrt(2 * best.fitted)
        rivals = [fit.coefficients for fit in others if fit.cost_like(best) < limit]
        turned = _in_phase(np.reshape(rivals, (-1, unknowns)), best.coefficients)
        return cls(best, turned, found.is_confirmed)

    @cached_property
    def consensus(self) -> ComplexArray:
        """The mean of the minima that differ from the best only in detail.

        They disagree where the field is lost in noise, and their mean is nearer the truth.
        """
        matrix = self.best.problem.matrix
        alike = [rival for rival in self.rivals if agree(matrix @ rival, self.best.predicted)]
        return np.mean([self.best.coefficients, *alike], axis=0)


def _worth_refining(ranked: ComplexArray) -> list[ComplexArray]:
    """Choose among the rows after the first: the next best that differ, then the most unlike."""
    ranked = _in_phase(ranked, ranked[0])
    chosen = [ranked[0]]
    for turn in range(_NEXT_BEST + _MOST_UNLIKE):
        apart = np.linalg.norm(ranked[:, None] - np.array(chosen), axis=2).min(axis=1)
        distinct = apart > _DISTINCT * np.linalg.norm(ranked[0])
        if distinct.any():
            chosen.append(ranked[np.argmax(distinct if turn < _NEXT_BEST else apart)])
    return chosen[1:]


def _in_phase(rows: ComplexArray, reference: ComplexArray) -> ComplexArray:
    """Turn each row by the overall phase, which amplitudes leave free, towards `reference`."""
    return rows * np.exp(1j * np.angle(rows.conj() @ reference))[:, None]
