"""Runs the jobs of a sweep so that the search for the phase starts from neighbouring frequencies.

A few frequencies, the anchors, are solved from the beginning. Each other one then starts from the
anchors on both sides. Which those are depends only on the sweep, and not on the workers.
"""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..core import SPEED_OF_LIGHT
from .far_field_job import FarFieldJob
from .inverse.neighbour import Neighbour
from .numerics.jobs import Progress, run_jobs
from .results.far_field import FarField

#: Radians by which the phase across the antenna's radius may change from one anchor to the next.
_WIDEST_SPAN = 2.0


def run_sweep(
    jobs: Sequence[FarFieldJob], executor: Executor | None, progress: Progress | None
) -> list[FarField]:
    """Return the results of jobs that are sorted by beam state and then by frequency."""
    found: dict[int, FarField] = {}

    def run(numbered: dict[int, FarFieldJob]) -> None:
        def tell(done: int, _: int) -> None:
            if progress is not None and (done or not found):
                progress(len(found) + done, len(jobs))

        found.update(zip(numbered, run_jobs([*numbered.values()], executor, tell), strict=True))

    anchors = _anchors(jobs)
    run({index: jobs[index] for index in anchors})
    run(
        {
            index: replace(jobs[index], neighbours=_neighbours(found[below], found[above]))
            for below, above in pairwise(anchors)
            for index in range(below + 1, above)
        }
    )
    return [found[index] for index in range(len(jobs))]


def _anchors(jobs: Sequence[FarFieldJob]) -> list[int]:
    anchors = [0]
    for index, (job, following) in enumerate(pairwise(jobs[1:]), start=1):
        if not (_searches(job) and _is_near(jobs[anchors[-1]], following)):
            anchors.append(index)
    return sorted({*anchors, len(jobs) - 1})


def _searches(job: FarFieldJob) -> bool:
    """Return whether a job searches for the phase, and has no better start of its own."""
    return (job.options.phaseless or not job.samples.has_phase.all()) and not job.previous


def _is_near(one: FarFieldJob, other: FarFieldJob) -> bool:
    hertz = other.samples.frequency[0] - one.samples.frequency[0]
    span = 2 * np.pi * hertz * (one.options.reach or np.inf) / SPEED_OF_LIGHT
    return bool(one.samples.state[0] == other.samples.state[0] and span <= _WIDEST_SPAN)


def _neighbours(*results: FarField) -> tuple[Neighbour, ...]:
    """A doubtful result may hide another solution, which a start from it would not find."""
    return tuple(
        Neighbour(result.frequency, tuple((each.model, each.coefficients) for each in starts))
        for result in results
        if not result.reasons and (starts := result._solution.warm_starts)
    )
