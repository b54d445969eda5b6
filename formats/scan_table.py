"""The scan table: CSV, one sample a row, in any order, with columns found by name."""

import csv
import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ..core import POLARISATIONS, UNITS, InputError, RealArray, Samples, read_text
from .tables import write_table

_DELIMITERS = ",;\t"
#: A spreadsheet's error cell, such as #N/A or #DIV/0!, begins a bad row and not a comment.
_COMMENT = re.compile(r'[ "]*#(?!(N/A|[A-Z/0]+[!?]|#+)"?[,;\t])')
_EXAMPLE = "freq_ghz,x_mm,y_mm,z_mm,pol,amp_db"


def read_scan_table(path: str | Path) -> Samples:
    """Read a scan table. Surfaces are numbered from 0 in the order of their labels."""
    table = _Table(Path(path))
    frequency = table.quantity("freq", UNITS["frequency"])
    table.require(frequency > 0, "the frequency must be above zero")
    position = np.column_stack([table.quantity(axis, UNITS["length"]) for axis in "xyz"])
    return Samples.create(
        position, _polarisation(table), frequency, _values(table), surface=_surfaces(table)
    )


def write_scan_table(path: str | Path, samples: Samples) -> None:
    """Write samples as a scan table; with phase only if all of them have it."""
    columns = {"freq_hz": samples.frequency, "surface": samples.surface + 1}
    columns |= dict(zip(("x_mm", "y_mm", "z_mm"), samples.position.T * 1e3, strict=True))
    columns |= dict(zip(("px", "py", "pz"), samples.polarisation.T, strict=True))
    if samples.has_phase.all():
        columns |= {"re": samples.value.real, "im": samples.value.imag}
    else:
        columns["amp"] = np.abs(samples.value)
    write_table(Path(path), [columns])


class _Table:
    """The cells of a file by column name, with the line numbers that error messages need."""

    def __init__(self, path: Path) -> None:
        self.path = path
        lines = [
            (number, line)
            for number, line in enumerate(read_text(path).split("\n"), start=1)
            if line.strip(_DELIMITERS + ' "') and not _COMMENT.match(line)
        ]
        # A title may stand above the header, which is the first line that names a frequency.
        first = next((i for i, (_, line) in enumerate(lines) if "freq_" in line.lower()), 0)
        if len(lines) < first + 2:
            raise InputError(f"{path}: there are no samples. Expected a header such as {_EXAMPLE}")
        self._delimiter = max(_DELIMITERS, key=lines[first][1].count)
        header, *rows = (self._split(*line) for line in lines[first:])
        self._names = [name.strip().lower() for name in header]
        self._line_numbers = [number for number, _ in lines[first + 1 :]]
        self.require(
            [not any(cell.strip() for cell in row[len(header) :]) for row in rows],
            f"there are more cells than the header's {len(header)}. Numbers need decimal points",
        )
        self._rows = [row + [""] * (len(header) - len(row)) for row in rows]

    def __contains__(self, name: str) -> bool:
        return name in self._names

    def text(self, name: str) -> list[str]:
        """Return a column's cells, trimmed."""
        if self._names.count(name) != 1:
            raise self.fault(f"it needs exactly one column named {name}")
        index = self._names.index(name)
        return [row[index].strip() for row in self._rows]

    def numbers(self, name: str, allow: float | None = None) -> RealArray:
        """Return a column of numbers, all finite or equal to `allow`."""
        cells = self.text(name)
        values = np.array([self._number(cell) for cell in cells])
        bad = ~np.isfinite(values) & (values != allow)
        if bad.any():
            cell = cells[int(np.argmax(bad))]
            self.require(
                ~bad, f"{name} is {cell!r}, not a finite number. Correct or delete the row"
            )
        return values

    def quantity(self, stem: str, units: dict[str, float]) -> RealArray:
        """Return in SI units the one column named `stem`, an underscore and a unit."""
        factors = {f"{stem}_{unit.lower()}": factor for unit, factor in units.items()}
        found = [name for name in factors if name in self]
        if len(found) != 1:
            raise self.fault(f"it needs exactly one of the columns {', '.join(factors)}")
        values = self.numbers(found[0]) * factors[found[0]]
        # The same frequency must compare equal whichever unit each file wrote it in.
        return np.round(values, 3) if stem == "freq" else values

    def require(self, holds: Iterable[bool], problem: str) -> None:
        """Refuse the file at the first row for which `holds` is false."""
        for number, good in zip(self._line_numbers, holds, strict=True):
            if not good:
                raise InputError(f"{self.path}, line {number}: {problem}")

    def fault(self, problem: str) -> InputError:
        """Return the error for a fault in the header."""
        found = ", ".join(self._names)[:120]
        return InputError(f"{self.path}: {problem}. Found: {found}. A header reads like {_EXAMPLE}")

    def _split(self, number: int, line: str) -> list[str]:
        try:
            return next(csv.reader([line], delimiter=self._delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"{self.path}, line {number}: {error}") from None

    def _number(self, cell: str) -> float:
        # Spreadsheets separate with semicolons exactly where the comma is the decimal mark.
        if self._delimiter == ";":
            cell = cell.replace(",", ".")
        try:
            return float(cell.replace("\N{MINUS SIGN}", "-"))
        except ValueError:
            return np.nan


def _polarisation(table: _Table) -> RealArray:
    if "pol" in table:
        names = [name.lower() for name in table.text("pol")]
        table.require((name in POLARISATIONS for name in names), "pol must be x, y or z")
        return np.array([POLARISATIONS[name] for name in names])
    if "px" not in table:
        raise table.fault("it needs the probe's polarisation: a column pol, or px, py and pz")
    vector = np.column_stack([table.numbers(name) for name in ("px", "py", "pz")])
    length = np.linalg.norm(vector, axis=1)
    table.require(np.abs(length - 1) < 0.02, "px, py and pz must form a vector of length 1")
    return vector / length[:, None]


def _values(table: _Table) -> np.ndarray:
    if "re" in table or "im" in table:
        return table.numbers("re") + 1j * table.numbers("im")
    if "amp_db" in table:
        level = table.numbers("amp_db", allow=-np.inf)
        table.require(level < 400, "amp_db is too large to be a level in dB")
        amplitude = 10 ** (level / 20)
    elif "amp" in table:
        amplitude = table.numbers("amp")
        table.require(amplitude >= 0, "amp is negative. Name a column of decibels amp_db")
    else:
        raise table.fault("it needs the readings: columns re and im, or amp_db, or amp")
    if "phase_deg" not in table or not any(table.text("phase_deg")):
        return amplitude
    return amplitude * np.exp(1j * np.radians(table.numbers("phase_deg")))


def _surfaces(table: _Table) -> np.ndarray | int:
    if "surface" not in table:
        return 0
    labels = table.text("surface")
    table.require(map(bool, labels), "surface is empty")
    try:
        return np.unique(table.numbers("surface"), return_inverse=True)[1]
    except InputError:
        return np.unique(labels, return_inverse=True)[1]
