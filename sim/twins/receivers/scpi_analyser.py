"""What the twins of SCPI network analysers share."""

import re
from abc import abstractmethod
from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import ClassVar

import numpy as np

from ....core import RealArray
from ..commands import Reply
from ..scpi import ScpiTwin, command
from ..scpi_syntax import Choice, Flag, Number, ScpiError, Setting
from .base import AnalyserTwin, ladder


class ScpiAnalyserTwin(AnalyserTwin, ScpiTwin):
    """A SCPI analyser. It rounds and clips settings silently, and returns the last sweep's data.

    Attributes
    ----------
    state_files
        By the name of a file that it can recall, the settings that differ from its preset.
    """

    state_files: Mapping[str, Mapping[str, float]] = MappingProxyType({})
    parameter_pattern: ClassVar[str] = "S[1-4][1-4]"
    table: ClassVar[dict[str, Setting]] = {
        "FORMat[:DATA]": Choice("ASCii,0", "REAL,32", "REAL,64"),
        "FORMat:BORDer": Choice("NORMal", "SWAPped"),
        "OUTPut#[:STATe]": Flag(1),
        "SOURce#:POWer#[:LEVel]": Number(-5.0, -90.0, 13.0, clips=True),
        "[SENSe#]:AVERage[:STATe]": Flag(0),
        "[SENSe#]:CORRection[:STATe]": Flag(0),
        "[SENSe#]:BWIDth|BANDwidth": Number(1e5, 1.0, 7e6, ladder(1, 1.5, 2, 3, 5, 7), clips=True),
        "[SENSe#]:FREQuency:STARt": Number(0.0, 0.0, 1e13),
        "[SENSe#]:FREQuency:STOP": Number(0.0, 0.0, 1e13),
        "[SENSe#]:SWEep:POINts": Number(201, 1, 100_001),
        "[SENSe#]:SWEep:TYPE": Choice("LINear", "SEGMent"),
    }

    @property
    def bandwidth(self) -> float:
        return self.settings["SENS:BWID"]

    @property
    def power_dbm(self) -> float:
        return self.settings["SOUR:POW"]

    @property
    def is_radiating(self) -> bool:
        return bool(self.settings["OUTP"])

    @property
    @abstractmethod
    def _runs_freely(self) -> bool:
        """Whether it sweeps without being triggered."""

    def _preset(self) -> None:
        super()._preset()
        self.settings["SENS:FREQ:STAR"], self.settings["SENS:FREQ:STOP"] = self.frequency_range
        self._segments: list[list[float]] = []  # of start, stop and points
        self._measurements: dict[str, str] = {}  # S-parameters by name
        self._selected: str | None = None
        self._sweep_ends, self._traces = None, {}

    def _changed(self, key: str) -> None:
        if key in ("SENS:FREQ:STAR", "SENS:FREQ:STOP"):
            value = self.settings[key] = self._in_range(self.settings[key])
            self.settings["SENS:FREQ:STAR"] = min(self.settings["SENS:FREQ:STAR"], value)
            self.settings["SENS:FREQ:STOP"] = max(self.settings["SENS:FREQ:STOP"], value)

    def _frequencies(self) -> RealArray:
        keys = ("SENS:FREQ:STAR", "SENS:FREQ:STOP", "SENS:SWE:POIN")
        is_segmented = self.settings["SENS:SWE:TYPE"] == "SEGM"
        segments = self._segments if is_segmented else [[self.settings[key] for key in keys]]
        lists = [np.linspace(start, stop, int(points)) for start, stop, points in segments]
        return np.clip(np.concatenate([[], *lists]), *self.frequency_range)

    def _parameters(self) -> Iterable[str]:
        return dict.fromkeys(self._measurements.values())

    def _define(self, name: str, parameter: str) -> None:
        if not re.fullmatch(self.parameter_pattern, parameter):
            raise ValueError(parameter)
        self._measurements[name] = parameter

    def _select(self, name: str) -> None:
        if name not in self._measurements:
            raise ValueError(name)
        self._selected = name

    def _selected_parameter(self) -> str:
        if self._selected not in self._measurements:
            raise ScpiError(-221, "Settings conflict; no measurement is selected")
        return self._measurements[str(self._selected)]

    def _data(self) -> Reply:
        parameter = self._selected_parameter()
        if self._runs_freely:
            self._finish_sweep()
        return self._array(self._trace(parameter).view(float))

    @command("MMEMory:LOAD[:STATe]")
    def _recall(self, argument: str) -> None:
        if (name := words(argument)[-1]) not in self.state_files:
            raise ScpiError(-256, "File name not found")
        self._preset()
        self.settings |= self.state_files[name]

    @command("[SENSe#]:SWEep:TIME?")
    def _tell_sweep_time(self, _: str) -> Reply:
        return f"{self._sweep_time():{self.sign}.6E}"

    @command("[SENSe#]:SWEep:TIME")
    def _set_sweep_time(self, argument: str) -> None:
        """It always sweeps as fast as it can."""
        float(argument)


def words(argument: str) -> list[str]:
    """Return an argument's parts, without their quotes."""
    return [part.strip(" '\"") for part in argument.split(",")]
