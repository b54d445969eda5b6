"""Twins of a Keysight ENA and of a Copper Mountain analyser."""

from typing import ClassVar

from ....core import RealArray
from ..commands import Reply
from ..scpi import command
from ..scpi_syntax import Choice, Flag, Number, ScpiError, Setting
from .scpi_analyser import ScpiAnalyserTwin, words


class EnaTwin(ScpiAnalyserTwin):
    """``*OPC?`` waits for a sweep only if ``TRIG:SING`` began it."""

    identity = "Agilent Technologies,E5071C,SIMULATED,B.13.01"
    frequency_range = (3e5, 20e9)
    table: ClassVar[dict[str, Setting]] = {
        "FORMat[:DATA]": Choice("ASCii", "REAL", "REAL32"),
        "INITiate#:CONTinuous": Flag(1),
        "TRIGger[:SEQuence]:SOURce": Choice("INTernal", "EXTernal", "MANual", "BUS"),
        "CALCulate#:PARameter:COUNt": Number(1, 1, 16),
        "[SENSe#]:SWEep:POINts": Number(201, 2, 20_001),
    }

    @property
    def _runs_freely(self) -> bool:
        return self.settings["TRIG:SOUR"] == "INT" and bool(self.settings["INIT:CONT"])

    def _preset(self) -> None:
        super()._preset()
        self._measurements, self._selected = {"1": "S11"}, "1"
        self._is_awaited = False

    def _busy_until(self) -> float | None:
        return self._sweep_ends if self._is_awaited else None

    def _changed(self, key: str) -> None:
        super()._changed(key)
        if key == "CALC:PAR:COUN":
            names = map(str, range(1, self.settings[key] + 1))
            self._measurements = {name: self._measurements.get(name, "S11") for name in names}

    @command("CALCulate#:PARameter#:DEFine")
    def _define_trace(self, argument: str) -> None:
        self._tell_definition("")
        self._define(str(self._numbers[1]), argument.upper())

    @command("CALCulate#:PARameter#:DEFine?")
    def _tell_definition(self, _: str) -> Reply:
        return self._measurements[str(self._numbers[1])]

    @command("CALCulate#:PARameter#:SELect")
    def _select_trace(self, _: str) -> None:
        self._select(str(self._numbers[1]))

    @command("[SENSe#]:SEGMent:DATA")
    def _load_segments(self, argument: str) -> None:
        numbers = [float(word) for word in words(argument)]
        rows = [numbers[index : index + 3] for index in range(7, len(numbers), 3)]
        if numbers[:7] != [5, 0, 0, 0, 0, 0, len(rows)] or sum(row[2] for row in rows) < 2:
            raise ValueError(argument)
        if len(rows) > 201:
            raise ValueError(argument)
        self._segments = rows

    @command("TRIGger[:SEQuence][:IMMediate]", "*TRG")
    def _trigger(self, _: str) -> None:
        if self.settings["TRIG:SOUR"] != "BUS" or not self.settings["INIT:CONT"]:
            raise ScpiError(-211, "Trigger ignored")
        self._begin_sweep(self._sweep_time())
        self._is_awaited = False

    @command("TRIGger[:SEQuence]:SINGle")
    def _trigger_and_wait(self, _: str) -> None:
        self._trigger("")
        self._is_awaited = True

    @command("CALCulate#[:SELected]:DATA:SDATa?")
    def _tell_data(self, _: str) -> Reply:
        return self._data()

    @command("[SENSe#]:FREQuency:DATA?")
    def _tell_frequencies(self, _: str) -> Reply:
        return self._array(self._frequencies())


class CopperMountainTwin(EnaTwin):
    """Over a plain socket it sends text, whatever format is asked for."""

    identity = "CMT, M5180, SIMULATED, 25.3.1/2"
    frequency_range = (3e5, 18e9)
    sign = ""

    def _array(self, numbers: RealArray) -> Reply:
        return ",".join(f"{number:.11E}" for number in numbers)
