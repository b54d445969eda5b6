"""Turns the text of flags into values, with errors that name the flag."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...core import (
    Aperture,
    Grid,
    GridKind,
    InputError,
    Kind,
    Layout,
    Mesh,
    Probe,
    RealArray,
    parse_quantity,
    parse_size,
)
from ...formats import COMPONENTS, read_gains, read_layout, read_pattern_table
from ...processing import Gate

_MOST_ANGLES, _MOST_POWERS = 20_000, 200
_MOST_DIRECTIONS = 4_000_000


@dataclass(frozen=True)
class Standard:
    """A standard antenna: its scan's `files`, its `size` as arguments of `transform`, its gain."""

    files: list[Path]
    size: dict[str, Any]
    gain_dbi: float | dict[float, float]


def aperture(size: str | None, shape: str | None, mask: Path | None) -> Aperture | None:
    """Return the outline that ``--aperture``, ``--shape`` and ``--mask`` describe."""
    if size is None:
        if shape or mask:
            raise InputError("--shape and --mask need the size too, as in --aperture 193x144mm")
        return None
    return Aperture.from_table(
        {"size": size, "shape": shape or "rectangle", "mask": mask}, "--aperture"
    )


def mesh(path: Path | None, unit: str) -> Mesh | None:
    """Return what ``--mesh`` and ``--mesh-unit`` describe."""
    return path and Mesh.from_table({"file": path, "unit": unit}, "--mesh")


def corrections(probe: str | None, gate: str | None) -> dict[str, Any]:
    """Return the arguments of `transform` for those that are given. ``none`` overrides a run's."""
    given = {name: text for name, text in (("probe", probe), ("gate", gate)) if text is not None}
    options: dict[str, Any] = dict.fromkeys(given)
    if probe is not None and probe.lower() != "none":
        is_file = probe.lower().endswith(".csv") or Path(probe).is_file()
        table = {"patterns": read_pattern_table(probe)} if is_file else {"waveguide": probe}
        options["probe"] = Probe.from_table(table, "--probe")
    if gate is not None and gate.lower() != "none":
        options["gate"] = Gate.from_table(gate, "--gate")
    return options


def standard(
    files: list[Path] | None, gain: str | None, size: str | None, radius: str | None
) -> Standard | None:
    """Return what the flags that begin with ``--standard`` describe."""
    if not files or gain is None:
        if files or gain or size or radius:
            raise InputError("a comparison needs both --standard and --standard-gain")
        return None
    sizes = {
        "aperture": size and Aperture.from_table(size, "--standard-aperture"),
        "radius": quantity("--standard-radius", radius, "length"),
    }
    number = re.fullmatch(r"(?i)\s*([-+]?\d{1,3}(\.\d*)?)\s*(dBi)?\s*", gain)
    given = {name: value for name, value in sizes.items() if value is not None}
    return Standard(files, given, float(number[1]) if number else read_gains(gain))


def layout(elements: str | None, pitch: str | None, path: Path | None) -> Layout | None:
    """Return the array of ``--elements`` and ``--pitch``, or of ``--layout``."""
    if not (elements or pitch):
        return path and read_layout(path)
    counts = re.fullmatch(r"(\d{1,4})[xX](\d{1,4})", elements or "")
    if path or not (counts and pitch):
        raise InputError("give an array as in --elements 20x16 --pitch 17.4mm, or as --layout FILE")
    across, up = parse_size(pitch)
    return Layout.lattice(int(counts[1]), int(counts[2]), (across, up))


def grid(*ranges: str | None) -> Grid | None:
    """Return the directions of ``--theta``, ``--phi``, ``--u``, ``--v``, ``--az`` and ``--el``.

    ``--phi`` alone asks for no directions: the result then decides how far theta goes.
    """
    kinds: tuple[GridKind, ...] = ("theta-phi", "u-v", "az-el")
    pairs = {kind: ranges[2 * n : 2 * n + 2] for n, kind in enumerate(kinds)}
    given: list[GridKind] = [kind for kind in kinds if any(pairs[kind])]
    if not given or (given == ["theta-phi"] and ranges[0] is None):
        return None
    kind, (first, second) = given[0], pairs[given[0]]
    second = second or ("0:355:5" if kind == "theta-phi" else None)
    if len(given) > 1 or first is None or second is None:
        raise InputError("give one grid: --theta and --phi, --u and --v, or --az and --el")
    names = [f"--{name}" for name in kind.split("-")]
    lines = list(map(cosines if kind == "u-v" else angles, names, (first, second)))
    if math.prod(map(len, lines)) > _MOST_DIRECTIONS:
        raise InputError(f"{' and '.join(names)} ask for more than {_MOST_DIRECTIONS:,} directions")
    return Grid.of(kind, *lines)


def components(text: str) -> list[str]:
    """Return the names in ``--components``."""
    names = list(dict.fromkeys(name.strip().lower() for name in text.split(",") if name.strip()))
    if unknown := set(names) - set(COMPONENTS):
        raise InputError(f"--components: {min(unknown)!r} is not one of {', '.join(COMPONENTS)}")
    return names


def quantity(flag: str, text: str | None, kind: Kind) -> float | None:
    """Return the SI value, or None for a flag that was not given."""
    try:
        return None if text is None else parse_quantity(text, kind)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None


def vector(flag: str, text: str | None) -> tuple[float, ...] | None:
    """Return the three metres of ``-170,0,20mm``."""
    if text is None:
        return None
    if text.count(",") == 2:
        with suppress(InputError):
            return parse_size(text.replace(",", "x"), 3)
    raise InputError(f"{flag}: {text!r} is not valid: write x,y,z and a unit, as in -170,0,20mm")


def angles(flag: str, text: str) -> RealArray:
    """Return the degrees of ``start:stop:step``, with the stop included, or of a single angle."""
    return _steps(flag, text, _MOST_ANGLES, "angles. Write degrees", "0:60:1")


def cosines(flag: str, text: str) -> RealArray:
    """Do the same for direction cosines."""
    return _steps(flag, text, _MOST_ANGLES, "direction cosines. Write them", "-1:1:0.02")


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
