r"""The Gauss-Newton Hessian of a fit, and samples from its posterior distribution.

Near a solution the cost is quadratic, and the posterior is Gaussian (the Laplace approximation).
Its covariance is the inverse of

.. math::
    H = J^T J + \mu I .

:math:`J` is the Jacobian of the weighted readings with respect to the real and imaginary parts of
the coefficients, and :math:`\mu` is the Tikhonov parameter. Of :math:`N` complex coefficients, the
samples determine :math:`2N - \mu \operatorname{tr} H^{-1}` real parameters.

A small problem stores the Cholesky factor of :math:`H`. A large one uses only products with
:math:`J`, and conjugate gradients.

References
----------
- A. Tarantola (2005), *Inverse Problem Theory and Methods for Model Parameter Estimation*, SIAM.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cholesky
from scipy.linalg.lapack import get_lapack_funcs

from ...core import ComplexArray, RealArray, rms
from ..numerics.descent import Preconditioner
from ..numerics.linear_map import real_dot, white_noise
from .problem import Problem

#: How far the regularisation and the phases at the samples may move before a Hessian is stale.
_SAME_REGULARISATION, _SAME_PHASE = 0.25, 0.35
#: The same for the weights. Where they have grown, the earlier Hessian errs on the safe side.
_SAME_WEIGHTS = (0.95, 1.15)
#: Chi-squared for each unknown. A descent has converged when it gains less.
DESCENT_TOLERANCE = 1e-3
_SPREAD = 3  # standard deviations

#: One number for each sample: complex if they have phase, and otherwise real.
Readings = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Jacobian:
    """The Jacobian J of the weighted readings with respect to the coefficients.

    Attributes
    ----------
    turn
        The (n,) complex weights of the field. Without phase, a reading is the real part of the
        weighted field.
    regularisation
        The Tikhonov parameter of the fit.
    """

    problem: Problem
    turn: Readings
    regularisation: float

    def sensed(self, field: ComplexArray) -> Readings:
        """Return the change of the weighted readings for a (..., n) change of the field."""
        turned = self._turn * field
        return turned if self.problem.has_phase else turned.real

    def forward(self, changes: ComplexArray) -> Readings:
        """Return J times (..., unknowns) changes."""
        return self.sensed(self.problem.operator.forward(changes))

    def adjoint(self, readings: Readings) -> ComplexArray:
        """Return the transpose of `forward`."""
        return self.problem.operator.adjoint(self._turn.conj() * readings)

    def normal_matrix(self) -> RealArray:
        """Return J^T J, with each coefficient's real and imaginary part side by side."""
        if not self.problem.has_phase:
            turned = self._turn[:, None] * self.problem.matrix
            real_form = np.conjugate(turned, out=turned).view(np.float32)
            return real_form.T @ real_form
        columns = self.problem.gram(np.abs(self.turn)).T
        both = np.stack([columns, 1j * columns], axis=1).astype(np.complex64, order="C")
        return both.view(np.float32).reshape(2 * len(columns), -1)

    def is_like(self, other: "Jacobian") -> bool:
        """Return whether the Hessian of an earlier Jacobian is close enough to be reused."""
        weights = [
            rms(self.turn[rows]) / (rms(other.turn[rows]) + 1e-30) for rows in self.problem.surfaces
        ]
        return bool(
            all(_SAME_WEIGHTS[0] < ratio < _SAME_WEIGHTS[1] for ratio in weights)
            and abs(self.regularisation / other.regularisation - 1) < _SAME_REGULARISATION
            and rms(self.turn - other.turn) < _SAME_PHASE * rms(self.turn)
        )

    @cached_property
    def _turn(self) -> ComplexArray:
        return self.turn.astype(np.complex64)


