"""Turns the resonator's flags and arguments into sweeps, resonances and settings."""

import re
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from ....core import InputError, Trace, parse_quantity
from ....formats import read_trace
from ....processing import (
    Cavity,
    FittedResonance,
    Found,
    Ports,
    Resonance,
    Sheet,
    find_resonances,
    fundamental_among,
)
from ..output import note

_TYPED = re.compile(
    r"\s*(\d+\.?\d*(?:e[-+]?\d{1,2})?)\s*([kmgt]?hz)\s*(?::\s*(\d+\.?\d*))?\s*", re.I
)
#: Of a typed Q, which is seldom known better.
_Q_UNCERTAINTY = 0.02


@dataclass(frozen=True)
class Reading:
    """The flags that say how a sweep is to be read."""

    connection: str
    parameter: str | None
    through: float
    coupled: str | None
    magnitude: bool
    unit: str | None
    columns: str | None

    @property
    def ports(self) -> Ports:
        """How the resonator is connected."""
        return Ports.from_table({key: getattr(self, key) for key in Ports.model_fields}, "a flag")

    def trace(self, path: Path) -> Trace:
        """Read a file, and tell the user what was guessed."""
        usual = "S11" if self.ports.connection == "reflection" else "S21"
        trace, notes = read_trace(path, self.parameter or usual, self.unit, self.columns)
        for message in notes:
            note(f"Note: {message}")
        return trace.without_phase() if self.magnitude else trace

    def fundamental(self, text: str, cavity: Cavity, near: float | None = None) -> Resonance:
        """Return the one that is typed, or a file's near so many hertz or its own middle."""
        if (typed := _typed(text)) is not None:
            if len(typed) > 1:
                raise InputError(f"{text!r} must be one resonance")
            return typed[0]
        trace = self.trace(Path(text))
        try:
            found = find_resonances(trace, self.ports)
            middle = trace.frequency[[0, -1]].mean()
            return fundamental_among(found, near or middle, cavity.mode_spacing)
        except InputError as error:
            raise InputError(f"{text}: {error}") from None

    def resonances(self, text: str) -> list[Resonance]:
        """Return those that are typed, or all in a file that can be fitted."""
        if (typed := _typed(text)) is not None:
            return typed
        return [*_tell(find_resonances(self.trace(Path(text)), self.ports))]


def cavity(**flags: Any) -> Cavity:
    """Take flags by the names of their keys. None was not given."""
    return Cavity.from_table(flags, "the cavity")


def sheet(**flags: Any) -> Sheet:
    """Do the same for a sample."""
    return Sheet.from_table(flags, "the sheet")


def _typed(text: str) -> list[Resonance] | None:
    """A typed frequency is known to half of its last digit."""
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


def _tell(found: Found) -> list[FittedResonance]:
    for each in found:
        for message in each.warnings if isinstance(each, FittedResonance) else [f"{each.reason}."]:
            note(f"Note: {message}")
    return [each for each in found if isinstance(each, FittedResonance)]
