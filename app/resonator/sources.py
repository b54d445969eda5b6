"""Resonances as users give them: in the file of a sweep, or typed."""

import re
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

from ...core import InputError, Trace, parse_quantity
from ...formats import read_trace
from ...processing import Cavity, FittedResonance, Found, Ports, Resonance, find_resonances
from ...processing.resonator.resonance import fundamental_among

#: Gets whatever the user should know about a file.
Tell = Callable[[list[str]], object]

_TYPED = re.compile(
    r"\s*(\d+\.?\d*(?:e[-+]?\d{1,2})?)\s*([kmgt]?hz)\s*(?::\s*(\d+\.?\d*))?\s*", re.I
)
#: The relative uncertainty of a typed Q, which is seldom known better.
_Q_UNCERTAINTY = 0.02


class Reading(Ports):
    """How a sweep is to be read. `magnitude` ignores its phase, and `conjugate` reverses it.

    See `read_trace` for the rest.
    """

    parameter: str | None = None
    magnitude: bool = False
    unit: str | None = None
    columns: str | None = None
    conjugate: bool = False

    def trace(self, path: Path, tell: Tell) -> Trace:
        """Read a file, and tell what was guessed."""
        usual = "S11" if self.connection == "reflection" else "S21"
        trace, notes = read_trace(path, self.parameter or usual, self.unit, self.columns)
        tell(notes)
        trace = replace(trace, value=trace.value.conj()) if self.conjugate else trace
        return trace.without_phase() if self.magnitude else trace

    def fundamental(self, text: str, cavity: Cavity, near: float | None, tell: Tell) -> Resonance:
        """Return the typed resonance, or a file's fundamental mode near `near` hertz.

        Without `near`, it is sought near the middle of the sweep.
        """
        if (typed := _typed(text)) is not None:
            if len(typed) > 1:
                raise InputError(f"{text!r} must be one resonance")
            return typed[0]
        trace = self.trace(Path(text), tell)
        try:
            found = find_resonances(trace, self)
            middle = trace.frequency[[0, -1]].mean()
            return fundamental_among(found, near or middle, cavity.mode_spacing)
        except InputError as error:
            raise InputError(f"{text}: {error}") from None

    def resonances(self, text: str, tell: Tell) -> list[Resonance]:
        """Return the typed resonances, or all in a file that can be fitted."""
        if (typed := _typed(text)) is not None:
            return typed
        found = find_resonances(self.trace(Path(text), tell), self)
        tell(remarks_on(found))
        return [each for each in found if isinstance(each, FittedResonance)]


def remarks_on(found: Found) -> list[str]:
    """Return the warnings of each fit, and why the others have none."""
    return [
        remark
        for each in found
        for remark in (each.warnings if isinstance(each, FittedResonance) else [f"{each.reason}."])
    ]


def _typed(text: str) -> list[Resonance] | None:
    """Parse typed resonances. A frequency is known to half of its last digit."""
    matches = [_TYPED.fullmatch(part) for part in text.split(",")]
    if Path(text).is_file() or not any(matches):
        return None
    found = []
    for match in matches:
        if match is None or not float(match[1]) or float(match[3] or 1) < 1:
            raise InputError(f"{text!r} is not a list of resonances such as 23.78GHz,24.22GHz:5200")
        unit, quality = parse_quantity(f"1 {match[2]}", "frequency"), match[3] and float(match[3])
        digit = 10.0 ** int(Decimal(match[1]).as_tuple().exponent)
        error = _Q_UNCERTAINTY * (quality or 0)
        found.append(Resonance(float(match[1]) * unit, digit * unit / 2, quality or None, error))
    return found
