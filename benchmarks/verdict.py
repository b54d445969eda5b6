"""Does the verdict tell right patterns from wrong ones? Run: python benchmarks/verdict.py"""

import argparse
import json
import sys
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path

import numpy as np
from random_scans import FLAWS, RandomScan, flaw_of, random_scan, range_flaw_of, range_scan
from range_flaws import RANGE_FLAWS
from threadpoolctl import threadpool_limits

from nfrange.core import InputError, to_db
from nfrange.processing import FarField, transform

THETA_DEG, PHI_DEG = np.arange(0, 76.0), np.arange(0, 360, 5.0)

#: Every flaw, and the codes that name it.
NAMES = {"none": set(), **FLAWS, **RANGE_FLAWS}
#: The codes that accuse the range of one error. Elsewhere than at its flaw, each is a false alarm.
ACCUSATIONS = set().union(*RANGE_FLAWS.values()) - {
    "noise",
    "systematic-misfit",
    "surfaces-misaligned",
}
#: The scans of the set-up and of the range: all of them, and the short part.
WHOLE, SHORT = (600, 22 * len(RANGE_FLAWS)), (10, len(RANGE_FLAWS))
_RANGE_SEEDS = 1_000_000  # after the first seed, so that the two kinds share none


@dataclass(frozen=True)
class Outcome:
    """One scan's estimated and true largest error, in dB below the peak."""

    seed: int
    flaw: str
    method: str
    estimate_db: float
    error_db: float
    trusted: bool
    codes: list[str]
    seconds: float

    @property
    def named(self) -> set[str]:
        """What its findings name, whether that was corrected or not."""
        return {code.removesuffix("-corrected") for code in self.codes}

    @property
    def false_alarms(self) -> set[str]:
        return (self.named & ACCUSATIONS) - NAMES[self.flaw]


def true_error_db(result: FarField, scan: RandomScan) -> float:
    """Return the largest error in the valid directions and the true main beam.

    Complex patterns are compared after one best-fit factor, phaseless ones in magnitude. The
    cross-polar component counts if both polarisations were measured. A wrong distance or scale of z
    moves the origin of the phase, which no scan can know, so then too only magnitudes count.
    """
    measured = len(np.unique(scan.samples.polarisation, axis=0))
    pattern, truth = result.pattern(THETA_DEG, PHI_DEG), scan.truth.far_field(THETA_DEG, PHI_DEG)
    judged = pattern.valid | (truth.magnitude > truth.magnitude.max() / np.sqrt(2))
    found, known = (
        np.array(p.ludwig3(result.copolar_deg))[:measured, judged] for p in (pattern, truth)
    )
    found, known = (p / np.linalg.norm(p, axis=0).max() for p in (found, known))
    if scan.samples.has_phase.all() and scan.flaw not in ("wrong distance", "z scale"):
        error = found * np.vdot(found, known) / np.vdot(found, found) - known
    else:
        error = np.abs(found) - np.abs(known)
    return float(to_db(np.linalg.norm(error, axis=0).max()))


def run(make: Callable[[int], RandomScan], seed: int, declared: bool = True) -> Outcome:
    """Transform one scan. If its misalignment is `declared`, the user asks for ``--align``."""
    with threadpool_limits(1):
        scan = make(seed)
        align = declared and scan.flaw == "misaligned"
        start = time.perf_counter()
        try:
            (result,) = transform(scan.samples, scan.aperture, method=scan.method, align=align)
        except InputError as error:
            error.add_note(f"in {make.__name__}({seed}), whose flaw is {scan.flaw}")
            raise
        seconds = time.perf_counter() - start
        errors_db = result.uncertainty_db, true_error_db(result, scan)
    trusted, codes = result.verdict == "trusted", [finding.code for finding in result.findings]
    return Outcome(seed, scan.flaw, result.method, *errors_db, trusted, codes, seconds)


def report_undeclared(outcomes: list[Outcome]) -> None:
    """Print how often a misalignment that the user does not suspect slips through."""
    trusted = [o.error_db for o in outcomes if o.trusted]
    print(
        f"\nthe {len(outcomes)} misaligned scans again, without --align: {len(trusted)} trusted, "
        f"{sum(error > -20 for error in trusted)} of them worse than -20 dB"
        + (f", the worst {max(trusted):.1f} dB" if trusted else "")
    )


