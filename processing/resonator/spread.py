"""Carries the uncertainties of inputs through any calculation, one input at a time."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Generic, Self, TypeVar

import numpy as np

#: Standard deviations in every uncertainty that is given or reported, for about 95 %.
COVERAGE = 2.0

_SMALL = 0.01  # of an uncertainty; a step over which every result is linear

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class Spread(Generic[Result]):
    """The `best` result, and for each input the result of moving it a little."""

    best: Result
    moved: list[tuple[str, Result]]

    @classmethod
    def of(
        cls,
        solve: Callable[[dict[str, float]], Result],
        inputs: Iterable[tuple[str, str, float, float]],
    ) -> Self:
        """Each input has a key for `solve`, a label for the user, a value and an uncertainty."""
        inputs = list(inputs)
        values = {key: value for key, _, value, _ in inputs}
        moved = [
            (label, solve(values | {key: value + _SMALL * uncertainty}))
            for key, label, value, uncertainty in inputs
            if uncertainty
        ]
        return cls(solve(values), moved)

    def budget(self, quantity: Callable[[Result], Any]) -> dict[str, Any]:
        """Return by label the uncertainty that the inputs give a quantity, or an array of them."""
        best, found = quantity(self.best), {}
        for label, result in self.moved:
            found[label] = np.hypot(found.get(label, 0.0), (quantity(result) - best) / _SMALL)
        return found

    def uncertainty(self, quantity: Callable[[Result], Any]) -> Any:
        """Return that of all inputs together, which are taken as independent."""
        return np.sqrt(
            sum(part**2 for part in self.budget(quantity).values()) + 0 * quantity(self.best)
        )
