"""Turns the text of flags into values, with errors that name the flag."""

import re
from pathlib import Path
from typing import Any

from ...core import (
    Aperture,
    InputError,
    Kind,
    Mesh,
    Mismatch,
    Range,
    parse_quantity,
    parse_size,
)
from ...core.units import parse_point
from ...formats import COMPONENTS, split_name
from ...processing import Gate
from ...sequences import Processing
from ..analysis.recipe import StandardAntenna
from ..files.probes import probe_of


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


def corrections(
    probe: str | None, gate: str | None, range_file: str | None = None
) -> dict[str, Any]:
    """Return the arguments of `transform` for those that are given. ``none`` overrides a run's."""
    texts = {"probe": probe, "gate": gate, "range": range_file}
    options: dict[str, Any] = {name: None for name, text in texts.items() if text is not None}
    if probe is not None and probe.lower() != "none":
        options["probe"] = probe_of(probe, "--probe")
    if gate is not None and gate.lower() != "none":
        options["gate"] = Gate.from_table(gate, "--gate")
    if range_file is not None and range_file.lower() != "none":
        options["range"] = Range.load(range_file)
    return options


def mismatch(ports: list[str] | None) -> Mismatch | None:
    """Return what the flags ``--mismatch antenna=horn.s1p`` describe."""
    pairs = [text.partition("=") for text in ports or ()]
    if not all(name and value for name, _, value in pairs):
        raise InputError("--mismatch: name the port, as in --mismatch antenna=horn.s1p")
    table = {name.strip().lower(): value for name, _, value in pairs}
    return Processing.from_table({"mismatch": table or None}, "--mismatch").mismatch


def standard(known: StandardAntenna | None, flags: dict[str, Any]) -> StandardAntenna | None:
    """Return a settings file's standard, changed by the flags that begin with ``--standard``."""
    given = {name: value for name, value in flags.items() if value not in (None, [])}
    if not given:
        return known
    if known is None and not {"files", "gain"} <= set(given):
        raise InputError("a comparison needs both --standard and --standard-gain")
    if (gain := given.pop("gain", None)) is not None:
        number = re.fullmatch(r"(?i)\s*([-+]?\d{1,3}(\.\d*)?)\s*(dBi)?\s*", gain)
        given |= {"gain_dbi": number and float(number[1]), "gain_table": None if number else gain}
    if "radius" in given:
        given["radius"] = quantity("--standard-radius", given["radius"], "length")
    return StandardAntenna.from_table(dict(known or {}) | given, "the standard")


def layout(elements: str | None, pitch: str | None, path: Path | None) -> dict[str, Any]:
    """Return the keys of an array, from ``--elements`` and ``--pitch``, or from ``--layout``."""
    if not (elements or pitch):
        return {"elements": None, "pitch": None, "layout": path}
    counts = re.fullmatch(r"(\d{1,4})[xX](\d{1,4})", elements or "")
    if path or not (counts and pitch):
        raise InputError("give an array as in --elements 20x16 --pitch 17.4mm, or as --layout FILE")
    return {
        "elements": (int(counts[1]), int(counts[2])),
        "pitch": parse_size(pitch),
        "layout": None,
    }


def files_named(*names: str | Path | None) -> tuple[Path, ...]:
    """Return the files that flags may have named, so that no output replaces one."""
    return tuple(split_name(name)[0] for name in names if name is not None)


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


def point(flag: str, text: str | None) -> tuple[float, ...] | None:
    """Return the two or three metres of ``-170,0,20mm``."""
    try:
        return None if text is None else parse_point(text)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None


def vector(flag: str, text: str | None) -> tuple[float, ...] | None:
    """Return the three metres of ``-170,0,20mm``."""
    if (found := point(flag, text)) is None or len(found) == 3:
        return found
    raise InputError(f"{flag}: {text!r} is not valid: write x,y,z and a unit, as in -170,0,20mm")
