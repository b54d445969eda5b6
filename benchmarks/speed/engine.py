"""What the engine and the run file add to each point, beyond the calls to the drivers."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from unittest.mock import patch

import numpy as np
from figures import Figure
from simulated import STATION

from nfrange.app.operation.stations import reached
from nfrange.core import RealArray
from nfrange.drivers import Instruments, Reading, Station
from nfrange.formats import RunWriter
from nfrange.sequences import Antenna, Controls, Engine, Event, Plan, Plane, Sequence, Stored

FREQUENCY = 10e9
MOST_MS = 1.0
FLAT = 1.2  # times the first tenth's time, that the last may take


class InstantRange:
    """Stands in for `Instruments`, so that a million points take minutes and no driver counts."""

    needs_homing = needs_bias = False
    scanner = context = None

    def __init__(self, *_: object) -> None:
        self.motion = self.signal = self
        self._at = np.array([0, 0, 0.2])
        self._reading = Reading(np.ones((1, 1), complex), np.ones((1, 1)))

    def connect(self, frequencies: object) -> dict[str, object]:
        return {}

    def move_to(self, target: RealArray) -> None:
        self._at = target

    def position(self) -> RealArray:
        return self._at

    def positions(self) -> dict[str, float]:
        return dict(zip("xyz", self._at, strict=True))

    def limits(self, name: str) -> tuple[float, float]:
        return -np.inf, np.inf

    def measure(self, *_: object) -> Reading:
        self._reading = Reading(self._reading.raw + 1, self._reading.factor)  # or it seems frozen
        return self._reading

    def stop(self) -> None:
        pass

    def close(self) -> list[str]:
        return []

    pass_by = move_to


def raster(points_a_side: int, station: Station) -> Plan:
    plane = Plane(distance=0.2, extent=0.0005 * (points_a_side - 1), step=0.0005)
    antenna = Antenna(aperture=(0.193, 0.144))
    keys = {"frequencies": FREQUENCY, "polarisations": "y", "phase": True, "passes": 1}
    return Plan.of(Sequence(antenna=antenna, planes=[plane], **keys), station)


def through_engine(plan: Plan, station: Station, rate: float = 1.0) -> RealArray:
    """Return each point's milliseconds."""
    stored = []

    def note(event: Event) -> None:
        if isinstance(event, Stored):
            stored.append(time.perf_counter())

    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Engine(plan, station, Controls(), note, clock_rate=rate)) as engine,
    ):
        engine.prepare(0)
        run = RunWriter.create(Path(folder) / "run.nfr", {}, {}, plan.points, plan.samples)
        with closing(run):
            engine.run(run)
    return 1e3 * np.diff(stored)


def in_bare_loop(plan: Plan, instruments: Instruments) -> RealArray:
    """Return each point's milliseconds, for the same calls to the drivers and nothing else."""
    done = []
    with closing(instruments):
        instruments.connect([FREQUENCY])
        if instruments.motion.needs_homing:
            instruments.motion.home()
        for position in plan.points.position:
            instruments.motion.move_to(position)
            instruments.measure(["y"])
            instruments.motion.positions()
            done.append(time.perf_counter())
    return 1e3 * np.diff(done)


def _more(work: str, own: float, bare: float) -> Figure:
    measured, target = f"{own:.2f} ms, {own - bare:.2f} ms more", f"at most {MOST_MS:g} ms more"
    return Figure(work, measured, f"{bare:.2f} ms", target, own - bare <= MOST_MS)


def figures() -> Iterator[Figure]:
    hurried = STATION.replace(simulation={**STATION.simulation, "clock_rate": 2000})
    with reached(hurried, None, 1.0) as (station, _, rate):
        plan = raster(30, station)
        turns = [
            (
                through_engine(plan, station, rate),
                in_bare_loop(plan, Instruments(station, None, rate)),
            )
            for _ in range(3)
        ]
    own, bare = np.mean(turns, axis=2).min(axis=0)
    yield _more("Engine and storage for each point, with twins of the instruments", own, bare)

    plan = raster(1000, STATION)
    with patch("nfrange.sequences.acquisition.engine.Instruments", InstantRange):
        own = through_engine(plan, STATION)
    bare = in_bare_loop(plan, InstantRange())
    work = f"The same over {len(plan.points):,} points, with instruments that take no time"
    yield _more(work, own.mean(), bare.mean())
    first, *_, last = (tenth.mean() for tenth in np.array_split(own, 10))
    measured = f"{last:.2f} ms, {last / first:.2f} times"
    yield Figure(
        "Their last tenth, against the first",
        measured,
        f"{first:.2f} ms",
        "flat",
        last < FLAT * first,
    )
