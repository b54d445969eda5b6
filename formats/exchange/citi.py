"""Keysight's CITIfile: lists of variables, and a block of pairs for each measured quantity."""

import math
import re
from pathlib import Path

import numpy as np

from ...core import MOST_SAMPLES, InputError, RealArray, check_count
from ..tabular.names import meaning_of
from ..tabular.raw_table import RawTable
from .lines import Lines

_PARTS = {"RI": ("re", "im"), "MAGANGLE": ("amp", "phase deg"), "DBANGLE": ("amp db", "phase deg")}
_PARTS |= {"MAG": ("amp",), "DB": ("amp db",)}


def read_citi(path: Path, texts: list[str]) -> RawTable:
    """Read one package. Its last variable changes fastest, and its frequencies are in hertz."""
    lines = Lines(path, ("!", "#", "COMMENT"), texts)
    counts, data, lists, blocks = dict[str, int](), [], [], []
    columns: dict[str, RealArray] = {}
    while lines.peek() is not None:
        word, *rest = lines.text().split()
        if (word := word.upper()) == "CITIFILE" and counts:
            raise lines.error("a second package begins here. Save each in a file of its own")
        if word == "VAR" and len(rest) == 3:
            counts[rest[0]] = lines.whole(lines.parsed(rest[2], 1)[0], "points")
        elif word == "DATA":
            if len(rest) != 2 or rest[1].upper() not in _PARTS:
                raise lines.error(f"expected a name, and one of the forms {', '.join(_PARTS)}")
            data.append((rest[0], _PARTS[rest[1].upper()]))
        elif word in ("VAR_LIST_BEGIN", "SEG_LIST_BEGIN"):
            lists.append(lines.rest(1)[:, 0] if word[0] == "V" else _segments(lines))
        elif word == "BEGIN" and len(blocks) < len(data):
            blocks.append(lines.block(math.prod(counts.values()), len(data[len(blocks)][1])))
        elif word == "CONSTANT" and len(rest) == 2 and meaning_of(rest[0]).role:
            columns[_name_of(rest[0])] = np.array(lines.parsed(rest[1], 1))
        elif word == "BEGIN" or re.match(r"[-+.\d]", word):
            raise lines.error("there is more than the header announces")
    if [*map(len, lists)] != [*counts.values()] or not 0 < len(data) == len(blocks):
        raise InputError(f"{path}: it needs a list for each VAR, and a block for each DATA")
    places = np.meshgrid(*lists, indexing="ij")
    columns |= {_name_of(name): each.ravel() for name, each in zip(counts, places, strict=True)}
    for (name, parts), block in zip(data, blocks, strict=True):
        own = name if meaning_of(f"re {name}").role or len(data) > 1 else ""
        columns |= {
            f"{own} {part}".strip(): each for part, each in zip(parts, block.T, strict=True)
        }
    return RawTable.of(path, columns)


def _name_of(variable: str) -> str:
    meaning = meaning_of(variable)
    return f"{variable} Hz" if meaning.role == "freq" and meaning.unit is None else variable


def _segments(lines: Lines) -> RealArray:
    parts = [np.zeros(0)]
    while (lines.peek() or "").upper().startswith("SEG "):
        first, last, count = lines.parsed(lines.text()[4:], 3)
        parts.append(np.linspace(first, last, lines.whole(count, "points")))
        check_count(sum(map(len, parts)), MOST_SAMPLES, "points")
    return np.concatenate(parts)
