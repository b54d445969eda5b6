"""Updates of the far field while the last rows of a scan arrive."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from cases import Case
from figures import Figure, best_times, timed

ROWS = 20


def figures() -> Iterator[Figure]:
    case = Case("array-tilt-20")
    samples = case.samples
    is_last_plane, y = samples.surface == samples.surfaces[-1], samples.position[:, 1]
    rows = np.unique(y[is_last_plane])[-ROWS - 1 :]
    stages = [samples[~is_last_plane | (y <= row)] for row in rows]
    result, seconds = case.transformed(stages[0]), []
    for stage in stages[1:]:
        result, taken = timed(partial(case.transformed, stage, previous=[result]))
        seconds.append(taken)
    (cold,) = best_times(case.transformed)
    work = f"A live update of `{case.name}` after a row, against cold: median of the last {ROWS}"
    yield Figure.of_times(work, float(np.median(seconds)), cold, 0.1)
    full = sum(each > cold / 2 for each in seconds)
    work = f"Their mean. {full} of them searched again in full"
    yield Figure.of_times(work, float(np.mean(seconds)), cold, 0.15)
    yield Figure("Error after the last", f"{case.error_db(case.pattern_of(result)):.1f} dB")
