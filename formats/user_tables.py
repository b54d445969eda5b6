"""The small tables that users write: points, layouts, masks, gains, beam states and the like."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ..core import ComplexArray, InputError, Layout, PatternMask, RealArray
from .exchange import is_pattern_file, read_peak_gains, split_name
from .tabular.cells import is_number
from .tabular.named_table import NamedTable, named_table
from .tabular.names import READINGS, canonical, meanings_of, nearest_meaning
from .tabular.raw_table import RawTable
from .tabular.readings import Readings

#: What a beam state may hold under each of its keys.
StateValue = bool | int | float | str

_DIPOLE_DBI = 2.15


def read_points(path: str | Path) -> RealArray:
    """Return the (n, 3) positions in metres from a table such as ``x_mm,y_mm,z_mm``."""
    with named_table(path, "x_mm,y_mm,z_mm", _with("x")) as table:
        return table.positions("xyz")


def read_layout(path: str | Path) -> Layout:
    """Read an array's elements from a table such as ``x_mm,y_mm,name,amp_db,phase_deg``.

    The names and the intended excitations may be left out.
    """
    with named_table(path, "x_mm,y_mm,name,amp_db,phase_deg", _with("x")) as table:
        position, numbers = table.positions("xy"), range(1, len(table.table) + 1)
        names = table.text("name") if "name" in table else [*map(str, numbers)]
        return Layout(tuple(names), position, _excitations(table))


def read_mask(path: str | Path) -> list[PatternMask]:
    """Read pattern limits from a table such as ``theta_deg,upper_db,lower_db``.

    Returns
    -------
    list of PatternMask
        One mask for each ``phi_deg`` and ``component`` that the table has.
    """

    def is_header(names: list[str]) -> bool:
        return len(names) > 1 and any(canonical(name).startswith("theta_") for name in names)

    with named_table(path, "theta_deg,upper_db,lower_db", is_header) as table:
        theta, require = table.numbers("theta_deg"), table.table.require
        require(np.abs(theta) <= 180, "theta_deg must lie between -180 and 180")
        if not {"upper_db", "lower_db"} & set(table.names):
            raise table.table.lacks(["it needs a column upper_db or lower_db"])
        upper, lower, phi = (
            table.numbers(name, has_gaps=True) if name in table else np.full(len(theta), np.nan)
            for name in ("upper_db", "lower_db", "phi_deg")
        )
        cells = table.text("component") if "component" in table else [""] * len(theta)
        # A limit with a slip in its name must not be skipped.
        for index in set(range(len(table.names))) - table.used:
            if table.table.is_numeric(index) and not table.table.is_empty(index):
                raise table.table.lacks([f"the column {table.names[index]} is not known"])
        require(~(lower > upper), "lower_db is above upper_db")
        require(~(upper > 6), "upper_db is against the beam's peak, so it cannot be this high")
        parts = [cell.lower() for cell in cells]
        require([p in ("", "co", "cross", "total") for p in parts], "write co, cross or total")
        keys = [
            (None if np.isnan(p) else float(p), part) for p, part in zip(phi, parts, strict=True)
        ]
        rows = {key: np.array([each == key for each in keys]) for key in dict.fromkeys(keys)}
        return [
            PatternMask(theta[own], lower[own], upper[own], cut, part or None)
            for (cut, part), own in rows.items()
        ]


def read_gains(path: str | Path) -> dict[float, float]:
    """Read the gain of a standard antenna.

    Parameters
    ----------
    path
        A table such as ``freq_ghz,gain_dbi``, or a pattern file, whose peaks are then used.

    Returns
    -------
    dict
        The gain in dBi, by the frequency in hertz.
    """
    if is_pattern_file(split_name(path)[0]):
        return read_peak_gains(path)
    with named_table(path, "freq_ghz,gain_dbi", _with("freq")) as table:
        frequency = table.required("freq", "freq_ghz").tolist()
        table.table.require(
            [f not in frequency[:n] for n, f in enumerate(frequency)], "a frequency repeats"
        )
        name = next((name for name in ("gain_dbd", "gain_db") if name in table), "gain_dbi")
        gains = table.numbers(name) + _DIPOLE_DBI * (name == "gain_dbd")
        return dict(zip(frequency, gains.tolist(), strict=True))


def read_probe_factors(path: str | Path) -> list[tuple[float, float]]:
    """Return the hertz and the decibels of a table such as ``freq_mhz,factor_db``."""
    with named_table(path, "freq_mhz,factor_db", _with("freq")) as table:
        hertz = table.required("freq", "freq_mhz")
        table.table.require(hertz > 0, "the frequency must be above zero")
        if len(set(hertz.tolist())) < len(hertz):
            raise InputError("a frequency comes twice")
        names = (n for n in table.names if re.search(r"(^|_)(factor|af|pf|acf)_db", n))
        return sorted(
            zip(hertz.tolist(), table.numbers(next(names, "factor_db")).tolist(), strict=True)
        )


def read_corrections(path: str | Path) -> dict[tuple[float | None, int | None], ComplexArray]:
    """Return an array's (elements,) settings, by their hertz and the index of their beam state.

    Either is None if the table has no such column.
    """

    def is_header(names: list[str]) -> bool:
        return "correction_deg" in map(canonical, names)

    with named_table(path, "element,correction_db,correction_deg", is_header) as table:
        level, phase = (table.numbers(f"correction_{unit}") for unit in ("db", "deg"))
        table.table.require(np.abs(level) <= 100, "correction_db must lie within 100 dB")
        order = np.argsort(table.numbers("element")) if "element" in table else slice(None)
        hertz = table.required("freq", "freq_hz").tolist() if "freq" in table.roles else None
        states = [int(each) - 1 for each in table.numbers("state")] if "state" in table else None
        table.used.update(range(len(table.names)))  # the others are for people to read
    keys: list[Any] = [
        *zip(hertz or [None] * len(level), states or [None] * len(level), strict=True)
    ]
    values, rows = 10 ** (level / 20) * np.exp(1j * np.radians(phase)), np.arange(len(level))[order]
    groups = {key: [n for n in rows if keys[n] == key] for key in dict.fromkeys(keys)}
    return {key: values[own].astype(complex) for key, own in groups.items()}


def read_states(path: str | Path) -> list[dict[str, StateValue]]:
    """Return a row for each beam state, under the columns' names in lower case."""
    with named_table(path, "name,steer_theta_deg", None, as_text=True) as table:
        names = [name.lower() for name in table.table.names]
        if twice := [name for name in names if name and names.count(name) > 1]:
            raise table.table.lacks([f"it needs exactly one column named {twice[0]}"])
        table.used.update(n for n, name in enumerate(names) if name)
        columns = _settings(table.table, {name: n for n, name in enumerate(names) if name})
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _with(role: str) -> Callable[[list[str]], bool]:
    """Return the test for a header that has a column of this role. A title is one cell."""
    return lambda names: len(names) > 1 and any(m.role == role for m in meanings_of(names))


