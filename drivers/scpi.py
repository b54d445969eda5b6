"""A SCPI conversation over VISA, in which no reply is ever taken for another's."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import cast

import pyvisa
from pyvisa.constants import StatusCode
from pyvisa.resources import MessageBasedResource

from ..core import InstrumentError

_LONGEST_ERROR_QUEUE = 100
_LINE_FEED_TIME = 0.5  # seconds


class ScpiLink:
    """One connection. After any fault it closes, so that a late reply can reach nobody."""

    def __init__(self, name: str, address: str, timeout: float) -> None:
        self._name = f"{name} at {address}"
        self._address = address
        self._timeout = timeout
        self._resource: MessageBasedResource | None = None
        self._ends_blocks = True  # with a line feed, which some instruments leave out

    def open(self) -> None:
        """Connect afresh, with nothing left of an earlier conversation."""
        self.close()
        try:
            manager = pyvisa.ResourceManager()
            resource = manager.open_resource(self._address, open_timeout=int(self._timeout * 1e3))
        except Exception as error:  # each VISA back end raises its own kinds, even bare ones
            raise self.fault(f"cannot connect ({error}). Check the address and the cable") from None
        self._resource = cast(MessageBasedResource, resource)
        with self._exchange("a device clear") as resource:
            resource.read_termination = resource.write_termination = "\n"
            # A new socket starts empty. Other links keep the instrument's output queue.
            if resource.resource_class != "SOCKET":
                resource.clear()

    def close(self) -> None:
        """Disconnect, if connected."""
        resource, self._resource = self._resource, None
        if resource is not None:
            with suppress(pyvisa.Error, OSError):
                resource.close()

    def query(self, message: str, duration: float = 0.0) -> str:
        """Return the reply to a message that should take `duration` seconds."""
        with self._exchange(message, duration) as resource:
            # A blank line is the end of an earlier block, which came too late to be waited for.
            return resource.query(message).strip() or resource.read().strip()

    def number(self, message: str) -> float:
        """Return a reply that must be one number."""
        reply = self.query(message)
        try:
            return float(reply)
        except ValueError:
            raise self.fault(f"it answered {message} with {reply[:40]!r}, not a number") from None

    def block(self, message: str) -> bytes:
        """Return a definite-length block, read by its count since it may hold line feeds."""
        with self._exchange(message) as resource:
            resource.write(message)
            start = resource.read_bytes(1).strip() or resource.read_bytes(1)
            if start != b"#":
                raise ValueError(f"the reply began with {start!r}, not a binary block")
            payload = resource.read_bytes(int(resource.read_bytes(int(resource.read_bytes(1)))))
            if self._ends_blocks:
                resource.timeout = _LINE_FEED_TIME * 1e3
                try:
                    if resource.read_bytes(1) != b"\n":
                        raise ValueError("the block was longer than its header said")
                except pyvisa.VisaIOError:
                    self._ends_blocks = False
            return payload

    def command(self, message: str, duration: float = 0.0) -> None:
        """Send a command, wait until it has taken effect, and check that it was accepted."""
        self.query(f"{message};*OPC?", duration)
        self.check_errors(message)

    def set(self, header: str, value: str | float) -> None:
        """Set a value and read it back, because instruments round and clip without a word."""
        self.command(f"{header} {value if isinstance(value, str) else format(value, '.12g')}")
        if isinstance(value, str):
            found = self.query(f"{header}?").replace("+", "").upper()
            agrees = found == value
        else:
            found = self.number(f"{header}?")
            agrees = math.isclose(found, value, rel_tol=1e-6, abs_tol=1e-6)
        if not agrees:
            raise self.fault(
                f"{header} was set to {value} but reads {found}. Use a value it offers"
            )

    def check_errors(self, after: str) -> None:
        """Raise whatever is in the instrument's error queue."""
        errors = []
        for _ in range(_LONGEST_ERROR_QUEUE):
            reply = self.query("SYST:ERR?")
            if reply.partition(",")[0].lstrip("+") == "0":
                break
            errors.append(reply)
        if errors:
            raise self.fault(f"after {after} it reported {'; '.join(errors[:3])}")

    def fault(self, problem: str) -> InstrumentError:
        """Return an error that names the instrument."""
        return InstrumentError(f"{self._name}: {problem}")

    @contextmanager
    def _exchange(self, message: str, duration: float = 0.0) -> Iterator[MessageBasedResource]:
        if self._resource is None:
            raise self.fault("it is not connected")
        limit = self._timeout + 2 * duration
        try:
            self._resource.timeout = limit * 1e3
            yield self._resource
        except BaseException as error:
            self.close()
            if getattr(error, "error_code", None) == StatusCode.error_timeout:
                raise self.fault(f"no answer to {message} within {limit:.1f} s") from None
            if isinstance(error, pyvisa.Error | OSError | ValueError):
                raise self.fault(f"{message} failed: {error}") from None
            raise
