"""One VISA session, with the differences between the kinds of interface evened out."""

import re
import threading
import time
from collections import Counter
from contextlib import suppress
from functools import cache
from typing import Any

import pyvisa
from pyvisa.constants import ControlFlow, Parity, ResourceAttribute, StatusCode, StopBits
from pyvisa.highlevel import VisaLibraryBase

from .addresses import visa_resource
from .connection import Connection

_FLOW_CONTROL = {"rts-cts": ControlFlow.rts_cts, "xon-xoff": ControlFlow.xon_xoff}
#: An adapter stops listening after this setting, whose largest value is 3 s.
_LISTEN_LONGEST, _ADAPTER_SLICE = b"++read_tmo_ms 3000\n", 3.3

_adapters: dict[str, Any] = {}
_adapter_users: Counter[Any] = Counter()
_adapters_lock = threading.Lock()


@cache
def visa_library(name: str = "") -> VisaLibraryBase:
    """Return a VISA library. On Linux each search for one starts a dozen programs."""
    return pyvisa.ResourceManager(name).visalib


class VisaPort:
    """An open session. Each VISA library raises its own kinds of error, even bare ones.

    Attributes
    ----------
    kind
        ``gpib``, ``serial``, ``socket`` or ``message``, whatever alias the address is.
    """

    def __init__(self, table: Connection, terminator: str, baud_rate: int) -> None:
        keys = table.link
        self._resource: Any = None
        self._adapter: Any = None
        library = visa_library("@py" if keys.adapter else keys.visa_library)
        manager, patience = pyvisa.ResourceManager(library), int(table.timeout * 1e3)
        try:
            address = visa_resource(table.address)
            if keys.adapter:
                self._join_adapter(manager, keys.adapter, patience)
                board = re.sub(r"\D", "", keys.adapter.partition("::")[0]) or "0"
                address = re.sub(r"(?i)^GPIB\d*", f"GPIB{board}", address)
            self._resource = manager.open_resource(address, open_timeout=patience)
            self._set_up(table, terminator, baud_rate)
        except BaseException as error:
            self.close(is_broken=isinstance(error, OSError))
            raise

    def write(self, data: bytes) -> None:
        """Send a message."""
        # An adapter passes a message on only at its line feed.
        is_open_ended = self._adapter is not None and not data.endswith(b"\n")
        self._resource.write_raw(data + b"\n" * is_open_ended)

    def read(self, count: int | None, seconds: float) -> bytes:
        """Return at least `count` bytes, or at least a line. Return no bytes after `seconds`."""
        deadline, adapter = time.monotonic() + seconds, self._adapter
        while (left := deadline - time.monotonic()) > 0:
            if adapter is None:
                self._resource.timeout = left * 1e3 + 1
            else:
                adapter.timeout = min(left, _ADAPTER_SLICE) * 1e3 + 1
            try:
                # Some instruments on USB lose the rest of a message that is read in parts.
                if count is None or (self.kind in ("gpib", "message") and adapter is None):
                    return self._resource.read_raw()
                return self._resource.read_bytes(count)
            except pyvisa.VisaIOError as error:
                if error.error_code != StatusCode.error_timeout:
                    raise
                if adapter is None or left <= _ADAPTER_SLICE:
                    break
                adapter.write_raw(_LISTEN_LONGEST)  # after any write, a read asks it to listen
        return b""

    def close(self, is_broken: bool = False) -> None:
        """End the session. With `is_broken`, an adapter is closed even if others still use it."""
        resource, adapter = self._resource, self._adapter
        self._resource = self._adapter = None
        _close(resource)
        with _adapters_lock:
            if adapter not in _adapter_users:
                return
            _adapter_users[adapter] -= 1
            if is_broken or not _adapter_users[adapter]:
                del _adapter_users[adapter], _adapters[self._adapter_name]
                _close(adapter)

    def _join_adapter(self, manager: pyvisa.ResourceManager, name: str, patience: int) -> None:
        with _adapters_lock:
            if (adapter := _adapters.get(name)) is None:
                adapter = _adapters[name] = manager.open_resource(name, open_timeout=patience)
            self._adapter, self._adapter_name = adapter, name
            _adapter_users[adapter] += 1
        self._adapter.write_raw(_LISTEN_LONGEST)

    def _set_up(self, table: Connection, terminator: str, baud_rate: int) -> None:
        resource: Any = self._resource
        keys = table.link
        is_gpib = isinstance(resource, pyvisa.resources.GPIBInstrument)
        if self._adapter is None:  # an adapter's own session has these settings
            resource.read_termination = "\n" if is_gpib else terminator
            resource.timeout = table.timeout * 1e3
        if isinstance(resource, pyvisa.resources.SerialInstrument):
            self.kind = "serial"
            resource.baud_rate, resource.data_bits = baud_rate, keys.data_bits
            resource.parity = Parity[keys.parity]
            resource.stop_bits = StopBits.two if keys.stop_bits == 2 else StopBits.one
            resource.flow_control = _FLOW_CONTROL.get(keys.flow_control or "", ControlFlow.none)
            if not keys.dtr:
                resource.set_visa_attribute(ResourceAttribute.asrl_dtr_state, 0)
        elif isinstance(resource, pyvisa.resources.TCPIPSocket):
            self.kind = "socket"
        else:
            self.kind = "gpib" if is_gpib else "message"
            _clear(resource)  # unlike a new socket, it may hold a reply from earlier


def _clear(resource: Any) -> None:
    try:
        resource.clear()
    except pyvisa.VisaIOError as error:
        if error.error_code != StatusCode.error_nonsupported_operation:  # pyvisa-py on USB
            raise


def _close(resource: Any) -> None:
    if resource is not None:
        with suppress(pyvisa.Error, OSError):
            resource.close()
