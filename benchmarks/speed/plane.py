"""A million complex points in one plane, in both polarisations, to a pattern in u and v."""

from collections.abc import Iterator

import numpy as np
from figures import Figure, best_times
from scipy import fft

from nfrange.core import Grid, Samples, to_db, wavelength_of
from nfrange.processing import FarField, transform

FREQUENCY = 94e9
POINTS = 1024
#: In wavelengths: the grid's step and distance, and the waist of a Gaussian beam.
STEP, DISTANCE, WAIST = 0.48, 10.0, 60.0
TILT = 0.2  # the beam's u


def figures() -> Iterator[Figure]:
    wavelength = wavelength_of(FREQUENCY)
    line = (np.arange(POINTS) - (POINTS - 1) / 2) * STEP
    x, y = np.meshgrid(line, line)
    beam = np.exp(-(x**2 + y**2) / WAIST**2 - 2j * np.pi * TILT * x)
    noise = np.random.default_rng(0).standard_normal((2, POINTS, POINTS, 2)) @ [1e-4, 1e-4j]
    field = np.array([0.03 * beam, beam]) + noise
    position = wavelength * np.column_stack([x.ravel(), y.ravel(), np.full(x.size, DISTANCE)])
    samples = Samples.join(
        Samples.create(position, probe, FREQUENCY, part)
        for probe, part in zip("xy", field, strict=True)
    )
    grid = Grid.of("u-v", *[np.linspace(-1, 1, POINTS + 1)] * 2)

    def whole() -> FarField:
        (result,) = transform(samples, (4 * WAIST * wavelength,) * 2, method="fft")
        result.pattern_on(grid)
        return result

    result = whole()
    everything, pattern, bare = best_times(
        whole, lambda: result.pattern_on(grid), lambda: fft.fft2(field, (2 * POINTS, 2 * POINTS))
    )
    work = f"A complex plane of {POINTS} x {POINTS} to u-v, against its padded FFTs"
    yield Figure.of_times(f"{work}: from samples, verdict included", everything, bare, 15)
    yield Figure.of_times("The same from the gridded field: the pattern alone", pattern, bare, 3)
    u, v = grid.first[:, None], grid.second
    known = np.exp(-((np.pi * WAIST) ** 2) * ((u - TILT) ** 2 + v**2))
    found = result.pattern_on(grid)
    level = np.hypot(abs(found.e_theta), abs(found.e_phi))
    error = to_db(np.abs(level / level.max() - known / known.max()).max())
    yield Figure("Its largest error, against the closed form", f"{error:.1f} dB")
