"""What a report consists of, whatever its format. All text in it is plain."""

import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from ..pictures.saving import Drawing, styled

Tone = Literal["plain", "good", "doubt", "bad", "simulated"]

#: The background and the text of a paragraph that must not be overlooked.
TONES: dict[Tone, tuple[str, str]] = {
    "good": ("#1b7a3d", "#ffffff"),
    "doubt": ("#b3500b", "#ffffff"),
    "bad": ("#c62828", "#ffffff"),
    "simulated": ("#ffd54f", "#000000"),
}


class Heading(NamedTuple):
    text: str
    level: int


class Paragraph(NamedTuple):
    text: str
    tone: Tone


class Table(NamedTuple):
    rows: list[list[str]]
    has_header: bool


class Picture(NamedTuple):
    png: bytes
    words: str
    aspect: float  # height over width


@dataclass(eq=False)
class Document:
    """A `title` above `blocks`. `summary` holds the keys of ``nfrange report --json``."""

    title: str
    blocks: list[Heading | Paragraph | Table | Picture] = field(default_factory=list)
    summary: dict[str, Any] = field(default_factory=dict)

    def heading(self, text: str, level: int = 2) -> None:
        """Add one."""
        self.blocks.append(Heading(text, level))

    def say(self, texts: Iterable[str], tone: Tone = "plain") -> None:
        """Add a paragraph for each."""
        self.blocks += (Paragraph(text, tone) for text in texts)

    def table(self, rows: Iterable[Sequence[str]], has_header: bool = False) -> None:
        """Add one, unless it has no rows."""
        if listed := [list(row) for row in rows]:
            self.blocks.append(Table(listed, has_header))

    def draw(self, drawing: Drawing, words: str) -> None:
        """Add a figure, with `words` for those who cannot see it."""
        with styled():
            figure = drawing()
            figure.savefig(png := io.BytesIO(), dpi=110, format="png")
        self.blocks.append(
            Picture(png.getvalue(), words, figure.get_figheight() / figure.get_figwidth())
        )
