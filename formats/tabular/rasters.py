"""Brings matrices, and readings without positions, into a table with a row for each point."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core import UNITS, InputError, RealArray
from .mapping import TableMapping
from .names import LENGTHS, PLACES, READINGS, Meaning, meaning_of, taken_as
from .raw_table import RawTable

_SMALLEST_MATRIX = 4
_OF_A_SECOND_FILE = re.compile(r"(?i)(?<![a-z])(ph|pha|phase|arg|im|imag)(?![a-z])")


class Raster(NamedTuple):
    """The lines `x` and `y` of a mapping's points, in its unit of length."""

    x: RealArray
    y: RealArray
    unit: str

    @classmethod
    def of(cls, mapping: TableMapping, counts: tuple[int, ...]) -> "Raster":
        """Return so many lines along x and y. They are centred unless the mapping has a start."""
        assert mapping.step is not None
        unit, lines = mapping.length_unit or "m", []
        for axis, (count, step) in enumerate(zip(counts, mapping.step, strict=True)):
            first = -step * (count - 1) / 2 if mapping.start is None else mapping.start[axis]
            lines.append((first + step * np.arange(count)) / UNITS["length"][unit])
        return cls(lines[0], lines[1], unit)


def laid_out(table: RawTable, mapping: TableMapping) -> RawTable:
    """Return the table with a row for each point. Most tables have that already."""
    if table.meanings is not None:
        return table
    if mapping.step is None and (mapping.grid or mapping.fast or mapping.serpentine):
        raise table.lacks(
            ["a raster needs its spacing too: give it as in --step 14mm"], step="14mm"
        )
    if mapping.step is not None:
        return _on_raster(table, mapping)
    if is_matrix(table) and not set(PLACES) & {meaning_of(name).role for name in mapping.columns}:
        return _of_matrix(_trimmed(table), mapping)
    return _without_row_of_frequencies(table, mapping)


@np.errstate(all="ignore")  # a huge step is no coordinate either
def is_matrix(table: RawTable) -> bool:
    """Return whether a table's first row and first column are its coordinates."""
    table = _trimmed(table)
    if not _is_bare(table) or min(len(table), len(table.columns)) <= _SMALLEST_MATRIX:
        return False
    steps = np.diff([column[0] for column in table.columns[1:]]), np.diff(table.columns[0][1:])
    has_corner = 0 in table.garbled or np.isnan(table.columns[0][0])
    return all(
        each.min() * each.max() > 0 and (has_corner or np.ptp(each) < 0.02 * np.abs(each).max())
        for each in steps
    )


def paired(
    first: RawTable, second: RawTable, mapping: TableMapping
) -> tuple[RawTable, TableMapping]:
    """Return one table for two that hold the two halves of each reading, and its mapping."""
    names = _reading_names(mapping) or ["level", "phase"]
    if len(names) != 2:
        raise InputError("with --pair, name both files' readings, as in --columns amp_db,phase_deg")
    one, other = (
        laid_out(t, mapping.replace(columns=[n]))
        for t, n in zip((first, second), names, strict=True)
    )
    if one.meanings is None or other.meanings is None:
        raise first.lacks(
            ["--pair takes two matrices. If they have no positions, give --step"], step="14mm"
        )
    if len(one) != len(other) or not np.array_equal(one.columns[:2], other.columns[:2]):
        raise InputError(f"{second.path} does not have the same points")
    whole = replace(
        one,
        names=one.names + other.names[2:],
        columns=one.columns + other.columns[2:],
        meanings=one.meanings + other.meanings[2:],
    )
    return whole, mapping.replace(columns=())


def _trimmed(table: RawTable) -> RawTable:
    """A separator at the end of each line makes an empty column."""
    width = len(table.names)
    while width > 1 and not table.names[width - 1] and table.is_empty(width - 1):
        width -= 1
    return replace(table, names=table.names[:width], columns=table.columns[:width])


def _is_bare(table: RawTable) -> bool:
    return set(table.names) <= {"", "re", "im"} and all(
        map(table.is_numeric, range(len(table.names)))
    )


def _reading_names(mapping: TableMapping) -> list[str]:
    return [name for name in mapping.columns if meaning_of(name).role in READINGS]


