r"""The errors in the samples, estimated from the misfit of a fit.

The error of a reading has a constant part, as from a receiver, and a part that grows with the field
:math:`E`, as from a scanner or from reflections. Its standard deviation in one quadrature, and the
weight of the reading, are

.. math::
    \sigma = \sigma_s \sqrt{1 + |E|^2 / E_0^2} , \qquad
    w = \frac{1 - \rho}{1 + \rho} \, \frac{1}{\sigma} .

The floor :math:`\sigma_s` of each surface and the knee :math:`E_0` are the most likely ones, given
that the misfit of a sample has the mean square :math:`(q - h) \sigma^2`. A sample holds :math:`q`
real numbers: two with phase, and one without. The fit absorbs :math:`h` of them (the leverage).
:math:`\rho` is the correlation between the misfits of adjacent samples, beyond what the fit itself
leaves in independent errors.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...core import ComplexArray, RealArray, rms
from .problem import Problem

#: The correlation of neighbouring misfits above which they are not noise.
SYSTEMATIC = 0.25
#: No scan is taken to be better than this, relative to its surface's rms value.
_LEAST_NOISE = 3e-4
_MOST_CORRELATION = 0.75
#: The knees that are tried, against the strongest field. A lower one helps no real scan, and gives
#: too much weight to the weak edges, where a source model is least exact.
_KNEES = 10 ** (np.arange(0, -19, -3) / 20)
#: The chi-squared that a knee must gain. Constant noise gains that once in 100,000 scans.
_CLEAR_GROWTH = 20.0
_ALIKE = 0.2


@dataclass(frozen=True, eq=False)
class Noise:
    """The errors of a problem's samples.

    Attributes
    ----------
    floor
        The (n,) constant part of `deviation`. It has one value on each surface.
    correlation
        The correlation between the misfits of adjacent samples. Receiver noise has none, so this is
        the fraction of the misfit that is systematic.
    growth
        The (n,) factors by which the errors exceed the floor. It is 1 if they are constant.
    trust
        This is as in `Problem`.
    of_noise
        The `correlation` that independent errors would leave. It is negative, since a fit absorbs
        the smooth part of them. It counts only where the errors grow, since those come from the
        range and are seldom independent.
    knee
        The field at which the two parts of the errors are equal, against the strongest field.
    """

    floor: RealArray
    correlation: float
    growth: RealArray | float = 1.0
    trust: RealArray | float = 1.0
    of_noise: float = 0.0
    knee: float = np.inf

    @classmethod
    def estimate(
        cls,
        problem: Problem,
        misfit: ComplexArray,
        leverage: RealArray | float,
        field: ComplexArray,
        shared: float = 0.0,
    ) -> Self:
        """Estimate the noise from the (n,) misfit that a fit has left.

        `leverage` is the number of fitted real parameters that fall to each sample. A sample with
        more weight absorbs more. Without this correction, its weight would keep growing. `field` is
        the fit's (n,) field, and `shared` is its `Hessian.shared_leverage`.
        """
        trust = np.broadcast_to(problem.trust, len(misfit))
        left = ((2 if problem.has_phase else 1) - leverage / np.maximum(trust**2, 0.01)) * (
            trust > 0
        )
        power = np.abs(misfit) ** 2
        surface = problem.surface_index
        counts = np.bincount(surface)
        freedom = np.maximum(np.bincount(surface, left), 0.05 * counts)

        def floors(growth: RealArray | float) -> RealArray:
            return np.bincount(surface, power / growth**2) / freedom + 1e-30

        def cost(growth: RealArray | float) -> float:
            return float(freedom @ np.log(floors(growth)) + 2 * np.sum(left * np.log(growth)))

        strength = np.abs(field) / (np.abs(field).max() + 1e-30)
        knees = [each for each in _KNEES if each >= problem.least_knee]
        knee = min(knees, key=lambda each: cost(np.hypot(1, strength / each)), default=np.inf)
        growth = np.hypot(1, strength / knee)
        if cost(growth) > cost(1.0) - _CLEAR_GROWTH:
            knee, growth = np.inf, 1.0
        floor = np.maximum(np.sqrt(floors(growth))[surface], _LEAST_NOISE * problem.level)
        # The strong readings decide the pattern, so their larger errors count for more here.
        one, other = (misfit / floor)[problem.some_neighbours]
        correlation = float(np.vdot(one, other).real / (np.vdot(one, one).real + 1e-30))
        of_noise = -shared / max(float(left.mean()), 0.05) if np.ndim(growth) else 0.0
        return cls(floor, correlation, growth, problem.trust, of_noise, float(knee))

    @property
    def deviation(self) -> RealArray:
        """The (n,) standard deviation in each quadrature."""
        return self.floor * self.growth

    @property
    def grows(self) -> bool:
        """Whether the errors grow with the field."""
        return np.ndim(self.growth) > 0

    @property
    def inflation(self) -> float:
        """The factor by which independent errors would have to be larger to do the same harm.

        Errors shared by neighbours do not average out. A correlation that falls as rho to the
        power of the distance raises the variance of an average by (1 + rho) / (1 - rho) an axis.
        """
        excess = (self.correlation - self.of_noise) / (1 - self.of_noise)
        rho = min(max(excess, 0), _MOST_CORRELATION)
        return (1 + rho) / (1 - rho)

    @property
    def weight(self) -> RealArray:
        """The (n,) factor of each misfit in the cost."""
        return self.trust / (self.inflation * self.deviation)

    def is_like(self, other: Self) -> bool:
        """Return whether costs under the two can be compared."""
        return rms(self.weight - other.weight) < _ALIKE * rms(self.weight)
