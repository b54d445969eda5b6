"""The interval within which each figure of a result lies, with a probability of about 95 %.

Levels and ratios are uncertain by a share of a field, so their intervals in dB are not symmetric.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...core import to_db
from ...core.arrays import NEPER_DB
from ..uncertainty.figures import Spread
from ..uncertainty.thresholds import COVERAGE

_LEAST = 1e-5  # of a ratio; -100 dB stands for none at all


def pointing_deg(spread: Spread) -> float:
    """Return the radius of the circle about the peak, within which the true peak lies."""
    return float(np.degrees(COVERAGE * np.hypot(spread.pointing_x, spread.pointing_y)))


def intervals_of(
    figures: Mapping[str, Any], spread: Spread, behind: float = 0.0
) -> dict[str, tuple[float, float]]:
    """Return the lowest and highest value of each of the `figures` that is not None, by its key.

    `behind` is the pattern's band opposite the peak, as a share of the peak.
    """
    wide, found = Spread(*(COVERAGE * each for each in spread)), {}
    gain_db, pointing, sides = NEPER_DB * wide.gain, pointing_deg(spread), np.array([-1, 1])
    theta = np.radians(figures["peak_theta_deg"])
    elevation = np.radians(figures["peak_elevation_deg"])
    squared_roundness = 10 ** (-(figures["axial_ratio_db"] or 0) / 10)
    linearity = max((1 - squared_roundness) / (1 + squared_roundness), 1e-9)
    half_widths = {
        "gain_dbi": gain_db,
        "realised_gain_dbi": gain_db,
        "peak_azimuth_deg": min(pointing / max(np.cos(elevation), 1e-9), 180),
        "peak_elevation_deg": pointing,
        "pointing_error_deg": pointing,
        "tilt_deg": min(np.degrees(wide.tilt) / linearity, 90),
        "directivity_dbi": NEPER_DB * wide.directivity,
        "peak_theta_deg": pointing,
        "peak_phi_deg": min(pointing / max(np.sin(theta), 1e-9), 180),
        "beamwidth_x_deg": np.degrees(wide.beamwidth_x),
        "beamwidth_y_deg": np.degrees(wide.beamwidth_y),
    }
    ratios = {
        "side_lobe_db": wide.side_lobe,
        "first_side_lobe_db": wide.first_side_lobe,
        "cross_polar_db": wide.cross_polar,
    }
    inverse_ratios = {"axial_ratio_db": wide.roundness, "front_to_back_db": behind}
    for key, value in ((key, value) for key, value in figures.items() if value is not None):
        if key in half_widths:
            found[key] = value + sides * half_widths[key]
        elif key in ratios:
            most = 1 if value <= 0 else None  # the user's co-polar may be the weaker component
            found[key] = to_db(np.clip(10 ** (value / 20) + sides * ratios[key], _LEAST, most))
        elif key in inverse_ratios:
            ends = 10 ** (-value / 20) - sides * inverse_ratios[key]
            found[key] = -to_db(np.clip(ends, _LEAST, 1))
        else:  # a power or the efficiency. A part of the sphere averages out less of the noise.
            whole = key in ("radiated_power_w", "efficiency")
            nepers = wide.gain if key == "eirp_w" else max(wide.power, wide.gain * (not whole))
            found[key] = value * np.exp(2 * sides * nepers)
    for key in {"peak_theta_deg", "pointing_error_deg"} & set(found):
        found[key] = np.clip(found[key], 0, 180)
    return {key: (float(low) + 0.0, float(high) + 0.0) for key, (low, high) in found.items()}