@dataclass(frozen=True, eq=False)
class Hessian:
    """A matrix-free Gauss-Newton Hessian, for problems that are too large to store one.

    Attributes
    ----------
    sample_count
        The number of posterior samples in `deviations`.
    renewals
        How often the Hessian is formed again when a descent has not converged.
    steps
        The most steps that a descent or a linear solution may take with it.
    patience
        The number of steps with little gain after which a descent has converged.
    least_gain
        The share of what is left that a step of a linear solution must gain, for it to go on.
    """

    jacobian: Jacobian
    sample_count: int = 5
    renewals: int = 0
    steps: int = 80
    patience: int = 10
    least_gain: float = 1e-3

    @staticmethod
    def of(jacobian: Jacobian) -> "Hessian":
        """Return the most exact kind that the problem's size allows."""
        if jacobian.problem.conditioning is not None:
            return ConditionedHessian(jacobian)
        return FactoredHessian(jacobian) if jacobian.problem.has_matrix else Hessian(jacobian)

    def precondition(self, gradients: ComplexArray) -> ComplexArray:
        """Return roughly the inverse Hessian times (k, unknowns) gradients, up to a factor."""
        return gradients

    def solve(self, jacobian: Jacobian, targets: Readings) -> ComplexArray:
        r"""Return the (k, unknowns) regularised least-squares solutions for (k, n) targets.

        Conjugate gradients minimise :math:`\|J x - b\|^2 + \mu \|x\|^2` for each target :math:`b`.
        This Hessian is only the preconditioner, so `jacobian` need not be its own.
        """
        regularisation = np.float32(jacobian.regularisation)
        left = targets.astype("c8" if jacobian.problem.has_phase else "f4")
        found = direction = np.zeros((len(left), jacobian.problem.model.size), np.complex64)
        earlier = np.ones((len(left), 1), np.float32)
        solutions, rows = found.copy(), np.arange(len(left))
        for _ in range(self.steps):
            normal_residual = jacobian.adjoint(left) - regularisation * found
            downhill = self.precondition(normal_residual)
            slope = real_dot(normal_residual, downhill)[:, None] + np.float32(1e-30)
            direction, earlier = downhill + slope / earlier * direction, slope
            change = jacobian.forward(direction)
            curvature = real_dot(change, change) + regularisation * real_dot(direction, direction)
            length = real_dot(normal_residual, direction)[:, None] / (
                curvature[:, None] + np.float32(1e-30)
            )
            found, left = found + length * direction, left - length * change
            remaining = real_dot(left, left) + regularisation * real_dot(found, found)
            solutions[rows], goes_on = found, (length * slope)[:, 0] > self.least_gain * remaining
            if not goes_on.any():
                break
            rows, found, left = rows[goes_on], found[goes_on], left[goes_on]
            direction, earlier = direction[goes_on], earlier[goes_on]
        return solutions

    @cached_property
    def deviations(self) -> ComplexArray:
        """The (sample_count, unknowns) posterior samples, minus the solution."""
        return np.vstack([self._probes, self._posterior_samples(self.sample_count - 1, seed=1)])

    @cached_property
    def fitted(self) -> float:
        """The number of real parameters that the samples determine, rather than the prior."""
        spread = self.jacobian.regularisation * np.mean(real_dot(self._probes, self._probes))
        return max(float(2 * self._probes.shape[1] - spread), 1.0)

    @cached_property
    def leverage(self) -> RealArray:
        """How many `fitted` parameters fall to each of the (n,) samples, with a random error."""
        moved = np.mean(np.abs(self._probe_readings) ** 2, axis=0) + 1e-30
        return self.fitted * moved / moved.sum()

    @cached_property
    def shared_leverage(self) -> float:
        """The mean share of a sample's error that the fit carries over to an adjacent one."""
        one, other = (
            self._probe_readings[:, rows] for rows in self.jacobian.problem.some_neighbours
        )
        return float(
            self.leverage.mean() * np.vdot(one, other).real / (np.vdot(one, one).real + 1e-30)
        )

    @property
    def chance_difference(self) -> float:
        """The difference of chi-squared between two minima that noise alone can cause."""
        return _SPREAD * (2 * self.fitted) ** 0.5

    @property
    def slack(self) -> float:
        """The chi-squared that a fit may still gain, because descents stop short of the minimum."""
        return DESCENT_TOLERANCE * self.jacobian.problem.model.size

    @cached_property
    def _probes(self) -> ComplexArray:
        """Posterior samples to estimate a trace with. For so many unknowns, one is enough."""
        return self._posterior_samples(1, seed=0)

    @cached_property
    def _probe_readings(self) -> Readings:
        return self.jacobian.forward(self._probes)

    def _posterior_samples(self, count: int, seed: int) -> ComplexArray:
        """Turn samples of the prior into posterior samples, by fitting noisy readings of them.

        A solution that stops early thus leaves too much of the prior's variance, never too little.
        """
        random, problem = np.random.default_rng(seed), self.jacobian.problem
        prior = white_noise(random, count, problem.model.size) / self.jacobian.regularisation**0.5
        noise = white_noise(random, count, len(problem.samples))
        noise = noise if problem.has_phase else noise.real
        return prior + self.solve(self.jacobian, noise - self.jacobian.forward(prior))


