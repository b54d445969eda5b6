"""Tables of r E against two angles, in Cartesian or spherical components, as solvers list them."""

import math
from pathlib import Path

import numpy as np

from ...core import Grid, InputError, unit_vectors
from ..tabular.columns import Columns
from ..tabular.levels import LEVELS
from ..tabular.names import READINGS, Meaning
from ..tabular.readings import Readings
from ..tabular.text_table import lines_of, parse_table
from .radiation import Radiation, gridded

_KINDS = {("theta", "phi"): "theta-phi", ("az", "el"): "az-el"}


def is_far_field(meanings: list[Meaning]) -> bool:
    """Return whether columns are of r E: by their names, or as a whole vector in volts."""
    roles, readings = {m.role for m in meanings}, [m for m in meanings if m.role in READINGS]
    in_volts = {
        m.component for m in readings if m.unit in LEVELS and LEVELS[m.unit].quantity == "voltage"
    }
    has_angles = any(roles >= set(pair) for pair in _KINDS) and not roles & {"r", "x"}
    return has_angles and (any(m.is_far for m in readings) or in_volts >= set("xyz"))


def read_far_table(path: Path) -> list[Radiation]:
    """Read a pattern for each frequency. The table says nothing of the power that gave it."""
    columns = Columns(table := parse_table(path, lines_of(path), has_flags=False), None)
    pair = next(pair for pair in _KINDS if columns.roles >= set(pair))
    first, second = (columns.radians(columns.index(role) or 0) for role in pair)
    hertz, readings = columns.quantity("freq"), Readings(columns)
    groups = readings.groups()
    parts = {group.meaning.component: readings.values(group) for group in groups}
    columns.check()
    names = next(
        (own for own in (("theta", "phi"), ("x", "y", "z")) if set(own) <= set(parts)), None
    )
    if (
        names is None
        or len(parts) < len(groups)
        or not all(np.iscomplexobj(parts[n]) for n in names)
    ):
        raise InputError(
            "a far field needs Etheta and Ephi, or Ex, Ey and Ez: each once, and with its phase"
        )
    field = np.array([parts[name] for name in names])
    hertz = np.zeros(len(table)) if hertz is None else hertz
    table.require(np.isfinite(first + second + hertz + field.sum(axis=0)), "a number is missing")
    places = np.degrees([first, second]).round(7)
    if len(names) == 3:
        grid = Grid.of(_KINDS[pair], *map(np.unique, places))  # pyright: ignore
        cell = tuple(
            np.searchsorted(*each) for each in zip((grid.first, grid.second), places, strict=True)
        )
        across = unit_vectors(*(angle[cell] for angle in grid.angles))[1:]
        field = np.array([np.sum(field.T * unit, axis=1) for unit in across])
    columns.note_unused()
    patterns = (
        gridded(each or math.nan, _KINDS[pair], places[:, hertz == each], field[:, hertz == each])
        for each in np.unique(hertz).tolist()
    )
    return [Radiation.of(pattern, notes=tuple(columns.notes)) for pattern in patterns]
