"""HFSS's far fields (.ffd), and near fields on a surface (.nfd) or from its calculator (.fld)."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TextIO

import numpy as np

from ...core import Grid, GridPattern, InputError, parse_quantity
from ..tabular.raw_table import RawTable
from ..tabular.text_table import parse_table
from .lines import Lines, pairs, write_rows
from .radiation import Radiation, even_steps

_COLUMNS = ["x_m", "y_m", "z_m", *(f"e{axis}_{part}" for axis in "xyz" for part in ("re", "im"))]


def read_ffd(path: Path) -> list[Radiation]:
    """Read fields in volts. The file says nothing of the power that gave them."""
    lines, spans = Lines(path), []
    for _ in range(2):
        start, stop, count = lines.numbers(3)
        spans.append(np.linspace(start, stop, lines.whole(count, "angles")))
    found, count = [], _count_of_frequencies(lines)
    for _ in range(count or 1):
        hertz = _frequency(lines) if count else math.nan
        field = pairs(lines.block(len(spans[0]) * len(spans[1]), 4)).reshape(2, len(spans[0]), -1)
        valid = np.ones(field[0].shape, bool)
        found.append(
            Radiation.of(
                GridPattern(hertz, Grid.of("theta-phi", *spans), field[0], field[1], valid)
            )
        )
    lines.finish()
    return found


def write_ffd(file: TextIO, patterns: Sequence[Radiation], grid: Grid, remark: str) -> None:
    """Write fields in volts for 1 W accepted, which is what HFSS drives with, if that is known."""
    for line in (grid.first, grid.second):
        even_steps(line, "HFSS")
        file.write(f"{line[0]:.10g} {line[-1]:.10g} {len(line)}\n")
    has_frequencies = not math.isnan(patterns[0].frequency)
    file.write(f"Frequencies {len(patterns)}\n" * has_frequencies)
    for each in patterns:
        pattern, scale = each.pattern_on(grid), (each.accepted_power or 1) ** -0.5
        file.write(f"Frequency {each.frequency:.11e}\n" * has_frequencies)
        write_rows(file, [scale * pattern.e_theta, scale * pattern.e_phi])


def read_nfd(path: Path, texts: list[str]) -> RawTable:
    """Read both fields at each frequency."""
    lines, blocks = Lines(path, ("#",), texts), []
    for _ in range(_count_of_frequencies(lines) or 1):
        hertz, rows = _frequency(lines), lines.rest(16)
        blocks.append(np.column_stack([np.full(len(rows), hertz), rows[:, 1:]]))
    lines.finish()
    names = ["freq_hz", *_COLUMNS, *(f"h{name[1:]}" for name in _COLUMNS[3:])]
    return RawTable.of(path, dict(zip(names, np.vstack(blocks).T, strict=True)))


def read_fld(path: Path, texts: list[str]) -> RawTable:
    """Read a complex vector on a grid. Points within metal have no value."""
    title = " ".join(texts[:2])
    if not re.search(r"(?i)complex vector.*\bE[_ ]?x", title):
        raise InputError(f"{path} must hold the complex vector E, and its title says otherwise")
    if re.search(r"(?i)\b(theta|phi|rho)\b", title):
        raise InputError(f"{path} must be exported on a Cartesian grid")
    rows = [text if len(text.split()) != 3 else text + " nan" * 6 for text in texts[2:]]
    table = parse_table(path, ["", "", *rows])
    if len(table.names) != len(_COLUMNS):
        raise InputError(f"{path}: expected rows of {len(_COLUMNS)} numbers")
    table.names = list(_COLUMNS)
    return table


def _count_of_frequencies(lines: Lines) -> int:
    if not (lines.peek() or "").lower().startswith("frequencies"):
        return 0
    return lines.whole(lines.parsed(lines.text()[len("frequencies") :], 1)[0], "frequencies")


def _frequency(lines: Lines) -> float:
    word, _, value = " ".join(lines.text().split()).partition(" ")
    try:
        hertz = parse_quantity(value if value[-1:].isalpha() else f"{value} Hz", "frequency")
    except InputError:
        hertz = 0
    if word.lower() != "frequency" or hertz <= 0:
        raise lines.error("expected Frequency, and its hertz")
    return hertz
