"""Velmex VXM stepper controllers."""

import re
import time
from collections.abc import Mapping, Sequence
from typing import Any

from ...core import Settings
from ..serial_link import SerialLink
from ..tables import Motor
from .controller import Controller
from .drive import Drive

_POSITION_QUERIES = {"1": "X", "2": "Y", "3": "Z", "4": "T"}
_STATE, _END = re.compile(rb"[RJB]"), re.compile(rb"[\^O]")
_FASTEST, _FASTEST_HOMING = 6000, 1000  # steps a second; homing ends at a dead stop
_LISTENING_SLICE = 0.02  # seconds between looks at the stop flag


class VelmexOptions(Settings):
    """`home_positive` names the motors that home at their positive limit, not the negative one."""

    home_positive: tuple[Motor, ...] = ()


class VelmexVxm(Controller):
    """A Velmex VXM. It cannot say whether it was homed, so each scan starts with homing.

    Only absolute moves are sent, because a relative one of no steps runs to the limit switch.
    """

    title = "Velmex VXM"
    option_types = VelmexOptions
    homes_to_zero = True
    motors = tuple(_POSITION_QUERIES)
    link: SerialLink

    def make_link(self) -> SerialLink:
        return SerialLink("The VXM", self.settings, 9600, sends="")

    def identify(self) -> str:
        self.link.drain()
        self.lost |= self._state() == "J"  # it powers up in jog mode
        self.link.drain()
        return self.title

    def configure(self) -> dict[str, Any]:
        self.link.write("F")
        self.come_to_rest()
        self.link.write("O3,")  # by default a limit stops the motor, and nobody is told
        return {}

    def resolution(self, drive: Drive) -> float:
        return 1.0

    def find_home(self, drives: Sequence[Drive]) -> None:
        for drive in drives:
            motor, speed = drive.motor, min(self._speed(drive), _FASTEST_HOMING)
            duration = self.homing_time(drive) * self._speed(drive) / speed
            side = "0" if motor in self.options.home_positive else "-0"
            self._run(f"S{motor}M{speed},I{motor}M{side}", duration, to_limit=True)
            self._run(f"IA{motor}M-0", 0)  # this position is zero

    def travel(self, counts: Mapping[Drive, float], duration: float) -> None:
        for drive, count in counts.items():
            slowness = max(drive.speed / self.scale(drive) / _FASTEST, 1)
            # As an integer it is never written "-0", which would move the zero.
            program = f"S{drive.motor}M{self._speed(drive)},IA{drive.motor}M{round(count):d}"
            self._run(program, duration * slowness)

    def read(self) -> Mapping[Drive, float]:
        if (state := self._state()) != "R":
            raise self.position_lost("it restarted" if state == "J" else "it moves unasked")
        return {d: self.link.number(_POSITION_QUERIES[d.motor]) for d in self.drives.values()}

    def brake_at_once(self) -> None:
        self.link.interrupt(b"D")

    def come_to_rest(self) -> None:
        for _ in self.context.polling(self.settings.timeout + 10):
            self.link.write("D")  # it ends only the present move of a program
            if (state := self._state()) != "B":
                self.lost |= state == "J"
                self.link.drain()  # a stale ^ would look like the next arrival
                return
        raise self.link.fault("it does not stop")

    def _speed(self, drive: Drive) -> int:
        return min(max(round(drive.speed / self.scale(drive)), 1), _FASTEST)

    def _state(self) -> str:
        self.link.write("V")
        if (reply := self.link.read_match(_STATE, self.link.deadline())) is None:
            raise self.link.silence()
        self.lost |= b"O" in reply
        return chr(reply[-1])

    def _run(self, program: str, duration: float, to_limit: bool = False) -> None:
        """Clear the stored program first, or its moves would all be made again."""
        self.link.write(f"C,{program},R")
        duration /= self.context.clock_rate
        deadline = self.link.deadline(duration)
        while time.monotonic() < deadline:
            reply = self.link.read_match(_END, time.monotonic() + _LISTENING_SLICE)
            self.context.wait()
            if reply is not None and reply.endswith(b"^"):
                return
            if reply is not None and not to_limit:
                raise self.position_lost("a limit switch tripped")
        self.lost = True  # a report of a limit may have gone missing with the ^
        raise self.link.silence(duration)
