"""The part of a report that says how a result was measured and processed."""

import datetime
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from ...core import Settings, format_mm
from ...formats import Run
from ...sequences import Sequence
from ..analysis.analysis import Analysis
from ..analysis.recipe import Recipe
from ..files.description import describe_samples
from ..files.recording import faults_of
from ..forms import form_of, rows_of
from ..pictures.data_sheet import coordinates_figure
from .document import Document

_MOST_ROWS = 30
_CONVENTIONS = (
    "Co- and cross-polar follow Ludwig's third definition, and the hands follow IEEE Std 145. "
    "Tilts count from +x towards +y. The time dependence is exp(+jwt)."
)


def add_set_up(document: Document, analysis: Analysis, recipe: Recipe) -> None:
    """Add the coordinates, the probe, the instruments and all the settings."""
    document.new_page("Set-up")
    if analysis.results:
        document.draw(coordinates_figure, "The antenna's coordinates")
        document.say([_CONVENTIONS])
    facts = describe_samples(analysis.recording.samples)
    surfaces = [
        (f"Surface {number}", f"{each['samples']} samples; {_spans(each)} mm")
        for number, each in enumerate(facts["surfaces"][:_MOST_ROWS], start=1)
    ]
    readings = "amplitude and phase" if facts["has_phase"] else "amplitude alone"
    document.table([("Probe", _probe_words(analysis)), ("Readings", readings), *surfaces])
    for run in analysis.recording.runs:
        _add_run(document, run)
    if rows := [*settings_rows(recipe)]:
        document.heading("Processing", 3)
        document.table(rows)


def _spans(surface: Mapping[str, Any]) -> str:
    ends = (dict.fromkeys(f"{end:z.1f}" for end in surface[f"{axis}_mm"]) for axis in "xyz")
    return ", ".join(f"{axis} {' to '.join(own)}" for axis, own in zip("xyz", ends, strict=True))


def _probe_words(analysis: Analysis) -> str:
    is_optical = any(run.station.get("optics") for run in analysis.recording.runs)
    kind = "electro-optic, " * is_optical
    if analysis.maps:
        found = analysis.maps[0]
        scale = "with its factors" if found.unit.endswith("/m") else "not calibrated"
        return f"{kind}{'magnetic' if found.is_magnetic else 'electric'}, {scale}"
    if (probe := analysis.options.get("probe")) is None:
        return f"{kind}taken to read the field at a point"
    if probe.waveguide is None:
        return f"{kind}corrected for its measured pattern"
    return f"an open waveguide of {format_mm(*probe.waveguide, separator=' x ')}, corrected for"


def _add_run(document: Document, run: Run) -> None:
    times = run.samples.time[np.isfinite(run.samples.time)]
    rows = {
        "Station": str(run.station.get("name") or "unnamed"),
        "Measured": " to ".join(map(moment, (times.min(), times.max()))) if len(times) else "",
        "State": f"{run.state}, {len(run.samples)} of {run.planned_samples} samples",
        "Calibration": "in V/m" if run.station.get("calibration") else "none",
    }
    document.heading("Scan", 3)
    document.table([*rows.items(), *settings_rows(Sequence.from_table(run.sequence, "the run"))])
    logged = [content for _, kind, content in run.log if kind == "instruments"]
    add_instruments(document, logged[-1] if logged else {})
    if faults := [(moment(at), words) for at, words in faults_of(run)]:
        document.heading(f"Faults on the way: {len(faults)}", 3)
        document.table(faults[:_MOST_ROWS])


def add_instruments(document: Document, found: Mapping[str, Any]) -> None:
    """Add the identity and the settings of each instrument."""
    if rows := list(_instrument_rows(found)):
        document.heading("Instruments", 3)
        document.table(rows)


def _instrument_rows(found: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for name, facts in found.items():
        if not isinstance(facts, Mapping):
            continue
        plain = {k: v for k, v in facts.items() if isinstance(v, str | int | float)}
        identity = str(plain.pop("identity", ""))
        settings = ", ".join(f"{key} = {value}" for key, value in plain.items())
        yield name.capitalize(), f"{identity}\n{settings}".strip()
        yield from _instrument_rows(facts.get("parts", {}))


def settings_rows(settings: Settings) -> Iterable[tuple[str, str]]:
    """Return the label and the text of every value that is not the default."""
    return rows_of(form_of(type(settings)), settings.as_table())


def moment(seconds: float | None) -> str:
    """Write seconds since the Unix epoch, or the present time."""
    when = datetime.datetime.now() if seconds is None else datetime.datetime.fromtimestamp(seconds)
    return when.astimezone().strftime("%Y-%m-%d %H:%M %Z")
