r"""The figures of a data sheet: peak direction, directivity, beamwidths and side-lobe level.

With the far field :math:`F = r E` in volts, the directivity and the gain are

.. math::
    D = \frac{4 \pi \, |F|_\mathrm{max}^2}{\int |F|^2 \, d\Omega} , \qquad
    G = \frac{4 \pi \, |F|_\mathrm{max}^2}{2 \eta P} .

Here :math:`\eta` is the impedance of free space in ohms, and :math:`P` is the accepted power in
watts. The factor 2 appears because phasors are peak values.

References
----------
- IEEE Std 145 (2013), *IEEE Standard for Definitions of Terms for Antennas*.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from ...core import FREE_SPACE_IMPEDANCE, RealArray, angles_of, normalised, to_db, unit_vectors
from ..geometry.angular_domain import AngularDomain, Front
from ..geometry.coverage import Region
from .radiator import Radiator

#: From (..., 3) directions to the magnitude of the field.
_Level = Callable[[RealArray], RealArray]


@dataclass(frozen=True)
class Beam:
    """The figures of a beam, for both polarisations together.

    Attributes
    ----------
    peak_theta_deg
        The angle of the largest field from +z.
    peak_phi_deg
        Its angle from +x towards +y.
    peak_field
        The magnitude of r E there, in the unit of the samples times metres.
    directivity_dbi
        The directivity. For an aperture it counts the power in the front hemisphere, and otherwise
        the power in the whole sphere. It is None for cuts, which do not show that power.
    beamwidth_x_deg
        The half-power beamwidth in the plane through the peak and the x axis. The z axis replaces
        an axis that the beam points along. It is None if the field does not fall that far.
    beamwidth_y_deg
        The same for the y axis.
    side_lobe_db
        The highest other lobe in the valid region, relative to the peak. It is None if there is no
        such lobe.
    valid_power_share
        The fraction of the radiated power that lies in the valid region.
    first_side_lobe_db
        The highest of the valid lobes next to the main beam, in the two planes of the beamwidths.
        It is None if there is no such lobe.
    """

    peak_theta_deg: float
    peak_phi_deg: float
    peak_field: float
    directivity_dbi: float | None
    beamwidth_x_deg: float | None
    beamwidth_y_deg: float | None
    side_lobe_db: float | None
    valid_power_share: float
    first_side_lobe_db: float | None = None
    #: The (k, 3) directions at which a figure was read, by its name.
    _marks: Mapping[str, RealArray] = field(default_factory=dict, compare=False, repr=False)

    @classmethod
    def within(cls, sky: AngularDomain, source: Radiator, region: Region) -> Self:
        """Measure a beam over an angular domain, independently of any grid that is plotted."""

        def level(directions: RealArray) -> RealArray:
            far = source.far_field(*angles_of(directions.reshape(-1, 3)))
            return np.linalg.norm(far, axis=0).reshape(directions.shape[:-1]) * sky.shows(
                directions
            )

        on_grid, step = level(sky.grid), sky.step
        ((peak, peak_field),) = _local_peaks(
            level, sky.grid.reshape(-1, 3)[[np.argmax(on_grid)]], step
        )
        is_lobe = sky.other_lobes(on_grid)
        others = sky.grid[is_lobe][np.argsort(-on_grid[is_lobe])]
        others = others[np.linalg.norm(others - peak, axis=1) > 2 * step]
        others = others[region.contains(*angles_of(others))]
        flanks = _flanks(level, peak, step / 8)
        nearest = [lobe for pair in flanks for flank in pair for lobe in flank.first_lobe()]
        lobes = {
            "side_lobe_db": _local_peaks(level, others[:3], step),
            "first_side_lobe_db": [
                each for each in nearest if region.contains(*angles_of(each[0][None])).all()
            ],
        }
        highest = {
            name: max(each, key=lambda lobe: lobe[1]) for name, each in lobes.items() if each
        }
        figures = {name: float(to_db(lobe[1] / peak_field)) for name, lobe in highest.items()}
        marks = {name: lobe[0][None] for name, lobe in highest.items()}
        for name, pair in zip(("beamwidth_x_deg", "beamwidth_y_deg"), flanks, strict=True):
            if len(ends := [(flank, angle) for flank in pair for angle in flank.half_power()]) == 2:
                figures[name] = float(np.degrees(sum(angle for _, angle in ends)))
                marks[name] = np.array([flank.towards(angle) for flank, angle in ends])
        directivity, valid_share = None, 1.0
        if (rule := sky.quadrature()) is not None:
            power = level(rule[0]) ** 2 * rule[1]
            directivity = 10 * math.log10(4 * np.pi * peak_field**2 / power.sum())
            valid_share = float(power[region.contains(*angles_of(rule[0]))].sum() / power.sum())
        theta, phi = np.degrees(angles_of(peak))
        return cls(
            float(theta),
            float(phi % 360),
            peak_field,
            directivity,
            figures.get("beamwidth_x_deg"),
            figures.get("beamwidth_y_deg"),
            figures.get("side_lobe_db"),
            valid_share,
            figures.get("first_side_lobe_db"),
            marks,
        )

    @classmethod
    def of(cls, source: Radiator, size: tuple[float, float], coverage: Region) -> Self:
        """Measure the beam in front of an aperture `size` metres large."""
        return cls.within(Front.of(size, source.frequency), source, coverage)

    @property
    def peak(self) -> RealArray:
        """The (3,) unit vector towards the peak."""
        return unit_vectors(*np.radians([self.peak_theta_deg, self.peak_phi_deg]))[0]

    @property
    def pointing_deg(self) -> tuple[float, float]:
        """The peak's azimuth from +z towards +x, and its elevation towards +y, as in `Grid`."""
        return az_el_of(self.peak_theta_deg, self.peak_phi_deg)

    @property
    def eirp(self) -> float:
        """The equivalent isotropically radiated power in watts, for samples in V/m."""
        return 4 * np.pi * self.peak_field**2 / (2 * FREE_SPACE_IMPEDANCE)

    def gain_dbi(self, input_power: float) -> float:
        """Return the gain for samples in V/m and an accepted power in watts."""
        return 10 * math.log10(self.eirp / input_power)


