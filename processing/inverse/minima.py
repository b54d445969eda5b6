"""The local minima that the samples cannot choose between, and their consensus.

Without phase, the cost has many local minima. Those whose chi-squared is within chance of the best
one are kept as alternative solutions. Their differences count towards the uncertainty.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import itemgetter
from typing import Self

import numpy as np

from ...core import BoolArray, ComplexArray
from ..numerics.linear_map import Dense
from .fit import Fit
from .neighbour import Neighbour
from .problem import Problem
from .search import Candidates, agree, in_phase, search

#: Standard deviations by which a cost may exceed the best: to be examined, and to count as tied.
_CLOSE, _TIED = 6, 1
_UNCONVERGED = 1.1  # times its cost at the minimum, where the search may leave a start
_REJECTED = 3.0  # times the best cost
_MOST_TIED = 3
_PLAIN_STEPS = 40
#: The pairs of opposite starts round the best minimum, and their distance in standard deviations.
_PAIRS, _SCATTER = 4, 3.0
_DISTINCT = 0.005  # of the coefficients' norm; nearer starts end in the same minimum


@dataclass(frozen=True, eq=False)
class Minima:
    """The `best` fit, and (k, unknowns) `alternatives` that the samples do not rule out.

    Unless it `is_confirmed` by a second start, a better minimum may have been missed.
    """

    best: Fit
    alternatives: ComplexArray
    is_confirmed: bool = True

    @classmethod
    def find(
        cls,
        problem: Problem,
        previous: ComplexArray | None = None,
        neighbours: Sequence[Neighbour] = (),
    ) -> Self:
        """Solve a problem, with starts as in `search`. With phase there is only one minimum."""
        if problem.has_phase:
            return cls(
                Fit.linear(problem).with_growth(), np.empty((0, problem.model.size), complex)
            )
        if problem.leakage is None or previous is None:
            found = search(problem, previous, neighbours)
        else:  # the search leaves the overall phase free, which the leakage fixes
            found = search(problem.without_leakage(previous), previous)
            found = replace(found, coefficients=in_phase(found.coefficients, previous))
        return cls._among(found, problem)

    @classmethod
    def _among(cls, found: Candidates, problem: Problem) -> Self:
        """Refine the outcome of a search."""
        unknowns, rough = problem.model.size, Fit.at(problem, found.coefficients[0])
        ends = rough.after_plain_steps(_worth_refining(rough, found), _PLAIN_STEPS)
        lead, *others = sorted(
            (replace(rough, coefficients=end) for end in ends), key=lambda fit: fit.cost_like(rough)
        )
        first = Fit.at(problem, lead.coefficients).refined()
        if problem.least_knee == np.inf and (knee := first.supported_knee) < np.inf:
            # Other weights may favour another of the candidates.
            return cls._among(found, problem.with_knee(knee))
        rejected = _REJECTED * lead.cost_like(first)
        others = [
            _refined_alternative(first, lead, fit)
            for fit in others
            if fit.cost_like(first) < rejected
        ]
        (_, best), *others = sorted([(first.cost_like(first), first), *others], key=itemgetter(0))
        limit = best.cost_like(first) + first.hessian.chance_difference
        alternatives = np.reshape(
            [f.coefficients for cost, f in others if cost < limit], (-1, unknowns)
        )
        best = best if best is first else best.refined()
        return cls(best, in_phase(alternatives, best.coefficients), found.is_confirmed)

    @cached_property
    def consensus(self) -> ComplexArray:
        """The mean of the minima that differ from the best only in detail.

        They disagree where the field is lost in noise, and their mean is nearer the truth. Errors
        that grow with the field leave many more such minima than a search finds, so those are
        sought round the best one.
        """
        best = self.best
        if best.noise.grows and not best.problem.has_phase and best.problem.has_matrix:
            aside = _SCATTER * best.hessian.deviations[:_PAIRS]
            ends = best.minima_from(best.coefficients + np.vstack([aside, -aside]), _PLAIN_STEPS)
            return in_phase(ends, best.coefficients).mean(axis=0)
        return np.mean([self.best.coefficients, *self.alternatives[self._is_alike]], axis=0)

    @property
    def distinct_answers(self) -> ComplexArray:
        """The (k, unknowns) alternatives that differ from the best fit in more than detail."""
        return self.alternatives[~self._is_alike]

    @cached_property
    def _is_alike(self) -> BoolArray:
        radiated = self.best.problem.operator.forward
        return np.array(
            [agree(radiated(each), self.best.radiated) for each in self.alternatives], bool
        )


def _refined_alternative(first: Fit, lead: Fit, other: Fit) -> tuple[float, Fit]:
    """Return the cost and the minimum that `other` leads to, as `lead` has led to `first`."""
    if isinstance(first.problem.operator, Dense) or not agree(lead.predicted, other.predicted):
        limit = first.cost_like(first) + first.hessian.chance_difference
        end = Fit(first.problem, other.coefficients, first.noise).minimised(limit)
        return end.cost_like(first), end
    # A solution this close has about as much left to gain, so it needs no Hessian of its own.
    excess = max(other.cost_like(first) - lead.cost_like(first), 0)
    difference = in_phase(other.coefficients[None], lead.coefficients)[0] - lead.coefficients
    moved = Fit(first.problem, first.coefficients + difference, first.noise)
    return first.cost_like(first) + excess, moved


def _worth_refining(rough: Fit, found: Candidates) -> ComplexArray:
    """Choose the best, the next best, the most different tied ones, and the most different of all.

    Most of these are the best solution, not yet converged. Refining shows the true alternatives.
    """
    # The cost is a chi-squared, whose relative standard deviation is sqrt(2 / freedom).
    freedom = max(len(rough.problem.samples) - 2 * len(rough.coefficients), 1)
    spread = rough.noise.inflation * np.sqrt(2 / freedom)
    close = found.cost <= found.cost[0] * (_UNCONVERGED + _CLOSE * spread)
    ranked = in_phase(found.coefficients[close], found.coefficients[0])
    costs = np.array([replace(rough, coefficients=each).cost_like(rough) for each in ranked])
    is_tied, is_plausible = costs < costs[0] * (1 + _TIED * spread), costs < costs[0] * _REJECTED
    chosen = [ranked[0]]
    for turn, among in enumerate([is_plausible, *[is_tied] * _MOST_TIED, is_plausible]):
        apart = np.linalg.norm(ranked[:, None] - np.array(chosen), axis=2).min(axis=1) * among
        distinct = apart > _DISTINCT * np.linalg.norm(ranked[0])
        if distinct.any():
            chosen.append(ranked[np.argmax(apart if turn else distinct)])
    return np.array(chosen)
