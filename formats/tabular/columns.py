"""A table's columns by their roles. It gathers all that the user must still supply."""

from typing import Any

import numpy as np

from ...core import UNITS, RealArray
from .mapping import TableMapping
from .names import Meaning
from .raw_table import RawTable, listed

_FULL_TURN = 2 * np.pi + 1e-3
_EXAMPLES = {"length": "mm", "frequency": "GHz"}


class Columns:
    """The columns of a `table` under a `mapping`. Without a mapping, the advice names no flag.

    `notes` say what was assumed. A column counts as used once it has been asked for.
    """

    def __init__(
        self, table: RawTable, mapping: TableMapping | None, meanings: list[Meaning] | None = None
    ) -> None:
        self.table, self.mapping, self._has_flags = table, mapping or TableMapping(), bool(mapping)
        self.meanings = meanings or table.meanings or self.mapping.meanings(table.names)
        self.roles = {meaning.role for meaning in self.meanings}
        self.notes = list(table.notes)
        self.used: set[int] = set()
        self._needs: dict[str, None] = {}
        self._examples: dict[str, Any] = {}

    def need(self, problem: str, by_flag: str, by_name: str = "", **examples: Any) -> None:
        """Note a problem with its remedies, by a flag and in the file. `check` will raise it."""
        self._needs[f"{problem}: {by_flag if self._has_flags else by_name or by_flag}"] = None
        self._examples = examples | self._examples

    def check(self) -> None:
        """Raise `HeaderError` with all that is needed, if anything is."""
        if self._needs:
            raise self.table.lacks([*self._needs], **self._examples)

    def contradiction(self, index: int, unit: str, flag: str, given: str) -> None:
        """Note that a flag says another unit than a column's name does."""
        problem = f"{self.table.name(index)} is in {unit}, and {flag} says {given}"
        self.need(problem, "leave the flag out, or correct the header")

    def index(self, role: str) -> int | None:
        """Return the index of the column that has a role, or None."""
        found = [n for n, meaning in enumerate(self.meanings) if meaning.role == role]
        if len(found) > 1:
            problem = f"{len(found)} columns may be its {role}"
            self.need(problem, "choose with --columns", "rename all but one", columns=None)
        self.used.update(found[:1])
        return found[0] if found else None

    def quantity(self, role: str) -> RealArray | None:
        """Return a length in metres or the frequency in hertz, or None if there is no column."""
        if (index := self.index(role)) is None:
            return None
        kind = "frequency" if role == "freq" else "length"
        unit, given = self.meanings[index].unit, getattr(self.mapping, f"{kind}_unit")
        if unit and given and unit != given:
            self.contradiction(index, unit, f"--{kind}-unit", given)
        values, example = self.table.numbers(index), _EXAMPLES[kind]
        if not (unit := unit or given):
            example = likely_unit(values) if role == "freq" else example
            self.need(
                f"it does not state its unit of {kind}",
                f"give it as in --{kind}-unit {example}",
                f"add it to the name, as in {role}_{example.lower()}",
                **{f"{kind}_unit": example},
            )
        values = values * UNITS[kind].get(unit or "", 1.0)
        # The same frequency must compare equal whichever unit each file wrote it in.
        return values.round(3) if role == "freq" else values

    def radians(self, index: int) -> RealArray:
        """Return a column of angles."""
        values, unit, given = (
            self.table.numbers(index),
            self.meanings[index].unit,
            self.mapping.angle_unit,
        )
        # The flag is for the angles that state no unit, as long as there are any.
        angles = ("phase", "theta", "phi", "az", "el")
        if (
            unit
            and given
            and unit != given
            and all(m.unit for m in self.meanings if m.role in angles)
        ):
            self.contradiction(index, unit, "--angle-unit", given)
        largest = np.abs(values[np.isfinite(values)]).max(initial=0)
        if not (unit := unit or given) and 0 < largest <= _FULL_TURN:
            problem = f"{self.table.name(index)} may be degrees or radians"
            self.need(
                problem,
                "give --angle-unit deg or rad",
                "add deg or rad to its name",
                angle_unit="rad",
            )
        return values if unit == "rad" else np.radians(values)

    def labels(self, role: str) -> tuple[list[str], np.ndarray | int]:
        """Return the labels of the surfaces or states, and the index of each row's."""
        if (index := self.index(role)) is None:
            return [], 0
        labels, indices = self.table.labels(index)
        self.table.require(np.array([*map(bool, labels)])[indices], f"{role} is empty")
        return labels, indices

    def note_unused(self) -> None:
        """Add a note on the columns that hold something, and were neither used nor skipped."""
        table, skipped = self.table, self.mapping.skipped(self.table.names)
        left = (n for n in range(len(table.names)) if n not in self.used | skipped)
        if unused := [table.name(n) for n in left if not table.is_empty(n)]:
            self.notes.append(f"these columns are not used: {listed(unused)}.")


def likely_unit(frequencies: RealArray) -> str:
    """Return the unit in which some numbers are most likely radio frequencies."""
    highest = np.nanmax(frequencies, initial=0)
    return "Hz" if highest >= 1e6 else "MHz" if highest >= 1e3 else "GHz"
