"""The ``-wal`` file, in which SQLite keeps the newest samples of a run that is open."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

MISSING_WAL = (
    "this run was copied while it was open, or after a crash, and without its -wal file. That file "
    "holds the last seconds of samples, so copy it too if it still exists."
)

SQLITE_HEADER = b"SQLite format 3\0"
_WAL_BYTE = 18  # of SQLite's header; it is 2 while a run is open


def wal_of(path: Path) -> Path:
    """Return the name of a run's ``-wal`` file, which need not exist."""
    return Path(f"{path.resolve()}-wal")


def awaits_wal(path: Path) -> bool:
    """Return whether a run was left open, so that its newest part may be in a ``-wal`` file."""
    if wal_of(path).exists():
        return True
    with suppress(OSError), path.open("rb") as file:
        header = file.read(_WAL_BYTE + 1)
        return header.startswith(SQLITE_HEADER) and header[_WAL_BYTE:] == b"\2"
    return False


def is_writable(path: Path) -> bool:
    """Return whether SQLite can write a run and the files beside it."""
    return os.access(path, os.W_OK) and os.access(path.resolve().parent, os.W_OK)


def copied(path: Path, folder: Path) -> Path:
    """Return a copy of a run that was left open. SQLite must write in order to read it."""
    copy = Path(shutil.copyfile(path, folder / "run.nfr"))
    with suppress(FileNotFoundError):
        shutil.copyfile(wal_of(path), wal_of(copy))
    return copy
