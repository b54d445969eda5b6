"""Ranks the suspects of a fit by one linear step, and then tries the best of them in full."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import chdtri

from ..geometry.motion import is_cartesian
from ..inverse.fit import SYSTEMATIC_RESIDUAL
from ..inverse.noise import SYSTEMATIC
from ..numerics.linear_map import real_dot
from . import catalogue
from .joint_fit import JointFit
from .parameters import Parameter
from .suspects import Suspect, suspects_of

_MOST_TRIALS = 2
#: For each suspect. A step is the best of thousands, and noise is seldom quite Gaussian.
_FALSE_ALARMS = 1e-7
#: Shares of the misfit's power: to be named among other causes, and to be corrected among them.
_NOTABLE, _DOMINANT = 0.2, 0.6
#: The offsets have many parameters, so a suspect with this share of their gain is the likelier.
_AGAINST_OFFSETS = 0.8
#: The share of a poor fit's misfit that a linear step must explain, for a trial to be made.
_PROMISING = 0.45
_SAME_RESIDUAL = 1.05
#: A source model leaves a residual of up to this itself, so no smaller error is corrected.
_MODEL_RESIDUAL = 0.004
_UNCORRELATED = 0.1


@dataclass(frozen=True, eq=False)
class Ranking:
    """The chi-squared that one linear step predicts for each suspect, from the largest down."""

    gains: list[tuple[float, Suspect]]
    offsets_gain: float = 0.0
    exponent_gain: float = 0.0
    free_offsets: JointFit | None = None

    @classmethod
    def of(cls, joint: JointFit, is_aligned: bool, is_poor: bool) -> Self:
        """Rank the suspects. Unless the surfaces are aligned, their offsets are ranked too.

        `is_poor` is as in `Fit`, before any change of the weights.
        """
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
            if may_skip and is_poor and found < _PROMISING * chi_squared:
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
        """The largest gain of a suspect or of the offsets."""
        return max([self.offsets_gain, *(gain for gain, _ in self.gains)])

    @property
    def worth_trying(self) -> list[Suspect]:
        """The few suspects to solve for in full."""
        least = _AGAINST_OFFSETS * self.offsets_gain
        best = [s for gain, s in self.gains if gain > least][:_MOST_TRIALS]
        # A wrong distance is one of the offsets, so they are no rival of it. It goes first where
        # it is likely, since its phase alone would pass for a step between the surfaces.
        for gain, suspect in self.gains:
            if suspect.code == "wrong-distance":
                others = [each for each in best if each is not suspect]
                return [suspect, *others] if gain > least else [*others, suspect]
        return best


@dataclass(frozen=True, eq=False)
class Trial:
    """A suspect that was solved for.

    It `counts` if it is significant and may be the true cause. It `is_safe` if it may be corrected.
    """

    code: str
    joint: JointFit
    words: str
    counts: bool
    is_safe: bool

    @classmethod
    def of(cls, suspect: Suspect, before: JointFit) -> Self:
        """Solve for a suspect, and judge it."""
        joint = suspect.solve(before.freeing(suspect.unknowns))
        fit, projection, own = joint.fit, joint.projection, joint.errors.marks(suspect.parameters)
        values = joint.errors.standardised[own]
        # The first is free of the companions' gain, and the second of the quadratic model's error.
        by_wald = values @ np.linalg.solve(projection.covariance[own][:, own], values)
        gain = min(by_wald, before.cost_like(fit) - joint.cost_like(fit))
        share = max(gain, 0) / (max(gain, 0) + _chi_squared(joint))
        threshold = projection.restricted_to(own).significance_threshold(_FALSE_ALARMS)
        words = suspect.words(joint)
        # A trial that runs wild gains under its own weights, and fits worse.
        is_better = fit.residual < _SAME_RESIDUAL * before.fit.residual
        is_significant = words is not None and is_better and gain > threshold + fit.hessian.slack
        leaves_noise = fit.noise.correlation < _UNCORRELATED and not fit.noise.grows
        # An error that is a small part of the noise may be a flaw of the source model instead.
        is_safe = suspect.is_exact and share > (_NOTABLE if leaves_noise else _DOMINANT)
        is_safe &= before.fit.residual**2 - fit.residual**2 > _MODEL_RESIDUAL**2
        # With no second surface to contradict it, such a flaw mimics an error more easily.
        notable = _NOTABLE if len(fit.problem.surfaces) > 1 else 2 * _NOTABLE
        counts = is_significant and (leaves_noise or share > notable)
        return cls(suspect.code, joint, words or "", bool(counts), bool(counts and is_safe))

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
