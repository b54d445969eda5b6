"""Messages over VISA: GPIB, USB, the network, or a serial port."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ..core import InstrumentError, RealArray
from . import recording
from .connection import Connection
from .link import Link
from .visa_port import VisaPort

_LINE_FEED_TIME = 0.5  # seconds


class VisaLink(Link):
    """A link over VISA: GPIB, USB, the network, or a serial port.

    Parameters
    ----------
    name
        What the messages call the instrument.
    settings
        The instrument's table, with its address.
    sends, expects
        The terminators of each message and of each reply. On GPIB a line feed ends a reply.
    baud_rate
        The usual serial speed of this instrument. The table's own ``baud_rate`` overrides it.
    """

    def __init__(
        self,
        name: str,
        settings: Connection,
        sends: str = "\n",
        expects: str = "\n",
        baud_rate: int = 9600,
    ) -> None:
        super().__init__(name, settings.address, settings.timeout, sends)
        self._settings, self._expects = settings, expects
        self._baud_rate = settings.baud_rate or baud_rate
        self._port: VisaPort | None = None
        self._received = b""  # GPIB and USB hand over a whole message, which may be many lines
        self._ends_blocks = True  # with a line feed, which some instruments leave out

    @property
    def is_open(self) -> bool:
        """Whether the link was opened and has not failed since."""
        return self._port is not None

    @property
    def is_gpib(self) -> bool:
        """Whether the open link is GPIB. An address that is an alias does not show that."""
        return self._port is not None and self._port.kind == "gpib"

    def open(self) -> None:
        """Connect afresh, with nothing left of an earlier conversation."""
        self.close()
        try:
            self._port = self._connect()
        except Exception as error:
            raise self._unreachable(error) from None
        recording.record(self.name, opened=self._port.kind)

    def close(self) -> None:
        """Disconnect, if connected."""
        self._disconnect(is_broken=False)

    def write_bytes(self, data: bytes) -> None:
        """Send bytes as they are."""
        with self._exchange() as port:
            self._note_sent(data)
            port.write(data)

    def read_line(self, deadline: float) -> str | None:
        """Return the next line that is not blank, or None at `deadline`."""
        while self._received or self._receive(None, deadline):
            line, _, self._received = self._received.partition(b"\n")
            # A blank line ends an earlier block, and came too late to be waited for.
            if text := line.decode("ascii", "replace").strip():
                return text
        return None

    def read_bytes(self, count: int, duration: float = 0.0) -> bytes:
        """Return exactly `count` bytes, whatever terminators are among them."""
        deadline = self.deadline(duration)
        while (missing := count - len(self._received)) > 0:
            if not self._receive(missing, deadline):
                raise self.silence(duration)
        data, self._received = self._received[:count], self._received[count:]
        return data

    def block(self, message: str, duration: float = 0.0) -> bytes:
        """Return an IEEE 488.2 block, read by its count since it may hold line feeds."""
        self.write(message)
        with self._exchange():
            start = self.read_bytes(1, duration).strip() or self.read_bytes(1, duration)
            if start != b"#":
                raise ValueError(f"the reply began with {start!r}, not a binary block")
            payload = self.read_bytes(int(self.read_bytes(int(self.read_bytes(1)))))
            if self._ends_blocks and not self._received:
                self._ends_blocks = self._receive(1, time.monotonic() + _LINE_FEED_TIME)
            if self._received and self.read_bytes(1) != b"\n":
                raise ValueError("the block was longer than its header said")
            return payload

    def array(self, message: str, count: int | None) -> RealArray:
        """Return a block of little-endian doubles, which is read twice to be sure of it."""
        return self.doubles(self.block(message), self.block(message), "<", count)

    def doubles(self, first: bytes, second: bytes, order: str, count: int | None) -> RealArray:
        """Return the numbers of a payload that was read twice. `order` is NumPy's byte order."""
        self.agreed(first.hex(), second.hex())
        if len(first) % 8:
            raise self.fault(f"{self._asked} gave {len(first)} bytes, which are not doubles")
        return self.checked(np.frombuffer(first, f"{order}f8").astype(float), count)

    def _connect(self) -> VisaPort:
        return VisaPort(self._settings, self._expects, self._baud_rate)

    def _disconnect(self, is_broken: bool) -> None:
        port, self._port, self._received = self._port, None, b""
        if port is not None:
            port.close(is_broken)

    def _receive(self, count: int | None, deadline: float) -> bool:
        with self._exchange() as port:
            if data := port.read(count, deadline - time.monotonic()):
                self._note_received(data)
                self._received += data
            return bool(data)

    @contextmanager
    def _exchange(self) -> Iterator[VisaPort]:
        if (port := self._port) is None:
            raise self.fault("it is not connected")
        try:
            yield port
        except BaseException as error:
            # Also on Ctrl-C, which may have cut a reply in two.
            self._disconnect(is_broken=isinstance(error, OSError))
            if isinstance(error, InstrumentError) or not isinstance(error, Exception):
                raise
            raise self.fault(f"{self._asked} failed: {error}") from None
