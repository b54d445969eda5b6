"""The work of ``nfrange assess``."""

from pathlib import Path
from typing import Any

from ...core import format_duration
from ...sequences import Sequence
from ..analysis.analysis import Solver
from ..files.destinations import unused_name
from ..library.assessing import assessment_of, files_in, save_assessment
from ..library.surveying import earlier_range
from ..operation.assessment_scans import Procedure, measurements_of
from ..operation.stations import as_station
from ..text.summaries import assessment_rows
from .output import note, print_json, print_rows, remind
from .signals import on_first_signal
from .surveying import run_guided
from .table_flags import TableFlags


def measure(
    sequence: Path,
    station: Path,
    out: Path,
    steps: str | None,
    attenuator_db: float | None,
    home: bool,
    speed: float,
) -> Path:
    """Make the measurements, and return their folder, which is beside `out`."""
    names = None if steps is None else [name.strip().lower() for name in steps.split(",")]
    procedure = Procedure(Sequence.load(sequence), as_station(station), names, attenuator_db)
    folder = unused_name(out.with_name(f"{out.stem}-assessment"))
    for message in procedure.notes:
        note(f"Note: {message}")
    duration = format_duration(procedure.duration)
    note(f"The assessment measures {', '.join(procedure.names)}, in about {duration}.")
    loss = "" if attenuator_db is None else f" --attenuator {attenuator_db:g}"
    way_on = (
        f"The finished steps are safe. To use them: nfrange assess {folder} --out {out}{loss}. "
        "Then put the antenna and the cables as they were, and measure the others with --steps."
    )
    on_first_signal()
    for number, (prompt, scan) in enumerate(measurements_of(procedure, folder)):
        run_guided(scan, prompt, way_on, home, speed, has_earlier=number > 1)
    remind([procedure.last_request] * bool(procedure.last_request))
    return folder


def run(
    folder: Path,
    table: TableFlags,
    attenuator_db: float | None,
    options: dict[str, Any],
    out: Path | None,
    solve: Solver,
    as_json: bool,
) -> None:
    """Judge the measurements in a folder, and report what they show."""
    files = files_in(folder)
    if out is not None and "range" not in options and (earlier := earlier_range(out)):
        options = options | {"range": earlier}
    mappings = table.mappings(list(files.values()))
    found, known = assessment_of(files, mappings, attenuator_db, options, solve)
    if out is not None:
        save_assessment(found, out, known)
    if as_json:
        print_json(found.summary() | {"range": out and str(out), "folder": str(folder)})
    else:
        print_rows(assessment_rows(found))
    for message in found.notes:
        note(f"Note: {message}")
    if out is not None:
        note(f"To use them, add --range {out}. State the other errors under [tolerances] there.")
