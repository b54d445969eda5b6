r"""How an antenna's power is shared among spherical waves.

Sources within a radius :math:`a` excite the degrees up to about :math:`n = k a`, and the power
falls steeply beyond. So the spectrum shows whether a stated radius suits the antenna.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...core import ComplexArray, RealArray
from ..fields.waves.series import modes_of
from ..sources.spherical_waves import SphericalWaves

_HELD = 0.999  # of the power


@dataclass(frozen=True, eq=False)
class Modes:
    """The spectrum of the spherical waves that a fit has found.

    Attributes
    ----------
    by_degree
        The share of the radiated power in each degree n, from 0.
    by_order
        The same for each magnitude of the order m.
    step
        The metres of radius for each degree: a wavelength over 2 pi.
    stated_radius
        The radius that the fit was given, in metres.
    echo_filter_db
        How many fewer waves the fit needs, in dB, than it would without the antenna's ``centre``.
        Noise, and echoes from many directions, fall by about as much. It is None without a centre.
    """

    by_degree: RealArray
    by_order: RealArray
    step: float
    stated_radius: float
    echo_filter_db: float | None = None

    @classmethod
    def _of(cls, model: SphericalWaves, coefficients: ComplexArray, off_centre: float) -> Self:
        n, m = modes_of(model.degree)
        power = np.sum(np.abs(coefficients.reshape(2, -1) * model.strength[n - 1]) ** 2, axis=0)
        by_degree, by_order = (
            np.bincount(each, power / power.sum()).astype(float) for each in (n, np.abs(m))
        )
        step = model.wavelength / (2 * np.pi)
        gain = float(20 * np.log10(1 + off_centre / step / (model.degree + 1)))
        return cls(by_degree, by_order, step, model.radius, gain or None)

    @property
    def degree(self) -> int:
        """The lowest degree up to which the waves carry 99.9 % of the power."""
        return int(np.searchsorted(np.cumsum(self.by_degree), _HELD))

    @property
    def radius(self) -> float:
        """The metres that `degree` stands for. It is about the radius of what radiates."""
        return self.degree * self.step

    def summary(self) -> dict[str, float | None]:
        """Return the figures as plain values."""
        return {
            "degree": self.degree,
            "radius_mm": self.radius * 1e3,
            "echo_filter_db": self.echo_filter_db,
        }
