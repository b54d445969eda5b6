"""The ways in which a cell spells a number: its marks, its exponent, its unit and its parts."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from ...core import UNITS, InputError
from .levels import LEVELS, level_in
from .names import ANGLES, HERTZ, LENGTHS, plain

DecimalMark = Literal["point", "comma"]

_DASHES = "-\N{MINUS SIGN}\N{HYPHEN}\N{NON-BREAKING HYPHEN}\N{FIGURE DASH}\N{EN DASH}\N{EM DASH}"
_SPACERS = (
    "'\N{RIGHT SINGLE QUOTATION MARK} \N{NO-BREAK SPACE}\N{THIN SPACE}\N{NARROW NO-BREAK SPACE}"
)
#: How programs and people write that there is no number.
MISSING = re.compile(rf"(?i)|[{_DASHES}]+|na|n/a|null|none|#[a-z/0#]+[!?]?|-?1\.#(ind|qnan|inf)0*")

_SIGN = rf"[{_DASHES}+]"
_DIGITS = rf"(?:\d(?:[\d.,]|[{_SPACERS}](?=\d{{3}}(?!\d)))*+(?<!,)|[.,]\d++)"
_SIZE = rf"(?:{_DIGITS}(?:[ed]{_SIGN}?\d++)?|nan|inf(?:inity)?)"
_REAL = rf"{_SIGN}?{_SIZE}"
_PLAIN = re.compile(_REAL, re.IGNORECASE)
_WITH_UNIT = re.compile(rf"({_REAL})\s?(\D.{{0,12}})", re.IGNORECASE)
_COMPLEX = re.compile(
    rf"\(?(?:({_REAL}) ?(?={_SIGN}))?({_SIGN}?) ?(?:({_SIZE})\*?[ij]|[ij]\*?({_SIZE}))\)?",
    re.IGNORECASE,
)
_PAIR = re.compile(r"\( *([-+.\de]+) *, *([-+.\de]+) *\)", re.IGNORECASE)
_MANTISSA = re.compile(r"[\d.,]+")
_PYTHON = str.maketrans(
    dict.fromkeys(_DASHES, "-") | dict.fromkeys(_SPACERS) | {"d": "e", "D": "e"}
)
#: For each mark, the numbers in which it may part thousands.
_GROUPED = {
    mark: re.compile(rf"[1-9]\d{{0,2}}(\{mark}\d{{3}})+(\{other}\d*)?")
    for mark, other in (",.", ".,")
}


class Spelling(NamedTuple):
    """The one or two `parts` of a number as Python writes them, but for their marks."""

    parts: tuple[str, ...]
    unit: str = ""


@dataclass(frozen=True, eq=False)
class Numbers:
    """A column's `values`, the `unit` of its cells, and the first row that is `garbled`."""

    values: np.ndarray
    unit: str = ""
    garbled: int | None = None


class UnclearMarkError(InputError):
    """The mark in a `cell` may be a decimal mark or part thousands."""

    def __init__(self, cell: str) -> None:
        super().__init__(cell)
        self.cell = cell


def is_number(cell: str, may_have_unit: bool = True) -> bool:
    """Return whether a cell spells a real or a complex number."""
    if _PLAIN.fullmatch(cell):
        return True
    return (found := spelling_of(cell)) is not None and (may_have_unit or not found.unit)


@lru_cache(maxsize=8192)
def spelling_of(cell: str) -> Spelling | None:
    """Return a cell's number, or None if it holds none.

    Examples
    --------
    >>> spelling_of("1.5D-3 GHz"), spelling_of("1-2,5i")
    (Spelling(parts=('1.5e-3',), unit='GHz'), Spelling(parts=('1', '-2,5'), unit=''))
    """
    if len(cell) > 100:
        return None
    if _PLAIN.fullmatch(cell):
        return Spelling((cell.translate(_PYTHON),))
    if (found := _WITH_UNIT.fullmatch(cell)) and (unit := unit_named(found[2])):
        return Spelling((found[1].translate(_PYTHON),), unit)
    if found := _COMPLEX.fullmatch(cell):
        parts = (found[1] or "0", found[2] + (found[3] or found[4]))
        return Spelling(tuple(part.translate(_PYTHON) for part in parts))
    return Spelling(found.groups()) if (found := _PAIR.fullmatch(cell)) else None


@lru_cache(maxsize=256)
def unit_named(text: str) -> str | None:
    """Return the unit that a text is, of length, frequency, angle or level."""
    word = plain(text).strip()
    level, rest = level_in(word)
    known = LENGTHS.get(word) or HERTZ.get(word) or ANGLES.get(word)
    return known or (None if rest.strip(" )") else level)


