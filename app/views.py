"""What the window and the saved picture both draw, as plain arrays."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.spatial import KDTree

from ..core import Pattern, RealArray, Samples, format_mm, to_db
from ..drivers import Station
from ..processing import FarField
from ..sequences import Plan
from ..sim import Antenna, Dipoles
from .bench import simulation_of

MAP_RANGE_DB, CUT_RANGE_DB = 40, 50
CUT_ANGLES_DEG = np.linspace(-75, 75, 301)

_MAP_PIXELS = 360


class NearFieldMaps:
    """The amplitudes measured so far. Each planned point colours the pixels nearest to it."""

    def __init__(self, plan: Plan) -> None:
        points = plan.points
        self._frequencies = len(plan.sequence.frequencies)
        self._amplitude = np.full((len(points), plan.readings_per_point), np.nan, "f4")
        # A probe that is turned comes to every place again, in the same order.
        is_first = np.ones(len(points), bool)
        if points.polarisation is not None:
            is_first = points.polarisation == 0
        self._places = int(is_first.sum())
        self._point_of_pixel = []
        self.titles: list[str] = []
        #: For each surface: left, right, bottom and top in millimetres.
        self.bounds_mm: list[tuple[float, float, float, float]] = []
        for surface in np.unique(points.surface):
            members = np.flatnonzero((points.surface == surface) & is_first)
            xy, z = points.position[members, :2], points.position[members, 2]
            margin = max(np.ptp(xy, axis=0).max() / np.sqrt(len(xy)) / 2, 1e-3)
            low, high = xy.min(axis=0) - margin, xy.max(axis=0) + margin
            pixels = np.stack(np.meshgrid(*np.linspace(low, high, _MAP_PIXELS).T), axis=-1)
            self._point_of_pixel.append(members[KDTree(xy).query(pixels)[1]])
            self.bounds_mm.append((low[0] * 1e3, high[0] * 1e3, low[1] * 1e3, high[1] * 1e3))
            ends = np.unique(np.round([z.min(), z.max()], 4))
            self.titles.append(f"Near field at z = {format_mm(*ends, separator=' to ')}")

    def add(self, first_point: int, samples: Samples) -> None:
        """Take the samples of consecutive points."""
        amplitude = np.abs(samples.value).reshape(-1, self._amplitude.shape[1])
        self._amplitude[first_point : first_point + len(amplitude)] = amplitude

    def images_db(self, frequency_index: int) -> list[RealArray]:
        """Return each surface's (y, x) field, of all polarisations together, against the
        strongest reading so far. Points still to be measured are NaN."""
        field = np.linalg.norm(self._amplitude[:, frequency_index :: self._frequencies], axis=1)
        field, later = field[: self._places], np.nan_to_num(field[self._places :])
        field[: len(later)] = np.hypot(field[: len(later)], later)
        level = to_db(field / (np.nanmax(field, initial=0) or 1))
        return [level[points] for points in self._point_of_pixel]


@dataclass(frozen=True, eq=False)
class Cut:
    """Co-polar levels in dB against the beam's peak, at each of `CUT_ANGLES_DEG`.

    Attributes
    ----------
    level : the whole cut.
    valid, lower, upper : the level and its uncertainty; NaN beyond the valid directions.
    truth : the simulated antenna's own pattern, if there is one.
    """

    title: str
    level: RealArray
    valid: RealArray
    lower: RealArray
    upper: RealArray
    truth: RealArray | None


def truth_of(station: Station, frequency: float) -> Dipoles | None:
    """Return the simulated antenna, for drawing beside a result. Processing never sees it."""
    simulation = simulation_of(station)
    if simulation is None or simulation.recordings:
        return None
    return _dipoles(simulation.antenna, frequency)  # pyright: ignore[reportArgumentType]


def cuts_of(result: FarField, truth: Dipoles | None) -> list[Cut]:
    """Return two cuts at right angles: the principal planes, or turned to meet a steered beam."""
    beam = result.beam
    is_steered = (
        beam.peak_theta_deg > min(beam.beamwidth_x_deg or 90, beam.beamwidth_y_deg or 90) / 4
    )
    phi_deg = np.array([0.0, 90.0]) + (round(beam.peak_phi_deg) % 90 if is_steered else 0)

    def copolar(pattern: Pattern) -> RealArray:
        return np.abs(pattern.ludwig3(result.copolar_deg)[0]).T

    pattern = result.pattern(CUT_ANGLES_DEG, phi_deg)
    found = copolar(pattern) / beam.peak_field
    valid = np.where(pattern.valid.T, found, np.nan)
    error = 10 ** (result.uncertainty_db / 20)
    known = None
    if truth is not None:
        known = copolar(truth.far_field(CUT_ANGLES_DEG, phi_deg))
        known = to_db(known / max(known.max(), _peak_of(truth)))
    return [
        Cut(
            f"Far field at \N{GREEK SMALL LETTER PHI} = {phi:g}\N{DEGREE SIGN}",
            to_db(found[i]),
            to_db(valid[i]),
            to_db(np.maximum(valid[i] - error, 1e-5)),
            to_db(valid[i] + error),
            None if known is None else known[i],
        )
        for i, phi in enumerate(phi_deg)
    ]


@lru_cache(maxsize=8)
def _dipoles(antenna: Antenna, frequency: float) -> Dipoles:
    """Frozen settings are hashable, though pyright cannot see it."""
    return antenna.dipoles(frequency)


@lru_cache(maxsize=8)
def _peak_of(truth: Dipoles) -> float:
    return float(truth.far_field(np.arange(0, 60.0), np.arange(0, 360, 10.0)).magnitude.max())
