"""The far-field cuts that the window and the saved picture both draw, as plain arrays."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ..core import Pattern, RealArray, to_db
from ..drivers import Station
from ..processing import FarField
from ..sim import Antenna, Dipoles
from .bench import simulation_of

CUT_RANGE_DB = 50
CUT_ANGLES_DEG = np.linspace(-75, 75, 301)

_ALL_ROUND_DEG = np.linspace(-180, 180, 721)


@dataclass(frozen=True, eq=False)
class Cut:
    """Levels in dB against the beam's peak, at each of `theta_deg`.

    Attributes
    ----------
    label : says what they are the levels of.
    level : the whole cut.
    valid, lower, upper : the level and its uncertainty; NaN beyond the valid directions.
    truth : the simulated antenna's own pattern, if there is one.
    """

    title: str
    label: str
    theta_deg: RealArray
    level: RealArray
    valid: RealArray
    lower: RealArray
    upper: RealArray
    truth: RealArray | None


def truth_of(
    station: Station, frequency: float, state: Mapping[str, Any] | None = None
) -> Dipoles | None:
    """Return the simulated antenna, for drawing beside a result. Processing never sees it."""
    simulation = simulation_of(station)
    if simulation is None or simulation.recordings:
        return None
    antenna = simulation.in_state(state or {}).antenna
    return _dipoles(antenna, frequency)  # pyright: ignore[reportArgumentType]


def cuts_of(result: FarField, truth: Dipoles | None) -> list[Cut]:
    """Return two cuts: the principal planes, or turned to meet a steered beam, or those measured.

    In front of an aperture they show the co-polar field, and all the way round the whole field.
    """
    beam, is_front = result.beam, result.sky == "front"
    width = min(beam.beamwidth_x_deg or 90, beam.beamwidth_y_deg or 90)
    turn = round(beam.peak_phi_deg) % 90 if beam.peak_theta_deg > width / 4 else 0
    phi_deg = np.array([0.0, 90.0]) + turn
    if planes := result.cut_planes_deg:
        phi_deg = np.array([*planes, min(planes) + 90])[:2]
    theta_deg = CUT_ANGLES_DEG if is_front else _ALL_ROUND_DEG

    def shown(pattern: Pattern) -> RealArray:
        return (np.abs(pattern.ludwig3(result.copolar_deg)[0]) if is_front else pattern.magnitude).T

    pattern = result.pattern(theta_deg, phi_deg)
    found = shown(pattern) / beam.peak_field
    valid = np.where(pattern.valid.T, found, np.nan)
    error = 10 ** (result.uncertainty_db / 20)
    known = None
    if truth is not None:
        known = shown(truth.far_field(theta_deg, phi_deg))
        known = to_db(known / max(known.max(), 0 if planes else _peak_of(truth, is_front)))
    return [
        Cut(
            f"Far field at \N{GREEK SMALL LETTER PHI} = {phi:g}\N{DEGREE SIGN}",
            "Co-polar level (dB)" if is_front else "Total level (dB)",
            theta_deg,
            to_db(valid[i] if result.sky == "cuts" else found[i]),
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
def _peak_of(truth: Dipoles, is_front: bool) -> float:
    theta, phi = np.arange(0, 60.0), np.arange(0, 360, 10.0)
    if not is_front:
        theta, phi = np.arange(0, 181, 2.0), np.arange(0, 360, 4.0)
    return float(truth.far_field(theta, phi).magnitude.max())
