"""Do the stated intervals hold? Run: python benchmarks/budget.py

Each simulated range has all its errors drawn at random. The guided assessment sizes those that it
can. The others are drawn evenly within the tolerances that the owner declares. The antenna is then
mounted again and measured, and its true figures are compared with the stated intervals.
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from importlib.resources import files

import numpy as np
from threadpoolctl import threadpool_limits

from nfrange.app.files.references import Reference
from nfrange.app.operation.assessment_scans import Procedure
from nfrange.core import POLARISATIONS, Grid, GridPattern, Range, Samples, to_db, wavelength_of
from nfrange.drivers import Station
from nfrange.formats import Radiation, frames_of
from nfrange.processing import TransformOptions, transform
from nfrange.processing.results.changes import peak_of
from nfrange.processing.surveying.assessment import assess
from nfrange.processing.surveying.repeats import turned_back
from nfrange.sequences import Plan, Sequence
from nfrange.sim import Array, Simulation, simulate_scan

FREQUENCY = 10e9
WAVELENGTH = wavelength_of(FREQUENCY)
KINDS = ("Plane with phase", "Planes without phase", "Sphere")
FIGURES = ("Gain", "First side lobe", "Pointing")
LEAST, MOST = 0.90, 0.99

#: What the owner declares, since no repeat can show it.
DECLARED = {
    "probe_pattern_db": 0.05,
    "probe_cross_polar_db": -40,
    "calibration_db": 0.15,
    "probe_alignment_deg": 0.5,
    "normalisation_db": 0.05,
    "position_xy": 0.005 * WAVELENGTH,
    "position_z": 0.005 * WAVELENGTH,
    "cable_phase_deg": 1.0,
}
REFLECTIONS_DB = {"antenna": -15, "cable": -25, "probe": -18}
#: The standard deviations of the mount's fixed tilt, and of each mounting on it, in degrees.
TILT_DEG, MOUNTING_DEG = 0.1, 0.05
#: A sphere's probe stands still. A flip does not show how its antenna sits, so that is declared.
OF_A_SPHERE = {
    "position_xy": 0,
    "position_z": 0,
    "alignment_deg": 3**0.5 * np.hypot(TILT_DEG, MOUNTING_DEG),
}
ATTENUATOR_DB, ATTENUATOR_ERROR_DB = 10.0, 0.02
WAVEGUIDE = np.array([0.02286, 0.01016])


@dataclass(frozen=True)
class Outcome:
    """For each of `FIGURES`: its true error, and the stated interval's reach on that side."""

    errors: list[float]
    reaches: list[float]
    is_trusted: bool


