"""A sweep as columns of numbers, as analysers, scripts and spreadsheets write them."""

import csv
import re

import numpy as np

from ..core import UNITS, InputError, RealArray, Trace

#: What a column may hold, and how headers say so. The first that matches counts.
_ROLES = {
    "re": r"re|real",
    "im": r"im|imag|imaginary",
    "rad": r"rad|radians?",
    "deg": r"deg|degrees?|ph|phase|ang|angle|arg",
    "loss": r"loss|rl",
    "db": r"db|dbm|log|logmag|mlog",
    "mag": r"mag|mg|magnitude|amp|amplitude|abs|lin|linear",
}
_FREQUENCY = r"f|freq|frequency|stimulus|[kmgt]?hz"
_UNITS = {name.lower(): factor for name, factor in UNITS["frequency"].items()}
_COMMENT = "%!#"
_NUMBER = re.compile(r'[\s"]*[-+]?[.,]?\d')


def read_columns(
    text: str, parameter: str, unit: str | None, columns: str | None
) -> tuple[Trace, list[str]]:
    """Return the trace, and notes on what neither the header nor the arguments say."""
    names, table = _table(text.replace("\N{MINUS SIGN}", "-"))
    words = [re.findall(r"s\d\d|[a-z]+", name.lower()) for name in names]
    first = next((i for i, own in enumerate(words) if _has(own, _FREQUENCY)), 0)
    others, notes = np.delete(table, first, axis=1), []
    if columns is not None:
        roles = [role.strip().lower() for role in columns.split(",")]
        if len(roles) > others.shape[1] or set(roles) - {*_ROLES, "-"}:
            raise InputError(
                f"name its {others.shape[1]} columns beside the frequency from "
                f"{', '.join(_ROLES)} and - for none, as in --columns db,deg"
            )
    elif not any(roles := _named_roles(words[:first] + words[first + 1 :], parameter)):
        roles = _guessed_roles(others)
        notes.append(f"its columns are taken as {','.join(roles)}. If not, give --columns.")
    unit = unit or next((word for word in (words or [[]])[first] if word in _UNITS), None)
    if unit is None:
        highest = table[:, first].max()
        unit = "Hz" if highest >= 1e6 else "MHz" if highest >= 1e3 else "GHz"
        notes.append(f"its frequencies are taken as {unit}. If not, give --unit.")
    if unit.lower() not in _UNITS:
        raise InputError(f"the unit {unit!r} is not one of {', '.join(UNITS['frequency'])}")
    values = _values(dict(reversed(list(zip(roles, others.T, strict=False)))))
    return Trace.create(table[:, first] * _UNITS[unit.lower()], values), notes


def _table(text: str) -> tuple[list[str], RealArray]:
    """Return the names of the columns, if a header has as many, and (rows, columns) numbers."""
    lines = [
        (n, line.strip()) for n, line in enumerate(text.split("\n"), 1) if line.strip(' \t,;"')
    ]
    numeric = [i for i, (_, line) in enumerate(lines) if _NUMBER.match(line)]
    if not numeric:
        raise InputError("it has no rows of numbers. Expected columns such as freq_hz,re,im")
    delimiter = _delimiter(lines[numeric[len(numeric) // 2]][1])
    # A title may begin with a digit, but it is not numbers throughout.
    start = next((i for i in numeric if _numbers(lines[i][1], delimiter)), numeric[0])
    rows: list[list[float]] = []
    for index, (number, line) in enumerate(lines[start:], start):
        is_comment = line.lstrip('"')[0] in _COMMENT and not re.match(
            r'"?#[A-Z/0#]+[!?]?"?[,;\t]', line
        )
        if is_comment or (index > numeric[-1] and not re.search(r"\d", line)):
            continue
        row = _numbers(line, delimiter)
        if row is None or len(row) != len(rows[0] if rows else row):
            raise InputError(f"line {number} is not a full row of finite numbers: {line[:60]!r}")
        rows.append(row)
    headers = [
        line.lstrip(_COMMENT + " ") for _, line in reversed(lines[max(start - 2, 0) : start])
    ]
    split = (_cells(re.sub(r"\s+(?=[(\[])", "", header), delimiter) for header in headers)
    return next((names for names in split if len(names) == len(rows[0])), []), np.array(rows)


def _delimiter(row: str) -> str | None:
    """A comma separates only where nothing else does, since it may be the decimal mark."""
    if found := next((mark for mark in ";\t" if mark in row), None):
        return found
    return None if re.search(r"\d\s+[-+.\d]", row) else ","


def _cells(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        return line.split()
    try:
        return next(
            csv.reader([line.rstrip(delimiter)], delimiter=delimiter, skipinitialspace=True)
        )
    except csv.Error:
        return []


def _numbers(line: str, delimiter: str | None) -> list[float] | None:
    try:
        row = [float(cell.replace(",", ".")) for cell in _cells(line, delimiter)]
    except ValueError:
        return None
    return row if len(row) > 1 and np.isfinite(row).all() else None


def _has(words: list[str], pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in words)


def _named_roles(words: list[list[str]], parameter: str) -> list[str]:
    named = {word for own in words for word in own if re.fullmatch(r"s\d\d", word)}
    if len(named) > 1 and parameter.lower() not in named:
        raise InputError(f"it holds {', '.join(sorted(named)).upper()}, and no {parameter}")
    return [
        next((role for role, pattern in _ROLES.items() if _has(own, pattern)), "")
        if len(named) < 2 or parameter.lower() in own
        else ""
        for own in words
    ]


def _guessed_roles(columns: RealArray) -> list[str]:
    level = "db" if columns[:, 0].min() < 0 else "mag"
    if columns.shape[1] == 1:
        return [level]
    if columns.shape[1] > 2:
        raise InputError("its columns have no names. Give them as in --columns re,im,-,-")
    return [level, "deg"] if np.abs(columns[:, 1]).max() > np.pi else ["re", "im"]


def _values(columns: dict[str, RealArray]) -> np.ndarray:
    if "re" in columns and "im" in columns:
        return columns["re"] + 1j * columns["im"]
    if "db" in columns or "loss" in columns:
        level = columns["db"] if "db" in columns else -np.abs(columns["loss"])
        if level.max() > 400:
            raise InputError("its levels are too large to be decibels")
        magnitude = 10 ** (level / 20)
    elif "mag" in columns and columns["mag"].min() >= 0:
        magnitude = columns["mag"]
    else:
        raise InputError("it needs columns re and im, or db, or mag with no negative number")
    angle = np.radians(columns["deg"]) if "deg" in columns else columns.get("rad", np.zeros(1))
    return magnitude * np.exp(1j * angle) if angle.any() else magnitude
