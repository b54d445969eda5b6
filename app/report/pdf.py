"""A report as PDF. ReportLab lays out the pages, and the figures are then laid into their gaps."""

import io
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

from matplotlib import get_data_path
from pypdf import PdfReader, PdfWriter, Transformation
from reportlab import platypus
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase.pdfmetrics import registerFont
from reportlab.pdfbase.ttfonts import TTFont

from .document import (
    TONES,
    Block,
    Document,
    Heading,
    NewPage,
    Paragraph,
    Photograph,
    Picture,
    Table,
)

_PLAIN, _BOLD = "DejaVuSans", "DejaVuSans-Bold"
_MARGIN = 48  # points
_WIDTH = A4[0] - 2 * _MARGIN - 12  # a frame has padding of its own
_HEIGHT, _MOST_SHRINKING = A4[1] - 2 * _MARGIN - 12, 1.3
_TALLEST = 600  # points of a figure
_HEADING_POINTS = {1: 18, 2: 13, 3: 10.5}
_LACKS_LETTERS = "The PDF's font lacks some letters of your text. An HTML report shows them all."


def as_pdf(document: Document) -> tuple[bytes, list[str]]:
    """Return the file's content, and any note for the user."""
    writer = _Writer()
    story = [writer.beside(lambda _: writer.flowable(Heading(document.title, 1)), document.logo)]
    story += map(writer.flowable, document.blocks)
    story = _with_one_first_page(story)
    margins = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), _MARGIN)
    file = io.BytesIO()
    template = platypus.SimpleDocTemplate(file, pagesize=A4, title=document.title, **margins)

    def footer(canvas: Any, _: object) -> None:
        canvas.setFont(_PLAIN, 7)
        canvas.drawString(_MARGIN, _MARGIN / 2, writer.shown(" ".join(document.title.split())[:80]))
        mark = "SIMULATED    " if document.summary.get("simulated") else ""
        canvas.drawRightString(A4[0] - _MARGIN, _MARGIN / 2, f"{mark}Page {canvas.getPageNumber()}")

    template.build(story, onFirstPage=footer, onLaterPages=footer)
    whole = PdfWriter(clone_from=file)
    for gap in writer.gaps:
        (figure,) = PdfReader(io.BytesIO(gap.figure)).pages
        place = (
            Transformation().scale(gap.width / float(figure.mediabox.width)).translate(*gap.corner)
        )
        whole.pages[gap.page].merge_transformed_page(figure, place)
    for page in whole.pages:
        page.compress_content_streams()
    whole.write(file := io.BytesIO())
    return file.getvalue(), [_LACKS_LETTERS] * writer.lacks_letters


def _with_one_first_page(story: list[Any]) -> list[Any]:
    """Shrink the first page a little if it would overflow, so that its signature stays on it."""
    end = next((n for n, each in enumerate(story) if isinstance(each, platypus.PageBreak)), 0)
    sizes = (each.wrap(_WIDTH, _HEIGHT)[1] + each.getSpaceAfter() for each in story[:end])
    if (
        not end
        or sum(sizes) > _MOST_SHRINKING * _HEIGHT
        or any(isinstance(each, _Gap) for each in story[:end])
    ):
        return story
    return [platypus.KeepInFrame(_WIDTH, _HEIGHT, story[:end], mode="shrink"), *story[end:]]


class _Gap(platypus.Flowable):
    """The room for a figure, which learns its `page` and its lower left `corner`."""

    def __init__(self, picture: Picture) -> None:
        super().__init__()
        self.figure, aspect = picture.rendered("pdf")
        self.width = min(_WIDTH, _TALLEST / aspect)
        self.height, self.page, self.corner = self.width * aspect, 0, (0.0, 0.0)
        self.hAlign, self.spaceBefore = "CENTER", 6

    def draw(self) -> None:
        self.page, self.corner = self.canv.getPageNumber() - 1, self.canv.absolutePosition(0, 0)


class _Writer:
    def __init__(self) -> None:
        self._letters, self.lacks_letters, self.gaps = _fonts(), False, list[_Gap]()

    def shown(self, text: str) -> str:
        shown = "".join(c if c.isspace() or ord(c) in self._letters else "\ufffd" for c in text)
        self.lacks_letters |= shown != text
        return shown

    def flowable(self, block: Block) -> Any:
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
            case Table(rows, has_header, picture):
                return self.beside(partial(self._table, rows, has_header), picture)
            case Picture():
                self.gaps.append(_Gap(block))
                return self.gaps[-1]
            case NewPage():
                return platypus.PageBreak()

    def beside(self, of_width: Callable[[float], Any], picture: Photograph | None) -> Any:
        if picture is None:
            return of_width(_WIDTH)
        width = min(picture.height / picture.aspect, 0.35 * _WIDTH)
        image = platypus.Image(io.BytesIO(picture.jpeg), width, width * picture.aspect)
        style: list[Any] = [(side, (0, 0), (-1, -1), 0) for side in ("LEFTPADDING", "RIGHTPADDING")]
        style.append(("VALIGN", (0, 0), (-1, -1), "TOP"))
        cells, widths = [[of_width(_WIDTH - width - 12), image]], [_WIDTH - width, width]
        return platypus.Table(cells, widths, style=style, splitInRow=1)

    def _table(self, rows: list[list[str]], has_header: bool, width: float) -> Any:
        columns = len(rows[0])
        size = 8.5 if columns < 3 else 7.5 if columns < 6 else 6.5
        cells = [
            [self._text(cell, _BOLD if has_header and n == 0 else _PLAIN, size) for cell in row]
            for n, row in enumerate(rows)
        ]
        # A column's width follows its longest word, and less so its longest cell.
        needs = [
            max(len(word) for cell in column for word in [*cell.split(), ""])
            + 2
            + min(max(map(len, column)), 40) / 3
            for column in zip(*rows, strict=True)
        ]
        shares = [0.3, 0.7] if columns == 2 else [need / sum(needs) for need in needs]
        everywhere = ((0, 0), (-1, -1))
        style = [("LINEBELOW", *everywhere, 0.3, "#c8cdd4"), ("VALIGN", *everywhere, "TOP")]
        style += [("LEFTPADDING", *everywhere, 0), ("RIGHTPADDING", *everywhere, 3)]
        style += [("TOPPADDING", *everywhere, 1.5), ("BOTTOMPADDING", *everywhere, 2)]
        widths = [width * share for share in shares]
        return platypus.Table(
            cells,
            widths,
            style=style,
            repeatRows=int(has_header),
            splitInRow=1,
            spaceAfter=8,
            hAlign="LEFT",
        )

    def _text(self, text: str, font: str = _PLAIN, size: float = 8.5, **style: Any) -> Any:
        """The one way in for text, since a paragraph reads markup that can name files."""
        own = ParagraphStyle("", fontName=font, fontSize=size, leading=1.3 * size, **style)
        return platypus.Paragraph(escape(self.shown(text)).replace("\n", "<br/>"), own)


@cache
def _fonts() -> set[int]:
    """Register Matplotlib's, which the figures have too, and return the letters in them."""
    folder = Path(get_data_path(), "fonts", "ttf")
    fonts = [TTFont(name, str(folder / f"{name}.ttf")) for name in (_PLAIN, _BOLD)]
    for font in fonts:
        registerFont(font)
    return set(fonts[0].face.charToGlyph) & set(fonts[1].face.charToGlyph)
