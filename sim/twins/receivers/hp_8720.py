"""A twin of an HP 8720 network analyser."""

import re
from collections import deque
from collections.abc import Iterable

import numpy as np

from ....core import RealArray
from ..commands import Reply, quantity
from .base import AnalyserTwin

_COMMAND = re.compile(r"(S[12][12]|FORM[2-5]|\*?[A-Z]+)(\??)\s*(.*)")
_DONE = "\0"  # the step that answers an earlier OPC?
_STEPS = {
    "POIN": (3, 11, 21, 26, 51, 101, 201, 401, 801, 1601),
    "IFBW": (10, 30, 100, 300, 1000, 3000),
}
_RANGES = {"POWE": (-70, 10), "AVERFACT": (1, 999), "AVERO": (0, 1), "SOUP": (0, 1)}
_RANGES["CORR"] = (0, 1)
_CHOICES = {
    "parameter": ("S11", "S21", "S12", "S22", "AR", "BR", "AB"),
    "display": ("LOGM", "PHAS", "DELA", "SMIC", "POLA", "LINM", "REAL", "IMAG"),
    "format": ("FORM4", "FORM2", "FORM3", "FORM5"),
    "trigger": ("CONT", "HOLD"),
    "sweep": ("LINFREQ",),
}
_BINARY = {"FORM2": ">f4", "FORM3": ">f8", "FORM5": "<f4"}
_DISPLAYS = {
    "LOGM": lambda trace: 20 * np.log10(np.abs(trace) + 1e-10),
    "PHAS": lambda trace: np.angle(trace, deg=True),
    "SMIC": np.asarray,
    "POLA": np.asarray,
    "LINM": np.abs,
    "REAL": np.real,
    "IMAG": np.imag,
}


class Hp8720Twin(AnalyserTwin):
    """An HP 8720. ``OPC?`` waits for the command after it, and a binary trace has no line feed.

    Attributes
    ----------
    resolution
        The step in hertz to which it rounds frequencies. It is 100 kHz on an 8720B.
    has_source_switch
        Whether it knows ``SOUP``.
    """

    identity = "HEWLETT PACKARD,8720D,SIMULATED,7.74"
    frequency_range = (50e6, 20.05e9)
    resolution = 1.0
    has_source_switch = True

    @property
    def bandwidth(self) -> float:
        return self._values["IFBW"]

    @property
    def power_dbm(self) -> float:
        return self._values["POWE"]

    @property
    def is_radiating(self) -> bool:
        return bool(self._values["SOUP"])

    def _power_on(self) -> None:
        self._errors: deque[str] = deque(maxlen=20)
        self._owes_completion = False
        self._preset()

    def _preset(self) -> None:
        start, stop = self.frequency_range
        self._values = {"STAR": start, "STOP": stop, "POIN": 201, "IFBW": 3000, "POWE": 5}
        self._values |= {"AVERFACT": 16, "AVERO": 0, "SOUP": 1, "CORR": 0}
        self._chosen = {group: names[0] for group, names in _CHOICES.items()}

    def _frequencies(self) -> RealArray:
        values = self._values
        exact = np.linspace(values["STAR"], values["STOP"], int(values["POIN"]))
        return np.round(exact / self.resolution) * self.resolution

    def _parameters(self) -> Iterable[str]:
        return [self._chosen["parameter"]]

    def _execute(self, command: str) -> Reply:
        self._await_sweep()
        if command == _DONE:
            return "1"
        if self._owes_completion:
            self._owes_completion = False
            self._then(_DONE)
        try:
            name, query, argument = _parse(command)
            if name == "SOUP" and not self.has_source_switch:
                raise KeyError(name)
            return self._answer(name) if query else self._obey(name, argument)
        except (LookupError, ValueError):
            self._errors.append('33,"SYNTAX ERROR"')
            return None

    def _answer(self, name: str) -> Reply:
        if name == "OPC":
            self._owes_completion = True
            return None
        if name in ("IDN", "*IDN"):
            return self.identity
        if any(name in names for names in _CHOICES.values()):
            return str(int(name in self._chosen.values()))
        if name in ("AVERO", "SOUP", "CORR"):
            return str(int(self._values[name]))
        return _number(self._sweep_time() if name == "SWET" else self._values[name])

    def _obey(self, name: str, argument: str) -> Reply:
        match name:
            case "PRES" | "*RST":
                self._preset()
            case "SING" | "NUMG":
                self._chosen["trigger"] = "HOLD"
                self._begin_sweep(self._sweep_time() * (int(argument) if name == "NUMG" else 1))
            case "OUTPIDEN":
                return self.identity
            case "OUTPERRO":
                return self._errors.popleft() if self._errors else '0,"NO ERRORS"'
            case "OUTPLIML":
                return _lines([hertz, -1, 0, 0] for hertz in self._frequencies())
            case "OUTPDATA" | "OUTPFORM":
                return self._output_trace(formatted=name == "OUTPFORM")
            case _ if name in self._values:
                self._set(name, quantity(argument))
            case _:
                (group,) = (group for group, names in _CHOICES.items() if name in names)
                self._chosen[group] = name
        return None

    def _set(self, name: str, value: float) -> None:
        values = self._values
        if name in _STEPS:
            values[name] = min(_STEPS[name], key=lambda step: abs(step - value))
        elif name in _RANGES:
            values[name] = min(max(value, _RANGES[name][0]), _RANGES[name][1])
        else:
            value = values[name] = round(self._in_range(value) / self.resolution) * self.resolution
            values["STAR"], values["STOP"] = min(values["STAR"], value), max(values["STOP"], value)

    def _output_trace(self, formatted: bool) -> Reply:
        if self._chosen["trigger"] == "CONT":
            self._finish_sweep()
        # Until the next sweep, its memory holds the last parameter, whichever is chosen now.
        trace = self._trace(next(iter(self._traces), ""))
        if formatted and self._chosen["display"] == "DELA":
            turns = np.unwrap(np.angle(trace)) / (2 * np.pi)
            trace = -np.gradient(turns) / np.maximum(np.gradient(self._frequencies()), 1) + 0j
        elif formatted:
            trace = _DISPLAYS[self._chosen["display"]](trace) + 0j
        if (kind := _BINARY.get(self._chosen["format"])) is None:
            return _lines(trace.view(float).reshape(-1, 2))
        payload = trace.view(float).astype(kind).tobytes()
        return b"#A" + len(payload).to_bytes(2, "big" if kind[0] == ">" else "little") + payload


def _parse(command: str) -> tuple[str, ...]:
    if not (match := _COMMAND.fullmatch(command.upper())):
        raise ValueError(command)
    return match.groups()


def _number(value: float) -> str:
    return f"{value:24.15E}"


def _lines(rows: Iterable[Iterable[float]]) -> str:
    return "\n".join(",".join(map(_number, row)) for row in rows)
