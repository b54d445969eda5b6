"""What the solvers need to know of a source model."""

from typing import TYPE_CHECKING, Protocol

from ..core import ComplexArray, RealArray, Samples
from .linear_map import LinearMap
from .probe import PointProbes

if TYPE_CHECKING:
    from .problem import Problem


class SourceModel(Protocol):
    """A linear description of an antenna at one frequency.

    It is scaled so that, before anything is measured, every coefficient is as likely as any other.
    Positions are (n, 3) metres. A polarisation is any (n, 3) weighting of the field's components.
    """

    @property
    def size(self) -> int:
        """The number of coefficients."""
        ...

    @property
    def heat(self) -> RealArray:
        """The `relaxations` of a short first round; none, unless `starts` are often good."""
        ...

    @property
    def relaxations(self) -> RealArray:
        """The weight of the reflection, from 1 down, in each step of the search for the phase."""
        ...

    def matrix(self, position: RealArray, polarisation: RealArray | ComplexArray) -> ComplexArray:
        """Return the (n, unknowns) operator to what an ideal probe reads."""
        ...

    def without_matrix(self, samples: Samples, probe: PointProbes | None) -> LinearMap | None:
        """Return a quicker map to the samples than a matrix is, if there is one."""
        ...

    def readings(
        self, coefficients: ComplexArray, position: RealArray, polarisation: RealArray
    ) -> ComplexArray:
        """Return the (n,) product with `matrix`, without storing all of that."""
        ...

    def starts(self, problem: "Problem") -> ComplexArray:
        """Return (k, n) guesses of the samples' phase, as unit phasors or zeros."""
        ...

    def look_alikes(self, problem: "Problem", coefficients: ComplexArray) -> ComplexArray:
        """Return (k, n) fields at the samples whose amplitudes resemble those of a solution."""
        ...
