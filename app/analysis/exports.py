"""Writes an analysis as files."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...core import (
    Aperture,
    Grid,
    GridPattern,
    InputError,
    Layout,
    RealArray,
    Samples,
    format_frequency,
    wavelength_of,
)
from ...formats import (
    PATTERN_ENDINGS,
    Radiation,
    files_for,
    read_patterns,
    read_points,
    split_name,
    write_excitation_table,
    write_field_table,
    write_figure_table,
    write_pattern_table,
    write_patterns,
    write_vector_table,
)
from ...formats.exchange.field_sources import SOURCE_ENDINGS
from ...formats.tables import write_mode_table
from ...processing import Calibration, Diagnosis, FarField, Modes, regrid
from ...processing.fields.polarisation import Fact
from ...processing.results.data_sheet import PARTIAL_POWERS
from ...processing.results.enclosing import source_sheets
from ..files.destinations import PICTURES, check_output, check_outputs
from ..files.references import Drawable, Reference, counterpart
from ..text.figures import flat_summary
from ..text.wording import headline, labels_of, simulated_mark
from .arrays import write_corrections
from .sources import check_source_count, save_sources

#: These are the endings of the files that `save_patterns` makes.
OUT_ENDINGS = (".csv", *PATTERN_ENDINGS, *PICTURES)

#: These keys of `FarField.summary` are the numbers that describe a pattern.
FIGURES = (
    *("frequency_hz", "state", "gain_dbi", "directivity_dbi", "eirp_w", "radiated_power_w"),
    *("peak_theta_deg", "peak_phi_deg", "beamwidth_x_deg", "beamwidth_y_deg", "side_lobe_db"),
)
_JUDGEMENT = ("uncertainty_db", "trusted", "gain_uncertainty_db", "pointing_uncertainty_deg")
#: These follow the judgement, so that the columns of a table keep their places.
FURTHER_FIGURES = (
    *("realised_gain_dbi", "efficiency", "peak_azimuth_deg", "peak_elevation_deg"),
    *("commanded_azimuth_deg", "commanded_elevation_deg", "pointing_error_deg"),
    *("first_side_lobe_db", "front_to_back_db", "axial_ratio_db", "tilt_deg"),
    *("phase_centre_x_mm", "phase_centre_y_mm", "phase_centre_z_mm", *PARTIAL_POWERS),
)
#: The further columns of a pattern table, by what a scan must tell for them.
_COLUMNS_NEED: dict[str, Fact] = {"rhcp": "hand", "lhcp": "hand", "axial_ratio": "ellipse"}
_COLUMNS_NEED |= {"ludwig3_cross": "cross", "ludwig2_cross": "ellipse"}


@dataclass(frozen=True, eq=False)
class Outputs:
    """The outputs are the files to write, with the choices that decide their content."""

    pattern: Path | None = None
    figures: Path | None = None
    aperture_field: Path | None = None
    field: Path | None = None
    currents: Path | None = None
    excitations: Path | None = None
    phi_deg: RealArray | None = None
    components: tuple[str, ...] = ()
    points: Path | None = None
    layout: Layout | None = None
    overlay: str | None = None
    inputs: tuple[Path, ...] = ()
    modes: Path | None = None
    corrections: Path | None = None
    source: Path | None = None

    def check(self) -> None:
        """Refuse now what would otherwise fail after a long transform, or destroy an input."""
        taken = [*self.inputs, *filter(None, [self.points])]
        if self.pattern:
            check_output(self.pattern, OUT_ENDINGS, taken)
        tables = (self.figures, self.aperture_field, self.field, self.currents, self.excitations)
        tables += (self.corrections,)
        if self.source:
            check_output(self.source, SOURCE_ENDINGS, taken)
        check_outputs([*taken, *filter(None, [self.pattern])], tables)
        if self.modes:
            others = [*taken, *filter(None, [self.pattern, *tables])]
            check_output(self.modes, (".csv", *PICTURES), others)
        if self.overlay:
            read_patterns(self.overlay)
            if self.pattern is None or self.pattern.suffix.lower() not in PICTURES:
                raise InputError("--overlay is drawn in a picture, as in --out pattern.png")
        if (self.field is None) != (self.points is None):
            raise InputError("--field and --field-at need each other")
        if (self.excitations or self.corrections) and self.layout is None:
            flag = "--excitations" if self.excitations else "--corrections"
            raise InputError(f"{flag} needs --elements and --pitch, or --layout")
        if self.components and (self.pattern or Path()).suffix.lower() != ".csv":
            raise InputError(
                "--components adds columns to the pattern table, so it needs --out FILE.csv"
            )

    def write(
        self,
        results: list[FarField],
        grid: Grid | None,
        diagnoses: list[Diagnosis],
        is_simulated: bool = False,
        name: str = "",
    ) -> list[str]:
        """Write all the files, and return notes on them. Pictures show the antenna's `name`."""
        notes = []
        labels = _state_labels(results)
        keys = [{"freq_hz": r.frequency, **label} for r, label in zip(results, labels, strict=True)]
        if self.pattern:
            own = grid or (None if self.phi_deg is None else whole_grid(results[0], self.phi_deg))
            how: dict[str, Any] = {
                "components": self.components,
                "overlay": self.overlay,
                "inputs": self.inputs,
                "name": name,
            }
            notes += save_patterns(self.pattern, results, own, is_simulated=is_simulated, **how)
        if self.figures:
            rows = [flat_summary(r) | {"trusted": r.verdict == "trusted"} for r in results]
            write_figure_table(
                self.figures, rows, (*FIGURES, *_JUDGEMENT, *FURTHER_FIGURES, "cross_polar_db")
            )
        if self.aperture_field:
            planes = (result.aperture_field for result in results)
            fields = ((plane.frequency, plane.x, plane.y, plane.values) for plane in planes)
            write_field_table(self.aperture_field, fields, labels)
        if self.field and self.points:
            at = read_points(self.points)
            found = [result.field_at(at) for result in results]
            write_vector_table(
                self.field, [(k, at, {"e": e}) for k, e in zip(keys, found, strict=True)]
            )
            if unknown := int(np.isnan(found).any(axis=(0, 2)).sum()):
                notes.append(
                    f"the field is not known at {unknown} points in or next to the antenna."
                )
        if self.currents:
            sheets = zip(keys, (result.currents for result in results), strict=True)
            write_vector_table(
                self.currents,
                ((k, s.position, {"j": s.electric, "m": s.magnetic}) for k, s in sheets),
            )
        if self.excitations and self.layout:
            found = [
                (key, d.excitation, d.expected, [fault.index for fault in d.faults])
                for key, d in zip(keys, diagnoses, strict=True)
            ]
            write_excitation_table(self.excitations, self.layout, found)
        if self.modes:
            notes += _save_modes(self.modes, results, keys, remark_on(results, is_simulated, name))
        if self.corrections:
            write_corrections(
                self.corrections, [d for d in diagnoses if isinstance(d, Calibration)]
            )
        if self.source:
            check_source_count(len(results))
            sources = [*zip(labels_of(results), map(source_sheets, results), strict=True)]
            remark = remark_on(results, is_simulated) + name
            notes += save_sources(self.source, sources, remark, self.inputs)
        return notes


