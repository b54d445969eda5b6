"""Starts the window, and keeps its event loop quick while other threads work."""

import gc
import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qtpy.QtCore import QEvent, QTimer
from qtpy.QtWidgets import QApplication

from ..operation.measurement import Measurement, Outcome
from .preferences import Preferences
from .threads import garbage_collected_here, relayed
from .window import MainWindow

_SIGNAL_CHECK_MS = 20
_SWITCH_INTERVAL = 2e-4  # seconds


def open_window(files: list[Path], must_end: Callable[[], bool]) -> None:
    """Show the window, with any files, until the operator closes it or `must_end` says so."""
    with shown_window(Preferences()) as window:
        window.open_files(files)
        _run(window, must_end)


def run_in_window(
    measurement: Measurement,
    home: bool,
    speed: float,
    must_end: Callable[[], bool],
    improve: int = 0,
) -> Outcome:
    """Show the window with a measurement running in it, and return how the measurement ended."""
    endings: list[Outcome | BaseException] = []
    with shown_window(Preferences()) as window:
        window.measure.start(
            lambda: measurement, endings.append, home=home, speed=speed, improve=improve
        )
        _run(window, must_end)
    if endings and isinstance(endings[0], BaseException):
        raise endings[0]
    return endings[0] if endings else Outcome("unfinished", "The scan did not end in time.", [])  # type: ignore


@contextmanager
def shown_window(preferences: Preferences) -> Iterator[MainWindow]:
    """Show the window. However the block ends, motion has stopped and the run is closed.

    The window is then deleted, so that no other thread can come to collect it as garbage.
    """
    if QApplication.instance() is None:
        QApplication(["nfrange"])
    with garbage_collected_here():
        window = MainWindow(preferences)
        tell = relayed(window.session.tell)  # every new thread holds on to the hook

        def on_error(*error: Any) -> None:
            logging.getLogger("nfrange").error("The window has a fault.", exc_info=error)
            tell(f"The window has a fault of its own: {error[1]!r}. Any scan goes on.")

        hook, sys.excepthook = sys.excepthook, on_error
        try:
            with _responsive():
                window.show()
                yield window
        finally:
            window.shut_down()
            sys.excepthook = hook
            _delete(window)


def _run(window: MainWindow, must_end: Callable[[], bool]) -> None:
    timer = QTimer(window)
    timer.timeout.connect(lambda: must_end() and QApplication.exit())
    timer.start(_SIGNAL_CHECK_MS)
    QApplication.exec()


def _delete(window: MainWindow) -> None:
    window.hide()
    window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    vars(window).clear()  # the caller still holds the window, but its parts must be garbage now


@contextmanager
def _responsive() -> Iterator[None]:
    """Make other threads hand Python's lock over at once, and keep garbage collections short.

    Painting asks for the lock hundreds of times. A collection of all the objects that exist by now
    would take a tenth of a second, so these are left out.
    """
    interval = sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_INTERVAL)
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()
        sys.setswitchinterval(interval)
