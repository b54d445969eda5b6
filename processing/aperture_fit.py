"""The methods that fit an aperture field to samples on any surfaces, with or without phase."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..core import Aperture, ComplexArray, InputError, Samples, rms, wavelength_of
from .alignment import aligned, along_offsets, if_aligned
from .aperture_model import PARALLEL, ApertureModel, measured_components
from .basis import ApertureBasis
from .classic import alternating_projections, squared_amplitude_descent
from .field import PlaneField
from .fit import Fit
from .minima import Minima
from .phase_joining import JoinedPhases
from .probe import PointProbes
from .problem import Problem
from .request import Request
from .set_up import fits_in_memory
from .solution import Cause, Solution

CLASSIC_METHODS: dict[str, Callable[[Problem], ComplexArray]] = {
    "thesis": squared_amplitude_descent,
    "alternating-projections": alternating_projections,
}


@dataclass(frozen=True, eq=False)
class _Part:
    """One problem's answer. `fit` supplies the statistics, even for a classic method's answer."""

    fit: Fit
    coefficients: ComplexArray
    rivals: dict[Cause, ComplexArray]

    def field(self, coefficients: ComplexArray | None = None) -> ComplexArray:
        chosen = self.coefficients if coefficients is None else coefficients
        problem = self.fit.problem
        assert isinstance(problem.model, ApertureModel)
        return problem.scale * problem.model.field(chosen)


def can_fit(samples: Samples, aperture: Aperture) -> bool:
    """Return whether one frequency's samples pose a problem of a size that can be solved."""
    components = len(measured_components(samples))
    return fits_in_memory(len(samples), aperture, samples.frequency[0], components)


def problems_of(
    samples: Samples, basis: ApertureBasis, probe: PointProbes | None = None
) -> list[Problem]:
    """Return one problem for each part of the aperture field that is measured on its own.

    An ideal probe parallel to the aperture senses only the aperture field along itself. Two such
    probes at right angles thus pose two small problems instead of one large one. A real probe also
    hears a little of the other, but too little to tell their relative phase from amplitudes.
    """
    components, wavelength = measured_components(samples), wavelength_of(samples.frequency[0])
    along = np.abs(samples.polarisation[:, :2] @ components.T) > 1 - PARALLEL**2 / 2
    parts = [(samples, components)]
    is_coupled = probe is not None and samples.has_phase.all()
    if len(components) == 2 and along.any(axis=1).all() and not is_coupled:
        parts = [(samples[along[:, i]], components[i : i + 1]) for i in range(2)]
    return [
        Problem.of(part, ApertureModel(basis, axes, wavelength), probe)
        for part, axes in parts
        if part.value.any()
    ]


