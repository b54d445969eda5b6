"""Swept S-parameters: Touchstone files, and columns of numbers."""

import io
import re
import warnings
from pathlib import Path

import numpy as np

from ..core import InputError, Trace, read_text, to_db
from ..core.tolerances import Reflection
from .files import whole_file
from .tables import write_table
from .trace_columns import read_columns

_TOUCHSTONE = re.compile(r"\.(s\d+p|ts)", re.IGNORECASE)
_PARAMETER = re.compile(r"S([1-9])([1-9])")


def is_touchstone(path: Path) -> bool:
    """Return whether a file has the ending of a Touchstone file."""
    return bool(_TOUCHSTONE.fullmatch(path.suffix))


def read_trace(
    path: str | Path, parameter: str = "S11", unit: str | None = None, columns: str | None = None
) -> tuple[Trace, list[str]]:
    """Read one S-parameter from a Touchstone file, or from columns of numbers.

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
    text = read_text(path)
    try:
        if is_touchstone(path):
            return _touchstone(text, path.suffix, int(ports[1]) - 1, int(ports[2]) - 1), []
        trace, notes = read_columns(text, parameter, unit, columns)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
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
    if is_touchstone(path := Path(path)):
        with whole_file(path, "ascii") as file:
            file.write(touchstone_text(trace))
        return
    parts = {"re": trace.value.real, "im": trace.value.imag}
    values = parts if trace.has_phase else {"amp": np.abs(trace.value)}
    write_table(Path(path), [{"freq_hz": trace.frequency, **values}])


def touchstone_text(trace: Trace) -> str:
    """Return a one-port file. Magnitudes alone have an angle of zero, as from a scalar analyser."""
    rows = zip(trace.frequency, trace.value.real, trace.value.imag, strict=True)
    return "# Hz S RI R 50\n" + "".join(f"{f:.15g} {re:.12g} {im:.12g}\n" for f, re, im in rows)


def _touchstone(text: str, suffix: str, row: int, column: int) -> Trace:
    # Not skrf.Network, which would first try to unpickle the file.
    from skrf.io.touchstone import Touchstone

    file = io.StringIO(text)
    file.name = f"trace{suffix.lower()}"
    try:
        with warnings.catch_warnings(action="ignore"):
            frequency, matrices = Touchstone(file).get_sparameter_arrays()
    except Exception as error:  # it raises whatever a bad line happens to cause
        raise InputError(f"it is not a valid Touchstone file: {error}") from None
    if len(frequency) == 0:
        raise InputError("it has no rows of numbers")
    if matrices.shape[1] == 1:  # analysers save any single trace so
        row = column = 0
    if max(row, column) >= matrices.shape[1]:
        raise InputError(f"it has {matrices.shape[1]} ports, and so no S{row + 1}{column + 1}")
    values = matrices[:, row, column]
    # A scalar analyser writes an angle of zero throughout.
    return Trace.create(frequency, values if np.iscomplex(values).any() else np.real(values))
