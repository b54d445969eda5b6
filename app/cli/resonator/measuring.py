"""``nfrange resonator measure``."""

from pathlib import Path

from ....core import InputError, NfrangeError
from ....drivers import is_simulated
from ....processing import Cell, Material
from ....sequences import Event, Notice, Status
from ...loading import load_resonator_station
from ...pictures.resonator import save_materials, save_sweep
from ...resonator import ResonatorOutcome, measure_resonator
from ..output import note, print_json
from ..prompts import terminal_operator
from ..signals import on_first_signal
from .reports import print_cells, print_material, print_resonances, tell
from .samples import save_cell_files


def run(sequence: Path, path: Path, folder: Path, as_json: bool) -> None:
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
    named = list(zip(outcome.sequence.sample_names, outcome.samples, strict=True))
    materials = {name: result for name, result in named if isinstance(result, Material)}
    cells = [result for _, result in named if isinstance(result, Cell)]
    save_sweep(folder / "empty.png", outcome.traces["empty"], outcome.resonances, outcome.empty)
    if materials:
        save_materials(folder / "sheets.png", materials)
    if cells:
        save_cell_files(cells, outcome.sequence.centre, folder / "cells.csv", folder / "cells.png")
    if as_json:
        print_json(outcome.summary())
    else:
        _print(outcome, materials, cells)
    tell(["The instruments are simulated."] if is_simulated(outcome.instruments) else [])
    tell(outcome.empty.warnings)
    for name, result in named:
        tell(() if isinstance(result, str) else result.warnings, name)
    note(f"Sweeps, results and pictures: {folder}")
    if problems := [f"{name}: {result}" for name, result in named if isinstance(result, str)]:
        raise InputError(". ".join(problems))


def _print(outcome: ResonatorOutcome, materials: dict[str, Material], cells: list[Cell]) -> None:
    print_resonances(outcome.resonances)
    if outcome.length_change is not None:
        print(f"The cavity's length changed by {1e6 * outcome.length_change:+.2f} um meanwhile.")
    for name, material in materials.items():
        print(name)
        print_material(material, indent="  ")
    if cells:
        print_cells(cells, outcome.sequence.centre)


def _tell(event: Event) -> None:
    match event:
        case Status(_, message):
            note(message)
        case Notice(message):
            note(f"Warning: {message}")
