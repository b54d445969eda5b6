"""The engine: carries out a plan point by point, for the window, the terminal and scripts."""

import threading
import time
from contextlib import ExitStack, nullcontext, suppress
from importlib.metadata import version

import numpy as np

from ..core import (
    POLARISATIONS,
    InstrumentError,
    PositionLostError,
    RealArray,
    Samples,
    StorageError,
)
from ..drivers import MotionStoppedError, Scanner, Station
from ..formats import RunState, RunWriter
from .events import Listener, Notice, Status, Stored
from .plan import Plan

ALL_MEASURED = "Every point is measured."

_ATTEMPTS = 3  # at one point, before the operator is needed
_RETRY_DELAY = 3.0  # seconds before the last attempt, so that a passing outage can pass
_WAKE_INTERVAL = 0.1  # seconds; keeps a paused scan responsive to Ctrl-C on Windows


class Controls:
    """What the operator wants. Any thread may change it, before the scan starts or during it."""

    def __init__(self) -> None:
        self.stopping = threading.Event()
        self.running = threading.Event()
        self.running.set()
        self.enough: str | None = None  # why no more points are needed
        self.may_home = False  # for the next time that homing is needed
        self.scanner: Scanner | None = None

    def stop(self) -> None:
        """Brake the scanner from the calling thread, and end the scan."""
        self.stopping.set()
        if self.scanner is not None:
            self.scanner.stop()


class Engine:
    """Measures the points that a run still lacks.

    Parameters
    ----------
    attended : whether an operator is there. If so a lasting fault pauses the scan; if not, it
        stops it, to be resumed later.
    clock_rate : how much faster than the wall clock the instruments' time runs.
    """

    def __init__(
        self,
        plan: Plan,
        station: Station,
        controls: Controls,
        emit: Listener,
        attended: bool = False,
        clock_rate: float = 1.0,
    ) -> None:
        self._plan, self._station, self._controls, self._emit = plan, station, controls, emit
        self._attended = attended
        self._settling = station.scanner.settling / clock_rate
        self._receiver, self._scanner = station.drivers()
        self._instruments: dict[str, object] | None = None  # None until connected
        controls.scanner = self._scanner

    def prepare(self, point: int) -> None:
        """Connect, and raise if the scan could not begin at this point. Nothing moves."""
        self._connect()
        if not self._scanner.needs_homing:
            self._plan.approach(self._position(), point, self._station)
        elif not self._attended:
            self._check_may_home()

    def close(self) -> None:
        """Stop all motion, then release the instruments."""
        with ExitStack() as steps:
            steps.callback(self._receiver.close)
            steps.callback(self._scanner.close)
            self._scanner.stop()

    def run(self, writer: RunWriter) -> tuple[RunState, str]:
        """Measure, and return the state that the run is left in, and why. Motion ends first."""
        state: RunState = "failed"
        reason = ALL_MEASURED
        try:
            writer.log("instruments", self._instruments, "unfinished")
            self._measure_all(writer)
            state, reason = "complete", self._controls.enough or reason
        except MotionStoppedError:
            state, reason = "stopped", "Stopped by the operator."
        except KeyboardInterrupt:
            state, reason = "stopped", "Interrupted."
            raise
        except BaseException as error:
            reason = str(error)
            state = "stopped" if isinstance(error, InstrumentError) else "failed"
            raise
        finally:
            self._scanner.stop()
            # If the disk is the cause, this fails too, and must not hide the first error.
            with suppress(StorageError) if state == "failed" else nullcontext():
                writer.log("outcome", reason, state)
        return state, reason

    def _connect(self) -> None:
        self._emit(Status("connecting"))
        sequence, station = self._plan.sequence, self._station
        inputs = [station.probe[name] for name in sequence.polarisations]
        self._instruments = {
            "scanner": self._scanner.connect(),
            "receiver": self._receiver.connect(sequence.frequencies, inputs),
            "nfrange": version("nfrange"),
        }

    def _measure_all(self, writer: RunWriter) -> None:
        point, failures, on_path = writer.points_done, 0, False
        while point < len(self._plan.points) and not self._controls.enough:
            self._wait_while_paused()
            try:
                if self._instruments is None:
                    self._connect()
                    writer.log("instruments", self._instruments)
                if not on_path:
                    self._join_path(point)
                samples = self._measure(point)
            except InstrumentError as error:
                writer.log("fault", str(error))
                self._instruments, failures, on_path = None, failures + 1, False
                if self._deal_with(error, failures):
                    failures = 0
                continue
            writer.store(point, samples)
            self._emit(Stored(point, samples))
            point, failures, on_path = point + 1, 0, True

    def _deal_with(self, error: InstrumentError, failures: int) -> bool:
        """Allow another attempt, or raise. Return whether the operator has stepped in."""
        lost = isinstance(error, PositionLostError) or self._scanner.needs_homing
        if failures < _ATTEMPTS and (self._may_home or not lost):
            self._emit(Notice(f"{error}. Trying again."))
            self._check_not_stopped(after=_RETRY_DELAY * (failures - 1))
            return False
        if not self._attended:
            raise error
        self._controls.running.clear()
        remedy = "Resuming will home the scanner: see that its way is clear." if lost else ""
        self._wait_while_paused(Status("fault", f"{error}. {remedy}".strip()))
        self._controls.may_home = lost
        return True

    def _wait_while_paused(self, status: Status | None = None) -> None:
        controls = self._controls
        if status is not None or not controls.running.is_set():
            self._emit(status or Status("paused"))
            while not controls.running.wait(_WAKE_INTERVAL):
                self._check_not_stopped()
            self._emit(Status("measuring"))
        self._check_not_stopped()

    def _join_path(self, point: int) -> None:
        """Go to a point from anywhere. Only moves between the plan's points were checked so far."""
        if self._scanner.needs_homing:
            self._check_may_home()
            self._emit(Status("homing"))
            self._scanner.home()
        self._controls.may_home = False
        self._emit(Status("measuring"))
        for waypoint in self._plan.approach(self._position(), point, self._station):
            self._scanner.move_to(self._station.to_machine(waypoint))

    def _measure(self, point: int) -> Samples:
        sequence, points = self._plan.sequence, self._plan.points
        self._scanner.move_to(self._station.to_machine(points.position[point]))
        self._check_not_stopped(after=self._settling)
        readings = self._receiver.measure()
        # Asked after the sweep, so that an alarm or a restart during it discards the reading.
        position = self._position()
        self._check_not_stopped()
        probes = [POLARISATIONS[name] for name in sequence.polarisations]
        return Samples.create(
            position,
            np.repeat(probes, len(sequence.frequencies), axis=0),
            np.tile(sequence.frequencies, len(probes)),
            readings,
            surface=points.surface[point],
            time=time.time(),
            has_phase=sequence.phase,
        )

    def _position(self) -> RealArray:
        return self._station.to_antenna(self._scanner.position())

    @property
    def _may_home(self) -> bool:
        return self._controls.may_home or self._station.scanner.auto_home

    def _check_may_home(self) -> None:
        # The controller chooses the path of its homing cycle, so no check here can vouch for it.
        if not self._may_home:
            raise PositionLostError("The scanner does not know its position and must be homed")

    def _check_not_stopped(self, after: float = 0.0) -> None:
        if self._controls.stopping.wait(after):
            raise MotionStoppedError
