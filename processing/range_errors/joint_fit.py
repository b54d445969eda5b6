r"""Fits the errors of a range together with the source.

An error often gives nearly the same samples as another source would, so the cost is badly
conditioned in the two together. Variable projection removes the coefficients :math:`c` from the
problem. Only the parameters :math:`p` of the errors take Gauss-Newton steps, on the reduced cost

.. math::
    \tilde F(p) = \min_c F(c, p) + \|p\|^2 .

:math:`F` is the chi-squared of `Fit`. The parameters are in units of their prior standard
deviation, so :math:`\|p\|^2` is the cost of the prior. The coefficients are fitted again after each
step.

References
----------
- G. H. Golub and V. Pereyra (1973), "The differentiation of pseudo-inverses and nonlinear least
  squares problems whose variables separate", *SIAM J. Numer. Anal.* 10(2).
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import chdtri

from ...core import BoolArray, ComplexArray, RealArray, rms
from ..inverse.fit import Fit
from ..numerics.linear_map import real_dot
from .parameters import Parameter, RangeErrors

#: The standard deviations that a Gaussian error exceeds once in five times.
ONE_IN_FIVE = 1.28
_MOST_STEPS, _PLAIN_STEPS = 25, 30
_LEAST_CURVATURE = 0.2
_NEAR = 0.04  # of the coefficients; up to this change, their Hessian still preconditions well
#: A step from a poor fit must gain this share of the cost. Otherwise these parameters are not the
#: cause, and the fit would only creep on.
_PROMISING = 0.1
_LONGEST_STEP = 8.0  # priors
_CONVERGED = 0.1  # chi-squared for each parameter


@dataclass(frozen=True, eq=False)
class VariableProjection:
    """The quadratic model of the reduced cost, in k parameters.

    Attributes
    ----------
    sensitivity
        The (k, unknowns) derivatives of the coefficients by the standardised parameters.
    gradient, reduced_hessian
        Half the (k,) gradient and half the (k, k) Gauss-Newton Hessian of the reduced cost.
    gradient_covariance
        The (k, k) covariance of the gradient, estimated from the misfit of each sample.
    """

    sensitivity: ComplexArray
    gradient: RealArray
    reduced_hessian: RealArray
    gradient_covariance: RealArray

    @classmethod
    def at(cls, fit: Fit, errors: RangeErrors) -> Self:
        """Linearise a fit of the problem that `errors` give."""
        jacobian = fit.jacobian
        by_parameter = jacobian.sensed(errors.derivatives(fit))
        sensitivity = -fit.hessian.solve(jacobian, by_parameter)
        # From what is left over, since the Schur complement itself would cancel to rounding.
        left = by_parameter + jacobian.forward(sensitivity)
        misfit = fit.misfit * fit.noise.weight
        sample_gradients = (left.conj() * misfit).real
        gradient = sample_gradients.sum(axis=1) + fit.regularisation * real_dot(
            sensitivity, fit.coefficients
        )
        reduced_hessian = real_dot(left[:, None], left) + fit.regularisation * real_dot(
            sensitivity[:, None], sensitivity
        )
        gradient_covariance = (
            sample_gradients
            @ sample_gradients.T
            / (real_dot(misfit, misfit) / fit.problem.readings + 1e-30)
        )
        return cls(
            sensitivity,
            gradient + errors.standardised,
            reduced_hessian + np.eye(len(sensitivity)),
            gradient_covariance,
        )

    def restricted_to(self, which: BoolArray) -> Self:
        """Return the model in which only the parameters that (k,) `which` marks are free."""
        pairs = np.ix_(which, which)
        return type(self)(
            self.sensitivity[which],
            self.gradient[which],
            self.reduced_hessian[pairs],
            self.gradient_covariance[pairs],
        )

    def with_secant_update(self, step: RealArray, change: RealArray) -> Self:
        """Lower the curvature along a (k,) step to what the `change` of the gradient shows.

        With noise, the Gauss-Newton Hessian overestimates the curvature, and its steps are too
        short.
        """
        pull = self.reduced_hessian @ step
        share = np.clip(step @ change / (step @ pull), _LEAST_CURVATURE, 1)
        relief = (1 - share) * np.outer(pull, pull) / (step @ pull)
        return replace(self, reduced_hessian=self.reduced_hessian - relief)

    @cached_property
    def covariance(self) -> RealArray:
        """The (k, k) covariance of the standardised parameters."""
        return np.linalg.inv(self.reduced_hessian)

    @property
    def step(self) -> RealArray:
        """The (k,) Gauss-Newton step."""
        return -self.covariance @ self.gradient

    @property
    def predicted_decrease(self) -> float:
        """The decrease of chi-squared that the model predicts for `step`."""
        return float(-self.step @ self.gradient)

    def significance_threshold(self, false_alarms: float) -> float:
        """Return the `predicted_decrease` that noise alone exceeds with this probability.

        It is higher if the errors are concentrated in the samples that are sensitive to a
        parameter.
        """
        crowding = np.trace(self.covariance @ self.gradient_covariance) / len(self.gradient)
        return float(chdtri(len(self.gradient), false_alarms) * max(crowding, 1))

    def deviations(self, sample_count: int) -> ComplexArray:
        """Return (sample_count, unknowns) errors of the coefficients due to the parameters."""
        white = np.random.default_rng(1).standard_normal((sample_count, len(self.gradient)))
        return white @ np.linalg.cholesky(self.covariance).T @ self.sensitivity


@dataclass(frozen=True, eq=False)
class JointFit:
    """A `fit` of the problem that some `errors` give."""

    fit: Fit
    errors: RangeErrors
    known_projection: VariableProjection | None = None

    @classmethod
    def of(cls, fit: Fit) -> Self:
        """Return a fit with no errors."""
        return cls(fit, RangeErrors(fit.problem))

    @cached_property
    def projection(self) -> VariableProjection:
        """The quadratic model in the parameters."""
        return self.known_projection or VariableProjection.at(self.fit, self.errors)

    @property
    def deviations(self) -> ComplexArray:
        """The (k, unknowns) posterior samples minus the solution, with the errors' uncertainty."""
        own = self.fit.deviations
        return own + self.projection.deviations(len(own)) if self.errors.parameters else own

    def freeing(self, parameters: Iterable[Parameter]) -> Self:
        """Return the same fit with more parameters, whose values must be zero."""
        return type(self)(self.fit, self.errors.including(parameters))

    def keeping(self, which: BoolArray) -> Self:
        """Return the same fit with only the (k,) marked parameters. The others must be zero."""
        projection = self.projection.restricted_to(which)
        return type(self)(self.fit, self.errors.only(which), projection)

    def without(self, which: BoolArray) -> Self:
        """Return the best fit, under the same weights, without the (k,) marked parameters."""
        # They go back to zero, and the others move as far as they are tied to them.
        covariance = self.projection.covariance
        pull = np.linalg.solve(covariance[which][:, which], -self.errors.standardised[which])
        moved = self.moved(covariance[:, which] @ pull)
        return type(self)(moved.fit, moved.errors.only(~which))

    def minimised(self) -> Self:
        """Return the minimum of the reduced cost."""
        if not self.errors.parameters:
            return self
        negligible = _CONVERGED * len(self.errors.parameters) + self.fit.hessian.slack
        here, projection = self, self.projection
        for _ in range(_MOST_STEPS):
            # While the errors are in the misfit, they inflate the noise and hide their own gain.
            scale = here.fit.noise.inflation**2
            if scale * projection.predicted_decrease < negligible:
                break
            full = projection.step / max(np.abs(projection.step).max() / _LONGEST_STEP, 1)
            trials = (here.moved(length * full) for length in 0.5 ** np.arange(4))
            before = here.cost_like(here.fit)
            lower = next((each for each in trials if each.cost_like(here.fit) < before), None)
            if lower is None:
                break
            last, here = here, replace(lower, fit=lower.fit.reweighted())
            gain = before - lower.cost_like(last.fit)
            is_hopeless = here.fit.is_poor and gain < _PROMISING * before
            is_absurd = np.abs(here.errors.standardised).max() > _LONGEST_STEP
            if scale * gain < negligible or is_hopeless or (is_absurd and here.fit.is_poor):
                break
            step = here.errors.standardised - last.errors.standardised
            projection = here.projection
            if here.fit.noise.is_like(last.fit.noise):
                change = projection.gradient - last.projection.gradient
                projection = projection.with_secant_update(step, change)
        fresh = here.fit.or_restarted()
        return here if fresh is here.fit else type(self)(fresh, here.errors)

    def moved(self, step: RealArray) -> Self:
        """Return the best fit, under the same weights, after a (k,) step of the parameters."""
        errors, hessian = self.errors.stepped(step), self.fit.hessian
        start = self.fit.coefficients + step @ self.projection.sensitivity
        straight = Fit(errors.apply(), start, self.fit.noise)
        (moved,) = straight.after_plain_steps(start[None], _PLAIN_STEPS)
        is_near = rms(moved - self.fit.coefficients) < _NEAR * rms(moved)
        fit = replace(straight, coefficients=moved, inherited=hessian if is_near else None)
        return type(self)(fit.minimised(), errors)

    def with_errors(self, errors: RangeErrors) -> Self:
        """Return the nearest minimum for other errors, or for other samples at the same places."""
        leverage = self.fit.hessian.leverage * errors.recorded.trust**2
        fit = Fit.at(errors.apply(), self.fit.coefficients, leverage).refined()
        return type(self)(fit.or_restarted(), errors)

    def with_growth(self) -> Self:
        """Return the minimum under the weights of `Fit.with_growth`."""
        fit = self.fit.with_growth()
        recorded = self.errors.recorded.with_knee(fit.problem.least_knee)
        errors = replace(self.errors, recorded=recorded)
        return (
            replace(self, errors=errors) if fit is self.fit else type(self)(fit, errors).minimised()
        )

    def cost_like(self, other: Fit) -> float:
        """Return `Fit.cost_like`, with the cost of the errors' prior added."""
        return self.fit.cost_like(other) + self.errors.cost
