"""The tinySA and tinySA Ultra spectrum analysers."""

import re
from typing import Any

from ...core import Frequency, RealArray, volts_of
from .base import Detector
from .shell import ShellLink
from .spectrum_analysers import REFERENCE_ERROR, SweepOptions

_POINTS = 11
_SCAN_TIME = 0.5  # seconds, besides the time that its filter needs
_HIGHEST, _HIGHEST_OF_ULTRA = 960e6, 6e9  # hertz


class TinySaOptions(SweepOptions):
    """`highest_frequency` ends its range, in hertz. It accepts any, and answers with noise."""

    highest_frequency: Frequency | None = None


class TinySa(Detector):
    """A tinySA. It reads the peak of a narrow sweep, in whichever input mode it is in."""

    title = "tinySA or tinySA Ultra"
    identity_pattern = "tinySA"
    option_types = TinySaOptions
    link: ShellLink

    def make_link(self) -> ShellLink:
        return ShellLink("The tinySA", self.settings)

    def identify(self) -> str:
        identity = " ".join(self.link.greet("version"))
        if "tinysa" not in identity.lower():
            raise self.link.fault(f"it calls itself {identity[:80]!r}, which is not a tinySA")
        self._highest = _HIGHEST_OF_ULTRA if "tinysa4" in identity.lower() else _HIGHEST
        return identity

    def configure(self) -> dict[str, Any]:
        link, wanted = self.link, self.settings.if_bandwidth
        self.check_range(self.options.highest_frequency or self._highest)
        # A fixed attenuation keeps one gain for the whole scan, and -25 dBm at the mixer.
        attenuation = min(max(round(self.overload_dbm + 25), 0), 31)
        # It gives levels in the unit of its display.
        for command in ("trace dBm", f"rbw {wanted / 1e3:g}", f"attenuate {attenuation}"):
            if complaint := link.run(command):
                raise link.fault(f"it refused {command}: {complaint[0][:80]!r}")
        drift = 2 * REFERENCE_ERROR * self.frequencies[-1]
        self._half_span = round((self.options.span or drift) / 2)
        for frequency in dict.fromkeys([self.frequencies[0], self.frequencies[-1]]):
            self.read(frequency)  # only a scan shows whether it takes a frequency
        found = re.search(r"([\d.]+) ?(k?)Hz", " ".join(link.run("rbw ?")))
        bandwidth = float(found[1]) * (1e3 if found[2] else 1) if found else wanted
        if abs(bandwidth / wanted - 1) > 0.2:
            self.warnings.append(
                f"{link.name} has a bandwidth of {bandwidth:g} Hz, not {wanted:g}."
            )
        span = 2 * self._half_span
        return {"if_bandwidth_hz": bandwidth, "span_hz": span, "attenuation_db": attenuation}

    def read(self, frequency: float) -> complex:
        link, bandwidth = self.link, self.settings.if_bandwidth
        start, stop = round(frequency) - self._half_span, round(frequency) + self._half_span
        duration = _SCAN_TIME + 10 * max(_POINTS, 2 * (stop - start) / bandwidth) / bandwidth
        lines = link.run(f"scan {start} {stop} {_POINTS} 3", duration)
        tuned, levels, _ = link.checked(self._numbers(lines), 3 * _POINTS).reshape(-1, 3).T
        if abs(tuned[0] - start) > 1 or abs(tuned[-1] - stop) > 1:
            raise link.differs(
                "the sweep", f"{start} to {stop}", f"{tuned[0]:.0f} to {tuned[-1]:.0f}"
            )
        again = link.checked(self._numbers(link.run("data 2"))[:_POINTS], _POINTS)
        if abs(again - levels).max() > 0.011:
            raise link.fault("it gave two different answers for one sweep. Check the cable")
        return volts_of(float(levels.max()))

    def close(self) -> str | None:
        if self._engaged:
            self.link.free_screen()
        return super().close()

    def _numbers(self, lines: list[str]) -> RealArray:
        """Older firmware prints a mantissa of exactly 10 with a colon, as in ``-:.000000e+01``."""
        return self.link.parse(" ".join(lines).replace(":.000000e", "10.000000e"))
