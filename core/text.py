"""The one place where users' text files are opened and decoded."""

import codecs
import io
from pathlib import Path

from .errors import InputError
from .limits import MOST_FILE_BYTES

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def check_file(path: Path) -> None:
    """Raise `InputError` if a file does not exist, or is too large to be read."""
    try:
        size = path.stat().st_size
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    if size > MOST_FILE_BYTES:
        raise InputError(
            f"{path} has {size / 1e9:.3g} GB, and nfrange reads up to {MOST_FILE_BYTES / 1e9:g} GB"
        )


def read_text(path: Path, most_bytes: int = MOST_FILE_BYTES) -> str:
    """Return a file's text, or its start, with ``\\n`` line ends.

    A file without a byte-order mark is UTF-16 if every other byte is zero, else UTF-8 or, failing
    that, Windows' western code page. Numbers, keys and column names are ASCII in every code page,
    so only free text depends on that choice.
    """
    check_file(path)
    try:
        with path.open("rb") as file:
            data = file.read(min(most_bytes, path.stat().st_size or 2**24))  # a pipe has no size
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    for name, start in (("utf-16-be", 0), ("utf-16-le", 1)):
        if encoding is None and 4 * data[start:400:2].count(0) > len(data[:400]):
            encoding = name
    try:
        text = data.decode(encoding or "utf-8-sig", "replace" if encoding else "strict")
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"{path}: this is not plain text. Save it as UTF-8")
    return io.IncrementalNewlineDecoder(None, translate=True).decode(text, final=True)
