"""Two hundred scans, each on a random station with a fault at a random moment."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from fault_runs import FaultRun

BATCH = 10
SIDE_BY_SIDE = 3  # much of their time is spent waiting for time-outs


@pytest.mark.parametrize("first", range(0, 200, BATCH))
def test_no_sample_is_wrong_or_lost_and_every_exit_is_safe(first, tmp_path):
    seeds = range(first, first + BATCH)
    with ThreadPoolExecutor(SIDE_BY_SIDE) as pool:
        runs = pool.map(lambda seed: FaultRun(seed, tmp_path / f"{seed}.nfr").run(), seeds)
        failed = {n: (run.problems, run.story) for n, run in enumerate(runs, first) if run.problems}
    assert not failed
