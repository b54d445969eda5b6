"""Turns the text of flags into values, with errors that name the flag."""

import math
from pathlib import Path

import numpy as np

from ...core import Aperture, InputError, Kind, RealArray, parse_quantity

_MOST_ANGLES, _MOST_POWERS = 20_000, 200


def aperture(size: str | None, shape: str | None, mask: Path | None) -> Aperture | None:
    """Return the outline that ``--aperture``, ``--shape`` and ``--mask`` describe."""
    if size is None:
        if shape or mask:
            raise InputError("--shape and --mask need the size too, as in --aperture 193x144mm")
        return None
    return Aperture.from_table(
        {"size": size, "shape": shape or "rectangle", "mask": mask}, "--aperture"
    )


def quantity(flag: str, text: str | None, kind: Kind) -> float | None:
    """Return the SI value, or None for a flag that was not given."""
    try:
        return None if text is None else parse_quantity(text, kind)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None


def angles(flag: str, text: str) -> RealArray:
    """Return the degrees of ``start:stop:step``, with the stop included, or of a single angle."""
    return _steps(flag, text, _MOST_ANGLES, "angles. Write degrees", "0:60:1")


def powers(flag: str, text: str) -> RealArray:
    """Return the dBm of ``start:stop:step``, with the stop included."""
    return _steps(flag, text, _MOST_POWERS, "powers. Write dBm", "-40:0:2")


def _steps(flag: str, text: str, most: int, what: str, example: str) -> RealArray:
    try:
        numbers = [float(part) for part in text.split(":")]
        start, stop, step = [*numbers * 2, 1.0] if len(numbers) == 1 else numbers
        count = math.floor((stop - start) / step + 1e-9) + 1
    except (ValueError, ArithmeticError):
        start, step, count = 0.0, 0.0, 0
    if not 0 < count <= most:
        raise InputError(
            f"{flag}: {text!r} is not a range of 1 to {most} {what} as start:stop:step, as in "
            f"{example}"
        )
    return np.round(start + step * np.arange(count), 9)
