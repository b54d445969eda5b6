"""The short summary of a recording or of results, as text and as HTML for a notebook."""

from collections.abc import Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element, SubElement, tostring

from ...processing import FarField
from ...processing.findings import doubts_among
from ..files.description import describe_samples
from ..files.recording import Recording
from ..report.document import TONES, Paragraph, Tone
from ..text.figures import figure_table, figures
from ..text.summaries import info_rows
from ..text.wording import headline, labels_of, table_lines
from .arguments import Results, is_simulated, listed

_MOST_ROWS, _MOST_SENTENCES = 12, 6
_CELL = "text-align: left; padding: .15em 1.2em .15em .4em"


@dataclass(frozen=True)
class Summary:
    """A `title` stands above the `alerts`, the table of `rows` and the `notes`. All are plain."""

    title: Paragraph
    alerts: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    notes: Sequence[str] = ()
    is_simulated: bool = False

    def as_text(self) -> str:
        """Return lines for a terminal."""
        table = table_lines(self.rows)
        title = self.title.text + " (simulated)" * self.is_simulated
        return "\n  ".join([title, *self.alerts, *table, *(f"Note: {n}" for n in self.notes)])

    def as_html(self) -> str:
        """Return a fragment of a page. It is built as a tree, so no text can become markup."""
        # These classes keep Jupyter from setting what lies between dollar signs as a formula.
        root = Element("div", {"class": "tex2jax_ignore mathjax_ignore"})
        line = SubElement(root, "p")
        for text, tone in [self.title, *[("Simulated", "simulated")] * self.is_simulated]:
            SubElement(line, "strong", style=_style(tone)).text = text  # pyright: ignore
        for alert in self.alerts:
            SubElement(root, "p").text = alert
        table = SubElement(root, "table", style="margin-left: 0")
        for number, row in enumerate(self.rows):
            cells = SubElement(table, "tr")
            tag = "th" if number == 0 and len(row) > 2 else "td"  # pairs have no header
            for cell in row:
                mark = f"; {_style('doubt')}" * (cell == "doubtful")
                SubElement(cells, tag, style=_CELL + mark).text = cell
        for note in self.notes:
            SubElement(root, "p", style="font-size: 90%").text = f"Note: {note}"
        return tostring(root, encoding="unicode", method="html")


def recording_summary(recording: Recording) -> Summary:
    """Say what was measured, in the words of ``nfrange info``."""
    samples = recording.samples
    rows = info_rows({"kind": "scan table", **describe_samples(samples)})
    rows = {label: words for label, words in rows.items() if label not in ("Kind", "Samples")}
    if len(samples.states) > 1:
        is_hologram = recording.options().get("holography")
        rows = {"Exposures" if is_hologram else "Beam states": str(len(samples.states))} | rows
    names = [path.name for path in recording.files]
    names = names if len(names) <= 3 else [*names[:2], f"and {len(names) - 2} more files"]
    title = f"Recording of {len(samples)} samples" + f" from {', '.join(names)}" * bool(names)
    shown = list(rows.items())
    if len(shown) > _MOST_ROWS:
        shown[_MOST_ROWS - 1 :] = [("...", f"{len(samples.surfaces)} surfaces in all")]
    notes = _first(recording.notes, "recording.notes")
    return Summary(Paragraph(title, "plain"), (), shown, notes, recording.is_simulated)


def results_summary(results: Results) -> Summary:
    """Give the verdict, the uncertainty and the reasons first, and then the figures."""
    if isinstance(results, list) and not results:
        return Summary(Paragraph("No far fields", "plain"))
    every = listed(results)
    limits = list(dict.fromkeys(warning for result in every for warning in result.warnings))
    notes = _first(every.notes, "notes") + _first(limits, "each result's warnings")
    tone = "doubt" if any(result.reasons for result in every) else "good"
    if len(every) == 1:
        start = "Far field" if isinstance(results, FarField) else "List of 1 far field"
        title, alerts = f"{start} at {headline(every[0])}", every[0].reasons
        rows = list(figures(every[0]).items())
    else:
        labels = labels_of(every)
        title, alerts, rows = tally(every), reasons_of(every), _rows(labels, every)
    return Summary(Paragraph(title, tone), alerts, rows, notes, is_simulated(every))


def tally(results: Sequence[FarField]) -> str:
    """Return the verdicts and the worst uncertainty of several results, in one line."""
    doubtful = sum(bool(result.reasons) for result in results)
    verdicts = f"{doubtful} doubtful" if doubtful else "all trusted"
    worst = max(result.uncertainty_db for result in results)
    return f"{len(results)} far fields: {verdicts}, uncertainty up to {worst:.0f} dB"


def reasons_of(results: Sequence[FarField]) -> list[str]:
    """Return each kind of reason once, in the words of the first result that has it."""
    labels = labels_of(results)
    kinds: dict[str, list[tuple[str, str]]] = {}
    for label, result in zip(labels, results, strict=True):
        for doubt in doubts_among(result.findings):
            kinds.setdefault(doubt.code, []).append((label, str(doubt)))
    return [
        f"At {label}" + f" and {len(others)} more" * bool(others) + f": {reason}"
        for (label, reason), *others in kinds.values()
    ]


def _rows(labels: Sequence[str], results: Sequence[FarField]) -> list[list[str]]:
    """Give a row to each result. Of too many, keep the doubtful ones first, then the two ends."""
    # The uncertainty moves from the last column to the verdict's side, where it is always in view.
    header, *rows = ([*row[:2], row[-1], *row[2:-1]] for row in figure_table(labels, results))
    last = len(rows) - 1
    order = sorted(range(len(rows)), key=lambda n: (not results[n].reasons, min(n, last - n)))
    table = [header, *(rows[n] for n in sorted(order[:_MOST_ROWS]))]
    if hidden := len(order[_MOST_ROWS:]):
        table.append([f"and {hidden} more", *[""] * (len(header) - 1)])
    return table


def _first(sentences: Sequence[str], place: str) -> list[str]:
    rest = len(sentences[_MOST_SENTENCES:])
    return [*sentences[:_MOST_SENTENCES], *[f"{rest} more are in {place}."] * bool(rest)]


def _style(tone: Tone) -> str:
    if tone == "plain":
        return "margin-right: .6em"
    background, text = TONES[tone]
    return f"background: {background}; color: {text}; padding: .2em .5em; margin-right: .6em"