class RandomRange:
    """A range with an antenna, and all that the owner does not know of it."""

    def __init__(self, kind: str, seed: int) -> None:
        self.kind, self.random = kind, (random := np.random.default_rng(seed))
        count = dict(zip(KINDS, (6, 8, 4), strict=True))[kind]
        # An open waveguide is slow to simulate, so the other kinds have a point for their probe.
        self.has_waveguide = kind == KINDS[0]
        self.antenna = Array(
            elements=(count, count - 1),
            pitch=WAVELENGTH / 2,
            steer_theta_deg=random.uniform(0, 6),
            steer_phi_deg=random.uniform(0, 360),
            edge_taper_db=random.uniform(-5, 0),
            phase_error_deg=3,
            seed=seed,
        )
        self.tilt = random.normal(0, TILT_DEG, 3)
        self.ports = 10 ** (random.normal(0, 0.5) / 20) * np.exp(1j * random.normal(0, 0.2))
        self.errors = {"seed": seed, "antenna": self.antenna} | self._declared() | self._unknown()

    @property
    def sequence(self) -> Sequence:
        size = self.antenna.size
        common = {"frequencies": FREQUENCY, "passes": 1, "ties": False, "angle_deg": 48}
        common |= {"processing": {"probe": "WR-90" if self.has_waveguide else None}}
        if self.kind == "Sphere":
            antenna, sphere = {"radius": np.hypot(*size) / 2}, {"radius": 6 * WAVELENGTH}
            keys = {"antenna": antenna, "spheres": [sphere], "polarisations": ["x", "y"]}
            return Sequence(**common, **keys, phase=True)
        distances = (3,) if self.kind == KINDS[0] else (3, 7)
        planes = [{"distance": z * WAVELENGTH, "grid": "non-redundant"} for z in distances]
        keys = {"antenna": {"aperture": size}, "planes": planes, "phase": len(planes) == 1}
        return Sequence(**common, **keys, polarisations=["x", "y"] if keys["phase"] else "y")

    @property
    def station(self) -> Station:
        name = "stations/spherical" if self.kind == "Sphere" else "simulated-station"
        station = Station.load(str(files("nfrange.examples") / f"{name}.toml"))
        return station.replace(simulation=self.errors | {"mount_deg": [0, 0, 0]})

    def mounted(self) -> np.ndarray:
        """Return the degrees by which the antenna sits wrong, after it has been mounted anew."""
        return self.tilt + self.random.normal(0, MOUNTING_DEG, 3)

    def scanned(self, plan: Plan, station: Station, mount_deg: np.ndarray) -> Samples:
        """Return the samples of a plan, with its points at even times."""
        simulation = Simulation.from_table(station.simulation, "the range")
        simulation = simulation.replace(mount_deg=np.add(simulation.mount_deg, mount_deg).tolist())
        points, names = plan.points, plan.sequence.polarisations
        along = np.array([POLARISATIONS[name] for name in names]) @ frames_of(points.poses)
        rows = np.arange(len(points)).repeat(len(names))
        planned = Samples.create(
            points.position[rows],
            along.reshape(-1, 3),
            FREQUENCY,
            np.zeros(len(rows)),
            surface=points.surface[rows],
            time=1e9 + simulation.elapsed + rows / len(points) * plan.duration(station),
            has_phase=plan.sequence.phase,
        )
        samples = simulate_scan(simulation, planned, points.poses[rows, 3:6])
        ports = np.tile([self.ports if name == "y" else 1 for name in names], len(points))
        return replace(samples, value=samples.value * (ports if len(names) > 1 else 1))

    def level_error(self) -> float:
        """Return the factor by which calibration, connectors and mismatch change all readings."""
        decibels = self._within("calibration_db") + self._within("normalisation_db")
        antenna, cable, probe = (10 ** (level / 20) for level in REFLECTIONS_DB.values())
        meeting = np.array([antenna, probe]) * cable * np.exp(2j * np.pi * self.random.random(2))
        return 10 ** (decibels / 20) / np.prod(np.abs(1 - meeting))

    def _within(self, key: str) -> float:
        return self.random.uniform(-1, 1) * DECLARED[key]

    def _declared(self) -> dict:
        # A change of 1 % in its size changes the pattern at 45 degrees by about 0.03 dB.
        opening = WAVEGUIDE * (1 + self._within("probe_pattern_db") / 3)
        probe = {
            "opening": opening.tolist() if self.has_waveguide else None,
            "cross_polar_db": DECLARED["probe_cross_polar_db"] - self.random.uniform(0, 6),
            "turn_deg": self._within("probe_alignment_deg"),
        }
        return {
            "probe": probe,
            "backlash": 2 * abs(self._within("position_xy")),
            "planarity": abs(self._within("position_z")),
            "planarity_period": self.random.uniform(3, 12) * WAVELENGTH,
            "cable_phase_deg": abs(self._within("cable_phase_deg")),
        }

    def _unknown(self) -> dict:
        uniform, normal = self.random.uniform, self.random.normal

        def stray(lowest: float, highest: float) -> dict:
            return {"level_db": uniform(lowest, highest), "phase_deg": uniform(0, 360)}

        walls = [
            {"axis": axis, "at": side * uniform(0.6, 1.2), "reflection_db": uniform(-40, -25)}
            for axis, side in (("x", 1), ("y", -1), ("z", 1))
        ]
        return {
            "noise_db": uniform(-80, -65),
            "drift_db_h": normal(0, 0.3),
            "drift_deg_h": normal(0, 4),
            "multiple_reflections": stray(-50, -32),
            "leakage": stray(-80, -60),
            "compression_point_db": uniform(8, 25),
            "linearity_db": normal(0, 0.02),
            "walls": walls,
            "azimuth_error_deg": normal(0, 0.05) * (self.kind == "Sphere"),
        }


