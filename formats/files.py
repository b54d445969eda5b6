"""Files that appear whole or not at all."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TextIO

import tomli_w

from ..core import InputError


def check_folder(path: Path) -> None:
    """Refuse a file name whose folder does not exist."""
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist")


def check_new_file(path: Path, what: str) -> None:
    """Refuse a name that is taken, or has no folder. `what` is as in "a run"."""
    if os.path.lexists(path):
        raise InputError(f"{path} exists, and {what} never replaces a file. Choose another name")
    check_folder(path)


@contextmanager
def partial_file(path: Path) -> Iterator[Path]:
    """Yield a name beside `path` to write to and then rename. What is left there is deleted."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        yield partial
    finally:
        with suppress(OSError):
            partial.unlink()


@contextmanager
def whole_file(path: Path, encoding: str) -> Iterator[TextIO]:
    """Yield a text file that appears under its name whole or not at all."""
    try:
        with partial_file(path) as partial:
            with partial.open("w", encoding=encoding, newline="") as file:
                yield file
            partial.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from None


def write_toml(path: Path, table: Mapping[str, Any]) -> None:
    """Write a table that holds no None."""
    with whole_file(path, "utf-8") as file:
        file.write(tomli_w.dumps(table))
