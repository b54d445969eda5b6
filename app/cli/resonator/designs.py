"""``nfrange resonator design`` and ``antenna``."""

from pathlib import Path
from typing import Any

from ....core import InputError, format_frequency, wavelength_of
from ....formats import write_table
from ....processing import Cavity, CavityDesign
from ....sim import FabryPerot, FabryPerotDesign
from ..destinations import check_outputs
from ..flags import quantity
from ..output import print_json, print_rows
from .reports import tell

_USUAL_WIDTH = 0.85  # wavelengths; as of a standard waveguide in its band


def cavity(
    described: Cavity,
    frequency: str,
    feed_width: str | None,
    q_unloaded: float | None,
    plot: Path | None,
    as_json: bool,
) -> None:
    """Report a cavity at a frequency."""
    check_outputs([], [], plot)
    hertz, width = _hertz(frequency), quantity("--feed-width", feed_width, "length")
    width = _USUAL_WIDTH * wavelength_of(hertz) if width is None else width
    design = CavityDesign(described, hertz, width, q_unloaded)
    facts = design.summary()
    if plot is not None:
        from ...pictures.designs import save_cavity

        save_cavity(plot, design)
    rows = {
        "Stability": f"{facts['stability']:.3f}, stable between 0 and 1",
        "Nearest resonance": f"{_words(facts['frequency_hz'])}, {facts['half_waves']} half waves",
        "Mode spacing": _words(facts["mode_spacing_hz"]),
        f"Length for {format_frequency(hertz)}": f"{facts['tuned_length_mm']:.3f} mm",
        "Beam waist": f"{facts['waist_mm']:.1f} mm in radius, on the flat mirror",
        "Beam on the other": f"{facts['mirror_spot_mm']:.1f} mm in radius",
        "Unloaded Q": f"{facts['q_unloaded']:.0f}" + ("" if q_unloaded else " at best"),
        "Best feed height": f"{facts['best_feed_height_mm']:.3g} mm, {1e3 * width:.4g} mm broad",
    }
    for mode in facts["modes"]:
        rows[f"Mode of order {mode['order']}"] = _words(mode["frequency_hz"])
    if as_json:
        print_json(facts)
    else:
        print_rows(rows)
    tell(facts["warnings"])


def antenna(
    table: dict[str, Any],
    frequency: str | None,
    tables: tuple[Path | None, Path | None],
    plot: Path | None,
    as_json: bool,
) -> None:
    """`table` holds keys of `FabryPerot`, and `tables` are the files of the band and the cuts."""
    check_outputs([], tables, plot)
    hertz = None if frequency is None else _hertz(frequency)
    design = FabryPerotDesign(FabryPerot.from_table(table, "the antenna"), hertz)
    facts, (band, pattern), (theta, cuts) = design.summary(), tables, design.cuts
    if band is not None:
        levels = {"s11_db": design.reflection_db, "gain_dbi": design.gain_dbi}
        write_table(band, [{"freq_hz": design.band, **levels}])
    if pattern is not None:
        write_table(
            pattern, [{"theta_deg": theta, "h_plane_dbi": cuts[:, 0], "e_plane_dbi": cuts[:, 1]}]
        )
    if plot is not None:
        from ...pictures.designs import save_fabry_perot

        save_fabry_perot(plot, design)
    widths = (facts[f"beamwidth_{plane}_deg"] for plane in "he")
    rows = {
        "Highest gain": f"{facts['gain_dbi']:.1f} dBi at {_words(facts['frequency_hz'], 4)}",
        "Bandwidth, 3 dB of gain": _words(facts["bandwidth_hz"], 3),
        "Best match": f"{facts['match_db']:.1f} dB",
        "Bandwidth, 10 dB match": _words(facts["match_bandwidth_hz"], 3),
        "Best feed height": f"{facts['best_feed_height_mm']:.2f} mm",
        "Pattern": f"{facts['pattern_gain_dbi']:.1f} dBi at {_words(design.pattern_frequency, 4)}",
        "Beamwidth H, E": ", ".join(f"{width:.1f}" if width else "none" for width in widths)
        + " degrees",
    }
    if as_json:
        print_json(facts)
    else:
        print_rows(rows)
    tell(["These figures come from a model of one mode. They are no measurement."])


def _hertz(text: str) -> float:
    if not (hertz := quantity("--frequency", text, "frequency") or 0) > 0:
        raise InputError("--frequency must be above zero")
    return hertz


def _words(hertz: float | None, digits: int = 6) -> str:
    return "none" if hertz is None else format_frequency(float(f"{hertz:.{digits}g}"))
