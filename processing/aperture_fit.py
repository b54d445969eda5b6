"""The methods that fit an aperture field to samples on any surfaces, with or without phase."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..core import Aperture, ComplexArray, InputError, Samples, rms, wavelength_of
from .basis import ApertureBasis
from .classic import alternating_projections, squared_amplitude_descent
from .field import PlaneField
from .fit import Fit
from .minima import Minima
from .problem import Problem, measured_components
from .set_up import fits_in_memory
from .solution import Cause, Solution

CLASSIC_METHODS: dict[str, Callable[[Problem], ComplexArray]] = {
    "thesis": squared_amplitude_descent,
    "alternating-projections": alternating_projections,
}

_FEWEST_SAMPLES = 16
_SYSTEMATIC_RESIDUAL = 0.03


@dataclass(frozen=True, eq=False)
class _Part:
    """One problem's answer. `fit` supplies the statistics, even for a classic method's answer."""

    fit: Fit
    coefficients: ComplexArray
    rivals: dict[Cause, ComplexArray]

    def field(self, coefficients: ComplexArray | None = None) -> ComplexArray:
        chosen = self.coefficients if coefficients is None else coefficients
        return self.fit.problem.aperture_field(chosen)


def can_fit(samples: Samples, aperture: Aperture) -> bool:
    """Return whether one frequency's samples pose a problem of a size that can be solved."""
    components = len(measured_components(samples))
    return fits_in_memory(len(samples), aperture, samples.frequency[0], components)


def fit_aperture(
    samples: Samples,
    aperture: Aperture,
    method: str,
    align: bool = False,
    previous: Sequence[ComplexArray] = (),
) -> Solution:
    """Solve one frequency. `previous` is `Solution.coefficients` from fewer of these samples."""
    frequency = samples.frequency[0]
    if not can_fit(samples, aperture):
        across = max(aperture.size) / wavelength_of(frequency)
        raise InputError(
            f"an aperture {across:.0f} wavelengths across with {len(samples)} samples is too large "
            "for the aperture fit. Check the units of the aperture and the frequency"
        )
    basis = ApertureBasis.design(aperture, wavelength_of(frequency), samples.position)
    problems = sorted(Problem.split(samples, basis), key=lambda problem: -problem.scale)
    parts: list[_Part] = []
    for index, problem in enumerate(problems):
        _check(problem)
        if parts and align and problem.samples.surfaces == problems[0].samples.surfaces:
            # The strongest polarisation has measured the offsets for both.
            problem = replace(parts[0].fit.offsets, recorded=problem).apply()
        start = previous[index] if index < len(previous) else None
        offsets = "known" if parts or len(problem.surfaces) < 2 else "solve" if align else "test"
        parts.append(_solve(problem, method, offsets, start))

    strongest = parts[0].fit
    source = PlaneField(frequency, basis.x, basis.y, np.sum([p.field() for p in parts], axis=0))
    misfit = np.concatenate([part.fit.misfit * part.fit.problem.scale for part in parts])
    if method in CLASSIC_METHODS:
        misfit = np.concatenate([_plain_misfit(part) for part in parts])
    readings = 2 if strongest.problem.has_phase else 1
    return Solution(
        method,
        source,
        source,
        aperture,
        residual=rms(misfit) / rms(samples.value),
        draws=source.values + sum(_draws_about_zero(part) for part in parts),
        rivals=_rivals(parts, source.values),
        correlation=strongest.noise.correlation,
        readings_per_unknown=readings * len(strongest.problem.samples) / strongest.fitted,
        sign_reversed=_is_sign_reversed(strongest),
        offsets=strongest.offsets.values if align else None,
        coefficients=[part.coefficients for part in parts],
    )


def _check(problem: Problem) -> None:
    if len(problem.samples) < _FEWEST_SAMPLES:
        raise InputError(
            f"a polarisation has only {len(problem.samples)} samples; a fit needs {_FEWEST_SAMPLES}"
        )
    if not problem.has_phase and len(problem.surfaces) < 2:
        raise InputError(
            "amplitudes on one surface cannot give the phase. Measure each polarisation on two "
            "surfaces, and give them as two files or with a `surface` column"
        )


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
        fit = fit.aligned()
        # The first search ran on misplaced samples, so it is repeated on the corrected ones.
        minima = Minima.find(fit.problem, fit.coefficients)
        if minima.best.residual < 0.95 * fit.residual:
            fit = replace(minima.best, offsets=fit.offsets).aligned()
        coefficients = fit.coefficients
        guards[Cause.LOOSE_OFFSET] = fit.along_offsets()
    elif offsets == "test":
        guards[Cause.OFFSET] = fit.if_aligned()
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


def _is_sign_reversed(fit: Fit) -> bool:
    problem = fit.problem
    if not problem.has_phase or fit.residual < _SYSTEMATIC_RESIDUAL:
        return False
    conjugated = replace(problem.samples, value=problem.samples.value.conj())
    return Fit.linear(replace(problem, samples=conjugated)).residual < fit.residual / 1.5
