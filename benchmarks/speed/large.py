"""Ten times the area of `array-tilt-20`."""

from collections.abc import Iterator

from cases import Case
from figures import Figure, best_times, peak_gigabytes, timed
from large_arrays import LargeArray


def figures() -> Iterator[Figure]:
    array = LargeArray(43)
    work = f"A steered array of 43 wavelengths, {len(array.samples):,} amplitudes"
    (small,) = best_times(Case("array-tilt-20").transformed)
    result, seconds = timed(array.transformed)
    yield Figure.of_times(f"{work}, against `array-tilt-20`", seconds, small, 15)
    yield Figure.at_most("Its memory", peak_gigabytes(), 2, "GB")
    yield array.error_figure(result, -40)
