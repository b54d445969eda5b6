"""The fit of spherical waves alone, against the bare harmonic transforms of ducc0."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from figures import Figure, Unavailable, best_times
from large_spheres import WAVELENGTH, LargeSphere

from nfrange.processing.inverse.fit import Fit
from nfrange.processing.inverse.problem import Problem
from nfrange.processing.sources.spherical_waves import SphericalWaves


def figures() -> Iterator[Figure]:
    try:
        from ducc0 import sht
    except ImportError:
        raise Unavailable('it needs ducc0: pip install -e ".[benchmarks]"') from None
    sphere = LargeSphere(60, 230)
    samples = sphere.samples
    model = SphericalWaves.design(
        sphere.radius, WAVELENGTH, np.linalg.norm(samples.position, axis=1)
    )
    model = replace(model, prefers_matrix=False)
    fields = samples.value.reshape(2, sphere.steps + 1, -1)
    grid = {"spin": 1, "lmax": model.degree, "geometry": "CC", "nthreads": 1}

    def bare() -> None:
        """It takes real fields, so the two parts of the phasors go through in turn."""
        for part in (fields.real, fields.imag):
            waves = sht.analysis_2d(map=np.ascontiguousarray(part), **grid)
            sht.synthesis_2d(alm=waves, ntheta=part.shape[1], nphi=part.shape[2], **grid)

    operator = Problem.of(samples, model).operator
    fit, products, baseline = best_times(
        lambda: Fit.linear(Problem.of(samples, model).judged_from()),
        lambda: operator.forward(operator.adjoint(samples.value)),
        bare,
    )
    work = "60 wavelengths, the fit of a further frequency, against ducc0's analysis and synthesis"
    yield Figure.of_times(work, fit, baseline, 20)
    yield Figure.of_times(
        "One product with its operator, and one with the adjoint", products, baseline, 20
    )
