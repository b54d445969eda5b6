"""Scanners run by GRBL 1.1 with homing switches."""

import re
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from ..core import InstrumentError, PositionLostError, RealArray, format_mm
from .roles import MotionStoppedError, ScannerSettings
from .serial_link import SerialLink

_STATUS, _HOLD, _RESET = b"?", b"!", b"\x18"
_BOOT_TIME = 2.5  # seconds that a board may spend in its boot loader after the port opens
_POLL_INTERVAL = 0.2  # seconds; GRBL asks for no more than five reports a second
_LISTENING_SLICE = 0.02  # seconds between looks at the stop flag
_REPORT = re.compile(r"<([\w:]+)\|(?:.*\|)?MPos:(-?[\d.]+),(-?[\d.]+),(-?[\d.]+)")
_ALARMS = {"1": "a limit switch tripped", "2": "soft limit", "3": "reset while moving"}

# The numbers of GRBL's settings. Those of an axis are the first of three, for X, Y and Z.
_REPORT_MASK, _INCH_REPORTS, _HOMING, _HOMING_SEEK_RATE = 10, 13, 22, 25
_STEPS_PER_MM, _TOP_RATE, _ACCELERATION, _TRAVEL = 100, 110, 120, 130


class Grbl:
    """A `Scanner`. It works in machine coordinates, so stored offsets cannot mislead it."""

    def __init__(self, settings: ScannerSettings) -> None:
        self._settings = settings
        self._link = SerialLink("GRBL", settings.address, settings.baud_rate, settings.timeout)
        self._stopped = threading.Event()
        self._firmware: dict[int, float] = {}
        self._last_position = np.zeros(3)
        self._lost = self._homing = False

    @property
    def needs_homing(self) -> bool:
        """Whether a restart or an alarm has made the controller's coordinates worthless."""
        return self._lost

    def connect(self) -> dict[str, Any]:
        """Open the port unless it is open, since opening it restarts many boards."""
        if not self._link.is_open:
            self._link.open()
            self._lost |= self._await_banner(_BOOT_TIME)
        self._come_to_rest()
        identity = " ".join(self._command("$I"))
        pairs = (re.match(r"\$(\d+)=(-?[\d.]+)", line) for line in self._command("$$"))
        self._firmware = {int(pair[1]): float(pair[2]) for pair in pairs if pair}
        self._check_firmware()
        return {"identity": identity, "settings": {f"${n}": v for n, v in self._firmware.items()}}

    def home(self) -> None:
        """Run the controller's homing cycle."""
        seek = self._firmware[_HOMING_SEEK_RATE] / 60
        self._lost = self._homing = True
        try:
            self._check_not_stopped()
            self._command("$H", duration=30 + self._per_axis(_TRAVEL).sum() / seek)
        finally:
            self._homing = False
        self._lost = False
        self.position()

    def move_to(self, target: RealArray) -> None:
        """Move, and judge arrival by the controller's status and position, never by ``ok``."""
        self._check_not_stopped()
        if self._lost:
            raise self._link.fault("it has lost its position", PositionLostError)
        x, y, z = target * 1e3
        feed = self._settings.speed * 60e3
        speed = min(feed, self._per_axis(_TOP_RATE).min()) / 60
        distance = float(np.linalg.norm(target - self._last_position)) * 1e3
        duration = distance / speed + speed / self._per_axis(_ACCELERATION).min()
        self._command(f"G21 G90 G94 G53 G1 X{x:.3f} Y{y:.3f} Z{z:.3f} F{feed:.1f}")
        self._command("G4 P0", duration)  # its ok waits for the end of the motion
        tolerance = (1 / self._per_axis(_STEPS_PER_MM) + 0.003) / 1e3
        found = self.position(duration)
        if np.any(np.abs(found - target) > tolerance):
            raise self._link.fault(
                f"it came to rest at {format_mm(*found)}, not {format_mm(*target)}"
            )

    def position(self, duration: float = 0.0) -> RealArray:
        """Return the machine position once idle, which may take `duration` seconds."""
        deadline = time.monotonic() + self._settings.timeout + 2 * duration
        while True:
            self._link.write(_STATUS)
            line = self._await(lambda line: line.startswith("<"), "a status request")[-1]
            if not (report := _REPORT.match(line)):
                raise self._link.fault(f"its status {line[:60]!r} has no machine position")
            if report[1] == "Idle":
                unit = 25.4e-3 if self._firmware[_INCH_REPORTS] else 1e-3
                self._last_position = np.array(report.groups()[1:], float) * unit
                return self._last_position
            if report[1].startswith("Alarm"):
                raise self._position_lost("it is locked by an alarm")
            if time.monotonic() > deadline:
                raise self._link.fault(f"it stays in the state {report[1]}")
            self._stopped.wait(_POLL_INTERVAL)
            self._check_not_stopped()

    def stop(self) -> None:
        """Send a feed hold, which also keeps a move that is on its way from starting."""
        self._stopped.set()
        with suppress(InstrumentError):
            self._link.write(_RESET if self._homing else _HOLD)  # homing ignores a hold

    def close(self) -> None:
        """Leave the controller idle, with nothing in its queue."""
        with suppress(InstrumentError):
            self._come_to_rest()
        self._link.close()

    def _check_firmware(self) -> None:
        needed = [_REPORT_MASK, _INCH_REPORTS, _HOMING, _HOMING_SEEK_RATE]
        needed += [
            n + i for n in (_STEPS_PER_MM, _TOP_RATE, _ACCELERATION, _TRAVEL) for i in range(3)
        ]
        if missing := [f"${number}" for number in needed if number not in self._firmware]:
            raise self._link.fault(f"it lacks the settings {', '.join(missing)} of GRBL 1.1")
        if not self._firmware[_HOMING]:
            raise self._link.fault(
                "homing is off, so a restart would shift its coordinates unseen. Fit homing "
                "switches and set $22=1"
            )
        if not int(self._firmware[_REPORT_MASK]) & 1:
            raise self._link.fault("it reports work positions. Set $10=1 for machine positions")

    def _per_axis(self, setting: int) -> RealArray:
        return np.array([self._firmware[setting + axis] for axis in range(3)])

    def _command(self, text: str, duration: float = 0.0) -> list[str]:
        """Send a line, and return the lines that come before its ``ok``."""
        self._link.write(f"{text}\n".encode())
        *lines, reply = self._await(lambda s: s == "ok" or s.startswith("error:"), text, duration)
        if reply != "ok":
            raise self._link.fault(f"it refused {text} with {reply}")
        return lines

    def _await(self, is_last: Callable[[str], bool], what: str, duration: float = 0.0) -> list[str]:
        limit = self._settings.timeout + 2 * duration
        deadline, lines = time.monotonic() + limit, []
        while time.monotonic() < deadline:
            self._check_not_stopped()
            line = self._link.read_line(time.monotonic() + _LISTENING_SLICE)
            if line is None:
                continue
            if line.startswith("ALARM:"):
                self._check_not_stopped()
                raise self._position_lost(f"{line} ({_ALARMS.get(line[6:], 'homing or probing')})")
            if line.startswith("Grbl"):
                raise self._position_lost("it restarted")
            lines.append(line)
            if is_last(line):
                return lines
        raise self._link.fault(f"no answer to {what} within {limit:.1f} s")

    def _check_not_stopped(self) -> None:
        if self._stopped.is_set():
            self._come_to_rest()
            raise MotionStoppedError

    def _position_lost(self, cause: str) -> InstrumentError:
        self._lost = True
        return self._link.fault(f"{cause}, so its position is lost", PositionLostError)

    def _come_to_rest(self) -> None:
        """Brake, then reset. At rest a reset keeps the position, and it empties every queue."""
        deadline = time.monotonic() + self._settings.timeout + 10
        self._link.write(_HOLD)
        while (state := self._state()) in ("Run", "Jog", "Hold:1") and time.monotonic() < deadline:
            time.sleep(_POLL_INTERVAL)
        if state is None:  # after a limit alarm, and while homing, only a reset is heard
            self._lost = True
            self._link.release_dtr()
        self._link.write(_RESET)
        self._await_banner(self._settings.timeout)
        if (state := self._state()) is None:
            self._link.close()
            raise self._link.fault("it does not answer. Check the address, baud rate and power")
        self._lost |= state != "Idle"

    def _state(self) -> str | None:
        """Return the controller's state, or None if it is silent. Other lines are dropped."""
        self._link.write(_STATUS)
        deadline = time.monotonic() + min(self._settings.timeout, 1.0)
        while (line := self._link.read_line(deadline)) is not None:
            self._lost |= line.startswith(("ALARM:", "Grbl"))
            if line.startswith("<"):
                return line[1:].partition("|")[0]
        return None

    def _await_banner(self, seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while (line := self._link.read_line(deadline)) is not None:
            if line.startswith("Grbl"):
                return True
        return False
