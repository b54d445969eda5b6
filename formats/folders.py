"""A scan as a folder of Touchstone files, with a table of their positions or named by them."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import permutations, product, takewhile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..core import MOST_SAMPLES, InputError, RealArray, Samples, Trace, check_count
from .any_table import read_table
from .files import whole_folder
from .kinds import TOUCHSTONE, has_touchstone_ending, kind_of
from .tables import write_table
from .tabular.cells import unit_named
from .tabular.columns import Columns
from .tabular.defects import mended
from .tabular.interpretation import Scan
from .tabular.mapping import TableMapping
from .tabular.names import meaning_of
from .tabular.placing import Placing
from .tabular.rasters import laid_out
from .tabular.raw_table import RawTable
from .touchstone import touchstone_text
from .traces import read_trace

_POSITIONS, _TABLES = "positions.csv", (".csv", ".txt", ".xlsx", ".xlsm")
_MOST_FILES, _MOST_NUMBERS = 200_000, 4
_NUMBER = re.compile(r"(\d{1,18}(?:[.,p]\d{1,9})?)")
_MINUS = re.compile(r"(-|\N{MINUS SIGN}|m|n|neg|minus)_?")
_PLUS = re.compile(r"(\+|p|pos|plus|)_?")
_LENGTHS_AND_ANGLES = ("x", "y", "z", "r", "rho", "theta", "phi", "az", "el")


class _Slot(NamedTuple):
    """A number that differs among the files' names, with the `name` that its words give it.

    It `may_be_negative` if a hyphen stands before it in every name.
    """

    name: str
    values: RealArray
    may_be_negative: bool


def read_folder(folder: Path, mapping: TableMapping) -> Scan:
    """Read every sweep of a folder at its own position."""
    files = sorted(filter(_is_sweep, folder.iterdir()), key=_natural)
    if not files:
        raise InputError(f"{folder} is a folder, and holds no Touchstone files")
    lists = [p for p in folder.iterdir() if p.suffix.lower() in _TABLES and p not in files]
    is_named = mapping.positions is None and len(lists) != 1
    table = (
        _of_names(folder, files, mapping)
        if is_named
        else read_table(mapping.positions or lists[0], mapping)
    )
    columns = Columns(table := laid_out(table, mapping), mapping)
    placing = Placing(columns)
    position, probe = placing.position, np.broadcast_to(placing.probe(None), (len(table), 3))
    columns.check()
    table.require(np.isfinite(position).all(axis=1), "a position is missing")
    files = files if is_named else _by_row(files, columns)
    (_, surface), (names, state) = (columns.labels(role) for role in ("surface", "state"))
    surface, state = np.broadcast_arrays(surface, state, table.lines)[:2]
    columns.note_unused()
    parts, remarks = [], []
    for row, file in enumerate(files):
        trace, notes = read_trace(file, mapping.parameter or "S21")
        check_count(len(trace) * len(files), MOST_SAMPLES, "samples")
        value = trace.value.conj() if mapping.conjugate else trace.value
        keys = {"surface": surface[row], "state": state[row], "has_phase": trace.has_phase}
        parts.append(
            Samples.create(position[row], probe[row], trace.frequency.round(3), value, **keys)
        )
        remarks += notes
    samples, more = mended(Samples.join(parts), table)
    others = [f"{len(remarks) - 1} further notes on its files are not shown."] * (len(remarks) > 1)
    return Scan(samples, [*columns.notes, *remarks[:1], *others, *more], tuple(names))


def write_folder(folder: Path, samples: Samples, columns: dict[str, np.ndarray]) -> None:
    """Write a file for each place, and a table of those places. `columns` say where they are."""
    names = [name for name in columns if name != "freq_hz"]
    keys = np.column_stack([columns[name] for name in names])
    places, indices = np.unique(keys, axis=0, return_inverse=True)
    check_count(len(places), _MOST_FILES, "Touchstone files")
    order = np.argsort(indices := indices.ravel(), kind="stable")
    with whole_folder(folder) as partial:
        for number, rows in enumerate(
            np.split(order, np.cumsum(np.bincount(indices))[:-1]), start=1
        ):
            own = samples[rows]
            trace = Trace.create(
                own.frequency, own.value if own.has_phase.all() else np.abs(own.value)
            )
            (partial / f"{number}.s1p").write_text(touchstone_text(trace), "ascii")
        numbers = {"file": np.arange(len(places)) + 1}
        write_table(partial / _POSITIONS, [numbers | dict(zip(names, places.T, strict=True))])


def _is_sweep(path: Path) -> bool:
    with suppress(InputError):
        return not path.name.startswith(".") and (
            has_touchstone_ending(path) or kind_of(path) == TOUCHSTONE
        )
    return False


def _natural(path: Path) -> list[int | str]:
    """Put p2 before p10."""
    parts = re.split(r"(\d{1,18})", path.name.lower())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def _common_start(texts: tuple[str, ...]) -> str:
    pairs = takewhile(lambda pair: pair[0] == pair[1], zip(min(texts), max(texts), strict=False))
    return "".join(letter for letter, _ in pairs)


def _slots(files: list[Path]) -> list[_Slot] | None:
    """Return the numbers that differ among the names, or None if anything else differs too."""
    split = [_NUMBER.split(file.stem.lower()) for file in files]
    if len({*map(len, split)}) > 1 or len({parts[-1] for parts in split}) > 1:
        return None
    slots, every = [], list(zip(*split, strict=True))
    for before, digits, after in zip(every[::2], every[1::2], every[2::2], strict=False):
        common = _common_start(before)
        signs = [each[len(common) :] for each in before]
        if not all(_MINUS.fullmatch(sign) or _PLUS.fullmatch(sign) for sign in signs):
            return None
        sizes = np.array([float(re.sub("[,p]", ".", each)) for each in digits])
        values = sizes * [-1 if _MINUS.fullmatch(sign) else 1 for sign in signs]
        if np.ptp(values):
            word, unit = (
                (re.findall("[a-z]+", common) or [""])[-1],
                re.match("[a-z°]*", _common_start(after)),
            )
            unit = unit and unit[0] and unit_named(unit[0])
            word = (
                word
                if meaning_of(word).role in _LENGTHS_AND_ANGLES
                else "az"
                if unit == "deg"
                else ""
            )
            slots.append(
                _Slot(
                    f"{word} {unit or ''}".strip(), values, common.endswith("-") and not any(signs)
                )
            )
    return slots


def _of_names(folder: Path, files: list[Path], mapping: TableMapping) -> RawTable:
    """Return the table of the positions that the files' names give."""
    slots = _slots(files) or []
    is_clear = bool(mapping.columns) or all(meaning_of(slot.name).role for slot in slots)
    if not (slots and is_clear) or any(slot.may_be_negative for slot in slots):
        raise InputError(
            f"{folder}: name the table of its files' positions, with --positions. Or name the "
            "files by their positions, as in x-10mm_y20mm.s2p or az-30deg.s2p"
        )
    names, lines = [slot.name for slot in slots], np.arange(len(files)) + 1
    table = RawTable(folder, names, [slot.values for slot in slots], lines, line_word="file")
    table.notes.append(f"the positions are taken from its files' names, such as {files[0].name}.")
    return table


