"""How the lines of a text table are split into cells, and which of those are numbers."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from .cells import MISSING, is_number, spelling_of, unit_named

#: A line that has nothing else is empty.
BLANKS = ' \t,;"|'
#: A spreadsheet's error cell, such as #N/A or #DIV/0!, begins a bad row and not a comment.
COMMENT = re.compile(r'[ "]*([%!]|//|#(?!(N/A|[A-Z/0]+[!?]|#+)"?([,;\t]|$)))')
_SEPARATORS = ("\t", ";", "|", None, ",")
_TRIED = 240  # lines
_FEWEST_IN_A_LIST = 9  # rows, for a table of one column
_SPACED_SUM = re.compile(r"(?<=\d) ([-+]) (?=[\d.]\S{0,40}[ij]\b)")
_SPACED_DIGITS = re.compile(
    r"(?<=\d)[\N{NO-BREAK SPACE}\N{THIN SPACE}\N{NARROW NO-BREAK SPACE}](?=\d{3})"
)


@dataclass(frozen=True)
class Layout:
    """A `separator` of None stands for blanks. `numeric` says of each column whether it is."""

    separator: str | None
    numeric: tuple[bool, ...]
    has_units: bool = True

    def cells(self, line: str) -> list[str]:
        return cells_of(line, self.separator)

    def count(self, cells: Sequence[str]) -> int:
        """Count the numbers. Unless the rows have units, a cell with one is a name."""
        return sum(is_number(cell, self.has_units) for cell in cells)

    def fits(self, cells: Sequence[str]) -> bool:
        """Return whether the cells are a row, perhaps with gaps."""
        own = [cell for cell, is_numeric in zip(cells, self.numeric, strict=False) if is_numeric]
        count, gaps = self.count(own), sum(bool(MISSING.fullmatch(cell)) for cell in own)
        is_whole = count + gaps == sum(self.numeric) and not any(cells[len(self.numeric) :])
        return is_whole and count > gaps

    def is_row(self, cells: Sequence[str]) -> bool:
        """Return whether the cells are meant as a row, however bad, and are not just words."""
        count, width = self.count(cells), len(self.numeric)
        has_gap = len(cells) == width and all(cell and MISSING.fullmatch(cell) for cell in cells)
        return count >= min(2, width) or (count == 1 and len(cells) == width <= 3) or has_gap


def is_numeric(cells: Sequence[str]) -> bool:
    """Return whether most cells of a column are numbers, as far as they are not missing."""
    given = [cell for cell in spread(cells) if not MISSING.fullmatch(cell)]
    return any(cells) and 2 * sum(map(is_number, given)) >= len(given)


def trimmed(lines: list[str]) -> list[str]:
    """Return the lines without the empty ones at their end."""
    end = next((n for n in range(len(lines), 0, -1) if lines[n - 1].strip(BLANKS)), 0)
    return lines[:end]


def is_data(line: str) -> bool:
    """Return whether a line is neither empty nor a comment."""
    return bool(line.strip(BLANKS)) and not COMMENT.match(line)


def cells_of(line: str, separator: str | None) -> list[str]:
    """Split a line. Between blanks, a number keeps its unit and its imaginary part."""
    if separator is None:
        cells: list[str] = []
        for word in _SPACED_SUM.sub(r"\1", _SPACED_DIGITS.sub("", line)).split():
            # A lone V after a number is more often a polarisation than a unit.
            is_unit = (
                not (word[0].isdigit() or word[0] in "-+.")
                and word.upper() != "V"
                and unit_named(word)
            )
            if is_unit and cells and is_number(cells[-1], may_have_unit=False):
                cells[-1] += f" {word}"
            else:
                cells.append(word.strip('"'))
        return cells
    if '"' in line:
        with suppress(csv.Error):
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            return [cell.strip() for cell in cells]
    return [cell.strip() for cell in line.split(separator)]


def spread(items: Sequence[str]) -> Sequence[str]:
    """Return enough items to judge all by, from all over."""
    return items[:: max(len(items) // _TRIED, 1)][-_TRIED:]


def tried_among(lines: list[str]) -> list[str]:
    """Return some lines with digits, from all over."""
    return [line for line in spread(lines) if is_data(line) and re.search(r"\d", line)]


def layout_of(tried: list[str]) -> Layout | None:
    """A comma separates only where nothing else does, since it may be the decimal mark."""
    found = []
    for separator in _SEPARATORS:
        rows = [cells_of(line, separator) for line in tried]
        rows = [row for row in rows if sum(map(is_number, row)) >= 2]
        if not rows or (separator is None and _has_commas_between(rows[-1])):
            continue
        width = max(Counter(map(len, rows)).items(), key=lambda pair: pair[::-1])[0]
        rows = [row for row in rows if len(row) == width]
        with_unit = sum(
            any((own := spelling_of(cell)) and own.unit for cell in row) for row in rows
        )
        numeric = tuple(map(is_numeric, zip(*rows, strict=True)))
        layout = Layout(separator, numeric, 2 * with_unit > len(rows))
        if any(layout.fits(row) for row in rows):
            found.append((len(rows), layout))
    most = max((count for count, _ in found), default=0)
    if _is_one_column([line.strip(' \t"') for line in tried]):
        return Layout(None, (True,))
    return next((layout for count, layout in found if 2 * count > most), None)


def _is_one_column(lines: list[str]) -> bool:
    """Two whole numbers about a comma are one, unless the first changes in even steps."""
    is_single = (is_number(line) and not re.search(r" |,.*[,.]|\..*,", line) for line in lines)
    if len(lines) < _FEWEST_IN_A_LIST or not all(is_single):
        return False
    with suppress(ValueError):
        steps = set(np.diff([float(line.partition(",")[0]) for line in lines]))
        return len(steps) > 1 or steps == {0} or "," not in "".join(lines)
    return True


def _has_commas_between(words: list[str]) -> bool:
    is_list = any(word.count(",") > 1 and not is_number(word) for word in words)
    return is_list or any(word.endswith(",") for word in words[:-1])


def words_of(line: str) -> list[str]:
    """Split at blanks. What stands in brackets belongs to the word before it."""
    return re.findall(r"(?:[^\s(\[]|\s{0,9}\([^)]{0,40}\)|\s{0,9}\[[^\]]{0,40}\])+", line)
