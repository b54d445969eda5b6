"""Checks the tags of a MATLAB 5 file. SciPy's reader trusts them, and a wrong one ends Python."""

import struct
import zlib
from collections.abc import Iterator

from ...core import MOST_FILE_BYTES, check_count

_HEADER_BYTES = 128
_NUMBERS, _TEXT, _MATRIX, _COMPRESSED = {*range(1, 8), 9, 12, 13}, {16, 17, 18}, 14, 15
#: The classes of arrays that hold other arrays, and those of text and of sparse matrices.
_CONTAINERS, _CHARACTERS, _SPARSE = {1, 2, 3, 16, 17}, 4, 5
_COMPLEX = 0x800


def check_tags(content: bytes) -> None:
    """Raise `ValueError` if an element has a type or a length that it cannot have."""
    if 0 in content[:4]:
        return  # version 4 has no tags
    order = "<" if content[126:128] == b"IM" else ">"
    for kind, body in _elements(memoryview(content)[_HEADER_BYTES:], order):
        if kind == _COMPRESSED:
            unpacked = zlib.decompressobj().decompress(body, MOST_FILE_BYTES + 1)
            check_count(len(unpacked), MOST_FILE_BYTES, "unpacked bytes")
            kind, body = next(_elements(memoryview(unpacked), order), (0, body))
        if kind != _MATRIX:
            raise ValueError(f"a variable has the type {kind}")
        _check_matrix(body, order)


def _check_matrix(body: memoryview, order: str) -> None:
    if not (parts := list(_elements(body, order))):
        return
    (flags,) = struct.unpack_from(f"{order}I", parts[0][1])
    holds_arrays = (array_class := flags & 0xFF) in _CONTAINERS
    # After the flags, the shape and the name come any indices, and the real and imaginary parts.
    count = 4 + 2 * (array_class == _SPARSE) + (array_class != _CHARACTERS and flags & _COMPLEX > 0)
    if len(parts[0][1]) != 8 or not (
        holds_arrays or (len(parts) == count and len(parts[1][1]) >= 8)
    ):
        raise ValueError("a variable has the wrong parts")
    for kind, part in parts:
        if kind == _MATRIX and holds_arrays:
            _check_matrix(part, order)
        elif kind not in _NUMBERS | _TEXT:
            raise ValueError(f"a part of a variable has the type {kind}")


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """Yield the type and the content of each. A small one keeps both within its tag."""
    while len(data) >= 8:
        kind, size = struct.unpack_from(f"{order}II", data)
        start, end = 8, 8 + size + (-size % 8) * (kind != _COMPRESSED)
        if kind >> 16:
            kind, size, start, end = kind & 0xFFFF, kind >> 16, 4, 8
        if start + size > min(end, len(data)):
            raise ValueError("a variable is cut short")
        yield kind, data[start : start + size]
        data = data[end:]
