"""``nfrange transform`` and ``nfrange regrid``."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...core import Aperture, Grid, InputError, Layout, RealArray
from ...formats import (
    read_points,
    write_excitation_table,
    write_field_table,
    write_figure_table,
    write_pattern_table,
    write_scan_table,
    write_vector_table,
)
from ...processing import Diagnosis, FarField, compare_gain, diagnose, recover, regrid, transform
from ..loading import load
from .destinations import check_outputs
from .flags import Standard
from .output import note, print_results

#: What a standard antenna's scan shares with the one that is compared with it.
_SHARED = ("phaseless", "conjugate", "probe", "gate", "size_filter")
_FIGURES = (
    *("frequency_hz", "state", "gain_dbi", "directivity_dbi", "eirp_w", "radiated_power_w"),
    *("peak_theta_deg", "peak_phi_deg", "beamwidth_x_deg", "beamwidth_y_deg", "side_lobe_db"),
    *("uncertainty_db", "trusted"),
)


@dataclass(frozen=True, eq=False)
class Outputs:
    """The files to write, and what decides their content."""

    pattern: Path | None
    figures: Path | None
    aperture_field: Path | None
    field: Path | None
    currents: Path | None
    excitations: Path | None
    phi_deg: RealArray | None
    components: list[str]
    points: Path | None
    layout: Layout | None

    def check(self, inputs: list[Path]) -> None:
        """Refuse now what would otherwise fail after a long transform, or destroy an input."""
        files = (self.pattern, self.figures, self.aperture_field, self.field, self.currents)
        check_outputs([*inputs, *filter(None, [self.points])], [*files, self.excitations])
        if (self.field is None) != (self.points is None):
            raise InputError("--field and --field-at need each other")
        if self.excitations and self.layout is None:
            raise InputError("--excitations needs --elements and --pitch, or --layout")
        if self.components and self.pattern is None:
            raise InputError("--components adds columns to the pattern table, so it needs --out")

    def write(self, results: list[FarField], grid: Grid | None, diagnoses: list[Diagnosis]) -> None:
        """Write them all."""
        has_states = any(result.state for result in results)
        labels = [{"state": result.state + 1} if has_states else {} for result in results]
        keys = [{"freq_hz": r.frequency, **label} for r, label in zip(results, labels, strict=True)]
        if self.pattern:
            patterns = (r.pattern_on(grid or whole_grid(r, self.phi_deg)) for r in results)
            references = [result.copolar_deg for result in results]
            write_pattern_table(self.pattern, patterns, self.components, references, labels)
        if self.figures:
            rows = [r.summary() | {"trusted": r.verdict == "trusted"} for r in results]
            write_figure_table(self.figures, rows, _FIGURES)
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
                note(f"Note: the field is not known at {unknown} points in or next to the antenna.")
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


def run(
    files: list[Path],
    flags: dict[str, Any],
    keep_drift: bool,
    standard: Standard | None,
    outputs: Outputs,
    as_json: bool,
) -> None:
    """`flags` are arguments of `transform`, which override a run's own."""
    if outputs.points:
        read_points(outputs.points)  # a bad file is reported before the wait
    recording = load(*files, keep_drift=keep_drift)
    options = recording.options(**flags)
    results = transform(recording.samples, **options)
    if standard is not None:
        scan = load(*standard.files, keep_drift=keep_drift)
        shared = {name: options[name] for name in _SHARED if name in options}
        try:
            references = transform(scan.samples, **scan.options(**shared, **standard.size))
        except InputError as error:
            hint = "The standard's size is given by --standard-aperture or --standard-radius"
            raise InputError(f"the standard's scan: {error}. {hint}") from None
        results = compare_gain(results, references, standard.gain_dbi)
    diagnoses = [diagnose(result, outputs.layout) for result in results] if outputs.layout else []
    outputs.write(results, flags.get("grid"), diagnoses)
    print_results(results, as_json, diagnoses, drift=[d.summary() for d in recording.drifts])
    for message in recording.notes:
        note(f"Note: {message}")


def run_regrid(files: list[Path], aperture: Aperture | None, step: float | None, out: Path) -> None:
    """Write planes on a regular grid, as a scan table."""
    check_outputs(files, [out])
    recording = load(*files)
    if (aperture := aperture or recording.options().get("aperture")) is None:
        raise InputError("interpolation needs the antenna's size, as in --aperture 193x144mm")
    samples = recording.samples
    if (holography := recording.options().get("holography")) is not None:
        samples = recover(samples, holography, aperture).samples
    write_scan_table(out, samples := regrid(samples, aperture, step))
    note(f"{len(recording.samples)} samples gave {len(samples)} in {out}.")


def whole_grid(result: FarField, phi_deg: RealArray | None) -> Grid:
    """Return the directions of a pattern table for which none were asked."""
    if result.cut_planes_deg and phi_deg is None:
        return Grid.of("theta-phi", range(-180, 181), result.cut_planes_deg)
    theta = range(91 if result.sky == "front" else 181)
    return Grid.of("theta-phi", theta, range(0, 360, 5) if phi_deg is None else phi_deg)
