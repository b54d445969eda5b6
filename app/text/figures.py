"""The figures of results as text, the same in the terminal, the window and a report."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from ...core import format_frequency, format_mm
from ...processing import BeamCoverage, Calibration, Diagnosis, FarField, FieldMap
from ...processing.fields.beam import az_el_of
from .uncertainty import (
    COVERAGE_WORDS,
    PLUS_MINUS,
    left_out_words,
    plus_minus,
    ratio_words,
    rounded_up,
)
from .wording import DEGREE, labels_of

#: The label and the format of some keys of `flat_summary`, in the groups of a report.
FIGURE_GROUPS = {
    "Levels": {
        "gain_dbi": ("Gain (dBi)", ".2f"),
        "gain_uncertainty_db": (f"Gain {PLUS_MINUS} (dB)", ".2f"),
        "directivity_dbi": ("Directivity (dBi)", ".2f"),
        "realised_gain_dbi": ("Realised gain (dBi)", ".2f"),
        "efficiency": ("Efficiency", ".3f"),
        "eirp_dbm": ("EIRP (dBm)", ".2f"),
        "radiated_power_dbm": ("Radiated power (dBm)", ".2f"),
    },
    "Beam": {
        "beamwidth_x_deg": (f"Beamwidth x ({DEGREE})", ".1f"),
        "beamwidth_y_deg": (f"Beamwidth y ({DEGREE})", ".1f"),
        "side_lobe_db": ("Side lobes (dB)", "z.1f"),
        "first_side_lobe_db": ("First side lobe (dB)", "z.1f"),
        "front_to_back_db": ("Front to back (dB)", ".1f"),
        "uncertainty_db": ("Uncertainty (dB)", ".0f"),
    },
    "Pointing": {
        "peak_theta_deg": (f"Peak theta ({DEGREE})", ".1f"),
        "peak_phi_deg": (f"Peak phi ({DEGREE})", ".0f"),
        "commanded_azimuth_deg": (f"Commanded azimuth ({DEGREE})", "z.2f"),
        "peak_azimuth_deg": (f"Azimuth ({DEGREE})", "z.2f"),
        "commanded_elevation_deg": (f"Commanded elevation ({DEGREE})", "z.2f"),
        "peak_elevation_deg": (f"Elevation ({DEGREE})", "z.2f"),
        "pointing_error_deg": (f"Pointing error ({DEGREE})", ".2f"),
    },
    "Polarisation and phase centre": {
        "axial_ratio_db": ("Axial ratio (dB)", ".2f"),
        "tilt_deg": (f"Tilt ({DEGREE})", "z.1f"),
        "cross_polar_db": ("Cross-polar (dB)", ".1f"),
        **{f"phase_centre_{a}_mm": (f"Phase centre {a} (mm)", "z.1f") for a in "xyz"},
    },
}
FIGURE_COLUMNS = {key: words for group in FIGURE_GROUPS.values() for key, words in group.items()}
QUANTITIES = {"eirp_dbm": "EIRP (dBm)", "gain_dbi": "Gain (dBi)", "level_db": "Level (dB)"}
_PARTIAL_POWERS = {
    "upper_hemisphere_w": "Upper hemisphere",
    "horizon_30_w": f"Horizon {PLUS_MINUS} 30{DEGREE}",
    "horizon_45_w": f"Horizon {PLUS_MINUS} 45{DEGREE}",
}


def flat_summary(result: FarField) -> dict[str, Any]:
    """Return a result's summary, with one number under each key that a table shows."""
    facts = result.summary()
    centre = facts["phase_centre_mm"] or [None] * 3
    facts |= {f"phase_centre_{a}_mm": mm for a, mm in zip("xyz", centre, strict=True)}
    azimuth, elevation = az_el_of(*result.commanded_deg) if result.commanded_deg else (None, None)
    facts |= {"commanded_azimuth_deg": azimuth, "commanded_elevation_deg": elevation}
    for name in ("eirp", "radiated_power"):
        facts[f"{name}_dbm"] = facts[f"{name}_w"] and _dbm(facts[f"{name}_w"])
        if ends := facts["intervals"].get(f"{name}_w"):
            facts["intervals"][f"{name}_dbm"] = [*map(_dbm, ends)]
    return facts


def _dbm(watts: float) -> float:
    return 10 * math.log10(watts * 1e3)


def figure_table(
    labels: Sequence[str],
    results: Sequence[FarField],
    columns: Mapping[str, tuple[str, str]] = FIGURE_COLUMNS,
) -> list[list[str]]:
    """Return a header, and a row for each result. A figure that none has is left out."""
    rows = [flat_summary(result) for result in results]
    kept = {k: v for k, v in columns.items() if any(row[k] is not None for row in rows)}
    return [["Result", "Verdict", *(label for label, _ in kept.values())]] + [
        [name, row["verdict"]]
        + [
            "none" if row[key] is None else format(row[key], form)
            for key, (_, form) in kept.items()
        ]
        for name, row in zip(labels, rows, strict=True)
    ]


