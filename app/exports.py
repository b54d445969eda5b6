"""Writes an analysis as tables."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..core import Aperture, Grid, InputError, Layout, RealArray, Samples
from ..formats import (
    read_points,
    write_excitation_table,
    write_field_table,
    write_figure_table,
    write_pattern_table,
    write_vector_table,
)
from ..processing import Diagnosis, FarField, regrid
from .destinations import check_outputs

_FIGURES = (
    *("frequency_hz", "state", "gain_dbi", "directivity_dbi", "eirp_w", "radiated_power_w"),
    *("peak_theta_deg", "peak_phi_deg", "beamwidth_x_deg", "beamwidth_y_deg", "side_lobe_db"),
    *("uncertainty_db", "trusted"),
)


@dataclass(frozen=True, eq=False)
class Outputs:
    """The files to write, and what decides their content."""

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

    def write(
        self, results: list[FarField], grid: Grid | None, diagnoses: list[Diagnosis]
    ) -> list[str]:
        """Write them all, and return what the user should know of them."""
        notes = []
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
        return notes


def whole_grid(result: FarField, phi_deg: RealArray | None) -> Grid:
    """Return the directions of a pattern table for which none were asked."""
    if result.cut_planes_deg and phi_deg is None:
        return Grid.of("theta-phi", range(-180, 181), result.cut_planes_deg)
    theta = range(91 if result.sky == "front" else 181)
    return Grid.of("theta-phi", theta, range(0, 360, 5) if phi_deg is None else phi_deg)


def regridded(samples: Samples, aperture: Aperture | None, step: float | None) -> Samples:
    """Return planes on a regular grid with a step in metres, or by default the usual one."""
    if aperture is None:
        raise InputError("interpolation needs the antenna's size, as in --aperture 193x144mm")
    return regrid(samples, aperture, step)
