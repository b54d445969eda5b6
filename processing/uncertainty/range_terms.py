"""The terms of the budget that no scan can size: what a range file says of each, and what helps.

To add one, add its key to `Tolerances`, its function to `disturbances`, and a row here.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ...core import Range, to_db
from ..corrections.surveyed import reached_by
from ..findings import Finding, explanation
from ..geometry.motion import is_cartesian
from . import disturbances
from .disturbances import Family
from .response import Response
from .terms import REFLECTIONS

_LARGE = explanation(
    "range-error-large",
    "Error of the range",
    "{name} may alter the pattern by {size}.",
    "If that much is acceptable, set --trusted-db.",
)
_SURVEY_UNCERTAIN = explanation(
    "survey-uncertain",
    "Survey uncertain",
    "what it left unknown of the z axis may alter the pattern by {size}.",
    "Survey the range again, over a longer travel of z.",
)
_PROBE, _POSITIONS, _ECHOES = "the probe", "positions", "reflections"
_RECEIVER, _CALIBRATION = "the receiver", "calibration"


@dataclass(frozen=True)
class RangeTerm:
    """The definition of one term.

    Attributes
    ----------
    code, nist_term, remedy
        These are as in `Term`.
    name
        What the error is, in a few words.
    topic
        The word under which a result says that it leaves the term out.
    key
        Its key in `Tolerances`.
    disturb
        It gives the changes of the readings. Without it, the error changes only the gain.
    needs
        What a scan must have for the error to matter: ``phase``, or two ``ports``.
    surveyed
        It gives the size that follows from a survey, if any does.
    is_optional
        The term is listed only where it is known, since another one stands for its number.
    corrected_by
        The code of the finding with which a fit says that it has removed the error.
    finding
        It explains a doubtful result of which this is the largest term.
    """

    code: str
    nist_term: int
    name: str
    topic: str
    key: str | None
    disturb: Callable[[Response, Any], Iterator[Family]] | None
    remedy: str
    needs: frozenset[str] = frozenset()
    surveyed: Callable[[Range, Response], Any] | None = None
    is_optional: bool = False
    corrected_by: str | None = None
    finding: Finding = _LARGE

    def stated(
        self, known: Range, response: Response
    ) -> tuple[Any, Literal["declared", "surveyed"]] | None:
        """Return the largest size that a range file gives the error, and how that was had."""
        sizes: list[tuple[Any, Literal["declared", "surveyed"]]] = [
            (self.key and getattr(known.tolerances, self.key), "declared"),
            (self.key and getattr(known.assessed, self.key), "surveyed"),
            (self.surveyed and self.surveyed(known, response), "surveyed"),
        ]
        return max((s for s in sizes if s[0] is not None), key=lambda s: s[0], default=None)


def _z_axis(known: Range, response: Response) -> tuple[float, ...] | None:
    left = known.uncertainty
    spreads = (*np.radians([left.lean_x_deg, left.lean_y_deg]), left.z_scale)
    matters = any(spreads) and np.ptp(response.samples.position[:, 2])
    return spreads if matters and is_cartesian(response.samples) else None


def _across(known: Range, response: Response) -> float | None:
    left, reach = known.uncertainty, np.abs(response.samples.position[:, :2]).max()
    spread = np.linalg.norm([left.backlash_x / 2, left.backlash_y / 2, left.xy_scale * reach])
    return float(np.sqrt(3) * spread) if spread and is_cartesian(response.samples) else None


def _planarity(known: Range, response: Response) -> float | None:
    """A ripple's crest is root 2 times its rms, and a limit is root 3 times its deviation."""
    spread = known.uncertainty.planarity
    return np.sqrt(6) * spread if spread and is_cartesian(response.samples) else None


def _leakage(known: Range, response: Response) -> float | None:
    left = [each.uncertainty for each in known.leakage if reached_by(each, response.samples).any()]
    return float(to_db(np.sqrt(2) * max(left) / response.peak)) if any(left) else None


_PORTS, _PHASE = frozenset({"ports"}), frozenset({"phase"})
_BALANCE = "Balance the ports with nfrange assess."
_STEADY = "Let the instruments warm up, keep the room's temperature, and scan faster."

