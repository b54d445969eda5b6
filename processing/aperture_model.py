"""The source model of a planar antenna: the tangential field in z = 0."""

from dataclasses import dataclass

import numpy as np

from ..core import ComplexArray, RealArray, Samples
from .basis import ApertureBasis
from .operators import Radiation
from .problem import Problem
from .starts import geometric_starts, nearest_surface

#: Sine of the angle within which two probe directions count as one.
PARALLEL = 0.02


@dataclass(frozen=True, eq=False)
class ApertureModel:
    """A `SourceModel`. `components` are the (c, 2) directions of the field that are solved for."""

    basis: ApertureBasis
    components: RealArray
    wavelength: float

    @property
    def relaxations(self) -> RealArray:
        return np.linspace(0.98, 0.7, 200)

    def matrix(self, position: RealArray, polarisation: RealArray | ComplexArray) -> ComplexArray:
        return self._radiation(position, polarisation).matrix()

    def readings(
        self, coefficients: ComplexArray, position: RealArray, polarisation: RealArray
    ) -> ComplexArray:
        return self._radiation(position, polarisation).forward(coefficients)

    def starts(self, problem: Problem) -> ComplexArray:
        width = float(max(np.ptp(self.basis.x), np.ptp(self.basis.y)))
        return geometric_starts(problem, width, self.components)

    def look_alikes(self, problem: Problem, coefficients: ComplexArray) -> ComplexArray:
        twin = problem.matrix @ self.basis.twin(coefficients)
        return np.array([twin, (problem.matrix @ coefficients).conj() * nearest_surface(problem)])

    def field(self, coefficients: ComplexArray) -> ComplexArray:
        """Return (..., 2, ny, nx) Ex and Ey of (..., unknowns) coefficients."""
        split = coefficients.reshape(
            *coefficients.shape[:-1], len(self.components), self.basis.size
        )
        return self.basis.forward(self.components.T @ split)

    def _radiation(self, position: RealArray, polarisation: RealArray | ComplexArray) -> Radiation:
        return Radiation(self.basis, self.components, self.wavelength, position, polarisation)


def measured_components(samples: Samples) -> RealArray:
    """Return (1, 2) or (2, 2) orthogonal directions in the aperture that the probes sense."""
    transverse = samples.polarisation[:, :2]
    first = transverse[np.argmax(np.linalg.norm(transverse, axis=1))]
    first = first / np.linalg.norm(first) * np.sign(first[np.argmax(np.abs(first))])
    across = np.array([-first[1], first[0]])
    return np.array([first, across] if np.abs(transverse @ across).max() > PARALLEL else [first])
