"""A twin of a GRBL 1.1 controller with homing switches, and of the scanner that it drives."""

import re
from collections import deque

import numpy as np

from ...core import RealArray
from ..clock import Clock
from .motion import Move
from .server import Twin

_BANNER = "\r\nGrbl 1.1h ['$' for help]"
_BOOT_TIME = 0.1  # real seconds, since pyserial discards what arrives while it opens a port
_WORD = re.compile(r"([A-Z])([-+]?(?:\d+\.?\d*|\.\d+))")
_KNOWN_G_CODES = {1, 4, 21, 53, 90, 94}


class GrblTwin(Twin):
    """Speaks the part of GRBL that a scan needs. Inside, lengths are in millimetres.

    The controller counts steps and knows nothing else. After a restart its count begins at zero
    wherever the carriage stands, so only homing makes the two agree again.

    Parameters
    ----------
    home : (3,) machine position in metres at which the homing cycle ends.
    speed, acceleration : limits in m/s and m/s^2.

    Attributes
    ----------
    settings : by their ``$`` number.
    restarts_on_connect : as an Arduino does when its port is opened.
    """

    def __init__(
        self, clock: Clock, home: RealArray, speed: float, acceleration: float, steps_per_mm: float
    ) -> None:
        super().__init__(clock)
        self.settings: dict[int, float] = {10: 1, 13: 0, 20: 0, 21: 1, 22: 1, 25: speed * 60e3}
        per_axis = {100: steps_per_mm, 110: speed * 60e3, 120: acceleration * 1e3, 130: 1000}
        self.settings |= {n + axis: value for n, value in per_axis.items() for axis in range(3)}
        self.restarts_on_connect = True
        self._home = home * 1e3
        self._move = Move.rest(self._home)
        self._miscount = np.zeros(3)  # the controller's position less the true one
        self._feed = 0.0
        self._lines: deque[str] = deque()
        self._partial = ""
        self._boots_at: float | None = None
        self._alarm = True
        self._deaf = self._held = self._homing = self._owes_ok = False

    @property
    def address(self) -> str:
        """The URL for pyserial."""
        return "socket://{}:{}".format(*self.host_and_port)

    @property
    def is_moving(self) -> bool:
        """Whether the carriage moves."""
        return self.clock.now() < self._move.ends

    def true_position(self) -> RealArray:
        """Return the (3,) machine position in metres at which the carriage really is."""
        return self._move.position(self.clock.now()) / 1e3

    def trip_limit(self) -> None:
        """Act as if a limit switch had closed: stop dead, lose steps, and hear only a reset."""
        with self._lock:
            self._halt(losing_steps=True)
            self._alarm = self._deaf = True
            self._reply("ALARM:1", "[MSG:Reset to continue]")

    def restart(self) -> None:
        """Act as if the power had dipped."""
        with self._lock:
            self._halt(losing_steps=False)
            self._miscount = -self._move.end
            self._alarm = bool(self.settings[22])
            self._boots_at = self.clock.now() + _BOOT_TIME * self.clock.rate

    def _connected(self) -> None:
        if self.restarts_on_connect:
            self.restart()

    def _received(self, data: bytes) -> None:
        for character in data.decode("latin-1") if self._boots_at is None else "":
            if character in "?!~\x18":
                self.transcript.append((self.clock.now(), character))
                self._act_at_once(character)
            elif character in "\r\n":
                self._lines.append(self._partial)
                self._partial = ""
            else:
                self._partial += character

    def _act_at_once(self, character: str) -> None:
        if character == "\x18":
            if self.is_moving:
                self._reply("ALARM:6" if self._homing else "ALARM:3")
                self._alarm = True
            self._halt(losing_steps=self.is_moving)
            self._greet()
        elif self._deaf or self._homing:
            return
        elif character == "?":
            self._reply(self._status())
        elif character == "!" and not self._alarm:
            self._move, self._held = self._move.braked(self.clock.now()), True

    def _advance(self) -> float | None:
        if self._boots_at is not None:
            if self.clock.now() < self._boots_at:
                return self._boots_at
            self._boots_at = None
            self._greet()
        while not (self._held or self._deaf):
            # Moves are not blended: the next line waits until the carriage is at rest.
            if self.is_moving:
                return self._move.ends
            if self._homing:
                self._miscount, self._homing, self._alarm = np.zeros(3), False, False
            if self._owes_ok:
                self._owes_ok = False
                self._reply("ok")
            if not self._lines:
                break
            line = self._lines.popleft()
            self.transcript.append((self.clock.now(), line))
            self._reply(*self._execute(line.upper().replace(" ", "")))
        return None

    def _execute(self, line: str) -> list[str]:
        if line == "$I":
            return ["[VER:1.1h.20190830:simulated]", "[OPT:V,15,128]", "ok"]
        if line == "$$":
            return [*(f"${n}={value:.3f}" for n, value in sorted(self.settings.items())), "ok"]
        if line == "$H":
            if not self.settings[22]:
                return ["error:5"]
            self._start(self._home, self.settings[25])
            self._homing = self._owes_ok = True
            return []
        if line.startswith("$"):
            return ["error:3"]
        return [self._g_code(line)] if line else ["ok"]

    def _g_code(self, line: str) -> str:
        if self._alarm:
            return "error:9"
        if _WORD.sub("", line):
            return "error:1"
        words = [(letter, float(number)) for letter, number in _WORD.findall(line)]
        codes, values = {number for letter, number in words if letter == "G"}, dict(words)
        if codes - _KNOWN_G_CODES or set(values) - set("GXYZFP"):
            return "error:20"
        self._feed = values.get("F", self._feed)
        if 1 in codes:
            if not self._feed:
                return "error:22"
            counted = self._move.end + self._miscount
            target = np.array([values.get(axis, counted[i]) for i, axis in enumerate("XYZ")])
            steps = np.array([self.settings[100 + axis] for axis in range(3)])
            self._start(np.round(target * steps) / steps - self._miscount, self._feed)
        return "ok"

    def _start(self, target: RealArray, feed: float) -> None:
        speed = min(feed, self.settings[110]) / 60
        self._move = Move(self._move.end, target, self.clock.now(), speed, self.settings[120])

    def _halt(self, losing_steps: bool) -> None:
        self._move = Move.rest(self._move.position(self.clock.now()))
        self._miscount = self._miscount + (0.5 if losing_steps else 0)
        self._lines.clear()
        self._partial = ""
        self._deaf = self._held = self._homing = self._owes_ok = False

    def _greet(self) -> None:
        self._reply(_BANNER, *(["[MSG:'$H'|'$X' to unlock]"] if self._alarm else []))

    def _status(self) -> str:
        state = "Run" if self.is_moving else "Alarm" if self._alarm else "Idle"
        if self._held:
            state = f"Hold:{int(self.is_moving)}"
        counted = self._move.position(self.clock.now()) + self._miscount
        cells = (f"{mm / 25.4:.4f}" if self.settings[13] else f"{mm:.3f}" for mm in counted)
        frame = "MPos" if int(self.settings[10]) & 1 else "WPos"
        return f"<{state}|{frame}:{','.join(cells)}|FS:0,0>"

    def _reply(self, *lines: str) -> None:
        self._send("".join(f"{line}\r\n" for line in lines).encode())
