"""Names for the kinds of array that pass between modules."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

RealArray = NDArray[np.floating[Any]]
ComplexArray = NDArray[np.complexfloating[Any, Any]]
IndexArray = NDArray[np.integer[Any]]
BoolArray = NDArray[np.bool_]

#: The decibels of one neper.
NEPER_DB = 20 / np.log(10)


def to_db(amplitude: Any) -> Any:
    """Return an amplitude in decibels: 20 log10 of its magnitude.

    Zero gives -300 dB, so that the result stays finite.

    Examples
    --------
    >>> float(to_db(0.1j))
    -20.0
    """
    return 20 * np.log10(np.maximum(np.abs(amplitude), 1e-15))


def rms(values: NDArray[Any]) -> float:
    """Return the root mean square of the magnitudes."""
    return float(np.sqrt(np.mean(np.abs(values) ** 2)))


def distinct_rows(rows: RealArray) -> RealArray:
    """Return the different rows of an (n, k) array. `np.unique` is far slower."""
    ordered = rows[np.lexsort(rows.T)]
    return np.delete(ordered, 1 + np.flatnonzero((ordered[1:] == ordered[:-1]).all(axis=1)), axis=0)


def count_distinct(rows: RealArray) -> int:
    """Return how many different rows an (n, k) array has."""
    return len(distinct_rows(rows))
