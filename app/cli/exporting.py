"""The work of ``nfrange export``."""

from pathlib import Path

from ...core import Grid, InputError
from ...formats import (
    SCAN_ENDINGS,
    TableMapping,
    is_pattern_file,
    is_run_file,
    is_sweep_file,
    read_patterns,
    read_trace,
    split_name,
    write_scan_table,
    write_trace,
)
from ..analysis.analysis import Analysis
from ..analysis.exports import OUT_ENDINGS, save_patterns
from ..files.destinations import check_output
from ..files.loading import load
from ..files.recording import Mappings
from ..files.references import Reference
from .campaign import Campaign
from .output import note


def run(
    files: list[Path],
    mappings: Mappings,
    out: Path,
    grid: Grid | None,
    overlay: str | None,
) -> None:
    """Write what the files hold in another format."""
    first, mapping = split_name(files[0])[0], mappings.get(files[0]) or TableMapping()
    inputs = [*files, first, *([split_name(overlay)[0]] if overlay else [])]
    is_sweep = not is_run_file(first) and is_sweep_file(first, mapping)
    is_pattern = not (is_sweep or is_run_file(first)) and is_pattern_file(first)
    if (is_sweep or is_pattern) and len(files) > 1:
        raise InputError("give a pattern or a sweep by itself")
    if is_sweep:
        check_output(out, (".s1p", ".csv"), inputs)
        trace, notes = read_trace(first, mapping.parameter or "S11", mapping.frequency_unit)
        write_trace(out, trace)
        written = f"a sweep of {len(trace)} points"
    elif is_pattern:
        check_output(out, OUT_ENDINGS, inputs)
        patterns = read_patterns(files[0], mapping.frequency or ())
        notes = [f"{first}: {words}" for words in patterns[0].notes]
        notes += save_patterns(
            out, [*map(Reference, patterns)], grid, overlay=overlay, inputs=inputs, name=first.stem
        )
        written = "the pattern"
    else:
        check_output(
            out, tuple(dict.fromkeys((*SCAN_ENDINGS, *OUT_ENDINGS))), inputs, for_samples=True
        )
        recording = load(*files, mappings=mappings)
        notes, written = recording.notes, f"{len(recording.samples)} samples"
        if out.suffix.lower() in SCAN_ENDINGS:
            if grid is not None:
                raise InputError(
                    "this would hold the samples. For a pattern on a grid, use nfrange transform"
                )
            write_scan_table(out, recording.samples)
            if recording._is_magnetic:
                notes = [*notes, f"{out} does not say that its field is magnetic. Give --magnetic."]
            if (names := recording.state_names) != tuple(str(n + 1) for n in range(len(names))):
                notes = [*notes, f"{out} numbers the beam states from 1: {', '.join(names)}."]
        else:
            found = Analysis.of(files, recording, recording.options(grid=grid), solve=Campaign())
            notes = [
                *notes,
                *(f"The pattern is doubtful. {why}" for r in found.results for why in r.reasons),
            ]
            notes += save_patterns(
                out,
                found.results,
                grid,
                overlay=overlay,
                inputs=inputs,
                is_simulated=recording.is_simulated,
                name=found.name,
            )
            written = "the far field"
    for message in dict.fromkeys(notes):
        note(f"Note: {message}")
    is_folder = out.suffix.lower() == ".s1p" and not out.exists()
    print(f"Wrote {written} to {out.with_suffix('') if is_folder else out}.")
