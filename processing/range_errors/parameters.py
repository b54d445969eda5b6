r"""How the errors of a range change its samples, and the derivatives of that change.

A reading that was recorded at :math:`\mathbf r` is modelled as

.. math::
    y = e^{g} \, \mathbf p \cdot \mathbf E(\mathbf r + \boldsymbol\delta) + \ell ,

where :math:`\mathbf p` is the probe's polarisation. The displacement :math:`\boldsymbol\delta`, the
complex gain :math:`g` and the leakage :math:`\ell` are each a sum of parameters times their shapes
over the samples. Every error of position, level or phase is a few such parameters, so one mechanism
tests for them, solves for them, and carries their uncertainty to the pattern.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from ...core import BoolArray, ComplexArray, RealArray
from ..inverse.fit import Fit
from ..inverse.problem import Problem

_DIFFERENCE = 0.005  # wavelengths; the step of the numerical derivative


@dataclass(frozen=True, eq=False)
class Parameter:
    """One real number of an error.

    Attributes
    ----------
    name
        The error, and which of its numbers this is, as in ``("offset", "x", 1)``.
    changes
        What the parameter adds to.
    shape
        What one unit of it adds at each sample: (n, 3) metres to the position, (n,) nepers and
        radians to the complex gain, or (n,) phasors in the unit of the scaled samples.
    prior
        The standard deviation that is expected of it.
    value
        Its value.
    """

    name: tuple[Any, ...]
    changes: Literal["position", "gain", "leakage"]
    shape: NDArray[Any]
    prior: float
    value: float = 0.0


@dataclass(frozen=True, eq=False)
class RangeErrors:
    """The `parameters` by which the truth differs from the problem as it was `recorded`."""

    recorded: Problem
    parameters: tuple[Parameter, ...] = ()

    @cached_property
    def values(self) -> dict[tuple[Any, ...], float]:
        """Each parameter's value by its name."""
        return {parameter.name: parameter.value for parameter in self.parameters}

    @property
    def standardised(self) -> RealArray:
        """The (k,) values in units of their priors."""
        return np.array([parameter.value / parameter.prior for parameter in self.parameters])

    @property
    def cost(self) -> float:
        """The prior's chi-squared."""
        return float(np.sum(self.standardised**2))

    def marks(self, parameters: Iterable[Parameter]) -> BoolArray:
        """Return (k,) whether each of its own parameters has the name of one of these."""
        names = {parameter.name for parameter in parameters}
        return np.array([name in names for name in self.values], bool)

    def including(self, parameters: Iterable[Parameter]) -> Self:
        """Add the parameters whose names are new."""
        new = {each.name: each for each in parameters if each.name not in self.values}
        return replace(self, parameters=(*self.parameters, *new.values()))

    def only(self, which: BoolArray) -> Self:
        """Keep the parameters that (k,) `which` marks."""
        return replace(self, parameters=tuple(self.parameters[i] for i in np.flatnonzero(which)))

    def stepped(self, step: RealArray) -> Self:
        """Return the errors after a (k,) change of `standardised`."""
        parameters = (
            replace(each, value=each.value + float(change) * each.prior)
            for each, change in zip(self.parameters, step, strict=True)
        )
        return replace(self, parameters=tuple(parameters))

    def total(self, changes: str) -> NDArray[Any] | None:
        """Return what all parameters add to one quantity, or None if that is nothing."""
        parts = [p.value * p.shape for p in self.parameters if p.changes == changes and p.value]
        return sum(parts[1:], start=parts[0]) if parts else None

    def apply(self) -> Problem:
        """Return the problem whose model includes these errors."""
        problem = self.recorded
        if (displacement := self.total("position")) is not None:
            problem = problem.displaced(displacement)
        if (gain := self.total("gain")) is not None:
            problem = problem.amplified(gain)
        if (leakage := self.total("leakage")) is not None:
            problem = problem.leaking(leakage)
        return problem

    def derivatives(self, fit: Fit) -> ComplexArray:
        """Return the (k, n) derivatives of a fit's predicted samples by `standardised`."""
        is_moved = np.zeros(fit.problem.samples.position.shape, bool)
        for parameter in self.parameters:
            if parameter.changes == "position":
                is_moved |= parameter.shape != 0
        gradient = _gradient(fit, is_moved)
        rows = np.empty((len(self.parameters), len(gradient)), np.complex64)
        for row, parameter in zip(rows, self.parameters, strict=True):
            change = parameter.shape
            if parameter.changes == "position":
                change = np.sum(change * gradient, axis=1)
            elif parameter.changes == "gain":
                change = (change - self.recorded.mean_of(change)) * fit.radiated
            row[:] = change * parameter.prior
        return rows


def _gradient(fit: Fit, is_wanted: BoolArray) -> ComplexArray:
    """Return the (n, 3) gradient of the predicted samples, per metre, where it is wanted."""
    problem, gradient = fit.problem, np.zeros(is_wanted.shape, np.complex64)
    step = _DIFFERENCE * problem.wavelength
    for axis, shift in enumerate(step * np.eye(3)):
        for surface in problem.surfaces:
            if (rows := surface & is_wanted[:, axis]).any():
                part = problem.samples[rows]
                # An ideal probe's derivative serves for a real one, and costs far less.
                ahead, behind = (
                    problem.model.readings(fit.coefficients, at, part.polarisation)
                    for at in (part.position + shift, part.position - shift)
                )
                gradient[rows, axis] = (ahead - behind) / (2 * step)
    return gradient if problem.gain is None else gradient * problem.gain[:, None]
