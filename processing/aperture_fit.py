"""The methods that fit an aperture field to samples on any surfaces, with or without phase."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..core import Aperture, ComplexArray, InputError, Samples, rms, wavelength_of
from .basis import ApertureBasis
from .classic import alternating_projections, squared_amplitude_descent
from .field import PlaneField
from .fit import Fit
from .problem import Problem, measured_components
from .search import search
from .set_up import fits_in_memory
from .solution import Cause, Solution

CLASSIC_METHODS: dict[str, Callable[[Problem], ComplexArray]] = {
    "thesis": squared_amplitude_descent,
    "alternating-projections": alternating_projections,
}

_FEWEST_SAMPLES = 16
#: Another minimum stays a rival until its cost is this many standard deviations above the best.
_RIVAL_SPREAD = 6
_MOST_RIVALS = 2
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
        parts.append(_solve(problem, method, align and not parts, start))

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


def _solve(problem: Problem, method: str, align: bool, previous: ComplexArray | None) -> _Part:
    if previous is not None and len(previous) != problem.matrix.shape[1]:
        previous = None  # nearer samples have arrived and changed the basis
    fit, others = _best_fit(problem, previous)
    if align and len(problem.surfaces) > 1:
        fit = fit.aligned()
        # The first search ran on misplaced samples, so it is repeated on the corrected ones.
        again, others = _best_fit(fit.problem, fit.coefficients)
        if again.residual < 0.95 * fit.residual:
            fit = replace(again, offsets=fit.offsets).aligned()
    rivals = {Cause.AMBIGUITY: others}
    if not align and len(problem.surfaces) > 1:
        rivals[Cause.OFFSET] = fit.if_aligned()[None]
    if method in CLASSIC_METHODS:
        rivals[Cause.METHOD] = fit.coefficients[None]
        return _Part(fit, CLASSIC_METHODS[method](fit.problem), rivals)
    return _Part(fit, fit.coefficients, rivals)


def _best_fit(problem: Problem, previous: ComplexArray | None) -> tuple[Fit, ComplexArray]:
    """Return the best fit, and (k, unknowns) other minima that the samples do not rule out."""
    if problem.has_phase:
        return Fit.linear(problem), np.empty((0, problem.matrix.shape[1]), complex)
    found = search(problem, previous)
    first = Fit.at(problem, found.coefficients[0]).refined()
    # The cost is a chi-squared, whose relative standard deviation is sqrt(2 / freedom).
    freedom = max(len(problem.samples) - first.fitted, 1) / first.noise.inflation**2
    tolerance = 1 + _RIVAL_SPREAD * np.sqrt(2 / freedom)
    close = found.coefficients[found.cost < found.cost[0] * tolerance]
    apart = np.linalg.norm(_in_phase(close, close[0]) - close[0], axis=1)
    # Most of these are the best answer, not yet converged. Refining tells them from true rivals.
    farthest = close[np.argsort(-apart)[: min(len(close) - 1, _MOST_RIVALS)]]
    best, *others = sorted(
        [first, *(Fit.at(problem, start).refined() for start in farthest)],
        key=lambda fit: fit.cost_like(first),
    )
    # Each minimum absorbs its own share of the noise, so their costs differ this much by chance.
    by_chance = best.cost_like(best) + _RIVAL_SPREAD / 2 * np.sqrt(2 * best.fitted)
    rivals = [fit.coefficients for fit in others if fit.cost_like(best) < by_chance]
    return best, _in_phase(np.reshape(rivals, (-1, len(best.coefficients))), best.coefficients)


def _in_phase(others: ComplexArray, reference: ComplexArray) -> ComplexArray:
    """Turn each row by the overall phase, which amplitudes leave free, towards `reference`."""
    return others * np.exp(1j * np.angle(others.conj() @ reference))[:, None]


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
