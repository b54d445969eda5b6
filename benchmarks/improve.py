"""Do the proposed further passes cure a doubtful scan? Run: python benchmarks/improve.py"""

import argparse
import json
import math
import sys
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from itertools import count, islice
from pathlib import Path

import numpy as np
from random_scans import FREQUENCY, WAVELENGTH, RandomScan, random_antenna
from range_flaws import range_errors
from threadpoolctl import threadpool_limits
from verdict import true_error_db

from nfrange.core import Aperture, InputError, Samples, rms, to_db
from nfrange.drivers import Station
from nfrange.processing import Drift, FarField, transform
from nfrange.processing.findings import doubts_among
from nfrange.sequences import Antenna, Plan, Plane, Sequence
from nfrange.sequences.acquisition.tie_points import TiePoints
from nfrange.sequences.planning.proposals import propose_pass
from nfrange.sequences.planning.ties import Ties
from nfrange.sim import Simulation, simulate_scan

STATION = Station.load(Path(__file__).parents[1] / "examples" / "simulated-station.toml")
#: The causes that more measuring can cure. Consecutive seeds take them in turn.
CAUSES = (
    "close planes",
    "few samples",
    "truncated",
    "noisy",
    "wild readings",
    "frozen receiver",
    "multiple reflections",
    "moved in a break",
)
MOST_PASSES, TARGET = 2, 0.8
_LARGEST_SHARE = 1.6  # of one cause among the scans, against an even share
_HONEST_DB = 6.0  # by which a right result may be worse than it says


@dataclass
class Outcome:
    """A scan that ended doubtful. Each list has an entry for the scan, and one for each pass."""

    seed: int
    cause: str
    has_phase: bool
    measured: list[str] = field(default_factory=list)
    seconds: list[float] = field(default_factory=list)
    estimates_db: list[float] = field(default_factory=list)
    errors_db: list[float] = field(default_factory=list)
    doubts: list[list[str]] = field(default_factory=list)
    why_no_pass: str = ""

    @property
    def is_trusted(self) -> bool:
        return not self.doubts[-1]

    @property
    def is_cured(self) -> bool:
        return self.is_trusted and self.errors_db[-1] <= self.estimates_db[-1] + _HONEST_DB


class Trial:
    """A random antenna on the simulated range, which measures a plan as it grows."""

    def __init__(self, seed: int) -> None:
        self.seed, self.cause = seed, CAUSES[seed % len(CAUSES)]
        self.random = random = np.random.default_rng(seed)
        antenna = random_antenna(random)
        self.truth = antenna.dipoles(FREQUENCY)
        aperture = Aperture(size=antenna.size, shape=getattr(antenna, "outline", "rectangle"))
        steer_deg = getattr(antenna, "steer_theta_deg", 0.0)
        beyond_deg = random.uniform(*((-8, 12) if self.cause == "truncated" else (22, 32)))
        sequence = Sequence(
            antenna=Antenna(aperture=aperture),
            frequencies=FREQUENCY,
            polarisations=antenna.polarisation,
            phase=bool(random.random() < 0.35 and self.cause != "close planes"),
            angle_deg=float(np.clip(steer_deg + beyond_deg, 3, 55)),
        )
        self.plan = Plan.of(self._as_planned(sequence), STATION)
        nearest, farthest = (self.truth.near_field(self.plan.surfaces[n])[:, :2] for n in (0, -1))
        snr_db = random.uniform(*((12, 25) if self.cause == "noisy" else (32, 50)))
        noise_db = float(to_db(rms(farthest) * np.sqrt(2))) - snr_db
        self.range = Simulation(antenna=antenna, noise_db=noise_db)
        peak_db = float(to_db(np.abs(nearest).max()))
        self.errors = range_errors(self.cause, random, WAVELENGTH, peak_db, len(self.plan.points))
        self.samples, self.drift = Samples.join([]), None

    def measure(self) -> None:
        """Take the points that the plan has gained. Of the errors, only a freeze does not last."""
        points = np.arange(len(self.samples), len(self.plan.points))
        if self.cause == "moved in a break" and len(self.samples) == 0:
            points = points[self._measure_until_a_break() :]
        self.samples = Samples.join([self.samples, self._read(points, **self.errors)])
        self.errors.pop("freezes", None)

    def solve(self) -> tuple[FarField, float]:
        """Return the result as a run would give it, and its true error in dB."""
        samples, sequence = self.samples[~self.plan.points.is_replaced], self.plan.sequence
        steady, drifts = (
            (self.drift.removed(samples), [self.drift]) if self.drift else (samples, [])
        )
        (result,) = transform(steady, drifts=drifts, **sequence.transform_options)
        scan = RandomScan(self.cause, samples, sequence.antenna.aperture, None, self.truth)
        return result, true_error_db(result, scan)

    def _as_planned(self, sequence: Sequence) -> Sequence:
        """Return the planner's own proposal, but for a flaw of the set-up."""
        planes = Plan.of(sequence, STATION).sequence.planes
        if self.cause == "close planes":
            near = planes[0].distance
            far = near + self.random.uniform(0.02, 1) * WAVELENGTH
            return sequence.replace(planes=[Plane(distance=near), Plane(distance=far)])
        if self.cause == "few samples":
            coarser = self.random.uniform(1.5, 3)
            planes = [p.replace(step=np.multiply(p.step, coarser).tolist()) for p in planes]
        return sequence.replace(planes=planes)

    def _measure_until_a_break(self) -> int:
        """Measure with the antenna off its place, and tie the parts as a resumed run does."""
        done = int(len(self.plan.points) * self.random.uniform(0.2, 0.8))
        shift = self.random.uniform(0.1, 0.4) * WAVELENGTH
        shift *= np.exp(2j * np.pi * self.random.random())
        self.samples = self._read(np.arange(done), (shift.real, shift.imag, 0))
        ties = Ties(self.plan, STATION)
        tied = TiePoints(ties, np.abs(self.samples.value)).after_break(done)
        again = self._read(np.repeat(tied, ties.readings))
        again = replace(again, time=np.full(len(again), done - 0.5), surface=again.surface * 0 + 1)
        before = replace(self.samples[np.array(tied)], surface=np.zeros(len(tied), int))
        self.drift = Drift.of(Samples.join([before, again]))
        return done

    def _read(self, points: np.ndarray, shift: tuple = (0, 0, 0), **errors: object) -> Samples:
        sequence, where = self.plan.sequence, self.plan.points[points]
        planned = Samples.create(
            where.position + shift,
            sequence.polarisations[0],
            FREQUENCY,
            np.zeros(len(points), complex if sequence.phase else float),
            surface=where.surface,
            time=points.astype(float),
        )
        simulation = self.range.replace(seed=int(self.random.integers(2**31)), **errors)
        return replace(simulate_scan(simulation, planned), position=where.position)


