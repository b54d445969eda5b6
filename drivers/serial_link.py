"""Text over a serial port, or over any URL that pyserial knows."""

import re
import select
import socket
import threading
import time
from contextlib import suppress
from typing import Any

import serial
from serial.urlhandler import protocol_socket

from . import recording
from .addresses import serial_url
from .connection import Connection
from .link import Link

_READ_SLICE = 0.02  # seconds; the longest that a reader ignores anything else
_LONGEST_REPLY = 1 << 22  # bytes
_SOCKET_CHUNK = 65536  # bytes
_RECONNECTING_TIME = 0.3  # seconds that a terminal server may need to free its port
_LINE = re.compile(rb"[^\r\n]*[\r\n]")

#: By URL, from when on `time.monotonic` a socket that was closed may be opened again.
_free_at: dict[str, float] = {}


class SerialLink(Link):
    """A link over a serial port. One thread reads, and any thread may write meanwhile.

    Parameters
    ----------
    name
        What the messages call the instrument.
    settings
        The instrument's table, with its address.
    baud_rate
        The usual speed of this instrument. The table's own ``baud_rate`` overrides it.
    sends
        The terminator of each message.
    handshake
        Whether to use RTS/CTS flow control.
    stays_open
        Whether the port stays open after a fault. Use this if opening the port restarts the board.
    """

    def __init__(
        self,
        name: str,
        settings: Connection,
        baud_rate: int = 115_200,
        sends: str = "\n",
        *,
        handshake: bool = False,
        stays_open: bool = False,
    ) -> None:
        super().__init__(name, settings.address, settings.timeout, sends)
        self._url, self._baud_rate = serial_url(settings.address), settings.baud_rate or baud_rate
        self._keys, self._stays_open = settings.link, stays_open
        self._flow_control = settings.link.flow_control or ("rts-cts" if handshake else "none")
        self._port: serial.Serial | None = None
        self._received = b""
        self._writing = threading.RLock()  # re-entrant, so that a signal handler may write

    @property
    def is_open(self) -> bool:
        """Whether the port was opened and has not failed since."""
        return self._port is not None

    def open(self) -> None:
        """Open the port, unless it is open."""
        if self._port is not None:
            return
        self._received = b""
        time.sleep(max(_free_at.pop(self._url, 0.0) - time.monotonic(), 0))
        try:
            self._port = self._connect()
        except (OSError, ValueError) as error:
            raise self._unreachable(error) from None
        recording.record(self.name, opened="serial")

    def close(self) -> None:
        """Close the port, if it is open."""
        with self._writing:
            port, self._port = self._port, None
        if port is None:
            return
        # pyserial would leave a socket open if the other end has gone, and would then sleep
        # whether or not anybody reconnects.
        if isinstance(port, protocol_socket.Serial) and (held := getattr(port, "_socket", None)):
            port.is_open = False
            _free_at[self._url] = time.monotonic() + _RECONNECTING_TIME
            with held, suppress(OSError):
                held.shutdown(socket.SHUT_RDWR)
        with suppress(OSError):
            port.close()

    def release_dtr(self) -> None:
        """Lower DTR, which holds some boards in reset."""
        with suppress(OSError):
            self._open_port().dtr = False

    def write_bytes(self, data: bytes) -> None:
        """Send bytes as they are."""
        with self._writing:
            try:
                port = self._open_port()
                self._note_sent(data)
                port.write(data)
            except OSError as error:
                raise self._broken(error) from None

    def read_line(self, deadline: float) -> str | None:
        """Return the next line that is not blank, or None at `deadline` on `time.monotonic`."""
        while (line := self.read_match(_LINE, deadline)) is not None:
            if text := line.decode("ascii", "replace").strip():
                return text
        return None

    def read_match(self, pattern: re.Pattern[bytes], deadline: float) -> bytes | None:
        """Return all bytes up to the end of the first match, or None at `deadline`."""
        while not (match := pattern.search(self._received)):
            if time.monotonic() >= deadline:
                return None
            self._receive()
        data, self._received = self._received[: match.end()], self._received[match.end() :]
        return data

    def drain(self) -> bytes:
        """Return and forget all that has come, or comes before the line falls quiet."""
        deadline = self.deadline()
        while self._receive() and time.monotonic() < deadline:
            pass
        data, self._received = self._received, b""
        return data

    def _connect(self) -> Any:
        keys = self._keys
        port: Any = serial.serial_for_url(
            self._url,
            self._baud_rate,
            bytesize=keys.data_bits,
            parity=keys.parity[0].upper(),
            stopbits=keys.stop_bits,
            rtscts=self._flow_control == "rts-cts",
            xonxoff=self._flow_control == "xon-xoff",
            timeout=_READ_SLICE,
            write_timeout=self.timeout,
            exclusive=True,
            do_not_open=True,
        )
        port.dtr = keys.dtr
        port.open()
        if isinstance(port, protocol_socket.Serial):
            port.timeout = 0  # `_arrivals` does the waiting
        return port

    def _receive(self) -> bool:
        port = self._open_port()
        try:
            data = _arrivals(port)
        except OSError as error:
            raise self._broken(error) from None
        if data:
            self._note_received(data)
        self._received = (self._received + data)[-_LONGEST_REPLY:]
        return bool(data)

    def _abandon(self) -> None:
        if not self._stays_open:
            self.close()

    def _open_port(self) -> serial.Serial:
        if self._port is None:
            raise self.fault("it is not connected")
        return self._port

    def _broken(self, error: OSError) -> Exception:
        self.close()
        return self.fault(f"the connection broke ({error})")


def _arrivals(port: serial.Serial) -> bytes:
    """Return the bytes that wait, or else the first to come within a slice of time."""
    if isinstance(port, protocol_socket.Serial):
        # A socket says only whether anything waits, and byte by byte it would be slow.
        return port.read(_SOCKET_CHUNK) if select.select([port], [], [], _READ_SLICE)[0] else b""
    data = bytearray(port.read(1))
    while data and len(data) < _LONGEST_REPLY and (waiting := port.in_waiting):
        data += port.read(waiting)
    return bytes(data)
