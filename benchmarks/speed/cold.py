"""The whole phaseless transform, against the plainest way to retrieve a phase."""

from collections.abc import Iterator

import numpy as np
from cases import Case
from figures import Figure, best_times

from nfrange.core import ComplexArray

PROJECTIONS = 500


def plain_projections(case: Case) -> ComplexArray:
    """Build the dense operator and its pseudo-inverse, and project from one start."""
    problem = case.problem(case.samples)
    matrix, amplitude = problem.matrix, np.abs(problem.samples.value).astype(np.float32)
    gram = matrix.conj().T @ matrix
    regularisation = 1e-3 * gram.diagonal().real.max() * np.eye(len(gram), dtype=np.float32)
    inverse = np.linalg.inv(gram + regularisation)
    field = amplitude.astype(np.complex64)
    for _ in range(PROJECTIONS):
        field = matrix @ (inverse @ (field.conj() @ matrix).conj())
        field *= amplitude / np.abs(field)
    return field


def figures() -> Iterator[Figure]:
    case = Case("array-tilt-20")
    own, plain = best_times(case.transformed, lambda: plain_projections(case), repeats=5)
    work = f"`{case.name}` from cold with its verdict, against {PROJECTIONS} plain projections"
    yield Figure.of_times(work, own, plain, 0.7)
