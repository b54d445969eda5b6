"""Notices a frozen receiver, which gives its last readings again wherever the probe goes."""

import numpy as np

from ...core import ComplexArray, InstrumentError
from ...drivers import ReceiverSettings
from ...drivers.signal_path import SignalPath
from .events import Listener, Notice

_SUSPICIOUS_RUN = 8  # of places, for a receiver that cannot be tried


class RepeatWatch:
    """Noise keeps a network analyser from ever repeating itself.

    Another receiver may do so by chance, so it is then tried with its source off.
    """

    def __init__(self, receiver: ReceiverSettings, signal: SignalPath, emit: Listener) -> None:
        self._is_off = receiver.may_repeat or receiver.family.is_manual
        self._is_fine_grained, self._signal, self._emit = receiver.family.has_source, signal, emit
        self._last: ComplexArray = np.empty(0, complex)
        self._point, self._places = -1, 1

    def check(self, point: int, readings: ComplexArray) -> None:
        """Raise if the raw readings of a point must be those of the point before."""
        if self._is_off or point == self._point:
            return
        is_repeat = np.array_equal(readings, self._last)
        follows = is_repeat and not self._is_fine_grained and self._signal.follows_source()
        if is_repeat and follows is False:
            raise InstrumentError(
                "The receiver gave exactly the same readings at two places, so it seems frozen. "
                "Restart it. If it can do that when it is sound, set receiver.may_repeat"
            )
        self._places = self._places + 1 if follows is None else 1
        self._last, self._point = readings, point
        if self._places == _SUSPICIOUS_RUN:
            message = (
                f"The receiver gave the same reading at {_SUSPICIOUS_RUN} places. It may be frozen."
            )
            self._emit(Notice(message, needs_attention=True))
