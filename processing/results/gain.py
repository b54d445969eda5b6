"""Gain by comparison with a standard antenna that was scanned in the same way."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...core import InputError, Mismatch, format_frequency, to_db
from ...core.arrays import NEPER_DB
from ..findings import Finding, doubts_among, explanation
from ..uncertainty.budget import Budget, sized, unsized
from ..uncertainty.figures import Spread
from ..uncertainty.thresholds import COVERAGE
from .far_field import FarField, with_findings
from .far_fields import FarFields

_STANDARD = unsized("standard", 3, "the standard's gain", "Give --standard-uncertainty.")


def compare_gain(
    results: Sequence[FarField],
    standard: Sequence[FarField],
    standard_gain_dbi: float | Mapping[float, float],
    uncertainty_db: float | None = None,
    mismatch: Mismatch | None = None,
) -> FarFields:
    r"""Find the gain by comparison with a standard antenna.

    With the peaks :math:`F` and :math:`F_s` of the two far fields, and the standard's gain
    :math:`G_s`, the gain in dBi is

    .. math:: G = G_s + 20 \log_{10} (|F| / |F_s|)

    Both antennas must have had the same feed, probe and receiver. That sum, less the standard's
    loss by mismatch, is the realised gain. A port whose reflection is not given counts as matched.

    Parameters
    ----------
    results, standard
        The far fields of the antenna under test and of the standard, at the same frequencies.
    standard_gain_dbi
        The standard's gain, or a mapping from hertz to dBi, which is interpolated.
    uncertainty_db
        The expanded uncertainty of that gain with k = 2, as its certificate states it.
    mismatch
        The reflections of the antenna and of the standard, whose losses are then corrected.

    Returns
    -------
    FarFields
        The results with both gains set. They are doubtful where the standard's is. Their budgets
        hold the standard and its scan, in place of the probe's calibration.
    """
    by_frequency = {result.frequency: result for result in standard}
    compared = []
    for result in results:
        if (reference := by_frequency.get(result.frequency)) is None:
            raise InputError(
                f"the standard was not scanned at {format_frequency(result.frequency)}"
            )
        ratio = float(to_db(result.beam.peak_field / reference.beam.peak_field))
        ports = (mismatch.antenna, mismatch.standard) if mismatch else (None, None)
        own, other = (port.loss_db_at(result.frequency) if port else 0.0 for port in ports)
        realised = _gain_at(result.frequency, standard_gain_dbi) - other + ratio
        doubts = map(_inherited, doubts_among(reference.findings))
        budget = _with_standard(result.budget, reference.budget, uncertainty_db)
        found = replace(result, gain_dbi=realised + own, realised_gain_dbi=realised, budget=budget)
        compared.append(with_findings(found, [*result.findings, *doubts]))
    return FarFields(compared)


def _with_standard(own: Budget, of_standard: Budget, uncertainty_db: float | None) -> Budget:
    """The two scans count as independent, though some errors of the range cancel between them."""
    standard = _STANDARD
    if uncertainty_db is not None:
        known = replace(standard, remedy="Use a standard with a closer calibration.")
        standard = sized(
            known, None, Spread.of_level(uncertainty_db / COVERAGE / NEPER_DB), "declared"
        )
    scan = Budget.of(term for term in of_standard if term.code != "calibration")
    remedy = f"Its largest part is {scan.largest_in_gain.name}. {scan.largest_in_gain.remedy}"
    scanned = unsized("standard-scan", 3, "the scan of the standard", remedy)
    kept = (t for t in own if t.code not in ("calibration", standard.code, scanned.code))
    return Budget.of([*kept, standard, sized(scanned, None, Spread.of_level(scan._spread.gain))])


def _inherited(doubt: Finding) -> Finding:
    detail = f"The standard's scan is doubtful. {doubt.heading}: {doubt.detail}"
    found = explanation("standard-doubtful", "Standard doubtful", detail, doubt.remedy)
    return replace(found, _shows_heading=False)


def _gain_at(frequency: float, gain_dbi: float | Mapping[float, float]) -> float:
    if not isinstance(gain_dbi, Mapping):
        return gain_dbi
    hertz = sorted(gain_dbi)
    if not hertz[0] - 1 <= frequency <= hertz[-1] + 1:
        raise InputError(
            f"the standard's gain is known from {format_frequency(hertz[0])} to "
            f"{format_frequency(hertz[-1])}, and not at {format_frequency(frequency)}"
        )
    return float(np.interp(frequency, hertz, [gain_dbi[f] for f in hertz]))