def _parts_of_a_cell(table: RawTable, mapping: TableMapping) -> list[str]:
    """Return the names of the readings that stand side by side at each point of a matrix."""
    if names := _reading_names(mapping):
        return names
    if _OF_A_SECOND_FILE.search(table.path.stem):
        raise table.lacks(
            [
                "its name says that it holds phases or imaginary parts: give the file of the "
                "other half, and this one as --pair. If it holds levels, say so with --columns"
            ],
            columns="amp_db",
        )
    return ["re", "im"] if "re" in table.names else ["level"]


def _with_points(
    table: RawTable,
    places: dict[str, RealArray],
    names: list[str],
    values: RealArray,
    lines: np.ndarray,
) -> RawTable:
    """Return the table of some places, with (points, parts) values."""
    every = [*places, *names]
    columns = [*places.values(), *values.T]
    return replace(
        table,
        names=every,
        columns=columns,
        lines=lines,
        garbled={},
        meanings=[*map(meaning_of, every)],
    )


def _of_matrix(table: RawTable, mapping: TableMapping) -> RawTable:
    row, corner = table.garbled.get(0, (0, ""))
    table = replace(
        table,
        garbled={n: each for n, each in table.garbled.items() if n or row},
        notes=[*table.notes],
    )
    cells = np.column_stack([table.numbers(index) for index in range(len(table.names))])
    down, across = _names_in(corner)
    if len(names := _parts_of_a_cell(table, mapping)) != 1:
        raise InputError(
            "a matrix with its coordinates holds one number a point. Give the other as --pair"
        )
    table.notes.append(f"it is read as a matrix, with {across} across and {down} down.")
    first, second = np.meshgrid(cells[0, 1:], cells[1:, 0])
    places, lines = (
        {across: first.ravel(), down: second.ravel()},
        np.repeat(table.lines[1:], first.shape[1]),
    )
    return _with_points(table, places, names, cells[1:, 1:].reshape(-1, 1), lines)


def _names_in(corner: str) -> list[str]:
    r"""Return the names of what runs down and across, from a corner such as ``y\x (mm)``."""
    names = [name.strip() for name in re.split(r"\\" if "\\" in corner else "[/|]", corner)]
    names = ["az" if name.lower() == "angle" else name for name in names]
    if len(names) != 2 or not all(meaning_of(name).role for name in names):
        names = ["y", "x"]
    unit = taken_as("x", corner).unit
    is_bare = (
        meaning_of(name).unit is None and meaning_of(name).role in ("x", "y") for name in names
    )
    return [
        f"{name} {unit}" if own and unit in LENGTHS else name
        for name, own in zip(names, is_bare, strict=True)
    ]


def _on_raster(table: RawTable, mapping: TableMapping) -> RawTable:
    table, points = replace(table, notes=[*table.notes]), np.prod(mapping.grid or 0)
    if _is_bare(_trimmed(table)) and (not points or len(table) % points):
        return _of_bare_matrix(_trimmed(table), mapping)
    meanings = mapping.meanings(table.names)
    if {meaning.role for meaning in meanings} & set(PLACES):
        raise table.lacks(["it states its own positions: leave --grid and --step out"])
    if mapping.grid is None or mapping.fast is None:
        need = (
            "it does not say in which order it was scanned: give that as in --grid 21x21 --fast x"
        )
        raise table.lacks([need], fast="x", grid="{}x{}".format(*likely_grid(len(table))))
    places = _places(
        _ranks(table, meanings, int(points)), mapping.grid, mapping.fast, mapping, table.notes
    )
    return replace(
        table,
        names=[*table.names, *places],
        columns=[*table.columns, *places.values()],
        meanings=[*meanings, *map(meaning_of, places)],
    )


def _of_bare_matrix(table: RawTable, mapping: TableMapping) -> RawTable:
    names = _parts_of_a_cell(table, mapping)
    cells = np.column_stack([table.numbers(index) for index in range(len(table.names))])
    across, left = divmod(cells.shape[1], len(names))
    shapes = {"x": (across, len(cells)), "y": (len(cells), across)}
    fast = mapping.fast or next(
        (axis for axis in shapes if mapping.grid in (None, shapes[axis])), None
    )
    counts = mapping.grid or shapes[fast or "x"]
    is_shaped = (
        not left
        and min(counts) > 1
        and (counts in shapes.values() or 1 in shapes["x"] or mapping.grid is not None)
    )
    if not is_shaped or cells.size != counts[0] * counts[1] * len(names):
        need = f"its {cells.size} numbers are not {len(names)} for each point of a raster"
        remedy = "check --grid, and name the numbers of one point as in --columns re,im"
        raise table.lacks(
            [f"{need}: {remedy}"], columns="re,im", grid="{}x{}".format(*likely_grid(len(table)))
        )
    if fast is None:
        raise table.lacks(
            ["it does not say along which axis it was scanned: give --fast x or y"], fast="x"
        )
    if counts in shapes.values() and counts != shapes[fast]:
        need = f"its rows have {across} points, and cannot run along {fast}"
        raise table.lacks([f"{need}: check --grid and --fast"])
    values = cells.reshape(-1, len(names))
    places = _places(np.arange(len(values)), counts, fast, mapping, table.notes)
    lines = np.repeat(table.lines, cells.shape[1])[:: len(names)]
    return _with_points(table, places, names, values, lines)


