"""Keeps two programs on one computer from using an instrument at the same time."""

import hashlib
import sqlite3
import tempfile
from collections.abc import Hashable
from contextlib import ExitStack, suppress
from pathlib import Path

from ..core import InstrumentError
from ..core.locks import locked
from .addresses import canonical
from .connection import Connection


class Claims:
    """The instruments that the drivers of one station hold. Modules of a mainframe share one."""

    def __init__(self) -> None:
        self._locks: dict[str, ExitStack] = {}
        self._users: dict[Hashable, str] = {}

    def take(self, user: Hashable, table: Connection) -> None:
        """Hold an instrument for a driver, or raise if another station holds it."""
        key = f"{table.link.adapter.upper()} {canonical(table.address)}"
        if key not in self._locks:
            self._locks[key] = _lock(key, table.address)
        self._users[user] = key

    def release(self, user: Hashable) -> None:
        """Free an instrument, unless another driver of this station still holds it."""
        key = self._users.pop(user, None)
        if key is not None and key not in self._users.values():
            self._locks.pop(key).close()


def _lock(key: str, address: str) -> ExitStack:
    name = f"nfrange-{hashlib.sha256(key.encode()).hexdigest()[:16]}.lock"
    path, held = Path(tempfile.gettempdir(), name), ExitStack()
    in_use = InstrumentError(
        f"{address} is in use by another scan or window of nfrange. End that one first"
    )
    try:
        held.enter_context(locked(path, in_use))
    except sqlite3.Error as error:
        raise InstrumentError(f"cannot make the lock {path} for {address} ({error})") from None
    with suppress(OSError):  # after a crash, another user must be able to take it over
        if not path.is_symlink():
            path.chmod(0o666)
    return held
