"""Tests a fit for the errors of its range, one after another, and corrects those that are clear.

In each round, one linear step predicts how much of the misfit each suspect would explain. The best
few are then solved for in full. An error is corrected if it is significant, and was either most of
the misfit, or a good part of it and all that was not noise. Any other may only resemble the true
cause. It then counts towards the uncertainty instead.
"""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from scipy.special import chdtri

from ...core import BoolArray, ComplexArray, to_db
from ..findings import Finding
from ..geometry.motion import is_cartesian
from ..inverse.fit import SYSTEMATIC_RESIDUAL, Fit
from ..inverse.minima import Minima
from ..inverse.noise import SYSTEMATIC
from ..numerics.linear_map import real_dot
from . import catalogue, reports, wild
from .joint_fit import JointFit
from .parameters import Parameter
from .partners import without_reflections
from .suspects import Suspect, as_amplitudes, suspects_of

_MOST_ROUNDS, _MOST_TRIALS = 4, 2
#: For each suspect. A step is the best of thousands, and noise is seldom quite Gaussian.
_FALSE_ALARMS = 1e-7
#: Shares of the misfit's power: to be named among other causes, and to be corrected among them.
_NOTABLE, _DOMINANT = 0.2, 0.6
#: The offsets have many parameters, so a suspect with this share of their gain is the likelier.
_AGAINST_OFFSETS = 0.8
#: The share of a poor fit's misfit that a linear step must explain, for a trial to be made.
_PROMISING = 0.45
_UNCORRELATED = 0.1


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
    frozen
        The (n,) marks of those that a frozen receiver gave.
    corrections
        A caveat for each error that was corrected.
    suspicions
        By their codes, the errors that were not corrected, as the (unknowns,) change of the
        coefficients that a correction would make.
    free_offsets
        The same fit with the surfaces' offsets free, if its projection is at hand.
    """

    joint: JointFit
    minima: Minima
    readings: ComplexArray
    frozen: BoolArray
    corrections: tuple[Finding, ...] = ()
    suspicions: dict[str, ComplexArray] = field(default_factory=dict)
    free_offsets: JointFit | None = None

    @classmethod
    def of(cls, minima: Minima, fit: Fit | None = None) -> Self:
        """Begin with a `fit`, or else the best minimum, less any readings of a frozen receiver."""
        joint = JointFit.of(fit or minima.best)
        problem = joint.fit.problem
        plain = cls(joint, minima, problem.samples.value, np.zeros(len(problem.samples), bool))
        is_repeat = wild.repeats(problem)
        if is_repeat.any() and (thawed := wild.without_frozen(joint, is_repeat)):
            return replace(plain, frozen=is_repeat).moved_to(thawed)
        return plain

    @property
    def answer(self) -> ComplexArray:
        """The fit's (unknowns,) coefficients, moved towards the consensus of the minima."""
        return self.joint.fit.coefficients + self.minima.consensus - self.minima.best.coefficients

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
        done = (*self.corrections, *corrections)
        return replace(self, joint=joint, minima=minima, corrections=done, free_offsets=None)

    def _after_round(self, is_aligned: bool) -> tuple[Self, bool]:
        """Return the examination after the best correction, and whether there was one."""
        joint, fit = self.joint, self.joint.fit
        if (cancelled := self._without_reflections()) is not None:
            return cancelled, True
        wild_gain = float(np.sum(np.abs(fit.weighted_misfit[wild.suspects(fit)]) ** 2))
        ranking = _Ranking.of(joint, is_aligned)
        here, suspicions = replace(self, free_offsets=ranking.free_offsets), {}
        # One plane of squared levels fits some antenna well, but its noise then grows.
        may_be_power = ranking.exponent_gain > 0 or (fit.problem.has_phase and fit.noise.grows)
        if may_be_power and not self.is_power and (rooted := as_amplitudes(joint)):
            return replace(self.of(rooted), corrections=(reports.LEVEL_WAS_POWER,)), True
        is_wild_first = wild_gain > ranking.best_gain / 2
        if is_wild_first and (tamed := here._without_wild()) is not None:
            return tamed, True
        for suspect in ranking.worth_trying:
            trial = _Trial.of(suspect, joint)
            if trial.counts and (plain := trial.better_minimum_than(joint)):
                return here.moved_to(plain), True
            if trial.is_safe:
                better = here.moved_to(trial.joint, reports.corrected(suspect.code, trial.words))
                return better._without_wild() or better, True
            if trial.counts:
                suspicions.setdefault(suspect.code, trial.joint.fit.coefficients - fit.coefficients)
        if wild_gain and not is_wild_first and (tamed := here._without_wild()) is not None:
            return tamed, True
        return replace(here, suspicions=suspicions), False

    def _without_wild(self) -> Self | None:
        joint = wild.without_wild(self.joint, self.readings, self.frozen)
        is_same = np.array_equal(*(wild.is_aside(each.fit.problem) for each in (joint, self.joint)))
        return None if is_same else self.moved_to(joint)

    def _without_reflections(self) -> Self | None:
        if self.has_cancelled_reflections or (cancelled := without_reflections(self.joint)) is None:
            return None
        joint, level = cancelled
        aside = wild.is_aside(joint.fit.problem)
        readings = np.where(aside, self.readings, joint.errors.recorded.samples.value)
        caveat = reports.corrected("multiple-reflections", f"{-to_db(level):.0f} dB")
        return replace(self, readings=readings).moved_to(joint, caveat)