def data_sheet(result: FarField) -> dict[str, str]:
    """Return the text of each figure that describes the antenna, by its label."""
    return _beam_rows(result) | _polarisation_rows(result) | _level_rows(result)


def figures(result: FarField) -> dict[str, str]:
    """Return the same, followed by how far they hold and how they were found."""
    rows = data_sheet(result)
    if result.intervals:
        rows["Intervals hold"] = COVERAGE_WORDS
    if words := left_out_words(result):
        rows["Left out"] = words
    rows |= {
        "Valid to": _valid_directions(result),
        "Method": f"{result.method}, {result.samples} samples",
        "Residual": f"{result.residual:.2%}",
    }
    if len(result.residuals) > 1:
        rows["Residual"] += (
            f" (by surface: {', '.join(f'{each:.2%}' for each in result.residuals)})"
        )
    if modes := result.modes:
        held = format_mm(round(modes.radius, 3))
        rows["Modes"] = f"99.9 % of the power up to degree {modes.degree}, a radius of {held}"
        if modes.echo_filter_db:
            rows["Echo filter"] = f"about {modes.echo_filter_db:.0f} dB, from the stated centre"
    if result.phases_deg:
        rows["Joined phases"] = ", ".join(f"{round(p):d}{DEGREE}" for p in result.phases_deg)
    for offset in result.offsets:
        shift = format_mm(offset.x, offset.y, offset.z)
        rows[f"Offset of surface {offset.surface + 1}"] = f"{shift}, {offset.level_db:+.2f} dB"
    return rows


def fault_rows(diagnosis: Diagnosis) -> dict[str, str]:
    """Return the text of each faulty element by its label."""
    count = f"{len(diagnosis.faults) or 'none'} of {len(diagnosis.excitation)}"
    if not diagnosis.conclusive:
        count = f"{count}, not conclusive" if diagnosis.faults else "this scan cannot tell"
    rows = {"Faulty elements": count}
    for fault in diagnosis.faults:
        x, y = diagnosis.layout.position[fault.index]
        change = (
            ""
            if fault.kind == "dead"
            else f", {fault.level_db:+.1f} dB, {fault.phase_deg:+.0f}{DEGREE}"
        )
        kind = "wrong phase" if fault.kind == "phase" else fault.kind
        rows[f"  {fault.name} at {format_mm(x, y)}"] = kind + change
    if isinstance(diagnosis, Calibration):
        facts = diagnosis.summary()
        labels = {"Excitation errors": "error", "Known to": "uncertainty"}
        for label, key in (labels | {"After correction": "error_left"}).items():
            level, phase = facts[f"{key}_db"], facts[f"{key}_deg"]
            rows[label] = f"{level:.2f} dB and {phase:.1f}{DEGREE} rms"
        rows["Known to"] += " (k = 2)"
        rows["After correction"] = f"about {rows['After correction']}"
    return rows


def pointing_table(results: Sequence[FarField]) -> list[list[str]]:
    """Return a header, and the commanded and the measured direction of each result with both."""
    labelled = zip(labels_of(results), results, strict=True)
    steered = {label: result for label, result in labelled if result.commanded_deg}
    columns = dict(FIGURE_GROUPS["Pointing"])
    del columns["peak_theta_deg"], columns["peak_phi_deg"]
    return figure_table([*steered], [*steered.values()], columns) if steered else []


def coverage_table(found: Sequence[BeamCoverage]) -> list[list[str]]:
    """Return a header, and for each frequency the level of the best beam at some percentiles."""
    rows = [each.summary()["percentiles"] for each in found]
    header = [f"{percent} %" for row in rows[:1] for percent in row]
    return [["Best beam", "Of all directions", *header]] * bool(found) + [
        [
            f"{QUANTITIES[each.quantity]} at {format_frequency(each.frequency)}",
            f"{each.valid_share:.0%}",
            *(f"{level:z.1f}" for level in row.values()),
        ]
        for each, row in zip(found, rows, strict=True)
    ]


def hot_spot_table(found: FieldMap) -> list[list[str]]:
    """Return a header, and a row for each hot spot of a map."""
    return [["Hot spot", "x (mm)", "y (mm)", f"Level ({found.level_unit})", "Frequency"]] + [
        [
            str(number),
            f"{1e3 * x:z.1f}",
            f"{1e3 * y:z.1f}",
            f"{level:z.1f}",
            format_frequency(hertz),
        ]
        for number, (x, y, level, hertz) in enumerate(found.hot_spots, start=1)
    ]


