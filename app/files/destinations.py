"""Refuses, before any work is done, a file that could not be written or holds an input."""

import itertools
import re
from collections.abc import Iterable
from pathlib import Path

from ...core import InputError
from ...formats import check_folder, is_pattern_file, is_run_file
from ...formats.tabular.names import PLACES, READINGS, meanings_of

PICTURES = (".png", ".pdf", ".svg")

#: How nfrange begins its tables of excitations, of an aperture field, and of vectors.
_OWN_RESULTS = re.compile(r"freq_hz,(state,)?(element,|x_mm,y_mm,(ex_re,|z_mm,.*z_re,))")
_PLAIN_HEADER = re.compile(r"[a-z][a-z0-9_]*(,[a-z][a-z0-9_]*)+")
_OWN_SAMPLES = "freq_hz,surface,x_mm,y_mm,z_mm,px,py,pz,"
_ROW_OF_NUMBERS = re.compile(r"\d\S*[,;\s]+\S*\d")
_START_BYTES = 20_000


def check_outputs(
    inputs: Iterable[Path], tables: Iterable[Path | None], picture: Path | None = None
) -> None:
    """Check some tables and a picture. None stands for a file that is not wanted."""
    taken = list(inputs)
    for path, endings in [*((table, (".csv",)) for table in tables), (picture, PICTURES)]:
        if path is not None:
            check_output(path, endings, taken)
            taken.append(path)


def check_output(
    path: Path, endings: tuple[str, ...], inputs: Iterable[Path] = (), for_samples: bool = False
) -> None:
    """Refuse a name with a wrong ending or no folder, and that of a run, a scan or an input.

    With `for_samples`, samples that nfrange itself has written may be replaced.
    """
    if path.suffix.lower() not in endings:
        raise InputError(f"{path}: the name must end in {' or '.join(endings)}")
    if is_run_file(path) or path.resolve() in [other.resolve() for other in inputs]:
        raise InputError(f"{path} holds other data, and is not overwritten. Choose another name")
    if path.is_file() and _may_be_raw(path, for_samples):
        raise InputError(
            f"{path} seems to hold a measured scan, and is not overwritten. Choose another name, "
            "or delete it first"
        )
    check_folder(path)


def unused_name(path: Path) -> Path:
    """Return the name, with a number added if a file has it already."""
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    return next(name for name in itertools.chain([path], numbered) if not name.exists())


def _may_be_raw(path: Path, for_samples: bool) -> bool:
    """Return whether a file may hold measurements, which no command could make again."""
    if path.suffix.lower() not in (".csv", ".h5", ".mat"):
        return False
    try:
        with path.open("rb") as file:
            start = file.read(_START_BYTES)
        if is_pattern_file(path):
            return False
    except (OSError, InputError):
        return True
    if start.startswith((b"\x89HDF", b"MATLAB")):
        return not for_samples or b"Near-field samples" not in path.read_bytes()
    header, *rows = start.decode("utf-8-sig", "replace").replace("\0", "").splitlines() or [""]
    if header.startswith(_OWN_SAMPLES):
        return not for_samples
    if not _PLAIN_HEADER.fullmatch(header):
        return any(map(_ROW_OF_NUMBERS.search, rows))
    roles = {meaning.role for meaning in meanings_of(header.split(","))}
    is_scan = bool(roles & set(READINGS) and roles & set(PLACES))
    return is_scan and not _OWN_RESULTS.match(header)
