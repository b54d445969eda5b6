"""Turns an address into the form that VISA or pyserial needs, so that users may write either."""

import os
import re
from contextlib import suppress

from pyvisa import rname

_SOCKET_URL = re.compile(r"socket://([^:/]+):(\d+)", re.IGNORECASE)
_VISA_SOCKET = re.compile(r"TCPIP\d*::([^:]+)::(\d+)::SOCKET", re.IGNORECASE)
_VISA_SERIAL = re.compile(r"ASRL(.+)::INSTR", re.IGNORECASE)
_PORT = re.compile(r"COM\d+|/dev/(?!.*\.\.)[\w./:+-]+|socket://[\w.-]+:\d+", re.IGNORECASE)
_VISA_NAME = re.compile(r"(GPIB|TCPIP|USB|PXI|VXI|PRLGX-TCPIP)\d*::[\w.,:\[\]-]+", re.IGNORECASE)
_SERIAL_ADAPTER = re.compile(r"PRLGX-ASRL\d*::(.+)::INTFC", re.IGNORECASE)


def visa_resource(address: str) -> str:
    """Return the VISA name of a port or a socket. Anything else may be VISA's own alias."""
    if match := _SOCKET_URL.fullmatch(address):
        return f"TCPIP::{match[1]}::{match[2]}::SOCKET"
    if match := re.fullmatch(r"COM(\d+)|(/dev/.+)", address, re.IGNORECASE):
        return f"ASRL{match[1] or match[2]}::INSTR"
    return address


def serial_url(address: str) -> str:
    """Return pyserial's name for a port or a socket."""
    if match := _VISA_SOCKET.fullmatch(address):
        return f"socket://{match[1]}:{match[2]}"
    if match := _VISA_SERIAL.fullmatch(address):
        return f"COM{match[1]}" if match[1].isdigit() else match[1]
    return address


def canonical(address: str) -> str:
    """Return one spelling for the usual ways to write an address."""
    if (port := serial_url(address)).startswith("/dev/"):
        return os.path.realpath(port)
    resource = visa_resource(address)
    with suppress(ValueError):
        resource = rname.to_canonical_name(resource)
    return resource.upper().replace("LOCALHOST", "127.0.0.1")


def is_plain(address: str) -> bool:
    """Return whether an address can only name an instrument.

    That is a VISA resource, a serial port or a socket. Other URLs of pyserial can write to files.
    """
    if adapter := _SERIAL_ADAPTER.fullmatch(address):
        address = f"ASRL{adapter[1]}::INSTR"
    return bool(_PORT.fullmatch(serial_url(address)) or _VISA_NAME.fullmatch(address))
