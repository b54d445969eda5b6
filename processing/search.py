"""Finding the phase: a search from many starts for the field that fits the amplitudes best."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.linalg import eigh

from ..core import ComplexArray, RealArray
from .problem import Problem

#: Relative to the strongest function. Without it, power goes where no sample sees it.
_RIDGE = 1e-3
_DESCENTS = 100
_STARTS_PER_ROUND, _MOST_ROUNDS = 8, 4
#: Two answers whose predicted samples differ by less than this (rms) are the same answer.
_SAME_ANSWER = 0.1


@dataclass(frozen=True, eq=False)
class Subspace:
    """The fields that the source can put on the samples, in whitened coordinates.

    Every method takes and returns one row per candidate, so all starts share one matrix product.

    Attributes
    ----------
    amplitude : (n,) measured, with every surface scaled to an rms of 1.
    fields : (rank, n) nearly orthonormal; the ridge shortens those that the samples barely see.
    to_coefficients : (rank, unknowns) from coordinates to the model's coefficients.
    penalty : (rank,) the ridge's cost of each coordinate.
    """

    amplitude: RealArray
    fields: ComplexArray
    to_coefficients: ComplexArray
    penalty: RealArray

    @classmethod
    def of(cls, problem: Problem) -> Self:
        """Whiten a problem's matrix."""
        weighted = problem.matrix / problem.level[:, None].astype(np.float32)
        gram = weighted.conj().T @ weighted
        ridge = _RIDGE * gram.diagonal().real.max()
        power, vectors = eigh(gram, driver="evd")
        seen = power > ridge / 10
        to_coefficients = (vectors[:, seen] / np.sqrt(power[seen] + ridge)).T
        amplitude = (np.abs(problem.samples.value) / problem.level).astype(np.float32)
        penalty = ridge / (power[seen] + ridge)
        return cls(amplitude, to_coefficients @ weighted.T, to_coefficients, penalty)

    def forward(self, coordinates: ComplexArray) -> ComplexArray:
        """Return the field at the samples."""
        return coordinates @ self.fields

    def adjoint(self, field: ComplexArray) -> ComplexArray:
        """Return the coordinates that fit a field at the samples best, ridge included."""
        return (self.fields @ field.conj().T).conj().T

    def with_measured_amplitude(self, field: ComplexArray) -> ComplexArray:
        """Keep a field's phase and impose the measured amplitude."""
        return field * (self.amplitude / (np.abs(field) + np.float32(1e-12)))

    def cost(self, coordinates: ComplexArray) -> RealArray:
        """Return the mean squared amplitude misfit, with the ridge."""
        misfit = np.sum((np.abs(self.forward(coordinates)) - self.amplitude) ** 2, axis=-1)
        return (misfit + np.abs(coordinates) ** 2 @ self.penalty) / len(self.amplitude)


@dataclass(frozen=True, eq=False)
class Candidates:
    """Where the starts ended, best first: (k, unknowns) `coefficients` and their (k,) `cost`.

    `is_confirmed` says whether two starts found the best answer independently.
    """

    coefficients: ComplexArray
    cost: RealArray
    is_confirmed: bool


def search(problem: Problem, previous: ComplexArray | None = None) -> Candidates:
    """Search in rounds, until two independent starts agree on the best answer.

    With `previous` coefficients there is one round, in which they compete with fresh starts: a
    good answer is kept, and one that earlier data misled is beaten. The search is repeatable.
    """
    space = Subspace.of(problem)
    random = np.random.default_rng(0)
    starts = space.adjoint(problem.model.starts(problem) * space.amplitude)
    found = np.empty((0, len(space.fields)), np.complex64)
    is_confirmed = False
    if previous is not None:
        field = (problem.matrix @ previous / problem.level).astype(np.complex64)
        found = _descend(space, space.adjoint(field[None]))
    for _ in range(_MOST_ROUNDS if previous is None else 1):
        shape = (max(2, _STARTS_PER_ROUND - len(starts)), len(space.fields), 2)
        arbitrary = random.standard_normal(shape, np.float32).view(np.complex64)[..., 0]
        ends = _descend(
            space, _reflect(space, np.vstack([starts, arbitrary]), problem.model.relaxations)
        )
        found = _ranked(space, found, ends)
        if is_confirmed := agree(*space.forward(found[:2])):
            break
        starts = starts[:0]
    # The look-alikes of the best answer are where a rival or a better answer most often is.
    fields = problem.model.look_alikes(problem, found[0] @ space.to_coefficients) / problem.level
    alike = space.adjoint(fields.astype(np.complex64))
    found = _ranked(space, found, _descend(space, alike))
    return Candidates(found @ space.to_coefficients, space.cost(found), is_confirmed)


def _ranked(space: Subspace, *groups: ComplexArray) -> ComplexArray:
    joined = np.vstack(groups)
    return joined[np.argsort(space.cost(joined))]


def _reflect(space: Subspace, coordinates: ComplexArray, relaxations: RealArray) -> ComplexArray:
    """Relaxed averaged alternating reflections (Luke's RAAR), which climb out of local minima."""
    field = space.with_measured_amplitude(space.forward(coordinates))
    for beta in relaxations.astype(np.float32):
        measured = space.with_measured_amplitude(field)
        radiated = space.forward(space.adjoint(2 * measured - field))
        field = beta * (field + radiated) + (1 - 2 * beta) * measured
    return space.adjoint(space.with_measured_amplitude(field))


def _descend(space: Subspace, coordinates: ComplexArray) -> ComplexArray:
    """Nesterov's accelerated descent on the cost. Whitening makes the best step length 1."""
    ahead = coordinates
    for step in range(_DESCENTS):
        moved = space.adjoint(space.with_measured_amplitude(space.forward(ahead)))
        ahead = moved + np.float32(step / (step + 3)) * (moved - coordinates)
        coordinates = moved
    return coordinates


def agree(one: ComplexArray, other: ComplexArray) -> bool:
    """Return whether two (n,) fields at the samples are the same answer, but for a factor."""
    most = np.linalg.norm(one) * np.linalg.norm(other)
    return bool(2 * (most - abs(np.vdot(one, other))) < most * _SAME_ANSWER**2)
