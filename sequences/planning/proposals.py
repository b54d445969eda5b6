"""From the doubts of a finished scan to the cheapest further pass that should cure them."""

import math
from collections.abc import Iterator
from collections.abc import Sequence as Several
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...core import IndexArray, InputError, RealArray, Samples, format_duration
from ...drivers import Station
from ...processing import Drift, Effect, FarField
from ...processing.findings import doubts_among
from ...processing.results.tying import disagreements
from .growth import with_repeats
from .plan import Plan
from .remedies import Draft
from .ties import Ties
from .transform_checks import is_refused

#: The codes of the findings that each remedy answers.
_WIDER = {"peak-outside-scan", "power-through-gaps", "high-edge", "edges-alter-pattern"}
_FINER = {"too-few-readings", "sparse-plane", "sparse-around", "step-alters-pattern"}
_ANOTHER_SURFACE = {
    "ambiguous",
    "planes-too-close",
    "radii-too-close",
    "search-unconfirmed",
    "offset-uncertain",
}
_WILD = {"wild-readings", "frozen-receiver"}
_OTHERS = {"noise", "multiple-reflections", "parts-disagree"}
#: These name no cause. Wild readings, a mishap, a wrong phase and reflections are tried in turn.
_UNEXPLAINED = {"systematic-misfit", "surfaces-contradict"}
_CURABLE = _WIDER | _FINER | _ANOTHER_SURFACE | _WILD | _OTHERS | _UNEXPLAINED
#: A search that ends at a wrong field leaves these too, so they do not rule a cure out.
_SYMPTOMS = {"surfaces-misaligned", "aperture-too-small"}

_SPARE_DB = 1.0  # by which a pass against noise should beat the limit of a trusted result
_MOST_DENSITY = 4.0  # times the samples, which gains 6 dB; beyond that, more power is cheaper
_DISTANCES = 3  # that are tried for another surface


@dataclass(frozen=True, eq=False)
class Proposal:
    """The further pass that should cure a doubtful scan, or why there is none.

    ``str(proposal)`` says it in a sentence.

    Attributes
    ----------
    plan
        The whole plan, with the pass at its end. It is None if no pass can cure the doubt.
    description
        What the pass measures, as in ``"a plane at 380 mm"``, or else why there is none.
    points
        The number of points in the pass.
    duration
        The estimated seconds that it takes.
    codes
        The codes of the findings that made the scan doubtful.
    """

    plan: Plan | None = field(repr=False)
    description: str
    points: int = 0
    duration: float = 0.0
    codes: tuple[str, ...] = ()

    def __str__(self) -> str:
        if self.plan is None:
            return f"No further pass can cure the doubt: {self.description}"
        verb = "may" if _UNEXPLAINED.issuperset(self.codes) else "should"
        return (
            f"A further pass {verb} cure the doubt: {self.description}. It has {self.points} "
            f"points, and takes about {format_duration(self.duration)}."
        )

    def summary(self) -> dict[str, Any]:
        """Return plain values, under the keys of ``proposal`` in ``nfrange scan --json``."""
        return {
            "possible": self.plan is not None,
            "description": self.description,
            "points": self.points,
            "duration_s": self.duration,
            "codes": list(self.codes),
        }


def propose_pass(
    plan: Plan,
    station: Station,
    samples: Samples,
    results: Several[FarField],
    drift: Drift | None = None,
) -> Proposal | None:
    """Return the proposal for a finished scan, or None if all its results are trusted.

    `samples` are those of all the plan's points in their order, and `drift` is the run's.
    """
    if not (doubtful := [result for result in results if result.reasons]):
        return None
    codes = tuple(dict.fromkeys(f.code for r in doubtful for f in doubts_among(r.findings)))
    if not (curable := [result for result in doubtful if _is_curable(result)]):
        return Proposal(None, f"it is {_with_remedy(doubtful[0])}", codes=codes)
    doubts = _Doubts(plan, station, samples.time.reshape(len(plan.points), -1), curable, drift)
    why_not = f"this scan cannot grow in a way that helps against {_with_remedy(curable[0])}"
    for grown, words in doubts.passes():
        if len(grown.points) == len(plan.points):
            continue
        if problems := grown.problems(station):
            why_not = f"the station cannot measure {_listed(words)}. {problems[0]}"
        elif not is_refused(grown):
            seconds = grown.duration(station) - plan.duration(station)
            seconds += Ties(plan, station).seconds_after_break
            return Proposal(
                grown, _listed(words), len(grown.points) - len(plan.points), seconds, codes
            )
    return Proposal(None, why_not, codes=codes)


