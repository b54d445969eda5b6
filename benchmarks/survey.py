"""Does a survey make a leaning range safe? Run: python benchmarks/survey.py

Each range has a lean and a scale of z of its own. It is surveyed with one small horn, and it then
scans a random antenna without phase. Every fourth range has no phase for its survey either.
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

import numpy as np
from random_scans import FREQUENCY, WAVELENGTH, leaning_scan
from threadpoolctl import threadpool_limits
from verdict import true_error_db

from nfrange.core import Samples
from nfrange.processing import Survey, survey, transform
from nfrange.sim import Horn, Simulation, simulate_scan

HORN = Horn(size=(3 * WAVELENGTH, 2.2 * WAVELENGTH), apex_distance=(0.2, 0.2))
#: The distance and the half-width of each plane of a survey, in wavelengths.
PLANES = ((3, 4.5), (6.4, 6.5), (11, 9))


@dataclass(frozen=True)
class Outcome:
    """One range. `results` holds the verdict, error and estimate without the survey and with it."""

    has_phase: bool
    lean_errors_deg: list[float]
    lean_uncertainties_deg: list[float]
    scale_error: float
    scale_uncertainty: float
    results: list[tuple[bool, float, float]]


def surveyed(scanner: Simulation, has_phase: bool) -> Survey:
    """Survey a range, with its noise 60 dB below the horn's aperture field."""
    parts = []
    for number, (z, half) in enumerate(PLANES):
        line = np.linspace(-half, half, 19 if has_phase else 27)
        places = WAVELENGTH * np.array([(x, y, z) for y in line for x in line])
        value = np.zeros(len(places), complex if has_phase else float)
        parts.append(Samples.create(places, "y", FREQUENCY, value, surface=number))
    upright, planned = scanner.replace(antenna=HORN, noise_db=-60), Samples.join(parts)
    turned = None if has_phase else upright.replace(turned=True, seed=scanner.seed + 1)
    return survey(
        simulate_scan(upright, planned), HORN.size, turned=turned and simulate_scan(turned, planned)
    )


def run(seed: int) -> Outcome:
    with threadpool_limits(1):
        (scan, scanner), has_phase = leaning_scan(seed), seed % 4 > 0
        found, results = surveyed(scanner, has_phase), []
        for range_file in (None, found.range):
            (result,) = transform(scan.samples, scan.aperture, range=range_file)
            error_db = true_error_db(result, scan)
            results.append((result.verdict == "trusted", error_db, result.uncertainty_db))
    leans = [found.figures[name] for name in ("lean_x_deg", "lean_y_deg")]
    # The simulator's lean is against the recorded z, and the survey's against the true one.
    tangents = np.tan(np.radians([scanner.lean_x_deg, scanner.lean_y_deg])) / scanner.z_scale
    errors = [lean.value for lean in leans] - np.degrees(np.arctan(tangents))
    scale = found.figures["z_scale"]
    spreads = [lean.uncertainty for lean in leans]
    scale_error = scale.value - scanner.z_scale
    return Outcome(has_phase, errors.tolist(), spreads, scale_error, scale.uncertainty, results)


def report_surveys(outcomes: list[Outcome], title: str) -> None:
    print(f"{len(outcomes)} surveys {title}: rms error, rms stated uncertainty")
    for name, errors, spreads in (
        ("lean in degrees", "lean_errors_deg", "lean_uncertainties_deg"),
        ("scale of z", "scale_error", "scale_uncertainty"),
    ):
        pair = ([getattr(o, key) for o in outcomes] for key in (errors, spreads))
        print(f"  {name:16}", *(f"{np.sqrt(np.mean(np.square(each))):.4f}" for each in pair))


def report_results(results: list[tuple[bool, float, float]], title: str) -> int:
    """Print the figures of the verdict, and return how many trusted results are wrong."""
    trusted = [(error, estimate) for is_trusted, error, estimate in results if is_trusted]
    wrong = sum(error > -20 for error, _ in trusted)
    print(
        f"{title}: median error {np.median([error for _, error, _ in results]):.1f} dB; "
        f"{len(trusted)} of {len(results)} trusted, the worst "
        f"{max((error for error, _ in trusted), default=np.nan):.1f} dB; "
        f"{wrong} worse than -20 dB; "
        f"{sum(error > estimate + 6 for error, estimate in trusted)} over 6 dB worse than stated"
    )
    return wrong


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=49)
    parser.add_argument("--first-seed", type=int, default=70_000)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    with ProcessPoolExecutor(options.workers) as pool:
        outcomes = list(
            pool.map(run, range(options.first_seed, options.first_seed + options.cases))
        )
    for has_phase, title in ((True, "with phase"), (False, "from amplitudes, turned")):
        if group := [o for o in outcomes if o.has_phase == has_phase]:
            report_surveys(group, title)
    report_results([o.results[0] for o in outcomes], "without the survey")
    return 1 if report_results([o.results[1] for o in outcomes], "with the survey") else 0


if __name__ == "__main__":
    sys.exit(main())
