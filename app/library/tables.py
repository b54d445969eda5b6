"""Recordings and results as xarray's datasets and pandas' tables.

The names are those of the saved files. Both libraries are slow to import, so that waits for use.
"""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ...core import MOST_SAMPLES, Grid, InputError
from ...formats.scan_table import COLUMN_UNITS, place_columns, reading_columns
from ...processing import FarField
from ..analysis.exports import FIGURES, FURTHER_FIGURES, whole_grid
from ..files.recording import Recording
from ..text.figures import flat_summary
from ..views import Levels
from .arguments import Results, asked_grid, is_simulated, listed

if TYPE_CHECKING:
    from pandas import DataFrame
    from xarray import Dataset

_LEVELS = {"copolar_db": "Co-polar", "cross_polar_db": "Cross-polar"}
#: These say how far a result can be relied on, and so go wherever its numbers go.
_JUDGEMENT = ("verdict", "uncertainty_db", "reasons", "known_polarisation")
_UNITS = {"hz": "Hz", "deg": "degree", "db": "dB", "dbi": "dBi", "w": "W", "mm": "mm"}
#: This stands in for a reading or a result that is missing, by the kind of the array.
_MISSING = {"b": False, "U": "", "f": np.nan, "c": np.nan, "M": np.datetime64("NaT", "ns")}


def recording_frame(recording: Recording) -> "DataFrame":
    """Return the columns of a scan table."""
    from pandas import DataFrame

    frame = DataFrame(place_columns(recording.samples) | reading_columns(recording.samples))
    frame.attrs = {"simulated": recording.is_simulated, "notes": list(recording.notes)}
    return frame


def recording_dataset(recording: Recording) -> "Dataset":
    """Return the readings against any beam state, the frequency and the point."""
    from pandas import to_datetime
    from xarray import Dataset

    samples, frame = recording.samples, recording_frame(recording)
    place = ["surface", "x_mm", "y_mm", "z_mm", "px", "py", "pz"]
    # A place that is measured twice, as a pole of a sphere is, counts as two points.
    visit = frame.groupby([*place, samples.state, samples.frequency], dropna=False).cumcount()
    point = frame.groupby([*place, visit], sort=False, dropna=False).ngroup().to_numpy()
    first = np.unique(point, return_index=True)[1]
    states, state = np.unique(samples.state, return_inverse=True)
    hertz, frequency = np.unique(samples.frequency, return_inverse=True)
    shape = (len(states), len(hertz), len(first))
    if math.prod(shape) > max(MOST_SAMPLES, 2 * len(samples)):
        raise InputError(
            "the frequencies were measured at different points, so the array would be huge and "
            "almost empty. Use to_dataframe(), or load fewer frequencies"
        )

    def spread(values: np.ndarray) -> tuple[tuple[str, ...], np.ndarray]:
        array = np.full(shape, _MISSING[values.dtype.kind], values.dtype)
        array[state, frequency, point] = values
        return ("state", "freq_hz", "point"), array

    data = {"reading": spread(samples.value if samples.has_phase.all() else np.abs(samples.value))}
    if np.isfinite(samples.time).any():
        data["time"] = spread(to_datetime(samples.time, unit="s").to_numpy("datetime64[ns]"))
    coordinates: dict[str, Any] = {"state": states + 1, "freq_hz": hertz}
    coordinates |= {name: ("point", frame[name].to_numpy()[first]) for name in place}
    dataset = Dataset(data, coordinates, _attributes(recording.is_simulated, recording.notes))
    for name, unit in COLUMN_UNITS.items():
        dataset[name].attrs["units"] = unit
    return dataset.squeeze("state", drop=True) if states.tolist() == [0] else dataset


def places_of(results: Sequence[FarField]) -> tuple[list[int], list[float], list[tuple[int, int]]]:
    """Return the beam states, the frequencies, and the two indices of each result among them."""
    states, state = np.unique([result.state for result in results], return_inverse=True)
    hertz, frequency = np.unique([result.frequency for result in results], return_inverse=True)
    places = list(zip(state.tolist(), frequency.tolist(), strict=True))
    if len(set(places)) < len(places):
        raise InputError(
            "two of these results have the same frequency and beam state. Take them one at a time"
        )
    return states.tolist(), hertz.tolist(), places


