"""Tells the format of a file by its content. Its ending counts only where the content is mute."""

import re
import zipfile
from contextlib import suppress
from pathlib import Path

from ..core import InputError, check_file, read_text
from .tabular.cells import is_number
from .tabular.names import meanings_of

#: The kind of any other text, and those of the files that hold named arrays.
TEXT, ARRAYS = ".txt", (".npy", ".npz", ".mat", ".h5", ".json")
TOUCHSTONE, FOLDER = ".snp", "folder"

_START_BYTES = 20_000
_MAGIC = {b"\x93NUMPY": ".npy", b"\x89HDF": ".h5", b"MATLAB ": ".mat", b"\xd0\xcf\x11\xe0": ".xls"}
_MAGIC |= {b"SQLite format 3": ".nfr"}
_SAME = {".xlsm": ".xlsx", ".hdf5": ".h5", ".nc": ".h5", ".ods": ".xls", ".pln": ".msi"}
_SAME |= {".hfe": ".efe", ".citi": ".cti"}
_BINARY = (".npy", ".npz", ".mat", ".h5", ".xlsx", ".xls", ".nfr")
_MARKS = {
    TOUCHSTONE: r"^ *#(?=.*\b[syzgh]\b)(?=.*\b(ri|ma|db)\b)"
    r"([ \t]*([kmg]?hz|[syzgh]|ri|ma|db|r|[\d.,e+]+)\b){2,6}[ \t]*(!.*)?$",
    ".cti": r"^ *CITIFILE ",
    ".trx": r"\A *TRXV\d",
    ".ffe": r"^##File Type: *Far field",
    ".efe": r"^##File Type: *\w+ near field",
    ".ffs": r"^// *CST Farfield Source File",
    ".msi": r"^HORIZONTAL[ \t]+\d+[ \t]*$",
    ".grd": r"^\+\+\+\+.*\n[ \t]*1[ \t]*$",
    ".nfd": r"\A *#Index, *X, *Y, *Z.*\nFrequencies ",
    ".fld": r"\A *Grid Output Min",
}
#: How many numbers the first lines hold, in formats that have no words of their own.
_SHAPES = {
    ".cut": r"\w 7 [46] [46]",
    ".sph": r"\w \w [45] \w 5 5 \w \w 2 4",
    ".ffd": r"3 3 (4 4|F)",
}


def kind_of(path: Path) -> str:
    """Return the usual ending of a file's format, or `TEXT`, `TOUCHSTONE` or `FOLDER`."""
    if path.is_dir():
        return FOLDER
    ending = TOUCHSTONE if has_touchstone_ending(path) else path.suffix.lower()
    ending, start = _SAME.get(ending, ending), _first_bytes(path)
    if kind := next((kind for magic, kind in _MAGIC.items() if start.startswith(magic)), None):
        return kind
    if start.startswith(b"PK\x03\x04"):
        return _of_archive(path, ending)
    if ending in _BINARY and (not start or b"\0\0" in start):
        return ending
    text = read_text(path, _START_BYTES)
    marked = (kind for kind, mark in _MARKS.items() if re.search(mark, text, re.I | re.M))
    lines = text.split("\n")[:60]
    counts = " ".join(map(_count_of_numbers, lines[:10]))
    shaped = (kind for kind, shape in _SHAPES.items() if re.match(shape, counts))
    if kind := next(marked, None) or next(shaped, None):
        return kind
    if re.match(r'\s*(\{\s*"|\[\s*[\[{])', text) or (
        ending == ".json" and text.lstrip()[:1] == "["
    ):
        return ".json"
    # A damaged file should get the message of its own format.
    return ending if ending in (*_MARKS, *_SHAPES) and not any(map(_is_header, lines)) else TEXT


def has_touchstone_ending(path: Path) -> bool:
    """Return whether a file is named as a Touchstone file is."""
    return bool(re.fullmatch(r"(?i)\.(s\d+p|ts)", path.suffix))


def _first_bytes(path: Path) -> bytes:
    check_file(path)
    with suppress(OSError), path.open("rb") as file:
        return file.read(64)
    return b"?"  # reading it as text will say why it cannot be read


def _of_archive(path: Path, ending: str) -> str:
    with suppress(Exception), zipfile.ZipFile(path) as archive:
        names = archive.namelist()
        if all(name.endswith(".npy") for name in names):
            return ".npz"
        ending = (
            ".xlsx" if "xl/workbook.xml" in names else ".xls" if "content.xml" in names else ending
        )
    if ending not in _BINARY:
        raise InputError(f"{path} is an archive. Unpack it first")
    return ending


def _count_of_numbers(line: str) -> str:
    words = line.split()
    if re.match(r"(?i)frequencies \d+$", " ".join(words)):
        return "F"
    return (
        str(len(words)) if 0 < len(words) < 10 and all(is_number(w, False) for w in words) else "T"
    )


def _is_header(line: str) -> bool:
    names = re.split(r"[,;\t|]" if re.search(r"[,;\t|]", line) else r" +", line.strip()[:2000])
    return (
        line[:1] not in "!#/*"
        and sum(meaning.role is not None for meaning in meanings_of(names)) > 2
    )
