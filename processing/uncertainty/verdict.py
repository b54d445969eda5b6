"""Whether a pattern can be trusted and, where not, why and what to change."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...core import to_db
from ..fields.beam import Beam
from ..findings import Effect, Finding, caveat, explanation, filled_in, invalidation, with_effect
from ..inverse.noise import SYSTEMATIC
from . import thresholds
from .budget import Budget, Term
from .range_terms import RANGE_TERMS
from .solution import Solution, Validity
from .terms import Cause

_SIGN_REVERSED = invalidation(
    "phase-sign-reversed",
    "Phase sign reversed",
    "the samples focus on the wrong side of the scan, as from a receiver that uses exp(-jwt). That "
    "mirrors the pattern.",
    "Add --conjugate.",
)
FIELD_ACROSS = invalidation(
    "field-across-aperture",
    "Field across the aperture",
    "the antenna's field fits into {turned} much better than into the stated {stated}.",
    "Give the width along x first. If it was, check that the scan's x and y are not exchanged.",
)
_PEAK_MISSED = explanation(
    "peak-outside-scan",
    "Truncation",
    "the beam's peak is not within the directions that the scan covers.",
    "Scan a wider area, move it towards the beam, or scan closer to the antenna.",
)
_SYSTEMATIC_MISFIT = explanation(
    "systematic-misfit",
    "Systematic misfit",
    "the residual of {residual} is not noise.",
    "Check the antenna's size and centre, the distances, the frequency and the probe, and look "
    "for reflections.",
)
#: These terms grow with any misfit, so a large one does not name the cause by itself.
_FROM_THE_MISFIT = (Cause.NOISE, Cause.AMBIGUITY, Cause.LOOSE_OFFSET)


def has_systematic_misfit(solution: Solution) -> bool:
    """Return whether the misfit is alike at neighbouring samples, or depth explains it."""
    return solution.correlation > SYSTEMATIC or Cause.DEPTH in solution.errors


def is_noisy(solution: Solution) -> bool:
    """Return whether noise is strong enough to hide every other symptom."""
    return solution.residual > thresholds.HIGH_NOISE and not has_systematic_misfit(solution)


@dataclass(frozen=True, eq=False)
class Assessment:
    """The evidence about one solution.

    Attributes
    ----------
    budget
        The errors over the main beam, the valid directions and the requested ones.
    valid_budget
        The errors without the requested directions.
    is_extrapolated
        Some requested directions are not valid.
    trusted_db
        The largest uncertainty of a trusted result.
    """

    has_phase: bool
    solution: Solution
    validity: Validity
    beam: Beam
    budget: Budget
    valid_budget: Budget
    is_extrapolated: bool
    trusted_db: float

    @property
    def uncertainty_db(self) -> float:
        """The estimated largest error. It is 0 dB if a finding invalidates the estimate."""
        return 0.0 if self._invalidations else self.budget.total_db

    def findings(self) -> list[Finding]:
        """Return why the result is doubtful, if it is, and then its caveats."""
        return [*self._reasons(), *self._caveats()]

    def _reasons(self) -> list[Finding]:
        if self.uncertainty_db <= self.trusted_db:
            return []
        if not self._invalidations and self.valid_budget.total_db <= self.trusted_db:
            return [
                explanation(
                    "directions-beyond-scan",
                    "Truncation",
                    f"some requested directions lie beyond {self._valid_directions}. Without them "
                    f"the uncertainty is {self.valid_budget.total_db:.0f} dB.",
                    "Ask for less, or scan a wider area.",
                )
            ]
        if across := [each for each in self._invalidations if each.code == FIELD_ACROSS.code]:
            return across  # its misfit mimics errors of the range, and a reversed sign too
        if self.solution.sign_reversed:
            return [_SIGN_REVERSED]  # every other symptom follows from this one
        first_by_topic: dict[str, Finding] = {}
        for finding in (*self._invalidations, *self._errors_found(), *self._flaws()):
            first_by_topic.setdefault(finding.heading, finding)
        reasons = list(first_by_topic.values())
        is_explained = any(each.code != Cause.DEPTH.value.finding.code for each in reasons)
        if (largest := self._largest_cause(is_explained)) is not None:
            reasons.append(self._sized(largest, self.budget.terms[0]))
        return reasons

    def _errors_found(self) -> Iterator[Finding]:
        """Yield the errors that the samples show. A wrong size or a contradiction mimics them."""
        found = [each for each in Cause if each.value.is_found and each.code in self.budget]
        gross = [each for each in found if each in (Cause.DEPTH, Cause.CONTRADICTION)]
        is_too_small = any(each.code == "aperture-too-small" for each in self._invalidations)
        for cause in gross if gross or is_too_small else found:
            yield self._sized(cause.value.finding, self.budget[cause.code])

    def _sized(self, template: Finding, term: Term) -> Finding:
        size, residual = term.pattern_error_db, to_db(self.solution.residual)
        return filled_in(
            template, name=term.name, size=f"{size:.0f} dB", residual=f"{residual:.0f} dB"
        )

    @cached_property
    def _invalidations(self) -> list[Finding]:
        solution, validity = self.solution, self.validity
        found = [_SIGN_REVERSED] if solution.sign_reversed else []
        if solution.readings_per_unknown < thresholds.FEWEST_READINGS[self.has_phase]:
            found.append(
                invalidation(
                    "too-few-readings",
                    "Too few samples",
                    f"{solution.readings_per_unknown:.1f} readings for each unknown cannot check "
                    "the fit.",
                    "Use a finer step, or finish the scan.",
                )
            )
        is_enclosed = (
            solution.fitted is not None and validity.valid_share >= thresholds.ENCLOSING_SHARE
        )
        if self._misses_peak and not is_enclosed:
            found.append(replace(_PEAK_MISSED, effect=Effect.INVALIDATES))
        elif self._loses_power(thresholds.LEAST_VALID_POWER):
            found.append(replace(self._gaps, effect=Effect.INVALIDATES))
        return found + self._reported(Effect.INVALIDATES)

    def _flaws(self) -> Iterator[Finding]:
        yield from self._reported(Effect.EXPLAINS)
        if self._misses_peak:
            yield _PEAK_MISSED
        elif self._loses_power(thresholds.MOST_VALID_POWER):
            yield self._gaps

    def _largest_cause(self, is_explained: bool) -> Finding | None:
        """Return the template that explains the largest term, unless a flaw has done so."""
        if (of_range := RANGE_TERMS.get(self.budget.terms[0].code)) is not None:
            remedy = " ".join(dict.fromkeys([of_range.remedy, of_range.finding.remedy]))
            return replace(of_range.finding, remedy=remedy)
        cause, noisy = Cause.named(self.budget.terms[0].code), is_noisy(self.solution)
        if cause.value.is_found or Cause.CONTRADICTION.code in self.budget:
            return None
        # Strong noise can pass the test for an offset, and --align would not help then.
        if cause.value.is_always_named and not (cause is Cause.OFFSET and noisy):
            return cause.value.finding
        if noisy:
            return Cause.NOISE.value.finding
        if is_explained:
            return None
        if cause not in _FROM_THE_MISFIT:
            return cause.value.finding
        if Cause.DEPTH in self.solution.errors:
            return None
        if self.solution.correlation > SYSTEMATIC:
            return _SYSTEMATIC_MISFIT
        if cause is not Cause.AMBIGUITY:
            cause = Cause.NOISE if self.solution.offsets is None else Cause.LOOSE_OFFSET
        return cause.value.finding

    def _caveats(self) -> Iterator[Finding]:
        yield from self._reported(Effect.CAVEAT)
        if self.is_extrapolated and self.beam.directivity_dbi is not None:
            yield caveat(
                "extrapolated",
                "Extrapolated directions",
                f"Directions beyond {self._valid_directions} are extrapolated.",
            )
        if self.beam.valid_power_share < thresholds.DIRECTIVITY_VALID_POWER:
            yield caveat(
                "directivity-approximate",
                "Approximate directivity",
                f"{1 - self.beam.valid_power_share:.0%} of the power lies outside the valid "
                "directions, so the directivity is only approximate.",
            )

    def _reported(self, effect: Effect) -> list[Finding]:
        """Return what the method and the scan's geometry have found, of one effect."""
        return with_effect(effect, [*self.solution.findings, *self.validity.findings])

    @cached_property
    def _misses_peak(self) -> bool:
        peak = np.radians([[self.beam.peak_theta_deg], [self.beam.peak_phi_deg]])
        return not self.validity.region.contains(*peak).all()

    def _loses_power(self, least_share: float) -> bool:
        return self.validity.components is None and self.beam.valid_power_share < least_share

    @property
    def _gaps(self) -> Finding:
        return explanation(
            "power-through-gaps",
            "Truncation",
            f"{1 - self.beam.valid_power_share:.0%} of the power leaves through the scan's gaps.",
            "Scan further round, or with a finer step.",
        )

    @property
    def _valid_directions(self) -> str:
        if self.validity.components is None:
            return "the directions that the scan covers"
        return f"the valid angle of {self.validity.valid_theta_deg:.0f} degrees"
