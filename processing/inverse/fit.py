r"""The most probable source (the maximum a posteriori estimate), and its uncertainty.

A fit minimises a chi-squared with Tikhonov regularisation:

.. math::
    F(c) = \sum_i w_i^2 \, |\hat y_i - y_i|^2 + \mu \|c\|^2 .

:math:`c` holds the coefficients of the source, and :math:`y_i` is a reading, scaled so that the rms
of all is 1. The expected reading is :math:`\hat y = A c` with phase, where :math:`A` is the
radiation operator. Without phase it is :math:`\hat y = \sqrt{|A c|^2 + \sigma^2}`.

The noise :math:`\sigma` and the weights :math:`w_i` are estimated from the misfit itself, by
`Noise`. The regularisation :math:`\mu` stands for a Gaussian prior with equal power in every basis
function. That power is estimated from the solution.

The Gauss-Newton Hessian preconditions the descent. It is slow to form, so it is reused while the
Jacobian changes little.

References
----------
- A. Tarantola (2005), *Inverse Problem Theory and Methods for Model Parameter Estimation*, SIAM.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ...core import ComplexArray, RealArray, rms
from ..numerics.descent import Cost, descend
from ..numerics.linear_map import white_noise
from .hessian import DESCENT_TOLERANCE, FactoredHessian, Hessian, Jacobian
from .noise import SYSTEMATIC, Noise
from .problem import Problem

#: A smaller residual is not worth testing for gross errors.
SYSTEMATIC_RESIDUAL = 0.03
#: No sound range gives a larger residual.
SOUND_RESIDUAL = 0.1
_MOST_ROUNDS = 12
#: Chi-squared for each unknown. A round that gains less moves far less than the noise does.
_CONVERGED = 0.01
_POOR_FIT = 0.35  # residual; between two worse ones, the better is no evidence
_FIRST_NOISE = 0.01
#: The share of the fitted field that the regularisation may take away. It is 0.03 dB.
_MOST_SHRINKAGE = 0.003
#: How many times smaller a fit may become that has only noise to explain. Zero has no Hessian.
_VANISHED = 10.0


@dataclass(frozen=True, eq=False)
class Fit:
    """A solution of a problem, with the local shape of the cost around it.

    Attributes
    ----------
    coefficients
        The (unknowns,) coefficients of the source.
    inherited
        The Hessian of a nearby fit, if it is reused for this one.
    """

    problem: Problem
    coefficients: ComplexArray
    noise: Noise
    inherited: Hessian | None = None

    @classmethod
    def at(
        cls, problem: Problem, coefficients: ComplexArray, leverage: RealArray | None = None
    ) -> Self:
        """Describe given coefficients, without improving them. `leverage` is as in `Noise`."""
        count = len(problem.samples)
        fit = cls(problem, coefficients, Noise(np.zeros(count), 0.0))
        absorbed = min(2 * len(coefficients) / count, 0.5) if leverage is None else leverage
        return replace(fit, noise=Noise.estimate(problem, fit.misfit, absorbed, fit.predicted))

    @classmethod
    def linear(cls, problem: Problem) -> Self:
        """Solve a problem whose samples have phase."""
        back = problem.operator.adjoint(problem.samples.value)
        start = back * (np.linalg.norm(back) / np.linalg.norm(problem.operator.forward(back))) ** 2
        # A rough start leaves a smooth misfit, which must not be mistaken for systematic error.
        noise = Noise(_FIRST_NOISE * problem.level, 0.0, trust=problem.trust)
        return cls(problem, start, noise).refined()

    def refined(self) -> Self:
        """Return the nearest minimum of the cost, with the noise and the Hessian found there."""
        fit = self
        for _ in range(_MOST_ROUNDS):
            moved = fit.minimised()
            gain = fit.cost_like(fit) - moved.cost_like(fit)
            is_last = gain < _CONVERGED * len(fit.coefficients)
            fit = moved if is_last else moved._with_new_noise()
            if not fit.jacobian.is_like(moved.hessian.jacobian):
                fit = replace(fit, inherited=None)
            if is_last:
                break
        return fit

    @property
    def supported_knee(self) -> float:
        """The `Noise.knee` that this fit's misfit shows, if its own weights are constant.

        Any other fit follows the weak readings and neglects the strong ones, so its misfit would
        confirm whatever growth it began with.
        """
        free = replace(self, problem=self.problem.with_knee(0.0), inherited=self.hessian)
        return self.noise.knee if self.noise.grows else free._with_new_noise().noise.knee

    def with_growth(self) -> Self:
        """Return the fit whose errors grow with the field, as far as `supported_knee` allows."""
        if self.noise.grows or (knee := self.supported_knee) == np.inf:
            return self
        problem = self.problem.with_knee(knee)
        return replace(self, problem=problem, inherited=self.hessian).reweighted()

    def evenly_weighted(self) -> Self:
        """Return the least-squares fit. A gross error shows best where no reading is discounted."""
        floor = self.problem.level * self.residual / self.noise.inflation
        even = replace(self.noise, floor=floor, growth=1.0)
        return replace(self, noise=even, inherited=None).minimised()

    def or_restarted(self) -> Self:
        """Return the fit from the beginning if that is much better, and the samples have phase.

        Once a gross error is gone, the low weights that it caused may keep the misfit large.
        """
        if not self.problem.has_phase or self.noise.correlation <= SYSTEMATIC:
            return self
        fresh = self.linear(self.problem)
        return fresh if fresh.residual < self.residual / 1.5 else self

    def reweighted(self) -> Self:
        """Return `refined`, for a fit whose misfit may have changed since its noise was found."""
        fit = self._with_new_noise()
        is_stale = not fit.jacobian.is_like(self.hessian.jacobian)
        return replace(fit, inherited=None if is_stale else self.hessian).refined()

    def minimised(self, of_interest: float = np.inf) -> Self:
        """Return the nearest minimum under the same weights.

        The descent stops early once its cost clearly cannot fall below `of_interest`.
        """
        fit, cost = self, self.cost_like(self)
        for left in range(self.hessian.renewals, -1, -1):
            ends, has_converged = self._descended(fit.coefficients[None], fit.hessian)
            is_kept = has_converged or not left
            fit = replace(fit, coefficients=ends[0], inherited=fit.hessian if is_kept else None)
            before, cost = cost, fit.cost_like(self)
            if has_converged or cost - left * (before - cost) > of_interest:
                break
        return fit

    def after_plain_steps(self, starts: ComplexArray, steps: int) -> ComplexArray:
        """Return (k, unknowns) starts after some steps without a preconditioner.

        These steps are cheap, and remove most of a misfit. They are also safe: once the phase at
        the samples has changed by a few degrees, an earlier Hessian misleads.
        """
        return self._descended(starts, Hessian(self.jacobian, steps=steps))[0]

    def minima_from(self, starts: ComplexArray, plain_steps: int) -> ComplexArray:
        """Return where (k, unknowns) starts near this fit descend to, under the same weights."""
        ends = self.after_plain_steps(starts, plain_steps)
        turns = np.exp(-1j * np.angle(ends @ self.coefficients.conj()))  # as the Hessian has it
        return self._descended(ends * turns[:, None], self.hessian)[0]

    def with_wider_prior(self) -> Self:
        """Return the fit whose prior power is estimated from the well-determined coefficients.

        The other coefficients come out near zero, which is no evidence that they are small.
        """
        problem = self.problem.judged_from(self.fitted / (2 * len(self.coefficients)))
        return replace(self, problem=problem).refined()

    def _with_new_noise(self) -> Self:
        """Estimate the noise anew, from the misfit that there would be without its inflation.

        Inflated noise shrinks the fit. That leaves a smooth misfit, which would inflate it more.
        """
        hessian, share = self.hessian, 1 - self.noise.inflation**-2
        field = self.predicted
        if isinstance(hessian, FactoredHessian):
            (shrinkage,) = hessian.precondition(self.regularisation * self.coefficients[None])
            field = field + share * self.problem.operator.forward(shrinkage)
        shared = hessian.shared_leverage
        noise = Noise.estimate(self.problem, self.misfit_of(field), hessian.leverage, field, shared)
        return replace(self, noise=noise)

    @cached_property
    def radiated(self) -> ComplexArray:
        """The (n,) field of the source at the samples."""
        return self.problem.operator.forward(self.coefficients)

    @cached_property
    def predicted(self) -> ComplexArray:
        """The (n,) field at the samples, with any leakage."""
        leakage = self.problem.leakage
        return self.radiated if leakage is None else self.radiated + leakage

    @property
    def expected(self) -> ComplexArray | RealArray:
        """The (n,) readings that the fit expects."""
        return self._reading_of(self.predicted)

    @property
    def misfit(self) -> ComplexArray:
        """The (n,) expected readings minus the measured ones, or 0 where they are set aside."""
        return self.misfit_of(self.predicted)

    def misfit_of(self, field: ComplexArray) -> ComplexArray:
        """Return the `misfit` of another (n,) field."""
        return (self._reading_of(field) - self.problem.samples.value) * (self.problem.trust > 0)

    @property
    def weighted_misfit(self) -> ComplexArray:
        """The (n,) terms whose squares make up the chi-squared."""
        return self.misfit * self.noise.weight

    @property
    def residual(self) -> float:
        """The rms misfit over the rms reading."""
        return rms(self.misfit) / rms(self.problem.samples.value)

    @property
    def is_poor(self) -> bool:
        """Whether the misfit is no noise, and larger than any sound range gives."""
        return self.residual > SOUND_RESIDUAL and self.noise.correlation > SYSTEMATIC

    @property
    def fitted(self) -> float:
        """The number of real parameters that the samples determine, rather than the prior."""
        return self.hessian.fitted

    @cached_property
    def regularisation(self) -> float:
        """The Tikhonov parameter: the cost of a unit of power in the coefficients."""
        # Shrinking the fit raises both the misfit and this. The limit keeps them from running away.
        power = np.sum(np.abs(self.noise.weight * self.radiated) ** 2) / len(self.coefficients)
        cost, most = 2 * self.problem.determined, _MOST_SHRINKAGE * power
        if self.problem.may_vanish:
            most = np.clip(cost / self.noise.inflation**2, most, _VANISHED * power)
        cost = float(min(cost, most))
        return (cost + 1e-30) / (rms(self.coefficients) ** 2 + 1e-30)

    @cached_property
    def jacobian(self) -> Jacobian:
        """The Jacobian of the weighted readings at this solution."""
        turn = self.noise.weight
        if not self.problem.has_phase:  # an amplitude is the part that is in phase with the model
            turn = turn * self.predicted.conj() / self.expected
        return Jacobian(self.problem, turn, self.regularisation)

    @cached_property
    def hessian(self) -> Hessian:
        """The inherited Hessian if there is one, and otherwise the Hessian at this solution."""
        return self.inherited or Hessian.of(self.jacobian)

    @cached_property
    def deviations(self) -> ComplexArray:
        """The (k, unknowns) posterior samples minus the solution, with any hidden errors.

        Errors that grow with the field come from the range. They are smooth, so a fit absorbs more
        of them than of noise, and its misfit shows too little. The hidden power is taken to be to
        the visible as the fitted parameters are to the spare readings.
        """
        own = self.hessian.deviations
        if not self.noise.grows:
            return own
        errors = white_noise(np.random.default_rng(2), len(own), len(self.predicted))
        hidden = self.hessian.solve(
            self.jacobian, errors if self.problem.has_phase else errors.real
        )
        return (
            own + hidden * min(self.fitted / max(self.problem.readings - self.fitted, 1), 1) ** 0.5
        )

    def is_sign_reversed(self) -> bool:
        """Return whether the samples fit much better conjugated."""
        problem = self.problem
        if not problem.has_phase or self.residual < SYSTEMATIC_RESIDUAL:
            return False
        conjugated = problem.with_samples(
            replace(problem.samples, value=problem.samples.value.conj())
        )
        plain, other = (self.linear(p.judged_from(1.0)).residual for p in (problem, conjugated))
        return other < min(plain / 1.5, _POOR_FIT)

    def cost_like(self, other: Self) -> float:
        """Return this fit's cost under another's weights, so that the two can be compared."""
        weighed = self if self.noise is other.noise else replace(self, noise=other.noise)
        misfit = np.sum(np.abs(weighed.misfit * other.noise.weight) ** 2)
        return float(
            misfit + other.regularisation * np.sum(np.abs(self.coefficients) ** 2, dtype=float)
        )

    def _descended(self, starts: ComplexArray, hessian: Hessian) -> tuple[ComplexArray, bool]:
        """Minimise from (k, unknowns) starts. Return the ends, and whether all converged."""
        problem = self.problem
        floor = None if problem.has_phase else self.noise.floor**2
        cost = Cost(
            problem.operator,
            problem.samples.value,
            self.noise.weight,
            self.regularisation,
            floor,
            problem.leakage,
        )
        enough = DESCENT_TOLERANCE * len(self.coefficients)
        ends, _, has_converged = descend(
            cost, starts, hessian.steps, enough, hessian.precondition, hessian.patience
        )
        return ends, has_converged

    def _reading_of(self, field: ComplexArray) -> ComplexArray | RealArray:
        if self.problem.has_phase:
            return field
        # Noise lifts a weak amplitude; this follows the mean of the Rice distribution.
        return np.hypot(np.abs(field), self.noise.floor) + 1e-30
