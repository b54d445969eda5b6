"""A report as one HTML file. It is built as a tree, so no text can become markup."""

from base64 import b64encode
from xml.etree.ElementTree import Element, SubElement, tostring

from .document import TONES, Document, Heading, NewPage, Paragraph, Photograph, Picture, Table

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2128; max-width: 62em; margin: 2em auto;
       padding: 0 1em; overflow-wrap: anywhere }
h2 { border-bottom: 1px solid #c8cdd4; margin-top: 1.8em }
h2, h3 { break-after: avoid }
p, td { white-space: pre-line }
p[class] { font-weight: bold; padding: .5em .8em; border-radius: 4px; print-color-adjust: exact }
table { border-collapse: collapse; margin: .8em 0 }
td, th { text-align: left; vertical-align: top; padding: .2em 1.4em .2em 0;
         overflow-wrap: break-word; border-bottom: 1px solid #e3e6ea }
img { width: 100%; break-inside: avoid }
img[style] { float: right; width: auto; max-width: 30% }
h3, p[class] { clear: both }
hr { border: 0; break-after: page }
""" + "".join(f".{tone} {{ background: {b}; color: {f} }}\n" for tone, (b, f) in TONES.items())


def as_html(document: Document) -> str:
    """Return a page that needs no other file, and runs nothing."""
    page = Element("html", lang="en")
    head, body = SubElement(page, "head"), SubElement(page, "body")
    SubElement(head, "meta", charset="utf-8")
    SubElement(head, "meta", {"http-equiv": "Content-Security-Policy", "content": _POLICY})
    SubElement(head, "meta", name="viewport", content="width=device-width")
    if document.logo is not None:
        _add_photograph(body, document.logo)
    SubElement(head, "title").text = SubElement(body, "h1").text = document.title
    SubElement(head, "style").text = _STYLE
    for block in document.blocks:
        match block:
            case Heading(text, level):
                SubElement(body, f"h{level}").text = text
            case Paragraph(text, tone):
                SubElement(body, "p", {} if tone == "plain" else {"class": tone}).text = text
            case Table(rows, has_header, beside):
                if beside is not None:
                    _add_photograph(body, beside)
                table = SubElement(body, "table")
                for number, row in enumerate(rows):
                    line = SubElement(table, "tr")
                    for cell in row:
                        SubElement(line, "th" if has_header and number == 0 else "td").text = cell
            case Picture(_, words):
                source = _embedded("svg+xml", block.rendered("svg")[0])
                SubElement(body, "img", src=source, alt=words)
            case NewPage():
                SubElement(body, "hr")
    return "<!doctype html>\n" + tostring(page, encoding="unicode", method="html")


def _add_photograph(body: Element, picture: Photograph) -> None:
    source, style = _embedded("jpeg", picture.jpeg), f"max-height: {1.5 * picture.height:g}pt"
    SubElement(body, "img", src=source, alt=picture.words, style=style)


def _embedded(kind: str, content: bytes) -> str:
    return f"data:image/{kind};base64,{b64encode(content).decode()}"
