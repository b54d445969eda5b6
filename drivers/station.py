"""The station: which instruments a range has, and how its scanner sits in the antenna's frame."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ..core import Box, InputError, RealArray, Settings
from .grbl import Grbl
from .keysight_pna import KeysightPna
from .roles import Axis, Receiver, ReceiverSettings, Scanner, ScannerSettings

_RECEIVERS = {"keysight-pna": KeysightPna}
_SCANNERS = {"grbl": Grbl}


class Station(Settings):
    """A station file.

    Attributes
    ----------
    probe : for each polarisation that the probe senses, the receiver's input.
    keep_out : fixtures of the range that the probe must not enter.
    simulation : if present, twins stand in for the instruments; see `nfrange.sim.Simulation`.
    """

    name: str = ""
    receiver: ReceiverSettings
    scanner: ScannerSettings
    probe: Annotated[
        dict[Literal["x", "y"], Annotated[str, Field(pattern=r"^S[1-4][1-4]$")]],
        Field(min_length=1),
    ]
    keep_out: tuple[Box, ...] = ()
    simulation: dict[str, Any] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(set(self._motors)) < 3:
            raise InputError("scanner.x, scanner.y and scanner.z must each have their own motor")
        if len(set(self.probe.values())) < len(self.probe):
            raise InputError("probe.x and probe.y must each have their own receiver input")
        for role in ("receiver", "scanner"):
            address = getattr(self, role).address
            if self.simulation is None and not address:
                raise InputError(f"{role}.address is missing")
            if self.simulation is not None and address:
                raise InputError(
                    f"there is both a {role}.address and a [simulation] table. Delete one, so "
                    "that simulated data cannot pass for measured ones"
                )
        return self

    @property
    def travel(self) -> Box:
        """Where the probe may go."""
        return Box(x=self.scanner.x.limits, y=self.scanner.y.limits, z=self.scanner.z.limits)

    def to_machine(self, position: RealArray) -> RealArray:
        """Return the controller's (3,) X, Y and Z for a position in the antenna's frame."""
        machine = np.empty(3)
        for axis, motor, value in zip(self._axes, self._motors, position, strict=True):
            machine[motor] = axis.origin + (-value if axis.reversed else value)
        return machine

    def to_antenna(self, machine: RealArray) -> RealArray:
        """Undo `to_machine`."""
        offset = machine[self._motors] - [axis.origin for axis in self._axes]
        return np.where([axis.reversed for axis in self._axes], -offset, offset)

    def drivers(self) -> tuple[Receiver, Scanner]:
        """Return the drivers, not yet connected."""
        if self.simulation is not None:
            raise InputError("a simulated station needs its twins. Use nfrange.app.Measurement")
        receiver, scanner = _RECEIVERS[self.receiver.driver], _SCANNERS[self.scanner.driver]
        return receiver(self.receiver), scanner(self.scanner)

    @property
    def _axes(self) -> tuple[Axis, Axis, Axis]:
        return self.scanner.x, self.scanner.y, self.scanner.z

    @property
    def _motors(self) -> list[int]:
        return ["XYZ".index(a.motor) if a.motor else i for i, a in enumerate(self._axes)]
