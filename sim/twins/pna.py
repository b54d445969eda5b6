"""A twin of a Keysight PNA, which speaks the short forms of the SCPI that a scan needs."""

import re
from collections import deque
from collections.abc import Callable

import numpy as np

from ...core import ComplexArray, RealArray
from ..clock import Clock
from .server import Twin

#: From an S-parameter's name and (n,) hertz to (n,) readings without noise.
Signal = Callable[[str, RealArray], ComplexArray]

_PRESET: dict[str, str | float] = {
    "DISP:WIND:STAT": 0,
    "FORM": "ASC,0",
    "FORM:BORD": "NORM",
    "OUTP": 1,
    "SENS:AVER": 0,
    "SENS:AVER:COUN": 1,
    "SENS:BWID": 1e5,
    "SENS:SWE:GRO:COUN": 1,
    "SENS:SWE:MODE": "CONT",
    "SENS:SWE:TYPE": "LIN",
    "SOUR:POW": -5,
    "TRIG:SOUR": "IMM",
}
_SEGMENT = {
    "SENS:SEGM": 0,
    "SENS:SEGM:FREQ:CENT": 1e9,
    "SENS:SEGM:FREQ:SPAN": 1e6,
    "SENS:SEGM:SWE:POIN": 21,
}
_BANDWIDTHS = np.outer(10.0 ** np.arange(7), [1, 1.5, 2, 3, 5, 7]).ravel()
_POWER_RANGE_DBM = (-90.0, 13.0)
_POINT_OVERHEAD = 1e-3  # seconds


