"""A scan of the simulated range at once, with no twins, no drivers and no waiting."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..core import ROTATORS, InputError, RealArray, Samples, orientation
from .clock import Clock
from .dipoles import FEED_DBM
from .scene import Port, Scene
from .sources import Simulation

_BANDWIDTH = 1e3  # hertz; that at which `noise_db` is stated


class _SetClock(Clock):
    moment = 0.0

    def now(self) -> float:
        return self.moment


def simulate_scan(
    simulation: Simulation, planned: Samples, turn_deg: ArrayLike | None = None
) -> Samples:
    """Return what a simulated range reads, with all its errors, as its twins would.

    The source has -10 dBm and the receiver 1 kHz of bandwidth. The scanner goes straight from each
    position to the next, so it does not take up its backlash.

    Parameters
    ----------
    simulation
        The antenna and the range.
    planned
        The samples to take, in the order of measurement. Their values are ignored. The probe looks
        along -z, and is polarised across it. Drift needs their times.
    turn_deg
        The (n, 3) roll, elevation and azimuth of the antenna at each sample, if it turns. The
        samples are then in the antenna's frame.

    Returns
    -------
    Samples
        The planned samples with their values, which are magnitudes where they have no phase.

    Raises
    ------
    InputError
        If a polarisation has a z component, or the simulation serves recordings.

    Examples
    --------
    >>> planned = Samples.create([(0, 0, 0.1), (3, 0, 0.1)], "y", 10e9, [0j, 0j])
    >>> leaky = Simulation(leakage={"level_db": -20})
    >>> round(float(abs(simulate_scan(leaky, planned).value[1])), 2)
    0.1
    """
    if simulation.recordings:
        raise InputError("recordings are served only through twins. Give an antenna instead")
    turns = np.zeros((len(planned), 3)) + (0 if turn_deg is None else np.asarray(turn_deg))
    position, along = np.einsum(
        "nxa,kna->knx", orientation(turns), np.array([planned.position, planned.polarisation])
    )
    if np.abs(along[:, 2]).max(initial=0) > 1e-6:
        raise InputError("the simulated probe looks along -z, so it cannot sense a z component")
    if not len(planned):
        return planned
    angles = (np.degrees(np.arctan2(along[:, 1], along[:, 0])).round(9) + 0.0).tolist()
    ports: dict[Port, float] = {(f"{angle:g}", None): angle for angle in angles}
    clock, axes = _SetClock(), {}
    scene = Scene(simulation, simulation.source(), clock, lambda: axes, ports, is_noisy=True)
    reached = _with_backlash(position, simulation.backlash)
    seconds = np.nan_to_num(planned.time - planned.time[0])
    value = np.zeros(len(planned), complex)
    for row, (angle, frequency) in enumerate(zip(angles, planned.frequency.tolist(), strict=True)):
        axes.update(zip((*"xyz", *ROTATORS), (*reached[row], *turns[row]), strict=True))
        clock.moment = seconds[row]
        value[row] = scene.ratio((f"{angle:g}", None), frequency, FEED_DBM, _BANDWIDTH)
    return replace(planned, value=np.where(planned.has_phase, value, np.abs(value)))


def _with_backlash(motors: RealArray, play: float) -> RealArray:
    """Return the (n, 3) positions of the loads. As on a `Carriage`, they lag on the way down."""
    loads = motors.copy()
    for row in range(1, len(loads) if play else 0):
        loads[row] = np.clip(loads[row - 1], motors[row], motors[row] + play)
    return loads
