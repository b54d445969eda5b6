"""From a table's columns of levels, phases and parts to phasors."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ...core import RealArray
from .columns import Columns
from .levels import LEVELS, Level, Quantity, common_level
from .names import READINGS, Meaning

_MOST_DB = 400


@dataclass(eq=False)
class Group:
    """The columns of one reading by their roles, and what tells it from the others in a row."""

    columns: dict[str, int]
    meaning: Meaning


class Readings:
    """The readings among some columns.

    `quantities` are those that the units so far were of, and `is_rms` says that a unit named that.
    """

    def __init__(self, columns: Columns) -> None:
        self._columns, self._table = columns, columns.table
        self.quantities: set[Quantity] = set()
        self.is_rms = False

    def groups(self, parameter: str | None = None) -> list[Group]:
        """Return the readings of a row. Of several S-parameters, one must be chosen."""
        columns, groups, seen = self._columns, dict[tuple, Group](), Counter[tuple]()
        readings = {n: m for n, m in enumerate(columns.meanings) if m.role in READINGS}
        readings = self._of_one_field(readings)
        if len(named := sorted({m.parameter for m in readings.values() if m.parameter})) > 1:
            if (wanted := (parameter or "").upper()) not in named:
                problem = f"it holds {', '.join(named)}" + f", and no {wanted}" * bool(wanted)
                columns.need(
                    problem,
                    "choose with --parameter",
                    parameter="S21" if "S21" in named else named[0],
                )
                return []
            columns.used.update(n for n, m in readings.items() if m.parameter not in (wanted, None))
            readings = {n: m for n, m in readings.items() if m.parameter == wanted}
        for index, meaning in readings.items():
            is_db = meaning.role == "amp" and LEVELS[meaning.unit or "linear"].is_db
            kind = (meaning.role, is_db, meaning.component, meaning.tag)
            group = groups.setdefault((*kind[2:], seen[kind]), Group({}, meaning))
            seen[kind] += 1
            if meaning.role not in group.columns or is_db:
                group.columns[meaning.role or ""] = index
        whole = [g for g in groups.values() if {"re", "im"} <= set(g.columns) or "amp" in g.columns]
        if not whole or len(whole) < len(groups):
            self._ask_for_names()
        return whole

    def values(self, group: Group) -> np.ndarray:
        """Return a reading's phasors, or its real amplitudes if it has no phase."""
        own, columns = group.columns, self._columns
        if {"re", "im"} <= set(own):
            columns.used.update((own["re"], own["im"]))
            value = self._part(own["re"]) + 1j * self._part(own["im"])
        else:
            value, phase = self._amplitude(own["amp"]), own.get("phase")
            columns.used.update(index for index in (own["amp"], phase) if index is not None)
            if phase is not None and not self._table.is_empty(phase):
                value = value * np.exp(1j * columns.radians(phase))
        return value.conj() if columns.mapping.conjugate else value

    def _of_one_field(self, readings: dict[int, Meaning]) -> dict[int, Meaning]:
        """A magnetic field must never pass for an electric one, so it is read only on request."""
        mapping = self._columns.mapping

        def quantity(meaning: Meaning) -> Quantity | None:
            level = LEVELS.get(meaning.unit or mapping.amplitude_unit or "")
            return "magnetic" if meaning.is_magnetic else level and level.quantity

        magnetic = {n: m for n, m in readings.items() if quantity(m) == "magnetic"}
        others = {n: m for n, m in readings.items() if n not in magnetic}
        if magnetic and (mapping.magnetic or not any(m.role != "phase" for m in others.values())):
            if not mapping.magnetic:
                problem = "a transform takes the electric field, and not the magnetic one"
                self._columns.need(problem, "draw it with nfrange map", magnetic=True)
            phases = {n: m for n, m in others.items() if m.role == "phase" and not m.component}
            return magnetic | phases
        if mapping.magnetic and any(quantity(meaning) == "field" for meaning in others.values()):
            self._columns.need("its levels are of the electric field", "leave --magnetic out")
        return others

    def _ask_for_names(self) -> None:
        meanings, example = self._columns.meanings, "x,y,z,amp_db,phase_deg"
        if len(tagged := [n for n, meaning in enumerate(meanings) if meaning.tag is not None]) > 2:
            before = (self._table.is_numeric(n) and meanings[n].role for n in range(tagged[0]))
            example = ",".join([*(str(role or "-") for role in before), "re,im,..."])
        problem = "it needs readings re and im, or amp_db or amp"
        self._columns.need(
            problem, f"name them, as in --columns {example}", "name them so", columns=None
        )

    def _level(self, index: int) -> Level | None:
        """Return the unit that a column's name and the flag agree on, if either gives one."""
        meaning, given = self._columns.meanings[index], self._columns.mapping.amplitude_unit
        unit = meaning.unit or given or meaning.usual_unit
        if meaning.unit and given and (unit := common_level(meaning.unit, given)) is None:
            self._columns.contradiction(index, unit := meaning.unit, "--amplitude-unit", given)
        if unit is None:
            return None
        level = LEVELS["power" if meaning.is_power and unit == "linear" else unit]
        self.quantities.update(filter(None, [level.quantity]))
        self.is_rms |= unit.endswith("rms")
        return level

    def _part(self, index: int) -> RealArray:
        level = self._level(index) or Level()
        if level.is_db or level.is_squared:
            problem = f"{self._table.name(index)} is part of a phasor, and not decibels or a power"
            self._columns.need(problem, "check --columns and --amplitude-unit", "correct its name")
            level = Level()
        return level.amplitudes(self._table.numbers(index))

    def _amplitude(self, index: int) -> RealArray:
        table, name, values = self._table, self._table.name(index), self._table.numbers(index)
        if (level := self._level(index)) is None and (values < 0).any():
            level = LEVELS["db"]
            self._columns.notes.append(
                f"{name} is taken as decibels, since it is negative in places."
            )
        if level is None:
            self._columns.need(
                f"{name} may be decibels or not",
                "give --amplitude-unit db, linear or power",
                "add dB or linear to its name",
                amplitude_unit="linear",
            )
            return values
        if level.is_db:
            is_huge = np.isfinite(values) & (values >= _MOST_DB)
            table.require(~is_huge, f"{name} is too large to be a level in dB")
        else:
            table.require(~(values < 0), f"{name} is negative. Name a column of decibels amp_db")
        return level.amplitudes(values)
