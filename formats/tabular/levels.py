"""The units in which levels are written, and the amplitudes that they stand for."""

import math
import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...core import FREE_SPACE_IMPEDANCE, RealArray
from ...core.units import LINE_IMPEDANCE

Quantity = Literal["field", "voltage", "power", "magnetic"]


@dataclass(frozen=True)
class Level:
    """A unit of readings.

    `factor` is the amplitude of a reading of 1, or of 0 dB. It is in V/m or A/m for a field, and
    otherwise in volts. `quantity` is None if the unit has no reference.
    """

    is_db: bool = False
    is_squared: bool = False
    factor: float = 1.0
    quantity: Quantity | None = None

    def amplitudes(self, values: RealArray) -> RealArray:
        """Return the amplitudes of readings in this unit."""
        linear = (
            10 ** (values / 20) if self.is_db else np.sqrt(values) if self.is_squared else values
        )
        return linear if self.factor == 1 else self.factor * linear


_PREFIXES = {"k": 1e3, "": 1.0, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12}
_PEAK_OF_DENSITY = math.sqrt(2 * FREE_SPACE_IMPEDANCE)
_BASES: dict[str, tuple[bool, float, Quantity]] = {
    "V": (False, 1.0, "voltage"),
    "V/m": (False, 1.0, "field"),
    "V/cm": (False, 100.0, "field"),
    "V/m rms": (False, math.sqrt(2), "field"),
    "A/m": (False, 1.0, "magnetic"),
    "A/m rms": (False, math.sqrt(2), "magnetic"),
    "W": (True, math.sqrt(LINE_IMPEDANCE), "power"),  # so that 0 dBm is 107 dBuV
    "W/m2": (True, _PEAK_OF_DENSITY, "field"),
    "W/cm2": (True, 100 * _PEAK_OF_DENSITY, "field"),
}
#: Every unit by its name. The first three have no reference.
LEVELS = {"db": Level(is_db=True), "linear": Level(), "power": Level(is_squared=True)} | {
    f"{db}{prefix}{base}".replace("dBmW", "dBm"): Level(
        bool(db), is_squared, factor * size ** (0.5 if is_squared else 1), quantity
    )
    for base, (is_squared, factor, quantity) in _BASES.items()
    for prefix, size in _PREFIXES.items()
    for db in ("", "dB")
}

_BY_LETTERS = {re.sub(r"\W", "", name.lower()): name for name in LEVELS}
_BY_LETTERS |= {
    "dbmw" + key[3:]: name
    for key, name in _BY_LETTERS.items()
    if LEVELS[name].is_squared and key.startswith("dbm")
}
_PER = r"(?:(?: ?/ ?| per | ?)c?m\^?2?)?"
#: The more a spelling says, the earlier it is sought.
_SPELLINGS = [
    (re.compile(r"\b(db[( ]?)?[kmunp]?a(?: ?/ ?| per )m(?:\W*rms)?\b|\bdb[mun]a ?m\b"), None),
    (re.compile(rf"\bdb(?:\(?[kmunp]?[vw]| [kmunp][vw]| [vw](?=/)|m){_PER}(?:\W*rms)?\b"), None),
    (re.compile(r"\b(db(i|ic|d|c|r|fs)?|decibels?|log|logmag|mlog)\b"), "db"),
    (re.compile(rf"\b[kmunp]?[vw]{_PER}(?:\W*rms)?\b"), None),
    (re.compile(r"\bvolts?\b"), "V"),
    (re.compile(r"\bwatts?\b"), "W"),
    (re.compile(r"\b(lin|linear|mlin|a\.u|au|arb)\b"), "linear"),
]


def level_in(text: str) -> tuple[str | None, str]:
    """Return the unit that a text in lower case holds, if any, and the rest of the text.

    Examples
    --------
    >>> level_in("level (dbuv/m)")
    ('dBuV/m', 'level ( )')
    """
    for pattern, name in _SPELLINGS:
        if found := pattern.search(text):
            letters = re.sub(r"\W|per", "", found[0])
            if (
                unit := name
                or _BY_LETTERS.get(letters)
                or _BY_LETTERS.get(letters.removesuffix("rms"))
            ):
                return unit, f"{text[: found.start()]} {text[found.end() :]}"
    return None, text


def common_level(one: str, other: str) -> str | None:
    """Return the more exact of two units, or None if they contradict each other."""
    for vague, exact in ((one, other), (other, one)):
        level = LEVELS[exact]
        covers = {
            "db": level.is_db,
            "linear": not level.is_db,
            "power": level.is_squared and not level.is_db,
        }
        if vague == exact or covers.get(vague):
            return exact
    return None
