r"""How a change of the pattern changes the figures of a data sheet.

Each figure is read at a few fixed directions. With the magnitude :math:`L` and its change
:math:`\delta L`, the peak moves by :math:`-\delta L' / L''`, and a half-power point by
:math:`-\delta L / L'`. The primes are derivatives along the plane of a beamwidth.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core import ComplexArray, RealArray, normalised
from ..fields.beam import Beam
from ..fields.polarisation import Copolar, linear_part, roundness

_WIDTHS = ("beamwidth_x_deg", "beamwidth_y_deg")
_LOBES = ("side_lobe_db", "first_side_lobe_db")
_NEAR = 0.2  # of the way from the peak to half power; the step of the derivatives


class Spread(NamedTuple):
    """The standard uncertainty of each figure, in a unit in which its errors add.

    `gain`, `directivity` and the radiated `power` are in nepers of the field, and the angles in
    radians. The others are ratios of fields: to the peak, to the co-polar field, and of the minor
    to the major axis. The `tilt` is weighted by the degree of linear polarisation, since a circle
    has none.
    """

    gain: float = 0.0
    directivity: float = 0.0
    pointing_x: float = 0.0
    pointing_y: float = 0.0
    beamwidth_x: float = 0.0
    beamwidth_y: float = 0.0
    side_lobe: float = 0.0
    first_side_lobe: float = 0.0
    cross_polar: float = 0.0
    roundness: float = 0.0
    tilt: float = 0.0
    power: float = 0.0

    @classmethod
    def of_level(cls, nepers: float) -> "Spread":
        """Return the spread from a factor that is the same in all directions."""
        return cls(gain=nepers, power=nepers)


def spread_of_stray(size: float, beam: Beam) -> Spread:
    """Return the spread from an error that is known only by its largest `size` against the peak.

    Its phase is arbitrary. On a Gaussian beam, it moves the peak and each half-power point by up to
    its size times the beamwidth.
    """
    level = size / np.sqrt(2)
    x, y = (level * np.radians(getattr(beam, name) or 0.0) for name in _WIDTHS)
    return Spread(level, level, x / 2, y / 2, np.sqrt(2) * x, np.sqrt(2) * y, *[level] * 6)


@dataclass(frozen=True, eq=False)
class Gauge:
    """Reads the changes of a `beam`'s figures from patterns at its `directions`.

    `copolar` refers to the two components of those patterns.
    """

    beam: Beam
    copolar: Copolar

    @cached_property
    def directions(self) -> RealArray:
        """The (15, 3) unit vectors: the peak, two lobes, and three towards each half-power point.

        The peak stands in for any that the beam lacks.
        """
        peak, marks = self.beam.peak, self.beam._marks
        lobes = [marks.get(name, [peak])[0] for name in _LOBES]
        ends = np.vstack([marks.get(name, [peak, peak]) for name in _WIDTHS])
        sides = normalised(ends - np.outer(ends @ peak, peak))
        angles = np.outer([_NEAR, 1, 1 - _NEAR], self._half_widths.ravel())[..., None]
        return np.vstack([peak, *lobes, *(np.cos(angles) * peak + np.sin(angles) * sides)])

    def changes(self, patterns: ComplexArray, found: ComplexArray, power: RealArray) -> RealArray:
        """Return the (k, 12) changes of the figures in the order and the units of `Spread`.

        `patterns` are (k, c, 15), `found` is (c, 15), and `power` is their (k,) ratio of power.
        """
        levels, own = (np.linalg.norm(each, axis=-2) for each in (patterns, found))
        gain = np.log(np.maximum(levels[:, 0], 1e-300) / own[0])
        own = own / own[0]
        change = levels / np.maximum(levels[:, :1], 1e-300) - own
        near, half, within = own[3:].reshape(3, 2, 2)
        at_near, at_half, _ = np.moveaxis(change[:, 3:].reshape(-1, 3, 2, 2), 1, 0)
        steps = _NEAR * self._half_widths
        # Near the peak the level falls as a parabola, whose odd change is a shift.
        slope = np.sum(2 * (1 - near) / np.maximum(steps, 1e-12), axis=1)
        pointing = -np.diff(at_near)[..., 0] / np.maximum(slope, 1e-12) * steps.all(axis=1)
        widths = np.sum(at_half * steps / np.maximum(within - half, 1e-6), axis=-1)
        polarisation = np.zeros((len(patterns), 3))
        if len(found) == 2:
            peaks = np.vstack([found[:, 0], patterns[..., 0]])
            linear = linear_part(peaks)
            tilt = np.angle(linear * linear[0].conj()) / 2 * np.abs(linear[0])
            figures = np.column_stack([self.copolar.cross_polar(peaks), roundness(peaks), tilt])
            polarisation = figures[1:] - figures[0]
        whole = np.log(np.maximum(power, 1e-300)) / 2
        shape = (pointing, widths, change[:, 1:3], polarisation)
        return np.column_stack([gain, gain - whole, *shape, whole])

    @cached_property
    def _half_widths(self) -> RealArray:
        """The (2, 2) radians from the peak to half power, in each plane and to each side."""
        peak, marks = self.beam.peak, self.beam._marks
        cosines = np.array([marks[name] @ peak if name in marks else [1, 1] for name in _WIDTHS])
        return np.arccos(np.clip(cosines, -1, 1))
