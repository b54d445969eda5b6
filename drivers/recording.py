"""Records every byte on every link, and the calls of the drivers that caused them."""

import json
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import wraps
from importlib.metadata import version
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from ..core import InputError

FORMAT_VERSION = 1

_files: list[TextIO] = []
_writing = threading.RLock()  # re-entrant, since a signal handler may send a stop


@contextmanager
def wire_log(path: str | Path) -> Iterator[None]:
    """Add all traffic with instruments to a file, for as long as a ``with`` statement lasts.

    Open the station inside that statement, or the log cannot be replayed.

    Parameters
    ----------
    path
        A new file, or an earlier wire log. Each of its lines is a JSON object.

    Raises
    ------
    InputError
        If the file holds something else, or cannot be written.
    """
    path = Path(path)
    try:
        if path.is_file() and path.stat().st_size and not is_wire_log(path):
            raise InputError(f"{path} holds other data than a wire log. Choose another name")
        file = path.open("a", encoding="ascii", buffering=1)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror or error}") from None
    try:
        _write(file, {"wire_log": FORMAT_VERSION, "nfrange": version("nfrange")})
        _files.append(file)
        yield
    finally:
        with _writing, suppress(OSError):
            _files.remove(file)
            file.close()


def is_wire_log(path: Path) -> bool:
    """Return whether a file begins as a wire log does."""
    with path.open("rb") as file:
        return file.read(12) == b'{"wire_log":'


def is_recording() -> bool:
    """Return whether a log is being written."""
    return bool(_files)


def record(link: str, **entry: Any) -> None:
    """Add an entry about a link to every open log."""
    for file in tuple(_files):
        _write(file, {"time": round(time.time(), 3), "link": link, **entry})


def record_calls(driver: object, link: str, names: tuple[str, ...]) -> None:
    """Let some methods of a driver record their calls, except those that they make themselves."""
    inside = threading.local()

    def recorded(name: str, method: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(method)
        def call(*arguments: Any, **keywords: Any) -> Any:
            if getattr(inside, "is_set", False):
                return method(*arguments, **keywords)
            inside.is_set = True
            record(
                link, call=name, arguments=arguments, **({"keywords": keywords} if keywords else {})
            )
            try:
                result = method(*arguments, **keywords)
            except BaseException as error:
                record(link, ended=name, error=type(error).__name__, message=str(error))
                raise
            finally:
                inside.is_set = False
            record(link, ended=name, result=result)
            return result

        return call

    for name in names:
        setattr(driver, name, recorded(name, getattr(driver, name)))


def plain(value: Any) -> Any:
    """Return what JSON can hold of an array: complex numbers become pairs."""
    array = np.asarray(value)
    if array.dtype == object:
        return str(value)
    return (
        np.stack([np.real(array), np.imag(array)], -1) if np.iscomplexobj(array) else array
    ).tolist()


def _write(file: TextIO, entry: dict[str, Any]) -> None:
    with _writing, suppress(OSError, ValueError):  # a full disk must not keep a stop from going out
        file.write(json.dumps(entry, default=plain) + "\n")
