"""Words that are the same in the terminal, the window and the picture."""

import math
import re
from collections.abc import Sequence

from ...core import format_frequency, format_mm
from ...processing import Diagnosis, Drift, FarField

DEGREE = "\N{DEGREE SIGN}"
#: The label and the format of some keys of `FarField.summary`.
FIGURE_COLUMNS = {
    "gain_dbi": ("Gain (dBi)", ".2f"),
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
    state = f", beam state {result.state + 1}" if result.state else ""
    return (
        f"{format_frequency(result.frequency)}{state}: {result.verdict}, "
        f"uncertainty {result.uncertainty_db:.0f} dB"
    )


def result_labels(results: Sequence[tuple[float, int]]) -> list[str]:
    """Name results by their hertz, and by the index of their beam state if there are several."""
    has_states = any(state for _, state in results)
    return [
        format_frequency(hertz) + (f", beam state {state + 1}" if has_states else "")
        for hertz, state in results
    ]


def verdict_words(result: FarField) -> str:
    """Return the verdict for somebody who does not think in decibels."""
    share = f"{float(f'{10 ** (result.uncertainty_db / 20 + 2):.2g}'):g} %"  # 100, and not 1e+02
    error = f"{result.uncertainty_db:.0f} dB ({share} of the peak)"
    if result.reasons:
        return f"Doubtful. Do not rely on this pattern: its error may be {error}, or more."
    return f"Trusted. Where the pattern is valid, its largest error is about {error}."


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
    beam = result.beam
    direction = f"theta {beam.peak_theta_deg:.1f}{DEGREE}, phi {beam.peak_phi_deg:.0f}{DEGREE}"
    widths = (beam.beamwidth_x_deg, beam.beamwidth_y_deg)

    def shown(value: float | None, unit: str) -> str:
        return "none" if value is None else f"{value:.1f}{unit}"

    rows = {
        "Peak": "on the axis" if beam.peak_theta_deg < 0.05 else direction,
        "Directivity": "not known"
        if beam.directivity_dbi is None
        else f"{beam.directivity_dbi:.2f} dBi",
        "Beamwidth x, y": ", ".join(shown(width, DEGREE) for width in widths),
        "Side lobes": shown(beam.side_lobe_db, " dB"),
        "Valid to": _valid_directions(result),
        "Method": f"{result.method}, {result.samples} samples",
        "Residual": f"{result.residual:.2%}",
    }
    if len(result.residuals) > 1:
        rows["Residual"] += (
            f" (by surface: {', '.join(f'{each:.2%}' for each in result.residuals)})"
        )
    if result.gain_dbi is not None:
        rows["Gain"] = f"{result.gain_dbi:.2f} dBi"
    for label, watts in (("EIRP", result.eirp), ("Radiated power", result.radiated_power)):
        if watts is not None:
            rows[label] = f"{10 * math.log10(watts * 1e3):.2f} dBm"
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


def _valid_directions(result: FarField) -> str:
    if result.angular_domain == "front":
        return f"{result.valid_theta_deg:.0f}{DEGREE} from the axis"
    if result.angular_domain == "cuts":
        return "the cuts alone"
    return f"{result.valid_share:.0%} of all directions"
