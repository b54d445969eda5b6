r"""Phase retrieval: a search from many starts for the field that fits the amplitudes best.

Each start first takes steps of relaxed averaged alternating reflections (RAAR), which can leave a
local minimum:

.. math::
    u \leftarrow \beta \left[ u + P_A (2 P_M u - u) \right] + (1 - 2\beta) \, P_M u .

:math:`u` is the field at the samples. The projection :math:`P_M` imposes the measured amplitudes,
and :math:`P_A` gives the nearest field that the source can radiate. The relaxation :math:`\beta`
falls from about 1, by the schedule of the source model.

Conjugate gradients then minimise the misfit of the amplitudes. The best solutions are recombined,
and their conjugate solutions are tried. The lowest cost wins.

References
----------
- D. R. Luke (2005), "Relaxed averaged alternating reflections for diffraction imaging", *Inverse
  Problems* 21(1).
- J. R. Fienup (1982), "Phase retrieval algorithms: a comparison", *Applied Optics* 21(15).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ...core import ComplexArray, RealArray
from ..numerics.descent import descend
from ..numerics.linear_map import white_noise
from .neighbour import Neighbour
from .noise import SYSTEMATIC, Noise
from .problem import Problem
from .subspace import Subspace

_STARTS_PER_ROUND, _MOST_ROUNDS = 8, 4
_DESCENTS, _SHORT_DESCENTS, _FITTING_STEPS = 50, 12, 6
_CONVERGED = 2e-4  # of the cost
_MOMENTUM = 0.3
#: Times the best cost: a worse start gets no short RAAR round, and a worse end is no alternative.
_MAY_WIN, _MAY_BE_ALTERNATIVE = 4.0, 1.5
_FEWEST_IN_SHORT_ROUND = 4
#: How far apart (rms) the predicted samples of two answers may be: to be the same minimum, the
#: same answer, and related closely enough to be blended.
_SAME_MINIMUM, _SAME_ANSWER, _RELATED = 0.015, 0.1, 0.25
_PARENTS, _GENERATIONS = 4, 3
_PROGRESS = 0.005  # of the misfit; a smaller gain ends the recombination
_RECOMBINATION_SCHEDULE = np.append(np.linspace(1, 0.95, 25), np.linspace(0.95, 0.7, 5))


@dataclass(frozen=True, eq=False)
class Candidates:
    """The ends of the search, best first: (k, unknowns) `coefficients` and their (k,) `cost`.

    `is_confirmed` says whether two starts found the best solution independently.
    """

    coefficients: ComplexArray
    cost: RealArray
    is_confirmed: bool


@dataclass(frozen=True, eq=False)
class _Population:
    """Solutions as (k, rank) `coordinates` in a `space`, sorted by their (k,) `cost`."""

    space: Subspace
    coordinates: ComplexArray
    cost: RealArray

    @classmethod
    def empty(cls, space: Subspace) -> Self:
        return cls(space, np.empty((0, len(space.penalty)), np.complex64), np.empty(0))

    def with_minima_from(self, starts: ComplexArray, steps: int = _DESCENTS) -> Self:
        """Add the minima that (k, rank) starts descend to."""
        least = float(self.space.cost.at(starts).min(initial=self.cost.min(initial=np.inf)))
        ends, cost, _ = descend(self.space.cost, starts, steps, _CONVERGED * least, patience=10)
        order = np.argsort(cost := np.concatenate([self.cost, cost]))
        return type(self)(self.space, np.vstack([self.coordinates, ends])[order], cost[order])

    @cached_property
    def fields(self) -> ComplexArray:
        return self.space.forward(self.coordinates)

    @cached_property
    def from_best(self) -> RealArray:
        return np.array([_distance(self.fields[0], field) for field in self.fields])

    @property
    def is_confirmed(self) -> bool:
        return bool(self.from_best[1] < _SAME_ANSWER)

    def improves_on(self, earlier: Self, places: int) -> bool:
        """Return whether its first `places` solutions cost clearly less than the earlier ones."""
        misfit = np.sum((np.abs(self.fields[0]) - self.space.amplitude) ** 2)
        return bool(np.mean(earlier.cost[:places] - self.cost[:places]) > _PROGRESS * misfit)

    def recombined(self) -> Self:
        """Add the solutions that recombining the best few leads to.

        Related minima differ by phase slips around weak lobes, each in different places. Their mean
        has small amplitudes just there, so that RAAR can undo the slips.
        """
        found = self
        for _ in range(_GENERATIONS):
            family = np.flatnonzero(found.from_best < _RELATED)[:_PARENTS]
            if found.from_best[family].max() < _SAME_MINIMUM:
                break
            parents = in_phase(found.coordinates[family], found.coordinates[0])
            children = reflect(
                self.space, (parents + parents.mean(axis=0)) / 2, _RECOMBINATION_SCHEDULE
            )
            before, found = found, found.with_minima_from(children, _SHORT_DESCENTS)
            if not found.improves_on(before, len(family)):
                break
        return found


def search(
    problem: Problem, previous: ComplexArray | None = None, neighbours: Sequence[Neighbour] = ()
) -> Candidates:
    """Search in rounds, until two independent starts agree on the best answer.

    With `previous` coefficients there is one round, in which they compete with fresh starts: a
    good answer is kept, and one that earlier data misled is beaten. `neighbours` spare the rounds
    if they settle the answer, and otherwise compete at the end. The search is repeatable.
    """
    phases = [each.phase_at(problem.samples) for each in neighbours]
    guesses = np.reshape(phases, (-1, len(problem.samples))) * np.abs(problem.samples.value)
    if (found := _between_neighbours(problem, guesses)) is not None:
        is_confirmed, guesses = True, guesses[:0]
    else:
        found, is_confirmed = _after_rounds(problem, previous)
    # An alternative or a better solution most often lies near a conjugate of the best one.
    space, model = found.space, problem.model
    alike = model.conjugate_solutions(problem, space.to_coefficients.forward(found.coordinates[0]))
    before, found = found, found.with_minima_from(_fitting(space, np.vstack([alike, guesses])))
    if found.improves_on(before, 1):
        found = found.with_minima_from(
            reflect(space, found.coordinates[:1], _RECOMBINATION_SCHEDULE)
        ).recombined()
    return Candidates(space.to_coefficients.forward(found.coordinates), found.cost, is_confirmed)


def _between_neighbours(problem: Problem, fields: ComplexArray) -> _Population | None:
    """Return where (k, n) fields of other frequencies lead, if they agree and leave only noise.

    Each of those came from a search of its own, so the trap of one is not inherited.
    """
    if len(fields) < 2:
        return None
    space = Subspace.of(problem)
    starts = reflect(space, _fitting(space, fields), _RECOMBINATION_SCHEDULE)
    found = _Population.empty(space).with_minima_from(starts, _SHORT_DESCENTS)
    if not found.is_confirmed:
        return None
    found = found.recombined()
    found = found.with_minima_from(found.coordinates[:1])
    return found if _leaves_noise(problem, found) else None


def _after_rounds(problem: Problem, previous: ComplexArray | None) -> tuple[_Population, bool]:
    """Return the outcome of rounds from fresh starts, and whether two of them agree on it."""
    space, model, random = Subspace.of(problem), problem.model, np.random.default_rng(0)
    # Where each step is slow, and a random start does as well as a guess, fewer are tried.
    per_round = _STARTS_PER_ROUND if problem.conditioning is None else _FEWEST_IN_SHORT_ROUND

    def with_random(guesses: ComplexArray) -> ComplexArray:
        count = max(2, per_round - len(guesses))
        return np.vstack([guesses, white_noise(random, count, len(space.penalty))])

    starts = with_random(space.adjoint(model.starts(problem) * space.amplitude))
    found = _Population.empty(space)
    if previous is not None:
        found = found.with_minima_from(_fitting(space, problem.operator.forward(previous[None])))
    if (early := _after_short_round(problem, found, starts)) is not None:
        return early, True
    for _ in range(_MOST_ROUNDS if previous is None else 1):
        found = found.with_minima_from(reflect(space, starts, model.raar_schedule))
        if found.is_confirmed:
            break
        starts = with_random(starts[:0])
    return found.recombined(), found.is_confirmed


def _after_short_round(
    problem: Problem, known: _Population, starts: ComplexArray
) -> _Population | None:
    """Return the outcome of a short round, if it has one clear winner that leaves only noise."""
    space, raar_schedule = known.space, problem.model.short_schedule
    if not len(raar_schedule):
        return None
    if not space.is_whitened and len(starts) > _FEWEST_IN_SHORT_ROUND:  # each step is slow
        early = _Population.empty(space).with_minima_from(starts, _SHORT_DESCENTS)
        plausible = int(np.sum(early.cost < _MAY_WIN * early.cost[0]))
        starts = early.coordinates[: max(plausible, _FEWEST_IN_SHORT_ROUND)]
    found = known.with_minima_from(reflect(space, starts, raar_schedule), _SHORT_DESCENTS)
    contenders = found.from_best[found.cost < _MAY_BE_ALTERNATIVE * found.cost[0]]
    if found.from_best[1] > _RELATED or contenders.max() > _RELATED:
        return None
    is_confirmed, found = found.is_confirmed, found.recombined()
    found = found.with_minima_from(found.coordinates[:1])
    if problem.conditioning is not None:  # its short round is long enough to confirm an answer
        return found if is_confirmed else None
    return found if _leaves_noise(problem, found) else None


def _leaves_noise(problem: Problem, found: _Population) -> bool:
    misfit = (np.abs(found.fields[0]) - found.space.amplitude) / found.space.weight
    return Noise.estimate(problem, misfit, 0, problem.samples.value).correlation < SYSTEMATIC


def reflect(space: Subspace, coordinates: ComplexArray, raar_schedule: RealArray) -> ComplexArray:
    """Return (k, rank) coordinates after one RAAR step for each relaxation in the schedule."""
    radiated, earlier = space.forward(coordinates), coordinates
    field = space.with_measured_amplitude(radiated)
    # Where a step only nears the best fit, momentum helps the weak functions to keep up.
    momentum = 0.0 if space.is_whitened else _MOMENTUM
    for beta in raar_schedule.astype(np.float32):
        measured = space.with_measured_amplitude(field)
        nearer = space.nearer(coordinates, 2 * measured - field - radiated)
        earlier, coordinates = coordinates, nearer + momentum * (coordinates - earlier)
        radiated = space.forward(coordinates)
        field = beta * (field + radiated) + (1 - 2 * beta) * measured
    return space.nearer(coordinates, space.with_measured_amplitude(field) - radiated)


def _fitting(space: Subspace, fields: ComplexArray) -> ComplexArray:
    """Return the coordinates of (k, n) fields at the samples."""
    fields = (fields * space.weight).astype(np.complex64)
    coordinates = space.adjoint(fields)
    for _ in range(_FITTING_STEPS):
        coordinates = space.nearer(coordinates, fields - space.forward(coordinates))
    return coordinates


def agree(one: ComplexArray, other: ComplexArray) -> bool:
    """Return whether two (n,) fields at the samples are the same answer, but for a factor."""
    return _distance(one, other) < _SAME_ANSWER


def in_phase(rows: ComplexArray, reference: ComplexArray) -> ComplexArray:
    """Turn each row by the overall phase, which amplitudes leave free, towards `reference`."""
    return rows * np.exp(1j * np.angle(rows.conj() @ reference))[:, None]


def _distance(one: ComplexArray, other: ComplexArray) -> float:
    most = float(np.linalg.norm(one) * np.linalg.norm(other)) + 1e-30
    return (2 * max(1 - float(abs(np.vdot(one, other))) / most, 0)) ** 0.5
