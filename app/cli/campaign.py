"""Transforms for the commands: through workers where those pay, with progress on standard error."""

import time
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

from ...core import Samples
from ...processing import FarField, transform
from ..workers import check_choice, open_workers, workers_that_pay
from .bar import Bar
from .output import note

_LINE_EVERY = 5.0  # seconds


@dataclass(frozen=True)
class Campaign:
    """A `Solver` with the values of ``--workers`` and ``--scheduler``."""

    workers: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        check_choice(self.workers, self.scheduler)

    def __call__(self, samples: Samples, **options: Any) -> list[FarField]:
        is_alone = not self.scheduler and (self.workers or workers_that_pay(samples, options)) == 1
        pool = nullcontext() if is_alone else open_workers(self.workers, scheduler=self.scheduler)
        with pool as executor, Bar(transient=True) as bar:
            return transform(
                samples, **options, executor=executor, progress=JobCount(bar, "Transform")
            )


class JobCount:
    """Moves a bar in a terminal. Anywhere else, it prints a line now and then."""

    def __init__(self, bar: Bar, verb: str) -> None:
        self._bar, self._task = bar, bar.add_task(f"{verb}ing", total=None)
        self._verb, self._printed_at = verb, time.monotonic()

    def __call__(self, done: int, total: int) -> None:
        # A lone job has no count to show, so its bar only pulses.
        self._bar.update(self._task, completed=done, total=total if total > 1 else None)
        if self._bar.disable and done < total and time.monotonic() > self._printed_at + _LINE_EVERY:
            self._printed_at = time.monotonic()
            note(f"{self._verb}ed {done} of {total}.")
