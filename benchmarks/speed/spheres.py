"""Spherical waves without a matrix: against a matrix, against reading the scan, and scattered."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

from figures import Figure, apart, best_times
from large_spheres import LargeSphere

from nfrange.formats import read_scan, write_scan_table


def by_matrix(sphere: LargeSphere) -> tuple[float, float, str]:
    with patch("nfrange.processing.methods.source_fit._QUICK", float("inf")):
        return sphere.measured()


def loading_time(sphere: LargeSphere) -> float:
    with tempfile.TemporaryDirectory() as folder:
        write_scan_table(path := Path(folder, "scan.csv"), sphere.samples)
        return best_times(lambda: read_scan(path))[0]


def compared(
    work: str, sphere: LargeSphere, baseline: float, most: float, gigabytes: float
) -> Iterator[Figure]:
    seconds, held, outcome = min(apart(sphere.measured) for _ in range(2))
    yield Figure.of_times(work, seconds, baseline, most)
    yield Figure.at_most("Its memory", held, gigabytes, "GB")
    yield Figure("Its result", outcome)


def figures() -> Iterator[Figure]:
    small, large = LargeSphere(8, 45), LargeSphere(60, 230)
    work = "8 wavelengths on a 4-degree sphere, against the same fit with a matrix"
    yield from compared(work, small, apart(by_matrix, small)[0], 1 / 30, 0.25)
    work = "60 wavelengths on a sphere, against loading its table"
    yield from compared(work, large, apart(loading_time, large), 25, 2)
    work = "30 wavelengths at scattered points, against a regular sphere"
    regular = apart(LargeSphere(30, 120).measured)[0]
    yield from compared(work, LargeSphere(30, 120, is_scattered=True), regular, 30, 2)
