"""Twins of the NanoVNA and the tinySA, which share a text shell."""

from abc import abstractmethod
from collections.abc import Iterable
from typing import ClassVar

import numpy as np

from ....core import RealArray
from ..commands import CommandTwin, Reply
from .base import AnalyserTwin, DetectorTwin

_OUTPUT = "\0"  # the step that prints a scan


class _ShellTwin(CommandTwin):
    """A shell that echoes each line, drops what overflows its buffer, and ends with a prompt."""

    is_serial = True
    terminators = "\r"
    longest_line: ClassVar[int]

    @abstractmethod
    def _run(self, name: str, arguments: list[str]) -> list[str] | None:
        """Return the lines to print, or None if a later step prints them."""

    def _split(self, message: str) -> list[str]:
        return [message.replace("\n", "")[: self.longest_line] + " "]

    def _execute(self, command: str) -> Reply:
        name, *arguments = command.split() or [""]
        try:
            lines = self._run(name, arguments) if name else []
        except (ValueError, IndexError):
            lines = [f"usage: {name} ..."]
        echo = [] if name == _OUTPUT else [command.removesuffix(" ")]
        text = "".join(f"{line}\r\n" for line in echo + (lines or []))
        return (text + "ch> " * (lines is not None)).encode("latin-1")


class NanoVnaTwin(AnalyserTwin, _ShellTwin):
    """A NanoVNA. Its source is always on, and it reads only noise beyond its range.

    Attributes
    ----------
    takes_hertz
        Whether its bandwidth is set in hertz, as in firmware 0.8.0, and not by a divider.
    stored_gain
        The factor of its stored calibration, which a scan's mask can turn off.
    """

    takes_hertz = False
    stored_gain = 1.0
    frequency_range = (5e4, 1.5e9)
    longest_line = 63

    @property
    def bandwidth(self) -> float:
        return 4000 // (self._divider + 1)

    @property
    def power_dbm(self) -> float:
        return -10.0

    @property
    def is_radiating(self) -> bool:
        return True

    def _power_on(self) -> None:
        self._divider, self._traces = 3, {}
        self._points = np.linspace(*self.frequency_range, 101)

    def _frequencies(self) -> RealArray:
        return self._points

    def _parameters(self) -> Iterable[str]:
        return ("S11", "S21")

    def _finish_sweep(self) -> None:
        low, high = self.frequency_range
        points, self._points = self._points, np.clip(self._points, low, high)
        super()._finish_sweep()
        is_tuned, self._points = points == self._points, points
        noise = self._draw_noise(len(points))
        self._traces = {
            n: np.where(is_tuned, self._gain * t, noise) for n, t in self._traces.items()
        }

    def _run(self, name: str, arguments: list[str]) -> list[str] | None:
        match name:
            case "version":
                return ["1.2.52 SIMULATED"]
            case "info":
                return ["Board: NanoVNA-H", "Version: 1.2.52"]
            case "bandwidth" if self.takes_hertz:
                if arguments[:1] not in (["1000"], ["300"], ["100"], ["30"], ["10"]):
                    return ["usage: bandwidth {1000|300|100|30|10}"]
                self._divider = 4000 // int(arguments[0]) - 1
                return []
            case "resume" | "power":
                return []
            case "bandwidth":
                self._divider = min(int(arguments[0]), 511) if arguments else self._divider
                return [f"bandwidth {self._divider} ({self.bandwidth}Hz)"]
            case "data":
                trace = self._trace(("S11", "S21")[int(arguments[0])])
                return [f"{value.real:.9f} {value.imag:.9f}" for value in trace]
            case "scan":
                return self._scan(*map(int, arguments))
            case _ if name == _OUTPUT:
                self._await_sweep()
                return self._table(int(arguments[0]))
        return [f"{name}?"]

    def _scan(self, *numbers: int) -> list[str] | None:
        start, stop, points, mask = numbers
        start, stop = start % 2**32, stop % 2**32
        if not 0 < start <= stop:
            return ["frequency range is invalid"]
        if not 1 <= points <= 101:
            return ["sweep points exceeds range 101"]
        # With one point the firmware divides by zero, and tunes to no frequency.
        self._points = np.linspace(start, stop, points).round() * (points > 1)
        self._gain = 1.0 if mask & 8 else self.stored_gain
        if mask & 6:
            self._begin_sweep(self._sweep_time())
        self._then(f"{_OUTPUT} {mask}")
        return None

    def _table(self, mask: int) -> list[str]:
        columns = [[f"{hertz:.0f} " for hertz in self._points]] if mask & 1 else []
        for bit, name in ((2, "S11"), (4, "S21")):
            if mask & bit:
                columns.append([f"{v.real:.9f} {v.imag:.9f} " for v in self._trace(name)])
        return ["".join(cells) for cells in zip(*columns, strict=True)]