def run(seed: int) -> Outcome | None:
    """Improve a seed's scan. Return None if it is trusted at once, or if it cannot be made."""
    trial = Trial(seed)
    outcome = Outcome(seed, trial.cause, trial.plan.sequence.phase)
    if trial.plan.problems(STATION):
        return None
    description, seconds = "the scan", trial.plan.duration(STATION)
    for passes in range(MOST_PASSES + 1):
        trial.measure()
        try:
            result, error_db = trial.solve()
        except InputError:
            if passes:
                raise
            return None  # the plan warns of this refusal, and there is no result to doubt
        outcome.measured.append(description)
        outcome.seconds.append(seconds)
        outcome.estimates_db.append(result.uncertainty_db)
        outcome.errors_db.append(error_db)
        outcome.doubts.append([finding.code for finding in doubts_among(result.findings)])
        proposal = propose_pass(trial.plan, STATION, trial.samples, [result], trial.drift)
        if proposal is None:
            return outcome if passes else None
        if proposal.plan is None:
            return replace(outcome, why_no_pass=proposal.description)
        trial.plan, description, seconds = proposal.plan, proposal.description, proposal.duration
    return outcome


def doubtful_scans(
    first_seed: int, causes: list[str], most: int, out: Path | None
) -> Iterator[Outcome]:
    """Yield the `most` first of each cause, lest one that is always doubted outweigh the rest."""
    wanted = dict.fromkeys(causes, most)
    for seed in count(first_seed):
        if wanted.get(CAUSES[seed % len(CAUSES)]) and (outcome := run(seed)) is not None:
            wanted[outcome.cause] -= 1
            if out is not None:
                with out.open("a") as file:
                    print(json.dumps(asdict(outcome)), file=file)
            yield outcome


def report(outcomes: list[Outcome]) -> bool:
    """Print a row for each cause; return whether the target is met."""
    row = "{:22}{:>9}{:>7}{:>13}{:>9}{:>12}{:>12}"
    print(row.format("cause", "doubtful", "cured", "by one pass", "no pass", "understated", "time"))
    for cause in (*CAUSES, "all"):
        if not (group := [o for o in outcomes if cause in (o.cause, "all")]):
            continue
        cured = [o for o in group if o.is_cured]
        at_once = sum(len(o.doubts) == 2 for o in cured)
        refused = sum(bool(o.why_no_pass) for o in group)
        understated = sum(o.is_trusted for o in group) - len(cured)
        added = [sum(o.seconds[1:]) / o.seconds[0] for o in cured]
        time = f"+{np.median(added):.0%}" if added else "-"
        print(row.format(cause, len(group), len(cured), at_once, refused, understated, time))
    share = np.mean([o.is_cured for o in outcomes])
    worst = max((o.errors_db[-1] for o in outcomes if o.is_trusted), default=-np.inf)
    print(
        f"\ntrusted and right after {MOST_PASSES} passes at most: {share:.0%} (target {TARGET:.0%})"
    )
    print(f"worst trusted error: {worst:.1f} dB")
    print(f"{outcomes[-1].seed - outcomes[0].seed + 1} seeds were needed")
    return bool(share >= TARGET)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=100, help="scans that end doubtful")
    parser.add_argument("--causes", nargs="+", choices=CAUSES, metavar="CAUSE", default=CAUSES)
    parser.add_argument("--first-seed", type=int, default=80_000)
    parser.add_argument("--out", type=Path, help="also append each outcome as a line of JSON")
    options = parser.parse_args()
    with threadpool_limits(1):
        most = math.ceil(_LARGEST_SHARE * options.cases / len(set(options.causes)))
        scans = doubtful_scans(options.first_seed, options.causes, most, options.out)
        return 0 if report(list(islice(scans, options.cases))) else 1


if __name__ == "__main__":
    sys.exit(main())
