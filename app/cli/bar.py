"""A progress bar on standard error, which is drawn only in a terminal."""

import sys

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from .signals import on_closed_output


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """rich would exit from whichever thread was printing, and leave the run as failed."""
        self.quiet = True
        on_closed_output(sys.stderr)


class Bar(Progress):
    """Shows a task's description, count and time left, and then any `remarks`.

    Anywhere but in a terminal, `disable` is true and it prints nothing.
    """

    def __init__(self, *remarks: TextColumn, transient: bool = False) -> None:
        console = _Console(stderr=True, markup=False, highlight=False, soft_wrap=True)
        super().__init__(
            TextColumn("{task.description}"),
            BarColumn(),
            MofNCompleteColumn(),
            TimeRemainingColumn(),
            *remarks,
            console=console,
            transient=transient,
            disable=not console.is_interactive,
            redirect_stdout=False,
        )

    def stop(self) -> None:
        """Take the bar away. Where there was none, rich would print an empty line."""
        if not self.disable:
            super().stop()
