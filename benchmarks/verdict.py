"""Does the verdict tell right patterns from wrong ones? Run: python benchmarks/verdict.py"""

import argparse
import json
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
from random_scans import FLAWS, RandomScan, random_scan
from threadpoolctl import threadpool_limits

from nfrange.core import to_db
from nfrange.processing import FarField, transform

THETA_DEG, PHI_DEG = np.arange(0, 76.0), np.arange(0, 360, 5.0)


@dataclass(frozen=True)
class Outcome:
    """One scan's estimated and true largest error, in dB below the peak."""

    seed: int
    flaw: str
    method: str
    estimate_db: float
    error_db: float
    reasons: list[str]
    seconds: float

    @property
    def trusted(self) -> bool:
        return not self.reasons


def true_error_db(result: FarField, scan: RandomScan) -> float:
    """Return the largest co-polar error in the directions that the result calls valid."""
    pattern = result.pattern(THETA_DEG, PHI_DEG)
    found, known = (
        p.ludwig3(result.copolar_deg)[0]
        for p in (pattern, scan.truth.far_field(THETA_DEG, PHI_DEG))
    )
    if not pattern.valid.flat[np.argmax(np.abs(known))]:
        pattern.valid.flat[np.argmax(np.abs(known))] = True  # a missed beam is an error too
    found, known = found[pattern.valid], known[pattern.valid]
    known = known / np.abs(known).max()
    if scan.samples.has_phase.all():
        error = found * np.vdot(found, known) / np.vdot(found, found) - known
    else:
        error = np.abs(found) / np.abs(found).max() - np.abs(known)
    return float(to_db(np.abs(error).max()))


def run(seed: int) -> Outcome:
    with threadpool_limits(1):
        scan = random_scan(seed)
        start = time.perf_counter()
        (result,) = transform(scan.samples, scan.aperture, method=scan.method)
        seconds = time.perf_counter() - start
        headings = [reason.partition(":")[0] for reason in result.reasons]
        error_db = true_error_db(result, scan)
    return Outcome(
        seed, scan.flaw, result.method, result.uncertainty_db, error_db, headings, seconds
    )


def report(outcomes: list[Outcome]) -> bool:
    """Print the figures; return whether all three targets are met."""
    print(f"{'flaw':16}{'scans':>6}{'trusted':>9}{'worst trusted':>15}{'doubt names it':>16}")
    for flaw in ("none", *FLAWS):
        group = [o for o in outcomes if o.flaw == flaw]
        errors = [o.error_db for o in group if o.trusted]
        worst = f"{max(errors):.1f} dB" if errors else "-"
        named = sum(FLAWS.get(flaw) in o.reasons for o in group)
        naming = "-" if flaw == "none" else f"{named} of {len(group) - len(errors)}"
        print(f"{flaw:16}{len(group):6}{len(errors):9}{worst:>15}{naming:>16}")

    trusted = [o for o in outcomes if o.trusted]
    good = [o for o in outcomes if o.error_db < -35]
    honest = np.mean([o.error_db <= o.estimate_db + 6 for o in trusted])
    worst = max(o.error_db for o in trusted)
    recognised = np.mean([o.trusted for o in good])
    print(f"\n{len(outcomes)} scans, {len(trusted)} trusted, {len(good)} better than -35 dB")
    print(f"trusted and within 6 dB of the estimate, or better: {honest:.1%} (target 95 %)")
    print(f"worst trusted error: {worst:.1f} dB (target -20 dB)")
    print(f"better than -35 dB and trusted: {recognised:.1%} (target 90 %)")
    return bool(honest >= 0.95 and worst <= -20 and recognised >= 0.9)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=400)
    parser.add_argument("--first-seed", type=int, default=10_000)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--out", type=Path, help="also save every outcome as JSON")
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.cases)
    with ProcessPoolExecutor(options.workers) as pool:
        outcomes = list(pool.map(run, seeds))
    if options.out:
        options.out.write_text(json.dumps([asdict(outcome) for outcome in outcomes]))
    return 0 if report(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