#: By their codes, in the order of their numbers.
RANGE_TERMS = {
    term.code: term
    for term in (
        RangeTerm(
            "probe-pattern", 1, "the probe's pattern", _PROBE, "probe_pattern_db",
            disturbances.probe_pattern, "Correct with a measured pattern of the probe.",
        ),
        RangeTerm(
            "probe-polarisation", 2, "the probe's cross-polarisation", _PROBE,
            "probe_cross_polar_db", disturbances.probe_polarisation,
            "Use a purer probe, or correct with its measured pattern. Measure both polarisations.",
        ),
        RangeTerm(
            "port-level", 2, "the level between the probe's ports", _PROBE, "balance_db",
            disturbances.port_level, _BALANCE, _PORTS,
        ),
        RangeTerm(
            "port-phase", 2, "the phase between the probe's ports", _PROBE, "balance_deg",
            disturbances.port_phase, _BALANCE, _PORTS | _PHASE,
        ),
        RangeTerm(
            "calibration", 3, "the probe's calibration", _CALIBRATION, "calibration_db", None,
            "Calibrate the probe more closely, or compare with a standard antenna.",
        ),
        RangeTerm(
            "probe-alignment", 4, "the probe's alignment", _PROBE, "probe_alignment_deg",
            disturbances.probe_alignment, "Align the probe with the scanner's axes.",
        ),
        RangeTerm(
            "normalisation", 5, "the input power and the connectors", _CALIBRATION,
            "normalisation_db", None,
            "Measure the power at the antenna, and tighten connectors with a torque wrench.",
        ),
        RangeTerm(
            "mismatch", 6, "mismatch", "mismatch", "mismatch_db", None,
            "Put a well-matched attenuator at the end of each cable.",
        ),
        RangeTerm(
            "antenna-alignment", 7, "the antenna's alignment", "alignment", "alignment_deg",
            disturbances.antenna_alignment, "Align the antenna with the scanner's axes.",
        ),
        RangeTerm(
            "position-xy", 10, "the probe's position across its axis", _POSITIONS, "position_xy",
            disturbances.position_across,
            "Take up the backlash, and check the scale of the axes with nfrange survey.",
            surveyed=_across,
        ),
        RangeTerm(
            "position-z", 11, "the probe's position along its axis", _POSITIONS, "position_z",
            disturbances.position_along,
            "Stiffen the scanner, or measure its planarity with nfrange survey.",
            surveyed=_planarity,
        ),
        RangeTerm(
            "z-axis", 11, "the lean and the scale of z", _POSITIONS, None, disturbances.z_axis,
            _SURVEY_UNCERTAIN.remedy, surveyed=_z_axis, is_optional=True, finding=_SURVEY_UNCERTAIN,
        ),
        RangeTerm(
            "reflections", 12, "multiple reflections", _ECHOES, "reflections_db",
            disturbances.reflections, REFLECTIONS.remedy,
            surveyed=lambda known, _: known.reflections_db,
            corrected_by="multiple-reflections-corrected", finding=REFLECTIONS,
        ),
        RangeTerm(
            "receiver-compression", 13, "the receiver's compression", _RECEIVER, "compression_db",
            disturbances.compression, "Lower the power, or put an attenuator before the receiver.",
            corrected_by="compression-corrected",
        ),
        RangeTerm(
            "receiver-linearity", 13, "the receiver's linearity", _RECEIVER, "linearity_db",
            disturbances.linearity, "Use a more linear receiver.", is_optional=True,
        ),
        RangeTerm(
            "cable", 14, "the bending of the cable", "cables", "cable_phase_deg",
            disturbances.cable, "Use a phase-stable cable, and guide it in a wide loop.", _PHASE,
        ),
        RangeTerm(
            "level-drift", 14, "drift of the level", "drift", "drift_db",
            disturbances.drift_of_level, _STEADY,
        ),
        RangeTerm(
            "phase-drift", 14, "drift of the phase", "drift", "drift_deg",
            disturbances.drift_of_phase, _STEADY, _PHASE,
        ),
        RangeTerm(
            "room", 16, "scattering from the room", _ECHOES, "room_db", disturbances.room,
            "Cover the scanner and the nearest walls with absorber, or gate a sweep.",
        ),
        RangeTerm(
            "crosstalk", 17, "leakage", "leakage", "leakage_db", disturbances.leakage,
            "Check the connectors and the shielding, or measure the leakage with nfrange survey.",
            surveyed=_leakage, corrected_by="leakage-corrected",
        ),
    )
}  # fmt: skip
