r"""Linear operators for the solvers, with or without a stored matrix.

Each operator :math:`A` has a forward and an adjoint product, for which

.. math::
    \langle A x, y \rangle = \langle x, A^H y \rangle

holds for all complex vectors :math:`x` and :math:`y`.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...core import ComplexArray, RealArray

#: With fewer rows than this, a matrix product spends most of its time repacking the matrix.
_FEWEST_TOGETHER = 4
_POWER_STEPS = 6

#: Entries of a fit's operator. With the solver's copies, they take about 4 GB.
LARGEST_MATRIX = 1.2e8


class LinearMap(Protocol):
    """A linear operator in single precision, for one vector or a stack of them."""

    def forward(self, vectors: ComplexArray, /) -> ComplexArray:
        """Return the (..., outputs) images of (..., inputs) vectors."""
        ...

    def adjoint(self, images: ComplexArray, /) -> ComplexArray:
        """Return the (..., inputs) products of (..., outputs) with the conjugate transpose."""
        ...


@dataclass(frozen=True, eq=False)
class Dense:
    """The `LinearMap` of an (outputs, inputs) `matrix`."""

    matrix: ComplexArray

    def forward(self, vectors: ComplexArray) -> ComplexArray:
        return _product(vectors, self.matrix.T)

    def adjoint(self, images: ComplexArray) -> ComplexArray:
        return _product(images.conj(), self.matrix).conj()


@dataclass(frozen=True, eq=False)
class Diagonal:
    """The `LinearMap` that multiplies by `factors`, or by one."""

    factors: RealArray | ComplexArray | np.float32

    def forward(self, vectors: ComplexArray) -> ComplexArray:
        return self.factors * vectors

    def adjoint(self, images: ComplexArray) -> ComplexArray:
        return self.factors.conj() * images


@dataclass(frozen=True, eq=False)
class Chain:
    """The `LinearMap` that applies some `links` in turn."""

    links: tuple[LinearMap, ...]

    def forward(self, vectors: ComplexArray) -> ComplexArray:
        for link in self.links:
            vectors = link.forward(vectors)
        return vectors

    def adjoint(self, images: ComplexArray) -> ComplexArray:
        for link in reversed(self.links):
            images = link.adjoint(images)
        return images


def real_dot(one: np.ndarray, other: np.ndarray) -> RealArray:
    """Return the inner products along the last axis, with complex numbers as pairs of reals."""
    return np.vecdot(one, other).real


def white_noise(random: np.random.Generator, *shape: int) -> ComplexArray:
    """Return Gaussian numbers with a variance of 1 in each quadrature."""
    return random.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0]


def largest_power(operator: LinearMap, inputs: int) -> float:
    """Return about the largest eigenvalue of A^H A, by the power method."""
    vector = white_noise(np.random.default_rng(0), inputs)
    for _ in range(_POWER_STEPS):
        vector = operator.adjoint(operator.forward(vector / np.linalg.norm(vector)))
    return float(np.linalg.norm(vector))


def gram_of(matrix: ComplexArray) -> ComplexArray:
    """Return A^H A. As a real product it is symmetric, which halves the work."""
    parts = np.ascontiguousarray(matrix, np.complex64).view(np.float32)
    real = parts.T @ parts
    return real[::2, ::2] + real[1::2, 1::2] + 1j * (real[::2, 1::2] - real[1::2, ::2])


def _product(rows: ComplexArray, matrix: ComplexArray) -> ComplexArray:
    rows = rows.astype(np.complex64, copy=False)
    if rows.ndim == 2 and len(rows) < _FEWEST_TOGETHER:
        return (rows[:, None] @ matrix)[:, 0]
    return rows @ matrix
