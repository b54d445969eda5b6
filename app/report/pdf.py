"""A report as PDF."""

import io
from functools import cache
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

from matplotlib import get_data_path
from reportlab import platypus
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase.pdfmetrics import registerFont
from reportlab.pdfbase.ttfonts import TTFont

from .document import TONES, Document, Heading, Paragraph, Picture, Table

_PLAIN, _BOLD = "DejaVuSans", "DejaVuSans-Bold"
_MARGIN = 48  # points
_WIDTH = A4[0] - 2 * _MARGIN - 12  # a frame has padding of its own
_HEADING_POINTS = {1: 18, 2: 13, 3: 10.5}
_LACKS_LETTERS = "The PDF's font lacks some letters of your text. An HTML report shows them all."


def as_pdf(document: Document) -> tuple[bytes, list[str]]:
    """Return the file's content, and any note for the user."""
    writer = _Writer()
    story = [writer.flowable(block) for block in (Heading(document.title, 1), *document.blocks)]
    margins = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), _MARGIN)
    file = io.BytesIO()
    template = platypus.SimpleDocTemplate(file, pagesize=A4, title=document.title, **margins)

    def footer(canvas: Any, _: object) -> None:
        canvas.setFont(_PLAIN, 7)
        mark = "SIMULATED    " if document.summary.get("simulated") else ""
        canvas.drawRightString(A4[0] - _MARGIN, _MARGIN / 2, f"{mark}Page {canvas.getPageNumber()}")

    template.build(story, onFirstPage=footer, onLaterPages=footer)
    return file.getvalue(), [_LACKS_LETTERS] * writer.lacks_letters


class _Writer:
    def __init__(self) -> None:
        self._letters, self.lacks_letters = _fonts(), False

    def flowable(self, block: Heading | Paragraph | Table | Picture) -> Any:
        match block:
            case Heading(text, level):
                size = _HEADING_POINTS[level]
                return self._text(text, _BOLD, size, spaceBefore=size, spaceAfter=6, keepWithNext=1)
            case Paragraph(text, "plain"):
                return self._text(text, spaceBefore=3, spaceAfter=3)
            case Paragraph(text, tone):
                colours = dict(zip(("backColor", "textColor"), TONES[tone], strict=True))
                room = {"borderPadding": 4, "spaceBefore": 11, "spaceAfter": 11}
                return self._text(text, _BOLD, 9, **colours, **room)
            case Table(rows, has_header):
                return self._table(rows, has_header)
            case Picture(png, _, aspect):
                return platypus.Image(io.BytesIO(png), _WIDTH, _WIDTH * aspect)

    def _table(self, rows: list[list[str]], has_header: bool) -> Any:
        columns = len(rows[0])
        size = 8.5 if columns < 5 else 6.3
        cells = [
            [self._text(cell, _BOLD if has_header and n == 0 else _PLAIN, size) for cell in row]
            for n, row in enumerate(rows)
        ]
        shares = [0.36, 0.64] if columns == 2 else [1 / columns] * columns
        everywhere = ((0, 0), (-1, -1))
        style = [("LINEBELOW", *everywhere, 0.3, "#c8cdd4"), ("VALIGN", *everywhere, "TOP")]
        style += [("LEFTPADDING", *everywhere, 0), ("RIGHTPADDING", *everywhere, 3)]
        widths = [_WIDTH * share for share in shares]
        return platypus.Table(
            cells, widths, style=style, repeatRows=int(has_header), splitInRow=1, spaceAfter=8
        )

    def _text(self, text: str, font: str = _PLAIN, size: float = 8.5, **style: Any) -> Any:
        """The one way in for text, since a paragraph reads markup that can name files."""
        shown = "".join(c if c.isspace() or ord(c) in self._letters else "\ufffd" for c in text)
        self.lacks_letters |= shown != text
        own = ParagraphStyle("", fontName=font, fontSize=size, leading=1.3 * size, **style)
        return platypus.Paragraph(escape(shown).replace("\n", "<br/>"), own)


@cache
def _fonts() -> set[int]:
    """Register Matplotlib's, which the figures have too, and return the letters in them."""
    folder = Path(get_data_path(), "fonts", "ttf")
    fonts = [TTFont(name, str(folder / f"{name}.ttf")) for name in (_PLAIN, _BOLD)]
    for font in fonts:
        registerFont(font)
    return set(fonts[0].face.charToGlyph) & set(fonts[1].face.charToGlyph)
