"""A table whose columns are found by their own names, and which takes no flags."""

import logging
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ...core import RealArray
from ..kinds import kind_of
from .cells import is_number, unit_named
from .columns import Columns
from .names import canonical
from .raw_table import HeaderError, RawTable, naming
from .text_layout import BLANKS, Layout, cells_of, is_data, is_numeric, spread, trimmed, words_of
from .text_rows import Rows
from .text_table import lines_of
from .workbooks import workbook_lines

#: Says whether the cells of a line are the names of the columns. With None, any names will do.
IsHeader = Callable[[list[str]], bool] | None

_FAILED = re.compile(r"#[A-Z/0]+[!?]")
_SEPARATORS, _MOST_TITLE_LINES = ";\t|,", 200


class NamedTable(Columns):
    """The columns of a file. `names` are their names as `canonical` spells them."""

    def __init__(self, path: Path, is_header: IsHeader, as_text: bool) -> None:
        lines = workbook_lines(path, None) if kind_of(path) == ".xlsx" else lines_of(path)
        self._lines = trimmed(lines)
        super().__init__(_parsed(path, self._lines, is_header, as_text), None)
        self.names = [canonical(name) for name in self.table.names]

    def __contains__(self, name: str) -> bool:
        return name in self.names

    def column(self, name: str) -> int:
        """Return the index of the one column with a name."""
        if self.names.count(name) != 1:
            raise self.table.lacks([f"it needs exactly one column named {name}"])
        self.used.add(index := self.names.index(name))
        return index

    def text(self, name: str) -> list[str]:
        """Return a column's cells."""
        labels, indices = self.table.labels(index := self.column(name))
        cells = self.table.columns[index]
        return (
            [labels[n] for n in indices]
            if self.table.is_numeric(index)
            else [c.strip() for c in cells]
        )

    def numbers(self, name: str, has_gaps: bool = False) -> RealArray:
        """Return a column of finite numbers. Any gaps are NaN."""
        index = self.column(name)
        if self.table.is_empty(index) and has_gaps:
            return np.full(len(self.table), np.nan)
        values = self.table.numbers(index)
        if has_gaps:  # a gap is meant, but a formula that has failed is not
            is_sound = [not _FAILED.search(self._lines[line - 1]) for line in self.table.lines]
            problem = f"{name} is a spreadsheet's error. Correct it, or leave the cell empty"
            self.table.require(np.isfinite(values) | is_sound, problem)
        return self.finite(values, name, has_gaps)

    def positions(self, axes: str) -> RealArray:
        """Return the (n, axes) positions in metres."""
        return np.column_stack([self.required(axis, f"{axis}_mm") for axis in axes])

    def required(self, role: str, example: str) -> RealArray:
        """Return a length in metres or the frequency in hertz, which every row must have."""
        if (values := self.quantity(role)) is None:
            raise self.table.lacks([f"it needs a column such as {example}"])
        self.check()
        return self.finite(values, role)

    def finite(self, values: np.ndarray, name: str, has_gaps: bool = False) -> np.ndarray:
        """Return the values, or refuse the first row that lacks one."""
        is_sound = np.isfinite(values) | (has_gaps & np.isnan(values))
        self.table.require(is_sound, f"{name} is not a finite number. Correct or delete the row")
        return values


@contextmanager
def named_table(
    path: str | Path, example: str, is_header: IsHeader, as_text: bool = False
) -> Iterator[NamedTable]:
    """Yield a file's table. An error names the file, and one about its header gives an `example`.

    What was assumed or left out is then logged, which Python shows unless logging is set up.
    """
    try:
        with np.errstate(all="ignore"), naming(Path(path)):
            yield (table := NamedTable(Path(path), is_header, as_text))
            table.check()
    except HeaderError as error:
        raise HeaderError(f"{error}. A header reads like {example}") from None
    table.note_unused()
    for note in table.notes:
        logging.getLogger("nfrange").warning("Note: %s: %s", path, note)


def _parsed(path: Path, lines: list[str], is_header: IsHeader, as_text: bool) -> RawTable:
    """Its rows need not hold numbers. With `as_text`, all cells stay as they were typed."""
    number, separator, names = next(_headers(lines, is_header), (len(lines), None, []))
    if not (below := [line for line in lines[number + 1 :] if is_data(line)]):
        raise HeaderError(f"{path}: it has no header with rows below it")
    if separator is None and as_text and len(cells_of(below[0], None)) != len(names):
        separator, names = "\t", [lines[number].strip(BLANKS)]  # the blanks are within one column

    def padded(line: str) -> list[str]:
        return (cells_of(line, separator) + [""] * len(names))[: len(names)]

    units = [cell.strip("-()[]") for cell in padded(below[0])]
    if len(below) > 1 and all(map(unit_named, filter(None, units))) and not as_text:
        names = [f"{name} {unit}".strip() for name, unit in zip(names, units, strict=True)]
        number = lines.index(below.pop(0), number + 1)
    columns = zip(names, zip(*map(padded, spread(below)), strict=True), strict=True)
    numeric = tuple(not as_text and name.lower() != "name" and is_numeric(c) for name, c in columns)
    rows = Rows.of(path, names, lines, number + 1, Layout(separator, numeric))
    if as_text or not rows.read_quickly(numeric, None):
        cells = rows.cells(
            lambda row: len(row) > 1 or len(names) == 1 or is_number(row[0]),
            may_be_short=separator is not None,
        )
        rows.table.add_cells([*zip(names, cells, numeric, strict=True)], has_flags=False)
    return rows.table


def _headers(lines: list[str], is_header: IsHeader) -> Iterator[tuple[int, str | None, list[str]]]:
    """Yield each line that may be the header, with its separator and its names."""
    has_several = any(mark in line.strip(BLANKS) for line in lines[-2:] for mark in _SEPARATORS)
    for number, line in enumerate(lines[:_MOST_TITLE_LINES]):
        line = line.lstrip("#% ") if is_header else line
        separator = max(_SEPARATORS, key=line.count) if set(_SEPARATORS) & set(line) else None
        names = cells_of(line, separator) if separator else words_of(line)
        # Where any names will do, a title is told by being a single cell.
        is_full = not has_several or (separator is not None and len([*filter(None, names)]) > 1)
        if is_data(line) and (is_header(names) if is_header else is_full):
            yield number, separator, names
