"""Work that is done off the window's thread, so that Stop is always heard."""

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, ClassVar
from weakref import WeakSet

from qtpy.QtCore import QObject, Qt

from ...core import NfrangeError
from .qt import Signal

Then = Callable[[Any], object]
_Job = tuple[Callable[[], Any], Then, Callable[[NfrangeError], object]]


class Worker(QObject):
    """Does one job at a time. Of those that wait, only the newest is kept.

    Unless it `shows_stale` answers, that of a job is dropped if another has come meanwhile.
    """

    _all: ClassVar[WeakSet["Worker"]] = WeakSet()
    _answered = Signal(object)

    def __init__(self, parent: QObject, shows_stale: bool = False) -> None:
        super().__init__(parent)
        self._shows_stale, self._is_dropped = shows_stale, False
        self._running: _Job | None = None
        self._waiting: _Job | None = None
        self._answered.connect(self._deliver, Qt.ConnectionType.QueuedConnection)
        self._all.add(self)

    @classmethod
    def are_idle(cls) -> bool:
        """Return whether every answer has been delivered."""
        return not any(worker.is_busy for worker in cls._all)

    @property
    def is_busy(self) -> bool:
        """Whether an answer is still to come."""
        return self._running is not None

    def submit(
        self, work: Callable[[], Any], then: Then, failed: Callable[[NfrangeError], object]
    ) -> None:
        """Have `work` done, and then call one of the others in the window's thread."""
        self._waiting = (work, then, failed)
        if self._running is None:
            self._start()

    def forget(self) -> None:
        """Drop the answers to all jobs so far."""
        self._waiting, self._is_dropped = None, True

    def _start(self) -> None:
        self._running, self._waiting, self._is_dropped = self._waiting, None, False
        if self._running is not None:
            threading.Thread(target=self._work, args=self._running[:1], daemon=True).start()

    def _work(self, work: Callable[[], Any]) -> None:
        try:
            answer = work()
        except Exception as error:
            answer = error
        with suppress(RuntimeError):  # the window has gone
            self._answered.emit([answer])

    def _deliver(self, boxed: list[Any]) -> None:
        job, answer = self._running, boxed.pop()
        is_stale = self._is_dropped or (self._waiting is not None and not self._shows_stale)
        self._start()
        if job is None or is_stale:
            return
        if not isinstance(answer, Exception):
            job[1](answer)
        elif isinstance(answer, NfrangeError):
            job[2](answer)
        else:
            job[2](NfrangeError(f"nfrange has a fault of its own: {answer!r}"))
            raise answer
