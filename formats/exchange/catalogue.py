"""Chooses the reader or the writer for a file."""

import itertools
import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TextIO

import numpy as np

from ...core import Grid, InputError, format_frequency, parse_quantity, read_text
from ..datasets import DATASETS
from ..files import whole_file
from ..kinds import TEXT, kind_of
from ..tabular.mapping import TableMapping
from ..tabular.names import meanings_of
from ..tabular.raw_table import RawTable, naming
from ..tabular.text_table import start_of
from . import citi, cst, far_table, feko, grasp, hfss, msi, native, nsi, satimo, spherical
from .radiation import Radiation

_Reader = Callable[[Path], list[Radiation]]

_READERS: dict[str, _Reader] = {
    ".cut": grasp.read_cut,
    ".grd": grasp.read_grd,
    ".sph": spherical.read_sph,
    ".ffe": feko.read_ffe,
    ".ffs": cst.read_ffs,
    ".ffd": hfss.read_ffd,
    ".msi": msi.read_msi,
    ".trx": satimo.read_far_field,
}
_WRITERS: dict[str, Callable[[TextIO, Sequence[Radiation], Grid, str], None]] = {
    ".cut": grasp.write_cut,
    ".grd": grasp.write_grd,
    ".sph": spherical.write_sph,
    ".ffe": feko.write_ffe,
    ".ffs": cst.write_ffs,
    ".ffd": hfss.write_ffd,
    ".msi": msi.write_msi,
    ".pln": msi.write_msi,
}
_NEAR_FIELDS: dict[str, Callable[[Path, list[str]], RawTable]] = {
    ".efe": feko.read_efe,
    ".cti": citi.read_citi,
    ".trx": satimo.read_near_field,
    ".nfd": hfss.read_nfd,
    ".fld": hfss.read_fld,
    ".grd": grasp.read_planar_grid,
}
#: The endings of the files that `write_patterns` can write.
PATTERN_ENDINGS = (*DATASETS, *_WRITERS)

_START_BYTES, _START_LINES = 20_000, 200
_OWN_DIRECTIONS, _ONE_FREQUENCY = (".sph", ".ffs", ".msi", ".pln"), (".msi", ".pln")


def split_name(name: str | Path) -> tuple[Path, list[float]]:
    """Split a name such as ``horn.cut@9GHz`` into the file and its frequencies in hertz.

    This form gives a frequency to a file that states none.

    Examples
    --------
    >>> path, frequencies = split_name("horn.cut@9GHz")
    >>> path.name, frequencies
    ('horn.cut', [9000000000.0])
    """
    file, mark, text = str(name).rpartition("@")
    if not mark or Path(name).exists() or not re.search("(?i)hz$", text):
        return Path(name), []
    return Path(file), [parse_quantity(part, "frequency") for part in text.split(",")]


def is_pattern_file(path: Path) -> bool:
    """Return whether a file holds a far field."""
    return _reader_of(path) is not None


def read_patterns(name: str | Path, frequencies: Sequence[float] = ()) -> list[Radiation]:
    """Read the far fields in a file of any format that nfrange knows.

    These are the formats of `PATTERN_ENDINGS`, tables of r E, Satimo's files, and the listings of
    CST and NSI2000. A format is told by the file's content.

    Parameters
    ----------
    name
        The file. Frequencies may follow an ``@``, as in ``horn.cut@9GHz``.
    frequencies
        Frequencies in hertz. They are given to patterns that state none. Otherwise they choose
        among the file's own.

    Returns
    -------
    list of Radiation
        One far field for each frequency and beam state.

    Raises
    ------
    InputError
        If the file holds no far field, is damaged, or has none of the frequencies.
    """
    path, named = split_name(name)
    if (reader := _reader_of(path)) is None:
        raise InputError(f"{path} holds no far field in a format that nfrange knows")
    with np.errstate(all="ignore"), naming(path):
        return _at(reader(path), named or frequencies)


def near_field_table(path: Path, lines: list[str], mapping: TableMapping) -> RawTable | None:
    """Return the table of a file that has another program's layout; None for any other."""
    if nsi.is_listing("\n".join(lines[:_START_LINES])):
        return nsi.read_near_field(path, lines)
    with np.errstate(all="ignore"):
        if (kind := kind_of(path)) == ".cut":
            return grasp.read_near_cuts(path, lines, mapping)
        reader = _NEAR_FIELDS.get(kind)
        return reader and reader(path, lines)


def files_for(path: Path, patterns: Sequence[Radiation]) -> dict[Path, list[Radiation]]:
    """Return the patterns that go into each file.

    Some formats hold only one frequency or beam state. There is then a file for each, whose name
    says which.
    """
    suffix, states = path.suffix.lower(), {each.state for each in patterns}
    by_state = len(states) > 1 and suffix in _WRITERS
    by_frequency = suffix in _ONE_FREQUENCY and len(patterns) > len(states)
    files: dict[Path, list[Radiation]] = {}
    for number, each in enumerate(patterns, start=1):
        hertz = f"-{number}" if math.isnan(each.frequency) else f"-{each.frequency / 1e6:.9g}MHz"
        stem = path.stem + f"-state{each.state + 1}" * by_state + hertz * by_frequency
        files.setdefault(path.with_stem(stem), []).append(each)
    return files