def read_numbers(columns: Sequence[Sequence[str]], decimal: DecimalMark | None) -> list[Numbers]:
    """Read the columns of one table, which share their decimal mark unless one shows its own."""
    quick = [None if decimal == "comma" else _as_python_does(cells) for cells in columns]
    if all(each is not None for each in quick):
        return [Numbers(each) for each in quick if each is not None]
    spelled = [{cell: spelling_of(cell) for cell in dict.fromkeys(cells)} for cells in columns]
    marks: list[DecimalMark] = [decimal] * len(columns) if decimal else _decimal_marks(spelled)
    return [
        _numbers(cells, own, mark) if ready is None or mark == "comma" else Numbers(ready)
        for cells, own, mark, ready in zip(columns, spelled, marks, quick, strict=True)
    ]


def _as_python_does(cells: Sequence[str]) -> np.ndarray | None:
    with suppress(ValueError):
        return None if "_" in "".join(cells) else np.array(list(map(float, cells)))
    return None


def _decimal_marks(columns: list[dict[str, Spelling | None]]) -> list[DecimalMark]:
    """A mark that comes twice in a number, or before the other, parts thousands."""
    shown: list[DecimalMark | None] = []
    marked: dict[str, list[str]] = {",": [], ".": []}
    for spellings in columns:
        parts = (part for each in spellings.values() if each for part in each.parts)
        digits = [found[0] for part in parts if (found := _MANTISSA.search(part))]
        several = [each for each in digits if each.count(",") + each.count(".") > 1]
        grouping = {mark for mark in ",." if any(map(_GROUPED[mark].fullmatch, several))}
        shown.append(None if len(grouping) != 1 else "point" if "," in grouping else "comma")
        for mark, found in marked.items() if shown[-1] is None else ():
            found += (
                each for each in digits if each.count(",") + each.count(".") == 1 and mark in each
            )
    commas, points = marked.values()
    may_group = {mark: all(map(_GROUPED[mark].fullmatch, found)) for mark, found in marked.items()}
    common: DecimalMark = "comma" if commas else "point"
    if set(shown) - {None} == {"point"} and may_group[","]:
        common = "point"
    elif set(shown) - {None} == {"comma"} and may_group["."]:
        common = "comma"
    elif commas and (points or may_group[","]):
        unclear = (each for mark in ",." for each in marked[mark] if _GROUPED[mark].fullmatch(each))
        if (cell := next(unclear, None)) is not None:
            raise UnclearMarkError(cell)
    return [own or common for own in shown]


def _numbers(
    cells: Sequence[str], spelled: dict[str, Spelling | None], mark: DecimalMark
) -> Numbers:
    units = [*dict.fromkeys(each.unit for each in spelled.values() if each and each.unit)]
    is_complex = any(each and len(each.parts) == 2 for each in spelled.values())
    known: dict[str, complex | float] = {}
    for cell, each in spelled.items():
        with suppress(ValueError):
            if each is not None:
                parts = [_float(part, mark) for part in each.parts]
                known[cell] = (complex(*parts) if is_complex else parts[0]) * _ratio(
                    each.unit, units
                )
            elif MISSING.fullmatch(cell):
                known[cell] = np.nan
    garbled = next((cell for cell in spelled if cell not in known), None)
    values = np.array([known.get(cell, np.nan) for cell in cells])
    return Numbers(values, "".join(units[:1]), None if garbled is None else cells.index(garbled))


def _float(text: str, mark: DecimalMark) -> float:
    other = "," if mark == "point" else "."
    if (
        other in text
        and (digits := _MANTISSA.search(text))
        and _GROUPED[other].fullmatch(digits[0])
    ):
        text = text.replace(other, "")
    return float(text if mark == "point" else text.replace(",", "."))


def _ratio(unit: str, units: list[str]) -> float:
    """Return the factor from a cell's unit to the first of its column, or raise `ValueError`."""
    if len(units) < 2 or unit == units[0]:
        return 1.0
    for factors in (UNITS["length"], UNITS["frequency"]):
        if unit in factors and units[0] in factors:
            return factors[unit] / factors[units[0]]
    own, first = LEVELS.get(unit), LEVELS.get(units[0])
    if not (own and first and own.quantity and own.quantity == first.quantity):
        raise ValueError(unit)
    if own.is_db or first.is_db or own.is_squared != first.is_squared:
        raise ValueError(unit)
    return (own.factor / first.factor) ** (1 + own.is_squared)
