"""Carries what a run's revisited points have shown into the budget and the verdict."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...core import Samples, to_db
from ..corrections.drift import Drift
from ..corrections.revisits import Break
from ..findings import Effect, explanation, filled_in, invalidation
from ..options import TRUSTED_DB
from ..uncertainty.budget import Budget, sized, unsized
from ..uncertainty.figures import spread_of_stray
from ..uncertainty.thresholds import MODEL_ERROR
from .far_field import FarField, with_findings

PARTS_DISAGREE = invalidation(
    "parts-disagree",
    "The parts of the run disagree",
    "points that were measured again after a break show that the field has changed by "
    "{mismatch:.0%}, beyond one common factor. The antenna or the probe was moved, one of several "
    "cables was changed, or the range had drifted unseen.",
    "Measure the points from before the break again.",
)
_UNSTEADY = explanation(
    "unsteady",
    "Drift",
    "what the revisited points cannot follow leaves the pattern uncertain by {size:.0f} dB.",
    "Let the instruments warm up, fix the cables, and set a short reference_interval.",
)
#: The change of the field over that of the amplitudes, which show little of a change of phase.
#: A hologram's change by about a quarter of the change of the phase that they encode.
_AMPLITUDE_LEVERAGE, _HOLOGRAM_LEVERAGE = 2.0, 4.0
_DRIFT = unsized("drift", 14, "drift between revisited points", _UNSTEADY.remedy)


def mismatch_of(each: Break, is_hologram: bool) -> np.ndarray:
    """Return the (f,) relative change of the field that a break's common factor leaves."""
    if each.has_phase:
        return each.mismatch
    return each.mismatch * (_HOLOGRAM_LEVERAGE if is_hologram else _AMPLITUDE_LEVERAGE)


def disagreements(drift: Drift, is_hologram: bool) -> list[Break]:
    """Return the breaks across which the field has changed too much, at any frequency."""
    return [b for b in drift._breaks if to_db(mismatch_of(b, is_hologram).max()) > TRUSTED_DB]


def tied(
    results: list[FarField], samples: Samples, drifts: Sequence[Drift], is_hologram: bool
) -> list[FarField]:
    """Return the results of `samples` with the errors that the removal of `drifts` has left."""
    for drift in drifts:
        weight = np.abs(samples.value)
        shares = [float(np.average(samples.time < b.time, weights=weight)) for b in drift._breaks]
        # Once all the points on one side of a break are measured again, it no longer matters.
        breaks = [(b, s) for b, s in zip(drift._breaks, shares, strict=True) if 0 < s < 1]
        results = [_tied(result, drift, breaks, is_hologram) for result in results]
    return results


def _tied(
    result: FarField, drift: Drift, breaks: list[tuple[Break, float]], is_hologram: bool
) -> FarField:
    column = int(np.argmin(np.abs(drift.frequencies - result.frequency)))

    def errors() -> Iterator[float]:
        yield from (c.wander[column] for c in drift._courses if c.wander is not None)
        for each, share in breaks:  # a step errs most where it halves the field
            size = np.hypot(each.step_error, mismatch_of(each, is_hologram))[column]
            yield 2 * share * (1 - share) * size

    if (error := float(np.linalg.norm(list(errors())))) > MODEL_ERROR / 3:
        result = _with_term(result, min(error, 1.0))
    # A moved antenna is moved at every frequency, even where the samples do not show it.
    worst = max((mismatch_of(each, is_hologram).max() for each, _ in breaks), default=0.0)
    if to_db(np.array(worst)) <= max(TRUSTED_DB, result.trusted_db):
        return result
    # The misfit that this leaves looks like noise or drift, and their remedies would not help.
    kept = (finding for finding in result.findings if finding.effect is not Effect.EXPLAINS)
    findings = [filled_in(PARTS_DISAGREE, mismatch=worst), *kept]
    return with_findings(replace(result, uncertainty_db=0.0), findings)


def _with_term(result: FarField, error: float) -> FarField:
    size = float(to_db(np.array(error)))
    budget = Budget.of([*result.budget, sized(_DRIFT, error, spread_of_stray(error, result.beam))])
    result = replace(
        result, budget=budget, uncertainty_db=max(result.uncertainty_db, budget.total_db)
    )
    if result.uncertainty_db <= result.trusted_db or (result.reasons and size <= result.trusted_db):
        return result
    return with_findings(result, [*result.findings, filled_in(_UNSTEADY, size=size)])
