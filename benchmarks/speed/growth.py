"""How the time of a sphere grows from 20 to 200 wavelengths."""

from collections.abc import Iterator

import numpy as np
from figures import Figure, apart
from large_spheres import LargeSphere

#: Wavelengths across, and steps from pole to pole.
SIZES = ((20, 90), (60, 230), (120, 450), (200, 720))


def figures() -> Iterator[Figure]:
    runs = [apart(LargeSphere(*size).measured) for size in SIZES]
    for (wavelengths, _), (seconds, gigabytes, outcome) in zip(SIZES, runs, strict=True):
        measured = f"{seconds:.3g} s, {gigabytes:.2f} GB; {outcome}"
        yield Figure(f"A sphere around {wavelengths} wavelengths", measured)
    power = np.log(runs[-1][0] / runs[0][0]) / np.log(SIZES[-1][0] / SIZES[0][0])
    yield Figure.at_most("The power of the size by which the time grows", power, 3, "")
    yield Figure.at_most("The memory of the largest", runs[-1][1], 4, "GB")
