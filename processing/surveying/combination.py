r"""Combines the estimates of all frequencies, and refines the scale of z by the phase.

Each estimate is Gaussian, so their precisions add. Real errors are not quite what a fit takes them
for. So if the estimates scatter more than they should, the uncertainty grows in proportion (the
Birge ratio).

References
----------
- R. T. Birge (1932), "The calculation of errors by the method of least squares", *Phys. Rev.* 40.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...core import RealArray, rms
from .frequency_job import Estimate, Name

#: The radians of drift between surfaces: the least that is assumed, and the most that is accepted.
_LEAST_DRIFT, _MOST_DRIFT = 0.05, 0.35
_SEARCHED = 5  # standard deviations
_MOST_XY_ERROR = 0.015
_UNIQUE = 9.0  # chi-squared


@dataclass(frozen=True, eq=False)
class Combined:
    """The (k,) `values` of the k `names`, and their (k, k) `covariance`."""

    names: list[Name]
    values: RealArray
    covariance: RealArray

    @classmethod
    def of(cls, estimates: Sequence[Estimate]) -> Self:
        """Add the evidence of all estimates, and count the prior only once."""
        priors = {n: p for e in estimates for n, p in zip(e.names, e.priors, strict=True)}
        names = list(priors)
        precision = np.diag(np.array(list(priors.values())) ** -2.0)
        pull = np.zeros(len(names))
        for each in estimates:
            rows, own = [names.index(name) for name in each.names], np.linalg.inv(each.covariance)
            precision[np.ix_(rows, rows)] += own - np.diag(each.priors**-2.0)
            pull[rows] += own @ each.values
        covariance = np.linalg.inv(precision)
        plain = cls(names, covariance @ pull, covariance)
        factors = np.array([plain._birge_ratio(name[0], estimates) for name in names])
        return cls(names, plain.values, covariance * np.outer(factors, factors))

    def of_kind(self, kind: str) -> tuple[RealArray, RealArray]:
        """Return the values and the covariance of one error, such as ``"bend"``."""
        rows = [row for row, name in enumerate(self.names) if name[0] == kind]
        return self.values[rows], self.covariance[np.ix_(rows, rows)]

    def figure(self, *name: str) -> tuple[float, float] | None:
        """Return a value and its standard deviation, or None if it was not solved for."""
        if name not in self.names:
            return None
        row = self.names.index(name)
        return float(self.values[row]), float(np.sqrt(self.covariance[row, row]))

    def _birge_ratio(self, kind: str, estimates: Sequence[Estimate]) -> float:
        squares = [
            (value - self.values[self.names.index(name)]) ** 2 / variance
            for each in estimates
            for name, value, variance in zip(
                each.names, each.values, each.covariance.diagonal(), strict=True
            )
            if name[0] == kind
        ]
        freedom = len(squares) - len(self.of_kind(kind)[0])
        return max(float(np.sqrt(np.sum(squares) / freedom)), 1.0) if freedom else 1.0


def scale_by_phase(
    estimates: Sequence[Estimate], value: float, spread: float
) -> tuple[float, float] | None:
    """Return the scale less 1 that leaves no phase over on any surface, and its uncertainty.

    The spreading of the beam has given that figure as `value`, with the standard deviation
    `spread`. The phase does not depend on the scale of x and y, but it repeats, and it drifts. The
    result is None unless one scale clearly explains all the phases. A single phase is explained by
    some scale in any case.
    """
    slopes = np.concatenate([each.phase_slopes for each in estimates])
    if len(slopes) < 2:
        return None
    at_zero = np.concatenate(
        [e.phases - e.phase_slopes * e.values[e.names.index(("scale",))] for e in estimates]
    )
    step = _LEAST_DRIFT / 10 / np.abs(slopes).max()
    reach = _SEARCHED * spread + 2 * _MOST_XY_ERROR
    scales = value + np.arange(-reach, reach, step)
    left = np.angle(np.exp(1j * (at_zero + np.outer(scales, slopes))))
    costs = np.sum(left**2, axis=1) / _MOST_DRIFT**2
    best = int(np.argmin(costs))
    is_another = np.abs(scales - scales[best]) * np.abs(slopes).max() > np.pi
    if rms(left[best]) > _MOST_DRIFT or np.any(costs[is_another] < costs[best] + _UNIQUE):
        return None
    # A drift is the same at every frequency, and may be steady, so it does not average out.
    return float(scales[best]), max(rms(left[best]), _LEAST_DRIFT) / rms(slopes)
