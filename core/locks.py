"""Locks between processes, which the system releases if their owner dies."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path


@contextmanager
def locked(path: Path, refusal: Exception) -> Iterator[None]:
    """Hold a lock file, or raise `refusal` if another holds it. SQLite makes that portable."""
    with closing(sqlite3.connect(path, timeout=0, check_same_thread=False)) as database:
        try:
            database.execute("PRAGMA journal_mode = OFF")
            database.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError:
            raise refusal from None
        try:
            yield
        finally:
            database.close()
            with suppress(OSError):
                path.unlink()