def results_dataset(
    results: Results, theta_deg: ArrayLike | None, phi_deg: ArrayLike | None, grid: Grid | None
) -> "Dataset":
    """Return the patterns against any beam state, the frequency and the two angles."""
    from xarray import Dataset

    every = listed(results)
    grid = asked_grid(every[0], theta_deg, phi_deg, grid) or whole_grid(every[0], None)
    states, hertz, places = places_of(every)
    data: dict[str, Any] = {}
    found = [_arrays(result, grid) for result in every]
    for name in found[0]:
        values = np.array([arrays[name] for arrays in found])
        shape = (len(states), len(hertz), *values.shape[1:])
        array = np.full(shape, _MISSING[values.dtype.kind], values.dtype)
        array[tuple(np.transpose(places))] = values
        data[name] = (("state", "freq_hz", *grid.names)[: len(shape)], array)
    coordinates: dict[str, Any] = {"state": np.add(states, 1), "freq_hz": hertz}
    coordinates |= dict(zip(grid.names, (grid.first, grid.second), strict=True))
    if grid.kind != "theta-phi":
        angles = np.where(grid.is_real, np.degrees(grid.angles), np.nan)
        coordinates |= {"theta_deg": (grid.names, angles[0]), "phi_deg": (grid.names, angles[1])}
    notes = [*every.notes, *dict.fromkeys(w for result in every for w in result.warnings)]
    dataset = Dataset(data, coordinates, _attributes(is_simulated(every), notes))
    for name, variable in dataset.variables.items():
        if unit := _UNITS.get(str(name).rpartition("_")[2]):
            variable.attrs["units"] = unit
    dataset = dataset.set_coords(_JUDGEMENT)
    if states == [0]:
        dataset = dataset.squeeze("state", drop=True)
    if isinstance(results, FarField):
        return dataset.isel(state=0, freq_hz=0, missing_dims="ignore")
    return dataset


def results_frame(
    results: Results, theta_deg: ArrayLike | None, phi_deg: ArrayLike | None, grid: Grid | None
) -> "DataFrame":
    """Return the columns of a pattern table, with the levels and the judgement of each row."""
    dataset = results_dataset(listed(results), theta_deg, phi_deg, grid)
    dimensions = list(dataset["valid"].dims)
    for name in ("etheta", "ephi"):
        dataset[f"{name}_re"], dataset[f"{name}_im"] = dataset[name].real, dataset[name].imag
    for name in ("verdict", "reasons", "known_polarisation"):  # each row then shares one text
        dataset[name] = dataset[name].astype(object)
    values = ["etheta_re", "etheta_im", "ephi_re", "ephi_im", "valid", *_LEVELS]
    frame = dataset[values].to_dataframe(dimensions).reset_index()
    is_there = (frame["verdict"] != "") & frame["theta_deg"].notna()
    names = dict.fromkeys([*dimensions, "theta_deg", "phi_deg", *values, *_JUDGEMENT])
    frame = frame.loc[is_there, list(names)].reset_index(drop=True)
    frame.attrs = {
        "simulated": bool(dataset.attrs["simulated"]),
        "notes": dataset.attrs["notes"].splitlines(),
    }
    return frame


def _arrays(result: FarField, grid: Grid) -> dict[str, Any]:
    pattern, summary = result.pattern_on(grid), flat_summary(result)
    arrays: dict[str, Any] = {
        "etheta": pattern.e_theta,
        "ephi": pattern.e_phi,
        "valid": pattern.valid,
    }
    for name, component in _LEVELS.items():
        levels = Levels(result, component)
        arrays[name] = np.where(levels.valid(pattern), levels.values(pattern), np.nan)
    figures = [
        name for name in (*FIGURES, *FURTHER_FIGURES) if name not in ("frequency_hz", "state")
    ]
    arrays |= {name: np.array(summary[name], float) for name in figures}
    judgement = {name: getattr(result, name) for name in _JUDGEMENT}
    return arrays | judgement | {"reasons": " ".join(result.reasons)}


def _attributes(simulated: bool, notes: Sequence[str]) -> dict[str, Any]:
    """Return only what netCDF can store, which has no truth values and no empty lists."""
    return {"simulated": int(simulated), "notes": "\n".join(notes)}
