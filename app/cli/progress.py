"""A scan's progress on standard error: a bar in a terminal, and plain lines anywhere else."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

from rich.progress import TextColumn

from ...sequences import Event, Extended, Notice, Solved, Status, Stored
from ..operation.measurement import Measurement
from ..text.wording import headline
from .bar import Bar

_LINES_PER_SCAN = 20
_LONGEST_SILENCE = 60.0  # seconds


class TerminalProgress:
    """Listens to a measurement. Every count that it shows is of samples already stored."""

    def __init__(self, measurement: Measurement) -> None:
        self._planned = measurement.plan.samples
        self._per_point = measurement.plan.readings_per_point
        self._stored = self._printed = measurement.points_before * self._per_point
        self._printed_at = time.monotonic()
        self._verdict = ""
        self._bar = Bar(TextColumn("{task.fields[verdict]}"))
        self._task = self._bar.add_task("", total=self._planned, completed=self._stored, verdict="")
        measurement.subscribe(self._show)

    def __enter__(self) -> Self:
        self._bar.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._bar.stop()
        if self._stored != self._printed:
            self._print_count()

    @contextmanager
    def aside(self) -> Iterator[None]:
        """Take the bar away for a while, since it would draw over a prompt."""
        self._bar.stop()
        yield
        self._bar.start()

    def _show(self, event: Event) -> None:
        match event:
            case Stored(point):
                self._stored = (point + 1) * self._per_point
                self._bar.update(self._task, completed=self._stored)
                if self._bar.disable and self._is_line_due():
                    self._print_count()
            case Solved(_, results):
                self._verdict = headline(max(results, key=lambda result: result.uncertainty_db))
                self._bar.update(self._task, verdict=self._verdict)
            case Status(state):
                self._bar.update(self._task, description=state.capitalize())
            case Extended(proposal):
                self._planned += proposal.points * self._per_point
                self._bar.update(self._task, total=self._planned)
                self._bar.console.print(f"{self._verdict}. {proposal} Measuring it.".lstrip(". "))
            case Notice(message):
                self._bar.console.print(f"Warning: {message}")

    def _is_line_due(self) -> bool:
        return (
            self._stored - self._printed >= self._planned / _LINES_PER_SCAN
            or time.monotonic() - self._printed_at > _LONGEST_SILENCE
        )

    def _print_count(self) -> None:
        self._printed, self._printed_at = self._stored, time.monotonic()
        self._bar.console.print(
            f"Stored {self._stored} of {self._planned} samples. {self._verdict}".strip()
        )
