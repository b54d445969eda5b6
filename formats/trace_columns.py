"""A sweep as columns of numbers, as analysers, scripts and spreadsheets write them."""

import csv
import re
from itertools import compress
from operator import itemgetter
from statistics import multimode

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
#: A spreadsheet's error cell, such as #N/A, begins a bad row and not a comment.
_COMMENT = re.compile(r'[\s"]*([%!]|#(?![A-Z/0#]+[!?]?"?[,;\t]))')
_DIGIT = re.compile(r"\d")


def read_columns(
    text: str, parameter: str, unit: str | None, columns: str | None
) -> tuple[Trace, list[str]]:
    """Return the trace, and notes on what neither the header nor the arguments say."""
    names, table = _table(text.replace("\N{MINUS SIGN}", "-"))
    words = [*map(_words, names)]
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
    """Return the names of the columns, if a header has as many, and (rows, columns) numbers.

    A column of remarks, or an empty one, is left out.
    """
    numbered = enumerate(text.split("\n"), start=1)
    lines = [(n, line.strip(" ")) for n, line in numbered if line.strip(' \t,;"')]
    data = [(n, line) for n, line in lines if _DIGIT.search(line) and not _COMMENT.match(line)]
    delimiter = _delimiter(data[len(data) // 2][1]) if data else None
    rows = {n: [*map(_number, _cells(line, delimiter))] for n, line in data}
    shapes = [(len(row), int(np.isfinite(row).sum())) for row in rows.values()]
    width, count = max(multimode(shapes), key=itemgetter(1), default=(0, 0))
    needed = max(count - 1, 1)
    # A row may lack a number and still be one, to be refused. A title has fewer, or another width.
    full = [n for n, row in rows.items() if len(row) == width and np.isfinite(row).sum() >= needed]
    if not full:
        raise InputError("it has no rows of numbers. Expected columns such as freq_hz,re,im")
    body = [(n, line) for n, line in data if n >= full[0]]
    most = max(len(rows[n]) for n, _ in body)
    table = np.array([rows[n] + [np.nan] * (most - len(rows[n])) for n, _ in body])
    is_used = np.isfinite(table).sum(axis=0) > 0
    for (number, line), row in zip(body, table[:, is_used], strict=True):
        if not (len(row) > 1 and np.isfinite(row).all()):
            raise InputError(f"line {number} is not a full row of finite numbers: {line[:60]!r}")
    headers = [re.sub(r" +(?=[(\[])", "", line.lstrip("%!# ")) for n, line in lines if n < full[0]]
    split = (_cells(header, delimiter) for header in headers[:-3:-1])
    names = next((names for names in split if len(names) == width), [])
    for name in compress(names, ~is_used):
        if _has(_words(name), "|".join([_FREQUENCY, *_ROLES.values()])):
            raise InputError(f"its column {name!r} holds no plain numbers")
    return list(compress(names, is_used)), table[:, is_used]


def _delimiter(row: str) -> str | None:
    """A comma separates only where nothing else does, since it may be the decimal mark."""
    if found := next((mark for mark in ";\t" if mark in row), None):
        return found
    return None if re.search(r"\d\s+[-+.\d]", row) else ","


def _cells(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        return line.split()
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return []


def _number(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return np.nan


def _words(name: str) -> list[str]:
    return re.findall(r"s\d\d|[a-z]+", name.lower())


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
