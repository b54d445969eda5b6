"""What a report consists of, whatever its format. All text in it is plain."""

import io
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple

from ..pictures.photographs import read_photograph
from ..pictures.saving import Drawing, styled, titled

Tone = Literal["plain", "good", "doubt", "bad", "simulated"]

#: The background and the text of a paragraph that must not be overlooked.
TONES: dict[Tone, tuple[str, str]] = {
    "good": ("#1b7a3d", "#ffffff"),
    "doubt": ("#b3500b", "#ffffff"),
    "bad": ("#c62828", "#ffffff"),
    "simulated": ("#ffd54f", "#000000"),
}
#: Figures are shown at about 60 % of their size. Their text stays text in a PDF.
_STYLE = {"font.size": 12, "axes.titlesize": "medium", "pdf.fonttype": 42}


class Heading(NamedTuple):
    text: str
    level: int


class Paragraph(NamedTuple):
    text: str
    tone: Tone


class Photograph(NamedTuple):
    """A user's picture, which is shown `height` points high or less."""

    jpeg: bytes
    words: str
    aspect: float
    height: float


class Table(NamedTuple):
    rows: list[list[str]]
    has_header: bool
    beside: Photograph | None = None


class Picture(NamedTuple):
    """A figure, with `words` for those who cannot see it."""

    drawing: Drawing
    words: str

    def rendered(self, form: Literal["svg", "pdf"]) -> tuple[bytes, float]:
        """Return it as vector graphics, and its height over its width."""
        with styled(_STYLE), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # the writer has a note on that
            figure = self.drawing()
            figure.savefig(file := io.BytesIO(), dpi=130, format=form)
        return file.getvalue(), figure.get_figheight() / figure.get_figwidth()


class NewPage(NamedTuple):
    """What follows begins a page."""


Block = Heading | Paragraph | Table | Picture | NewPage


@dataclass(eq=False)
class Document:
    """A `title` above `blocks`. `summary` holds the keys of ``nfrange report --json``."""

    title: str
    blocks: list[Block] = field(default_factory=list)
    summary: dict[str, Any] = field(default_factory=dict)
    logo: Photograph | None = None

    def heading(self, text: str, level: int = 2) -> None:
        """Add one."""
        self.blocks.append(Heading(text, level))

    def say(self, texts: Iterable[str], tone: Tone = "plain") -> None:
        """Add a paragraph for each."""
        self.blocks += (Paragraph(text, tone) for text in texts)

    def table(
        self,
        rows: Iterable[Sequence[str]],
        has_header: bool = False,
        beside: Photograph | None = None,
    ) -> None:
        """Add one with any picture `beside` it, unless it has no rows."""
        if listed := [list(row) for row in rows]:
            self.blocks.append(Table(listed, has_header, beside))

    def draw(self, drawing: Drawing, words: str) -> None:
        """Add a figure under the title `words`."""
        self.blocks.append(Picture(titled(drawing, words), words))

    def new_page(self, heading: str) -> None:
        """Begin a page, with its heading."""
        self.blocks += (NewPage(), Heading(heading, 2))


def photograph_of(path: Path, words: str, height: float) -> Photograph:
    """Read a user's picture."""
    picture = read_photograph(path)
    picture.save(file := io.BytesIO(), "JPEG", quality=92, subsampling=0)
    return Photograph(file.getvalue(), words, picture.height / picture.width, height)
