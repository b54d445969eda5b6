"""Requests to end the program."""

import _thread
import atexit
import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from types import FrameType
from typing import TextIO

Handler = Callable[[int, FrameType | None], object]

_ENDINGS = ("SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")
_FIRST_CLOSING_EVENT = 2  # of a Windows console; it and those above it end the process
_CLOSING_TIME = 4.5  # seconds; Windows allows 5


def end_as_on_ctrl_c() -> None:
    """Let every request to end unwind the program, so that it leaves no partial file."""
    for number in _endings():
        signal.signal(number, signal.default_int_handler)


def on_first_signal(handler: Handler = signal.default_int_handler) -> None:
    """Treat every request to end like Ctrl-C, and let no second one cut the tidying short."""
    numbers = [signal.SIGINT, *_endings()]

    def once(received: int, frame: FrameType | None) -> None:
        for number in numbers:
            signal.signal(number, signal.SIG_IGN)
        handler(received, frame)

    for number in numbers:
        signal.signal(number, once)
    _watch_console()


def on_closed_output(stream: TextIO) -> None:
    """End as on Ctrl-C, since nobody can follow a scan whose pipe or terminal has gone."""
    with suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    _thread.interrupt_main()


def _endings() -> list[int]:
    numbers = [getattr(signal, name) for name in _ENDINGS if hasattr(signal, name)]
    # A hang-up that was ignored on purpose, as by nohup, stays so. A shell also ignores SIGQUIT
    # for a job in the background, but only so that the keyboard does not reach it.
    quit_signal = getattr(signal, "SIGQUIT", None)
    return [n for n in numbers if n == quit_signal or signal.getsignal(n) != signal.SIG_IGN]


@cache  # which also keeps the callback alive
def _watch_console() -> object:
    """Windows ends a process as soon as the handler for its closing console returns."""
    if sys.platform != "win32":
        return None
    import ctypes

    has_ended = threading.Event()
    atexit.register(has_ended.set)

    @ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)
    def closing(event: int) -> bool:
        if event < _FIRST_CLOSING_EVENT:
            return False
        _thread.interrupt_main()
        has_ended.wait(_CLOSING_TIME)
        return True

    ctypes.windll.kernel32.SetConsoleCtrlHandler(closing, True)
    return closing
