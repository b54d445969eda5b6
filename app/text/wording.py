"""Words that are the same in the terminal, the window and the picture."""

import math
import re
from collections.abc import Sequence
from typing import Any

from ...core import format_frequency, format_mm
from ...processing import Diagnosis, Drift, FarField
from .uncertainty import (
    COVERAGE_WORDS,
    PLUS_MINUS,
    caution_words,
    left_out_words,
    plus_minus,
    ratio_words,
    rounded_up,
)

DEGREE = "\N{DEGREE SIGN}"
#: The label and the format of some keys of `FarField.summary`.
FIGURE_COLUMNS = {
    "gain_dbi": ("Gain (dBi)", ".2f"),
    "gain_uncertainty_db": (f"Gain {PLUS_MINUS} (dB)", ".2f"),
    "directivity_dbi": ("Directivity (dBi)", ".2f"),
    "beamwidth_x_deg": (f"Beamwidth x ({DEGREE})", ".1f"),
    "beamwidth_y_deg": (f"Beamwidth y ({DEGREE})", ".1f"),
    "side_lobe_db": ("Side lobes (dB)", ".1f"),
    "peak_theta_deg": (f"Peak theta ({DEGREE})", ".1f"),
    "peak_phi_deg": (f"Peak phi ({DEGREE})", ".0f"),
    "uncertainty_db": ("Uncertainty (dB)", ".0f"),
}


def number_in(answer: str) -> float | None:
    """Return the number that an operator typed, with a decimal point or comma; None if none."""
    text = answer.strip().replace("\N{MINUS SIGN}", "-").replace(",", ".")
    return float(text) if re.fullmatch(r"[-+]?(\d{1,9}\.?\d*|\.\d+)", text) else None


def headline(result: FarField) -> str:
    """Return the verdict and the uncertainty in one line."""
    state = (
        _state_words(result.state, result.state_name) if result.state or result.state_name else ""
    )
    return (
        f"{format_frequency(result.frequency)}{state}: {result.verdict}, "
        f"uncertainty {result.uncertainty_db:.0f} dB"
    )


def result_labels(results: Sequence[tuple[float, int]]) -> list[str]:
    """Name results by their hertz, and by the index of their beam state if there are several."""
    has_states = any(state for _, state in results)
    return [
        format_frequency(hertz) + (_state_words(state) if has_states else "")
        for hertz, state in results
    ]


def labels_of(results: Sequence[Any]) -> list[str]:
    """Do the same for far fields or patterns. A beam state that has a label also shows that."""
    plain = result_labels([(each.frequency, each.state) for each in results])
    return [
        format_frequency(each.frequency) + _state_words(each.state, name)
        if (name := getattr(each, "state_name", None))
        else label
        for each, label in zip(results, plain, strict=True)
    ]


def _state_words(state: int, name: str | None = None) -> str:
    return f", beam state {state + 1}" + (
        f" ({name})" if name not in (None, str(state + 1)) else ""
    )


def verdict_words(result: FarField) -> str:
    """Return the verdict for somebody who does not think in decibels."""
    share = f"{float(f'{10 ** (result.uncertainty_db / 20 + 2):.2g}'):g} %"  # 100, and not 1e+02
    error = f"{result.uncertainty_db:.0f} dB ({share} of the peak)"
    if result.reasons:
        return f"Doubtful. Do not rely on this pattern: its error may be {error}, or more."
    words = f"Trusted. Where the pattern is valid, its largest error is about {error}."
    return f"{words} {caution_words(result)}".rstrip()


