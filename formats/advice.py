"""Finds flags with which a table can be read, to show a user whose file was refused."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ..core import InputError
from .any_table import read_table
from .scan_table import read_scan
from .tabular.mapping import TableMapping
from .tabular.names import READINGS, meanings_of
from .tabular.rasters import is_matrix, likely_grid
from .tabular.raw_table import RawTable

_MOST_TRIES, _MOST_BYTES = 7, 30e6
_LABELS = ("pol", "surface", "state", "file")
_MOST_PLANES, _NARROWEST_CUT = 32, 20.0


def working_keys(path: Path, mapping: TableMapping) -> dict[str, Any] | None:
    """Return further keys of a mapping with which a file has been read, or None if none are found.

    Their values are examples, since only the user can know the true ones.
    """
    keys: dict[str, Any] = {}
    for _ in range(_MOST_TRIES if path.exists() and path.stat().st_size < _MOST_BYTES else 0):
        try:
            read_scan(path, mapping.replace(**keys))
            return keys
        except InputError as error:
            examples = dict(getattr(error, "_examples", {}))
        if "columns" in examples and examples["columns"] is None:
            examples = {}
            with suppress(InputError):
                examples = _likely_columns(
                    read_table(path, tried := mapping.replace(**keys)), tried
                )
        if examples.items() <= keys.items():
            break
        keys |= examples
    return None


def _likely_columns(table: RawTable, mapping: TableMapping) -> dict[str, Any]:
    """Guess the roles from the numbers: positions repeat in a pattern, and readings do not."""
    if table.meanings is not None:  # arrays, whose readings are known
        return {"step": "14mm"}
    roles = [meaning.role for meaning in meanings_of(table.names)]
    names = [
        "-"
        if role is None or not (table.is_numeric(n) or role in _LABELS)
        else re.sub("[,=]", " ", name)
        for n, (name, role) in enumerate(zip(table.names, roles, strict=True))
    ]
    unknown = [
        n
        for n, role in enumerate(roles)
        if role is None and table.is_numeric(n) and n not in table.garbled
    ]
    free = [axis for axis in "xyz" if axis not in roles and not {"theta", "phi", "az"} & set(roles)]
    readings = []
    for index in unknown:
        values, counts = np.unique(table.columns[index], return_counts=True)
        if len(values) == 1 and values[0] >= 1e6 and "freq" not in (*roles, *names):
            names[index] = "freq"
        elif len(values) > 1 and counts.min() > 1 and 4 * counts.min() > counts.max():
            names[index] = (
                free.pop(0) if free and (free != ["z"] or len(values) <= _MOST_PLANES) else "-"
            )
        elif len(values) > 2 and np.ptp(np.diff(table.columns[index])) < 1e-3 * np.diff(values)[0]:
            if values[1] - values[0] != 1 or values[0] not in (0, 1):  # or else it counts the rows
                if np.ptp(values) < _NARROWEST_CUT or np.abs(values).max() > 360:
                    return {}  # most likely the frequencies of a sweep
                names[index] = "az"
        elif len(values) > 1:
            readings.append(index)
    if len(free) == 3 and "az" not in names and not is_matrix(table) and mapping.step is None:
        return _likely_raster(table)
    if readings and not set(roles) & set(READINGS):
        parts = _likely_parts([table.columns[index] for index in readings])
        names[readings[0] : readings[0] + len(parts)] = parts
        if len(readings) > len(parts):
            names[readings[0] + len(parts) :] = ["..."]
    return {"columns": ",".join(names)}


def _likely_parts(columns: list[np.ndarray]) -> list[str]:
    first, *others = map(np.nan_to_num, columns)
    level = "amp_db" if first.min() < 0 else "amp"
    if len(columns) % 2:
        return [level]
    is_phase = 90 < np.abs(others[0]).max() <= 360 and np.ptp(others[0]) > 2 * np.ptp(first)
    return [level, "phase_deg"] if is_phase else ["re", "im"]


def _likely_raster(table: RawTable) -> dict[str, Any]:
    numeric = [column for n, column in enumerate(table.columns) if table.is_numeric(n)]
    is_list = len(numeric) <= 2
    keys = {"grid": "{}x{}".format(*likely_grid(len(table))), "fast": "x"} if is_list else {}
    has_pairs = is_list or len(numeric) == 2 * len(table)
    if numeric and not any(table.names):
        keys["columns"] = ",".join(_likely_parts(numeric[: 1 + has_pairs]))
    return keys | {"step": "14mm"}
