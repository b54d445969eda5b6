"""The simulated range: twins of a station's instruments, around one antenna."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from ..core import POLARISATIONS, ComplexArray, RealArray
from ..drivers import Station
from ..sim import Clock, GrblTwin, PnaTwin, Simulation, recorded_source
from .loading import load

#: Positions are rounded to motor steps. A replay needs the finest that GRBL can report.
_STEPS_PER_MM, _REPLAY_STEPS_PER_MM = 80, 1000


@dataclass(frozen=True)
class Bench:
    """Running twins, and the `station` that reaches them as it would reach real instruments."""

    station: Station
    receiver: PnaTwin
    scanner: GrblTwin
    clock: Clock


def simulation_of(station: Station) -> Simulation | None:
    """Return the station's ``[simulation]`` table, checked; None for a real station."""
    if station.simulation is None:
        return None
    return Simulation.from_table(station.simulation, "[simulation]")


@contextmanager
def simulated_bench(station: Station, speed: float = 1.0) -> Iterator[Bench]:
    """Serve the twins of a simulated station. `speed` multiplies its clock's rate."""
    simulation = simulation_of(station) or Simulation()
    clock = Clock(simulation.clock_rate * speed)
    source, noise, steps = simulation.source(), 10 ** (simulation.noise_db / 20), _STEPS_PER_MM
    if simulation.recordings:
        source = recorded_source(load(*simulation.recordings).samples)
        noise, steps = 0.0, _REPLAY_STEPS_PER_MM
    travel, settings = station.travel, station.scanner
    home = station.to_machine(np.array([travel.x[1], travel.y[1], travel.z[1]]))
    scanner = GrblTwin(clock, home, settings.speed, settings.acceleration, steps)
    probes = {parameter: POLARISATIONS[name] for name, parameter in station.probe.items()}

    def signal(parameter: str, frequencies: RealArray) -> ComplexArray:
        position = station.to_antenna(scanner.true_position())
        fields = np.array([source(position, frequency) for frequency in frequencies])
        return fields @ probes.get(parameter, np.zeros(3))

    with scanner, PnaTwin(clock, signal, noise, simulation.seed) as receiver:
        wired = station.replace(
            receiver=station.receiver.replace(address=receiver.address),
            scanner=settings.replace(address=scanner.address),
            simulation=None,
        )
        yield Bench(wired, receiver, scanner, clock)
