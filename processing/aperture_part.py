"""Solves one of the problems that an aperture poses: in full, or onwards from fewer samples."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from ..core import ComplexArray, RealArray
from .alignment import Alignment, if_aligned
from .aperture_model import ApertureModel
from .classic import alternating_projections, squared_amplitude_descent
from .fit import Fit
from .footing import Doubts, Footing
from .minima import Minima
from .offsets import Offsets
from .problem import Problem
from .search import agree
from .solution import Cause

CLASSIC_METHODS: dict[str, Callable[[Problem], ComplexArray]] = {
    "thesis": squared_amplitude_descent,
    "alternating-projections": alternating_projections,
}

#: What to do about offsets between the surfaces.
OffsetsAre = Literal["known", "solved for", "tested for"]

#: By which a surface's samples and its noise may grow before the doubts are sized again.
_MORE_SAMPLES, _MORE_NOISE = 1.15, 1.1
_UPDATE_STEPS = 30


@dataclass(frozen=True, eq=False)
class Part:
    """One problem's answer. `fit` supplies the statistics, even for a classic method's answer."""

    fit: Fit
    doubts: Doubts
    offsets: Offsets | None = None

    @classmethod
    def solved(
        cls, problem: Problem, method: str, offsets: OffsetsAre, previous: Footing | None
    ) -> Self:
        """Search, refine and size the doubts. A `previous` answer competes with fresh starts."""
        minima = Minima.find(problem, previous and previous.coefficients / problem.scale)
        fit, answer, alignment = minima.best, minima.consensus, None
        guards: dict[Cause, ComplexArray] = {}
        if offsets == "solved for":
            alignment, minima = _aligned(minima)
            fit, answer = alignment.fit, alignment.fit.coefficients
            guards[Cause.LOOSE_OFFSET] = alignment.along_offsets() - fit.coefficients
        elif offsets == "tested for":
            guards[Cause.OFFSET] = if_aligned(fit) - fit.coefficients
        if method in CLASSIC_METHODS:
            default, answer = answer, CLASSIC_METHODS[method](fit.problem)
            guards[Cause.METHOD] = (default - answer)[None]
        deviations = fit.curvature.deviations
        if alignment is not None:
            deviations = deviations + alignment.valley.deviations(len(deviations))
        rivals = {Cause.AMBIGUITY: minima.rivals - minima.best.coefficients, **guards}
        doubts = Doubts(
            problem.scale * deviations,
            {cause: problem.scale * rows for cause, rows in rivals.items() if len(rows)},
            problem.scale * (answer - fit.coefficients),
            fit.curvature.absorbed * np.sum(problem.surfaces, axis=1),
            *_by_surface(fit),
        )
        return cls(fit, doubts, alignment and alignment.offsets)

    @classmethod
    def continued(cls, problem: Problem, previous: Footing | None) -> Self | None:
        """Follow a minimum to a few more samples, and keep its doubts; None if they may not hold.

        More samples that fit as well as the earlier ones only narrow what is in doubt.
        """
        if previous is None or (doubts := previous.doubts) is None:
            return None
        counts = np.sum(problem.surfaces, axis=1)
        if len(counts) != len(doubts.counts):
            return None
        if np.any((counts < doubts.counts) | (counts > _MORE_SAMPLES * doubts.counts)):
            return None
        before = Fit.at(problem, previous.coefficients / problem.scale, doubts.fitted / counts)
        (end,) = before.eased(before.coefficients[None], _UPDATE_STEPS)
        fit = Fit.at(problem, end, doubts.fitted / counts)
        fits_as_well = np.all(_by_surface(fit)[1] <= _MORE_NOISE * doubts.noise)
        return cls(fit, doubts) if fits_as_well and agree(fit.predicted, before.predicted) else None

    @property
    def minimum(self) -> ComplexArray:
        """The fit's coefficients, in the unit of the samples."""
        return self.fit.problem.scale * self.fit.coefficients

    @property
    def answer(self) -> ComplexArray:
        """The coefficients to report, in the unit of the samples."""
        return self.minimum + self.doubts.to_answer

    def field(self, coefficients: ComplexArray) -> ComplexArray:
        """Return the (..., 2, ny, nx) aperture field of (..., unknowns) coefficients."""
        model = self.fit.problem.model
        assert isinstance(model, ApertureModel)
        return model.field(coefficients)

    def with_rival(self, cause: Cause, coefficients: ComplexArray) -> Self:
        """Add (unknowns,) coefficients of the problem to the doubts."""
        change = self.fit.problem.scale * coefficients - self.minimum
        doubts = replace(self.doubts, rivals={**self.doubts.rivals, cause: change[None]})
        return replace(self, doubts=doubts)


def _aligned(minima: Minima) -> tuple[Alignment, Minima]:
    fit, none = minima.best, Offsets.none(minima.best.problem)
    # Misplaced samples may favour the wrong one of two answers.
    starts = [fit, *(Fit.at(fit.problem, rival).refined() for rival in minima.unlike[:1])]
    alignments = [Alignment(start, none).solved() for start in starts]
    alignment = min(alignments, key=lambda each: each.fit.residual)
    has_gained = fit.cost_like(fit) - alignment.cost_like(fit) > fit.curvature.chance
    if len(starts) == 1 and not has_gained:
        return alignment, minima
    # The first search ran on samples so misplaced that it may have been misled.
    minima = Minima.find(alignment.fit.problem, alignment.fit.coefficients)
    if minima.best.residual < 0.95 * alignment.fit.residual:
        alignment = Alignment(minima.best, alignment.offsets).solved()
    return alignment, minima


def _by_surface(fit: Fit) -> tuple[RealArray, RealArray]:
    """Return each surface's number of samples, and its noise in their unit."""
    problem = fit.problem
    noise = [problem.scale * fit.noise.deviation[rows][0] for rows in problem.surfaces]
    return np.sum(problem.surfaces, axis=1), np.array(noise)
