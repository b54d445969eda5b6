"""The far field in all directions from the six faces of a box."""

from collections.abc import Iterator

from cases import Case
from figures import Figure, best_times


def figures() -> Iterator[Figure]:
    box, array = Case("box-40mhz"), Case("array-tilt-20")
    own, baseline = best_times(lambda: box.transformed(join_phases=True), array.transformed)
    yield Figure.of_times(f"`{box.name}`, against `{array.name}`", own, baseline, 3)
