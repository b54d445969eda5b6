"""``nfrange transform``."""

from pathlib import Path
from typing import Any

import numpy as np

from ...core import InputError
from ...formats import check_folder, is_run_file, write_field_table, write_pattern_table
from ...processing import transform
from ..loading import load
from .output import note, print_results

_HEMISPHERE_DEG = np.arange(91.0)
_MOST_DIRECTIONS = 4_000_000


def run(
    files: list[Path],
    flags: dict[str, Any],
    out: Path | None,
    field_out: Path | None,
    as_json: bool,
) -> None:
    """`flags` are arguments of `transform`; those that are None leave a run's own in force."""
    outputs = [path for path in (out, field_out) if path is not None]
    for index, path in enumerate(outputs):
        _check_output(path, [*files, *outputs[:index]])
    theta_deg = _HEMISPHERE_DEG if flags["theta_deg"] is None else flags["theta_deg"]
    if len(theta_deg) * len(flags["phi_deg"]) > _MOST_DIRECTIONS:
        raise InputError(f"--theta and --phi ask for more than {_MOST_DIRECTIONS:,} directions")

    recording = load(*files)
    options = sequence.transform_options if (sequence := recording.sequence) else {}
    options |= {name: value for name, value in flags.items() if value is not None}
    results = transform(recording.samples, **options)
    if out is not None:
        write_pattern_table(
            out, (result.pattern(theta_deg, flags["phi_deg"]) for result in results)
        )
    if field_out is not None:
        fields = (result.aperture_field for result in results)
        write_field_table(field_out, ((f.frequency, f.x, f.y, f.values) for f in fields))
    print_results(results, as_json)
    for message in recording.notes:
        note(f"Note: {message}")


def _check_output(path: Path, taken: list[Path]) -> None:
    if path.suffix.lower() != ".csv":
        raise InputError(f"{path}: the name must end in .csv")
    if is_run_file(path) or path.resolve() in [other.resolve() for other in taken]:
        raise InputError(f"{path} holds other data, and is not overwritten. Choose another name")
    check_folder(path)
