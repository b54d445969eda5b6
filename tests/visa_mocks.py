"""Stand-ins for a GPIB card, a USB device, a VXI-11 server and a Prologix adapter.

Each stands between pyvisa-py's real session and a twin on 127.0.0.1. Unlike a socket, they all
carry messages whose end is marked.
"""

import array
import errno
import importlib
import re
import select
import socket
import socketserver
import struct
import sys
import threading
from contextlib import closing, contextmanager
from types import SimpleNamespace
from unittest.mock import patch

import usb.backend
import usb.core


class Bus:
    """An instrument that talks only when it is asked to, and marks its last byte."""

    def __init__(self, twin):
        self._socket, self._message = socket.create_connection(twin.host_and_port, 5), b""
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def write(self, data):
        self._socket.sendall(data.rstrip(b"\n") + b"\n")

    def read(self, count, seconds, until=None):
        """Return some bytes, and whether they end the message. Return none after a time-out."""
        if not self._message and select.select([self._socket], [], [], seconds)[0]:
            self._message = self._socket.recv(1 << 20)
        if until is not None and until in self._message[:count]:
            count = self._message.index(until) + 1
        data, self._message = self._message[:count], self._message[count:]
        return data, not self._message

    def clear(self):
        while self.read(1 << 20, 0)[0]:
            pass

    def close(self):
        self._socket.close()


@contextmanager
def gpib(twin):
    """Take the place of linux-gpib's Python modules."""

    class GpibError(Exception):
        pass

    class Gpib:
        seconds, status = 1, 0

        def __init__(self, **_):
            self.write, self.clear = bus.write, bus.clear

        def read(self, count):
            data, is_last = bus.read(count, self.seconds)
            self.status = 0x4000 if not data else 0x2000 * is_last
            if not data:
                raise GpibError
            return data

        def timeout(self, code):
            self.code, self.seconds = code, sys.modules["pyvisa_py.gpib"].TIMETABLE[code]

        def ask(self, _):
            return self.code

        def ibsta(self):
            return self.status

        def ibcnt(self):
            return 0

        def close(self):
            pass

    modules = {"gpib": SimpleNamespace(GpibError=GpibError), "Gpib": SimpleNamespace(Gpib=Gpib)}
    with closing(Bus(twin)) as bus, _session("gpib", modules | {"gpib_ctypes": None}):
        yield "GPIB0::16::INSTR", {}


class _UsbBackend(usb.backend.IBackend):
    """One USBTMC device, below pyusb."""

    def __init__(self, bus):
        self._bus, self._request, self._written = bus, None, b""

    def enumerate_devices(self):
        return [0]

    def get_device_descriptor(self, _):
        return _Descriptor(idVendor=0x0957, idProduct=1, bNumConfigurations=1, iSerialNumber=1)

    def get_configuration_descriptor(self, *_):
        return _Descriptor(bNumInterfaces=1, bConfigurationValue=1)

    def get_interface_descriptor(self, _, number, alternative, __):
        if number or alternative:
            raise IndexError
        return _Descriptor(bInterfaceClass=0xFE, bInterfaceSubClass=3, bNumEndpoints=2)

    def get_endpoint_descriptor(self, _, number, *__):
        return _Descriptor(bEndpointAddress=(0x02, 0x81)[number], bmAttributes=2, wMaxPacketSize=64)

    def open_device(self, *_):
        return 1

    get_configuration = close_device = claim_interface = release_interface = open_device

    def is_kernel_driver_active(self, *_):
        return False

    def ctrl_transfer(self, _, kind, request, value, index, data, timeout):
        reply = bytes(len(data))
        if kind == 0x80:  # its language, and then its serial number
            reply = b"\x06\x03S\x001\x00" if value & 0xFF else b"\x04\x03\x09\x04"
        data[: len(reply)] = array.array("B", reply)
        return len(reply)

    def bulk_write(self, _, endpoint, interface, data, timeout):
        kind, tag, size, is_last = struct.unpack_from("<BBxxLB", data)
        if kind == 2:
            self._request = tag, size
        elif (written := self._written + data[12 : 12 + size].tobytes()) and is_last:
            self._bus.write(written)
        self._written = b"" if kind == 2 or is_last else written
        return len(data)

    def bulk_read(self, _, endpoint, interface, buffer, timeout):
        tag, size = self._request
        data, is_last = self._bus.read(size, timeout / 1e3)
        if not data:
            raise usb.core.USBTimeoutError("timed out", errno=errno.ETIMEDOUT)
        packet = struct.pack("<BBBxLBxxx", 2, tag, ~tag & 0xFF, len(data), is_last) + data
        buffer[: len(packet)] = array.array("B", packet)
        return len(packet)


