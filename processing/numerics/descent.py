r"""Nonlinear conjugate gradients on the misfit of the samples, from many starts at once.

The cost is a weighted least-squares misfit with Tikhonov regularisation:

.. math::
    F(c) = \sum_i w_i^2 \, |\hat y_i - y_i|^2 + \sum_m \mu_m |c_m|^2 .

Here :math:`c` holds the unknowns, :math:`y_i` is a reading, :math:`w_i` its weight, and
:math:`\mu_m` the regularisation. With the operator :math:`A`, the expected reading is
:math:`\hat y = A c` if the phase was measured. Otherwise it is
:math:`\hat y = \sqrt{|A c|^2 + \sigma^2}`, where :math:`\sigma^2` is the noise floor.

References
----------
- J. Nocedal and S. J. Wright (2006), *Numerical Optimization*, 2nd edition, Springer. It gives the
  method of Polak and Ribiere.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...core import ComplexArray, RealArray
from .linear_map import LinearMap, real_dot

#: From (k, unknowns) gradients to steps, roughly as the inverse of the Hessian would.
Preconditioner = Callable[[ComplexArray], ComplexArray]

_TINY = np.float32(1e-20)


@dataclass(frozen=True, eq=False)
class Cost:
    """The cost function of a fit, as this module defines it.

    Attributes
    ----------
    operator
        The map from the unknowns to the field at the samples.
    measured
        The (n,) readings.
    weight
        The (n,) weights of the readings, or one weight for all.
    regularisation
        The (unknowns,) Tikhonov parameters, or one for all.
    floor
        The (n,) noise power that is added to the squared amplitude. It is None if the complex field
        was measured.
    background
        The (n,) phasors that are added to the field.
    """

    operator: LinearMap
    measured: ComplexArray | RealArray
    weight: RealArray | float
    regularisation: RealArray | float
    floor: RealArray | float | None
    background: ComplexArray | None = None

    def at(self, points: ComplexArray) -> RealArray:
        """Return the (k,) costs of (k, unknowns) points."""
        return _Terms(self).total(points, self.field(points))

    def field(self, points: ComplexArray) -> ComplexArray:
        """Return the (k, n) fields of (k, unknowns) points."""
        field = self.operator.forward(points)
        return field if self.background is None else field + self.background.astype(np.complex64)


def descend(
    cost: Cost,
    starts: ComplexArray,
    steps: int,
    enough: float = 0.0,
    preconditioner: Preconditioner | None = None,
    patience: int = 2,
) -> tuple[ComplexArray, RealArray, bool]:
    """Minimise a cost from each of (k, unknowns) starts.

    A start has converged once the last third of its steps, and at least `patience` of them, lowered
    the cost by less than `enough`. The operator is linear, so the line search needs only one
    product with it.

    Returns
    -------
    ends : ndarray
        The (k, unknowns) solutions.
    costs : ndarray
        Their (k,) costs.
    converged : bool
        Whether all starts converged within `steps`.
    """
    terms = _Terms(cost)
    ends = starts.astype(np.complex64)
    at, rows, field = ends.copy(), np.arange(len(ends)), cost.field(ends)
    costs = [terms.total(at, field)]
    direction, earlier, slope = np.zeros_like(at), np.zeros_like(at), np.ones(len(at), np.float32)
    for step in range(1, steps + 1):
        gradient = cost.operator.adjoint(terms.field_gradient(field)) + terms.regularisation * at
        downhill = -gradient if preconditioner is None else -preconditioner(gradient)
        carried = real_dot(downhill, earlier - gradient) / slope
        direction = downhill + np.maximum(carried, 0)[:, None] * direction
        earlier, slope = gradient, _TINY - real_dot(downhill, gradient)
        costs.append(costs[-1].copy())
        at, field, costs[-1][rows] = terms.line_search(
            at, field, costs[-1][rows], gradient, direction
        )
        ends[rows] = at
        if step >= patience:
            goes_on = (costs[-1 - max(patience, step // 3)] - costs[-1])[rows] > enough
            if not goes_on.any():
                return ends, costs[-1], True
            if not goes_on.all():
                rows, at, field = rows[goes_on], at[goes_on], field[goes_on]
                direction, earlier, slope = direction[goes_on], earlier[goes_on], slope[goes_on]
    return ends, costs[-1], False


class _Terms:
    """A `Cost` in single precision, for (k, unknowns) points and their (k, n) fields."""

    def __init__(self, cost: Cost) -> None:
        self._operator = cost.operator
        self._measured = np.asarray(cost.measured, "c8") if cost.floor is None else _real(cost)
        self._squared_weight = np.asarray(cost.weight, np.float32) ** 2
        self._floor = None if cost.floor is None else np.asarray(cost.floor, np.float32) + _TINY
        self.regularisation = np.asarray(cost.regularisation, np.float32)

    def total(self, at: ComplexArray, field: ComplexArray) -> RealArray:
        misfit = self._expected(field) - self._measured
        return real_dot(misfit, self._squared_weight * misfit).astype(float) + real_dot(
            at, self.regularisation * at
        )

    def field_gradient(self, field: ComplexArray) -> ComplexArray:
        """Return half the gradient of the misfit with respect to the field."""
        if self._floor is None:
            return self._squared_weight * (field - self._measured)
        return self._squared_weight * (1 - self._measured / self._expected(field)) * field

    def line_search(
        self,
        at: ComplexArray,
        field: ComplexArray,
        before: RealArray,
        gradient: ComplexArray,
        direction: ComplexArray,
    ) -> tuple[ComplexArray, ComplexArray, RealArray]:
        """Take a Newton step along each row's line, or a safe one where that would not fall."""
        change = self._operator.forward(direction)
        slope, prior = (
            real_dot(gradient, direction),
            real_dot(direction, self.regularisation * direction) + _TINY,
        )
        # No line curves more than it would if the phase were known.
        most = curvature = real_dot(change, self._squared_weight * change) + prior
        if self._floor is not None:
            expected = self._expected(field)
            across = np.abs(change) ** 2 - ((field.conj() * change).real / expected) ** 2
            relief = np.vecdot(across, self._squared_weight * self._measured / expected)
            curvature = np.maximum(most - relief, np.maximum(prior, 1e-4 * most))
        while True:
            length = (-slope / curvature)[:, None]
            moved = at + length * direction, field + length * change
            after = self.total(*moved)
            overshot = (after > before) & (curvature < most)
            if not overshot.any():
                return *moved, after
            curvature = np.where(overshot, np.minimum(4 * curvature, most), curvature)

    def _expected(self, field: ComplexArray) -> ComplexArray | RealArray:
        return field if self._floor is None else np.sqrt(np.abs(field) ** 2 + self._floor)


def _real(cost: Cost) -> RealArray:
    return np.real(cost.measured).astype(np.float32)
