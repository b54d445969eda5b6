"""What the examination of a fit says about its errors, for any source model."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...core import ComplexArray, RealArray, Samples
from ..findings import Finding, invalidation
from ..inverse.fit import Fit
from ..options import TransformOptions
from ..range_errors import reports
from ..range_errors.contradiction import if_contradicted
from ..range_errors.examination import Examination
from ..range_errors.wild import is_aside
from .terms import Cause

#: The nepers of a step, above which it matters which side of it had the right level. It is 0.3 dB.
_LEVEL_STEP = 0.035
_LEVEL_UNKNOWN = invalidation(
    "level-unknown",
    "Absolute level unknown",
    "the shape of the pattern was corrected, but no scan can show its true level.",
    "Measure again. For the shape alone, leave out --calibrated and --input-power.",
)


def changes_by_cause(found: Examination) -> dict[Cause, ComplexArray]:
    """Return for each cause the (k, unknowns) changes of the fit that cannot be ruled out."""
    fit, minima = found.joint.fit, found.minima
    # Where errors grow, the posterior is widened for them, and already spans the minima nearby.
    others = minima.distinct_answers if fit.noise.grows else minima.alternatives
    changes = {Cause.AMBIGUITY: found.change_to(others)}
    if (trial := found.suspicion) is not None:
        changes[Cause.named(trial.code)] = (trial.joint.fit.coefficients - fit.coefficients)[None]
    is_reconciled = trial is not None and trial.joint.fit.residual < fit.residual / 2
    if not is_reconciled and (other := if_contradicted(fit)) is not None:
        changes[Cause.CONTRADICTION] = (other - fit.coefficients)[None]
    return {cause: rows for cause, rows in changes.items() if len(rows)}


def findings_of(examinations: Sequence[Examination], options: TransformOptions) -> list[Finding]:
    """Return what was corrected or set aside. The first polarisation to show an error words it."""
    by_code: dict[str, Finding] = {}
    for finding in (each for found in examinations for each in found.corrections):
        by_code.setdefault(finding.code, finding)
    aside = (readings_set_aside(examinations, are_repeats) for are_repeats in (False, True))
    findings = [*by_code.values(), *reports.set_aside(*aside)]
    is_absolute = options.calibrated or options.input_power is not None
    if is_absolute and any(
        found.is_power or found.largest_step > _LEVEL_STEP for found in examinations
    ):
        findings.append(_LEVEL_UNKNOWN)
    return findings


def residuals_by_surface(samples: Samples, fits: Sequence[Fit]) -> RealArray:
    """Return each surface's rms misfit over its rms reading, for the fits of all polarisations."""
    surface = np.concatenate([fit.problem.samples.surface for fit in fits])
    misfit, reading = (
        np.bincount(
            np.searchsorted(samples.surfaces, surface),
            np.abs(np.concatenate(rows)) ** 2,
            len(samples.surfaces),
        )
        for rows in (
            [fit.problem.scale * fit.misfit for fit in fits],
            [fit.problem.scale * fit.problem.samples.value for fit in fits],
        )
    )
    return np.sqrt(misfit / np.maximum(reading, 1e-300))


def readings_set_aside(
    examinations: Sequence[Examination], are_repeats: bool | None = None
) -> Samples:
    """Return the wild and the frozen readings in their own unit, or only one of those kinds."""
    parts = []
    for found in examinations:
        problem = found.joint.errors.recorded
        marks = is_aside(problem) & (are_repeats is None or found.repeats == are_repeats)
        parts.append(replace(problem.samples, value=problem.scale * found.readings)[marks])
    return Samples.join(parts)
