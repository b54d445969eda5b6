"""Newport ESP300 and ESP301 motion controllers."""

import math
from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import Field

from ...core import Settings
from ..visa_link import VisaLink
from .drive import Drive
from .polled import PolledController

# By the reply to SN?, in metres and in degrees.
_LENGTHS = {2: 1e-3, 3: 1e-6, 4: 0.0254, 5: 0.0254e-3, 6: 0.0254e-6}
_ANGLES = {7: 1.0, 8: 0.9, 9: 180 / math.pi, 10: 0.18 / math.pi, 11: 0.18e-3 / math.pi}
_EMERGENCY_STOP = 4
_LOSING_ERRORS = (3, 4, 5, 13, 20)  # of an axis: following, hard limits, motor off, homing
_LONGEST_ERROR_QUEUE = 12


class EspOptions(Settings):
    """`home_mode` is the argument of ``OR``: 1 seeks the home switch and the index."""

    home_mode: Annotated[int, Field(ge=0, le=6)] = 1


class NewportEsp(PolledController):
    """A Newport ESP. It cannot say whether it was homed, so each scan starts with homing."""

    title = "Newport ESP300 or ESP301"
    identity_pattern = "ESP30"
    option_types = EspOptions
    motors = ("1", "2", "3")
    knows_lengths = knows_angles = homes_to_zero = True
    link: VisaLink

    def make_link(self) -> VisaLink:
        return VisaLink("The ESP", self.settings, sends="\r", baud_rate=19_200)

    def identify(self) -> str:
        return self.link.synchronise("VE?", self.identity_pattern)

    def configure(self) -> dict[str, Any]:
        self.come_to_rest()
        self._errors()
        self._units = {drive: self._unit_of(drive) for drive in self.drives.values()}
        for drive in self.drives.values():
            self.lost |= not self.link.number(f"{drive.motor}MO?")
            self.link.write(f"{drive.motor}VA{drive.speed / self.scale(drive):.6f}")
            self._check(f"the speed of {drive.name}")
        return {"units": {drive.name: self.scale(drive) for drive in self._units}}

    def unit(self, drive: Drive) -> float:
        return self._units[drive]

    def find_home(self, drives: Sequence[Drive]) -> None:
        for drive in drives:
            self.link.write(f"{drive.motor}MO")
            self.link.write(f"{drive.motor}OR{self.options.home_mode}")
            self._check(f"the homing of {drive.name}")
            self.await_rest(drive, self.homing_time(drive))
            self.verify(drive)

    def release(self, drives: Sequence[Drive]) -> None:
        for drive in drives:
            self.link.write(f"{drive.motor}MO")
            self._check(f"switching on the motor of {drive.name}")

    def begin(self, drive: Drive, count: float) -> None:
        self.link.write(f"{drive.motor}PA{count:.6f}")
        self._check(f"a move of {drive.name}")  # errors are queued, never volunteered

    def is_moving(self, drive: Drive) -> bool:
        return not self.link.number(f"{drive.motor}MD?")

    def count(self, drive: Drive) -> float:
        return self.link.number(f"{drive.motor}TP?")

    def verify(self, drive: Drive) -> None:
        self._check(f"a move of {drive.name}")
        if not self.link.number(f"{drive.motor}MO?"):
            raise self.position_lost(f"the motor of {drive.name} is off, as after a restart")

    def brake(self) -> None:
        self.link.write(self._stop_command())

    def brake_at_once(self) -> None:
        self.link.interrupt(f"{self._stop_command()}\r".encode())

    def _stop_command(self) -> str:
        return ";".join(f"{drive.motor}ST" for drive in self.drives.values())

    def _unit_of(self, drive: Drive) -> float:
        code = int(self.link.parse(self.link.confirmed(f"{drive.motor}SN?"), 1)[0])
        unit = drive.scale or (_ANGLES if drive.rotary else _LENGTHS).get(code)
        if unit is None:
            raise self.link.fault(f"{drive.name} is set to the unit {code}. Give the axis a scale")
        return unit

    def _errors(self) -> list[str]:
        errors = []
        for _ in range(_LONGEST_ERROR_QUEUE):
            reply = self.link.query("TB?")
            code = int(self.link.parse(reply.partition(",")[0], 1)[0])
            if not code:
                break
            self.lost |= code == _EMERGENCY_STOP or (code > 100 and code % 100 in _LOSING_ERRORS)
            errors.append(reply[:80])
        return errors

    def _check(self, after: str) -> None:
        was_lost = self.lost
        if errors := self._errors():
            problem = f"after {after} it reported {'; '.join(errors[:3])}"
            raise self.position_lost(problem) if self.lost > was_lost else self.link.fault(problem)
