"""What the beam states of one antenna say together: where each should point, and what all cover."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from ...core import Grid, GridKind, RealArray, angles_of, to_db, unit_vectors
from .far_field import FarField

_PERCENTILES = (5, 10, 20, 50, 80, 90, 95, 100)
_DIRECTIONS = 20_000
#: The pairs of columns in which a table of beam states may command a direction.
_COMMANDS: tuple[tuple[GridKind, str, str], ...] = (
    ("theta-phi", "theta_deg", "phi_deg"),
    ("az-el", "az_deg", "el_deg"),
    ("az-el", "azimuth_deg", "elevation_deg"),
)


@dataclass(frozen=True, eq=False)
class BeamCoverage:
    """How the level of the best beam is spread over the directions, at one frequency.

    Attributes
    ----------
    frequency
        The frequency in hertz.
    quantity
        ``eirp_dbm`` or ``gain_dbi``. If neither is known it is ``level_db``, against the strongest
        peak, which takes all states to have had the same feed and receiver.
    levels
        The ascending levels of the best beam, in directions that each stand for the same solid
        angle. A direction counts if it is valid in every state.
    valid_share
        The share of the whole sphere that those directions make up.
    """

    frequency: float
    quantity: Literal["eirp_dbm", "gain_dbi", "level_db"]
    levels: RealArray
    valid_share: float

    def percentile(self, percent: float) -> float:
        """Return the level that the best beam stays below, in this percentage of the directions."""
        return float(np.percentile(self.levels, percent))

    def summary(self) -> dict[str, Any]:
        """Return plain values, under the keys of ``nfrange transform --json``."""
        return {
            "frequency_hz": self.frequency,
            "quantity": self.quantity,
            "valid_share": self.valid_share,
            "percentiles": {str(percent): self.percentile(percent) for percent in _PERCENTILES},
        }


def beam_coverage(results: Sequence[FarField]) -> list[BeamCoverage]:
    """Return the coverage of the beam states at each frequency.

    This is the distribution that the 3GPP calls spherical coverage. A frequency with no valid
    solid angle, as on cuts, is left out.
    """
    # On Fibonacci's spiral, each direction stands for the same solid angle.
    turn = np.pi * (3 - np.sqrt(5)) * np.arange(_DIRECTIONS)
    z = (2 * np.arange(_DIRECTIONS) + 1) / _DIRECTIONS - 1
    outward = np.column_stack(
        [np.sqrt(1 - z**2) * np.cos(turn), np.sqrt(1 - z**2) * np.sin(turn), z]
    )
    found = []
    for hertz in sorted({each.frequency for each in results if each.angular_domain != "cuts"}):
        states = [each for each in results if each.frequency == hertz]
        quantity, peaks = _peak_levels(states)
        best, valid = np.full(_DIRECTIONS, -np.inf), np.ones(_DIRECTIONS, bool)
        for state, peak in zip(states, peaks, strict=True):
            pattern = state._towards(outward)
            share = np.maximum(pattern.magnitude / state.beam.peak_field, 1e-9)
            best, valid = np.maximum(best, peak + to_db(share)), valid & pattern.valid
        if valid.any():
            found.append(BeamCoverage(hertz, quantity, np.sort(best[valid]), float(valid.mean())))
    return found


def with_states(results: Sequence[FarField], states: Sequence[Mapping[str, Any]]) -> list[FarField]:
    """Give each result the name and the commanded direction of its row in a table of states."""
    rows = dict(enumerate(states))
    return [
        replace(each, state_name=str(row.get("name", "")) or None, commanded_deg=_commanded(row))
        if (row := rows.get(each.state))
        else each
        for each in results
    ]


def _commanded(row: Mapping[str, Any]) -> tuple[float, float] | None:
    angles = {key.removeprefix("steer_"): v for key, v in row.items() if isinstance(v, int | float)}
    for kind, first, second in _COMMANDS:
        if first in angles or (second in angles and kind == "az-el"):
            grid = Grid.of(kind, angles.get(first, 0), angles.get(second, 0))
            theta, phi = np.degrees(angles_of(unit_vectors(*grid.angles)[0])).ravel().tolist()
            return round(theta, 9), round(phi, 9) % 360
    return None


def _peak_levels(states: Sequence[FarField]) -> tuple[Any, list[float]]:
    watts, gains = [each.eirp or 0.0 for each in states], [each.gain_dbi for each in states]
    if all(watts):
        return "eirp_dbm", (10 * np.log10(watts) + 30).tolist()
    if None not in gains:
        return "gain_dbi", [gain or 0.0 for gain in gains]
    peaks = np.array([each.beam.peak_field for each in states])
    return "level_db", to_db(peaks / peaks.max()).tolist()