def write_patterns(
    path: Path, patterns: Sequence[Radiation], grid: Grid | None = None, remark: str = ""
) -> list[str]:
    """Write far fields in the format that the file's ending names.

    Parameters
    ----------
    path
        The file. Its ending is one of `PATTERN_ENDINGS`. Some formats need several files; see
        `files_for`.
    patterns
        One far field for each frequency and beam state.
    grid
        The directions. By default they suit the format and the first pattern.
    remark
        A comment, for the formats that can hold one.

    Returns
    -------
    list of str
        Notes for the user on what the format could not hold.

    Raises
    ------
    InputError
        If the format needs a frequency, a phase or a kind of grid that is missing.

    Examples
    --------
    >>> from pathlib import Path
    >>> import numpy as np
    >>> from nfrange.core import Grid, GridPattern
    >>> grid = Grid.of("theta-phi", range(0, 181, 5), range(0, 360, 15))
    >>> field = np.sin(grid.angles[0]) + 0j  # of a short dipole along z
    >>> pattern = GridPattern(10e9, grid, field, 0 * field, grid.is_real)
    >>> write_patterns(Path("dipole.cut"), [Radiation.of(pattern)])
    ['the gain is not known, so the levels in dipole.cut are directivity.']
    >>> (dipole,) = read_patterns("dipole.cut")
    >>> round(dipole.peak_dbi(dipole.radiated_power), 2)
    1.76
    """
    suffix, remark = path.suffix.lower(), re.sub(r"[^ -~]+", " ", remark)
    if suffix in (".ffe", ".ffs", ".ffd") and any(
        math.isnan(p.frequency) for p in patterns[suffix == ".ffd" :]
    ):
        raise InputError(
            f"{path} must state the frequency, which is not known. Give it as in --frequency 9GHz"
        )
    if not all(each.has_polarisation for each in patterns) and suffix not in _ONE_FREQUENCY:
        raise InputError(f"{path} needs the whole complex field, and this is a magnitude alone")
    is_overruled = grid is not None and suffix in _OWN_DIRECTIONS
    grid = _grid_for(suffix, patterns[0], None if is_overruled else grid)
    files = files_for(path, patterns)
    for name, own in files.items():
        if suffix in DATASETS:
            native.write_dataset_of(name, own, grid, remark)
            continue
        with whole_file(name, "ascii") as file:
            _WRITERS[suffix](file, own, grid, remark)
    notes = [f"this takes {len(files)} {suffix} files, such as {next(iter(files))}."] * (
        len(files) > 1
    )
    if is_overruled:
        notes.append(f"a {suffix} file has directions of its own, in place of those asked for.")
    if suffix not in DATASETS and not patterns[0].pattern_on(grid).valid[grid.is_real].all():
        notes.append(
            f"{path.name} cannot mark the directions that are not valid. They hold what the fit "
            "extrapolates, or zero where nothing is known."
        )
    if (
        suffix in (".cut", ".grd", ".sph", *_ONE_FREQUENCY)
        and (kind := patterns[0].reference[1]) != "gain"
    ):
        notes.append(f"the gain is not known, so the levels in {path.name} are {kind}.")
    return notes


def _reader_of(path: Path) -> _Reader | None:
    kind = kind_of(path)
    if kind in (".h5", ".mat"):
        return native.read_dataset if native.is_dataset(path) else None
    if kind not in (TEXT, *_READERS):
        return None
    start = read_text(path, _START_BYTES)
    if (kind == ".grd" and grasp.is_planar_grid(path)) or (
        kind == ".cut" and grasp.is_near_cut(path)
    ):
        return None
    if kind in _READERS:
        return None if kind == ".trx" and not satimo.is_far_field(start) else _READERS[kind]
    if nsi.is_listing(start):
        return nsi.read_far_field if nsi.is_far_field(start) else None
    if cst.is_listing(start):
        return cst.read_listing
    if native.is_table(start):
        return native.read_table
    with suppress(InputError):
        if far_table.is_far_field(meanings_of(start_of(path).names)):
            return far_table.read_far_table
    return None


def _at(found: list[Radiation], frequencies: Sequence[float]) -> list[Radiation]:
    if any(each.frequency <= 0 for each in found):
        raise InputError("its frequency must be above zero")
    if not frequencies:
        return found
    if all(math.isnan(each.frequency) for each in found):
        if len(frequencies) != len(found):
            raise InputError(f"it holds {len(found)} patterns, so give as many frequencies")
        return [replace(each, frequency=f) for each, f in zip(found, frequencies, strict=True)]
    pairs = itertools.product(found, frequencies)
    if not (kept := [each for each, hertz in pairs if abs(each.frequency / hertz - 1) < 1e-3]):
        raise InputError(f"it has no pattern at {format_frequency(frequencies[0])}")
    return kept


def _grid_for(suffix: str, first: Radiation, asked: Grid | None) -> Grid:
    """Choose the grid. Simulators take a source on the whole sphere, with both ends of phi."""
    grid = asked or first.grid
    if suffix in (*DATASETS, ".grd") or (grid.kind == "theta-phi" and suffix in (".cut", ".ffe")):
        return grid
    if asked is not None and asked.kind != "theta-phi":
        raise InputError(f"a {suffix} file needs a grid of --theta and --phi")
    if suffix in _ONE_FREQUENCY:
        return Grid.of("theta-phi", range(-180, 180), [0, 90])
    rows = 180 * int(np.clip(first.degree // 180 + (first.degree % 180 > 0), 1, 4))
    return asked or Grid.of(
        "theta-phi", np.linspace(0, 180, rows + 1), range(0, 361, 5 if first.degree <= 36 else 2)
    )
