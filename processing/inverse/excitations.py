r"""Fits the excitations of an array's elements to the samples themselves.

With the field :math:`A_{mn}` of element :math:`n` at sample :math:`m`, the readings are
:math:`y = A a`. With phase, that is a linear least-squares problem. From amplitudes, several starts
are relaxed towards :math:`|A a| = |y|`, and the best are refined by Gauss-Newton steps.

The covariance is that of the linearised fit. The part of the misfit that is correlated between
neighbours is not noise, so as much again is taken to hide among the excitations.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from ...core import ComplexArray, RealArray, Samples, rms

_STARTS, _RELAXED, _PLAIN, _REFINED, _STEPS = 12, 250, 30, 3, 25
#: Another solution counts as a rival if it fits this nearly as well, and differs by this share.
_AS_GOOD, _ANOTHER = 1.05, 0.1
_FLOOR = 1e-9  # of the largest eigenvalue; what lies below is not seen at all


@dataclass(frozen=True, eq=False)
class ExcitationFit:
    """The (elements,) `excitation`, and the (2, elements) `deviation` of its level and its phase.

    The deviations are standard ones, in the unit of the excitations. `residual` is the rms misfit
    over the rms reading, and `systematic` is the share of its power that is not noise.
    """

    excitation: ComplexArray
    deviation: RealArray
    residual: float
    systematic: float
    has_rival: bool

    @classmethod
    def of(cls, matrix: ComplexArray, samples: Samples, guess: ComplexArray) -> Self:
        """Fit with a (samples, elements) matrix. Without phase, `guess` is one of the starts."""
        value, has_phase, has_rival = samples.value, bool(samples.has_phase.all()), False
        if has_phase:
            found = _inverse(matrix.conj().T @ matrix) @ (matrix.conj().T @ value)
            misfit = value - matrix @ found
        else:
            found, has_rival = _from_amplitudes(matrix, np.abs(value), guess)
            misfit = np.abs(value) - np.abs(matrix @ found)
        systematic = _correlation(samples, misfit)
        readings, unknowns = len(value) * (1 + has_phase), 2 * len(found)
        power = np.vdot(misfit, misfit).real
        variance = (1 - systematic) * power / max(readings - unknowns, 1)
        variance += systematic * power / unknowns
        slopes = _slopes(matrix, found, has_phase)
        gram = slopes.T @ slopes
        if not has_phase:  # a common phase changes no amplitude, and is no error
            common = np.concatenate([0 * np.abs(found), np.abs(found)]) / np.linalg.norm(found)
            gram += np.trace(gram) * np.outer(common, common)
        deviation = np.sqrt(variance * np.diag(_inverse(gram))).reshape(2, -1)
        return cls(found, deviation, rms(misfit) / rms(value), systematic, has_rival)


def _inverse(gram: np.ndarray) -> np.ndarray:
    return np.linalg.inv(gram + _FLOOR * np.trace(gram).real / len(gram) * np.eye(len(gram)))


def _slopes(matrix: ComplexArray, found: ComplexArray, has_phase: bool) -> RealArray:
    """Return the real readings' derivatives: along each excitation, and then across each."""
    along = matrix * np.exp(1j * np.angle(found))
    if has_phase:
        return np.block([[along.real, -along.imag], [along.imag, along.real]])
    along *= np.exp(-1j * np.angle(matrix @ found))[:, None]
    return np.hstack([along.real, -along.imag])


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
    return float(min(abs(np.vdot(own, own[neighbour])) / max(np.vdot(own, own).real, 1e-300), 1))
