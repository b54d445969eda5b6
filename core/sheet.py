"""Fields on a rectangular grid in one plane, as solvers take them for a source."""

from dataclasses import dataclass

import numpy as np

from .arrays import ComplexArray, RealArray


@dataclass(frozen=True, eq=False)
class FieldSheet:
    """Peak phasors at a `frequency` in hertz, on the `lines` of x, y and z in metres.

    One of the three has a single value. `electric` is in V/m and `magnetic` in A/m. Each is (n, 3)
    in the order of `position`, or None if it is not known.
    """

    frequency: float
    lines: tuple[RealArray, ...]
    electric: ComplexArray | None = None
    magnetic: ComplexArray | None = None

    @property
    def position(self) -> RealArray:
        """The (n, 3) points. x varies fastest, and z slowest."""
        grids = np.meshgrid(*self.lines[::-1], indexing="ij")
        return np.column_stack([grid.ravel() for grid in grids[::-1]])

    @property
    def normal(self) -> int:
        """The index of the axis across the plane."""
        return 2 - int(np.argmin([len(line) for line in self.lines[::-1]]))

    @property
    def fields(self) -> dict[str, ComplexArray]:
        """Those that are known, by their letters E and H."""
        both = {"E": self.electric, "H": self.magnetic}
        return {letter: field for letter, field in both.items() if field is not None}
