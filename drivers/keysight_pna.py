"""Keysight (Agilent) PNA network analysers."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ..core import ComplexArray, InstrumentError, RealArray, format_frequency
from .roles import ReceiverSettings
from .scpi import ScpiLink

_PRESET_TIME = 5.0  # seconds
_RETRACE_TIME = 0.05  # seconds a sweep, which the analyser's own sweep time leaves out
_NOT_A_NUMBER = 9e37  # SCPI's stand-ins for NaN and infinity lie above this


class KeysightPna:
    """A `Receiver` whose inputs are S-parameters. Connecting presets the analyser."""

    def __init__(self, settings: ReceiverSettings) -> None:
        self._settings = settings
        self._link = ScpiLink("The PNA", settings.address, settings.timeout)
        self._traces: list[str] = []
        self._points = 0
        self._duration = 0.0

    def connect(self, frequencies: Sequence[float], inputs: Sequence[str]) -> dict[str, Any]:
        """Set up one sweep of ascending `frequencies` in hertz, with a trace for each input."""
        link, settings = self._link, self._settings
        link.open()
        identity = link.query("*IDN?")
        if not identity.lower().startswith(("agilent", "keysight")):
            raise link.fault(f"it calls itself {identity[:80]!r}, which is not a Keysight PNA")
        link.command("*CLS")
        link.command("SYST:FPRESET", _PRESET_TIME)
        self._define_traces(inputs)
        link.set("SENS1:SWE:MODE", "HOLD")
        link.set("TRIG:SOUR", "IMM")
        link.set("FORM:BORD", "SWAP")
        link.set("FORM", "REAL,64")
        link.set("SOUR:POW", settings.power_dbm)
        link.set("SENS1:BWID", settings.if_bandwidth)
        self._define_sweep(frequencies)
        link.set("SENS1:AVER:COUN", settings.averages)
        link.set("SENS1:AVER", int(settings.averages > 1))
        link.set("SENS1:SWE:GRO:COUN", settings.averages)
        link.set("OUTP", 1)
        sweep_time = link.number("SENS1:SWE:TIME?")
        self._duration = settings.averages * len(inputs) * (sweep_time + _RETRACE_TIME)
        return {
            "identity": identity,
            "inputs": list(inputs),
            "if_bandwidth_hz": settings.if_bandwidth,
            "power_dbm": settings.power_dbm,
            "averages": settings.averages,
            "sweep_time_s": sweep_time,
        }

    def measure(self) -> ComplexArray:
        """Trigger, wait, then read: the analyser's memory holds the previous point until then."""
        averaged = self._settings.averages > 1
        trigger = "SENS1:AVER:CLE;:SENS1:SWE:MODE GRO" if averaged else "SENS1:SWE:MODE SING"
        self._link.command(trigger, self._duration)
        readings = [
            self._numbers(f"CALC1:PAR:SEL '{trace}';:CALC1:DATA? SDATA", 2 * self._points)
            for trace in self._traces
        ]
        return np.array(readings).view(complex)

    def close(self) -> None:
        """Switch the source off, if the analyser still listens, and disconnect."""
        with suppress(InstrumentError):
            self._link.command("OUTP 0")
        self._link.close()

    def _define_traces(self, inputs: Sequence[str]) -> None:
        self._traces = [f"nfrange_{parameter}" for parameter in inputs]
        self._link.command("DISP:WIND1:STAT ON")
        for number, (trace, parameter) in enumerate(zip(self._traces, inputs, strict=True), 1):
            self._link.command(f"CALC1:PAR:EXT '{trace}',{parameter}")
            self._link.command(f"DISP:WIND1:TRAC{number}:FEED '{trace}'")
            self._link.command(f"CALC1:PAR:SEL '{trace}'")

    def _define_sweep(self, frequencies: Sequence[float]) -> None:
        """One segment for each frequency serves a single one, an even sweep and any list."""
        link = self._link
        link.command("SENS:SEGM:DEL:ALL")
        for frequency in reversed(frequencies):  # each new segment goes in at the top
            link.command("SENS:SEGM:ADD")
            link.command(f"SENS:SEGM:FREQ:CENT {frequency:.3f}")
            link.command("SENS:SEGM:FREQ:SPAN 0")
            link.command("SENS:SEGM:SWE:POIN 1")
            link.command("SENS:SEGM ON")
        link.set("SENS1:SWE:TYPE", "SEGM")
        self._points = len(frequencies)
        for wanted, found in zip(frequencies, self._numbers("CALC1:X?", self._points), strict=True):
            if abs(found - wanted) > 1:
                raise link.fault(
                    f"asked for {format_frequency(wanted)}, it tuned to {format_frequency(found)}. "
                    "Check its frequency range"
                )

    def _numbers(self, query: str, count: int) -> RealArray:
        payload = self._link.block(query)
        if len(payload) != 8 * count:
            raise self._link.fault(f"{query} gave {len(payload)} bytes instead of {8 * count}")
        numbers = np.frombuffer(payload, "<f8")
        if not np.all(np.abs(numbers) < _NOT_A_NUMBER):
            raise self._link.fault(f"{query} gave a value that is not a number")
        return numbers