@dataclass(frozen=True, eq=False)
class ConditionedHessian(Hessian):
    """A matrix-free Hessian whose inverse is roughly known, so that few steps are needed."""

    sample_count: int = 4
    steps: int = 30
    patience: int = 2

    def precondition(self, gradients: ComplexArray) -> ComplexArray:
        return self._inverse(gradients)

    @cached_property
    def deviations(self) -> ComplexArray:
        # Amplitudes hardly see a slow change of the phase, so the prior fades from it late.
        thorough = replace(self, steps=4 * self.steps, least_gain=self.least_gain / 10)
        solver = self if self.jacobian.problem.has_phase else thorough
        return solver._posterior_samples(self.sample_count, seed=0)

    @cached_property
    def fitted(self) -> float:
        return max(float(np.mean(real_dot(self._noise, self._probe_readings))), 1.0)

    @cached_property
    def _probe_readings(self) -> Readings:
        """The part of pure noise that the fit follows. Its solution is quick even beside a gap."""
        return self.jacobian.forward(self.solve(self.jacobian, self._noise))

    @cached_property
    def _noise(self) -> Readings:
        problem = self.jacobian.problem
        noise = white_noise(np.random.default_rng(0), 1, len(problem.samples))
        return noise if problem.has_phase else noise.real

    @cached_property
    def _inverse(self) -> Preconditioner:
        problem, weight = self.jacobian.problem, np.abs(self.jacobian.turn)
        assert problem.conditioning is not None
        # An amplitude sees only half of a change of the field.
        weight = weight if problem.has_phase else weight / np.sqrt(2)
        return problem.conditioning.inverse(weight, self.jacobian.regularisation)


@dataclass(frozen=True, eq=False)
class FactoredHessian(Hessian):
    """A Hessian with a Cholesky factor: solutions are quick, and posterior samples are exact."""

    sample_count: int = 32
    renewals: int = 3
    steps: int = 40
    patience: int = 3

    def precondition(self, gradients: ComplexArray) -> ComplexArray:
        parts = np.ascontiguousarray(gradients, np.complex64).view(np.float32)
        return (parts @ self._root.T @ self._root).view(np.complex64)

    @cached_property
    def deviations(self) -> ComplexArray:
        white = white_noise(np.random.default_rng(0), self.sample_count, len(self._root) // 2)
        return (white.view(np.float32) @ self._root).view(np.complex64)

    @cached_property
    def _probes(self) -> ComplexArray:
        return self.deviations

    @property
    def slack(self) -> float:
        return 0.0

    @cached_property
    def _root(self) -> RealArray:
        """The matrix R for which the inverse Hessian is R^T R."""
        normal = self.jacobian.normal_matrix().astype(float).T  # LAPACK need not copy this order
        diagonal = np.diag_indices_from(normal)
        # Single-precision rounding must not make the matrix indefinite.
        normal[diagonal] = (normal[diagonal] + self.jacobian.regularisation) * (1 + 1e-5)
        factor = cholesky(normal, True, overwrite_a=True, check_finite=False).astype(np.float32)
        (inverse,) = get_lapack_funcs(["trtri"], [factor])
        return inverse(factor, lower=True, overwrite_c=True)[0]
