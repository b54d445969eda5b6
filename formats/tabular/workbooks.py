"""The sheets of a workbook, as lines of text."""

from contextlib import closing
from pathlib import Path
from typing import Any

from ...core import MOST_SAMPLES, InputError, check_count
from .arrays import check_unpacked, opening
from .raw_table import HeaderError


def workbook_lines(path: Path, sheet: str | None) -> list[str]:
    """Return a sheet's rows with tabs between the cells. A formula gives its last value."""
    import openpyxl  # slow to import, and seldom needed

    with opening(path, "workbook"), path.open("rb") as file:
        check_unpacked(path)
        with closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book:
            filled = {s.title: s for s in book.worksheets if _has_numbers(s)}
            if not filled:
                raise InputError("there are no sheets with numbers")
            if sheet not in filled and (sheet is not None or len(filled) > 1):
                names = ", ".join(filled)
                error = HeaderError(
                    f"{path}: its sheets with numbers are {names}. Choose one with --sheet"
                )
                error._examples = {"sheet": next(iter(filled))}
                raise error
            lines = []
            for row in filled[sheet or next(iter(filled))].iter_rows(values_only=True):
                lines.append("\t".join(" ".join(str("" if c is None else c).split()) for c in row))
                check_count(len(lines), MOST_SAMPLES, "rows")
            return lines


def _has_numbers(sheet: Any) -> bool:
    sheet.reset_dimensions()  # some programs state them wrongly
    rows = sheet.iter_rows(max_row=300, values_only=True)
    return any(sum(any(map(str.isdigit, str(cell))) for cell in row) >= 2 for row in rows)
