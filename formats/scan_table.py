"""The scan table: CSV, one sample a row, in any order, with columns found by name."""

from pathlib import Path

import numpy as np

from ..core import POLARISATIONS, UNITS, InputError, RealArray, Samples
from .columns import Columns
from .mapping import TableMapping
from .tables import write_table

_EXAMPLE = "freq_ghz,x_mm,y_mm,z_mm,pol,amp_db"


def read_scan_table(path: str | Path, mapping: TableMapping | None = None) -> Samples:
    """Read a scan table. Surfaces and states are numbered from 0 in the order of their labels.

    With a `mapping`, the table may have any names, or none.
    """
    path = Path(path)
    table = Columns(path, _EXAMPLE, "samples") if mapping is None else mapping.applied(path)
    frequency = table.quantity("freq", UNITS["frequency"])
    table.require(frequency > 0, "the frequency must be above zero")
    position = table.positions("xyz")
    if mapping is not None:
        position[:, 2] += mapping.distance or 0
    return Samples.create(
        position,
        _polarisation(table),
        frequency,
        table.phasors(),
        surface=_indices(table, "surface"),
        state=_indices(table, "state"),
    )


def write_scan_table(path: str | Path, samples: Samples) -> None:
    """Write samples as a scan table; with phase only if all of them have it."""
    columns = {"freq_hz": samples.frequency, "surface": samples.surface + 1}
    columns |= dict(zip(("x_mm", "y_mm", "z_mm"), samples.position.T * 1e3, strict=True))
    columns |= dict(zip(("px", "py", "pz"), samples.polarisation.T, strict=True))
    if samples.state.any():
        columns["state"] = samples.state + 1
    if samples.has_phase.all():
        columns |= {"re": samples.value.real, "im": samples.value.imag}
    else:
        columns["amp"] = np.abs(samples.value)
    write_table(Path(path), [columns])


def _polarisation(table: Columns) -> RealArray:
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


def _indices(table: Columns, name: str) -> np.ndarray | int:
    if name not in table:
        return 0
    labels = table.text(name)
    table.require(map(bool, labels), f"{name} is empty")
    try:
        return np.unique(table.numbers(name), return_inverse=True)[1]
    except InputError:
        return np.unique(labels, return_inverse=True)[1]
