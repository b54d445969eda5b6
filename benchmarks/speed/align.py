"""Solving for the offsets between planes, against taking them as recorded."""

from collections.abc import Iterator
from functools import partial

from cases import Case
from figures import Figure, best_times


def figures() -> Iterator[Figure]:
    for case in map(Case, ("horn-misaligned", "horn-two-planes", "array-tilt-20")):
        aligned, plain = best_times(partial(case.transformed, align=True), case.transformed)
        yield Figure.of_times(f"`{case.name}` with `--align`, against without", aligned, plain, 3)
