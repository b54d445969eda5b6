"""Mini-Circuits RC mechanical switch boxes, over their Telnet port."""

import re
from typing import Annotated, Any

from pydantic import Field

from ...core import Settings
from ..serial_link import SerialLink
from .base import Switch


class RcOptions(Settings):
    """`states` are the values of ``SETP`` for each channel, where switches are cascaded."""

    states: tuple[Annotated[int, Field(ge=0, le=255)], ...] = ()


class MiniCircuitsRc(Switch):
    """By default the channels are the ports of switch A, and the other switches are left alone."""

    title = "Mini-Circuits RC switch box, SPDT or SP4T"
    option_types = RcOptions
    link: SerialLink

    def make_link(self) -> SerialLink:
        return SerialLink("The Mini-Circuits switch", self.settings)

    def identify(self) -> str:
        self.link.drain()  # its greeting
        model = self.link.synchronise("MN?", "^MN=")
        self._model = self.link.agreed(model, self.link.query("MN?"))[3:]
        return f"{self._model} {self.link.query('SN?')[3:]}"

    def configure(self) -> dict[str, Any]:
        if self.options.states:
            self._states, self._mask = self.options.states, 255
        elif re.search("SPDT", self._model):
            self._states, self._mask = (0, 1), 1
        elif re.search("SP4T", self._model):
            self._states, self._mask = (1, 2, 4, 8), 15
        else:
            raise self.link.fault(f"the model {self._model[:40]} needs options.states")
        return {"states": list(self._states)}

    @property
    def channels(self) -> int:
        return len(self._states)

    def throw(self, channel: int) -> None:
        others = int(self.link.parse(self.link.confirmed("SWPORT?"), 1)[0]) & ~self._mask
        command = f"SETP={others | self._states[channel - 1]}"
        if self.link.query(command) != "1":
            raise self.link.fault(f"it refused {command}")

    def selected(self) -> int | None:
        state = int(self.link.number("SWPORT?")) & self._mask
        return self._states.index(state) + 1 if state in self._states else None
