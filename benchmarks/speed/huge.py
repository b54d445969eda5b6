"""An aperture whose matrix would take some 70 GB."""

from collections.abc import Iterator

from figures import Figure, peak_gigabytes, timed
from large_arrays import LargeArray


def figures() -> Iterator[Figure]:
    array = LargeArray(100)
    work = f"A steered array of 100 wavelengths, {len(array.samples):,} amplitudes"
    result, seconds = timed(array.transformed)
    yield Figure(work, f"{seconds:.0f} s")
    yield Figure.at_most("Its memory", peak_gigabytes(), 4, "GB")
    yield array.error_figure(result, -35)
