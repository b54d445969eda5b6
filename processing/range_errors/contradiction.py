"""Tests whether the surfaces of a scan show the same antenna.

Each surface is weighted by its own misfit. If two of them disagree, the fit follows one and takes
the other as noise, and its statistics then show nothing wrong. So the fit is repeated with the
weights exchanged. If the loser then fits well, it was no noise.
"""

from dataclasses import replace

import numpy as np

from ...core import ComplexArray, RealArray, rms
from ..inverse.fit import Fit

#: A surface with a smaller residual agrees with the others as well as real scans do.
_POOR = 0.08
#: How many times smaller a surface's residual must become, once it has the most weight.
_RELIEF = 2.5
_FAVOUR = 10.0  # times the weight of each other surface
_STEPS = 60


def residuals_of(fit: Fit) -> RealArray:
    """Return each surface's rms misfit over its rms reading."""
    misfit, problem = fit.misfit, fit.problem
    return np.array([rms((misfit / problem.level)[rows]) for rows in problem.surfaces])


def if_contradicted(fit: Fit) -> ComplexArray | None:
    """Return the coefficients that suit the worst surface, if it fits them far better."""
    problem, residuals = fit.problem, residuals_of(fit)
    if len(residuals) < 2 or residuals.max() < _POOR:
        return None
    worst = int(np.argmax(residuals))
    floor = problem.level * residuals[worst] / np.where(problem.surfaces[worst], _FAVOUR, 1)
    noise = replace(fit.noise, floor=floor, correlation=0.0, growth=1.0)
    other = Fit(problem, fit.coefficients, noise)
    (start,) = other.after_plain_steps(fit.coefficients[None], _STEPS)
    other = replace(other, coefficients=start).minimised()
    # Any surface fits better with more weight, since it then absorbs more of its own noise.
    left = [_free_share(each, worst) for each in (fit, other)]
    relief = residuals[worst] / residuals_of(other)[worst] * (left[1] / left[0]) ** 0.5
    return other.coefficients if relief > _RELIEF else None


def _free_share(fit: Fit, surface: int) -> float:
    """Return the share of a surface's readings that the fit does not absorb."""
    absorbed = fit.hessian.leverage[fit.problem.surfaces[surface]].mean()
    return max(1 - absorbed / (2 if fit.problem.has_phase else 1), 0.02)
