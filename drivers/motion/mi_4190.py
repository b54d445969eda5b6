"""The MI Technologies MI-4190 position controller."""

import math
from collections.abc import Sequence
from typing import Any

from ...core import Settings
from ..context import Prompt
from ..visa_link import VisaLink
from .drive import Drive
from .polled import PolledController

# By the reply to UNIT:POS?, in metres and in degrees.
_LENGTHS = {1: 1.0, 2: 0.01, 3: 1e-3, 4: 0.0254, 5: 0.3048}
_ANGLES = {6: 1.0, 7: 180 / math.pi, 8: 360.0}
_IN_MOTION, _INDEXED = 1 << 7, 1 << 9
_LIMITS = {1 << 2: "its reverse limit", 1 << 3: "its forward limit"}
_FAULTS = {1 << 4: "an amplifier fault", 1 << 6: "too large a position error"}


class MiOptions(Settings):
    """`needs_index` is false where the axes have absolute encoders, and are never indexed."""

    needs_index: bool = True


class Mi4190(PolledController):
    """An MI-4190. No command for speed or homing is known, so both are left to its front panel."""

    title = "MI Technologies MI-4190"
    option_types = MiOptions
    motors = tuple("12345678")
    knows_lengths = knows_angles = keeps_position = True
    is_homed_by_hand = True
    link: VisaLink

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._units: dict[Drive, float] = {}

    def make_link(self) -> VisaLink:
        return VisaLink("The MI-4190", self.settings)

    def identify(self) -> str:
        """Return the identity, whose wording is not known. A query of an axis's unit checks it."""
        identity = self.link.query("*IDN?")
        self.link.number(f"{_axis(next(iter(self.drives.values())))}UNIT:POS?")
        return identity

    def configure(self) -> dict[str, Any]:
        self._units.clear()
        self.come_to_rest()
        self.link.write("*CLS")
        self.lost = not all(map(self._is_indexed, self.drives.values()))
        return {"units": {drive.name: self.scale(drive) for drive in self.drives.values()}}

    def unit(self, drive: Drive) -> float:
        """Ask on first use, since a set-up that failed must still be able to await rest."""
        if drive not in self._units:
            self._units[drive] = self._unit_of(drive)
        return self._units[drive]

    def find_home(self, drives: Sequence[Drive]) -> None:
        for drive in drives:
            if not self._is_indexed(drive):
                message = f"Index axis {drive.motor} of the MI-4190 from its front panel."
                self.context.ask(Prompt(message, subject=f"index {drive.name}"))

    def begin(self, drive: Drive, count: float) -> None:
        self.link.write(f"{_axis(drive)}POS:COMM {count:.6f}")
        # A refused target leaves the old one in place, and the start would then go there.
        self.link.expect(
            f"{_axis(drive)}POS:COMM?", count, self.tolerance(drive) / self.scale(drive)
        )
        self.link.write(f"{_axis(drive)}MOT:STAR")
        if not (errors := self.link.query("SYST:ERR:ALL?")).lstrip("+").startswith("0,"):
            raise self.link.fault(f"after a move of {drive.name} it reported {errors[:120]}")

    def is_moving(self, drive: Drive) -> bool:
        """Return whether an axis moves. The status bit is unconfirmed, so check the speed too."""
        velocity = self.link.number(f"{_axis(drive)}VEL:CURR?") * self.scale(drive)
        return bool(self._status(drive) & _IN_MOTION) or abs(velocity) > self.tolerance(drive)

    def count(self, drive: Drive) -> float:
        return self.link.number(f"{_axis(drive)}POS:CURR?")

    def verify(self, drive: Drive) -> None:
        if not self._is_indexed(drive):
            raise self.position_lost(f"{drive.name} is not indexed, as after a restart")
        self._check_bits(drive, _FAULTS)

    def verify_arrival(self, drive: Drive) -> None:
        self._check_bits(drive, _LIMITS)

    def brake(self) -> None:
        self.link.write("CONT1:ABORT")

    def brake_at_once(self) -> None:
        self.link.interrupt(b"CONT1:ABORT\n")

    def _status(self, drive: Drive) -> int:
        return int(self.link.number(f"{_axis(drive)}STAT?"))

    def _is_indexed(self, drive: Drive) -> bool:
        return not self.options.needs_index or bool(self._status(drive) & _INDEXED)

    def _check_bits(self, drive: Drive, causes: dict[int, str]) -> None:
        status = self._status(drive)
        if found := [cause for bit, cause in causes.items() if status & bit]:
            raise self.link.fault(f"{drive.name} was stopped by {' and '.join(found)}")

    def _unit_of(self, drive: Drive) -> float:
        code = int(self.link.parse(self.link.confirmed(f"{_axis(drive)}UNIT:POS?"), 1)[0])
        unit = (_ANGLES if drive.rotary else _LENGTHS).get(code)
        if unit is None:
            raise self.link.fault(f"{drive.name} is set to the unit {code}. Give the axis a scale")
        return unit


def _axis(drive: Drive) -> str:
    return f"CONT1:AXIS({drive.motor}):"