def report_flaws(outcomes: list[Outcome]) -> None:
    """Print a row for each flaw. An understated result is trusted, and 6 dB worse than it says."""
    row = "{:21}{:>6}{:>9}{:>10}{:>13}{:>7}{:>14}  {}"
    print(
        row.format(
            "flaw",
            "scans",
            "trusted",
            "worst",
            "understated",
            "named",
            "of the doubts",
            "named, but not there",
        )
    )
    for flaw, names in NAMES.items():
        if not (group := [o for o in outcomes if o.flaw == flaw]):
            continue
        trusted, named = [o for o in group if o.trusted], [o for o in group if o.named & names]
        worst = f"{max(o.error_db for o in trusted):.1f} dB" if trusted else "-"
        understated = sum(o.error_db > o.estimate_db + 6 for o in trusted)
        doubts = f"{sum(not o.trusted for o in named)} of {len(group) - len(trusted)}"
        naming = (len(named), doubts) if names else ("-", "-")
        alarms = Counter(code for o in group for code in sorted(o.false_alarms))
        listed = ", ".join(f"{code} {count}" for code, count in alarms.most_common()) or "-"
        print(row.format(flaw, len(group), len(trusted), worst, understated, *naming, listed))
    accused = sum(bool(o.false_alarms) for o in outcomes)
    print(
        f"\nan error of the range is named that was not there: {accused} of {len(outcomes)} scans"
    )


def report_targets(outcomes: list[Outcome]) -> bool:
    """Print the three figures; return whether all their targets are met."""
    trusted = [o for o in outcomes if o.trusted]
    good = [o for o in outcomes if o.error_db < -35]
    honest = np.mean([o.error_db <= o.estimate_db + 6 for o in trusted] or 1.0)
    worst = max((o.error_db for o in trusted), default=-np.inf)
    recognised = np.mean([o.trusted for o in good] or 1.0)
    print(f"\n{len(outcomes)} scans, {len(trusted)} trusted, {len(good)} better than -35 dB")
    print(f"trusted and within 6 dB of the estimate, or better: {honest:.1%} (target 95 %)")
    print(f"worst trusted error: {worst:.1f} dB (target -20 dB)")
    print(f"better than -35 dB and trusted: {recognised:.1%} (target 90 %)")
    return bool(honest >= 0.95 and worst <= -20 and recognised >= 0.9)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, help=f"scans for the set-up's flaws ({WHOLE[0]})")
    parser.add_argument("--range-cases", type=int, help=f"scans for the range's ({WHOLE[1]})")
    parser.add_argument("--short", action="store_true", help=f"only the first {sum(SHORT)} scans")
    parser.add_argument(
        "--flaws",
        nargs="+",
        choices=NAMES,
        metavar="FLAW",
        default=list(NAMES),
        help=f"only the scans with these flaws, of: {', '.join(NAMES)}",
    )
    parser.add_argument("--first-seed", type=int, default=50_000)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--out", type=Path, help="also save every outcome as JSON")
    options = parser.parse_args()
    cases, range_cases = SHORT if options.short else WHOLE

    def seeds(first: int, count: int | None, default: int, flaw: Callable[[int], str]) -> list[int]:
        every = range(first, first + (default if count is None else count))
        return [seed for seed in every if flaw(seed) in options.flaws]

    of_set_up = seeds(options.first_seed, options.cases, cases, flaw_of)
    of_range = seeds(
        options.first_seed + _RANGE_SEEDS, options.range_cases, range_cases, range_flaw_of
    )
    if not of_set_up + of_range:
        parser.error("none of these scans has such a flaw. Ask for more of them")
    misaligned = [seed for seed in of_set_up if flaw_of(seed) == "misaligned" and not options.short]
    with ProcessPoolExecutor(options.workers) as pool:
        makers = [random_scan] * len(of_set_up) + [range_scan] * len(of_range)
        outcomes = list(pool.map(run, makers, of_set_up + of_range))
        undeclared = list(pool.map(partial(run, random_scan, declared=False), misaligned))
    if options.out:
        options.out.write_text(json.dumps([asdict(outcome) for outcome in outcomes]))
    report_flaws(outcomes)
    met = report_targets(outcomes)
    if undeclared:
        report_undeclared(undeclared)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