def az_el_of(theta_deg: float, phi_deg: float) -> tuple[float, float]:
    """Return the azimuth and the elevation of a direction, in degrees."""
    x, y, z = unit_vectors(*np.radians([theta_deg, phi_deg]))[0]
    return math.degrees(math.atan2(x, z)), math.degrees(math.asin(y))


def _local_peaks(level: _Level, near: RealArray, step: float) -> list[tuple[RealArray, float]]:
    """Return the direction and the height of the lobes at (k, 3) grid points, by zooming in.

    They share each call of `level`, which takes long for a large antenna.
    """
    offsets = np.array(np.meshgrid(*[np.linspace(-1, 1, 17)] * 2)).reshape(2, -1).T
    heights, lobes = [], np.arange(len(near))
    for span in 1.5 * step / 8.0 ** np.arange(3 if len(near) else 0):
        across = np.stack(unit_vectors(*angles_of(near))[1:], axis=1)
        around = normalised(near[:, None] + span * offsets @ across)
        levels = level(around)
        # On a tie the centre stays, so that a peak does not wander along a flat crest.
        best = np.argmax(levels * (1 - 1e-9 * np.hypot(*offsets.T)), axis=1)
        near, heights = around[lobes, best], levels[lobes, best].tolist()
    return list(zip(near, heights, strict=True))


class _Flank:
    """The `levels` at each `angle` along half a great circle. `axes` are its start and heading."""

    def __init__(self, axes: RealArray, angle: RealArray, levels: RealArray) -> None:
        self._axes, self._angle, self._levels = axes, angle, levels
        self._below = np.flatnonzero(levels < levels[0] / np.sqrt(2))

    def towards(self, angle: float) -> RealArray:
        """Return the (3,) direction at some radians from the peak."""
        return np.array([np.cos(angle), np.sin(angle)]) @ self._axes

    def half_power(self) -> Iterator[float]:
        """Yield the radians to half power, unless the known directions end before it."""
        if len(self._below) and self._levels[self._below[0]] > 0:
            pair = [self._below[0], self._below[0] - 1]
            half = self._levels[0] / np.sqrt(2)
            yield float(np.interp(half, self._levels[pair], self._angle[pair]))

    def first_lobe(self) -> Iterator[tuple[RealArray, float]]:
        """Yield the direction and the height of the first maximum beyond the main beam."""
        before, here, after = self._levels[:-2], self._levels[1:-1], self._levels[2:]
        tops = 1 + np.flatnonzero((before > 0) & (here > before) & (here >= after) & (after > 0))
        for top in tops[tops > self._below[0]][:1] if len(self._below) else ():
            yield self.towards(float(self._angle[top])), float(self._levels[top])


def _flanks(level: _Level, peak: RealArray, step: float) -> list[list[_Flank]]:
    """Return the two flanks of the beam along x, and the two along y."""
    headings = [2 if abs(peak[axis]) > np.cos(np.radians(20)) else axis for axis in (0, 1)]
    across = normalised(np.eye(3)[headings] - np.outer(peak[headings], peak))
    axes = np.array([[peak, sign * side] for side in across for sign in (1, -1)])
    angle = np.arange(0, np.pi, step)
    levels = level(np.column_stack([np.cos(angle), np.sin(angle)]) @ axes)
    flanks = [_Flank(own, angle, each) for own, each in zip(axes, levels, strict=True)]
    return [flanks[:2], flanks[2:]]
