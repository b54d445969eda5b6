"""A table of any origin, before anything is known of what its columns mean."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ...core import MOST_SAMPLES, IndexArray, InputError, RealArray, check_count
from .cells import DecimalMark, Numbers, UnclearMarkError, is_number, read_numbers
from .names import Meaning, meaning_of, taken_as

#: SCPI writes 9.91E37 for no number, and 9.9E37 for an infinite one.
_OVERRANGE = 9.8e37
_MOST_LISTED = 300  # characters


class HeaderError(InputError):
    """A table does not say all that is needed, and may be sound once that is supplied."""

    #: Keys of a `TableMapping` that would supply it, each with an example.
    _examples: Mapping[str, Any] = {}


@contextmanager
def naming(source: Path | str) -> Iterator[None]:
    """Make sure that an `InputError` names its source."""
    try:
        yield
    except InputError as error:
        if str(source) not in str(error):
            error.args = (f"{source}: {error}",)
        raise


@dataclass(eq=False)
class RawTable:
    """The columns of a file, before anything is known of what they mean.

    Attributes
    ----------
    path
        The file.
    names
        The name of each column, which may be empty.
    columns
        The cells of each column, as floats or else as text.
    lines
        The line of each row in the file, counted from 1.
    garbled
        For a column of numbers, the first row whose cell is neither a number nor missing, and that
        cell.
    notes
        What was assumed or skipped.
    meanings
        What each column holds, once a mapping has been used to make the columns.
    contents
        What the file holds, if the names of the columns do not tell it.
    """

    path: Path
    names: list[str]
    columns: list[np.ndarray]
    lines: IndexArray
    garbled: dict[int, tuple[int, str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    line_word: str = "line"
    meanings: list[Meaning] | None = None
    contents: str = ""

    @classmethod
    def of(cls, path: Path, columns: Mapping[str, ArrayLike]) -> Self:
        """Return the table of some arrays by name. A value that is given once is repeated."""
        arrays = [np.asarray(column) for column in columns.values()]
        shape = np.broadcast_shapes(*(array.shape for array in arrays))
        check_count(math.prod(shape), MOST_SAMPLES, "rows")
        table = cls(path, [], [], np.arange(math.prod(shape)) + 1, line_word="row")
        for name, array in zip(columns, arrays, strict=True):
            table.add(name, np.broadcast_to(array, shape).ravel())
        return table

    def add(self, name: str, values: np.ndarray) -> None:
        """Append a column. A complex one becomes two, its real and its imaginary part."""
        if values.dtype.kind != "c":
            self.names.append(name)
            self.columns.append(values.astype(float if values.dtype.kind in "biuf" else object))
            return
        for part, own in (("re", np.real(values)), ("im", np.imag(values))):
            self.add(_name_of_part(part, name), own)

    def add_cells(
        self,
        columns: Sequence[tuple[str, Sequence[str], bool]],
        decimal: DecimalMark | None = None,
        has_flags: bool = True,
    ) -> None:
        """Append columns, each given by its name, its cells, and whether those are numbers."""
        try:
            found = iter(read_numbers([cells for _, cells, numeric in columns if numeric], decimal))
        except UnclearMarkError as error:
            raise self._unclear(error.cell, has_flags) from None
        for name, cells, is_numeric in columns:
            own = next(found) if is_numeric else Numbers(np.array(cells, object))
            if own.garbled is not None:
                self.garbled[len(self.names)] = (own.garbled, cells[own.garbled])
            self.add(f"{name} ({own.unit})".strip() if own.unit else name, own.values)

    def __len__(self) -> int:
        return len(self.lines)

    def is_numeric(self, index: int) -> bool:
        """Return whether a column is of numbers."""
        return self.columns[index].dtype.kind == "f"

    def is_empty(self, index: int) -> bool:
        """Return whether a column holds nothing at all."""
        column = self.columns[index]
        is_blank = np.isnan(column).all() if self.is_numeric(index) else not any(column)
        return bool(is_blank) and index not in self.garbled

    def numbers(self, index: int) -> RealArray:
        """Return a column with NaN for missing cells. Raise `InputError` if it holds text."""
        column = self.columns[index]
        if not self.is_numeric(index):
            row = next((n for n, cell in enumerate(column) if not is_number(str(cell))), 0)
            self.garbled[index] = (row, str(column[row]))
        if index in self.garbled:
            row, cell = self.garbled[index]
            raise self.error(
                row, f"{self.name(index)} is {cell!r}, not a number. Correct or delete the row"
            )
        return without_overrange(column)

    def labels(self, index: int) -> tuple[list[str], IndexArray]:
        """Return a column's distinct values in ascending order, and the index of each row's."""
        column = self.columns[index]
        if self.is_numeric(index):
            values, indices = np.unique(self.numbers(index), return_inverse=True)
            return ["" if math.isnan(value) else f"{value:.15g}" for value in values], indices
        cells = column.tolist()
        trimmed = {cell: str(cell).strip() for cell in dict.fromkeys(cells)}
        labels, places = in_order([*trimmed.values()])
        if len(labels) == 1:
            return labels, np.zeros(len(cells), int)
        numbers = dict(zip(trimmed, places, strict=True))
        return labels, np.fromiter(map(numbers.__getitem__, cells), int, len(cells))

    def first_rows(self, count: int) -> list[list[str]]:
        """Return the first rows as text, as they were understood."""
        shown = [
            [f"{v:.10g}" if isinstance(v, float) else str(v) for v in c[:count]]
            for c in self.columns
        ]
        return [list(row) for row in zip(*shown, strict=True)]

    def name(self, index: int) -> str:
        """Return what messages call a column."""
        return self.names[index] or f"column {index + 1}"

    def require(self, holds: ArrayLike, problem: str) -> None:
        """Refuse the file at the first row for which `holds` is false."""
        if not np.all(holds):
            raise self.error(int(np.argmin(holds)), problem)

    def error(self, row: int, problem: str) -> InputError:
        """Return the error for a row, counted from 0."""
        return InputError(f"{self.path}, {self.line_word} {self.lines[row]}: {problem}")

    def lacks(self, needs: Sequence[str], **examples: Any) -> HeaderError:
        """Return the error for all that must be supplied. `examples` are keys that would do."""
        unnamed = f"{len(self)} rows of {len(self.names)} columns with no names"
        found = self.contents or (listed(self.names) if any(self.names) else unnamed)
        words = ". ".join([needs[0], *(re.sub("^it ", "It ", need) for need in needs[1:])])
        error = HeaderError(f"{self.path}: {words}. Found: {found}")
        error._examples = examples
        return error

    def _unclear(self, cell: str, has_flags: bool) -> InputError:
        remedy = "Write every number with a decimal point, and with no mark between thousands"
        if has_flags:
            remedy = "Say which the decimal mark is, with --decimal point or --decimal comma"
        mark = "comma" if "," in cell else "point"
        words = f"in {cell!r}, the {mark} may be a decimal mark or part thousands. {remedy}"
        error = HeaderError(f"{self.path}: {words}")
        error._examples = {"decimal": "comma"}
        return error


def without_overrange(values: RealArray) -> RealArray:
    """Return the values with NaN where an instrument has written that it has no number."""
    is_over = np.abs(values) > _OVERRANGE
    return np.where(is_over & np.isfinite(values), np.nan, values) if is_over.any() else values


def listed(names: Sequence[str]) -> str:
    """Return names for a message, which must not grow too long."""
    text = ", ".join(names)
    return text if len(text) <= _MOST_LISTED else f"{text[:_MOST_LISTED]}..."


def in_order(labels: Sequence[str]) -> tuple[list[str], list[int]]:
    """Return the distinct labels in ascending order, and the place of each among those.

    If all are numbers, their values count. Otherwise they are sorted as text.
    """
    keys: Sequence[Any] = labels
    if all(re.fullmatch(r"[-+]?\d{1,15}([.,]\d*)?(e[-+]?\d\d?)?", label) for label in labels):
        keys = [float(label.replace(",", ".")) for label in labels]
    first = dict(zip(keys[::-1], labels[::-1], strict=True))
    places = {key: number for number, key in enumerate(sorted(first))}
    return [first[key] for key in places], [places[key] for key in keys]


def _name_of_part(part: str, name: str) -> str:
    """Keep what tells a complex column from others, and its unit. It is a reading in any case."""
    own = f"{part} {name}".strip()
    if meaning_of(own).role == part:
        return own
    stated = taken_as(part, name)
    component = stated.component and {"h": "h", "v": "vertical"}.get(
        stated.component, f"E{stated.component}"
    )
    tag = f"{stated.tag:.15g} {stated.tag_unit or ''}" if stated.tag else None
    return " ".join(filter(None, [part, component, stated.parameter, stated.unit, tag])).strip()
