"""The work of ``nfrange holography``."""

from pathlib import Path
from typing import Any, NamedTuple

from ...core import Aperture, InputError
from ...formats import write_scan_table
from ...processing import recover
from ..analysis.analysis import Solver
from ..analysis.exports import OUT_ENDINGS, save_patterns
from ..files.destinations import check_output, check_outputs
from ..files.holograms import load_hologram
from ..files.recording import Mappings
from ..text.wording import simulated_mark
from .output import note, print_results, print_rows


class Outputs(NamedTuple):
    """The files to write."""

    field: Path | None
    pattern: Path | None
    plot: Path | None


def run(
    files: tuple[list[Path], list[Path], list[Path]],
    mappings: Mappings,
    stated: dict[str, Any],
    aperture: Aperture | None,
    outputs: Outputs,
    solve: Solver,
    as_json: bool,
) -> None:
    """`files` are those of each exposure, and `stated` are keys of `Holography`."""
    inputs = [path for paths in files for path in paths]
    check_outputs(inputs, [], outputs.plot)
    if outputs.field:
        check_output(outputs.field, (".csv",), inputs, for_samples=True)
    if outputs.pattern:
        check_output(
            outputs.pattern, OUT_ENDINGS, [*inputs, *filter(None, (outputs.field, outputs.plot))]
        )
    recording, holography = load_hologram(*files, stated, mappings)
    if (aperture := aperture or recording.options().get("aperture")) is None:
        raise InputError("a hologram needs the antenna's size, as in --aperture 193x144mm")
    recovery = recover(recording.samples, holography, aperture)
    if outputs.field:
        write_scan_table(outputs.field, recovery.samples)
    if outputs.plot:
        from ..pictures.hologram import hologram_figure
        from ..pictures.saving import save_figure, titled

        title = simulated_mark(recording.is_simulated) + recording.name
        save_figure(titled(lambda: hologram_figure(recovery, aperture), title), outputs.plot)
    options = recording.options(aperture=aperture, holography=recovery)
    results = solve(recording.samples, **options)
    notes = recording.notes
    if outputs.pattern:
        notes = notes + save_patterns(
            outputs.pattern, results, is_simulated=recording.is_simulated, name=recording.name
        )
    if not as_json:
        mismatch = (
            f"{recovery.mismatch.mean():.2%} on average, {recovery.mismatch.max():.2%} at most"
        )
        print_rows({"Holography": holography.method, "Mismatch of amplitudes": mismatch})
    print_results(results, as_json, holography=holography.summary() | recovery.summary())
    for message in notes:
        note(f"Note: {message}")
