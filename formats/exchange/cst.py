"""CST's far-field sources (.ffs) and far-field listings. Its near fields are ordinary tables."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from ...core import FREE_SPACE_IMPEDANCE, ComplexArray, Grid, InputError, RealArray, parse_quantity
from ..tabular.levels import LEVELS, level_in
from .lines import Lines, pairs, write_rows
from .radiation import GRASP_UNIT, Radiation, from_ludwig2, from_ludwig3

_TITLE = re.compile(r"([a-z.]+)\s*(?:\(([^)]*)\))?\s*\[([^\]]*)\]")
_HEADER = re.compile(r"(?i)[\s#%]*theta\s*\[deg\.?\s*\]\s*phi\s*\[deg\.?\s*\]\s*abs\(")
_MOST_COMMENTS = 100
#: The pairs of components, by their first five letters.
_COMPONENTS = (
    ("theta", "phi"),
    ("copol", "cross"),
    ("horiz", "verti"),
    ("eleva", "azimu"),
    ("alpha", "epsil"),
    ("right", "left"),
)
_ASSUMED = {
    "copol": "its co-polar direction is not stated, and is taken as x.",
    "right": "the phases of its circular components are taken to refer to theta and phi.",
    "eleva": "its elevation is taken towards +y, and its azimuth towards +x.",
    "alpha": "its alpha is taken towards +x, and its epsilon towards +y.",
}
#: What a listing may be of, with the volts of r E for an amplitude of 1. Fields are at 1 m.
_FIELDS = {"e": 1.0, "v": 1.0, "h": FREE_SPACE_IMPEDANCE}
_POWERS = dict.fromkeys(("dir", "gain", "grlz", "p"), GRASP_UNIT)
_AXES = {"z": [0, 0, 1], "x": [1, 0, 0]}


def read_ffs(path: Path) -> list[Radiation]:
    """Read each frequency's field, in the frame that the file's own axes give."""
    lines = Lines(path, ("//",))
    lines.numbers(1)
    if lines.text().lower() != "farfield":
        raise lines.error("its data type is not Farfield")
    count = lines.whole(lines.numbers(1)[0], "frequencies")
    position, *axes = (lines.numbers(3) for _ in range(3))
    notes = []
    if any(position) or axes != list(_AXES.values()):
        notes.append(
            "its field is taken in its own frame, which is moved or turned in the model's."
        )
    found = []
    for radiated, accepted, _, hertz in [
        [lines.numbers(1)[0] for _ in range(4)] for _ in range(count)
    ]:
        phis, thetas = (lines.whole(n, "angles") for n in lines.numbers(2))
        rows = lines.block(phis * thetas, 6)
        powers = {"accepted_power": accepted, "radiated_power": radiated}
        known = {name: watts for name, watts in powers.items() if watts > 0}
        table = (rows[:, 1::-1].T, pairs(rows[:, 2:]))
        found.append(Radiation.of_rows(hertz, "theta-phi", *table, **known, notes=tuple(notes)))
    lines.finish()
    return found


def write_ffs(file: TextIO, patterns: Sequence[Radiation], grid: Grid, remark: str) -> None:
    """Write the whole sphere. A power that is not known is -1."""
    file.write(
        "// CST Farfield Source File\n\n// Version:\n3.0\n\n// Data Type\nFarfield\n\n"
        f"// #Frequencies\n{len(patterns)}\n\n// Position\n0 0 0\n\n// zAxis\n0 0 1\n\n"
        "// xAxis\n1 0 0\n\n// Radiated/Accepted/Stimulated Power , Frequency\n"
    )
    for each in patterns:
        powers = (each.radiated_power or each.integrated_power, each.accepted_power, None)
        file.write("".join(f"{n or -1:.11e}\n" for n in (*powers, each.frequency)) + "\n")
    for pattern in (each.pattern_on(grid) for each in patterns):
        file.write(
            "\n// >> Total #phi samples, total #theta samples\n"
            f"{len(grid.second)} {len(grid.first)}\n"
            "\n// >> Phi, Theta, Re(E_Theta), Im(E_Theta), Re(E_Phi), Im(E_Phi):\n"
        )
        write_rows(file, [grid.second[:, None], grid.first, pattern.e_theta.T, pattern.e_phi.T])


def is_listing(start: str) -> bool:
    """Return whether a file's first lines are those of a far field in ASCII."""
    return any(map(_HEADER.match, start.split("\n")[:_MOST_COMMENTS]))


