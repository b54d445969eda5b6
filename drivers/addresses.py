"""Turns an address into the form that VISA or pyserial needs, so that users may write either."""

import re

_SOCKET_URL = re.compile(r"socket://([^:/]+):(\d+)", re.IGNORECASE)
_VISA_SOCKET = re.compile(r"TCPIP\d*::([^:]+)::(\d+)::SOCKET", re.IGNORECASE)
_VISA_SERIAL = re.compile(r"ASRL(.+)::INSTR", re.IGNORECASE)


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
