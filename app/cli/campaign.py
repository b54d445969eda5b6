"""Transforms for the commands: through workers where those pay, with progress on standard error."""

import time
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any, Self

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from ...core import Samples
from ...processing import FarField, transform
from ..workers import check_choice, open_workers, workers_that_pay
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
        with pool as executor, _JobCount() as progress:
            return transform(samples, **options, executor=executor, progress=progress)


class _JobCount:
    """A bar in a terminal, which goes when the work is done. Anywhere else, a line now and then."""

    def __init__(self) -> None:
        console = Console(stderr=True)
        self._bar = Progress(
            TextColumn("Transforming"),
            BarColumn(),
            MofNCompleteColumn(),
            TimeRemainingColumn(),
            console=console,
            transient=True,
            disable=not console.is_interactive,
            redirect_stdout=False,
        )
        self._task = self._bar.add_task("", total=None)
        self._printed_at = time.monotonic()

    def __enter__(self) -> Self:
        self._bar.start()
        return self

    def __exit__(self, *exception: object) -> None:
        if not self._bar.disable:
            self._bar.stop()

    def __call__(self, done: int, total: int) -> None:
        # A lone job has no count to show, so its bar only pulses.
        self._bar.update(self._task, completed=done, total=total if total > 1 else None)
        if self._bar.disable and done < total and time.monotonic() > self._printed_at + _LINE_EVERY:
            self._printed_at = time.monotonic()
            note(f"Transformed {done} of {total}.")