def table_lines(rows: Sequence[Sequence[str]]) -> list[str]:
    """Return a line for each row, with each column as wide as its longest cell."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def figure_table(labels: Sequence[str], results: Sequence[FarField]) -> list[list[str]]:
    """Return a header, and a row for each result. A figure that none has is left out."""
    rows = [result.summary() for result in results]
    kept = {k: v for k, v in FIGURE_COLUMNS.items() if any(row[k] is not None for row in rows)}
    return [["Result", "Verdict", *(label for label, _ in kept.values())]] + [
        [name, row["verdict"]]
        + [
            "none" if row[key] is None else format(row[key], form)
            for key, (_, form) in kept.items()
        ]
        for name, row in zip(labels, rows, strict=True)
    ]


def figures(result: FarField) -> dict[str, str]:
    """Return each figure's text by its label."""
    rows = _beam_rows(result) | _level_rows(result)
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
    return rows


def drift_words(drift: Drift, removed: bool = True) -> str:
    """Return what the points that a scan came back to have shown."""
    facts = drift.summary()
    if not drift.change.any():
        return f"{facts['visits']} visits to earlier points show no drift."
    whole, step = (
        "{db:.2f} dB and {deg:.1f}".format(**facts[k]) for k in ("range", "largest_step")
    )
    breaks = (
        " That includes a step of {db:+.2f} dB and {deg:+.1f}{} at a break.".format(DEGREE, **each)
        for each in facts["breaks"]
        if each["db"] or each["deg"]
    )
    return (
        f"{facts['visits']} visits to earlier points show a drift of {whole}{DEGREE}, which is "
        f"{'removed' if removed else 'left in'}.{''.join(breaks)} The most between two visits is "
        f"{step}{DEGREE}."
    )


def _beam_rows(result: FarField) -> dict[str, str]:
    beam = result.beam
    peak = f"theta {beam.peak_theta_deg:.1f}{DEGREE}, phi {beam.peak_phi_deg:.0f}{DEGREE}"
    peak = "on the axis" if beam.peak_theta_deg < 0.05 else peak
    if (radius := result.pointing_uncertainty_deg) is not None:
        # The direction is rounded, and the radius must cover that too.
        peak += f", within {rounded_up(radius + 0.05, 1)}{DEGREE}"

    def shown(key: str, digits: int, unit: str) -> str | None:
        value = getattr(beam, key)
        return value and f"{value:.{digits}f}{plus_minus(result, key, digits)}{unit}"

    widths = (shown(f"beamwidth_{axis}_deg", 1, DEGREE) or "none" for axis in "xy")
    rows = {
        "Peak": peak,
        "Directivity": shown("directivity_dbi", 2, " dBi") or "not known",
        "Beamwidth x, y": ", ".join(widths),
        "Side lobes": ratio_words(result, "side_lobe_db", beam.side_lobe_db),
    }
    if beam.first_side_lobe_db is not None:
        rows["First side lobe"] = ratio_words(result, "first_side_lobe_db", beam.first_side_lobe_db)
    if result.sense is not None:
        hand = "" if result.sense == "linear" else f", {result.sense}-hand"
        rows["Cross-polar"] = ratio_words(result, "cross_polar_db", result.cross_polar_db)
        rows["Axial ratio"] = ratio_words(result, "axial_ratio_db", result.axial_ratio_db) + hand
    return rows


def _level_rows(result: FarField) -> dict[str, str]:
    rows = {}
    if result.gain_dbi is not None:
        rows["Gain"] = f"{result.gain_dbi:.2f}{plus_minus(result, 'gain_dbi', 2)} dBi"
    powers = (
        ("EIRP", "eirp_w", result.eirp),
        ("Radiated power", "radiated_power_w", result.radiated_power),
    )
    for label, key, watts in powers:
        if watts is not None:
            ends = result.intervals.get(key)
            half = ends and f" {PLUS_MINUS} {rounded_up(10 * math.log10(ends[1] / watts), 2)}"
            rows[label] = f"{10 * math.log10(watts * 1e3):.2f}{half or ''} dBm"
    return rows


def _valid_directions(result: FarField) -> str:
    if result.angular_domain == "front":
        return f"{result.valid_theta_deg:.0f}{DEGREE} from the axis"
    if result.angular_domain == "cuts":
        return "the cuts alone"
    return f"{result.valid_share:.0%} of all directions"
