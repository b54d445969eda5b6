"""What a report says: the verdict first, then each result, then how it was measured."""

import datetime
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from importlib.metadata import version
from typing import Any

import numpy as np

from ...core import InputError, Settings
from ...formats import Run, read_mask
from ...sequences import ResonatorSequence, Sequence
from ..analysis.analysis import Analysis
from ..analysis.recipe import File, Recipe
from ..forms import form_of, rows_of
from ..pictures.hologram import hologram_figure
from ..pictures.patterns import cuts_figure, images_figure, trend_figure
from ..resonator import Findings
from ..text.uncertainty import advice_rows, budget_table
from ..text.wording import fault_rows, figure_table, figures, verdict_words
from ..views import (
    CutLine,
    Levels,
    aperture_images,
    cut_of,
    cuts_of,
    element_images,
    main_planes,
    pattern_image,
    usual_component,
)
from .document import Document, Tone
from .masks import RULINGS, Compliance, compliance, levels_for

_MOST_DRAWN = 9  # results; the table of figures has them all
_MOST_FAULTS = 30
_SIMULATED = "SIMULATED. These data come from simulated instruments, and are no measurement."
_TONES: dict[str, Tone] = {"pass": "good", "undecided": "doubt", "fail": "bad"}


class Cover(Settings):
    """The user's own words for a report, and the file of any `mask`."""

    title: str = ""
    antenna: str = ""
    operator: str = ""
    notes: str = ""
    mask: File | None = None


def scan_report(analysis: Analysis, recipe: Recipe, cover: Cover) -> Document:
    """Report on far fields that a recipe gave."""
    results, recording = analysis.results, analysis.recording
    masks = read_mask(cover.mask) if cover.mask else []
    rulings = [compliance(result, masks) for result in results] if masks else []
    document = _begun(cover, analysis.name, recording.is_simulated)
    if doubtful := sum(result.verdict != "trusted" for result in results):
        share = "" if len(results) == 1 else f": {doubtful} of {len(results)} results"
        document.say([f"Doubtful{share}. The reasons follow each result."], "doubt")
    else:
        document.say([verdict_words(max(results, key=lambda r: r.uncertainty_db))], "good")
    worst = max((each.ruling for each in rulings), key=RULINGS.index, default=None)
    if worst and cover.mask:
        document.say([f"Against the mask {cover.mask.name}: {worst.upper()}"], _TONES[worst])
    document.table(_particulars(cover, Files=", ".join(path.name for path in analysis.files)))
    document.say(analysis.remarks)
    if len(results) > 1:
        _add_overview(document, analysis, rulings)
    for index in _drawn(analysis, rulings):
        _add_result(document, analysis, index, rulings[index] if rulings else None)
    if (recovery := analysis.recovery) is not None:
        document.heading("Hologram")
        document.draw(lambda: hologram_figure(recovery, analysis.options["aperture"]), "Hologram")
    document.heading("Processing")
    document.table(_rows(recipe))
    for run in recording.runs:
        _add_run(document, run)
    entries = [result.summary() for result in results]
    for entry, ruling in zip(entries, rulings, strict=False):
        entry["mask"] = ruling.summary()
    document.summary |= {"mask": worst, "results": entries}
    return document


def resonator_report(findings: Findings, cover: Cover, task: Settings | None = None) -> Document:
    """Report on a resonator's measurement, or on a `task` with its sweeps."""
    if cover.mask is not None:
        raise InputError("a mask limits a pattern, and a resonator has none")
    document = _begun(cover, findings.title, findings.is_simulated)
    document.say([f"{findings.problem}."] if findings.problem else [], "bad")
    document.table(_particulars(cover))
    document.heading("Results")
    for caption, rows, has_header in findings.tables:
        if caption:
            document.heading(caption, 3)
        document.table(rows, has_header)
    document.say(findings.notes)
    for name, drawing in findings.drawings.items():
        document.draw(drawing, f"Figure: {name}")
    if "sequence" in findings.summary:
        task = ResonatorSequence.from_table(findings.summary["sequence"], "the sequence")
    document.heading("Set-up")
    document.table(_rows(task) if task else ())
    _add_instruments(document, findings.summary.get("instruments", {}))
    document.summary |= findings.summary
    return document


def _begun(cover: Cover, name: str, is_simulated: bool) -> Document:
    document = Document(cover.title or name, summary={"simulated": is_simulated})
    document.say([_SIMULATED] * is_simulated, "simulated")
    return document


def _particulars(cover: Cover, **others: str) -> list[tuple[str, str]]:
    written = f"{_moment(None)} by nfrange {version('nfrange')}"
    rows = {"Antenna": cover.antenna, "Operator": cover.operator, "Notes": cover.notes}
    return [row for row in (rows | others | {"Written": written}).items() if row[1]]