def fit_aperture(samples: Samples, request: Request) -> Solution:
    """Solve one frequency."""
    aperture, method, align = request.outline.aperture, request.method, request.align
    assert aperture is not None
    frequency = samples.frequency[0]
    if not can_fit(samples, aperture):
        across = max(aperture.size) / wavelength_of(frequency)
        raise InputError(
            f"an aperture {across:.0f} wavelengths across with {len(samples)} samples is too large "
            "for the aperture fit. Check the units of the aperture and the frequency"
        )
    basis = ApertureBasis.design(aperture, wavelength_of(frequency), samples.position)
    problems = sorted(problems_of(samples, basis, request.probe), key=lambda p: -p.scale)
    for problem in problems:
        problem.check()
    joined = JoinedPhases.of(problems[0]) if request.join_phases else None
    if joined is not None:  # the strongest polarisation has measured the phases for both
        excess = dict(zip(problems[0].samples.surfaces, joined.excess, strict=True))
        problems = [_without_phases(problem, excess) for problem in problems]
    parts: list[_Part] = []
    for index, problem in enumerate(problems):
        if parts and align and problem.samples.surfaces == problems[0].samples.surfaces:
            # The strongest polarisation has measured the offsets for both.
            problem = replace(parts[0].fit.offsets, recorded=problem).apply()
        start = request.previous[index] if index < len(request.previous) else None
        offsets = "known" if parts or len(problem.surfaces) < 2 else "solve" if align else "test"
        parts.append(_solve(problem, method, offsets, start))

    strongest = parts[0].fit
    source = PlaneField(frequency, basis.x, basis.y, np.sum([p.field() for p in parts], axis=0))
    misfit = np.concatenate([part.fit.misfit * part.fit.problem.scale for part in parts])
    if method in CLASSIC_METHODS:
        misfit = np.concatenate([_plain_misfit(part) for part in parts])
    draws = source.values + sum(_draws_about_zero(part) for part in parts)
    if joined is not None:
        draws += parts[0].field(joined.play)
    elif (rival := JoinedPhases.if_needed(strongest)) is not None:
        parts[0].rivals[Cause.PHASE_REFERENCE] = rival[None]
    return Solution(
        method,
        source,
        residual=rms(misfit) / rms(samples.value),
        draws=draws,
        rivals=_rivals(parts, source.values),
        aperture=aperture,
        aperture_field=source,
        correlation=strongest.noise.correlation,
        readings_per_unknown=strongest.readings_per_unknown,
        sign_reversed=strongest.is_sign_reversed(),
        phases=joined and joined.excess,
        offsets=strongest.offsets.values if align else None,
        coefficients=[part.coefficients for part in parts],
    )


def _without_phases(problem: Problem, excess: dict[int, float]) -> Problem:
    samples = problem.samples
    turn = np.exp([-1j * excess.get(index, 0.0) for index in samples.surface])
    return problem.with_samples(replace(samples, value=samples.value * turn))


def _solve(
    problem: Problem,
    method: str,
    offsets: Literal["known", "solve", "test"],
    previous: ComplexArray | None,
) -> _Part:
    if previous is not None and len(previous) != problem.matrix.shape[1]:
        previous = None  # nearer samples have arrived and changed the basis
    minima = Minima.find(problem, previous)
    fit, coefficients = minima.best, minima.consensus
    guards = {}
    if offsets == "solve":
        fit = aligned(fit)
        # The first search ran on misplaced samples, so it is repeated on the corrected ones.
        minima = Minima.find(fit.problem, fit.coefficients)
        if minima.best.residual < 0.95 * fit.residual:
            fit = aligned(replace(minima.best, offsets=fit.offsets))
        coefficients = fit.coefficients
        guards[Cause.LOOSE_OFFSET] = along_offsets(fit)
    elif offsets == "test":
        guards[Cause.OFFSET] = if_aligned(fit)
    if method in CLASSIC_METHODS:
        guards[Cause.METHOD] = coefficients[None]
        coefficients = CLASSIC_METHODS[method](fit.problem)
    rivals = minima.rivals - minima.best.coefficients + fit.coefficients
    return _Part(fit, coefficients, {Cause.AMBIGUITY: rivals, **guards})


def _draws_about_zero(part: _Part) -> ComplexArray:
    return part.field(part.fit.draws() - part.fit.coefficients)


def _rivals(parts: list[_Part], whole: ComplexArray) -> dict[Cause, ComplexArray]:
    rivals: dict[Cause, list[ComplexArray]] = {}
    for part in parts:
        for cause, others in part.rivals.items():
            if len(others) == 0:
                continue
            if cause is not Cause.METHOD:
                others = others - part.fit.coefficients + part.coefficients
            rivals.setdefault(cause, []).extend(whole - part.field() + part.field(others))
    if len(parts) == 2 and not parts[0].fit.problem.has_phase:
        turns = (1j, -1, -1j)
        rivals[Cause.RELATIVE_PHASE] = [parts[0].field() + t * parts[1].field() for t in turns]
    return {cause: np.array(fields) for cause, fields in rivals.items()}


def _plain_misfit(part: _Part) -> ComplexArray:
    problem = part.fit.problem
    return problem.scale * (np.abs(problem.matrix @ part.coefficients) - problem.samples.value)
