"""Sizes every term of the budget: from the solution's own evidence, and from the range file."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ...core import ComplexArray, Range, RealArray
from ...core.arrays import NEPER_DB
from ...core.tolerances import ASSESSED
from ..options import TransformOptions
from .band import Band
from .budget import Budget, Source, Term, sized, unsized
from .comparison import Comparison, Effects
from .disturbances import Family
from .figures import Spread, spread_of_stray
from .range_terms import RANGE_TERMS, RangeTerm
from .response import Response, unturned
from .solution import Solution
from .terms import Cause
from .thresholds import MODEL_ERROR, QUANTILE

#: What the term ``noise`` holds, unless a method sizes it by itself.
_WITHIN_NOISE = (
    unsized("sampling", 8, Cause.SAMPLING.value.name, Cause.SAMPLING.value.finding.remedy),
    unsized("truncation", 9, "truncation", "Scan a wider area."),
    unsized("dynamic-range", 15, "the noise floor", Cause.NOISE.value.finding.remedy),
)
#: Ties remove the drift within a run. What remains is a common level, as from a calibration.
_TIED = ("level-drift", "phase-drift")
_VALUES_PER_BLOCK = 2e6  # changes times samples carried at once


@dataclass(frozen=True, eq=False)
class _Size:
    """A term with its (2,) errors of the pattern as in `Effects`, and its variance as in `Band`.

    A `tolerance` is the size of an error of the range, whose parts are added as they are carried.
    """

    term: Term
    pattern: RealArray | None = None
    spread: RealArray | Spread | None = None
    source: Source = "fitted"
    band: RealArray | float = 0.0
    tolerance: Any = None

    def with_part(self, effects: Effects, variance: float) -> Self:
        assert self.pattern is not None
        assert self.spread is not None
        weight = variance / len(effects.figures)
        return replace(
            self,
            pattern=np.hypot(self.pattern, effects.pattern.max(axis=0)),
            spread=np.sqrt(np.square(self.spread) + weight * np.sum(effects.figures**2, axis=0)),
            band=self.band + weight * effects.band,
        )

    def over(self, directions: int) -> Term:
        if self.spread is None:
            return self.term
        pattern = None if self.pattern is None else float(self.pattern[directions])
        return sized(self.term, pattern, Spread(*map(float, self.spread)), self.source)


def budgets_of(
    solution: Solution, comparison: Comparison, options: TransformOptions, is_tied: bool
) -> tuple[Budget, Budget, Band | None]:
    """Return the budget, the same without the directions that were asked for, and its band.

    With `is_tied`, revisited points have removed the drift from the samples.
    """
    sizes = list(_fitted(solution, comparison))
    own = {size.term.code for size in sizes}
    sizes += (_within_noise(term) for term in _WITHIN_NOISE if term.code not in own)
    of_range = _OfRange(solution, comparison, options, is_tied)
    sizes += of_range.sizes()
    whole, valid = (Budget.of(size.over(index) for size in sizes) for index in (0, 1))
    variance = np.asarray(sum(size.band for size in sizes))
    return whole, valid, Band.of(comparison.valid, variance) if variance.ndim else None


def _fitted(solution: Solution, comparison: Comparison) -> Iterator[_Size]:
    def term(cause: Cause) -> Term:
        kind = cause.value
        return unsized(cause.code, kind.nist_term, kind.name, kind.finding.remedy)

    def largest(cause: Cause, effects: Effects) -> _Size:
        # The truth may lie at the furthest of these, or on the other side of the answer.
        spread = np.abs(effects.figures).max(axis=0) / np.sqrt(2)
        return _Size(term(cause), effects.pattern.max(axis=0), spread)

    beam, noise = comparison.gauge.beam, comparison.effects_of(solution.posterior_samples)
    variance = np.mean(noise.figures**2, axis=0) + np.square(spread_of_stray(MODEL_ERROR, beam))
    # The power beyond the valid directions may be anything from none to twice what was found.
    beyond = (1 - beam.valid_power_share) / 2
    variance += np.square(Spread(directivity=beyond, power=beyond)) / 3
    pattern = np.hypot(np.quantile(noise.pattern, QUANTILE, axis=0), MODEL_ERROR)
    yield _Size(term(Cause.NOISE), pattern, np.sqrt(variance))
    for cause, fields in solution.alternatives.items():
        yield largest(cause, comparison.effects_of(fields))
    if len(comparison.found) == 1:
        yield largest(Cause.UNMEASURED_POLARISATION, _as_huygens_source(comparison))
    for cause, size in solution.errors.items():
        yield _Size(term(cause), np.full(2, size), spread_of_stray(size, beam))


def _as_huygens_source(comparison: Comparison) -> Effects:
    """Compare the pattern with that of a Huygens source that has the same measured component.

    The other component was taken as zero, as for a slot. A dipole has it -uv / (1 - v^2) times as
    strong, and most antennas lie between the two.
    """
    cos, sin = np.cos(comparison.azimuth), np.sin(comparison.azimuth)
    w = np.maximum(np.cos(comparison.angles[0]), 1e-6)
    huygens = comparison.found * w / ((cos**2 + w * sin**2) * (sin**2 + w * cos**2))
    return comparison.effects_of_patterns(huygens[None])


def _within_noise(term: Term) -> _Size:
    return _Size(replace(term, part_of=Cause.NOISE.code), None, Spread())


@dataclass(frozen=True, eq=False)
class _OfRange:
    """Carries what is known of the range through a solution."""

    solution: Solution
    comparison: Comparison
    options: TransformOptions
    is_tied: bool

    def sizes(self) -> list[_Size]:
        """Return the terms that can matter to this scan."""
        sizes = {kind: size for kind in RANGE_TERMS.values() for size in self._stated(kind)}
        families = (
            (kind, family)
            for kind, size in list(sizes.items())
            if kind.disturb and size.tolerance is not None
            for family in kind.disturb(self._response, size.tolerance)
        )
        for batch in _batches(families):
            for (kind, family), effects in zip(batch, self._effects(batch), strict=True):
                sizes[kind] = sizes[kind].with_part(effects, family.variance)
        return list(sizes.values())

    def _stated(self, kind: RangeTerm) -> Iterator[_Size]:
        response, term = self._response, unsized(kind.code, kind.nist_term, kind.name, kind.remedy)
        stated = kind.stated(self.options.range or Range(), response)
        if not self._applies(kind) or (stated is None and kind.is_optional):
            return
        if any(finding.code == kind.corrected_by for finding in self.solution.findings):
            yield _within_noise(term)
        elif kind.code == "mismatch" and (mismatch := self.options.mismatch) is not None:
            gain = mismatch.uncertainty_at(float(response.samples.frequency[0]))
            yield _Size(term, None, Spread.of_level(gain), "declared")
        elif stated is None:
            how = "Run nfrange assess, or state" if kind.key in ASSESSED else "State"
            remedy = f"{how} {kind.key} under [tolerances] in the range file."
            yield _Size(replace(term, remedy=remedy))
        elif kind.code == "probe-polarisation" and response.crossed is None:
            yield _Size(replace(term, remedy="Measure both polarisations at each place."))
        elif kind.disturb is None or (self.is_tied and kind.code in _TIED):
            level = 0.0 if "phase" in kind.needs else stated[0] / NEPER_DB / np.sqrt(3)
            yield _Size(term, None, Spread.of_level(level), stated[1])
        else:
            yield _Size(term, np.zeros(2), Spread(), stated[1], tolerance=stated[0])

    @property
    def _response(self) -> Response:
        assert self.solution.response is not None
        return self.solution.response

    def _applies(self, kind: RangeTerm) -> bool:
        if "phase" in kind.needs and not self._response.has_phase:
            return False
        return "ports" not in kind.needs or self._response.has_two_ports

    def _effects(self, batch: list[tuple[RangeTerm, Family]]) -> Iterator[Effects]:
        changes = [family.changes for _, family in batch]
        values = self.solution.source.values
        fields = values + unturned(self._response.carry(np.vstack(changes)), values)
        ends = np.cumsum(list(map(len, changes)))[:-1]
        for own, of_readings in zip(np.split(fields, ends), changes, strict=True):
            effects = self.comparison.effects_of(own, with_band=True)
            yield effects if self._response.has_phase else self._floored(effects, of_readings)

    def _floored(self, effects: Effects, changes: ComplexArray) -> Effects:
        """Return effects whose gain changes by no less than the rms amplitude does.

        Linearised, a phase retrieval can trade a loss of level for a change of focus. The search
        itself seldom goes that far.
        """
        field, figures = self._response.field, effects.figures.copy()
        level = (changes @ field.conj()).real / np.vdot(field, field).real
        figures[:, 0] = np.maximum(np.abs(figures[:, 0]), np.abs(level))
        return replace(effects, figures=figures)


def _batches(
    families: Iterable[tuple[RangeTerm, Family]],
) -> Iterator[list[tuple[RangeTerm, Family]]]:
    """Group families, since a method carries many changes almost as fast as one."""
    batch: list[tuple[RangeTerm, Family]] = []
    for pair in families:
        batch.append(pair)
        if sum(family.changes.size for _, family in batch) > _VALUES_PER_BLOCK:
            yield batch
            batch = []
    if batch:
        yield batch
