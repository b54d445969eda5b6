"""Transforms for the window."""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError
from typing import Any

from ...core import InputError, Samples
from ...processing import FarField, transform
from ..workers import LocalWorkers, usable_cores, workers_that_pay

_ONE_AT_A_TIME = threading.Lock()  # each solver may take all the cores, and gigabytes


class Solver:
    """A `transform` that runs in worker processes, so that it can be ended and delays no scan."""

    def __init__(self, progress: Callable[[int, int], object]) -> None:
        self._progress, self._is_cancelled = progress, False
        self._workers: LocalWorkers | None = None

    def __call__(self, samples: Samples, **options: Any) -> list[FarField]:
        count = workers_that_pay(samples, options)
        threads = max((usable_cores() - 1) // count, 1)
        with _ONE_AT_A_TIME, LocalWorkers(count, threads) as self._workers:
            try:
                if not self._is_cancelled:
                    return transform(
                        samples, **options, executor=self._workers, progress=self._tell
                    )
            except (CancelledError, RuntimeError):  # the latter, of a job that came too late
                if not self._is_cancelled:
                    raise
        raise InputError("the processing was cancelled")

    def cancel(self) -> None:
        self._is_cancelled = True
        if self._workers is not None:
            self._workers.shutdown(wait=False, cancel_futures=True)

    def _tell(self, done: int, total: int) -> None:
        if not self._is_cancelled:
            self._progress(done, total)
