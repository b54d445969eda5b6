"""Finds wild readings, and those of a frozen receiver, and sets them aside.

A fit follows a wild reading part of the way, and takes the rest as noise. It follows a patch of
them so far that their neighbours look worse than they do. So suspects are first set aside
generously, on weak evidence. They then come back, from the edge of each gap inwards, as far as they
agree with what all other samples predict. This is the forward search of robust regression.
"""

from dataclasses import replace

import numpy as np

from ...core import BoolArray, ComplexArray, RealArray
from ..geometry.motion import order_of
from ..inverse.fit import SYSTEMATIC_RESIDUAL, Fit
from ..inverse.minima import Minima
from ..inverse.noise import SYSTEMATIC
from ..inverse.problem import Problem
from .joint_fit import JointFit

#: Standard deviations. Gaussian noise exceeds the second less than once in 100 million readings.
_SUSPECT, _WILD = 4.5, 6.0
#: A wild reading is wrong by this share of its own size. Smaller errors are the range's usual ones.
_GROSS = 0.15
#: And by this share of the strongest. A smaller error does no harm, and may be the model's own.
_LEAST_WILD = 0.02
#: With larger shares of the readings, it is the model that is wrong.
_MOST_WILD, _MOST_SUSPECTS, _MOST_FROZEN = 0.1, 0.25, 0.6
_RELIEF = 0.8  # of the residual
_CONCENTRATED = 0.25  # of the power of the misfit
_FEWEST_FROZEN = 4  # equal readings in a row; symmetry and rounding give two or three
_FEWEST_IN_GROUP = 30
_MOST_ROUNDS = 5


def suspects(fit: Fit) -> BoolArray:
    """Return (n,) whether each reading may be wild, or lies in a patch of such readings."""
    problem, size = fit.problem, np.abs(fit.misfit) / fit.noise.floor
    kept = np.flatnonzero(~is_aside(problem))
    by_level = kept[np.argsort(-np.abs(fit.radiated[kept]))]
    # Strong readings may have larger errors, so each is judged among those of a similar level.
    ends = _FEWEST_IN_GROUP * 2 ** np.arange(int(np.log2(max(len(kept) / _FEWEST_IN_GROUP, 1))))
    median_of_one = np.sqrt(np.log(2)) if problem.has_phase else 0.6745
    score = np.zeros(len(size))
    for group in np.split(by_level, ends):
        score[group] = size[group] / max(np.median(size[group]) / median_of_one, 0.3)
    is_gross = _is_gross(fit.misfit, fit.expected, problem.samples.value)
    # The fit spreads a wild reading's error over its neighbours, which must wait for their turn.
    marks = is_gross & (score > max(_SUSPECT, (score * is_gross).max() / 2))
    # A patch spoils its whole group, but its few readings hold much of all the misfit.
    largest = is_gross & (
        size > max(_SUSPECT * np.median(size[kept]) / median_of_one, size.max() / 3)
    )
    if np.sum(size[largest] ** 2) > _CONCENTRATED * np.sum(size**2):
        one, other = problem.neighbours
        in_patch = np.isin(one, one[largest[one] & largest[other]])
        marks[other[in_patch]] = True
        marks |= largest
        # The fit follows a reading exactly once most of its neighbours are gone.
        for _ in range(2):
            is_gone = (marks | is_aside(problem))[other]
            marks |= np.bincount(one, is_gone) >= np.bincount(one) / 2
    return marks & ~is_aside(problem)


def repeats(problem: Problem) -> BoolArray:
    """Return (n,) whether each reading has the value of a long run of equal ones."""
    samples = problem.samples
    order = order_of(samples)
    probe = np.unique(samples.polarisation.round(1), axis=0, return_inverse=True)[1].ravel()
    marks = np.zeros(len(samples), bool)
    # Two probes may be read in turn at each place, or one may turn with a curved surface.
    for rows in (order, order[np.argsort(probe[order], kind="stable")]):
        value = samples.value[rows]
        # A receiver's floor, or a table's rounding, gives the same weakest reading many times.
        is_same = np.append(False, np.diff(value) == 0) & (np.abs(value) > np.abs(value).min())
        run = np.cumsum(~is_same)
        marks[rows] |= is_same & (np.bincount(run)[run] >= _FEWEST_FROZEN)
    marks = np.isin(samples.value, samples.value[marks])  # sorting a table may have split a run
    return marks if marks.mean() <= _MOST_FROZEN else np.zeros_like(marks)


