"""The verdict on spheres and cylinders. Run: python benchmarks/verdict_around.py

Each scan is the planner's own, of a random cluster of dipoles, at a signal-to-noise ratio of 40 dB.
Half of them have one flaw. As on planes, results from amplitudes are judged in magnitude.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from fields import FREQUENCY, error_db, samples_of
from threadpoolctl import threadpool_limits

from nfrange.core import wavelength_of
from nfrange.processing import transform
from nfrange.sequences import Plan, Sequence
from nfrange.sim import Cluster

KINDS = (("sphere", False), ("cylinder", False), ("sphere", True), ("cylinder", True))
#: In wavelengths. The larger antennas are fitted without a matrix, and on spheres only.
RADII = ((0.4, 1.3), (3.0, 5.0))
FLAWS = ("close radii", "few samples", "radius too small", "noisy", "level drift")


@dataclass(frozen=True)
class Outcome:
    kind: tuple[str, bool]
    flaw: str
    estimate_db: float
    error_db: float
    trusted: bool


def run(seed: int, is_large: bool = False) -> Outcome:
    threadpool_limits(1)
    random = np.random.default_rng(seed)
    geometry, phase = kind = KINDS[seed % 2 * 2 if is_large else seed % 4]
    flaw = "none" if seed // 4 % 2 else str(random.choice(FLAWS[phase:]))
    radius = random.uniform(*RADII[is_large]) * wavelength_of(FREQUENCY)
    antenna = Cluster(radius=radius, count=int(random.integers(4, 40)), seed=seed).dipoles(
        FREQUENCY
    )
    sequence = Plan.of(
        Sequence(
            antenna={"radius": radius},
            frequencies=FREQUENCY,
            polarisations=("x", "y"),
            phase=phase,
            geometry=geometry,
            angle_deg=60,
        )
    ).sequence
    surfaces = sequence.surfaces
    if flaw == "close radii":
        surfaces = [
            s.replace(radius=surfaces[1].radius * (1 + n * random.uniform(0.02, 0.3)))
            for n, s in enumerate(surfaces)
        ]
    elif flaw == "few samples":
        coarser = random.uniform(1.3, 2.5)
        surfaces = [s.replace(step_deg=min(s.step_deg * coarser, 45)) for s in surfaces]
    sequence = sequence.replace(**{f"{geometry}s": surfaces})
    samples = samples_of(sequence, antenna, random.uniform(12, 30) if flaw == "noisy" else 40, seed)
    if flaw == "level drift":
        progress = np.arange(len(samples)) % (len(samples) // 2) / (len(samples) // 2)
        samples = replace(
            samples, value=samples.value * 10 ** (random.uniform(0.1, 1.5) * progress / 20)
        )
    stated = radius * (random.uniform(0.3, 0.8) if flaw == "radius too small" else 1)
    (result,) = transform(samples, radius=stated)
    return Outcome(
        kind,
        flaw,
        result.uncertainty_db,
        error_db(result, antenna, phase=phase),
        not result.reasons,
    )


def report(label: str, outcomes: list[Outcome]) -> None:
    trusted = [o for o in outcomes if o.trusted]
    honest = sum(o.error_db <= o.estimate_db + 6 for o in trusted)
    errors = [o.error_db for o in outcomes]
    print(
        f"{label:28} {len(outcomes):3} scans, median {np.median(errors):5.1f} dB, worst "
        f"{max(errors):5.1f}; {len(trusted):3} trusted, {honest:3} of them within 6 dB of their "
        f"estimate, worst {max((o.error_db for o in trusted), default=np.nan):5.1f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scans", type=int, default=120)
    parser.add_argument("--first", type=int, default=1000, help="the first seed")
    parser.add_argument("--large", action="store_true", help="6 to 10 wavelengths, on spheres")
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.scans)
    with ProcessPoolExecutor(options.workers) as pool:
        outcomes = list(pool.map(partial(run, is_large=options.large), seeds))
    for kind in KINDS:
        if sound := [o for o in outcomes if o.kind == kind and o.flaw == "none"]:
            report(f"{kind[0]}, {'with phase' if kind[1] else 'amplitudes'}", sound)
    for flaw in FLAWS:
        if flawed := [o for o in outcomes if o.flaw == flaw]:
            report(flaw, flawed)
    report("all", outcomes)


if __name__ == "__main__":
    main()
