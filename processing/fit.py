"""The most probable source, and how far the samples leave it free to vary.

Gauss-Newton steps minimise the misfit, weighted by the noise that the misfit itself reveals,
plus a ridge that expects equal power in every basis function. The same steps serve complex and
amplitude-only samples, and can adjust the surfaces' offsets too.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular

from ..core import ComplexArray, RealArray, rms
from .noise import Noise
from .normal_equations import of_phasors, of_readings
from .offsets import Offsets
from .problem import Problem

#: A smaller residual is not worth testing for gross errors.
SYSTEMATIC_RESIDUAL = 0.03
DRAWS = 32
_MOST_STEPS = 25
#: A step that gains less chi-squared than this per unknown moves far less than the noise does.
_SETTLED = 0.01
_POOR_FIT = 0.35  # residual; between two worse ones, the better is no evidence
_FIRST_NOISE = 0.01
_FAINTEST = 1e-3  # rms coefficient; the samples are scaled to 1


@dataclass(frozen=True, eq=False)
class Fit:
    """A solution of a problem, with the local shape of the cost around it.

    Attributes
    ----------
    problem : with `offsets` applied to its samples.
    coefficients : (unknowns,).
    """

    problem: Problem
    coefficients: ComplexArray
    noise: Noise
    offsets: Offsets

    @classmethod
    def at(cls, problem: Problem, coefficients: ComplexArray) -> Self:
        """Describe given coefficients, without improving them."""
        zeros = np.zeros(len(problem.samples))
        fit = cls(problem, coefficients, Noise(zeros, 0.0), Offsets.none(problem))
        return fit._with_noise(fitted=min(2 * len(coefficients), len(zeros) / 2))

    @classmethod
    def linear(cls, problem: Problem) -> Self:
        """Solve a problem whose samples have phase."""
        back = (problem.samples.value.conj() @ problem.matrix).conj()
        start = back * (np.linalg.norm(back) / np.linalg.norm(problem.matrix @ back)) ** 2
        # A rough start leaves a smooth misfit, which must not be mistaken for systematic error.
        rough = cls(problem, start, Noise(_FIRST_NOISE * problem.level, 0.0), Offsets.none(problem))
        return rough.refined()

    def refined(self) -> Self:
        """Return the nearest minimum of the cost."""
        fit = self
        for _ in range(_MOST_STEPS):
            moved, gain = fit._advance()
            if gain < self._settled:
                break
            fit = moved._with_noise(fit.fitted)
        return fit

    def widened(self) -> Self:
        """Return the fit that expects as much of the unseen coefficients as the seen ones have.

        The unseen ones come out near zero, which must not pass for evidence that they are small.
        """
        problem = self.problem.judged_from(self.fitted / (2 * len(self.coefficients)))
        return replace(self, problem=problem).refined()

    @cached_property
    def predicted(self) -> ComplexArray:
        """(n,) the model's field at the samples."""
        return self.problem.matrix @ self.coefficients.astype(np.complex64)

    @property
    def misfit(self) -> ComplexArray:
        """(n,) expected less measured readings."""
        expected = self.predicted if self.problem.has_phase else self._expected_amplitude
        return expected - self.problem.samples.value

    @property
    def residual(self) -> float:
        """The rms misfit over the rms reading."""
        return rms(self.misfit) / rms(self.problem.samples.value)

    @cached_property
    def fitted(self) -> float:
        """How many real parameters the samples determine, rather than the ridge."""
        spread = self.deviations[:, : 2 * len(self.coefficients)]
        return max(float(spread.shape[1] - self._ridge * np.sum(spread**2) / DRAWS), 1.0)

    @property
    def readings_per_unknown(self) -> float:
        """Real numbers measured for each that was fitted."""
        return (2 if self.problem.has_phase else 1) * len(self.problem.samples) / self.fitted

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
        return replace(self, noise=other.noise)._cost(other._ridge)

    def draws(self) -> ComplexArray:
        """Return (draws, unknowns) coefficients that the samples allow just as well."""
        return self.shifted(self.deviations)

    @cached_property
    def step(self) -> RealArray:
        """The Gauss-Newton step: real parts, imaginary parts, then the free offsets."""
        gradient, factor = self.normal_equations
        return -cho_solve((factor, True), gradient, check_finite=False)

    @property
    def _expected_amplitude(self) -> RealArray:
        # Noise lifts a weak amplitude; this follows the mean of the Rice distribution.
        return np.hypot(np.abs(self.predicted), self.noise.deviation) + 1e-30

    @property
    def _settled(self) -> float:
        return _SETTLED * (self.offsets.free.sum() or len(self.coefficients))

    @property
    def _ridge(self) -> float:
        # Samples that no field explains would shrink the fit, and raise this, without end.
        return 2 * self.problem.determined / max(rms(self.coefficients), _FAINTEST) ** 2

    def _with_noise(self, fitted: float) -> Self:
        return replace(self, noise=Noise.estimate(self.problem, self.misfit, fitted))

    def shifted(self, steps: RealArray) -> ComplexArray:
        """Return the (..., unknowns) coefficients after (..., parameters) steps."""
        size = len(self.coefficients)
        return self.coefficients + steps[..., :size] + 1j * steps[..., size : 2 * size]

    def _cost(self, ridge: float) -> float:
        misfit = np.sum(np.abs(self.misfit * self.noise.weight) ** 2)
        return misfit + ridge * float(np.sum(np.abs(self.coefficients) ** 2)) + self.offsets.cost

    def _advance(self) -> tuple[Self, float]:
        """Take the step, shortened until the cost falls; return the new fit and the fall."""
        before = self._cost(self._ridge)
        for length in 0.5 ** np.arange(5):
            moved = self.moved(length * self.step)
            gain = before - moved._cost(self._ridge)
            if gain > 0:
                return moved, gain
        return self, 0.0

    def moved(self, step: RealArray) -> Self:
        """Return the fit after a (parameters,) step."""
        moved = replace(self, coefficients=self.shifted(step))
        if not self.offsets.free.any():
            return moved
        # An offset trades against a tilt of the beam along a curved valley, which a straight
        # step leaves at once. So the coefficients settle again before the step is judged.
        offsets = self.offsets.stepped(step[2 * len(self.coefficients) :])
        moved = replace(moved, problem=offsets.apply(), offsets=offsets.freeing(False))
        for _ in range(_MOST_STEPS):
            moved, gain = moved._advance()
            if gain < moved._settled:
                break
        return replace(moved, offsets=offsets)

    @cached_property
    def normal_equations(self) -> tuple[RealArray, RealArray]:
        """Half the cost's gradient, and the Cholesky factor of half its Hessian."""
        weight = self.noise.weight
        by_offset = self.offsets.derivatives(self.problem, self.coefficients, self.predicted)
        if self.problem.has_phase:
            of_misfit = of_phasors(self.problem, weight, self.misfit * weight, by_offset)
        else:  # an amplitude is the part of the field that is in phase with the model
            turn = weight * self.predicted.conj() / self._expected_amplitude
            of_misfit = of_readings(self.problem, turn, self.misfit.real * weight, by_offset)
        unknowns = np.concatenate([self.coefficients.real, self.coefficients.imag])
        prior = np.concatenate([np.full(len(unknowns), self._ridge), np.ones(by_offset.shape[1])])
        gradient = of_misfit[0] + prior * np.concatenate([unknowns, self.offsets.parameters])
        hessian = of_misfit[1] + np.diag(prior)
        # Single-precision rounding must not make the matrix indefinite.
        hessian[np.diag_indices_from(hessian)] *= 1 + 1e-5
        return gradient, cholesky(hessian, lower=True, check_finite=False)

    @cached_property
    def deviations(self) -> RealArray:
        """(draws, parameters) from the Gaussian approximation of the posterior."""
        factor = self.normal_equations[1]
        white = np.random.default_rng(0).standard_normal((len(factor), DRAWS))
        return solve_triangular(factor, white, lower=True, trans=1, check_finite=False).T
