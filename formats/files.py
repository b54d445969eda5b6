"""Files that appear whole or not at all."""

import errno
import glob
import os
import shutil
import time
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TextIO

import tomli_w

from ..core import InputError, StorageError, read_text

_ABANDONED = 60.0  # seconds without a write


def check_folder(path: Path) -> None:
    """Raise `InputError` if the folder of a file name does not exist."""
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist")


def check_new_file(path: Path, what: str) -> None:
    """Raise `InputError` if a name is taken, or has no folder. `what` is as in "a run"."""
    if os.path.lexists(path):
        raise InputError(f"{path} exists, and {what} never replaces a file. Choose another name")
    check_folder(path)


@contextmanager
def partial_file(path: Path) -> Iterator[Path]:
    """Yield a name beside `path` to write to and then rename. What is left there is deleted."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    for leftover in path.parent.glob(f".{glob.escape(path.name)}.*.partial"):  # of a killed process
        with suppress(OSError):
            if time.time() - leftover.stat().st_mtime > _ABANDONED:
                leftover.unlink()
    try:
        yield partial
    finally:
        with suppress(OSError):
            partial.unlink()


@contextmanager
def whole_path(path: Path) -> Iterator[Path]:
    """Yield a name to write to. The file then appears under `path` whole, or not at all."""
    with _writing(path), partial_file(path) as partial:
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())  # or a power cut could leave an empty file in place of the old
        partial.replace(path)


@contextmanager
def whole_file(path: Path, encoding: str) -> Iterator[TextIO]:
    """Yield an open text file, which then appears under `path` whole, or not at all."""
    with whole_path(path) as partial, partial.open("w", encoding=encoding, newline="") as file:
        yield file


@contextmanager
def whole_folder(path: Path) -> Iterator[Path]:
    """Yield a new folder to fill, which then appears under `path` whole, or not at all."""
    check_new_file(path, "a folder of sweeps")
    with _writing(path), partial_file(path) as partial:
        try:
            partial.mkdir()
            yield partial
            partial.rename(path)
        finally:
            shutil.rmtree(partial, ignore_errors=True)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise StorageError(
                f"{path}: the disk is full. Any earlier file of that name is intact"
            ) from None
        raise InputError(f"{path}: cannot write it: {error.strerror or error}") from None


def write_toml(path: Path, table: Mapping[str, Any]) -> None:
    """Write a table that holds no None. A file that it replaces keeps its comments and order."""
    text = (path.is_file() and _edited(path, table)) or tomli_w.dumps(table)
    with whole_file(path, "utf-8") as file:
        file.write(text)


def _edited(path: Path, table: Mapping[str, Any]) -> str | None:
    """Return the file's text changed to hold the table, if that can be done exactly."""
    import tomlkit  # slow to import, and seldom needed

    with suppress(ValueError, TypeError, tomlkit.exceptions.TOMLKitError):  # pyright: ignore
        _update(document := tomlkit.parse(read_text(path)), table)
        if tomllib.loads(text := tomlkit.dumps(document)) == table:
            return text
    return None


def _update(old: Any, new: Any) -> None:
    for key in [key for key in old if key not in new] if isinstance(new, Mapping) else ():
        del old[key]
    for key, value in new.items() if isinstance(new, Mapping) else enumerate(new):
        before = old.get(key) if isinstance(new, Mapping) else old[key]
        are_tables = isinstance(before, Mapping) and isinstance(value, Mapping)
        are_lists = isinstance(before, list) and isinstance(value, list)
        if are_tables or (are_lists and len(before) == len(value)):  # pyright: ignore
            _update(before, value)
        elif before != value:
            old[key] = value
