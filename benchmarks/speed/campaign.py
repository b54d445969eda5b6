"""Many frequencies through the command line: with its default workers, and with one."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from figures import NFRANGE, Figure, Unavailable, best_times

from nfrange.core import Samples, rms
from nfrange.formats import write_scan_table
from nfrange.sim import Horn

FREQUENCIES = np.linspace(8.5e9, 11.5e9, 31)
DISTANCES = (0.13, 0.3)  # metres


def swept_horn() -> Samples:
    """Return the amplitudes of the demo's horn on two planes, with noise 40 dB down."""
    random, parts = np.random.default_rng(0), []
    for frequency in FREQUENCIES:
        dipoles = Horn().dipoles(frequency)
        for surface, z in enumerate(DISTANCES):
            line = np.linspace(-1, 1, 37) * (0.1 + 0.7 * z)
            position = np.stack(np.broadcast_arrays(line[:, None], line, z), -1).reshape(-1, 3)
            field = dipoles.near_field(position)[:, 1]
            noise = random.standard_normal((len(field), 2)) @ [1, 1j] * rms(field) / 141
            parts.append(
                Samples.create(position, "y", frequency, abs(field + noise), surface=surface)
            )
    return Samples.join(parts)


def figures() -> Iterator[Figure]:
    if sys.platform != "linux" or len(cores := sorted(os.sched_getaffinity(0))) < 2:
        raise Unavailable("it needs Linux, to hold a process to its cores, and two of those")
    with tempfile.TemporaryDirectory() as folder:
        write_scan_table(scan := Path(folder) / "sweep.csv", swept_horn())

        def on(count: int) -> None:
            os.sched_setaffinity(0, cores[:count])  # which the command inherits
            command = [*NFRANGE, "transform", scan, "--aperture", "193x144mm"]
            subprocess.run(command, check=True, capture_output=True, timeout=1800)

        two, one = best_times(lambda: on(2), lambda: on(1))
    yield Figure(
        f"`nfrange transform` of {len(FREQUENCIES)} frequencies on two cores, against one",
        f"{two:.3g} s, {one / two:.2f} times faster",
        f"{one:.3g} s",
        "at least 1.7 times",
        one / two >= 1.7,
    )
