"""Reads a table with other names than a scan table's, or none, once the user has explained it."""

import csv
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from ..core import Frequency, InputError, Length, Settings, read_text
from .columns import Columns

Role = Literal[
    "x", "y", "z", "freq", "pol", "re", "im", "amp", "amp_db", "phase_deg", "phase_rad", "surface"
]
ROLES: tuple[Role, ...] = get_args(Role)

_SEPARATORS = ("\t", ";", ",", " ")
_FEWEST_NUMBERS = 3  # in a row: two coordinates and a reading
_TRIED = 40  # lines from the middle of the file, which show its layout


@dataclass(frozen=True)
class RawTable:
    """A file's `rows` of cells, their `line_numbers`, and the `names` above them if any."""

    names: list[str]
    rows: list[list[str]]
    line_numbers: list[int]

    @classmethod
    def read(cls, path: Path) -> Self:
        """The rows begin at the first line that has numbers where most lines have them."""
        lines = [
            (number, line.strip(" "))
            for number, line in enumerate(read_text(path).split("\n"), start=1)
            if line.strip(' \t,;"')
        ]
        tried = [line for _, line in lines[len(lines) // 2 :][:_TRIED]]
        usual = {
            s: _most_common([_numeric(_split(line, s)) for line in tried]) for s in _SEPARATORS
        }
        separator = max(_SEPARATORS, key=lambda s: len(usual[s]) * (1 + (s in "\t;")))
        if len(usual[" "]) >= _FEWEST_NUMBERS and separator == ",":
            separator = " " if all(", " not in line for line in tried) else ","  # decimal commas
        if len(numeric := usual[separator]) < _FEWEST_NUMBERS:
            raise InputError(
                f"{path}: there is no table of {_FEWEST_NUMBERS} or more numbers a row"
            )
        rows = [_split(line, separator) for _, line in lines]
        first = next(n for n, row in enumerate(rows) if _numeric(row) == numeric)
        width = len(rows[first])
        above = rows[first - 1] if first else []
        return cls(
            above if len(above) == width else [""] * width,
            rows[first:],
            [number for number, _ in lines[first:]],
        )


class TableMapping(Settings):
    """What a table's columns hold, and what it leaves unsaid.

    Attributes
    ----------
    columns : the number of each, from 1.
    frequency, polarisation : of all samples, if no column has them.
    distance : metres from the aperture to the table's z = 0, or to its plane if it has no z.
    """

    columns: dict[Role, Annotated[int, Field(ge=1)]]
    length_unit: Literal["mm", "cm", "m", "in"]
    frequency_unit: Literal["GHz", "MHz", "kHz", "Hz"] | None = None
    frequency: Frequency | None = None
    distance: Length | None = None
    polarisation: Literal["x", "y"] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        has = set(self.columns)
        readings = has - {"x", "y", "z", "freq", "pol", "surface"}
        polar = [{a, *p} for a in ("amp", "amp_db") for p in ([], ["phase_deg"], ["phase_rad"])]
        needs = {
            "choose the columns of x and y": has >= {"x", "y"},
            "choose the readings: real and imaginary parts, or an amplitude with any phase": (
                readings in [{"re", "im"}, *polar]
            ),
            "distance is needed, since no column has z": "z" in has or self.distance is not None,
            "frequency must be given either here or by a column": (
                ("freq" in has) != (self.frequency is not None)
            ),
            "frequency_unit is needed for its column": "freq" not in has or self.frequency_unit,
            "polarisation must be given either here or by a column": (
                ("pol" in has) != (self.polarisation is not None)
            ),
        }
        if unmet := [words for words, is_met in needs.items() if not is_met]:
            raise InputError("; ".join(unmet))
        return self

    def applied(self, path: Path) -> Columns:
        """Return a file's cells under the names of a scan table."""
        raw = RawTable.read(path)
        if max(self.columns.values()) > len(raw.names):
            raise InputError(f"{path} has only {len(raw.names)} columns")
        cells = {
            role: [row[n - 1] if n <= len(row) else "" for row in raw.rows]
            for role, n in self.columns.items()
        }
        fixed = {"z": "0", "freq": repr(self.frequency), "pol": self.polarisation or ""}
        cells = {role: [text] * len(raw.rows) for role, text in fixed.items()} | cells
        if radians := cells.pop("phase_rad", None):
            cells["phase_deg"] = [repr(math.degrees(_number(cell))) for cell in radians]
        units = dict.fromkeys("xyz", self.length_unit)
        units["freq"] = (self.frequency_unit or "") if "freq" in self.columns else "Hz"  # type: ignore
        named = {f"{r}_{units[r].lower()}" if r in units else r: c for r, c in cells.items()}
        table = Columns.of_cells(path, named, raw.line_numbers)
        # A lost cell would move all that follow it into the wrong columns.
        table.require((len(row) == len(raw.names) for row in raw.rows), "its cells do not line up")
        return table


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return line.split()
    try:
        cells = next(csv.reader([line.rstrip(separator)], delimiter=separator), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def _number(cell: str) -> float:
    try:
        return float(cell.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        return math.nan


def _numeric(row: list[str]) -> tuple[int, ...]:
    return tuple(index for index, cell in enumerate(row) if not math.isnan(_number(cell)))


def _most_common(patterns: list[tuple[int, ...]]) -> tuple[int, ...]:
    return max(patterns, key=patterns.count, default=())