def save_patterns(
    path: Path,
    results: Sequence[Drawable],
    grid: Grid | None = None,
    *,
    components: Sequence[str] = (),
    overlay: str | None = None,
    inputs: Sequence[Path] = (),
    is_simulated: bool = False,
    name: str = "",
) -> list[str]:
    """Write far fields in the format of one of `OUT_ENDINGS`, and return notes for the user."""
    suffix, patterns = path.suffix.lower(), [radiation_of(result) for result in results]
    remark = remark_on(results, is_simulated)
    if suffix in PICTURES:
        return _draw(path, results, overlay, remark_on(results, is_simulated, name))
    if suffix != ".csv":
        for file in files_for(path, patterns):
            check_output(file, (suffix,), inputs)
        return write_patterns(path, patterns, grid, remark.strip())
    if any(math.isnan(result.frequency) for result in results):
        raise InputError(
            f"{path} must state the frequency, which is not known. Give it as in --frequency 9GHz"
        )
    if not patterns[0].has_polarisation:
        raise InputError(
            f"{path} needs both components with their phase, and this pattern has a magnitude alone"
        )
    labels = _state_labels(results)
    found = (
        replace(result.pattern_on(grid or own.grid), frequency=result.frequency)
        for result, own in zip(results, patterns, strict=True)
    )
    unknown = [[c for c, fact in _COLUMNS_NEED.items() if not r.tells(fact)] for r in results]
    write_pattern_table(path, found, components, [r.copolar_deg for r in results], labels, unknown)
    return []


