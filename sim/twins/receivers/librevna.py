"""A twin of the LibreVNA's program, with its analyser connected."""

from collections.abc import Iterable
from typing import ClassVar

import numpy as np

from ....core import RealArray, volts_of
from ..commands import Reply
from ..scpi import ScpiTwin, command
from ..scpi_syntax import Choice, Number, Setting
from .base import AnalyserTwin

_COMMAND_ERROR = 32
_ADC_RANGE_DBM = 0.0


class LibreVnaTwin(AnalyserTwin, ScpiTwin):
    """A LibreVNA. It has no error queue, gives six digits, and sweeps when a setting changes.

    Attributes
    ----------
    trace_parameters
        What each trace holds, by its name.
    """

    identity = "LibreVNA,LibreVNA-GUI,SIMULATED,1.6.2"
    frequency_range = (1e5, 6e9)
    joins_replies = False
    sign = ""
    table: ClassVar[dict[str, Setting]] = {
        "DEVice:MODE": Choice("VNA", "GEN", "SA"),
        "VNA:SWEEP": Choice("FREQUENCY", "POWER"),
        "VNA:SWEEPTYPE": Choice("LIN", "LOG"),
        "VNA:FREQuency:START": Number(1e6, *frequency_range, clips=True),
        "VNA:FREQuency:STOP": Number(6e9, *frequency_range, clips=True),
        "VNA:ACQuisition:POINTS": Number(501, 2, 4501, clips=True),
        "VNA:ACQuisition:IFBW": Number(1e3, 10.0, 5e4, clips=True),
        "VNA:ACQuisition:AVG": Number(1, 1, 99),
        "VNA:ACQuisition:SINGLE": Choice("FALSE", "TRUE"),
        "VNA:STIMulus:LVL": Number(-10.0, -40.0, 0.0, clips=True),
    }

    @property
    def bandwidth(self) -> float:
        return self.settings["VNA:ACQ:IFBW"]

    @property
    def power_dbm(self) -> float:
        return self.settings["VNA:STIM:LVL"]

    @property
    def is_radiating(self) -> bool:
        return self._is_running

    def _preset(self) -> None:
        super()._preset()
        self._is_running, self._is_armed, self._traces = True, False, {}
        self.trace_parameters = {name: name for name in self._parameters()}

    def _changed(self, key: str) -> None:
        if key.startswith("VNA:FREQ"):
            value, settings = self.settings[key], self.settings
            settings["VNA:FREQ:START"] = min(settings["VNA:FREQ:START"], value)
            settings["VNA:FREQ:STOP"] = max(settings["VNA:FREQ:STOP"], value)
        was_armed, self._is_armed = self._is_armed, not self._runs_freely
        if key == "VNA:ACQ:SINGLE" and was_armed and self._is_armed:
            return  # it counts as still running, and keeps the previous sweep
        self._is_running = True
        self._begin_sweep(self._sweep_time())

    def _frequencies(self) -> RealArray:
        keys = ("VNA:FREQ:START", "VNA:FREQ:STOP", "VNA:ACQ:POINTS")
        start, stop, points = (self.settings[key] for key in keys)
        return np.linspace(start, stop, points)

    def _parameters(self) -> Iterable[str]:
        return ("S11", "S21", "S12", "S22")

    @property
    def _runs_freely(self) -> bool:
        return self.settings["VNA:ACQ:SINGLE"] == "FALSE"

    def _finish_sweep(self) -> None:
        # Free sweeps are worked out only when read, or they would hold up the next command.
        if not self._runs_freely:
            super()._finish_sweep()

    @command("SYSTem:ERRor[:NEXT]?")
    def _next_error(self, _: str) -> Reply:
        raise KeyError

    @command("*ESR?")
    def _tell_status(self, _: str) -> Reply:
        status = _COMMAND_ERROR if self._errors else 0
        self._errors.clear()
        return str(status)

    @command("DEVice:INFo:LIMits:MAXFrequency?")
    def _tell_highest(self, _: str) -> Reply:
        return f"{self.frequency_range[1]:.0f}"

    @command("DEVice:STAtus:UNLOcked?", "DEVice:STAtus:UNLEVel?")
    def _tell_health(self, _: str) -> Reply:
        return "FALSE"

    @command("DEVice:STAtus:ADCOVERload?")
    def _tell_overload(self, _: str) -> Reply:
        most = volts_of(_ADC_RANGE_DBM) / volts_of(self.power_dbm)
        return _truth(any(np.abs(trace).max() > most for trace in self._traces.values()))

    @command("VNA:ACQuisition:STOP")
    def _stop(self, _: str) -> None:
        self._is_running, self._is_armed, self._sweep_ends = False, False, None

    @command("VNA:ACQuisition:RUN?")
    def _tell_running(self, _: str) -> Reply:
        return _truth(self._is_running)

    @command("VNA:ACQuisition:FINished?")
    def _tell_finished(self, _: str) -> Reply:
        return _truth(self._sweep_ends is None)

    @command("VNA:TRACe:LIST?")
    def _list_traces(self, _: str) -> Reply:
        return ",".join(self.trace_parameters)

    @command("VNA:TRACe:PARAMeter?")
    def _tell_parameter(self, name: str) -> Reply:
        return self.trace_parameters[name]

    @command("VNA:TRACe:TYPE?")
    def _tell_type(self, _: str) -> Reply:
        return "OVERWRITE"

    @command("VNA:TRACe:PAUSED?")
    def _tell_paused(self, _: str) -> Reply:
        return "FALSE"

    @command("VNA:TRACe:DATA?")
    def _tell_trace(self, name: str) -> Reply:
        name = self.trace_parameters[name]
        if self._runs_freely and self._is_running:
            super()._finish_sweep()
        if name not in self._traces:
            return "EMPTY"
        pairs = zip(self._frequencies(), self._trace(name), strict=True)
        return ",".join(f"[{hertz:g},{value.real:g},{value.imag:g}]" for hertz, value in pairs)


def _truth(value: bool) -> str:
    return "TRUE" if value else "FALSE"
