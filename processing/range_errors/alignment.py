"""Offsets between surfaces: solving for them, and testing whether the samples show any.

References
----------
- P. Vinetti (2008), *A Non-Invasive, Near-Field and Very Near-Field, Phaseless Antenna
  Characterization System*, PhD thesis, University of Naples Federico II. Section 3.6 treats
  misaligned surfaces.
"""

from dataclasses import replace

import numpy as np

from ...core import ComplexArray, RealArray
from ..inverse.fit import Fit
from ..inverse.minima import Minima
from ..inverse.problem import Problem
from .catalogue import OFFSETS, offsets
from .joint_fit import ONE_IN_FIVE, JointFit
from .parameters import RangeErrors

_SIGNIFICANT = 4  # standard deviations
_FALSE_ALARMS = 0.005
_PROBED = 4  # standard deviations
_FLATTEST = 0.1  # chi-squared; a smaller rise is lost in the fit's own tolerance


def aligned(joint: JointFit, minima: Minima) -> tuple[JointFit, Minima]:
    """Solve for the offsets of the later surfaces. Return the fit, and the minima beside it."""
    fit = joint.fit
    # Misplaced samples may favour the wrong one of two answers.
    others = [Fit.at(fit.problem, each).refined() for each in minima.distinct_answers[:1]]
    ends = [_solved(JointFit(start, joint.errors)) for start in (fit, *others)]
    best = min(ends, key=lambda each: each.fit.residual)
    if not others and joint.cost_like(fit) - best.cost_like(fit) <= fit.hessian.chance_difference:
        return best, minima
    # The first search ran on samples so misplaced that it may have been misled.
    minima = Minima.find(best.fit.problem, best.fit.coefficients)
    if minima.best.residual < 0.95 * best.fit.residual:
        best = _solved(JointFit(minima.best, best.errors))
    return best, minima


def _solved(joint: JointFit) -> JointFit:
    """Solve for the sideways offsets. Distance and level are kept only where significant."""
    problem = joint.errors.recorded
    freed = joint.freeing(offsets(problem)).minimised()
    deviation = freed.projection.covariance.diagonal() ** 0.5
    is_dropped = np.abs(freed.errors.standardised) <= _SIGNIFICANT * deviation
    is_dropped &= freed.errors.marks(offsets(problem, ("z", "level")))
    return freed.without(is_dropped).minimised() if is_dropped.any() else freed


def along_offsets(joint: JointFit) -> ComplexArray:
    """Return (k, unknowns) coefficients for the error of offsets that the quadratic model misses.

    With noise, the model overestimates the curvature of the reduced cost. So the true cost is
    evaluated several standard deviations to either side. Any uncertainty beyond the local estimate
    is returned as an alternative solution.
    """
    fit, projection, alternatives = joint.fit, joint.projection, []
    is_offset = joint.errors.marks(offsets(fit.problem))
    for index in np.flatnonzero(is_offset):
        tied = projection.covariance[index]
        step = _PROBED * tied / np.sqrt(tied[index])  # one offset takes the others along
        sides = [joint.moved(sign * step) for sign in (1, -1)]
        rise = np.mean([side.cost_like(fit) for side in sides]) - joint.cost_like(fit)
        excess = np.sqrt(max(1 / max(rise, _FLATTEST) - 1 / _PROBED**2, 0))
        half_way = (sides[0].fit.coefficients - sides[1].fit.coefficients) / 2
        alternatives.append(fit.coefficients + ONE_IN_FIVE * excess * half_way)
    # The reduced cost may also fall gently for a long way, far from the true alignment.
    back = joint.moved(-joint.errors.standardised * is_offset)
    threshold = projection.restricted_to(is_offset).significance_threshold(_FALSE_ALARMS)
    if back.cost_like(fit) - joint.cost_like(fit) < threshold:
        alternatives.append(back.fit.coefficients)
    return np.array(alternatives)


def if_aligned(fit: Fit, known: JointFit | None = None) -> ComplexArray:
    """Return (k, unknowns) coefficients for the offsets that the samples give evidence of.

    An offset surface mimics a tilted beam so well that the residual barely rises. Only
    likelihood-ratio tests aimed at exactly that error show it. `known` is the same fit with just
    these offsets free, if its projection is at hand.
    """
    free, slack = known or JointFit.of(fit).freeing(offsets(fit.problem)), fit.hessian.slack
    projection = free.projection
    threshold = projection.significance_threshold(_FALSE_ALARMS) + slack
    share = 1 - threshold / max(projection.predicted_decrease, threshold)
    alternatives: list[ComplexArray] = [
        fit.coefficients + share * projection.step @ projection.sensitivity
    ]
    # For a sideways offset the reduced cost is far from quadratic, and one step predicts only
    # about half of its decrease. Minimising is slow, so it needs a step with some evidence.
    sideways = free.keeping(free.errors.marks(offsets(fit.problem, ("x", "y"))))
    threshold = sideways.projection.significance_threshold(_FALSE_ALARMS)
    if sideways.projection.predicted_decrease > threshold / 3 + slack:
        moved = sideways.minimised()
        # The descent may just have found a better minimum, which would stay better with no offset.
        back = moved.moved(-moved.errors.standardised)
        unmoved = min(fit.cost_like(fit), back.cost_like(fit))
        if unmoved - moved.cost_like(fit) > threshold + slack:
            alternatives.append(moved.fit.coefficients)
    return np.array(alternatives)


def offsets_of(errors: RangeErrors) -> RealArray:
    """Return the (surfaces - 1, 4) true less recorded x, y and z in metres, and level in nepers."""
    later = errors.recorded.samples.surfaces[1:]
    rows = [[errors.values.get(("offset", name, index), 0) for name in OFFSETS] for index in later]
    return np.reshape(rows, (-1, 4)).astype(float)


def with_same_offsets(problem: Problem, errors: RangeErrors) -> Problem:
    """Return another polarisation's problem with the offsets of the surfaces that it shares."""
    own = offsets(problem, (*OFFSETS, "phase"))
    parameters = (replace(each, value=errors.values.get(each.name, 0.0)) for each in own)
    return RangeErrors(problem, tuple(parameters)).apply()
