"""CST's far-field sources (.ffs) and far-field listings. Its near fields are ordinary tables."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TextIO

import numpy as np

from ...core import Grid, InputError, parse_quantity
from .lines import Lines, pairs, write_rows
from .radiation import GRASP_UNIT, Radiation, from_ludwig3

_TITLE = re.compile(r"([a-z.]+)\s*(?:\(([^)]*)\))?\s*\[([^\]]*)\]")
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
    return bool(re.match(r"(?i)\s*theta\s*\[deg\.?\s*\]\s*phi\s*\[deg\.?\s*\]\s*abs\(", start))


def read_listing(path: Path) -> list[Radiation]:
    """Read a far field in ASCII. Its frequency is in its name, if anywhere."""
    lines = Lines(path, ("---",))
    titles = [[part.strip() for part in parts] for parts in _TITLE.findall(lines.text().lower())]
    if len(titles) < 7 or (titles[3][1], titles[5][1]) not in (
        ("theta", "phi"),
        ("cross", "copol"),
    ):
        raise lines.error("expected the components Theta and Phi, or Cross and Copol")
    rows = lines.rest(len(titles))
    lines.finish()
    quantity, unit = titles[2][1:]
    is_power, sizes = quantity != "e", rows[:, [3, 5]].T
    if "db" in unit:
        sizes = 10 ** (sizes.clip(max=400) / 20)
    elif is_power:
        sizes = np.sqrt(np.abs(sizes))
    field, notes = sizes * np.exp(1j * np.radians(rows[:, [4, 6]].T)), ()
    if titles[3][1] == "cross":
        field = from_ludwig3(field[1], field[0], np.radians(rows[:, 1]))
        notes = ("its co-polar direction is not stated, and is taken as x.",)
    power = {"radiated_power" if quantity.startswith("dir") else "accepted_power": 4 * np.pi}
    keys = (power if is_power else {}) | {"notes": notes}
    field = np.asarray(field * (GRASP_UNIT if is_power else 1), complex)
    return [Radiation.of_rows(_frequency_in(path.name), "theta-phi", rows[:, :2].T, field, **keys)]


def _frequency_in(name: str) -> float:
    """CST leaves the unit out of ``(f=9)`` unless the user has typed one."""
    try:
        found = re.search(r"\(f=([^)]*)\)", name)
        return parse_quantity(found[1], "frequency") if found else math.nan
    except InputError:
        return math.nan