def _add_overview(document: Document, analysis: Analysis, rulings: list[Compliance]) -> None:
    results, rows = analysis.results, figure_table(analysis.labels, analysis.results)
    for row, ruling in zip(rows, ["Mask", *(r.ruling for r in rulings)], strict=False):
        row += [ruling] * bool(rulings)
    document.heading("All results")
    document.table(rows, has_header=True)
    hertz, has_gain = sorted({r.frequency for r in results}), results[0].gain_dbi is not None
    values = [r.gain_dbi if has_gain else r.beam.directivity_dbi for r in results]
    if len(hertz) > 1 and None not in values and len(values) % len(hertz) == 0:
        label = "Gain (dBi)" if has_gain else "Directivity (dBi)"
        lines = np.reshape(np.array(values), (-1, len(hertz))).tolist()
        document.draw(lambda: trend_figure(hertz, label, lines), f"{label} against frequency")
    if len(results) > _MOST_DRAWN:
        document.say([f"{_MOST_DRAWN} of them are drawn below; first of all, those at fault."])


def _drawn(analysis: Analysis, rulings: list[Compliance]) -> list[int]:
    at_fault = [n for n, ruling in enumerate(rulings) if ruling.ruling == "fail"]
    at_fault += [n for n, result in enumerate(analysis.results) if result.reasons]
    spread = np.linspace(0, len(analysis.results) - 1, _MOST_DRAWN).round().astype(int).tolist()
    return sorted(list(dict.fromkeys([*at_fault, *spread]))[:_MOST_DRAWN])


def _add_result(
    document: Document, analysis: Analysis, index: int, ruling: Compliance | None
) -> None:
    result = analysis.results[index]
    document.heading(analysis.labels[index])
    document.say([verdict_words(result)], "doubt" if result.reasons else "plain")
    document.say(result.reasons)
    document.table(figures(result).items())
    document.say(result.warnings)
    if ruling is None:
        document.draw(lambda: cuts_figure(cuts_of(result, None)), "Far-field cuts")
    else:
        document.say([f"{ruling.ruling.upper()}. {ruling.reason}"], _TONES[ruling.ruling])
        _add_masked_cuts(document, levels_for(result, ruling.mask), ruling)
    if result.angular_domain != "cuts":
        levels = Levels(result, usual_component(result))
        images = [pattern_image(levels, "u-v" if result.angular_domain == "front" else "theta-phi")]
        with suppress(InputError):
            images += aperture_images(result)
        document.draw(lambda: images_figure(images), "Maps of the far field and the aperture")
    document.draw(lambda: images_figure(analysis.near_field(index)), "Maps of the near field")
    if analysis.diagnoses:
        diagnosis = analysis.diagnoses[index]
        document.table(fault_rows(diagnosis).items())
        document.say(diagnosis.warnings)
        document.draw(lambda: images_figure(element_images(diagnosis)), "The array's elements")
    document.heading(f"Uncertainty budget at {analysis.labels[index]}", 3)
    document.table((row[:-1] for row in budget_table(result.budget)), has_header=True)
    document.table(advice_rows(result).items())


def _add_masked_cuts(document: Document, levels: Levels, ruling: Compliance) -> None:
    """One of them passes through the direction with the least margin."""
    phi = ruling.mask.phi_deg if ruling.phi_deg is None else round(ruling.phi_deg, 1)
    lines = main_planes(levels.result) if ruling.mask.phi_deg is None else []
    if phi is not None:
        lines = [CutLine(phi), *(line for line in lines if abs(line.degrees - phi) > 10)][:2]
    cuts = [cut_of(levels, line) for line in lines]
    limits = [(cut.angle_deg, *ruling.mask.limits(cut.angle_deg)) for cut in cuts]
    document.draw(lambda: cuts_figure(cuts, limits), "Far-field cuts with the mask")


def _add_run(document: Document, run: Run) -> None:
    times = run.samples.time[np.isfinite(run.samples.time)]
    rows = {
        "Station": str(run.station.get("name") or "unnamed"),
        "Measured": " to ".join(map(_moment, (times.min(), times.max()))) if len(times) else "",
        "State": f"{run.state}, {len(run.samples)} of {run.planned_samples} samples",
        "Calibration": "in V/m" if run.station.get("calibration") else "none",
    }
    document.heading("Set-up")
    document.table([*rows.items(), *_rows(Sequence.from_table(run.sequence, "the run"))])
    logged = [content for _, kind, content in run.log if kind == "instruments"]
    _add_instruments(document, logged[-1] if logged else {})
    if faults := [(_moment(at), str(words)) for at, kind, words in run.log if kind == "fault"]:
        document.heading(f"Faults on the way: {len(faults)}", 3)
        document.table(faults[:_MOST_FAULTS])


def _add_instruments(document: Document, found: Mapping[str, Any]) -> None:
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


def _rows(settings: Settings) -> Iterable[tuple[str, str]]:
    return rows_of(form_of(type(settings)), settings.as_table())


def _moment(seconds: float | None) -> str:
    moment = (
        datetime.datetime.now() if seconds is None else datetime.datetime.fromtimestamp(seconds)
    )
    return moment.astimezone().strftime("%Y-%m-%d %H:%M %Z")
