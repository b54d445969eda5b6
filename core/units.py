"""Quantities as users write them (``9 GHz``, ``129mm``), to and from SI."""

import math
import re
from contextlib import suppress
from typing import Literal

from .errors import InputError

SPEED_OF_LIGHT = 299_792_458.0  # m/s
FREE_SPACE_IMPEDANCE = 376.730_313  # ohm
LINE_IMPEDANCE = 50.0  # ohm

Kind = Literal["length", "frequency", "time", "speed", "acceleration", "power"]

UNITS: dict[Kind, dict[str, float]] = {
    "length": {"mm": 1e-3, "cm": 1e-2, "m": 1.0, "um": 1e-6, "nm": 1e-9, "in": 0.0254},
    "frequency": {"GHz": 1e9, "MHz": 1e6, "kHz": 1e3, "Hz": 1.0, "THz": 1e12},
    "time": {"ms": 1e-3, "s": 1.0, "us": 1e-6, "ns": 1e-9, "min": 60.0},
    "speed": {"mm/s": 1e-3, "mm/min": 1e-3 / 60, "m/s": 1.0},
    "acceleration": {"mm/s2": 1e-3, "m/s2": 1.0},
    "power": {"mW": 1e-3, "W": 1.0, "uW": 1e-6, "kW": 1e3},
}

_HANDY: dict[Kind, list[str]] = {
    "frequency": ["GHz", "MHz", "kHz", "Hz"],
    "time": ["s", "ms", "us", "ns"],
    "power": ["W", "mW", "uW"],
}

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_QUANTITY = re.compile(rf"\s*({_NUMBER})\s*(\S*)\s*")
_LOOKALIKES = str.maketrans(
    {
        "\N{MICRO SIGN}": "u",
        "\N{GREEK SMALL LETTER MU}": "u",
        "\N{SUPERSCRIPT TWO}": "2",
        "\N{MINUS SIGN}": "-",
        "\N{MULTIPLICATION SIGN}": "x",
        "^": None,
    }
)


def parse_quantity(text: str, kind: Kind) -> float:
    """Return the SI value of a number with its unit.

    Parameters
    ----------
    text
        The number and its unit.
    kind
        The kind of quantity, which is a key of `UNITS`.

    Raises
    ------
    InputError
        If the unit is missing or unknown. A unit is never guessed.

    Examples
    --------
    >>> parse_quantity("9.5 GHz", "frequency")
    9500000000.0
    """
    units = UNITS[kind]
    match = _QUANTITY.fullmatch(text.translate(_LOOKALIKES))
    # Letter case is free, except where it would turn megawatts into milliwatts.
    if match and match[2] != "MW":
        for unit, factor in units.items():
            if unit.lower() == match[2].lower() and math.isfinite(float(match[1]) * factor):
                return float(match[1]) * factor
    names = [*units, "dBm"] if kind == "power" else [*units]
    if match and kind == "power" and match[2].lower() == "dbm":
        with suppress(OverflowError):
            if math.isfinite(watts := 1e-3 * 10 ** (float(match[1]) / 10)):
                return watts
    raise InputError(
        f"{text!r} is not a valid {kind}: write a number (with a decimal point, not a comma) "
        f"and one of the units {', '.join(names)}, as in '12.5 {next(iter(units))}'"
    )


def parse_size(text: str, count: int = 2) -> tuple[float, ...]:
    """Return `count` lengths in metres from ``193x144mm`` or ``19.3 cm x 144 mm``.

    A single length stands for all.
    """
    parts = re.split("[xX]", text.translate(_LOOKALIKES))
    unit = re.sub(_NUMBER, "", parts[-1], count=1)
    parts = [part + unit if re.fullmatch(_NUMBER, part.strip()) else part for part in parts]
    with suppress(InputError):
        if len(parts) in (1, count):
            return tuple(parse_quantity(part, "length") for part in parts * (count // len(parts)))
    form, example = ("", "193x144mm") if count == 2 else (" x depth", "145x130x180mm")
    raise InputError(
        f"{text!r} is not a valid size: write width x height{form} and a unit, as in '{example}'"
    )


def parse_point(text: str) -> tuple[float, ...]:
    """Return x, y and perhaps z in metres from ``200,350mm`` or ``-170, 0, 20 mm``."""
    if (count := text.count(",") + 1) in (2, 3):
        with suppress(InputError):
            return parse_size(text.replace(",", "x"), count)
    raise InputError(f"{text!r} is not a valid point: write x,y,z and a unit, as in -170,0,20mm")


def wavelength_of(frequency: float) -> float:
    """Return the free-space wavelength in metres of a frequency in hertz."""
    return SPEED_OF_LIGHT / frequency


def volts_of(dbm: float) -> float:
    """Return the peak voltage of a sine wave in a 50 ohm line, for its power in dBm."""
    return math.sqrt(2e-3 * LINE_IMPEDANCE) * 10 ** (dbm / 20)


def to_dbm(volts: float) -> float:
    """Return the power in dBm of a sine wave in a 50 ohm line, for its peak voltage."""
    return 20 * math.log10(max(volts, 1e-30) / volts_of(0))


def format_quantity(value: float, kind: Kind) -> str:
    """Write an SI value in a handy unit, so that `parse_quantity` reads it back."""
    handy = _HANDY.get(kind) or [next(iter(UNITS[kind]))]
    unit = next(
        (u for u in handy if abs(value) >= UNITS[kind][u]), handy[-1] if value else handy[0]
    )
    return f"{value / UNITS[kind][unit]:.13g} {unit}"


def format_frequency(frequency: float) -> str:
    """Write hertz in the largest unit that keeps the number at 1 or above."""
    unit = next((u for u in ("GHz", "MHz", "kHz") if frequency >= UNITS["frequency"][u]), "Hz")
    return f"{frequency / UNITS['frequency'][unit]:.9g} {unit}"


def format_mm(*lengths: float, separator: str = ", ") -> str:
    """Write lengths given in metres as millimetres, to a hundredth."""
    return separator.join(f"{round(length * 1e3, 2) + 0.0:g}" for length in lengths) + " mm"


def format_duration(seconds: float) -> str:
    """Write a duration to the precision that matters when waiting for it."""
    if seconds < 90:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes:02d} min" if hours else f"{minutes} min"
