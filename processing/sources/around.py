"""The base of the source models that enclose the antenna and radiate in all directions."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ...core import ComplexArray, RealArray, Samples, normalised
from ..fields.probe import PointProbes
from ..fields.waves.conditioning import Conditioning
from ..inverse.problem import Problem
from ..numerics.linear_map import LinearMap

_ENTRIES_PER_BLOCK = 500_000


class ModelAround(ABC):
    """A `SourceModel` that also gives its far field, in every direction."""

    wavelength: float

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of coefficients."""

    @abstractmethod
    def rows(self, position: RealArray, polarisation: RealArray | ComplexArray) -> ComplexArray:
        """Return `matrix` for a few samples."""

    @abstractmethod
    def series(self, coefficients: ComplexArray, degree: int) -> ComplexArray:
        """Return the values of a `PatternSeries` for (k, size) coefficients, up to a degree."""

    @abstractmethod
    def holds_at(self, position: RealArray) -> np.ndarray:
        """Return whether the model gives the true field at each of (n, 3) positions."""

    @property
    def short_schedule(self) -> RealArray:
        return np.empty(0)

    @property
    def raar_schedule(self) -> RealArray:
        """A longer schedule than an aperture's, because no initial guess is near the solution."""
        return np.linspace(1.0, 0.95, 600)

    def matrix(self, position: RealArray, polarisation: RealArray | ComplexArray) -> ComplexArray:
        matrix = np.empty((len(position), self.size), np.complex64)
        for rows in blocks(len(position), self.size):
            matrix[rows] = self.rows(position[rows], polarisation[rows])
        return matrix

    def without_matrix(self, samples: Samples, probe: PointProbes | None) -> LinearMap | None:
        return None

    def conditioning(self, samples: Samples) -> Conditioning | None:
        return None

    def readings(
        self, coefficients: ComplexArray, position: RealArray, polarisation: RealArray
    ) -> ComplexArray:
        parts = blocks(len(position), self.size)
        return np.concatenate(
            [self.rows(position[p], polarisation[p]) @ coefficients for p in parts]
        )

    def starts(self, problem: Problem) -> ComplexArray:
        """Return the phases of linear and circular dipoles at the origin."""
        position, probe = problem.samples.position, problem.samples.polarisation
        outward = normalised(position)
        moments = np.array([*np.eye(3), [1, 1, 1], [1, 1j, 0.5], [0.5, 1, -1j]])
        sensed = moments @ (probe - outward * np.sum(outward * probe, axis=1, keepdims=True)).T
        delay = 2 * np.pi * np.linalg.norm(position, axis=1) / self.wavelength
        return np.exp(1j * (np.angle(sensed) - delay)).astype(np.complex64)

    def conjugate_solutions(self, problem: Problem, coefficients: ComplexArray) -> ComplexArray:
        """Return the field whose phase runs the other way across each surface."""
        delay = 2 * np.pi * np.linalg.norm(problem.samples.position, axis=1) / self.wavelength
        return (problem.operator.forward(coefficients).conj() * np.exp(-2j * delay))[None]


@dataclass(frozen=True, eq=False)
class FittedSource:
    """A `model` with its (size,) `coefficients`, in the unit of the samples."""

    model: ModelAround
    coefficients: ComplexArray


def blocks(count: int, width: int) -> list[slice]:
    """Split `count` rows of `width` entries, to bound the memory of what is computed on the way."""
    length = max(1, _ENTRIES_PER_BLOCK // width)
    return [slice(first, first + length) for first in range(0, count, length)]
