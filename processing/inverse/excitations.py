r"""Fits the excitations of an array's elements to the samples themselves.

With the field :math:`A_{mn}` of element :math:`n` at sample :math:`m`, the readings are
:math:`y = A a`. With phase, that is a linear least-squares problem. From amplitudes, several starts
are relaxed towards :math:`|A a| = |y|`, and the best are refined by Gauss-Newton steps.

The covariance is that of the linearised fit. It also holds a shift of the whole array, since a
small one passes for large errors of single elements. The part of the misfit that is correlated
between neighbours is not noise, so as much again is taken to hide among the excitations.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from ...core import ComplexArray, RealArray, Samples, rms, wavelength_of

_STARTS, _RELAXED, _PLAIN, _REFINED, _STEPS = 12, 250, 30, 3, 25
#: Another solution counts as a rival if it fits this nearly as well, and differs by this share.
_AS_GOOD, _ANOTHER = 1.05, 0.1
_FLOOR = 1e-9  # of the diagonal; what lies below is not seen at all
_LIKELY_SHIFT = 0.1  # wavelengths; the standard deviation of the array's place before the scan
_SIGNIFICANT = 3.0  # standard deviations


@dataclass(frozen=True, eq=False)
class ExcitationFit:
    """The (elements,) `excitation`, and the (2, elements) `deviation` of its level and its phase.

    Attributes
    ----------
    deviation
        They are standard deviations, in the unit of the excitations.
    residual, systematic
        The rms misfit over the rms reading, and the share of its power that is not noise.
    has_rival
        Whether other excitations fit the amplitudes as well.
    shift
        The (3,) metres by which the array should be moved for a better fit, if that is significant.
    """

    excitation: ComplexArray
    deviation: RealArray
    residual: float
    systematic: float
    has_rival: bool
    shift: RealArray | None

    @classmethod
    def of(
        cls, matrix: ComplexArray, samples: Samples, places: RealArray, guess: ComplexArray
    ) -> Self:
        """Fit with the (samples, elements) matrix of elements at (elements, 3) `places`.

        Without phase, `guess` is one of the starts.
        """
        value, has_phase, has_rival = samples.value, bool(samples.has_phase.all()), False
        if has_phase:
            found = _inverse(matrix.conj().T @ matrix) @ (matrix.conj().T @ value)
            misfit = value - matrix @ found
        else:
            found, has_rival = _from_amplitudes(matrix, np.abs(value), guess)
            misfit = np.abs(value) - np.abs(matrix @ found)
        systematic, unknowns = _correlation(samples, misfit), 2 * len(found)
        errors = np.concatenate([np.real(misfit), np.imag(misfit)][: 1 + has_phase])
        variance = (1 - systematic) / max(len(errors) - unknowns, 1) + systematic / unknowns
        variance *= errors @ errors
        unit = _LIKELY_SHIFT * wavelength_of(samples.frequency[0])
        moved = unit * _gradient(matrix * found, samples, places)
        slopes = _slopes(matrix, found, has_phase, moved)
        gram = slopes.T @ slopes + variance * np.diag(np.arange(unknowns + 3) >= unknowns)
        if not has_phase:  # a common phase changes no amplitude, and is no error
            common = np.concatenate([0 * np.abs(found), np.abs(found), np.zeros(3)])
            gram += np.trace(gram[:-3, :-3]) * np.outer(common, common) / (common @ common)
        inverse = _inverse(gram)
        shift = inverse[-3:] @ slopes.T @ errors
        # A shift is itself systematic, so it is judged against the misfit as if that were noise.
        is_shifted = np.any(shift**2 > _SIGNIFICANT**2 * np.mean(errors**2) * np.diag(inverse)[-3:])
        facts = (
            rms(misfit) / rms(value),
            systematic,
            has_rival,
            unit * shift if is_shifted else None,
        )
        return cls(found, _relative(inverse, float(variance), found), *facts)


def _relative(inverse: RealArray, variance: float, found: ComplexArray) -> RealArray:
    """Return the (2, elements) deviations without a common factor, which changes no pattern."""
    count, size = len(found), np.abs(found)
    without = np.eye(count) - np.outer(size, size) / (size @ size)
    parts = (inverse[n : n + count, n : n + count] for n in (0, count))
    return np.sqrt([variance * np.sum(without @ part * without, axis=1).clip(0) for part in parts])


def _gradient(fields: ComplexArray, samples: Samples, places: RealArray) -> ComplexArray:
    """Return the (samples, 3) change for each metre that all elements move, by its phase alone."""
    weighted = fields / cdist(samples.position, places)
    towards = samples.position * weighted.sum(axis=1, keepdims=True) - weighted @ places
    return 2j * np.pi * towards / wavelength_of(samples.frequency[0])


def _inverse(gram: np.ndarray) -> np.ndarray:
    return np.linalg.inv(gram + _FLOOR * np.diag(np.diag(gram)))


def _slopes(
    matrix: ComplexArray, found: ComplexArray, has_phase: bool, *others: ComplexArray
) -> RealArray:
    """Return the real readings' derivatives: along each excitation, across each, and `others`."""
    along = matrix * np.exp(1j * np.angle(found))
    slopes = np.hstack([along, 1j * along, *others])
    if has_phase:
        return np.vstack([np.real(slopes), np.imag(slopes)])
    return np.real(slopes * np.exp(-1j * np.angle(matrix @ found))[:, None])


