"""The named arrays in files of NumPy, MATLAB, HDF5 and JSON. Nothing is unpickled."""

import json
import math
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ...core import MOST_FILE_BYTES, InputError, check_count, check_file, read_text
from .matlab_tags import check_tags
from .names import meaning_of
from .raw_table import naming

_HDF5 = b"\x89HDF"
#: The names of the groups that hold a variable, and then its own.
_Path = tuple[str, ...]


def read_arrays(path: Path, with_units: bool = False) -> dict[str, np.ndarray]:
    """Return each variable by its name. The fields of a structure count as variables.

    Variables of the same name keep those of their groups, as in ``Ex/re``. `with_units` adds any
    unit that the file stores beside a variable to its name.
    """
    with opening(path, "file of arrays"), path.open("rb") as file:
        start, units = file.read(520), {}
        file.seek(0)
        if _HDF5 in (start[:4], start[512:516]):
            found, units = _of_hdf5(path, is_matlab=start.startswith(b"MATLAB"))
        elif start.startswith(b"PK"):
            check_unpacked(path)
            found = dict(np.load(file, allow_pickle=False))
        elif start.startswith(b"\x93NUMPY"):
            found = {path.stem: np.array(np.load(path, mmap_mode="r", allow_pickle=False))}
        elif start.startswith(b"MATLAB") or path.suffix.lower() == ".mat":
            found = _of_matlab(file)
        else:
            found = _of_json(read_text(path))
        arrays = dict(_flattened(found, ()))
        for names, array in arrays.items():
            # A NaN of the signalling kind would draw a warning wherever it goes.
            if array.dtype.kind in "fc" and (is_gap := np.isnan(array)).any():
                arrays[names] = np.where(is_gap, np.nan, array)
    counts, named = Counter(names[-1] for names in arrays), {}
    for names, array in arrays.items():
        name = names[-1] if counts[names[-1]] == 1 else "/".join(names)
        unit = units.get("/".join(names), "1") if with_units else "1"
        is_said = (
            unit == "1" or meaning_of(name).unit == meaning_of(f"{name} {unit}").unit is not None
        )
        named[name if is_said else f"{name} ({unit})"] = array
    return named


@contextmanager
def opening(path: Path, kind: str) -> Iterator[None]:
    """Turn whatever a parser raises on a damaged file into an `InputError`."""
    check_file(path)
    try:
        with warnings.catch_warnings(action="ignore"), naming(path):
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{path}: this is not a {kind}, or it is damaged ({error})") from None


def check_unpacked(path: Path) -> None:
    """Refuse an archive that would be too large once it is unpacked."""
    with zipfile.ZipFile(path) as archive:
        check_count(sum(e.file_size for e in archive.infolist()), MOST_FILE_BYTES, "unpacked bytes")


def _of_matlab(file: Any) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat

    check_tags(file.read())
    file.seek(0)
    size = sum(8 * math.prod(shape) for _, shape, _ in whosmat(file))
    check_count(size, MOST_FILE_BYTES, "unpacked bytes")
    return {name: own for name, own in loadmat(file, simplify_cells=True).items() if name[0] != "_"}


def _of_hdf5(path: Path, is_matlab: bool) -> tuple[dict[str, Any], dict[str, str]]:
    import h5py  # slow to import, and seldom needed

    def value_of(data: Any) -> Any:
        value = np.asarray(data.asstr()[()] if h5py.check_string_dtype(data.dtype) else data[()])
        if value.dtype.names in (("real", "imag"), ("re", "im")):
            value = value[value.dtype.names[0]] + 1j * value[value.dtype.names[1]]
        if data.attrs.get("MATLAB_class") == b"char":
            return np.array("".join(map(chr, value.ravel().astype(int))))
        return np.squeeze(value.T) if is_matlab else value

    with h5py.File(path, "r") as file:
        found: dict[str, Any] = {}
        # This follows no link to another file, and data that lie in one are left out.
        file.visititems(lambda name, item: found.update({name: item}))
        own = {
            n: d
            for n, d in found.items()
            if isinstance(d, h5py.Dataset) and not (d.external or d.is_virtual)
        }
        check_count(sum(data.nbytes for data in own.values()), MOST_FILE_BYTES, "unpacked bytes")
        stated = {
            name: data.attrs.get("units", data.attrs.get("unit")) for name, data in own.items()
        }
        units = {
            n: u.decode() if isinstance(u, bytes) else str(u)
            for n, u in stated.items()
            if u is not None
        }
        known = {name: value for name, value in file.attrs.items() if meaning_of(name).role}
        return known | {name: value_of(data) for name, data in own.items()}, units


def _of_json(text: str) -> dict[str, Any]:
    decoder, documents, end = json.JSONDecoder(), [], 0
    while (end := json.decoder.WHITESPACE.match(text, end).end()) < len(text):  # pyright: ignore
        document, end = decoder.raw_decode(text, end)  # there may be one in each line
        documents.append(document)
    whole = documents[0] if len(documents) == 1 else documents
    return whole if isinstance(whole, dict) else {"table": whole}


def _flattened(found: Mapping[str, Any], above: _Path) -> Iterator[tuple[_Path, np.ndarray]]:
    for name, value in found.items():
        names = (*above, *name.split("/"))
        if isinstance(value, list) and value and all(isinstance(each, dict) for each in value):
            keys = dict.fromkeys(key for each in value for key in each)
            value = {key: [each.get(key) for each in value] for key in keys}
        if isinstance(value, dict):
            yield from _flattened(value, names)
        elif (array := _as_array(value)).dtype.names:
            yield from _flattened({field: array[field] for field in array.dtype.names or ()}, names)
        elif array.size:
            yield names, array


def _as_array(value: Any) -> np.ndarray:
    """Return numbers, with NaN for None, or else text."""
    try:
        array = np.asarray(value)
        return (
            array.astype(float)
            if array.dtype.kind == "O"
            else array.astype(str)
            if array.dtype.kind == "S"
            else array
        )
    except (TypeError, ValueError):
        return np.asarray(np.frompyfunc(str, 1, 1)(np.array(value, object, ndmin=1)), str)
