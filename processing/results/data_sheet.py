"""The figures of a data sheet that follow from a result's beam, its level and its pattern."""

import math
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from ...core import (
    BoolArray,
    ComplexArray,
    Grid,
    GridPattern,
    InputError,
    Pattern,
    RealArray,
    to_db,
    unit_vectors,
)
from ...core.grid import Directions
from ..fields.beam import Beam
from ..fields.polarisation import Copolar, Ellipse, Fact, Hand
from ..geometry.angular_domain import WholeSphere
from ..uncertainty.budget import Budget
from ..uncertainty.solution import Validity
from .intervals import intervals_of, pointing_deg
from .phase_centre import PhaseCentre, phase_centre_of

#: The bands of theta that over-the-air tests name, in degrees.
PARTIAL_POWERS = {
    "upper_hemisphere_w": (0, 90),
    "horizon_30_w": (60, 120),
    "horizon_45_w": (45, 135),
}


class DataSheet:
    """The figures of a `FarField`. Each is None where the scan cannot tell it."""

    frequency: float
    beam: Beam
    gain_dbi: float | None
    realised_gain_dbi: float | None
    eirp: float | None
    uncertainty_db: float
    budget: Budget
    copolar_deg: float
    commanded_deg: tuple[float, float] | None
    _validity: Validity
    _hand: Hand | None
    _facts: frozenset[Fact]
    _has_phase: bool

    def band(self, pattern: Pattern | GridPattern, component: ArrayLike | None = None) -> RealArray:
        raise NotImplementedError

    def _about_origin(self, grid: Grid) -> GridPattern:
        raise NotImplementedError

    @property
    def copolar(self) -> Literal["linear", "right", "left", "circular"] | None:
        """The polarisation that counts as co-polar, or None if the scan cannot tell it.

        ``linear`` lies along `copolar_deg`. ``circular`` is the stronger hand, where amplitudes
        cannot say which hand that is.
        """
        if not self.tells("co"):
            return None
        return "linear" if self._hand is None else self._hand if self.tells("hand") else "circular"

    def tells(self, fact: Fact) -> bool:
        """Return whether the scan has measured enough of the polarisation for a kind of statement.

        The kinds are the levels of the ``total``, ``co``-polar, ``cross``-polar and ``theta-phi``
        components, the shape of the ``ellipse``, and its ``hand``.
        """
        return fact in self._facts

    @property
    def figures(self) -> dict[str, float | None]:
        """The figures of a data sheet, by their keys in `summary`. None stands for not known."""
        beam = self.beam
        azimuth, elevation = beam.pointing_deg
        return {
            "peak_theta_deg": beam.peak_theta_deg,
            "peak_phi_deg": beam.peak_phi_deg,
            "peak_azimuth_deg": azimuth,
            "peak_elevation_deg": elevation,
            "pointing_error_deg": self.pointing_error_deg,
            "directivity_dbi": beam.directivity_dbi,
            "gain_dbi": self.gain_dbi,
            "realised_gain_dbi": self.realised_gain_dbi,
            "efficiency": self.efficiency,
            "eirp_w": self.eirp,
            "radiated_power_w": self.radiated_power,
            **self._partial_powers,
            "beamwidth_x_deg": beam.beamwidth_x_deg,
            "beamwidth_y_deg": beam.beamwidth_y_deg,
            "side_lobe_db": beam.side_lobe_db,
            "first_side_lobe_db": beam.first_side_lobe_db,
            "front_to_back_db": self.front_to_back_db,
            "cross_polar_db": self.cross_polar_db,
            "axial_ratio_db": self.axial_ratio_db,
            "tilt_deg": self.tilt_deg,
        }

    @property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """The lowest and the highest value of each figure, by its key in `summary`.

        Each is the expanded uncertainty with k = 2, so it holds with a probability of about 95 %
        for the terms of the `budget` that were evaluated. There are none where the estimate cannot
        hold.
        """
        return self._intervals

    @cached_property
    def _intervals(self) -> dict[str, tuple[float, float]]:
        if self.uncertainty_db >= 0:
            return {}
        behind = 0.0 if self._back is None else float(self.band(self._back).item())
        return intervals_of(self.figures, self.budget._spread, behind)

    @property
    def gain_uncertainty_db(self) -> float | None:
        """Half the width of the gain's interval, or None if it has none."""
        ends = self.intervals.get("gain_dbi")
        return ends and (ends[1] - ends[0]) / 2

    @property
    def pointing_uncertainty_deg(self) -> float | None:
        """The angle from the peak within which the true peak lies, with the same probability.

        It counts only the planes in which the beam has a width, and is None if there is none.
        """
        has_width = self.beam.beamwidth_x_deg or self.beam.beamwidth_y_deg
        return pointing_deg(self.budget._spread) if has_width and self.uncertainty_db < 0 else None

    @property
    def pointing_error_deg(self) -> float | None:
        """The angle from the direction that the beam state commands to the peak."""
        if (commanded := self.commanded_deg) is None:
            return None
        apart = np.linalg.norm(unit_vectors(*np.radians(commanded))[0] - self.beam.peak)
        return math.degrees(2 * math.asin(min(apart / 2, 1)))

    @property
    def sense(self) -> Literal["right", "left", "linear"] | None:
        """The nearest pure polarisation at the peak, or None if the scan cannot tell."""
        sense = self._ellipse and self._ellipse.sense
        return sense if sense == "linear" or self.tells("hand") else None

    @property
    def axial_ratio_db(self) -> float | None:
        """The axial ratio at the peak, from 0 to 100 dB, or None if the scan cannot tell."""
        return self._ellipse and self._ellipse.axial_ratio_db

    @property
    def tilt_deg(self) -> float | None:
        """The major axis of the polarisation at the peak, from +x towards +y: -45 to 135."""
        return self._ellipse and self._ellipse.tilt_deg

    @property
    def cross_polar_db(self) -> float | None:
        """The cross-polar over the co-polar field at the peak, or None if the scan cannot tell.

        These are the two hands if `copolar` is circular, and otherwise Ludwig-3 components.
        """
        return self._ellipse and self._ellipse.cross_polar_db(self._copolar)

    @property
    def radiated_power(self) -> float | None:
        """The radiated power in watts, where `eirp` and the directivity are known."""
        eirp, directivity = self.eirp, self.beam.directivity_dbi
        return None if eirp is None or directivity is None else eirp / 10 ** (directivity / 10)

    @property
    def efficiency(self) -> float | None:
        """The radiated over the accepted power, where the gain and the directivity are known."""
        gain, directivity = self.gain_dbi, self.beam.directivity_dbi
        return None if gain is None or directivity is None else 10 ** ((gain - directivity) / 10)

    @property
    def front_to_back_db(self) -> float | None:
        """The peak over the whole field in the opposite direction, if that direction is valid."""
        if self._back is None:
            return None
        return float(-to_db(max(self._back.magnitude.item() / self.beam.peak_field, 1e-5)))

    @cached_property
    def phase_centre(self) -> PhaseCentre | None:
        """The point from which the main beam seems to come. It needs measured phase."""
        if not (self._has_phase and self.tells("co")):
            return None
        error = 10 ** (self.uncertainty_db / 20)
        domain = self._validity.domain
        return phase_centre_of(self._copolarised, self.beam, domain, self.frequency, error)

    def partial_power(self, first_theta_deg: float, last_theta_deg: float) -> float:
        """Return the watts that are radiated between two values of theta, from 0 to 180.

        Raises `InputError` unless the samples are in V/m and the scan goes round the antenna.
        """
        if self._power_by_theta is None or (watts := self.radiated_power) is None:
            raise InputError("a partial power needs samples in V/m, from a scan around the antenna")
        if not 0 <= first_theta_deg <= last_theta_deg <= 180:
            raise InputError("give two values of theta from 0 to 180 degrees, the lower one first")
        part = self._power_by_theta.integrate(*np.radians([first_theta_deg, last_theta_deg]))
        return float(watts * part / self._power_by_theta.integrate(0, np.pi))

    @property
    def _copolar(self) -> Copolar:
        return Copolar(self.copolar_deg, self._hand)

    @cached_property
    def _partial_powers(self) -> dict[str, float | None]:
        """A band counts only if all its directions are valid."""
        found: dict[str, float | None] = dict.fromkeys(PARTIAL_POWERS)
        for key, band in PARTIAL_POWERS.items() if self._power_by_theta is not None else ():
            theta, phi = np.radians(np.meshgrid(np.linspace(*band, 19), range(0, 360, 10)))
            if self._validity.region.contains(theta.ravel(), phi.ravel()).all():
                found[key] = self.partial_power(*band)
        return found

    @cached_property
    def _power_by_theta(self) -> CubicSpline | None:
        if not isinstance(self._validity.domain, WholeSphere) or self.radiated_power is None:
            return None
        grid = self._validity.domain.grid
        theta, rings = np.linspace(0, np.pi, len(grid)), self._towards(grid).magnitude ** 2
        return CubicSpline(theta, np.sin(theta) * rings.mean(axis=1))

    @cached_property
    def _back(self) -> GridPattern | None:
        back = self._towards(-self.beam.peak[None])
        return back if back.valid.all() else None

    @cached_property
    def _ellipse(self) -> Ellipse | None:
        if not self.tells("ellipse"):
            return None
        return Ellipse(np.ravel(self._towards(self.beam.peak[None]).ludwig3(0)))

    def _copolarised(self, outward: RealArray) -> tuple[ComplexArray, BoolArray]:
        """Return the co-polar field in (..., 3) directions, and whether it is valid."""
        pattern = self._towards(outward)
        return self._copolar.split(np.stack(pattern.ludwig3(0), axis=-1))[..., 0], pattern.valid

    def _towards(self, outward: RealArray) -> GridPattern:
        """Return the field in (..., 3) directions, with its phase referred to the origin."""
        is_shown = self._validity.domain.shows(outward)
        grid = Directions.towards(np.where(is_shown[..., None], outward, self.beam.peak))
        found = self._about_origin(grid)
        return GridPattern(self.frequency, grid, found.e_theta, found.e_phi, found.valid & is_shown)
