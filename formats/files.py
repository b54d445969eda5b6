"""What every writer does before its file appears."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..core import InputError


def check_folder(path: Path) -> None:
    """Refuse a file name whose folder does not exist."""
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist")


@contextmanager
def partial_file(path: Path) -> Iterator[Path]:
    """Yield a name beside `path` to write to and then rename. What is left there is deleted."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        yield partial
    finally:
        with suppress(OSError):
            partial.unlink()