def _from_amplitudes(
    matrix: ComplexArray, amplitude: RealArray, guess: ComplexArray
) -> tuple[ComplexArray, bool]:
    """Return the best excitations, and whether others fit as well. The search is Luke's RAAR."""
    solve = _inverse(matrix.conj().T @ matrix) @ matrix.conj().T
    forward, backward, wanted = matrix.astype("c8"), solve.astype("c8"), amplitude[:, None]
    turns = np.random.default_rng(0).random((len(guess), _STARTS)) * (np.arange(_STARTS) > 0)
    field = forward @ (guess[:, None] * np.exp(2j * np.pi * turns)).astype("c8")
    field *= rms(amplitude) / max(rms(field), 1e-300)

    def measured(field: ComplexArray) -> ComplexArray:
        return (wanted * field / np.maximum(np.abs(field), 1e-30)).astype("c8")

    for beta in np.linspace(0.98, 0.6, _RELAXED).tolist():
        near = measured(field)
        field = beta * (field + forward @ (backward @ (2 * near - field))) + (1 - 2 * beta) * near
    for _ in range(_PLAIN):
        field = forward @ (backward @ measured(field))
    order = np.argsort(np.linalg.norm(np.abs(field) - wanted, axis=0))[:_REFINED]
    minima = [_refined(matrix, amplitude, solve @ field[:, start]) for start in order]
    (least, best), *others = sorted(minima, key=lambda minimum: minimum[0])
    return best, any(
        misfit < _AS_GOOD * least
        and rms(best - other * np.exp(1j * np.angle(np.vdot(other, best)))) > _ANOTHER * rms(best)
        for misfit, other in others
    )


def _refined(
    matrix: ComplexArray, amplitude: RealArray, found: ComplexArray
) -> tuple[float, ComplexArray]:
    """Return the rms misfit and the excitations at the minimum that is nearest to `found`."""
    misfit = amplitude - np.abs(matrix @ found)
    for _ in range(_STEPS):
        slopes = _slopes(matrix, found, False)
        along, across = (_inverse(slopes.T @ slopes) @ (slopes.T @ misfit)).reshape(2, -1)
        trial = found + (along + 1j * across) * np.exp(1j * np.angle(found))
        left = amplitude - np.abs(matrix @ trial)
        if not rms(left) < (1 - 1e-4) * rms(misfit):
            break
        found, misfit = trial, left
    return rms(misfit), found


def _correlation(samples: Samples, misfit: np.ndarray) -> float:
    """Return the correlation of each misfit with its neighbour's, in the same polarisation."""
    far_apart = 10 * np.ptp(samples.position, axis=0).max()
    keys = np.hstack([samples.position, far_apart * np.abs(samples.polarisation)])
    neighbour = np.asarray(KDTree(keys).query(keys, 2)[1])[:, 1]
    # Against the reading's own phase, so that the slope of a wave front does not hide it.
    own = misfit * np.exp(-1j * np.angle(samples.value))
    found = abs(np.vdot(own, own[neighbour])) / max(np.vdot(own, own).real, 1e-300)
    return float(np.clip(found - 2 / np.sqrt(len(own)), 0, 1))  # that much comes by chance
