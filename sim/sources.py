"""What the probe of a simulated range meets: a simulated antenna's field, or a recorded one."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field
from scipy.spatial import KDTree

from ..core import ComplexArray, Length, RealArray, Samples, Settings
from .antennas import Antenna, Horn
from .light import EoProbe
from .room import Probe, Wall

#: From (..., 3) positions in metres and a frequency in hertz to the (..., 3) field.
Source = Callable[[RealArray, float], ComplexArray]

_NEAREST = 4  # recorded readings, among which a replay looks for both polarisations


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

    def in_state(self, state: Mapping[str, Any]) -> Self:
        """Return the range with those keys of a beam state applied that its antenna has."""
        known = {key: value for key, value in state.items() if key in dict(self.antenna)}
        return self.replace(antenna=self.antenna.replace(**known)) if known else self

    def source(self) -> Source:
        """Return the antenna's field."""
        dipoles = cache(self.antenna.dipoles)

        def field(position: RealArray, frequency: float) -> ComplexArray:
            return dipoles(frequency).near_field(position.reshape(-1, 3)).reshape(position.shape)

        return field


def recorded_source(samples: Samples) -> Source:
    """Return a field that gives each recorded probe its reading, at the nearest recorded point."""
    recordings = {}
    for frequency in samples.frequencies:
        part = samples[samples.frequency == frequency]
        recordings[round(frequency)] = (KDTree(part.position), part)

    def at(position: RealArray, frequency: float) -> ComplexArray:
        if round(frequency) not in recordings:
            return np.zeros(3, complex)
        tree, part = recordings[round(frequency)]
        rows = np.ravel(tree.query(position, min(_NEAREST, len(part)))[1])
        # The nearest reading, and the nearest of those with a probe at right angles to it.
        crossed = rows[np.abs(part.polarisation[rows] @ part.polarisation[rows[0]]) < 0.02]
        used = [rows[0], *crossed[:1]]
        return part.value[used] @ part.polarisation[used]

    return lambda position, frequency: np.apply_along_axis(at, -1, position, frequency)
