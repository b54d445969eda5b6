"""The simulated range: from where every axis truly is, to the volts at the receiver."""

import cmath
import math
import zlib
from collections.abc import Callable, Mapping

import numpy as np
from scipy.spatial.transform import Rotation

from ..core import LINE_IMPEDANCE, ComplexArray, RealArray, volts_of
from .antennas import FEED_DBM
from .clock import Clock
from .light import LightPath
from .sources import Simulation, Source

#: The receiver's input and the switch's channel.
Port = tuple[str, int | None]

#: By name, the true position of each axis in metres or degrees.
Axes = Callable[[], Mapping[str, float]]

_ANTENNA_AXES = {"roll": "z", "elevation": "x", "azimuth": "y"}  # from the antenna outwards
_INTERFERENCE_VOLTS = 20.0


class Scene:
    """Processing never sees this. Twins of receivers ask it what they would read.

    Parameters
    ----------
    ports : each probe's degrees from +x towards +y, before the rotator ``probe`` turns it.
    light : if the probe is electro-optic.

    Attributes
    ----------
    cell : the probe is then in a TEM cell, with this septum distance in metres and this gain in
        decibels before it.
    overloads : for how many more readings a strong transmitter swamps the receiver.
    """

    def __init__(
        self,
        simulation: Simulation,
        source: Source,
        clock: Clock,
        axes: Axes,
        ports: Mapping[Port, float],
        light: LightPath | None = None,
    ) -> None:
        self._simulation, self._source, self._clock, self._axes = simulation, source, clock, axes
        self._ports, self.light = dict(ports), light
        self._gains = {port: self._draw_gain(port) for port in ports}
        self.cell: tuple[float, float] | None = None
        self.overloads = 0

    def ratio(self, port: Port, frequency: float, dbm: float, bandwidth: float) -> complex:
        """Return the receiver's phasor over the source's. For an ideal probe it is the V/m."""
        if self.overloads > 0:
            self.overloads -= 1
            return _INTERFERENCE_VOLTS / volts_of(dbm)
        if port not in self._ports:
            return 0j
        ratio = self._sensed(self._ports[port], frequency)
        if self.light is not None:
            field = ratio * 10 ** ((dbm - FEED_DBM) / 20)
            ratio = self.light.volts(field, bandwidth) / volts_of(dbm)
        hours, simulation = self._clock.now() / 3600, self._simulation
        drift = _gain(simulation.drift_db_h * hours, simulation.drift_deg_h * hours)
        return ratio * self._gains[port] * drift

    def _sensed(self, angle_deg: float, frequency: float) -> complex:
        if self.cell is not None:
            septum, gain_db = self.cell
            watts = 1e-3 * 10 ** ((FEED_DBM + gain_db) / 10)
            return math.sqrt(2 * watts * LINE_IMPEDANCE) / septum
        axes, probe = self._axes(), self._simulation.probe
        angle_deg += axes.get("probe", 0)
        position = np.array([axes[name] for name in "xyz"])
        turns = [axes.get(name, 0) for name in _ANTENNA_AXES]
        turn = np.eye(3)
        if any(turns):
            turn = Rotation.from_euler("".join(_ANTENNA_AXES.values()), turns, True).as_matrix()
        field = sum(
            weight * self._field(position + offset, frequency, turn)
            for offset, weight in probe.patches(angle_deg)
        )
        return complex(field @ probe.sensed(angle_deg))

    def _field(self, position: RealArray, frequency: float, turn: RealArray) -> ComplexArray:
        def direct(place: RealArray) -> ComplexArray:
            return self._source(place @ turn, frequency) @ turn.T

        walls = self._simulation.walls
        return direct(position) + sum(w.reflected(direct(w.mirrored(position))) for w in walls)

    def _draw_gain(self, port: Port) -> complex:
        simulation = self._simulation
        random = np.random.default_rng([simulation.seed, zlib.crc32(repr(port).encode())])
        return _gain(*random.normal(0, [simulation.channel_error_db, simulation.channel_error_deg]))


def _gain(decibels: float, degrees: float) -> complex:
    return cmath.rect(10 ** (decibels / 20), math.radians(degrees))