def _excitations(table: NamedTable) -> np.ndarray | None:
    """A column that may be an excitation must not be skipped, or sound elements seem faulty."""
    for index, name in enumerate(table.table.names):
        is_open = table.meanings[index].role is None and table.table.is_numeric(index)
        if is_open and nearest_meaning(name, READINGS).role:
            raise table.table.lacks(
                [f"{name} may be an excitation: name it amp_db, amp or phase_deg"]
            )
    if table.roles & {"re", "im", "amp"}:
        groups = (readings := Readings(table)).groups()
        table.check()
        if len(groups) > 1:
            raise table.table.lacks(
                [f"it has {len(groups)} excitations for each element: keep one"]
            )
        values = readings.values(groups[0]) + 0j
    elif (index := table.index("phase")) is not None:
        values = np.exp(1j * table.radians(index))
    else:
        return None
    table.check()
    return table.finite(values, "the excitation")


def _settings(table: RawTable, indices: dict[str, int]) -> dict[str, list]:
    """A column that is mostly numbers must be all numbers. Codes such as 0110 stay text."""
    found = {name: table.columns[index].tolist() for name, index in indices.items()}
    numeric = [
        name
        for name, cells in found.items()
        if name != "name"
        and not any(re.fullmatch(r"0\d+|\d{16,}|\d+[dD]\d+", cell) for cell in cells)
        and 2
        * sum(
            is_number(cell, may_have_unit=False) and "j" not in cell and "i" not in cell
            for cell in cells
        )
        >= len(cells)
    ]
    numbers = RawTable(table.path, [], [], table.lines)
    numbers.add_cells([(name, found[name], True) for name in numeric], has_flags=False)
    if numbers.names != numeric:
        raise InputError("a column of numbers has a unit or an imaginary part in some cells alone")
    for index, name in enumerate(numeric):
        values, cells = numbers.numbers(index), found[name]
        if not (is_finite := np.isfinite(values)).all():
            row = int(np.argmin(is_finite))
            raise table.error(
                row, f"{name} is {cells[row]!r}, not a finite number. Correct or delete the row"
            )
        is_whole = all(re.fullmatch(r"[-+]?\d+", cell) for cell in cells)
        found[name] = (values.astype(int) if is_whole else values).tolist()
    return found
