"""From files to near-field maps: which field they hold, in which unit, and how maps are saved."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BeforeValidator

from ...core import InputError, Length, format_frequency, format_mm, volts_of
from ...core.sheet import FieldSheet
from ...drivers import Station
from ...formats import TableMapping, is_run_file
from ...formats.exchange.field_sources import SOURCE_ENDINGS
from ...formats.tables import write_table
from ...formats.tabular.raw_table import HeaderError
from ...processing import FieldMap
from ...processing.field_map import field_maps
from ...processing.geometry.shapes import lines_through
from ...processing.options import recentred
from ...sequences.spec.mapping import MapProbe
from ..files.destinations import PICTURES
from ..files.loading import load
from ..files.recording import Mappings, Recording
from ..forms.texts import quantities
from ..text.wording import simulated_mark
from .named_files import File
from .sources import save_sources

MAP_ENDINGS = (*PICTURES, ".csv", *SOURCE_ENDINGS)
_FIELD_UNITS = {"field": "V/m", "magnetic": "A/m", "voltage": "V", "power": "V"}


def _in_order(corners: tuple[float, ...]) -> tuple[float, ...]:
    if corners[0] >= corners[1] or corners[2] >= corners[3]:
        raise InputError("give the left, right, bottom and top, as in -30,30,-20,20mm")
    return corners


def _split(value: Any) -> Any:
    return quantities(value.replace(",", ", ")) if isinstance(value, str) else value


Corners = Annotated[
    tuple[Length, Length, Length, Length], BeforeValidator(_split), AfterValidator(_in_order)
]


class MapSettings(MapProbe):
    """How a near field is mapped. What is left open is taken from a run's own ``[map]``.

    Attributes
    ----------
    photograph
        A picture of the board, to lie beneath the map.
    corners
        The left, right, bottom and top of that picture in metres. By default they are the map's.
    """

    photograph: File | None = None
    corners: Corners | None = None


def load_for_map(
    files: Sequence[Path],
    settings: MapSettings,
    mappings: Mappings | None,
    keep_drift: bool = False,
) -> Recording:
    """Read all three components. A table that holds only a magnetic field needs no flag."""

    def loaded(is_magnetic: bool) -> Recording:
        tables = {path: (mappings or {}).get(path) or TableMapping() for path in files}
        own = {
            path: each
            if is_run_file(path)
            else each.replace(normal=True, magnetic=is_magnetic or each.magnetic)
            for path, each in tables.items()
        }
        return load(*files, keep_drift=keep_drift, mappings=own)

    try:
        return loaded(settings.magnetic)
    except HeaderError as error:
        if not error._examples.get("magnetic"):
            raise
    return loaded(True)


def maps_of(
    recording: Recording, settings: MapSettings, centre: Sequence[float] | None = None
) -> list[FieldMap]:
    """Return a map of each plane and beam state, with any probe factors applied."""
    own = (recording.sequence and recording.sequence.map) or MapProbe()
    unit, scale, is_peak = _unit_of(recording)
    samples = recentred(recording.samples, centre)
    maps = field_maps(
        replace(samples, value=samples.value * scale),
        unit=unit,
        is_magnetic=settings.magnetic or own.magnetic or "magnetic probe" in recording._quantities,
        is_peak=is_peak,
        name=recording.name,
        is_simulated=recording.is_simulated,
    )
    factors = settings.probe_factors or own.probe_factors
    return [each.through_probe(factors) for each in maps] if factors else maps


def _unit_of(recording: Recording) -> tuple[str, float, bool]:
    """Return the unit of the samples, the factor to that unit, and whether they are peaks."""
    found = {_of_run(run.station) for run in recording.runs}
    is_peak = bool({"rms", "eirp"} & recording._quantities)
    found |= {(_FIELD_UNITS[q], 1.0, is_peak) for q in recording._quantities if q in _FIELD_UNITS}
    if len(found) > 1:
        raise InputError("the files have levels of different kinds. Map them one by one")
    return found.pop() if found else ("", 1.0, False)


def _of_run(table: dict[str, Any]) -> tuple[str, float, bool]:
    if table.get("calibration"):
        return "V/m", 1.0, True
    if (table.get("simulation") or {}).get("recordings"):
        return "", 1.0, False  # a replay serves the numbers alone
    with suppress(InputError):  # without its driver, nothing says what the receiver reads
        receiver = Station.from_table(table, "the run").receiver
        return "V", volts_of(receiver.power_dbm) if receiver.family.has_source else 1.0, True
    return "", 1.0, False


def map_title(found: FieldMap) -> str:
    """Return what a map shows, with its frequencies."""
    first, last = (format_frequency(each) for each in found.frequencies[[0, -1]])
    hertz = first if len(found.frequencies) == 1 else f"maximum hold from {first} to {last}"
    field, state = ("Electric", "Magnetic")[found.is_magnetic], f", beam state {found.state + 1}"
    along = f"along {' and '.join(found.components)}" if len(found.components) < 3 else "in total"
    place = f"at z = {format_mm(found.distance)}"
    return f"{field} field {along} {place}, {hertz}" + state * bool(found.state)


def save_map(
    path: Path, maps: Sequence[FieldMap], settings: MapSettings, inputs: Sequence[Path] = ()
) -> list[str]:
    """Write a table of all maps, or a picture or a source of the first. Return notes."""
    first, suffix = maps[0], path.suffix.lower()
    if suffix == ".csv":
        write_table(path, map(_columns, maps))
        return []
    notes = [f"{path.name} holds the first of {len(maps)} planes and states."] * (len(maps) > 1)
    remark = simulated_mark(first.is_simulated) + first.name
    if suffix in SOURCE_ENDINGS:
        sheets, assumed = _sheets(first)
        sources = [(format_frequency(sheet.frequency), [sheet]) for sheet in sheets]
        return [*notes, *assumed, *save_sources(path, sources, remark, inputs)]
    from ..pictures.field_maps import map_figure
    from ..pictures.saving import save_figure

    title = f"{remark}, {map_title(first)}".removeprefix(", ")
    save_figure(lambda: map_figure(first, title, settings.photograph, settings.corners), path)
    return notes


def _columns(found: FieldMap) -> dict[str, Any]:
    unit = found.level_unit.lower().replace("/", "_")
    places = dict(zip(("x_mm", "y_mm", "z_mm"), found.position.T * 1e3, strict=True))
    levels = {f"{'eh'[found.is_magnetic]}{a}_{unit}": found.levels(a) for a in found.components}
    keys = {"freq_hz": found.frequencies[:, None], "state": found.state + 1}
    return keys | places | levels | {f"total_{unit}": found.levels()}


def _sheets(found: FieldMap) -> tuple[list[FieldSheet], list[str]]:
    if not found.has_phase:
        raise InputError("a source for a solver needs phase, and this map has amplitudes alone")
    if found.unit not in ("V/m", "A/m"):
        raise InputError(
            "a source for a solver needs a field in V/m or A/m. Give --probe-factors, or the unit "
            "as in --amplitude-unit V/m"
        )
    if not set(found.components) & set("xy"):
        raise InputError("a source for a solver needs the x or the y component")
    size = np.ptp(found.position, axis=0).max()
    (x, column), (y, row) = (lines_through(line, size / 1000) for line in found.position.T[:2])
    cells = row * len(x) + column
    is_even = all(len(c) > 1 and np.ptp(np.diff(c)) < 0.02 * np.diff(c).mean() for c in (x, y))
    measured = found.values[..., ["xyz".index(axis) for axis in found.components]]
    if not (is_even and len(set(cells)) == len(x) * len(y) and np.isfinite(measured).all()):
        raise InputError("a source for a solver needs every point of an even grid in x and y")
    field = np.zeros((len(found.frequencies), len(x) * len(y), 3), complex)
    field[:, cells] = np.nan_to_num(found.values)
    lines = (*(np.linspace(c[0], c[-1], len(c)) for c in (x, y)), np.array([found.distance]))
    kind = "magnetic" if found.is_magnetic else "electric"
    sheets = [
        FieldSheet(float(hertz), lines, **{kind: values})
        for hertz, values in zip(found.frequencies, field, strict=True)
    ]
    missing = [axis for axis in "xy" if axis not in found.components]
    return sheets, [
        f"the {axis} component was not measured, and is saved as 0." for axis in missing
    ]
