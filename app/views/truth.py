"""The simulated antenna, for drawing beside a result. Processing never sees it."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from ...drivers import Station
from ...sim import Antenna, Dipoles
from ..bench import simulation_of


def truth_of(
    station: Station, frequency: float, state: Mapping[str, Any] | None = None
) -> Dipoles | None:
    """Return the antenna in a beam state; None unless the station simulates one."""
    simulation = simulation_of(station)
    if simulation is None or simulation.recordings:
        return None
    antenna = simulation.in_state(state or {}).antenna
    return _dipoles(antenna, frequency)  # pyright: ignore[reportArgumentType]


@lru_cache(maxsize=8)
def peak_of(truth: Dipoles, is_front: bool, planes_deg: tuple[float, ...]) -> float:
    """Return the largest far field in volts; within the planes of any cuts."""
    theta, phi = np.arange(0, 60.0), np.arange(0, 360, 10.0)
    if planes_deg:
        theta, phi = np.arange(-180, 180, 0.5), np.array(planes_deg)
    elif not is_front:
        theta, phi = np.arange(0, 181, 2.0), np.arange(0, 360, 4.0)
    return float(truth.far_field(theta, phi).magnitude.max())


@lru_cache(maxsize=8)
def _dipoles(antenna: Antenna, frequency: float) -> Dipoles:
    """Frozen settings are hashable, though pyright cannot see it."""
    return antenna.dipoles(frequency)
