"""Scans in tables: ours, other ranges', other programs', and folders of Touchstone files."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..core import Samples
from .any_table import read_table
from .datasets import DATASETS, Variable, write_dataset
from .folders import read_folder, write_folder
from .tables import write_table
from .tabular.frames import frame_table
from .tabular.interpretation import Scan, interpreted
from .tabular.mapping import TableMapping
from .tabular.rasters import paired
from .tabular.raw_table import naming

if TYPE_CHECKING:
    from pandas import DataFrame

#: The endings that samples can be saved under.
SCAN_ENDINGS = (".csv", *DATASETS, ".s1p")
#: The units of those columns of a scan table that have one.
COLUMN_UNITS = {"freq_hz": "Hz", "x_mm": "mm", "y_mm": "mm", "z_mm": "mm"}


def read_scan(path: str | Path, mapping: TableMapping | None = None) -> tuple[Samples, list[str]]:
    r"""Read near-field samples from a table, or from a folder of Touchstone files.

    A table may be text, a workbook, a NumPy, MATLAB, HDF5 or JSON file, or the near-field file of
    another program. Columns are found by their names. Surfaces and beam states are numbered from 0,
    in the order of their labels.

    Parameters
    ----------
    path
        The file or the folder.
    mapping
        What the file does not say by itself, such as its units or its frequency.

    Returns
    -------
    samples : Samples
        The samples, in SI units.
    notes : list of str
        What was assumed, left out or averaged.

    Raises
    ------
    HeaderError
        If something must be supplied in `mapping`. The message names all of it.
    InputError
        If the file cannot be read, or has a bad row.

    Examples
    --------
    >>> lines = ["freq_ghz,x_mm,y_mm,z_mm,pol,amp_db", "9,0,0,100,y,0", "9,10,0,100,y,-20"]
    >>> _ = Path("scan.csv").write_text("\n".join(lines))
    >>> samples, notes = read_scan("scan.csv")
    >>> samples.value.real.tolist(), notes
    ([1.0, 0.1], [])
    """
    scan = whole_scan(Path(path), stated := mapping or TableMapping())
    with naming(path):
        return stated.chosen(scan.samples), scan.notes


def whole_scan(path: Path, mapping: TableMapping) -> Scan:
    """Return all that a file or a folder holds, whichever frequencies the mapping chooses."""
    with naming(path):
        if path.is_dir():
            return _named(read_folder(path, mapping), path)
        table = read_table(path, mapping)
        if mapping.pair is not None:
            table, mapping = paired(table, read_table(mapping.pair, mapping), mapping)
        return _named(interpreted(table, mapping), path)


def frame_scan(frame: "DataFrame", name: str, mapping: TableMapping) -> Scan:
    """Do the same for a DataFrame, which messages call `name`."""
    with naming(name):
        return _named(interpreted(frame_table(frame, name, mapping), mapping), name)


def read_scan_table(path: str | Path, mapping: TableMapping | None = None) -> Samples:
    """Return the samples of `read_scan` alone."""
    return read_scan(path, mapping)[0]


def write_scan_table(path: str | Path, samples: Samples) -> None:
    """Write samples as a scan table. The phase is written only if all samples have it.

    Parameters
    ----------
    path
        The file, whose ending is one of `SCAN_ENDINGS`. For ``.s1p``, the name without its ending
        becomes a new folder, with a Touchstone file for each position.
    samples
        The samples.
    """
    path = Path(path)
    columns, readings = place_columns(samples), reading_columns(samples)
    if path.suffix.lower() == ".s1p":
        write_folder(path.with_suffix(""), samples, columns)
    elif path.suffix.lower() in DATASETS:
        places = {n: Variable(("sample",), c, COLUMN_UNITS.get(n, "1")) for n, c in columns.items()}
        values = {name: Variable(("sample",), column, "1") for name, column in readings.items()}
        write_dataset(path, places, values, {"title": "Near-field samples"})
    else:
        write_table(path, [columns | readings])


def place_columns(samples: Samples) -> dict[str, np.ndarray]:
    """Return the columns of a scan table that say where and how each sample was taken."""
    columns = {"freq_hz": samples.frequency, "surface": samples.surface + 1}
    columns |= dict(zip(("x_mm", "y_mm", "z_mm"), samples.position.T * 1e3, strict=True))
    columns |= dict(zip(("px", "py", "pz"), samples.polarisation.T, strict=True))
    return columns | ({"state": samples.state + 1} if samples.state.any() else {})


def reading_columns(samples: Samples) -> dict[str, np.ndarray]:
    """Return the columns of the readings, with phase only if all samples have it."""
    if samples.has_phase.all():
        return {"re": samples.value.real, "im": samples.value.imag}
    return {"amp": np.abs(samples.value)}


def _named(scan: Scan, source: Path | str) -> Scan:
    return replace(scan, notes=[f"{source}: {note}" for note in scan.notes])