class _Descriptor(SimpleNamespace):
    def __getattr__(self, _):
        return 0


@contextmanager
def usbtmc(twin):
    with (
        closing(Bus(twin)) as bus,
        patch("usb.backend.libusb1.get_backend", return_value=_UsbBackend(bus)),
        _session("usb", {}),
    ):
        yield "USB0::0x0957::0x0001::S1::INSTR", {}


@contextmanager
def _session(name, modules):
    """Import a session of pyvisa-py again, now that what it needs is there."""
    sessions = importlib.import_module("pyvisa_py.sessions").Session
    with patch.dict(sys.modules, modules), patch.dict(sessions._session_classes):
        sys.modules.pop(f"pyvisa_py.{name}", None)
        importlib.import_module(f"pyvisa_py.{name}")
        yield


@contextmanager
def _served(twin, talk):
    class Handler(socketserver.StreamRequestHandler):
        disable_nagle_algorithm, timeout = True, 30

        def handle(self):
            talk(bus, self.rfile, self.wfile)

    with closing(Bus(twin)) as bus, socketserver.TCPServer(("127.0.0.1", 0), Handler) as server:
        thread = threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True)
        thread.start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()
            thread.join(5)


@contextmanager
def vxi11(twin):
    """Serve the core channel. With the port in the address, no port mapper is asked."""

    def talk(bus, requests, replies):
        while header := requests.read(4):
            call = requests.read(int.from_bytes(header) & 0x7FFFFFFF)
            procedure, arguments, result = int.from_bytes(call[20:24]), call[40:], bytes(4)
            if procedure == 10:  # create_link
                result = struct.pack(">4L", 0, 1, 0, 1 << 20)
            elif procedure == 11:  # device_write
                bus.write(arguments[20 : 20 + (size := int.from_bytes(arguments[16:20]))])
                result = struct.pack(">2L", 0, size)
            elif procedure == 12:  # device_read
                _, size, timeout, _, flags, last = struct.unpack(">6L", arguments)
                data, is_last = bus.read(
                    size, timeout / 1e3, bytes([last]) if flags & 128 else None
                )
                reason = 4 if is_last else 1 if len(data) == size else 2
                result = struct.pack(">3L", 15 * (not data), reason, len(data))
                result += data + bytes(-len(data) % 4)
            elif procedure == 15:  # device_clear
                bus.clear()
            reply = call[:4] + struct.pack(">5L", 1, 0, 0, 0, 0) + result
            replies.write((len(reply) | 1 << 31).to_bytes(4) + reply)

    with _served(twin, talk) as port:
        yield f"TCPIP::127.0.0.1,{port}::inst0::INSTR", {}


@contextmanager
def prologix(twin):
    """It listens for a reply only when it is told to, and only for as long as it is set to."""

    def talk(bus, requests, replies):
        seconds, address = 0.5, None
        for line in requests:
            if line.startswith(b"++read_tmo_ms"):
                seconds = min(int(line.split()[1]), 3000) / 1e3
            elif line.startswith(b"++addr"):
                address = int(line.split()[1])
            elif address != 16:
                continue
            elif line.startswith(b"++read"):
                for _ in range(round(seconds / 0.02)):  # a new command ends the listening
                    if data := bus.read(1 << 20, 0.02)[0]:
                        replies.write(data)
                    if data or select.select([requests], [], [], 0)[0]:
                        break
            elif line.startswith(b"++clr"):
                bus.clear()
            elif not line.startswith(b"++"):
                bus.write(re.sub(b"\x1b(.)", rb"\1", line))

    with _served(twin, talk) as port:
        yield "GPIB::16::INSTR", {"adapter": f"PRLGX-TCPIP::127.0.0.1::{port}::INTFC"}