@dataclass(frozen=True, eq=False)
class _Doubts:
    """The `results` that a pass can cure, and the (points, readings) `times` of the samples."""

    plan: Plan
    station: Station
    times: RealArray
    results: list[FarField]
    drift: Drift | None

    def passes(self) -> Iterator[tuple[Plan, list[str]]]:
        """Yield passes with what they measure. A later one is for where the earlier cannot be."""
        again, repeats = self._to_repeat()
        if self.plan.scan_count > 1:  # the number of a point says which exposure it takes
            again, repeats = again[:0], []
        for attempt in range(_DISTANCES):
            for is_regular in (False, True):
                draft = self._draft(attempt, is_regular, has_repeats=len(again) > 0)
                try:
                    grown = draft.grown()
                except InputError:  # such a grid is too large, or does not hold at that distance
                    continue
                words = draft.words if grown is not self.plan else []
                yield with_repeats(grown, self.station, again), [*words, *repeats]

    def _with(self, codes: set[str]) -> list[FarField]:
        return [r for r in self.results if any(f.code in codes for f in r.findings)]

    def _draft(self, attempt: int, is_regular: bool, has_repeats: bool) -> Draft:
        draft, has_phase = Draft(self.plan, self.station), self.plan.sequence.gives_phase
        if self._with({"parts-disagree"}):
            return draft  # every other symptom may follow from this one
        if echoing := self._with({"multiple-reflections"}):
            draft.add_partners(echoing)
            if draft.words:
                return draft
        if truncated := self._with(_WIDER):
            draft.widen(truncated)
        if self._with(_FINER):
            draft.refine(is_regular)
        if not has_phase and self._with({"planes-too-close", "radii-too-close"}):
            draft.add_surface(attempt)
        if draft.words or has_repeats:
            return draft

        # Each of these costs much, so it waits until the causes above are ruled out.
        suspect = _UNEXPLAINED | _SYMPTOMS if len(self.plan.surfaces) == 2 else set()
        if not has_phase and self._with(_ANOTHER_SURFACE | suspect):
            draft.add_surface(attempt)
        if not draft.words and (noisy := self._with({"noise"} | _FINER)):
            density = min(max(map(_density_against_noise, noisy)), _MOST_DENSITY)
            draft.refine(is_regular or attempt > 0, max(density, 2))
        if not draft.words and (unexplained := self._with(_UNEXPLAINED)):
            draft.add_partners(unexplained)
        return draft

    def _to_repeat(self) -> tuple[IndexArray, list[str]]:
        points, is_hologram = self.plan.points, self.plan.sequence.holography is not None
        if self.drift is not None and self._with({"parts-disagree"}):
            moved = disagreements(self.drift, is_hologram)[-1].time
            return np.flatnonzero(self.times[:, 0] < moved), [
                "the points from before the break again"
            ]
        wild = Samples.join(result.set_aside for result in self._with(_WILD))
        if len(again := np.flatnonzero(np.isin(self.times, wild.time).any(axis=1))):
            return again, ["the points with wild readings again"]
        for result in self._with({"surfaces-contradict"}):
            worst = int(np.argmax(result.residuals))
            own = np.flatnonzero(points.surface == worst)
            if not points.is_replaced[own].mean() > 0.4:  # once is enough to rule out a mishap
                return own, [f"surface {worst + 1} again"]
        return np.zeros(0, int), []


def _is_curable(result: FarField) -> bool:
    codes = {finding.code for finding in doubts_among(result.findings)}
    invalidating = {f.code for f in result.findings if f.effect is Effect.INVALIDATES}
    if "parts-disagree" in codes:
        return True
    if invalidating - _CURABLE - _SYMPTOMS:
        return False
    if codes == {"noise"}:
        return _density_against_noise(result) <= _MOST_DENSITY
    named = codes - _UNEXPLAINED
    return bool(named & _CURABLE) or not named


def _density_against_noise(result: FarField) -> float:
    """Return by what factor the samples must grow. The error of noise falls with its root."""
    return math.pow(10, (result.uncertainty_db - result.trusted_db + _SPARE_DB) / 10)


def _with_remedy(result: FarField) -> str:
    doubts = doubts_among(result.findings)
    finding = next((each for each in doubts if each.code not in _CURABLE), doubts[0])
    return f'"{finding.heading}". {finding.remedy}'


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
