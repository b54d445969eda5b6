"""Steps through the lines of a file, and names the one at fault."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import TextIO

import numpy as np
from numpy.typing import ArrayLike

from ...core import ComplexArray, InputError, RealArray, read_text

_LARGEST = 1e100  # so that squares stay finite


class Lines:
    """A cursor over a file's lines, which skips blank lines and `comments`.

    `number` is the number of the line that was read last.
    """

    def __init__(
        self, path: Path, comments: tuple[str, ...] = (), texts: list[str] | None = None
    ) -> None:
        self.path, self._comments, self.number = path, comments, 0
        self.texts = read_text(path).split("\n") if texts is None else texts

    def peek(self) -> str | None:
        """Return the next line that says something, or None at the end."""
        while self.number < len(self.texts):
            if (text := self.texts[self.number].strip()) and not text.startswith(self._comments):
                return text
            self.number += 1
        return None

    def text(self, even_blank: bool = False) -> str:
        """Read a line."""
        if (self.number >= len(self.texts)) if even_blank else (self.peek() is None):
            raise self.error("the file ends too soon")
        self.number += 1
        return self.texts[self.number - 1].strip()

    def numbers(self, count: int) -> list[float]:
        """Read a line that begins with `count` numbers."""
        return self.parsed(self.text(), count)

    def parsed(self, text: str, count: int) -> list[float]:
        """Return the first numbers in a text of the line last read."""
        try:
            values = [_float(part) for part in re.split(r"[\s,;]+", text.strip())[:count]]
        except ValueError:
            values = []
        if len(values) < count or not all(abs(value) < _LARGEST for value in values):
            what = "a finite number" if count == 1 else f"{count} finite numbers"
            raise self.error(f"expected {what}, and found {text[:60]!r}")
        return values

    def whole(self, value: float, what: str, least: int = 1) -> int:
        """Return a count. None can exceed the file's lines, so nothing large is made for a slip."""
        if value != int(value) or not least <= value <= len(self.texts):
            raise self.error(f"{value:g} cannot be its number of {what}")
        return int(value)

    def block(self, rows: int, columns: int) -> RealArray:
        """Read (rows, columns) numbers."""
        if self.peek() is None or rows > len(self.texts) - self.number:
            raise self.error(f"the file ends before its {rows} rows do")
        texts = [text.replace(",", " ") for text in self.texts[self.number : self.number + rows]]
        try:
            table = np.loadtxt(texts, comments=None, ndmin=2) if rows else np.zeros((0, columns))
        except ValueError:
            table = np.zeros((0, 0))
        if table.shape == (rows, columns) and (np.abs(table) < _LARGEST).all():
            self.number += rows
            return table
        return np.array([self._row(columns) for _ in range(rows)])

    def rest(self, columns: int) -> RealArray:
        """Read rows of numbers, up to the next line that does not begin with a number."""
        self.peek()
        later = (n for n in range(self.number, len(self.texts)) if not is_row(self.texts[n]))
        rows = next(later, len(self.texts)) - self.number
        return self.block(max(rows, 1), columns)

    def finish(self) -> None:
        """Refuse a file that goes on after all that it has announced."""
        if self.peek() is not None:
            self.text()
            raise self.error("there is more than the header announces")

    def error(self, problem: str) -> InputError:
        """Return the error for the line last read."""
        return InputError(f"{self.path}, line {max(self.number, 1)}: {problem}")

    def _row(self, columns: int) -> list[float]:
        text = self.text()
        if len(re.split(r"[\s,;]+", text.strip(",;"))) > columns:
            raise self.error(f"expected {columns} numbers, and found more")
        return self.parsed(text, columns)


def _float(text: str) -> float:
    """Fortran writes D for a double's exponent, and no letter before one of three digits."""
    text = re.sub(r"(?i)(?<=[\d.])(d|(?=[-+]\d{3}$))", "e", text.replace("\N{MINUS SIGN}", "-"))
    return float(text)


def is_row(text: str) -> bool:
    """Return whether a line begins with a number."""
    return bool(re.match(r"\s*[-+\N{MINUS SIGN}]?\.?\d", text))


def pairs(table: RealArray) -> ComplexArray:
    """Return (k, n) complex columns from (n, 2 k) real and imaginary ones."""
    return (table[:, 0::2] + 1j * table[:, 1::2]).T


def write_rows(file: TextIO, columns: Iterable[ArrayLike]) -> None:
    """Write arrays side by side, each complex one as two columns."""
    arrays = np.broadcast_arrays(*map(np.asarray, columns))
    parts = [
        p.ravel()
        for a in arrays
        for p in ((np.real(a), np.imag(a)) if np.iscomplexobj(a) else (a,))
    ]
    np.savetxt(file, np.column_stack(parts), "% .10E")
