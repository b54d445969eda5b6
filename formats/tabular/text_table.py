"""Finds the table in a text file: where its rows begin, and what its columns are called."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from ...core import MOST_SAMPLES, InputError, check_count, read_text
from .cells import MISSING, DecimalMark, is_number
from .names import meaning_of, meanings_of
from .raw_table import RawTable
from .text_layout import (
    BLANKS,
    Layout,
    cells_of,
    is_data,
    layout_of,
    tried_among,
    trimmed,
    words_of,
)
from .text_rows import Rows

_HEADER_LINES = 12
_START_BYTES, _CHUNK_BYTES = 200_000, 2**22
#: These columns hold labels, which stay as they were typed.
_LABELS = ("state", "file", "surface")


def lines_of(path: Path) -> list[str]:
    """Return a text file's lines. One with too many samples is refused before it is loaded."""
    if path.is_file() and (size := path.stat().st_size) > 2 * MOST_SAMPLES:
        roles: Counter[str | None] = Counter()
        with suppress(InputError):
            roles.update(meaning.role for meaning in meanings_of(start_of(path).names))
        readings, count = max(roles["re"], roles["amp"], 1), 0
        with path.open("rb") as file:
            while chunk := file.read(_CHUNK_BYTES):
                count += max(chunk.count(b"\n"), chunk.count(b"\r"))
                # Even with much shorter lines to come, it would stay far within the limit.
                if 8 * readings * count * size / file.tell() < MOST_SAMPLES:
                    break
        check_count(count, MOST_SAMPLES + _HEADER_LINES, "lines")
        check_count(count * readings, MOST_SAMPLES, "samples")
    return read_text(path).split("\n")


def start_of(path: Path) -> RawTable:
    """Return the table of a text file's first lines."""
    text = read_text(path, _START_BYTES)
    return parse_table(path, text.split("\n")[: -1 if len(text) > _START_BYTES / 4 else None])


def parse_table(
    path: Path, lines: list[str], decimal: DecimalMark | None = None, has_flags: bool = True
) -> RawTable:
    """Take a file's lines. Titles, comments, empty rows and a last line of words are skipped.

    Without `has_flags`, the advice in an error names no flag.
    """
    check_count(len(lines), MOST_SAMPLES + _HEADER_LINES, "lines")
    lines = trimmed(lines)
    if (layout := layout_of(tried_among(lines[len(lines) // 3 :]))) is None:
        raise InputError(f"{path}: it has no rows of numbers")
    first = next(
        n for n, line in enumerate(lines) if is_data(line) and layout.fits(layout.cells(line))
    )
    lines, first = _with_corner(lines, first, layout)
    names, first = _header(path, lines, first, layout)
    are_labels = [meaning_of(name).role in _LABELS for name in names]
    numeric = tuple(
        own and not is_label for own, is_label in zip(layout.numeric, are_labels, strict=True)
    )
    rows = Rows.of(path, names, lines, first, layout)
    for number in range(max(first - _HEADER_LINES, 0), first):
        cells = [*filter(None, layout.cells(lines[number]))]
        if is_data(lines[number]) and layout.count(cells) == len(cells) > 1:
            rows.table.notes.append(f"its line {number + 1} does not fit the rows, and is skipped.")
    if not rows.read_quickly(numeric, decimal):
        columns = zip(names, rows.cells(layout.is_row), numeric, strict=True)
        rows.table.add_cells([*columns], decimal, has_flags)
    return rows.table


def _with_corner(lines: list[str], first: int, layout: Layout) -> tuple[list[str], int]:
    """Give a matrix the empty corner that a header of its coordinates may lack."""
    # A separator at its end makes such a header pass for the first row, with a gap.
    top = next((n for n in range(first - 1, -1, -1) if is_data(lines[n])), first)
    header = lines[top].rstrip(BLANKS.replace('"', ""))
    cells = layout.cells(header)
    with suppress(ValueError):
        steps = [b - a for a, b in pairwise(float(cell.replace(",", ".")) for cell in cells)]
        if len(cells) + 1 == sum(layout.numeric) > 4 and min(steps) * max(steps) > 0:
            return [*lines[:top], f"-{layout.separator or ' '}{header}", *lines[top + 1 :]], top
    return lines, first


def _header(path: Path, lines: list[str], first: int, layout: Layout) -> tuple[list[str], int]:
    """Return the names, and the line at which the rows begin. The first of them may be bad."""
    width = len(layout.numeric)
    above = [n for n in range(first) if re.search(r"\w", lines[n])][-_HEADER_LINES:]
    split = {n: _names(lines[n], layout.separator, width) for n in above}
    known = {n: sum(meaning.role is not None for meaning in meanings_of(split[n])) for n in above}
    fitting = [n for n in above if len(split[n]) >= width - layout.numeric[::-1].index(True)]
    best = max(reversed(fitting or above), key=known.__getitem__, default=None)
    if best is None or known[best] < min(2, width):
        best = above[-1] if above and above[-1] in fitting else None
        if best is not None and _strangers(split[best], layout) < 2:
            return [""] * width, best if is_data(lines[best]) and width > 1 else first
    if best is None or (best not in fitting and layout.separator is None):
        return [""] * width, first
    if best not in fitting:
        raise InputError(
            f"{path}, line {first + 1}: there are more cells than the header's "
            f"{len(split[best])}. Numbers need decimal points"
        )
    names = (split[best] + [""] * width)[:width]
    for number in (n for n in above if n > best and is_data(lines[n])):
        cells = layout.cells(lines[number])
        if replace(layout, has_units=False).is_row(cells):
            return names, number
        if len(cells) == width:  # a row of units
            names = [f"{name} {unit}".strip() for name, unit in zip(names, cells, strict=True)]
    return names, first


def _names(line: str, separator: str | None, width: int) -> list[str]:
    line = re.sub(r"^\s*+[#%!/]+", "", line)
    if separator is not None:
        return cells_of(line, separator)
    quoted, spaced = re.findall(r'"([^"]*)"', line), re.split(r"\s{2,}|\t", line.strip())
    single = words_of(line)
    return next(
        (names for names in (quoted, single, spaced) if len(names) == width), single[: width - 1]
    )


def _strangers(cells: Sequence[str], layout: Layout) -> int:
    """Count the cells that are words where the rows have numbers."""
    own = (cell for cell, is_numeric in zip(cells, layout.numeric, strict=False) if is_numeric)
    return sum(not (is_number(cell, layout.has_units) or MISSING.fullmatch(cell)) for cell in own)