def without_frozen(joint: JointFit, is_repeat: BoolArray) -> JointFit | None:
    """Return the fit without the (n,) repeated readings, unless the others agree with them."""
    problem = joint.errors.recorded
    readings = problem.samples.value
    start = joint
    if not problem.has_phase:  # they may have misled the search for the phase
        others = Minima.find(replace(problem, samples=problem.samples[~is_repeat])).best
        start = JointFit.of(Fit(problem, others.coefficients, joint.fit.noise))
    trial = set_aside(start, readings, is_repeat)
    squares = np.abs(_expected(trial) - readings) ** 2 / _variances(trial.fit)[0]
    return trial if squares[is_repeat].mean() > _SUSPECT**2 else None


def without_wild(joint: JointFit, readings: ComplexArray, frozen: BoolArray) -> JointFit:
    """Set the wild ones among the (n,) original `readings` aside, and take the others back.

    The (n,) `frozen` readings stay aside.
    """
    here = joint
    for _ in range(_MOST_ROUNDS):
        aside, new = is_aside(here.fit.problem), suspects(here.fit)
        is_all = not readings[~(aside | new)].any()
        if is_all or not new.any() or np.mean((aside | new) & ~frozen) > _MOST_SUSPECTS:
            break
        here = set_aside(here, readings, aside | new)
    for left in range(_MOST_ROUNDS, -1, -1):
        aside, expected = is_aside(here.fit.problem), _expected(here)
        if not aside.any():
            break
        noise, spread = _variances(here.fit)
        is_gross = _is_gross(expected - readings, expected, readings)
        is_far = np.abs(expected - readings) ** 2 > _WILD**2 * (noise + spread)
        # Deep in a gap the prediction is poor, so a reading there must wait for its neighbours.
        wanted = frozen | (aside & is_gross & (is_far | (spread > 4 * noise)))
        if not left or np.array_equal(wanted, aside):
            wanted = frozen | (aside & is_gross & is_far)
        if np.array_equal(wanted, aside):
            break
        here = set_aside(here, readings, wanted)
    is_many = np.mean(is_aside(here.fit.problem) & ~frozen) > _MOST_WILD
    # If the misfit stays large and smooth, these readings were only the worst part of it.
    is_futile = here.fit.noise.correlation > SYSTEMATIC and here.fit.residual > max(
        _RELIEF * joint.fit.residual, SYSTEMATIC_RESIDUAL
    )
    return joint if is_many or is_futile else here


def set_aside(joint: JointFit, readings: ComplexArray, aside: BoolArray) -> JointFit:
    """Return the fit of the (n,) original `readings` without those that are marked."""

    def with_gaps_filled(source: JointFit) -> JointFit:
        # They have no weight in the fit, but the search for the phase needs a value everywhere.
        recorded = source.errors.recorded
        trust = np.where(aside, 0, np.where(is_aside(recorded), 1, recorded.trust))
        filled = recorded.with_values(np.where(aside, _expected(source), readings), trust)
        return source.with_errors(replace(source.errors, recorded=filled))

    return with_gaps_filled(with_gaps_filled(joint))


def is_aside(problem: Problem) -> BoolArray:
    """Return (n,) whether each reading has been set aside."""
    return np.broadcast_to(problem.trust, len(problem.samples)) == 0


def _expected(joint: JointFit) -> ComplexArray:
    """Return the (n,) expected readings, with any leakage that the fit's samples are free of."""
    return (
        joint.fit.expected + joint.errors.recorded.samples.value - joint.fit.problem.samples.value
    )


def _variances(fit: Fit) -> tuple[RealArray, RealArray]:
    """Return the (n,) mean square errors of a reading, and of the fit's prediction for it."""
    parts = 2 if fit.problem.has_phase else 1
    spread = np.abs(fit.problem.operator.forward(fit.hessian.deviations)) ** 2
    return parts * fit.noise.deviation**2, parts / 2 * spread.mean(axis=0)


def _is_gross(
    error: ComplexArray, expected: ComplexArray | RealArray, readings: ComplexArray
) -> BoolArray:
    least = _LEAST_WILD * np.abs(expected).max()
    return np.abs(error) > np.maximum(
        _GROSS * np.maximum(np.abs(expected), np.abs(readings)), least
    )
