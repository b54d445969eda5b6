"""The work of ``nfrange transform`` and ``nfrange regrid``."""

from pathlib import Path

from ...core import Aperture, Grid
from ...formats import SCAN_ENDINGS, read_points, write_scan_table
from ..analysis.analysis import Analysis
from ..analysis.exports import Outputs, regridded
from ..files.destinations import check_output
from ..files.loading import load
from ..files.recording import Mappings
from .output import note, print_results
from .processor import Processor


def run(
    files: list[Path],
    processor: Processor,
    grid: Grid | None,
    outputs: Outputs,
    with_budget: bool,
    as_json: bool,
) -> None:
    """Transform the files, write the outputs, and report."""
    if outputs.points:
        read_points(outputs.points)  # a bad file is reported before the wait
    found = processor.analysis(files, grid=grid)
    is_simulated = found.recording.is_simulated
    notes = outputs.write(found.results, grid, found.diagnoses, is_simulated, found.name)
    drift = [each.summary() for each in found.recording.drifts]
    print_results(found.results, as_json, found.diagnoses, with_budget, drift=drift)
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