def assessed(room: RandomRange) -> tuple[Range, Plan, float]:
    """Go through the guided procedure. Return the range, the base plan and the seconds so far."""
    scans: dict[str, Samples] = {}
    loss = ATTENUATOR_DB + room.random.uniform(-1, 1) * ATTENUATOR_ERROR_DB
    procedure, mount = Procedure(room.sequence, room.station, None, loss), room.mounted()
    plans, seconds = [], 0.0
    for name, plan, station, request in procedure.scans(lambda: scans["base"]):
        mount = room.mounted() if "Turn" in request else mount
        scans[name] = room.scanned(plan, station, mount)
        if name.startswith("ports"):
            scans[name] = turned_back(scans[name], -plan.points.poses[0, 3])
        plans.append(plan)
        seconds += plan.duration(station)
    found = assess(scans, TransformOptions(**room.sequence.transform_options), ATTENUATOR_DB)
    declared = DECLARED | (OF_A_SPHERE if room.kind == "Sphere" else {})
    return found.added_to(Range(tolerances=declared)), plans[0], seconds


def truth_of(antenna: Array) -> tuple[Reference, float, float]:
    """Return the true pattern, its peak field, and the power that the antenna radiates."""
    dipoles, grid = (
        antenna.dipoles(FREQUENCY),
        Grid.of("theta-phi", range(0, 181, 2), range(0, 360, 4)),
    )
    far = dipoles.far_field(grid.first, grid.second)
    truth = Reference(Radiation.of(GridPattern(FREQUENCY, grid, far.e_theta, far.e_phi, far.valid)))
    peak = (np.array([truth.figures[key]]) for key in ("peak_theta_deg", "peak_phi_deg"))
    return truth, dipoles.far_field(*peak).magnitude.item(), truth.radiation.integrated_power


def run(case: tuple[str, int]) -> Outcome:
    with threadpool_limits(1):
        room = RandomRange(*case)
        known, plan, seconds = assessed(room)
        station = room.station.replace(simulation=room.errors | {"elapsed": seconds})
        samples = room.scanned(plan, station, room.mounted())
        # The level is calibrated at the start of the scan, so earlier drift does not count.
        level = room.level_error() / 10 ** (room.errors["drift_db_h"] * seconds / 3600 / 20)
        truth, peak_field, watts = truth_of(room.antenna)
        options = {"range": known, "mismatch": REFLECTIONS_DB, "input_power": watts}
        (result,) = transform(
            replace(samples, value=samples.value * level),
            **room.sequence.transform_options | options,
        )
    if not result.intervals or result.beam.first_side_lobe_db is None:
        return Outcome([np.nan] * 3, [np.nan] * 3, False)
    lobe = truth.figures["first_side_lobe_db"] - result.beam.first_side_lobe_db
    ends = np.subtract(result.intervals["first_side_lobe_db"], result.beam.first_side_lobe_db)
    pointing = np.degrees(np.arccos(min(peak_of(truth) @ peak_of(result), 1)))
    return Outcome(
        [abs(to_db(peak_field / result.beam.peak_field)), abs(lobe), pointing],
        [result.gain_uncertainty_db, abs(ends[int(lobe > 0)]), result.pointing_uncertainty_deg],
        not result.reasons,
    )


def report(title: str, outcomes: list[Outcome]) -> bool:
    """Print a row, and return whether all its shares are within the target."""
    errors, reaches = (np.array([getattr(o, n) for o in outcomes]) for n in ("errors", "reaches"))
    shares = np.mean(errors <= reaches, axis=0)  # a result with no interval counts as a miss
    cells = (
        f"{share:.1%} in {np.nanmedian(reach):.2f}; rms {np.nanmean(error**2) ** 0.5:.2f}"
        for share, reach, error in zip(shares, reaches.T, errors.T, strict=True)
    )
    trusted = sum(each.is_trusted for each in outcomes)
    print(f"| {title} | {len(outcomes)} | {trusted} | {' | '.join(cells)} |", flush=True)
    return bool(np.all((shares >= LEAST) & (shares <= MOST)))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=100, help="for each kind of scan")
    parser.add_argument("--first-seed", type=int, default=90_000)
    parser.add_argument("--workers", type=int)
    options, every = parser.parse_args(), []
    print("| Scan | Ranges | Trusted | Gain (dB) | First side lobe (dB) | Pointing (degrees) |")
    print("|---|---|---|---|---|---|")
    with ProcessPoolExecutor(options.workers) as pool:
        for number, kind in enumerate(KINDS):
            seeds = options.first_seed + 1000 * number + np.arange(options.cases)
            outcomes = list(pool.map(run, [(kind, int(seed)) for seed in seeds]))
            report(kind, outcomes)
            every += outcomes
    return 0 if report("All", every) else 1


if __name__ == "__main__":
    sys.exit(main())