@dataclass(frozen=True, eq=False)
class _Ranking:
    """The chi-squared that one linear step predicts for each suspect, from the largest down."""

    gains: list[tuple[float, Suspect]]
    offsets_gain: float = 0.0
    exponent_gain: float = 0.0
    free_offsets: JointFit | None = None

    @classmethod
    def of(cls, joint: JointFit, is_aligned: bool) -> Self:
        fit, problem = joint.fit, joint.errors.recorded
        has_symptoms = fit.noise.correlation > SYSTEMATIC or fit.noise.grows
        if not (problem.has_matrix or has_symptoms):
            return cls([])  # at this size the tests would take longer than the fit
        suspects, exponent = suspects_of(joint), tuple(catalogue.exponent(fit))
        kinds = catalogue.OFFSETS if is_cartesian(problem.samples) else ("level",)
        rivals = () if is_aligned else tuple(catalogue.offsets(problem, (*kinds, "phase")))
        every = joint.freeing([*rivals, *exponent, *(p for s in suspects for p in s.unknowns)])
        is_known = every.errors.marks(joint.errors.parameters)
        chi_squared, inflation = _chi_squared(joint), fit.noise.inflation

        def gain(parameters: tuple[Parameter, ...], may_skip: bool = True) -> float:
            """Return 0 unless it is significant, or would be if it were most of the noise."""
            is_new = every.errors.marks(parameters) & ~is_known
            if not is_new.any():
                return 0.0
            both = every.projection.restricted_to(is_new | is_known)
            found = (
                both.predicted_decrease
                - every.projection.restricted_to(is_known).predicted_decrease
            )
            threshold = every.projection.restricted_to(is_new).significance_threshold(_FALSE_ALARMS)
            is_large = found > _NOTABLE / 2 * chi_squared and found * inflation**2 > threshold / 3
            if may_skip and fit.is_poor and found < _PROMISING * chi_squared:
                return 0.0  # trials are slow on a poor fit, and this one would leave it poor
            if fit.noise.grows:  # an error of the strong readings raises its own threshold
                threshold = min(threshold, 2 * chdtri(is_new.sum(), _FALSE_ALARMS))
            return found if is_large or found > threshold else 0.0

        gains = sorted(
            ((gain(s.unknowns), s) for s in suspects),
            key=lambda p: -p[0] * 0.99 ** len(p[1].unknowns),
        )
        if problem.has_phase and fit.residual > SYSTEMATIC_RESIDUAL:
            # A wrong distance turns the phase so far that a linear step tells nothing.
            gains = [(g + (s.code == "wrong-distance"), s) for g, s in gains]
        is_steeper = every.projection.gradient[every.errors.marks(exponent)].sum() < 0
        is_offset = every.errors.marks(catalogue.offsets(problem))
        is_whole = rivals and kinds == catalogue.OFFSETS and not joint.errors.parameters
        return cls(
            [pair for pair in gains if pair[0] > 0],
            gain(rivals),
            gain(exponent, may_skip=False) * is_steeper,
            every.keeping(is_offset) if is_whole else None,
        )

    @property
    def best_gain(self) -> float:
        return max([self.offsets_gain, *(gain for gain, _ in self.gains)])

    @property
    def worth_trying(self) -> list[Suspect]:
        least = _AGAINST_OFFSETS * self.offsets_gain
        best = [s for gain, s in self.gains if gain > least][:_MOST_TRIALS]
        # A wrong distance is one of the offsets, so they are no rival of it.
        return best + [s for _, s in self.gains if s.code == "wrong-distance" and s not in best]


@dataclass(frozen=True, eq=False)
class _Trial:
    """A suspect that was solved for. It `counts` if it is significant, and may be the cause."""

    joint: JointFit
    words: str
    counts: bool
    is_safe: bool

    @classmethod
    def of(cls, suspect: Suspect, before: JointFit) -> Self:
        joint = suspect.solve(before.freeing(suspect.unknowns))
        fit, projection, own = joint.fit, joint.projection, joint.errors.marks(suspect.parameters)
        values = joint.errors.standardised[own]
        # The first is free of the companions' gain, and the second of the quadratic model's error.
        by_wald = values @ np.linalg.solve(projection.covariance[own][:, own], values)
        gain = min(by_wald, before.cost_like(fit) - joint.cost_like(fit))
        share = max(gain, 0) / (max(gain, 0) + _chi_squared(joint))
        threshold = projection.restricted_to(own).significance_threshold(_FALSE_ALARMS)
        words = suspect.words(joint)
        is_significant = words is not None and gain > threshold + fit.hessian.slack
        leaves_noise = fit.noise.correlation < _UNCORRELATED and not fit.noise.grows
        # An error that is a small part of the noise may be a flaw of the source model instead.
        is_safe = suspect.is_exact and share > (_NOTABLE if leaves_noise else _DOMINANT)
        counts = is_significant and (leaves_noise or share > _NOTABLE)
        return cls(joint, words or "", bool(counts), bool(counts and is_safe))

    def better_minimum_than(self, before: JointFit) -> JointFit | None:
        """Return the fit without the suspect, if the descent owed its gain to another minimum."""
        fit = self.joint.fit
        if fit.problem.has_phase:
            return None
        plain = self.joint.without(~self.joint.errors.marks(before.errors.parameters))
        loss, gain = (each.cost_like(fit) - self.joint.cost_like(fit) for each in (plain, before))
        is_needed = loss > min(gain / 2, _NOTABLE * _chi_squared(self.joint))
        return None if is_needed else replace(plain, fit=plain.fit.reweighted())


def _chi_squared(joint: JointFit) -> float:
    return float(real_dot(joint.fit.weighted_misfit, joint.fit.weighted_misfit))
