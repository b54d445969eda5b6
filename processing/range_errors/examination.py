"""Tests a fit for the errors of its range, one after another, and corrects those that are clear.

In each round, one linear step predicts how much of the misfit each suspect would explain. The best
few are then solved for in full. An error is corrected if it is significant, and was either most of
the misfit, or a good part of it and all that was not noise. Any other may only resemble the true
cause. It then counts towards the uncertainty instead.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...core import BoolArray, ComplexArray, to_db
from ..findings import Finding
from ..inverse.fit import Fit
from ..inverse.minima import Minima
from . import reports, wild
from .joint_fit import JointFit
from .partners import without_reflections
from .suspects import Suspect, as_amplitudes
from .trials import Ranking, Trial

_MOST_ROUNDS = 4


@dataclass(frozen=True, eq=False)
class Examination:
    """A fit, with what is known so far of the errors in its samples.

    Attributes
    ----------
    joint
        The fit, with the errors that are corrected.
    minima
        The outcome of the last search for the phase.
    readings
        The (n,) readings before any was set aside.
    repeats, frozen
        The (n,) marks of those that repeat each other, and of those that a frozen receiver gave.
    corrections
        A caveat for each error that was corrected.
    suspicion
        The likeliest error that counts, but was not corrected.
    expected
        The codes of the corrections of another polarisation. These need less evidence here.
    free_offsets
        The same fit with the surfaces' offsets free, if its projection is at hand.
    """

    joint: JointFit
    minima: Minima
    readings: ComplexArray
    repeats: BoolArray
    frozen: BoolArray
    corrections: tuple[Finding, ...] = ()
    suspicion: Trial | None = None
    expected: frozenset[str] = frozenset()
    free_offsets: JointFit | None = None

    @classmethod
    def of(cls, minima: Minima, fit: Fit | None = None) -> Self:
        """Begin with a `fit`, or else the best minimum, less any readings of a frozen receiver."""
        joint = JointFit.of(fit or minima.best)
        problem = joint.fit.problem
        is_repeat = wild.repeats(problem)
        plain = cls(joint, minima, problem.samples.value, is_repeat, np.zeros_like(is_repeat))
        if is_repeat.any() and (thawed := wild.without_frozen(joint, is_repeat)):
            return replace(plain, frozen=is_repeat).moved_to(thawed)
        return plain

    @property
    def answer(self) -> ComplexArray:
        """The fit's (unknowns,) coefficients, moved towards the consensus of the minima."""
        return self.joint.fit.coefficients + self.change_to(self.minima.consensus)

    def change_to(self, others: ComplexArray) -> ComplexArray:
        """Return the (..., unknowns) change from the best minimum to others, in the fit's phase."""
        best = self.minima.best.coefficients
        turn = np.exp(1j * np.angle(np.vdot(best, self.joint.fit.coefficients)))
        return turn * (others - best)

    @property
    def is_power(self) -> bool:
        """Whether the levels were powers."""
        return reports.LEVEL_WAS_POWER in self.corrections

    @property
    def has_cancelled_reflections(self) -> bool:
        """Whether a pair of surfaces has cancelled the multiple reflections."""
        return any(each.code == "multiple-reflections-corrected" for each in self.corrections)

    @property
    def largest_step(self) -> float:
        """The nepers of the largest step of level that was corrected."""
        values = self.joint.errors.values
        return max(
            (abs(values[name]) for name in values if name[:2] == ("step", "level")), default=0
        )

    @property
    def is_plain(self) -> bool:
        """Whether nothing was corrected, and nothing set aside."""
        return not self.corrections and not wild.is_aside(self.joint.fit.problem).any()

    def completed(self, is_aligned: bool = False) -> Self:
        """Test for every error. Offsets are a rival cause, unless the surfaces are aligned."""
        here = self
        for _ in range(_MOST_ROUNDS):
            here, has_changed = here._after_round(is_aligned)
            if not has_changed:
                break
        if here.joint.fit.is_poor and here.corrections != self.corrections:
            return self  # the true cause is another, which these errors only resemble
        return here

    def moved_to(self, joint: JointFit, *corrections: Finding) -> Self:
        """Go on from a better fit. Gross errors may have misled the search, so it is repeated."""
        minima, fit = self.minima, joint.fit
        if not fit.problem.has_phase and fit.residual < 0.8 * self.joint.fit.residual:
            minima = Minima.find(fit.problem, fit.coefficients)
            if minima.best.cost_like(fit) < fit.cost_like(fit):
                joint = JointFit(minima.best, joint.errors).minimised()
        joint, done = joint.with_growth(), (*self.corrections, *corrections)
        return replace(self, joint=joint, minima=minima, corrections=done, free_offsets=None)

    def _after_round(self, is_aligned: bool) -> tuple[Self, bool]:
        """Return the examination after the best correction, and whether there was one."""
        joint, fit = self.joint, self.joint.fit
        if (cancelled := self._without_reflections()) is not None:
            return cancelled, True
        start = JointFit(fit.evenly_weighted(), joint.errors) if fit.is_poor else joint
        wild_gain = float(np.sum(np.abs(start.fit.weighted_misfit[wild.suspects(fit)]) ** 2))
        ranking = Ranking.of(start, is_aligned, fit.is_poor)
        here = replace(self, free_offsets=ranking.free_offsets if start is joint else None)
        # One plane of squared levels fits some antenna well, but its noise then grows.
        may_be_power = ranking.exponent_gain > 0 or (fit.problem.has_phase and fit.noise.grows)
        if may_be_power and not self.is_power and (rooted := as_amplitudes(joint)):
            return replace(self.of(rooted), corrections=(reports.LEVEL_WAS_POWER,)), True
        is_wild_first = wild_gain > ranking.best_gain / 2
        if is_wild_first and (tamed := here._without_wild()) is not None:
            return tamed, True
        counted: list[Trial] = []
        for suspect in ranking.worth_trying:
            trial = Trial.of(suspect, start)
            if trial.counts and (plain := trial.better_minimum_than(start)):
                return here.moved_to(plain), True
            if self._may_correct(trial, suspect, counted):
                better = here.moved_to(trial.joint, reports.corrected(suspect.code, trial.words))
                return better._without_wild() or better, True
            counted += [trial] * trial.counts
        if wild_gain and not is_wild_first and (tamed := here._without_wild()) is not None:
            return tamed, True
        likeliest = min(counted, key=lambda trial: trial.joint.fit.residual, default=None)
        return replace(here, suspicion=likeliest), False

    def _may_correct(self, trial: Trial, suspect: Suspect, rivals: list[Trial]) -> bool:
        if trial.counts and suspect.is_exact and f"{trial.code}-corrected" in self.expected:
            return True
        fit = trial.joint.fit
        if trial.code == "compression" and fit.problem.may_vanish:
            return False  # the stronger polarisation would have shown it
        return trial.is_safe and all(fit.residual < each.joint.fit.residual for each in rivals)

    def _without_wild(self) -> Self | None:
        joint = wild.without_wild(self.joint, self.readings, self.frozen)
        now, before = (wild.is_aside(each.fit.problem) for each in (joint, self.joint))
        return None if np.array_equal(now, before) else self.moved_to(joint)

    def _without_reflections(self) -> Self | None:
        if self.has_cancelled_reflections or (cancelled := without_reflections(self.joint)) is None:
            return None
        joint, level = cancelled
        aside = wild.is_aside(joint.fit.problem)
        readings = np.where(aside, self.readings, joint.errors.recorded.samples.value)
        caveat = reports.corrected("multiple-reflections", f"{-to_db(level):.0f} dB")
        return replace(self, readings=readings).moved_to(joint, caveat)
