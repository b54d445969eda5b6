"""Manual control of a station: jogging, homing and a live reading."""

import math
import queue
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

from ...core import InputError, InstrumentError, NfrangeError
from ...drivers import (
    BiasDriftError,
    Instruments,
    MotionStoppedError,
    Operator,
    Station,
    is_simulated,
)
from ...drivers.instruments import warnings_of
from ...drivers.motion.homing import homing_words
from ...sequences import Antenna, Listener, Notice
from ...sequences.planning.guard import AntennaGuard
from .stations import open_station

_READING_INTERVAL = 0.15  # seconds


@dataclass(frozen=True)
class Readout:
    """The range as it was last seen.

    Attributes
    ----------
    doing : str
        The order that is being carried out. It is empty if there is none.
    positions : mapping of str to float
        Each axis's position in metres or degrees. It is empty while the positions are unknown.
    homing : str
        What homing would move, as a sentence.
    reading : complex or None
        The reading, in V/m if `is_field` and otherwise as the receiver gives it. It is None while
        RF is off.
    light : float or None
        The power on an electro-optic probe's photodetector, in watts.
    """

    doing: str = "Connecting"
    positions: Mapping[str, float] = field(default_factory=dict)
    needs_homing: bool = False
    homing: str = ""
    reading: complex | None = None
    is_field: bool = False
    has_phase: bool = False
    light: float | None = None
    needs_bias: bool = False
    meets_twins: bool = False


