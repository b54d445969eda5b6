"""A sweep without phase, whose searches start from their neighbours, against each by itself."""

from collections.abc import Iterator

import numpy as np
from campaign import BAND, swept
from figures import Figure, timed
from simulated import ANTENNAS

from nfrange.core import to_db
from nfrange.processing import FarField, transform
from nfrange.sim import Array


def error_db(result: FarField, antenna: Array) -> float:
    angles = np.arange(36.0), np.arange(0, 360, 10.0)
    patterns = result.pattern, antenna.dipoles(result.frequency).far_field
    found, known = (np.abs(pattern(*angles).ludwig3(90)[0]) for pattern in patterns)
    return float(to_db(np.abs(found / found.max() - known / known.max()).max()))


def figures() -> Iterator[Figure]:
    antenna, frequency = ANTENNAS["20-degree array"]
    assert isinstance(antenna, Array)
    samples = swept(antenna, frequency * BAND)
    parts = [samples[samples.frequency == each] for each in samples.frequencies]
    warm, seconds = timed(lambda: transform(samples, antenna.size))
    cold, baseline = timed(lambda: [transform(part, antenna.size)[0] for part in parts])
    work = f"The 20-degree array at {len(BAND)} frequencies, against each from the beginning"
    yield Figure.of_times(work, seconds, baseline, 0.4)
    own, alone = (np.array([error_db(each, antenna) for each in run]) for run in (warm, cold))
    measured, known = (
        f"mean {each.mean():.1f} dB, worst {each.max():.1f}" for each in (own, alone)
    )
    yield Figure("Their errors", measured, known)
    yield Figure.at_most("The most that one is worse", (own - alone).max(), 0, "dB")
