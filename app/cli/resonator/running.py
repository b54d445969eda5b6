"""Carries out the resonator's commands, and reports their findings."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ....core import InputError, NfrangeError
from ....formats import write_table
from ....sequences import Event, Notice, Status
from ...files.destinations import check_outputs
from ...files.station_files import load_resonator_station
from ...pictures.saving import save_figure
from ...resonator import Findings, measure_resonator
from ...resonator.tasks import findings_of
from ..output import note, print_json, print_table, tell
from ..prompts import terminal_operator
from ..signals import on_first_signal


def run(
    task: Any,
    flags: Mapping[str, Any],
    inputs: Iterable[str | Path],
    plot: Path | None,
    as_json: bool,
    **tables: Path | None,
) -> None:
    """Make a task from flags by the names of its keys, and save its figure and named tables."""
    check_outputs(map(Path, inputs), tables.values(), plot)
    findings: Findings = task.from_table(flags, "a flag").findings()
    if plot is not None:
        save_figure(findings.captioned(next(iter(findings.drawings.values()))), plot)
    for name, path in tables.items():
        if path is not None:
            write_table(path, findings.columns[name])
    _report(findings, as_json)


def sized(text: str) -> dict[str, str]:
    """Return the keys of ``3.5mm=cell.s1p``, whose size may be left out."""
    size, mark, source = text.partition("=")
    return (
        {"patch": size, "loaded": source} if mark and not Path(text).is_file() else {"loaded": text}
    )


def measure(sequence: Path, path: Path, folder: Path, as_json: bool) -> None:
    """Measure, draw and report. A sample without a result is an error, after all else is saved."""
    station = load_resonator_station(path)
    is_new = not folder.exists()

    def kept() -> str:
        return f"The sweeps so far are in {folder}." if is_new and folder.exists() else ""

    on_first_signal()
    try:
        operator = terminal_operator(station)
        outcome = measure_resonator(sequence, station, folder, operator=operator, listener=_tell)
    except KeyboardInterrupt:
        note(f"Interrupted. {kept()}")
        raise SystemExit(130) from None
    except NfrangeError as error:
        if kept():
            error.add_note(kept())
        raise
    findings = findings_of(outcome)
    for name, drawing in findings.drawings.items():
        save_figure(findings.captioned(drawing), folder / f"{name}.png")
    for name, blocks in findings.columns.items():
        write_table(folder / f"{name}.csv", blocks)
    note(f"Sweeps, results and pictures: {folder}")
    _report(findings, as_json)


def _report(findings: Findings, as_json: bool) -> None:
    if as_json and findings.summary:
        print_json(findings.summary)
    for caption, rows, _ in () if as_json else findings.tables:
        if caption:
            print(caption)
        print_table([["  " * bool(caption) + row[0], *row[1:]] for row in rows])
    for message in findings.notes:
        note(f"Note: {message}")
    if findings.problem:
        raise InputError(findings.problem)


def _tell(event: Event) -> None:
    match event:
        case Status(_, message):
            note(message)
        case Notice():
            tell(event)
