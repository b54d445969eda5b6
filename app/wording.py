"""Words that are the same in the terminal, the window and the picture."""

import re

from ..core import format_frequency, format_mm
from ..processing import FarField

DEGREE = "\N{DEGREE SIGN}"


def number_in(answer: str) -> float | None:
    """Return the number that an operator typed, with a decimal point or comma; None if none."""
    text = answer.strip().replace("\N{MINUS SIGN}", "-").replace(",", ".")
    return float(text) if re.fullmatch(r"[-+]?(\d{1,9}\.?\d*|\.\d+)", text) else None


def headline(result: FarField) -> str:
    """Return the verdict and the uncertainty in one line."""
    return (
        f"{format_frequency(result.frequency)}: {result.verdict}, "
        f"uncertainty {result.uncertainty_db:.0f} dB"
    )


def figures(result: FarField) -> dict[str, str]:
    """Return each figure's text by its label."""
    beam = result.beam
    direction = f"theta {beam.peak_theta_deg:.1f}{DEGREE}, phi {beam.peak_phi_deg:.0f}{DEGREE}"
    widths = (beam.beamwidth_x_deg, beam.beamwidth_y_deg)

    def shown(value: float | None, unit: str) -> str:
        return "none" if value is None else f"{value:.1f}{unit}"

    rows = {
        "Peak": "on the axis" if beam.peak_theta_deg < 0.05 else direction,
        "Directivity": f"{beam.directivity_dbi:.2f} dBi",
        "Beamwidth x, y": ", ".join(shown(width, DEGREE) for width in widths),
        "Side lobes": shown(beam.side_lobe_db, " dB"),
        "Valid to": f"{result.valid_theta_deg:.0f}{DEGREE} from the axis",
        "Method": f"{result.method}, {result.samples} samples",
        "Residual": f"{result.residual:.2%}",
    }
    if result.gain_dbi is not None:
        rows["Gain"] = f"{result.gain_dbi:.2f} dBi"
    for offset in result.offsets:
        shift = format_mm(offset.x, offset.y, offset.z)
        rows[f"Offset of surface {offset.surface + 1}"] = f"{shift}, {offset.level_db:+.2f} dB"
    return rows