class TinySaTwin(DetectorTwin, _ShellTwin):
    """A tinySA Ultra. Its levels come in steps of 1/32 dB, and a scan needs a mask to print.

    Attributes
    ----------
    unit_offset_db
        What its display's unit adds to a level in dBm.
    reference_error
        The fraction by which its oscillator is off.
    """

    unit_offset_db = reference_error = 0.0
    longest_line = 47

    @property
    def bandwidth(self) -> float:
        return self._bandwidth

    def _power_on(self) -> None:
        self._bandwidth, self._span = 3e5, (0, 800_000_000, 450)
        self._points, self._levels = np.zeros(450), np.full(450, -100.0)

    def _finish_sweep(self) -> None:
        self._points, levels = self._spectrum(*self._span, self.reference_error * self._span[0])
        self._levels = np.round(levels * 32) / 32 + self.unit_offset_db

    def _run(self, name: str, arguments: list[str]) -> list[str] | None:
        match name:
            case "version":
                return ["tinySA4_v1.4-SIMULATED", "HW Version:V0.4.5.1"]
            case "resume":
                return []
            case "trace" if arguments == ["dBm"]:
                self.unit_offset_db = 0.0
                return []
            case "rbw" if arguments == ["?"]:
                return ["usage: rbw 0.2..850|auto", f"{self._bandwidth / 1e3:.1f}kHz"]
            case "rbw" if 0.2 <= float(arguments[0]) <= 850:
                self._bandwidth = float(arguments[0]) * 1e3
                return []
            case "attenuate" if 0 <= int(arguments[0]) <= 31:
                return []
            case "rbw" | "attenuate":
                raise ValueError(arguments)
            case "data" if arguments == ["2"]:
                return [_printed(level) for level in self._levels]
            case "scan":
                return self._scan(*map(int, arguments))
            case _ if name == _OUTPUT:
                self._await_sweep()
                rows = zip(self._points, self._levels, strict=True)
                return [
                    f"{f:.0f} {_printed(dbm)} 0.000000 " for f, dbm in rows if arguments == ["3"]
                ]
        return [f"{name}?"]

    def _scan(self, *numbers: int) -> list[str] | None:
        start, stop, points, *mask = numbers
        if not 0 <= start <= stop:
            return ["frequency range is invalid"]
        if not 2 <= points <= 450:
            return ["sweep points exceeds range 450"]
        self._span = (start, stop, points)
        self._begin_sweep(points * (2e-3 + 2 / self._bandwidth))
        self._then(f"{_OUTPUT} {mask[0] if mask else 0}")
        return None


def _printed(level: float) -> str:
    """The tinySA writes a power of ten with a mantissa of 10, and that digit as a colon."""
    mantissa, exponent = f"{level:e}".split("e")
    if mantissa.lstrip("-") != "1.000000":
        return f"{level:e}"
    return f"{mantissa.replace('1', ':')}e{int(exponent) - 1:+03d}"
