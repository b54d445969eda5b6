"""The errors of a range at random severities, as keys of ``[simulation]``."""

from typing import Any

import numpy as np

_DISTANCES = {"wrong-distance", "surfaces-contradict", "surfaces-misaligned"}

#: Each flaw, and the codes of the findings that name it. A sound range is the control.
RANGE_FLAWS: dict[str, set[str]] = {
    "sound range": set(),
    "leakage": {"leakage"},
    "jitter": {"noise"},
    "wild readings": {"wild-readings"},
    "step": {"step"},
    "backlash": {"backlash"},
    "level is power": {"level-is-power"},
    "compression": {"compression"},
    "wrong distance": _DISTANCES,
    "z scale": _DISTANCES,
    "frozen receiver": {"frozen-receiver"},
    "planarity": {"systematic-misfit"},
    "multiple reflections": {"multiple-reflections"},
    "two antennas": {"surfaces-contradict"},
}


def range_errors(
    flaw: str, random: np.random.Generator, wavelength: float, peak_db: float, points: int
) -> dict[str, Any]:
    """Return the keys of one flaw, from the slight to the worst that a working range has.

    The strongest reading is `peak_db` against 1 V/m, and the scan has `points` places.
    """

    def between(low: float, high: float) -> float:
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    def signed(low: float, high: float) -> float:
        return between(low, high) * float(random.choice([-1, 1]))

    moment, phase_deg = int(points * random.uniform(0.1, 0.9)), random.uniform(0, 360)
    match flaw:
        case "leakage":
            level_db = peak_db - random.uniform(25, 55)
            return {"leakage": {"level_db": level_db, "phase_deg": phase_deg}}
        case "jitter":
            return {"proportional_noise_db": -random.uniform(22, 50)}
        case "wild readings":
            share = {str(random.choice(["dropout_share", "burst_share"])): between(0.002, 0.02)}
            levels = {"dropout_db": -between(6, 40), "burst_db": peak_db + random.uniform(-20, 6)}
            return {"wild_readings": share | levels}
        case "step":
            step = {"after_points": moment, "level_db": signed(0.1, 3), "phase_deg": signed(2, 40)}
            return {"steps": [step]}
        case "backlash":
            return {"backlash": between(0.005, 0.1) * wavelength}
        case "level is power":
            return {"level_is_power": True}
        case "compression":
            overdrive = (10 ** (between(0.1, 3) / 10) - 1) / (
                10**0.1 - 1
            )  # of the loss at the peak
            return {"compression_point_db": peak_db - 10 * np.log10(overdrive)}
        case "wrong distance":
            return {"distance_error": signed(0.05, 1) * wavelength}
        case "z scale":
            return {"z_scale": 1 + signed(0.005, 0.06)}
        case "frozen receiver":
            return {
                "freezes": [
                    {"after_points": moment, "points": round(points * between(0.01, 0.2)) + 2}
                ]
            }
        case "planarity":
            height, period = between(0.002, 0.02), between(5, 30)
            return {"planarity": height * wavelength, "planarity_period": period * wavelength}
        case "multiple reflections":
            level_db = (
                -random.uniform(20, 45) - 2 * peak_db
            )  # the echo grows with the field's square
            return {"multiple_reflections": {"level_db": level_db, "phase_deg": phase_deg}}
    return {}
