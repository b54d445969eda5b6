"""What the probe of a simulated range meets: a simulated antenna's field, or a recorded one."""

from collections.abc import Callable
from functools import cache
from typing import Annotated

import numpy as np
from pydantic import Field
from scipy.spatial import KDTree

from ..core import ComplexArray, Length, RealArray, Samples, Settings
from .antennas import Antenna, Horn
from .light import EoProbe
from .room import Probe, Wall

#: From a (3,) position in metres and a frequency in hertz to the (3,) field.
Source = Callable[[RealArray, float], ComplexArray]


class Simulation(Settings):
    """The ``[simulation]`` table of a station file.

    Attributes
    ----------
    noise_db : the receiver's rms noise against 1 V/m, at 1 kHz, -10 dBm and no averaging.
    clock_rate : simulated seconds for each real one.
    seed : of the noise, and of all else that is random.
    recordings : runs or scan tables whose samples stand in for the antenna, as in a replay.
    drift_db_h, drift_deg_h : of the gain and the phase of the whole measurement.
    backlash, backlash_deg : the play of every linear and every rotary axis.
    channel_error_db, channel_error_deg : standard deviations of the gain and the phase of each
        input and switch channel, drawn once from `seed`.
    """

    antenna: Antenna = Horn()
    noise_db: Annotated[float, Field(le=60)] = -60.0
    clock_rate: Annotated[float, Field(gt=0)] = 20.0
    seed: Annotated[int, Field(ge=0)] = 0
    recordings: tuple[str, ...] = ()
    drift_db_h: float = 0.0
    drift_deg_h: float = 0.0
    backlash: Annotated[Length, Field(ge=0)] = 0.0
    backlash_deg: Annotated[float, Field(ge=0)] = 0.0
    channel_error_db: Annotated[float, Field(ge=0, le=20)] = 0.0
    channel_error_deg: Annotated[float, Field(ge=0)] = 0.0
    walls: tuple[Wall, ...] = ()
    probe: Probe = Probe()
    eo_probe: EoProbe = EoProbe()

    def source(self) -> Source:
        """Return the antenna's field."""
        dipoles = cache(self.antenna.dipoles)
        return lambda position, frequency: dipoles(frequency).near_field(position[None])[0]


def recorded_source(samples: Samples) -> Source:
    """Return the field of the nearest recorded point, from probes along x and y."""
    recordings = {}
    for frequency in samples.frequencies:
        for axis in (0, 1):
            along = np.abs(samples.polarisation[:, axis]) > 0.999
            part = samples[along & (samples.frequency == frequency)]
            if len(part):
                values = part.value * np.sign(part.polarisation[:, axis])
                recordings[round(frequency), axis] = (KDTree(part.position), values)

    def source(position: RealArray, frequency: float) -> ComplexArray:
        field = np.zeros(3, complex)
        for axis in (0, 1):
            if recording := recordings.get((round(frequency), axis)):
                field[axis] = recording[1][recording[0].query(position)[1]]
        return field

    return source