class PnaTwin(Twin):
    """Like the real one it rounds and clips settings silently, and returns the last sweep's data.

    Parameters
    ----------
    noise : rms, in the signal's unit, at 1 kHz of IF bandwidth, -10 dBm and no averaging.

    Attributes
    ----------
    settings : by their headers, without numeric suffixes.
    frequency_range : hertz.
    ends_blocks : whether a line feed follows a binary block.
    delays : for a header, simulated seconds by which its next use is late.
    """

    def __init__(self, clock: Clock, signal: Signal, noise: float, seed: int = 0) -> None:
        super().__init__(clock)
        self.frequency_range = (1e3, 1e13)
        self.ends_blocks = True
        self.delays: dict[str, float] = {}
        self._signal, self._noise = signal, noise
        self._random = np.random.default_rng(seed)
        self._errors: deque[str] = deque(maxlen=100)
        self._busy_until = 0.0
        self._preset()
        self._connected()

    @property
    def address(self) -> str:
        """The VISA resource name."""
        return "TCPIP::{}::{}::SOCKET".format(*self.host_and_port)

    def report_error(self, entry: str) -> None:
        """Put an entry such as ``-310,"System error"`` into the error queue."""
        self._errors.append(entry)

    def _preset(self) -> None:
        self.settings = dict(_PRESET)
        self._segments: list[dict] = [dict(_SEGMENT)]
        self._parameters: dict[str, str] = {}
        self._data: dict[str, ComplexArray] = {}
        self._selected: str | None = None
        self._sweep_ends: float | None = None

    def _connected(self) -> None:
        self._partial = ""
        self._commands: deque[str] = deque()

    def _received(self, data: bytes) -> None:
        *messages, self._partial = (self._partial + data.decode("latin-1")).split("\n")
        for message in messages:
            self.transcript.append((self.clock.now(), message))
            self._commands.extend(part.strip() for part in message.split(";") if part.strip())

    def _advance(self) -> float | None:
        while True:
            now = self.clock.now()
            if self._sweep_ends is not None and now >= self._sweep_ends:
                self._finish_sweep()
            if not self._commands:
                return self._sweep_ends
            header, _, argument = self._commands[0].partition(" ")
            header = re.sub(r"\d", "", header.upper().lstrip(":"))
            self._busy_until = max(self._busy_until, now + self.delays.pop(header, 0))
            if now < self._busy_until:
                return self._busy_until
            if header == "*OPC?" and self._sweep_ends is not None:
                return self._sweep_ends
            self._commands.popleft()
            try:
                if header.endswith("?"):
                    self._send(self._answer(header[:-1]))
                else:
                    self._obey(header, argument.replace("'", "").strip())
            except LookupError:
                self._errors.append('-113,"Undefined header"')
            except ValueError:
                self._errors.append('-224,"Illegal parameter value"')

    def _answer(self, header: str) -> bytes:
        match header:
            case "*IDN":
                text = "Agilent Technologies,N5245A,SIMULATED,A.10.49.08"
            case "*OPC":
                text = "+1"
            case "SYST:ERR":
                text = self._errors.popleft() if self._errors else '+0,"No error"'
            case "SENS:SWE:TIME":
                text = f"{self._sweep_time():+.6E}"
            case "CALC:X" | "CALC:DATA" if self._selected is None:
                raise ValueError("no measurement is selected")
            case "CALC:X":
                return self._array(self._frequencies())
            case "CALC:DATA":
                empty = np.zeros(len(self._frequencies()), complex)
                return self._array(self._data.get(str(self._selected), empty).view(float))
            case _:
                value = self.settings[header]
                text = value.replace(",", ",+") if isinstance(value, str) else f"{value:+.11E}"
        return f"{text}\n".encode()

    def _obey(self, header: str, argument: str) -> None:
        match header:
            case "*CLS":
                self._errors.clear()
            case "SYST:FPRESET":
                self._preset()
            case "CALC:PAR:EXT":
                name, self._parameters[name] = argument.split(",")
            case "CALC:PAR:SEL" | "DISP:WIND:TRAC:FEED" if argument not in self._parameters:
                raise ValueError(argument)
            case "CALC:PAR:SEL":
                self._selected = argument
            case "DISP:WIND:TRAC:FEED" | "SENS:AVER:CLE":
                pass
            case "SENS:SEGM:DEL:ALL":
                self._segments.clear()
            case "SENS:SEGM:ADD":
                self._segments.insert(0, dict(_SEGMENT))
            case _ if header in _SEGMENT:
                self._segments[0][header] = _number(argument)
            case _:
                self._set(header, argument)

    def _set(self, header: str, argument: str) -> None:
        value = argument.upper() if isinstance(_PRESET[header], str) else _number(argument)
        if header == "SENS:BWID":
            value = _BANDWIDTHS[min(np.searchsorted(_BANDWIDTHS, value), len(_BANDWIDTHS) - 1)]
        if header == "SOUR:POW":
            value = np.clip(value, *_POWER_RANGE_DBM)
        self.settings[header] = value
        if header == "SENS:SWE:MODE" and value in ("SING", "GRO"):
            self._sweep_ends = self.clock.now() + self._sweeps() * self._sweep_time()

    def _frequencies(self) -> RealArray:
        if self.settings["SENS:SWE:TYPE"] != "SEGM":
            return np.linspace(*self.frequency_range, 201)
        lists = [
            centre + span * np.linspace(-0.5, 0.5, int(points))
            for on, centre, span, points in (segment.values() for segment in self._segments)
            if on
        ]
        return np.clip(np.concatenate(lists), *self.frequency_range)

    def _sweeps(self) -> float:
        grouped = self.settings["SENS:SWE:MODE"] == "GRO"
        return float(self.settings["SENS:SWE:GRO:COUN"]) if grouped else 1

    def _sweep_time(self) -> float:
        return len(self._frequencies()) * (1 / float(self.settings["SENS:BWID"]) + _POINT_OVERHEAD)

    def _finish_sweep(self) -> None:
        bandwidth, power, averaging, count, output = (
            float(self.settings[header])
            for header in ("SENS:BWID", "SOUR:POW", "SENS:AVER", "SENS:AVER:COUN", "OUTP")
        )
        averages = min(count, self._sweeps()) if averaging else 1
        deviation = self._noise * np.sqrt(bandwidth / 2e3 / averages) * 10 ** (-(power + 10) / 20)
        frequencies = self._frequencies()
        for name, parameter in self._parameters.items():
            noise = self._random.normal(0, deviation, 2 * len(frequencies)).view(complex)
            self._data[name] = output * self._signal(parameter, frequencies) + noise
        self._sweep_ends, self.settings["SENS:SWE:MODE"] = None, "HOLD"

    def _array(self, numbers: RealArray) -> bytes:
        if not str(self.settings["FORM"]).startswith("REAL"):
            return ",".join(f"{number:+.11E}" for number in numbers).encode() + b"\n"
        order = "<" if self.settings["FORM:BORD"] == "SWAP" else ">"
        payload = numbers.astype(
            f"{order}f{8 if self.settings['FORM'] == 'REAL,64' else 4}"
        ).tobytes()
        count = str(len(payload))
        return f"#{len(count)}{count}".encode() + payload + b"\n" * self.ends_blocks


def _number(argument: str) -> float:
    return float({"ON": 1, "OFF": 0}.get(argument.upper(), argument))