class ManualControl:
    """Manual control of a station. One thread calls `run`; others give orders and see `readout`.

    An order is refused while another is carried out, so that no click comes back later as a move.
    If `antenna` is set, every move keeps clear of it.
    """

    def __init__(self, station: Station, listener: Listener, operator: Operator | None) -> None:
        self.station, self.readout = station, Readout()
        self._wired = station.drives  # as the drivers know them, whatever `adopt` has done since
        self.antenna: Antenna | None = None
        self._listener, self._operator = listener, operator
        self._orders: queue.SimpleQueue[Callable[[], object]] = queue.SimpleQueue()
        self._lock, self._closing = threading.Lock(), threading.Event()
        self._polarisation: str | None = None  # that is being read
        self._is_in_step = True  # whether the controllers need no new connection
        self._instruments: Instruments

    def run(self) -> None:
        """Connect, and carry out orders until `close`. Then motion, RF and light are off."""
        opened = open_station(self.station, operator=self._operator, listener=self._listener)
        with opened as self._instruments:
            found = self._instruments.motion.connect()
            self._show(meets_twins=is_simulated(found))
            for warning in warnings_of(found):
                self._listener(Notice(warning))
            self._carry_out(lambda: None)
            while not self._closing.is_set():
                try:
                    self._carry_out(self._orders.get(timeout=_READING_INTERVAL))
                except queue.Empty:
                    self._guarded(self._read)

    def move(self, axis: str, value: float, is_relative: bool = False) -> None:
        """Move one axis to a position or by a step, in metres or degrees."""

        def move() -> None:
            here = self._positions()
            if math.isnan(target := value + (here[axis] if is_relative else 0)):
                raise InputError(f"{axis} has no position yet. Send it to one first")
            machine = self.station.drives[axis].to_machine(target)
            self._instruments.motion.move(**{axis: self._wired[axis].from_machine(machine)})

        self._order(f"Moving {axis}", move)

    def adopt(self, station: Station) -> None:
        """Take the same station with other origins. Reconnecting could cost the position."""
        self.station = station
        self._order("Setting the origin", lambda: None)

    def home(self) -> None:
        """Run every controller to its reference switches."""
        self._order("Homing", lambda: self._instruments.motion.home(everything=True))

    def listen(self, frequency: float, polarisation: str) -> None:
        """Switch RF and light on, and read again and again at so many hertz."""

        def listen() -> None:
            found = self._instruments.tune([frequency])
            self._show(meets_twins=self.readout.meets_twins or is_simulated(found))
            self._polarisation = polarisation
            self._read()

        self._order("Switching on", listen)

    def silence(self) -> None:
        """Switch RF and light off."""
        self._order("Switching off", self._silence)

    def find_bias(self) -> None:
        """Make an electro-optic probe most sensitive where it stands."""

        def find() -> None:
            if self._polarisation is None:
                raise InputError("switch the reading on first, with the probe in a strong field")
            self._instruments.signal.find_bias([self._instruments.present(self._polarisation)])

        self._order("Finding the bias", find)

    def stop(self) -> None:
        """Brake now, and switch RF and light off. The instruments stay connected."""
        with suppress(AttributeError):  # nothing has been reached yet
            self._instruments.stop()

    def close(self) -> None:
        """Brake now, and let `run` return."""
        self._closing.set()
        self.stop()

    def _order(self, doing: str, work: Callable[[], object]) -> None:
        with self._lock:
            if not self.readout.doing:
                self.readout = replace(self.readout, doing=doing)
                self._orders.put(work)

    def _carry_out(self, work: Callable[[], object]) -> None:
        def in_step() -> None:
            self._reconnect()
            self._instruments.motion.guard = self._guard()
            work()

        self._guarded(in_step)
        self._guarded(self._locate)
        self._show(doing="")

    def _guarded(self, work: Callable[[], object]) -> None:
        stopping = self._instruments.context.stopping
        try:
            self._instruments.context.wait()
            work()
        except MotionStoppedError:
            pass
        except NfrangeError as error:
            self._listener(Notice(f"{str(error)[0].upper()}{str(error)[1:]}."))
            if isinstance(error, InstrumentError):
                self._is_in_step = False
                self._silence()
        if stopping.is_set() and not self._closing.is_set():
            with suppress(queue.Empty):
                self._orders.get_nowait()
            self._show(doing="Stopping")
            self._silence()
            self._is_in_step = False
            stopping.clear()
            self._carry_out(lambda: None)

    def _guard(self) -> AntennaGuard:
        guard = AntennaGuard(self.station, self.antenna)
        guard.shifts = self._shifts()
        return guard

    def _shifts(self) -> dict[str, float]:
        """Return by how much `adopt` has changed the number of each axis's positions."""
        drives = self.station.drives
        return {name: drives[name].from_machine(d.origin) for name, d in self._wired.items()}

    def _reconnect(self) -> None:
        if not self._is_in_step:
            self._instruments.motion.connect()
            self._is_in_step = True

    def _locate(self) -> None:
        self._show(positions={})
        motion = self._instruments.motion
        self._reconnect()
        shifts = self._shifts()
        moves = [move.shifted(shifts) for move in motion.homing_moves(everything=True)]
        self._show(
            needs_homing=motion.needs_homing, homing=homing_words(moves, self.station.drives)
        )
        if not motion.needs_homing:
            self._show(positions=self._positions())

    def _positions(self) -> dict[str, float]:
        found, drives = self._instruments.motion.positions(), self.station.drives
        return {n: drives[n].from_machine(self._wired[n].to_machine(found[n])) for n in drives}

    def _read(self) -> None:
        if self._polarisation is None:
            return
        instruments, signal = self._instruments, self._instruments.signal
        value = None
        try:
            value = None if signal.needs_bias else instruments.measure([self._polarisation]).value
        except BiasDriftError as error:
            self._listener(Notice(f"{error}. Find the bias again."))
        if value is None:
            value = signal.read_unwatched([instruments.present(self._polarisation)])
        self._show(
            reading=complex(value[0, 0]),
            is_field=bool(self.station.calibration) and not signal.needs_bias,
            has_phase=signal.receiver.has_phase,
            light=signal.optics and signal.optics.detected(),
            needs_bias=signal.needs_bias,
        )
        if signal.receiver.is_manual:  # or the operator would be asked without end
            self._polarisation = None

    def _silence(self) -> None:
        self._polarisation = None
        self._show(reading=None, light=None)
        for warning in self._instruments.signal.close():
            self._listener(Notice(warning, needs_attention=True))

    def _show(self, **changes: object) -> None:
        with self._lock:
            self.readout = replace(self.readout, **changes)
