"""The work of ``nfrange transform`` and ``nfrange regrid``."""

from pathlib import Path
from typing import Any

from ...core import Aperture
from ...formats import SCAN_ENDINGS, read_points, write_scan_table
from ..analysis.analysis import Analysis, Solver, Standard
from ..analysis.exports import Outputs, regridded
from ..files.destinations import check_output
from ..files.loading import load
from ..files.recording import Mappings
from .output import note, print_results


def run(
    files: list[Path],
    mappings: Mappings,
    flags: dict[str, Any],
    keep_drift: bool,
    standard: Standard | None,
    outputs: Outputs,
    solve: Solver,
    as_json: bool,
) -> None:
    """`flags` are arguments of `transform`, which override a run's own."""
    if outputs.points:
        read_points(outputs.points)  # a bad file is reported before the wait
    recording = load(*files, keep_drift=keep_drift, mappings=mappings)
    for message in recording.notes:  # first, since they may explain a failure
        note(f"Note: {message}")
    options = recording.options(**flags)
    found = Analysis.of(files, recording, options, standard, outputs.layout, keep_drift, solve)
    notes = outputs.write(found.results, flags.get("grid"), found.diagnoses, recording.is_simulated)
    drift = [each.summary() for each in recording.drifts]
    print_results(found.results, as_json, found.diagnoses, drift=drift)
    for message in notes:
        note(f"Note: {message}")


def run_regrid(
    files: list[Path], mappings: Mappings, aperture: Aperture | None, step: float | None, out: Path
) -> None:
    """Write planes on a regular grid, as a scan table."""
    check_output(out, SCAN_ENDINGS, files, for_samples=True)
    recording = load(*files, mappings=mappings)
    options = recording.options(**({"aperture": aperture} if aperture else {}))
    field = Analysis(files, recording, options, []).samples
    write_scan_table(out, samples := regridded(field, options.get("aperture"), step))
    note(f"{len(recording.samples)} samples gave {len(samples)} in {out}.")
