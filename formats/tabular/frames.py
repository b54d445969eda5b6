"""A pandas DataFrame as a raw table, which is then interpreted as a file's would be."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeGuard

import numpy as np

from ...core import MOST_SAMPLES, InputError, check_count
from .mapping import TableMapping
from .names import meaning_of
from .raw_table import RawTable
from .text_layout import is_numeric

if TYPE_CHECKING:
    from pandas import DataFrame


def is_frame(source: object) -> "TypeGuard[DataFrame]":
    """Return whether something is a DataFrame, without the time that importing pandas takes."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(source, pandas.DataFrame)


def frame_table(frame: "DataFrame", name: str, mapping: TableMapping) -> RawTable:
    """Return the frame's columns, and after them the levels of its index that have a name.

    A complex column becomes two, its real and its imaginary part. Messages call the frame `name`.
    They give a row's label if that is a whole number, and otherwise its position from 0.
    """
    if frame.empty:
        raise InputError(f"{name}: there are no samples")
    check_count(len(frame), MOST_SAMPLES, "rows")
    index = frame.index
    is_numbered = index.name is None and index.dtype.kind in "iu"
    rows = index.to_numpy() if is_numbered else np.arange(len(frame))
    table = RawTable(Path(name), [], [], rows, line_word="row")
    columns: list[tuple[Any, Any]] = list(frame.items())
    if list(frame.columns) == list(range(frame.shape[1])):  # pandas numbers them if nobody names
        columns = [("", column) for _, column in columns]
    columns += (
        (label, index.get_level_values(level))
        for level, label in enumerate(index.names)
        if label is not None and label not in list(frame.columns)
    )
    real_parts = []
    for label, column in columns:
        words = " ".join(map(str, label if isinstance(label, tuple) else [label])).strip()
        values, before = _values(column), len(table.names)
        if values.dtype.kind == "O":
            table.add_cells([(words, cells := values.tolist(), is_numeric(cells))], mapping.decimal)
        elif (
            values.dtype.kind == "c"
            and not np.nan_to_num(np.imag(values)).any()
            and (not words or meaning_of(words).role)
        ):
            table.add(words, np.real(values))  # a frame of one complex array has complex positions
        else:
            table.add(words, values)
        real_parts += [before] * (len(table.names) - before == 2)
    roles = [meaning.role for meaning in mapping.meanings(table.names)]
    if any(roles[n : n + 2] not in (["re", "im"], [None, None]) for n in real_parts):
        raise InputError(f"{name}: a complex column counts as two, so name it re,im in --columns")
    return table


def _values(column: Any) -> np.ndarray:
    """Return floats, complex numbers or text."""
    if column.dtype.kind in "biuf":
        return column.to_numpy(float, na_value=np.nan)
    if column.dtype.kind == "c":
        return column.to_numpy(complex)
    cells = np.where(column.isna(), "", column.to_numpy(object))
    if any(isinstance(cell, complex) for cell in cells):
        numbers = (c if isinstance(c, complex | float | int) else np.nan for c in cells)
        return np.fromiter(numbers, complex)
    return np.array([str(cell).strip() for cell in cells], object)
