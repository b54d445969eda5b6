"""Patterns in our own formats: a table, or the arrays of HDF5 and MATLAB."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...core import Grid, GridPattern, InputError, Pattern
from ..datasets import Variable, write_dataset
from ..tabular.arrays import read_arrays
from ..tabular.named_table import named_table
from ..tabular.names import canonical
from .radiation import Radiation, gridded

_HEADER = "freq_hz,theta_deg,phi_deg,etheta_re,etheta_im,ephi_re,ephi_im"
_KINDS: dict[Any, tuple[str, str]] = {
    "u-v": ("u", "v"),
    "az-el": ("az_deg", "el_deg"),
    "theta-phi": ("theta_deg", "phi_deg"),
}
_DERIVED = re.compile("ludwig|rhcp|lhcp|axial_ratio|theta_deg|phi_deg")
_POWERS = ("accepted_power", "radiated_power")


def is_table(start: str) -> bool:
    """Return whether a file's first lines have the header of a pattern, and not of a sphere."""
    for line in start.split("\n")[:60]:
        names = f"_{canonical(line[:2000])}_"
        if "_etheta_re_" in names and "_freq_" in names:
            return not any(f"_{name}_" in names for name in ("r", "radius", "x"))
    return False


def read_table(path: Path) -> list[Radiation]:
    """Read one pattern for each beam state and frequency, lowest first."""
    with named_table(path, _HEADER, lambda names: "etheta_re" in map(canonical, names)) as table:
        kind = next((kind for kind, names in _KINDS.items() if names[0] in table), "theta-phi")
        places = np.array([table.numbers(name) for name in _KINDS[kind]])
        parts = (
            table.numbers(f"{n}_re") + 1j * table.numbers(f"{n}_im") for n in ("etheta", "ephi")
        )
        field, hertz = np.array([*parts]), table.required("freq", "freq_hz")
        valid, state = (
            table.numbers(name) if name in table else 1 + 0 * hertz for name in ("valid", "state")
        )
        table.used.update(n for n, name in enumerate(table.names) if _DERIVED.match(name))
    found = []
    for number, frequency in np.unique([state, hertz], axis=1).T.tolist():
        rows = (state == number) & (hertz == frequency)
        pattern = gridded(frequency, kind, places[:, rows], field[:, rows], valid[rows])
        found.append(Radiation.of(pattern, state=int(number) - 1))
    return found


def read_pattern_table(path: str | Path) -> list[Pattern]:
    """Read a pattern table on a grid of theta and phi, as `write_pattern_table` writes it.

    Returns
    -------
    list of Pattern
        One pattern for each beam state and frequency, lowest first.

    Raises
    ------
    InputError
        If a column is missing, or the directions do not fill such a grid.
    """
    try:
        found = [each.pattern for each in read_table(Path(path))]
        if found[0].grid.kind != "theta-phi":
            raise InputError("it needs a grid of theta and phi")
    except InputError as error:
        raise InputError(str(error) if str(path) in str(error) else f"{path}: {error}") from None
    return [
        Pattern(p.frequency, p.grid.first, p.grid.second, p.e_theta, p.e_phi, p.valid)
        for p in found
    ]


def is_dataset(path: Path) -> bool:
    """Return whether a file of arrays holds a pattern."""
    names = set(read_arrays(path))
    return "valid" in names and bool(names & {"etheta", "etheta_re"})


def read_dataset(path: Path) -> list[Radiation]:
    """Read what `write_dataset_of` has written."""
    arrays = read_arrays(path)
    try:
        kind = next(kind for kind, names in _KINDS.items() if names[0] in arrays)
        grid = Grid.of(kind, *(arrays[name] for name in _KINDS[kind]))
        hertz = np.ravel(arrays["freq_hz"]).astype(float)
        parts = [
            arrays[n] if n in arrays else arrays[f"{n}_re"] + 1j * arrays[f"{n}_im"]
            for n in ("etheta", "ephi")
        ]
        shape = (-1, len(hertz), *grid.is_real.shape)
        e_theta, e_phi, valid = (
            part.astype(complex).reshape(shape) for part in (*parts, arrays["valid"])
        )
        powers = {
            name: arrays[f"{name}_w"].astype(float).reshape(valid.shape[:2]) for name in _POWERS
        }
        if not (np.abs([e_theta, e_phi]) < 1e100).all():
            raise InputError("its field is not finite")
    except (StopIteration, LookupError, TypeError, ValueError) as error:
        raise InputError(f"its arrays are not those of a pattern ({error})") from None
    return [
        Radiation.of(
            GridPattern(float(hertz[at[1]]), grid, e_theta[at], e_phi[at], valid[at] != 0),
            state=at[0],
            **{name: float(watts[at]) for name, watts in powers.items() if watts[at] > 0},
        )
        for at in np.ndindex(valid.shape[:2])
    ]


def write_dataset_of(path: Path, patterns: Sequence[Radiation], grid: Grid, remark: str) -> None:
    """Write fields against any beam state, the frequency and the grid's two coordinates."""
    states = len({each.state for each in patterns})
    hertz = np.array([each.frequency for each in patterns[: len(patterns) // states]])
    outer = ("state", "freq_hz")[states == 1 :]
    sizes = (states, len(hertz))[states == 1 :]
    unit = "1" if grid.kind == "u-v" else "degree"
    lines = zip(grid.names, (grid.first, grid.second), strict=True)
    coordinates = {"freq_hz": Variable(("freq_hz",), hertz, "Hz")}
    coordinates |= {name: Variable((name,), line, unit) for name, line in lines}
    found = [each.pattern_on(grid) for each in patterns]

    def each(values: Sequence[Any], unit: str, inner: tuple[str, ...] = ()) -> Variable:
        array = np.array([np.nan if value is None else value for value in values])
        return Variable((*outer, *inner), array.reshape(*sizes, *array.shape[1:]), unit)

    data = {
        "etheta": each([pattern.e_theta for pattern in found], "V", grid.names),
        "ephi": each([pattern.e_phi for pattern in found], "V", grid.names),
        "valid": each([pattern.valid.astype("i1") for pattern in found], "1", grid.names),
    }
    data |= {f"{name}_w": each([getattr(p, name) for p in patterns], "W") for name in _POWERS}
    words = "r E for exp(+jwt), in volts if the samples were in V/m."
    write_dataset(path, coordinates, data, {"title": "Far field", "comment": f"{words} {remark}"})
