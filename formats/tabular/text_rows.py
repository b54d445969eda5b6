"""Reads the rows of a text table: at once if all are plain, and otherwise cell by cell."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import repeat
from operator import contains
from pathlib import Path
from typing import Self

import numpy as np

from ...core import InputError
from .cells import DecimalMark
from .raw_table import RawTable
from .text_layout import BLANKS, COMMENT, Layout, is_data, tried_among, trimmed

_TOTAL = re.compile(r"(?i)((grand |sub)?totals?|gesamt|summe)\b.{0,20}")
#: These may also be the name of a beam state.
_STATISTIC = re.compile(r"(?i)(sum|mean|average|avg|median|min(imum)?|max(imum)?|count):?")


@dataclass(frozen=True, eq=False)
class Rows:
    """The `lines` below a header of `names`, which begin at the index `first`, for a `table`."""

    table: RawTable
    names: list[str]
    lines: list[str]
    first: int
    layout: Layout

    @classmethod
    def of(cls, path: Path, names: list[str], lines: list[str], first: int, layout: Layout) -> Self:
        """Leave out the totals that a spreadsheet may have below its rows."""
        table, body = RawTable(path, [], [], np.zeros(0, int)), lines[first:]
        while len(body) > 1:
            cells = zip(layout.cells(body[-1]), names, strict=False)
            words = [
                cell
                for cell, name in cells
                if name.lower() not in ("component", "state")
                and (_TOTAL.fullmatch(cell) or (any(layout.numeric) and _STATISTIC.fullmatch(cell)))
            ]
            if not words or any(words[0] in layout.cells(line) for line in body[-3:-1]):
                break
            table.notes.append(f"its row {words[0]!r} sums up the others, and is skipped.")
            body = trimmed(body[:-1])
        return cls(table, names, body, first, layout)

    def read_quickly(self, numeric: tuple[bool, ...], decimal: DecimalMark | None) -> bool:
        """Read rows that are all sound and plainly spelled, at the speed of NumPy's own parser."""
        body, separator = self.lines, self.layout.separator
        if not numeric[0] and any(map(COMMENT.match, body)):
            return False
        if decimal == "comma" or (
            decimal is None and separator != "," and self._has_decimal_commas
        ):
            if separator == "," or any(map(contains, body, repeat("."))):
                return False
            body = list(map(str.replace, body, repeat(","), repeat(".")))
        kinds = [(f"c{n}", float if each else object) for n, each in enumerate(numeric)]
        try:
            rows = np.loadtxt(body, kinds, None, separator, ndmin=1, quotechar='"')
        except ValueError:
            return False
        lines = np.arange(len(body))
        if len(rows) < len(body):
            lines = np.flatnonzero([bool(line.strip()) for line in body])
        if len(lines) != len(rows):
            return False
        self.table.names, self.table.lines = list(self.names), lines + self.first + 1
        self.table.columns = [rows[name].copy() for name, _ in kinds]
        return True

    def cells(
        self, is_row: Callable[[list[str]], bool], may_be_short: bool = False
    ) -> list[tuple[str, ...]]:
        """Return the cells of each column, and give the table its lines."""
        path, width, rows, lines, words = self.table.path, len(self.names), [], [], []
        needed = 0 if may_be_short else len(np.trim_zeros(np.array(self.layout.numeric, int), "b"))
        for number, line in enumerate(self.lines, start=self.first + 1):
            if not is_data(line) or (cells := self.layout.cells(line))[:width] == self.names:
                continue
            place = f"{path}, line {number}"
            if not is_row(cells):
                words.append((place, line))
                continue
            if words:  # among the rows, they may well begin another table
                raise InputError(
                    f"{words[0][0]}: {words[0][1][:60]!r} is no row of numbers. "
                    "Correct or delete it"
                )
            if any(cells[width:]):
                raise InputError(
                    f"{place}: there are more cells than the {width} columns."
                    + " Numbers need decimal points" * (self.layout.separator == ",")
                )
            if len(cells) < needed:
                raise InputError(
                    f"{place}: there are {len(cells)} cells, and other rows have {width}"
                )
            rows.append((cells + [""] * width)[:width])
            lines.append(number)
        if not rows:
            raise InputError(f"{path}: it has no rows of numbers")
        self.table.lines = np.array(lines)
        if words and words[0][1].strip(BLANKS).upper() not in ("END", "EOF"):
            self.table.notes.append(f"its ending {words[0][1].strip(BLANKS)[:40]!r} is skipped.")
        return list(zip(*rows, strict=True))

    @property
    def _has_decimal_commas(self) -> bool:
        """Whether some number has a comma that cannot part thousands."""
        cells = (cell for line in tried_among(self.lines) for cell in self.layout.cells(line))
        return any(
            re.fullmatch(r"[-+]?(0?,\d+|\d{4,},\d+|\d+,(\d\d?|\d{4,}))(?i:e.*)?", c) for c in cells
        )