def likely_grid(points: int) -> tuple[int, int]:
    """Return the squarest raster with so many points."""
    rows = next(count for count in range(int(points**0.5), 0, -1) if points % count == 0)
    return points // rows, rows


def _ranks(table: RawTable, meanings: list[Meaning], points: int) -> np.ndarray:
    """Count the rows of each frequency, plane, polarisation and state by themselves."""
    apart = ("freq", "z", "pol", "surface", "state")
    keys = [table.labels(n)[1] for n, meaning in enumerate(meanings) if meaning.role in apart]
    _, group, counts = np.unique(
        [np.zeros(len(table), int), *keys], axis=1, return_inverse=True, return_counts=True
    )
    if np.any(counts != points):
        need = f"--grid has {points} points, and there are {counts[counts != points][0]} rows"
        raise table.lacks([f"{need}. If it holds several scans, a column must tell them apart"])
    return np.argsort(np.argsort(group.ravel(), kind="stable")) % points


def _places(
    ranks: np.ndarray, counts: tuple[int, ...], fast: str, mapping: TableMapping, notes: list[str]
) -> dict[str, RealArray]:
    raster, length = Raster.of(mapping, counts), counts["xy".index(fast)]
    line, along = np.divmod(ranks, length)
    if mapping.serpentine:
        along = np.where(line % 2, length - 1 - along, along)
    column, row = (along, line) if fast == "x" else (line, along)
    way = (
        "back and forth"
        if mapping.serpentine
        else "always the same way (or else give --serpentine)"
    )
    first = f"x = {raster.x[0]:g}, y = {raster.y[0]:g} {raster.unit}"
    notes.append(f"it is taken to begin at {first}, and to run along {fast}, {way}.")
    return {f"x {raster.unit}": raster.x[column], f"y {raster.unit}": raster.y[row]}


def _without_row_of_frequencies(table: RawTable, mapping: TableMapping) -> RawTable:
    """A first row that gives the frequency of each column is part of the header."""
    meanings = mapping.meanings(table.names)
    own = [n for n, m in enumerate(meanings) if m.role in READINGS and table.is_numeric(n)]
    places = [
        table.columns[n] for n, m in enumerate(meanings) if m.role in PLACES and table.is_numeric(n)
    ]
    if not (own and places) or len(table) < _SMALLEST_MATRIX or any(meanings[n].tag for n in own):
        return table
    parts = len({meanings[n].role for n in own})
    first = np.array([table.columns[n][0] for n in own[: len(own) // parts * parts]]).reshape(
        -1, parts
    )
    hertz, beside = first[:, 0], np.nan_to_num(first[:, 1:])
    if not (
        np.all(np.diff(hertz, prepend=0) > 0) and np.all((beside == 0) | (beside == first[:, :1]))
    ):
        return table
    is_placed = np.isfinite([line[0] for line in places]).all()
    is_repeat = np.all([line[1:] == line[0] for line in places], axis=0).any()
    is_outlier = hertz[0] > 1e3 * np.abs(np.nan_to_num(table.columns[own[0]][1:])).max()
    if (
        is_placed
        and not is_outlier
        and not (is_repeat and len(hertz) > 2 and np.ptp(np.diff(hertz)) < 1e-3 * hertz[0])
    ):
        return table
    for index, tag in zip(own, np.repeat(hertz, parts).tolist(), strict=False):
        meanings[index] = replace(meanings[index], tag=tag)
    return replace(
        table,
        columns=[column[1:] for column in table.columns],
        lines=table.lines[1:],
        garbled={n: (row - 1, cell) for n, (row, cell) in table.garbled.items() if row},
        notes=[
            *table.notes,
            f"its {table.line_word} {table.lines[0]} is taken as the frequencies of its columns.",
        ],
        meanings=meanings,
    )
