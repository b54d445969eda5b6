"""Lines of text over a serial port, or over any URL that pyserial knows."""

import threading
import time
from contextlib import suppress

import serial

from ..core import InstrumentError

_READ_SLICE = 0.02  # seconds; the longest that a reader is deaf to anything else


class SerialLink:
    """One thread reads. Any thread may write, also while that one waits."""

    def __init__(self, name: str, address: str, baud_rate: int, timeout: float) -> None:
        self._name = f"{name} at {address}"
        self._address, self._baud_rate, self._timeout = address, baud_rate, timeout
        self._port: serial.SerialBase | None = None
        self._received = b""
        self._writing = threading.RLock()  # re-entrant, so that a signal handler may write

    @property
    def is_open(self) -> bool:
        """Whether the port was opened and has not failed since."""
        return self._port is not None

    def open(self) -> None:
        """Open the port."""
        self._received = b""
        try:
            self._port = serial.serial_for_url(
                self._address, self._baud_rate, timeout=_READ_SLICE, write_timeout=self._timeout
            )
        except (OSError, ValueError) as error:
            raise self.fault(f"cannot connect ({error}). Check the address and the cable") from None

    def close(self) -> None:
        """Close the port, if it is open."""
        with self._writing:
            port, self._port = self._port, None
        if port is not None:
            with suppress(OSError):
                port.close()

    def release_dtr(self) -> None:
        """Lower DTR, which holds some boards in reset."""
        with suppress(OSError):
            self._open_port().dtr = False

    def write(self, data: bytes) -> None:
        """Send bytes as they are."""
        with self._writing:
            try:
                self._open_port().write(data)
            except OSError as error:
                raise self._broken(error) from None

    def read_line(self, deadline: float) -> str | None:
        """Return the next line that is not blank, or None at `deadline` on `time.monotonic`."""
        while time.monotonic() < deadline:
            try:
                self._received += self._open_port().read_until(b"\n")
            except OSError as error:
                raise self._broken(error) from None
            if self._received.endswith(b"\n"):
                line, self._received = self._received.decode("ascii", "replace").strip(), b""
                if line:
                    return line
        return None

    def fault(self, problem: str, kind: type[InstrumentError] = InstrumentError) -> InstrumentError:
        """Return an error that names the instrument."""
        return kind(f"{self._name}: {problem}")

    def _open_port(self) -> serial.SerialBase:
        if self._port is None:
            raise self.fault("it is not connected")
        return self._port

    def _broken(self, error: OSError) -> InstrumentError:
        self.close()
        return self.fault(f"the connection broke ({error})")