def read_listing(path: Path) -> list[Radiation]:
    """Read a far field in ASCII. Its frequency is in its name, if anywhere."""
    lines = Lines(path, ("---",))
    while not _HEADER.match(text := lines.text()):
        pass
    titles = [_title(*parts) for parts in _TITLE.findall(text.lower())]
    names = tuple(name for name, _ in titles[3:6:2])
    if len(titles) < 7 or {names, names[::-1]}.isdisjoint(_COMPONENTS):
        raise lines.error(
            f"expected one of the pairs of components {', '.join(map('-'.join, _COMPONENTS))}"
        )
    if (quantity := titles[2][0]) not in (*_FIELDS, *_POWERS):
        raise lines.error(f"it lists {quantity!r}, and not a field, a gain or a directivity")
    rows = lines.rest(len(titles))
    lines.finish()
    sizes = [_size(rows[:, n], titles[n][1], quantity in _POWERS) for n in (3, 5)]
    parts: dict[str, Any] = dict(
        zip(names, sizes * np.exp(1j * np.radians(rows[:, [4, 6]].T)), strict=True)
    )
    field = _spherical(parts, np.radians(rows[:, :2].T)) * (_FIELDS | _POWERS)[quantity]
    keys: dict[str, Any] = {"notes": tuple(_ASSUMED[name] for name in names if name in _ASSUMED)}
    if quantity in _POWERS and quantity != "p":
        keys["radiated_power" if quantity == "dir" else "accepted_power"] = 4 * np.pi
    return [
        Radiation.of_rows(
            _frequency_in(path.name), "theta-phi", *_as_cut(rows[:, :2].T, field), **keys
        )
    ]


def _title(word: str, within: str, unit: str) -> tuple[str, str]:
    """Return what a column is of, and its unit. Versions write Abs(Horiz) or Horiz(Abs)."""
    name = within if word in ("abs", "phase") else word
    name = re.sub(r"[^a-z]", "", name)[:5]
    return {"vert": "verti", "direc": "dir", "reali": "grlz"}.get(name, name), unit.strip()


def _size(values: RealArray, unit: str, is_power: bool) -> RealArray:
    """Return amplitudes. CST leaves the unit out where it has none."""
    own = LEVELS[level_in(unit)[0] or "linear"]
    scale = (
        own.factor
        if own.quantity == "voltage" or (own.quantity == "field" and not own.is_squared)
        else 1.0
    )
    if own.is_db:
        return scale * 10 ** (values.clip(max=400) / 20)
    return np.sqrt(np.abs(values)) if is_power else scale * values


def _spherical(parts: dict[str, ComplexArray], angles: RealArray) -> ComplexArray:
    first, second = next([parts[name] for name in pair] for pair in _COMPONENTS if pair[0] in parts)
    if "theta" in parts:
        return np.array([first, second])
    if "right" in parts:
        return np.array([first + second, (first - second) / 1j]) / 2**0.5
    if "eleva" in parts or "alpha" in parts:
        return from_ludwig2(first, second, list(angles), pole=int("eleva" in parts))
    return from_ludwig3(first, second, angles[1])


def _as_cut(angles: RealArray, field: ComplexArray) -> tuple[RealArray, ComplexArray]:
    """A polar cut is listed as two halves, of which only one has the points on the axis."""
    halves = np.unique(angles[1])
    if len(halves) != 2 or abs(np.ptp(halves) - 180) > 1e-6 or angles[0].min() < 0:
        return angles, field
    sign = np.where(angles[1] == halves[0], 1, -1)
    theta, first = np.unique(sign * angles[0], return_index=True)
    return np.array([theta, np.full(len(theta), halves[0])]), (sign * field)[:, first]


def _frequency_in(name: str) -> float:
    """CST leaves the unit out of ``(f=9)`` unless the user has typed one."""
    try:
        found = re.search(r"\(f=([^)]*)\)", name)
        return parse_quantity(found[1], "frequency") if found else math.nan
    except InputError:
        return math.nan
