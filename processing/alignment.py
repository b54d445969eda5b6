"""Offsets between surfaces: solving for them, and testing whether the samples show any."""

from dataclasses import replace

import numpy as np
from scipy.special import chdtri

from ..core import ComplexArray, rms
from .fit import DRAWS, Fit

_SIGNIFICANT = 4  # standard deviations
_FALSE_ALARMS = 0.005
_PROBED = 4  # standard deviations
_FLATTEST = 0.1  # chi-squared; a smaller rise is lost in the fit's own tolerance
_ONE_IN_FIVE = 1.28  # standard deviations that a Gaussian error exceeds that often


def aligned(fit: Fit) -> Fit:
    """Return the fit with each later surface's sideways offset solved for.

    Distance and level are solved for too, but kept only where they are significant.
    """
    freed = replace(fit, offsets=fit.offsets.freeing(True)).refined()
    deviation = np.sqrt(np.mean(freed.deviations[:, 2 * len(fit.coefficients) :] ** 2, axis=0))
    keep = (np.abs(freed.offsets.parameters) > _SIGNIFICANT * deviation).reshape(-1, 4)
    keep[:, :2] = True
    offsets = replace(freed.offsets, values=freed.offsets.values * keep).freeing(keep)
    return replace(freed, problem=offsets.apply(), offsets=offsets).refined()


def along_offsets(fit: Fit) -> ComplexArray:
    """Return (k, unknowns) coefficients for the play in the offsets that `draws` misses.

    Noise makes an offset's valley look steeper at its floor than it is. So the cost is
    measured some way up both sides, and any play beyond the local estimate is returned.
    """
    size, rivals = 2 * len(fit.coefficients), []
    for index in range(size, fit.deviations.shape[1]):
        # The draws' regression on one offset moves the others along with it.
        drawn = fit.deviations[:, index]
        step = _PROBED * (drawn @ fit.deviations) / (DRAWS * rms(drawn))
        sides = [fit.moved(sign * step) for sign in (1, -1)]
        rise = np.mean([side.cost_like(fit) for side in sides]) - fit.cost_like(fit)
        excess = np.sqrt(max(1 / max(rise, _FLATTEST) - 1 / _PROBED**2, 0))
        half_way = (sides[0].coefficients - sides[1].coefficients) / 2
        rivals.append(fit.coefficients + _ONE_IN_FIVE * excess * half_way)
    return np.array(rivals)


def if_aligned(fit: Fit) -> ComplexArray:
    """Return (k, unknowns) coefficients for the offsets that the samples give evidence of.

    An offset surface mimics a tilted beam so well that the residual barely rises. Only
    likelihood-ratio tests aimed at exactly that error show it.
    """
    freed = replace(fit, offsets=fit.offsets.freeing(True))
    by_chance = chdtri(freed.offsets.free.sum(), _FALSE_ALARMS)
    share = 1 - by_chance / max(_promised_gain(fit, freed), by_chance)
    rivals = [freed.shifted(freed.step * share)]
    # The valley of a sideways offset is long and curved, and one step sees only about half of
    # its depth. Following it is costly, so that waits for a step that shows some promise.
    sideways = replace(fit, offsets=fit.offsets.freeing([True, True, False, False]))
    by_chance = chdtri(sideways.offsets.free.sum(), _FALSE_ALARMS)
    if _promised_gain(fit, sideways) > by_chance / 3:
        moved = sideways.refined()
        # The walk may just have found a better minimum, which would stay better with no offset.
        back = replace(fit, coefficients=_without_offsets(moved).coefficients).refined()
        unmoved = min(fit.cost_like(fit), back.cost_like(fit))
        if unmoved - moved.cost_like(fit) > by_chance:
            rivals.append(moved.coefficients)
    return np.array(rivals)


def _without_offsets(fit: Fit) -> Fit:
    still = np.zeros(2 * len(fit.coefficients))
    return fit.moved(np.concatenate([still, -fit.offsets.parameters]))


def _promised_gain(fit: Fit, freed: Fit) -> float:
    """How much more chi-squared one step would gain with the offsets of `freed` free."""
    gains = [-each.step @ each.normal_equations[0] for each in (freed, fit)]
    return float(gains[0] - gains[1])
