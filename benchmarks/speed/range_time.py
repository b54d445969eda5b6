"""Samples and minutes to reach -35 dB without phase, on the simulated range's clock.

The non-redundant scans are run to their early stop. The quarter-wave rasters cover the same planes.
They would take hours, so their first points are timed, and the rest taken to go at that pace.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from figures import Figure
from simulated import ANTENNAS, STATION

from nfrange.app import Measurement, Outcome, load
from nfrange.core import Samples, to_db, wavelength_of
from nfrange.sequences import Antenna, Event, Plan, Sequence, Stored
from nfrange.sim import Array, Horn

TARGET_DB = -35.0
#: Faster, and the host's own delays would count for more than a real instrument's.
CLOCK_RATE = 8
TIMED_POINTS = 600


def measured(
    sequence: Sequence, antenna: Horn | Array, most_points: int | None = None
) -> tuple[Outcome, Samples, float]:
    """Return a scan's outcome, its samples, and its minutes from the first to the last."""
    station = STATION.replace(
        simulation={"antenna": antenna.model_dump(), "clock_rate": CLOCK_RATE}
    )
    with tempfile.TemporaryDirectory() as folder:
        measurement = Measurement.new(sequence, station, Path(folder) / "run.nfr")

        def stop_in_time(event: Event) -> None:
            if isinstance(event, Stored) and event.point + 1 == most_points:
                measurement.stop()

        measurement.subscribe(stop_in_time)
        outcome, samples = measurement.run(), load(measurement.path).samples
    return outcome, samples, float(np.ptp(samples.time)) * CLOCK_RATE / 60


def error_db(outcome: Outcome, antenna: Horn | Array) -> float:
    (result,), angles = outcome.results, (np.arange(36.0), np.arange(0, 360, 5.0))
    patterns = result.pattern(*angles), antenna.dipoles(result.frequency).far_field(*angles)
    found, known = (np.abs(pattern.ludwig3(90)[0]) for pattern in patterns)
    return float(to_db(np.abs(found / found.max() - known / known.max()).max()))


def figures() -> Iterator[Figure]:
    for name, (antenna, frequency) in ANTENNAS.items():
        wanted = Sequence(
            antenna=Antenna(aperture=antenna.size), frequencies=frequency, polarisations="y"
        )
        planes, step = Plan.of(wanted).sequence.planes, wavelength_of(frequency) / 4
        raster = wanted.replace(planes=[plane.replace(step=step) for plane in planes], passes=1)
        thinned = wanted.replace(
            planes=[plane.replace(grid="non-redundant", step=None) for plane in planes],
            target_uncertainty_db=TARGET_DB,
        )
        outcome, samples, minutes = measured(thinned, antenna)
        _, begun, minutes_begun = measured(raster, antenna, TIMED_POINTS)
        count = Plan.of(raster).samples
        whole = minutes_begun * (count - 1) / (len(begun) - 1)
        share, error = len(samples) / count, error_db(outcome, antenna)
        yield Figure(
            f"Samples of the {name}, non-redundant with early stop, against quarter-wave rasters",
            f"{len(samples):,}, {share:.2f} times",
            f"{count:,}",
            "at most a fifth",
            share <= 1 / 5,
        )
        taken = f"{minutes:.1f} min, {minutes / whole:.2f} times"
        yield Figure(
            "Their time", taken, f"{whole:.1f} min", "at most a third", minutes <= whole / 3
        )
        yield Figure(
            "Their error", f"{error:.1f} dB", "", f"below {TARGET_DB:g} dB", error < TARGET_DB
        )
