"""Many frequencies through the command line: with its default workers, and with one."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from figures import NFRANGE, Figure, Unavailable, best_times
from numpy.random import default_rng
from simulated import ANTENNAS

from nfrange.core import RealArray, Samples, rms
from nfrange.formats import write_scan_table
from nfrange.sequences import Antenna, Plan, Sequence
from nfrange.sim import Array, Horn

BAND = np.linspace(0.95, 1.05, 31)


def swept(antenna: Horn | Array, frequencies: RealArray) -> Samples:
    """Return amplitudes on the planner's non-redundant planes, with noise 40 dB down."""
    wanted = Sequence(
        antenna=Antenna(aperture=antenna.size), frequencies=list(frequencies), polarisations="y"
    )
    planes = [p.replace(grid="non-redundant", step=None) for p in Plan.of(wanted).sequence.planes]
    surfaces, random, parts = Plan.of(wanted.replace(planes=planes)).surfaces, default_rng(0), []
    for frequency in frequencies:
        for surface, position in enumerate(surfaces):
            field = antenna.dipoles(frequency).near_field(position)[:, 1]
            field += random.standard_normal((len(field), 2)) @ [1, 1j] * rms(field) / 141
            parts.append(Samples.create(position, "y", frequency, abs(field), surface=surface))
    return Samples.join(parts)


def transform_on(cores: list[int], scan: Path, size: tuple[float, float]) -> None:
    os.sched_setaffinity(0, cores)  # which the command inherits
    command = [*NFRANGE, "transform", scan, "--aperture", "{}x{}m".format(*size)]
    subprocess.run(command, check=True, capture_output=True, timeout=1800)


def figures() -> Iterator[Figure]:
    if sys.platform != "linux" or len(cores := sorted(os.sched_getaffinity(0))) < 2:
        raise Unavailable("it needs Linux, to hold a process to its cores, and two of those")
    for name, (antenna, frequency) in ANTENNAS.items():
        with tempfile.TemporaryDirectory() as folder:
            write_scan_table(scan := Path(folder) / "sweep.csv", swept(antenna, frequency * BAND))
            runs = (partial(transform_on, cores[:count], scan, antenna.size) for count in (2, 1))
            two, one = best_times(*runs, repeats=2)
        yield Figure(
            f"`nfrange transform` of the {name} at {len(BAND)} frequencies: two cores against one",
            f"{two:.3g} s, {one / two:.2f} times faster",
            f"{one:.3g} s",
            "at least 1.7 times",
            one / two >= 1.7,
        )