def radiation_of(result: Drawable) -> Radiation:
    """Return a result as files exchange it. Behind an aperture, and off any cuts, it is zero."""
    if isinstance(result, Reference):
        return result.radiation

    def pattern_on(grid: Grid) -> GridPattern:
        theta = grid.angles[0]
        is_behind = (np.cos(theta) < -1e-9) & (result.angular_domain == "front")
        asked = grid
        if is_behind.any():  # it may not be asked there, so the axis stands in
            first = np.where(is_behind.any(axis=1), 0, grid.first)
            asked = Grid.of(grid.kind, first, grid.second)
        found = result.pattern_on(asked)
        is_known = found.valid if result.angular_domain == "cuts" else ~is_behind
        e_theta, e_phi = (
            np.where(is_known, np.nan_to_num(part), 0) for part in (found.e_theta, found.e_phi)
        )
        return GridPattern(result.frequency, grid, e_theta, e_phi, found.valid & is_known)

    beam = result.beam
    accepted, radiated = (
        dbi if dbi is None else beam.eirp / 10 ** (dbi / 10)
        for dbi in (result.gain_dbi, beam.directivity_dbi)
    )
    reach = result.reach and result.reach + float(np.linalg.norm(result.phase_reference))
    size = 2 * np.pi * (reach or 0) / wavelength_of(result.frequency)
    # Ending at the horizon takes more waves than the antenna's own size does.
    degree = max(
        int(size + 4 * size ** (1 / 3)) + 10, 90 * (result.angular_domain == "front" or not size)
    )
    grid = whole_grid(result, None)
    return Radiation(
        result.frequency, grid, pattern_on, accepted, radiated, degree=degree, state=result.state
    )


def _state_labels(results: Sequence[Drawable]) -> list[dict[str, int]]:
    has_states = any(result.state for result in results)
    return [{"state": result.state + 1} if has_states else {} for result in results]


def remark_on(results: Sequence[Drawable], is_simulated: bool, name: str = "") -> str:
    """Return the words with which a file or a picture must begin, and the antenna's `name`."""
    marks = simulated_mark(is_simulated) + "DOUBTFUL. " * any(r.reasons for r in results)
    return marks + f"{name}, " * bool(name)


def overlay_for(result: Drawable, overlay: str) -> tuple[Drawable, str]:
    """Return the pattern of a file that belongs beside a result, and its name in a legend."""
    if (other := counterpart(result, [*map(Reference, read_patterns(overlay))])) is None:
        at = "" if math.isnan(result.frequency) else format_frequency(result.frequency)
        raise InputError(f"{overlay} has no pattern at {at}")
    hertz = "" if math.isnan(other.frequency) else f", {format_frequency(other.frequency)}"
    return other, split_name(overlay)[0].name + hertz


def _draw(path: Path, results: Sequence[Drawable], overlay: str | None, remark: str) -> list[str]:
    from ..pictures.patterns import pattern_figure
    from ..pictures.saving import save_figure

    result = results[0]
    other, name = overlay_for(result, overlay) if overlay else (None, "")
    words = "" if math.isnan(result.frequency) else format_frequency(result.frequency)
    title = remark + (headline(result) if isinstance(result, FarField) else words)
    save_figure(lambda: pattern_figure(result, other, name, title), path)
    return _only_the_first(path, len(results))


def _only_the_first(path: Path, count: int) -> list[str]:
    note = f"{path.name} shows the first of {count} results. Choose with --frequency."
    return [note] if count > 1 else []


def modes_of(result: FarField) -> Modes:
    """Return a result's spectrum of spherical waves, or say why it has none."""
    if result.modes is None:
        raise InputError(
            f"the method {result.method} finds no spherical waves. Use --method spherical"
        )
    return result.modes


def _save_modes(
    path: Path, results: list[FarField], keys: Sequence[dict[str, Any]], remark: str
) -> list[str]:
    spectra = [modes_of(result) for result in results]
    if path.suffix.lower() == ".csv":
        parts = zip(keys, spectra, strict=True)
        write_mode_table(path, ((key, m.step, m.by_degree, m.by_order) for key, m in parts))
        return []
    from ..pictures.modes import modes_figure
    from ..pictures.saving import save_figure

    save_figure(lambda: modes_figure(spectra[0], remark + headline(results[0])), path)
    return _only_the_first(path, len(results))


def whole_grid(result: FarField, phi_deg: RealArray | None) -> Grid:
    """Return the directions of a pattern table for which none were asked."""
    if result.cut_planes_deg and phi_deg is None:
        return Grid.of("theta-phi", range(-180, 181), result.cut_planes_deg)
    theta = range(91 if result.angular_domain == "front" else 181)
    return Grid.of("theta-phi", theta, range(0, 360, 5) if phi_deg is None else phi_deg)


def regridded(samples: Samples, aperture: Aperture | None, step: float | None) -> Samples:
    """Return planes on a regular grid with a step in metres, or by default the usual one."""
    if aperture is None:
        raise InputError("interpolation needs the antenna's size, as in --aperture 193x144mm")
    return regrid(samples, aperture, step)
