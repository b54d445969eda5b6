"""Serves a twin to one client at a time, on the loopback interface only."""

import select
import socket
import threading
from abc import ABC, abstractmethod
from collections import deque
from contextlib import suppress
from typing import Self

from ..clock import Clock

_HOST = "127.0.0.1"
_LONGEST_WAIT = 0.02  # seconds between looks at what other threads have changed
_TRANSCRIPT_LENGTH = 2000


class Twin(ABC):
    """An instrument that reads and writes bytes. Use it as a context manager to serve it.

    Attributes
    ----------
    transcript : the latest (simulated time, command) that it received.
    """

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.transcript: deque[tuple[float, str]] = deque(maxlen=_TRANSCRIPT_LENGTH)
        self._lock = threading.RLock()
        self._output = b""
        self._closing = threading.Event()

    def __enter__(self) -> Self:
        self._listener = socket.create_server((_HOST, 0))
        self._thread = threading.Thread(target=self._serve, name=type(self).__name__, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._closing.set()
        self._thread.join(timeout=5)
        self._listener.close()

    @property
    def host_and_port(self) -> tuple[str, int]:
        """Where it listens."""
        return self._listener.getsockname()

    @abstractmethod
    def _connected(self) -> None:
        """React to a new client."""

    @abstractmethod
    def _received(self, data: bytes) -> None:
        """Take bytes from the client."""

    @abstractmethod
    def _advance(self) -> float | None:
        """Do all that is due; return the simulated time at which more will be."""

    def _send(self, data: bytes) -> None:
        self._output += data

    def _serve(self) -> None:
        clients: list[socket.socket] = []
        while not self._closing.is_set():
            with self._lock:
                due = self._advance()
                output, self._output = self._output, b""
            with suppress(OSError):
                if clients and output:
                    clients[0].sendall(output)
            wait = _LONGEST_WAIT if due is None else self.clock.real_seconds_until(due)
            ready, _, _ = select.select(
                [*clients, self._listener], [], [], min(wait, _LONGEST_WAIT)
            )
            with self._lock:
                if clients and clients[0] in ready:
                    self._read(clients)
                elif self._listener in ready:
                    self._accept(clients)
        for client in clients:
            client.close()

    def _read(self, clients: list[socket.socket]) -> None:
        data = b""
        with suppress(OSError):
            data = clients[0].recv(65536)
        if data:
            self._received(data)
        else:
            clients.pop().close()

    def _accept(self, clients: list[socket.socket]) -> None:
        if clients:
            clients.pop().close()
        client, _ = self._listener.accept()
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.settimeout(5)
        clients.append(client)
        self._output = b""
        self._connected()