def _by_row(files: list[Path], columns: Columns) -> list[Path]:
    """Return the file of each row: by its name, by the numbers in its name, or by a count."""
    table, folder = columns.table, files[0].parent
    if (index := columns.index("file")) is not None:
        labels, indices = table.labels(index)
        known = {name: file for file in files for name in (file.name.lower(), file.stem.lower())}
        is_there = np.isin([label.lower() for label in labels], list(known))
        table.require(is_there[indices], "there is no such file")
        if unlisted := len(files) - len(labels):
            columns.notes.append(
                f"{unlisted} of its files are not in {table.path.name}, and are left out."
            )
        return [known[labels[n].lower()] for n in indices]
    if len(files) != len(table):
        raise InputError(
            f"{folder} has {len(files)} files and {len(table)} positions. Add a column file"
        )
    slots = _slots(files)
    if (order := next(_matches(slots or [], columns), None)) is not None:
        columns.notes.append("its files go with the rows by the positions in their names.")
        return [files[n] for n in order]
    if slots is None or not all(map(_is_count, slots)):
        raise InputError(
            f"{folder}: the numbers in its files' names are neither a count nor the positions in "
            f"{table.path.name}. Add a column file to that table"
        )
    columns.notes.append(
        f"its files go with the rows in the order of their names, from {files[0].name}."
    )
    return files


def _is_count(slot: _Slot) -> bool:
    """Return whether the numbers may count the files or be their times, and give no position."""
    is_whole = slot.values.min() >= 0 and not np.any(slot.values % 1)
    steps = np.diff(np.unique(slot.values))
    return bool(is_whole and not slot.name and (steps.min() == 1 or np.ptp(steps) > 0))


def _matches(slots: list[_Slot], columns: Columns) -> Iterator[np.ndarray]:
    """Yield each row's file, for every way in which the names' numbers are the table's own."""
    table, meanings = columns.table, columns.meanings
    places = [n for n, meaning in enumerate(meanings) if meaning.role in _LENGTHS_AND_ANGLES]
    for chosen in permutations(places, len(slots)) if 0 < len(slots) <= _MOST_NUMBERS else ():
        stated = [meaning_of(slot.name).role for slot in slots]
        if any(
            own not in (None, "az", meanings[n].role) for own, n in zip(stated, chosen, strict=True)
        ):
            continue
        known = np.array([table.numbers(n) for n in chosen]).round(6)
        signs = product(*([1, -1] if slot.may_be_negative else [1] for slot in slots))
        for sign, scale in product(signs, (1, 1e-3, 1e3)):  # a name may be in mm, and a table in m
            own = (np.array([slot.values for slot in slots]).T * sign * scale).T.round(6)
            of_files, of_rows = np.lexsort(own), np.lexsort(known)
            if np.array_equal(own[:, of_files], known[:, of_rows]):
                yield of_files[np.argsort(of_rows)]
