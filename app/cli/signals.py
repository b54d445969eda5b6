"""Requests to end the program."""

import signal
from collections.abc import Callable
from types import FrameType

Handler = Callable[[int, FrameType | None], object]


def on_first_signal(handler: Handler = signal.default_int_handler) -> None:
    """Treat every request to end like Ctrl-C, and let no second one cut the tidying short."""
    names = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    # A hang-up that was ignored on purpose, as by nohup, stays so.
    numbers = [n for n in numbers if n == signal.SIGINT or signal.getsignal(n) != signal.SIG_IGN]

    def once(received: int, frame: FrameType | None) -> None:
        for number in numbers:
            signal.signal(number, signal.SIG_IGN)
        handler(received, frame)

    for number in numbers:
        signal.signal(number, once)
