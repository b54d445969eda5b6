"""Makes one table of a file's variables. Vectors are spread along the axes of the readings."""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core import UNITS, check_count
from .arrays import read_arrays
from .mapping import TableMapping
from .names import PLACES, READINGS, Meaning, meanings_of, taken_as
from .rasters import Raster
from .raw_table import HeaderError, RawTable, listed
from .text_layout import is_numeric

_MOST_COLUMNS = 16_384
_AS_MESHGRID = ("y", "x", "z", "theta", "phi", "el", "az", "freq")


def array_table(path: Path, mapping: TableMapping) -> RawTable:
    """Return variables that are named as columns are, or else the one table that the file holds."""
    return _Variables(path, read_arrays(path, with_units=True), mapping).table()


class _Variables:
    def __init__(self, path: Path, arrays: dict[str, np.ndarray], mapping: TableMapping) -> None:
        self._arrays, self._mapping, self._notes = arrays, mapping, list[str]()
        shapes = ("x".join(map(str, array.shape)) or "1" for array in arrays.values())
        kinds = ({"c": ", complex", "U": ", text"}.get(a.dtype.kind, "") for a in arrays.values())
        contents = [f"{n} ({s}{k})" for n, s, k in zip(arrays, shapes, kinds, strict=True)]
        self._empty = RawTable(
            path, [], [], np.zeros(0, int), contents=", ".join(contents[:60]) or "nothing"
        )

    def table(self) -> RawTable:
        meanings, mapping = self._meanings(), self._mapping
        readings = [name for name, meaning in meanings.items() if meaning.role in READINGS]
        tables = [
            n
            for n, a in self._arrays.items()
            if a.ndim in (1, 2) and a.size > 1 and a.dtype.kind in "iufc"
        ]
        has_places = any(meaning.role in PLACES for meaning in meanings.values())
        if readings and (
            has_places or len(readings) > 1 or readings[0] not in tables or mapping.is_by_name
        ):
            table, used = self._spread(meanings), [*meanings]
        else:
            table = self._of_one(used := readings or tables, meanings)
        left = [
            name
            for name, array in self._arrays.items()
            if name not in used and not _is_trivial(array)
        ]
        table.notes += self._notes + [f"these variables are not used: {listed(left)}."] * bool(left)
        return replace(table, contents=self._empty.contents)

    def _meanings(self) -> dict[str, Meaning]:
        """Return the variables that have a role. Without others, the largest is the readings."""
        names, mapping = list(self._arrays), self._mapping
        own = mapping.meanings(names) if mapping.is_by_name else meanings_of(names)
        found = dict(zip(names, own, strict=True))
        numeric = {n: a for n, a in self._arrays.items() if a.dtype.kind in "iufc" and a.size > 1}
        free = [n for n in numeric if found[n].role in (None, *READINGS)]
        if mapping.sheet is not None:
            if mapping.sheet not in numeric:
                raise self._lacks(f"it has no array {mapping.sheet}: choose one with --sheet")
            found = {n: m for n, m in found.items() if m.role not in READINGS}
            chosen, found[mapping.sheet] = [mapping.sheet], own[names.index(mapping.sheet)]
        elif mapping.is_by_name and any(meaning.role in READINGS for meaning in own):
            chosen = []
        elif not (chosen := [n for n in free if numeric[n].dtype.kind == "c"]) and not any(
            m.role in READINGS for m in own
        ):
            largest = max((numeric[n].size for n in free), default=0)
            chosen = [n for n in free if numeric[n].size == largest]
        marks = {(found[n].component, found[n].parameter, found[n].tag) for n in chosen}
        if len(marks) < len(chosen):
            raise self._lacks(
                f"several variables may be its readings: choose one with --sheet {chosen[0]}, or "
                f"name them as in --columns Ex={chosen[0]},Ey={chosen[1]}",
                sheet=chosen[0],
            )
        found |= {name: replace(found[name], role="amp") for name in chosen}
        return {name: meaning for name, meaning in found.items() if meaning.role}

    def _of_one(self, names: list[str], meanings: dict[str, Meaning]) -> RawTable:
        """Return an array's own columns, which have no names. Single values hold for all rows."""
        if len(names) != 1:
            raise self._lacks(
                "it needs readings: name its variables as in --columns x=posX,y=posY,amp_db=mag"
            )
        array = self._arrays[names[0]].reshape(len(self._arrays[names[0]]), -1)
        check_count(array.shape[1], _MOST_COLUMNS, "columns")
        table = replace(
            RawTable.of(self._empty.path, {"": np.real(array[:, 0])}), names=[], columns=[]
        )
        is_raster = self._mapping.step is not None
        for column in array.T:
            table.add("", column if is_raster or np.imag(column).any() else np.real(column))
        return table

    def _spread(self, meanings: dict[str, Meaning]) -> RawTable:
        arrays = {name: self._arrays[name] for name in meanings}
        shape = max(
            (arrays[n].shape for n, m in meanings.items() if m.role in READINGS), key=math.prod
        )
        order, meanings = list(_AS_MESHGRID), dict(meanings)
        for name, meaning, line in self._stated_lines(shape, meanings):
            arrays[name], meanings[name] = line, meaning
        is_x_first = self._mapping.fast == "y" or (
            not self._mapping.fast and self._mapping.step and len(shape) > 2
        )
        order[:2] = ("x", "y") if is_x_first else ("y", "x")
        free = list(range(len(shape)))
        for name in sorted(
            arrays, key=lambda n: [*order, meanings[n].role].index(meanings[n].role)
        ):
            if arrays[name].ndim == 1 and len(shape) > 1 and (size := arrays[name].size) > 1:
                if not (axes := [axis for axis in free if shape[axis] == size]):
                    raise self._lacks(f"{name} has {size} values, and the readings are {shape}")
                if len(axes) > 1:
                    self._notes.append(
                        f"{name} is taken to run along axis {axes[0] + 1} of the readings. "
                        "--fast x or y says which runs along the later axis."
                    )
                free.remove(axes[0])
                arrays[name] = arrays[name].reshape(
                    [-1 if n == axes[0] else 1 for n in range(len(shape))]
                )
        told = [
            a.shape for n, a in arrays.items() if meanings[n].role not in READINGS and a.ndim > 1
        ]
        if (
            len(shape) == 3
            and len(free) == 1
            and all(own[free[0]] == 1 for own in told if len(own) == 3)
        ):
            sweep = f"8GHz:12GHz:{shape[free[0]]}"
            need = f"its readings have a third axis: give its frequencies as in --sweep {sweep}"
            raise self._lacks(need, sweep=sweep)
        return self._flat(arrays, meanings)

    def _stated_lines(
        self, shape: tuple[int, ...], meanings: dict[str, Meaning]
    ) -> Iterator[tuple[str, Meaning, np.ndarray]]:
        """Yield the vectors that the mapping gives, where the file has none."""
        mapping, roles, sizes = self._mapping, {m.role for m in meanings.values()}, list(shape)
        hertz = next((self._arrays[n] for n, m in meanings.items() if m.role == "freq"), None)
        if hertz is None and mapping.sweep and len(shape) > 1:
            hertz, unit = np.array(mapping.sweep), mapping.frequency_unit or "Hz"
            yield "--sweep", Meaning("freq", unit), hertz / UNITS["frequency"][unit]
        if hertz is not None and hertz.size in sizes[:1] + sizes[-1:] and len(shape) > 2:
            del sizes[-1 if sizes[-1] == hertz.size else 0]
        if mapping.step is not None and not roles & set(PLACES) and len(shape) > 1:
            is_y_first = mapping.fast == "x" or (not mapping.fast and len(shape) == 2)
            raster = Raster.of(
                mapping, mapping.grid or tuple(sizes[:2][:: -1 if is_y_first else 1])
            )
            yield "x", Meaning("x", raster.unit), raster.x
            yield "y", Meaning("y", raster.unit), raster.y
            if mapping.serpentine:
                raise self._lacks("--serpentine is for lists and single matrices: leave it out")

    def _flat(self, arrays: dict[str, np.ndarray], meanings: dict[str, Meaning]) -> RawTable:
        try:
            shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        except ValueError:
            raise self._lacks(
                "its arrays do not fit together: name those to use with --columns"
            ) from None
        table, roles = (
            replace(
                RawTable.of(self._empty.path, {"": np.broadcast_to(0, shape)}), names=[], columns=[]
            ),
            [],
        )
        for name, array in arrays.items():
            values, before, meaning = (
                np.broadcast_to(array, shape).ravel(),
                len(table.names),
                meanings[name],
            )
            if values.dtype.kind == "U" and meaning.role not in ("pol", "state", "surface"):
                table.add_cells([(name, cells := values.tolist(), is_numeric(cells))])
                meaning = replace(
                    meaning, unit=meaning.unit or taken_as(meaning.role or "", table.names[-1]).unit
                )
            else:
                table.add(
                    name,
                    values
                    if meaning.role in READINGS
                    else np.real(values)
                    if values.dtype.kind == "c"
                    else values,
                )
            is_complex = len(table.names) - before == 2
            roles += (
                [replace(meaning, role=part) for part in ("re", "im")] if is_complex else [meaning]
            )
        # Names in turn, and a raster for a list, are applied to the table afterwards.
        is_open = (self._mapping.columns and not self._mapping.is_by_name) or (
            self._mapping.step and len(shape) == 1
        )
        table.meanings = None if is_open else roles
        return table

    def _lacks(self, need: str, **examples: object) -> HeaderError:
        return self._empty.lacks([need], **examples)


def _is_trivial(array: np.ndarray) -> bool:
    """Return whether a variable is a remark, or just counts the rows."""
    if array.dtype.kind not in "iufc":
        return array.size == 1
    return array.size > 1 and np.array_equal(array, np.arange(array.size) + 1)
