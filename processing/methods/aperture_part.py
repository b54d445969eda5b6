"""Solves one of the problems that an aperture poses: in full, or onwards from fewer samples."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from ...core import ComplexArray, RealArray, rms
from ..inverse.fit import Fit
from ..inverse.minima import Minima
from ..inverse.neighbour import Neighbour
from ..inverse.problem import Problem
from ..inverse.search import agree
from ..range_errors.alignment import aligned, along_offsets, if_aligned
from ..range_errors.examination import Examination
from ..sources.aperture_model import ApertureModel
from ..uncertainty.evidence import changes_by_cause
from ..uncertainty.terms import Cause
from ..uncertainty.warm_start import Posterior, WarmStart

#: A published algorithm that gives the coefficients itself, to compare the default with.
Classic = Callable[[Problem], ComplexArray]

#: What to do about offsets between the surfaces.
OffsetsAre = Literal["known", "solved for", "tested for"]

#: A surface's samples and its noise may grow by these factors before the posterior is renewed.
_MORE_SAMPLES, _MORE_NOISE = 1.15, 1.1
_UPDATE_STEPS = 30


@dataclass(frozen=True, eq=False)
class Part:
    """One problem's answer. `fit` supplies the statistics, even for a classic method's answer."""

    fit: Fit
    posterior: Posterior
    examination: Examination | None = None

    @classmethod
    def solved(
        cls,
        problem: Problem,
        classic: Classic | None,
        offsets: OffsetsAre,
        previous: WarmStart | None,
        expected: frozenset[str] = frozenset(),
        neighbours: Sequence[Neighbour] = (),
    ) -> Self:
        """Search, refine and sample the posterior. A `previous` answer competes with new starts.

        `expected` is as in `Examination`, and `neighbours` as in `search`.
        """
        minima = Minima.find(
            problem, previous and previous.coefficients / problem.scale, neighbours
        )
        found = replace(Examination.of(minima), expected=expected).completed()
        guards: dict[Cause, ComplexArray] = {}
        if offsets == "solved for":
            joint, minima = aligned(found.joint, found.minima)
            found = replace(found, joint=joint, minima=minima).completed(is_aligned=True)
            guards[Cause.LOOSE_OFFSET] = along_offsets(found.joint)
        elif offsets == "tested for":
            guards[Cause.OFFSET] = if_aligned(found.joint.fit, found.free_offsets)
        fit = found.joint.fit
        problem, answer = fit.problem, fit.coefficients if offsets == "solved for" else found.answer
        changes = changes_by_cause(found)
        changes |= {cause: rows - fit.coefficients for cause, rows in guards.items()}
        if classic is not None:
            default, answer = answer, classic(problem)
            changes[Cause.METHOD] = (default - answer)[None]
        posterior = Posterior(
            problem.unit * found.joint.deviations,
            {cause: problem.unit * rows for cause, rows in changes.items() if len(rows)},
            problem.unit * (answer - fit.coefficients),
            np.bincount(problem.surface_index, fit.hessian.leverage).astype(float),
            *_by_surface(fit),
        )
        return cls(fit, posterior, found)

    @classmethod
    def continued(cls, problem: Problem, previous: WarmStart | None) -> Self | None:
        """Follow a minimum to a few more samples and keep its posterior, or return None.

        More samples that fit as well as the earlier ones can only narrow the posterior.
        """
        if previous is None or (posterior := previous.posterior) is None:
            return None
        counts = np.sum(problem.surfaces, axis=1)
        if len(counts) != len(posterior.counts):
            return None
        if np.any((counts < posterior.counts) | (counts > _MORE_SAMPLES * posterior.counts)):
            return None
        leverage = (posterior.fitted / counts)[problem.surface_index]
        before = Fit.at(problem, previous.coefficients / problem.scale, leverage)
        (end,) = before.after_plain_steps(before.coefficients[None], _UPDATE_STEPS)
        fit = Fit.at(problem, end, leverage)
        fits_as_well = np.all(_by_surface(fit)[1] <= _MORE_NOISE * posterior.noise)
        return (
            cls(fit, posterior) if fits_as_well and agree(fit.predicted, before.predicted) else None
        )

    @property
    def is_plain(self) -> bool:
        """Whether nothing was corrected, and nothing set aside."""
        return self.examination is None or self.examination.is_plain

    @property
    def minimum(self) -> ComplexArray:
        """The fit's coefficients, in the unit of the samples."""
        return self.fit.problem.unit * self.fit.coefficients

    @property
    def answer(self) -> ComplexArray:
        """The coefficients to report, in the unit of the samples."""
        return self.minimum + self.posterior.to_answer

    def field(self, coefficients: ComplexArray) -> ComplexArray:
        """Return the (..., 2, ny, nx) aperture field of (..., unknowns) coefficients."""
        model = self.fit.problem.model
        assert isinstance(model, ApertureModel)
        return model.field(coefficients)

    def with_joined_phases(self, coefficients: ComplexArray) -> Self:
        """Add the (unknowns,) solution in which each surface has a phase reference of its own."""
        change = self.fit.problem.unit * coefficients - self.minimum
        alternatives = {**self.posterior.alternatives, Cause.PHASE_REFERENCE: change[None]}
        alternatives.pop(Cause.CONTRADICTION, None)  # that solution has reconciled them
        return replace(self, posterior=replace(self.posterior, alternatives=alternatives))


def _by_surface(fit: Fit) -> tuple[RealArray, RealArray]:
    """Return each surface's number of samples, and its noise in their unit."""
    problem = fit.problem
    noise = [problem.scale * rms(fit.noise.deviation[rows]) for rows in problem.surfaces]
    return np.sum(problem.surfaces, axis=1), np.array(noise)
