"""Swept S-parameters: Touchstone files, and columns of numbers."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from ..core import InputError, Trace, read_text, to_db
from ..core.tolerances import Reflection
from .any_table import columns_of
from .files import whole_file
from .kinds import TEXT, TOUCHSTONE, has_touchstone_ending, kind_of
from .tables import write_table
from .tabular.mapping import TableMapping
from .tabular.names import PLACES, meanings_of
from .tabular.raw_table import naming
from .tabular.sweeps import sweep_of
from .tabular.text_table import start_of
from .touchstone import read_touchstone, touchstone_text

_PARAMETER = re.compile(r"S([1-9])([1-9])")
_LARGEST_SWEEP = 2e6  # bytes, of a file that must be read whole to tell


def is_sweep_file(path: Path, mapping: TableMapping) -> bool:
    """Return whether a file holds readings against frequency alone."""
    with suppress(InputError):
        if (kind := kind_of(path)) == TOUCHSTONE or mapping.columns or mapping.step:
            return kind == TOUCHSTONE
        is_small = kind in (".cti", ".xlsx") and path.stat().st_size < _LARGEST_SWEEP
        if kind == TEXT or is_small:
            table = start_of(path) if kind == TEXT else columns_of(path, mapping)
            roles = [meaning.role for meaning in meanings_of(table.names)]
            if "freq" in roles and not set(roles) & set(PLACES):
                # A frequency that keeps coming back has other columns that say why.
                return 2 * len(table.labels(roles.index("freq"))[0]) > len(table)
    return False


def read_trace(
    path: str | Path, parameter: str = "S11", unit: str | None = None, columns: str | None = None
) -> tuple[Trace, list[str]]:
    """Read one S-parameter from a Touchstone file, a CITIfile, or columns of numbers.

    Parameters
    ----------
    path
        The file.
    parameter
        The S-parameter to read, if the file holds several.
    unit
        The unit of the frequency column, such as ``GHz``, if the header does not state it.
    columns
        The meaning of the other columns, as in ``db,deg`` or ``re,im``.

    Returns
    -------
    trace : Trace
        The sweep.
    notes : list of str
        What had to be guessed.

    Raises
    ------
    InputError
        If the file cannot be understood, or lacks that S-parameter.

    Examples
    --------
    >>> write_trace("sweep.s1p", Trace.create([1e9, 2e9], [0.5j, -0.25 + 0j]))
    >>> trace, notes = read_trace("sweep.s1p")
    >>> trace.frequency.tolist(), trace.has_phase, notes
    ([1000000000.0, 2000000000.0], True, [])
    """
    path, parameter = Path(path), parameter.upper()
    if not (ports := _PARAMETER.fullmatch(parameter)):
        raise InputError(f"{parameter!r} is not an S-parameter such as S11 or S21")
    with naming(path):
        if kind_of(path) == TOUCHSTONE:
            row, column = int(ports[1]) - 1, int(ports[2]) - 1
            trace, notes = read_touchstone(read_text(path), path.suffix, row, column)
        else:
            trace, notes = sweep_of(columns_of(path, None), parameter, unit, columns)
    return trace, [f"{path}: {note}" for note in notes]


def read_reflection(name: str | Path) -> Reflection:
    """Read how much a port reflects. It is S11, unless the name ends as in ``cable.s2p:S22``."""
    path, _, parameter = str(name).rpartition(":")
    if not (path and _PARAMETER.fullmatch(parameter.upper())):
        path, parameter = str(name), "S11"
    if parameter[1] != parameter[2]:
        raise InputError(f"{name}: a reflection is S11 or S22, and {parameter} is a transmission")
    trace = read_trace(path, parameter)[0]
    # Outside its band, an antenna may seem to reflect a little more than all.
    level_db = to_db(np.clip(np.abs(trace.value), 1e-10, 1))
    return Reflection(level_db=level_db.tolist(), frequencies_hz=trace.frequency.tolist())


def write_trace(path: str | Path, trace: Trace) -> None:
    """Write a trace as a one-port Touchstone file if it is named so, and otherwise as CSV."""
    if has_touchstone_ending(path := Path(path)):
        with whole_file(path, "ascii") as file:
            file.write(touchstone_text(trace))
        return
    parts = {"re": trace.value.real, "im": trace.value.imag}
    values = parts if trace.has_phase else {"amp": np.abs(trace.value)}
    write_table(Path(path), [{"freq_hz": trace.frequency, **values}])
