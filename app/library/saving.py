"""Saves recordings and results, with the formats and the checks of the commands."""

from collections.abc import Sequence
from pathlib import Path

from numpy.typing import ArrayLike

from ...core import Grid, InputError
from ...formats import COMPONENTS, SCAN_ENDINGS, write_scan_table
from ...formats.datasets import DATASETS
from ...processing import Calibration, FieldMap
from ..analysis.arrays import write_corrections
from ..analysis.exports import OUT_ENDINGS, Outputs, save_patterns
from ..analysis.field_maps import MAP_ENDINGS, MapSettings
from ..analysis.field_maps import save_map as save_maps
from ..files.destinations import PICTURES, check_output
from ..files.recording import Recording
from .arguments import Results, asked_grid, is_simulated, listed, tell
from .plots import recording_figure, results_figure
from .summaries import reasons_of
from .tables import places_of


def save_recording(recording: Recording, path: Path) -> None:
    """Write the samples, or their picture."""
    check_output(path, (*SCAN_ENDINGS, *PICTURES), recording.files, for_samples=True)
    if path.suffix.lower() in PICTURES:
        from ..pictures.saving import save_figure

        save_figure(lambda: recording_figure(recording), path)
    else:
        write_scan_table(path, recording.samples)
    tell(recording.notes)


def save_results(
    results: Results,
    path: Path,
    theta_deg: ArrayLike | None,
    phi_deg: ArrayLike | None,
    grid: Grid | None,
    components: str | Sequence[str],
) -> None:
    """Write the patterns, or their picture."""
    every = listed(results)
    inputs = list(dict.fromkeys(file for result in every for file in result._provenance.files))
    check_output(path, OUT_ENDINGS, inputs)
    names = components.replace(",", " ").split() if isinstance(components, str) else components
    if unknown := set(names) - set(COMPONENTS):
        raise InputError(f"components: {min(unknown)!r} is not one of {', '.join(COMPONENTS)}")
    if names and path.suffix.lower() != ".csv":
        raise InputError("components are columns of a pattern table, so they need a .csv file")
    if path.suffix.lower() in PICTURES:
        from ..pictures.saving import save_figure

        save_figure(lambda: results_figure(every), path)
        return
    # The formats store patterns by beam state and then by frequency, and each pair only once.
    states, frequencies, places = places_of(every)
    if path.suffix.lower() in DATASETS and len(every) < len(states) * len(frequencies):
        raise InputError(
            f"{path} needs a result at every frequency for every beam state. Save these as .csv"
        )
    ordered = [every[index] for index in sorted(range(len(every)), key=places.__getitem__)]
    own = asked_grid(every[0], theta_deg, phi_deg, grid)
    notes = save_patterns(
        path, ordered, own, components=names, inputs=inputs, is_simulated=is_simulated(every)
    )
    tell([*(f"{path.name} holds a doubtful pattern. {why}" for why in reasons_of(every)), *notes])


def save_source(results: Results, path: Path) -> None:
    """Write the near field as the source of a solver."""
    every = listed(results)
    outputs = Outputs(source=path, inputs=every[0]._provenance.files)
    outputs.check()
    tell(outputs.write(every, None, [], is_simulated(every), every[0]._provenance.name))


def save_map(found: FieldMap, path: str | Path) -> None:
    """Write a map's levels, its picture, or its field as the source of a solver."""
    check_output(Path(path), MAP_ENDINGS)
    tell(save_maps(Path(path), [found], MapSettings()))


def save_calibration(found: Calibration, path: Path) -> None:
    """Write the table of corrections."""
    check_output(path, (".csv",))
    write_corrections(path, [found])