def _beam_rows(result: FarField) -> dict[str, str]:
    beam = result.beam
    peak = f"theta {beam.peak_theta_deg:.1f}{DEGREE}, phi {beam.peak_phi_deg:.0f}{DEGREE}"
    peak = "on the axis" if beam.peak_theta_deg < 0.05 else peak
    pointing = "azimuth {:z.2f}{d}, elevation {:z.2f}{d}".format(*beam.pointing_deg, d=DEGREE)
    if (radius := result.pointing_uncertainty_deg) is not None:
        pointing += f", within {rounded_up(radius + 0.005, 2)}{DEGREE}"
        # The direction is rounded, and the radius must cover that too.
        peak += f", within {rounded_up(radius + 0.05, 1)}{DEGREE}"

    def shown(key: str, digits: int, unit: str) -> str | None:
        value = getattr(beam, key)
        return value and f"{value:.{digits}f}{plus_minus(result, key, digits)}{unit}"

    widths = (shown(f"beamwidth_{axis}_deg", 1, DEGREE) or "none" for axis in "xy")
    rows = {
        "Peak": peak,
        "Pointing": pointing,
        "Directivity": shown("directivity_dbi", 2, " dBi") or "not known",
        "Beamwidth x, y": ", ".join(widths),
        "Side lobes": ratio_words(result, "side_lobe_db", beam.side_lobe_db),
    }
    if beam.first_side_lobe_db is not None:
        rows["First side lobe"] = ratio_words(result, "first_side_lobe_db", beam.first_side_lobe_db)
    if (ratio := result.front_to_back_db) is not None:
        rows["Front to back"] = ratio_words(result, "front_to_back_db", ratio)
    if (error := result.pointing_error_deg) is not None:
        rows["Pointing error"] = f"{error:.2f}{DEGREE} from the commanded direction"
    if (centre := result.phase_centre) is not None:
        pairs = zip(centre.position, centre.uncertainty, strict=True)
        parts = (f"{1e3 * at:z.1f} {PLUS_MINUS} {rounded_up(1e3 * by, 1)}" for at, by in pairs)
        rows["Phase centre"] = f"{', '.join(parts)} mm; {centre.ripple_deg:.1f}{DEGREE} rms is left"
    if any(result.phase_reference):
        rows["Phase referred to"] = format_mm(*(round(at, 4) for at in result.phase_reference))
    return rows


def polarisation_words(result: FarField) -> str:
    """Return which polarisation counts as co-polar."""
    match result.copolar:
        case "linear":
            return f"linear at {result.copolar_deg:z.1f}{DEGREE}"
        case "circular":
            return "circular, of a hand that is not known"
    return f"{result.copolar}-hand circular" if result.copolar else "not known"


def _polarisation_rows(result: FarField) -> dict[str, str]:
    if (tilt := result.tilt_deg) is None:
        return {}
    hand = f", {result.sense}-hand" if result.sense in ("right", "left") else ""
    return {
        "Co-polar": polarisation_words(result),
        "Cross-polar": ratio_words(result, "cross_polar_db", result.cross_polar_db),
        "Axial ratio": ratio_words(result, "axial_ratio_db", result.axial_ratio_db, 2) + hand,
        "Tilt": f"{tilt:z.1f}{plus_minus(result, 'tilt_deg', 1)}{DEGREE}",
    }


def _level_rows(result: FarField) -> dict[str, str]:
    rows, values = {}, result.figures
    for label, key in (("Gain", "gain_dbi"), ("Realised gain", "realised_gain_dbi")):
        if values[key] is not None:
            rows[label] = f"{values[key]:.2f}{plus_minus(result, key, 2)} dBi"
    if (share := result.efficiency) is not None:
        ends = result.intervals.get("efficiency")
        span = f" ({100 * ends[0]:.1f} to {100 * ends[1]:.1f})" if ends else ""
        rows["Efficiency"] = f"{100 * share:.1f} %{span}"
    powers = {"eirp_w": "EIRP", "radiated_power_w": "Radiated power"} | _PARTIAL_POWERS
    for key, label in powers.items():
        if watts := values[key]:
            ends = result.intervals.get(key)
            half = ends and f" {PLUS_MINUS} {rounded_up(10 * math.log10(ends[1] / watts), 2)}"
            rows[label] = f"{_dbm(watts):.2f}{half or ''} dBm"
    return rows


def _valid_directions(result: FarField) -> str:
    if result.angular_domain == "front":
        return f"{result.valid_theta_deg:.0f}{DEGREE} from the axis"
    if result.angular_domain == "cuts":
        return "the cuts alone"
    return f"{result.valid_share:.0%} of all directions"
