"""The assessment of a range from the measurements in a folder."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ... import processing
from ...core import InputError, Range, Samples
from ...formats import write_toml
from ...processing import Assessment, TransformOptions
from ...processing.surveying import assessment, repeats
from ..analysis.analysis import Solver
from ..files.loading import load
from ..files.recording import Mappings, Recording
from .surveying import check_range_file, earlier_range


def assess(folder: str | Path, attenuator_db: float | None = None, **options: Any) -> Assessment:
    """Size the errors of a range from repeated measurements, as ``nfrange assess`` does.

    Parameters
    ----------
    folder : str or Path
        It holds the runs of `assessment_scans`, or scan tables with the same names.
    attenuator_db : float, optional
        The loss of the attenuator in the scan ``attenuated``.
    **options
        Arguments of `nfrange.processing.transform`, such as ``aperture``. Runs supply their own.

    Returns
    -------
    Assessment

    Raises
    ------
    InputError
        If the folder holds no such measurements, or some do not match.

    Examples
    --------
    >>> import nfrange
    >>> nfrange.app.assess("assessment").save("range.toml")  # doctest: +SKIP
    """
    files = files_in(Path(folder))
    return assessment_of(files, {}, attenuator_db, options, processing.transform)[0]


def files_in(folder: Path) -> dict[str, Path]:
    """Return the file of each measurement, by its name."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder")
    files: dict[str, Path] = {}
    for name in assessment.SCANS:
        found = [p for p in folder.iterdir() if p.stem.lower() == name and ".nfr-" not in p.name]
        if len(found) > 1:
            raise InputError(f"{folder} has both {found[0].name} and {found[1].name}. Keep one")
        if found:
            files[name] = found[0]
    if len(files) < 2:
        raise InputError(
            f"{folder} must hold the scan base and others to compare with it. Their names are "
            f"{', '.join(assessment.SCANS)}, with any ending"
        )
    return files


def assessment_of(
    files: dict[str, Path],
    mappings: Mappings,
    attenuator_db: float | None,
    options: dict[str, Any],
    solve: Solver,
) -> tuple[Assessment, Range | None]:
    """Judge the measurements, and return the range that corrected them too.

    An unfinished run is left out, with a note.
    """
    recordings = {name: load(path, mappings=mappings) for name, path in files.items()}
    cut_off = [n for n, each in recordings.items() if any(r.state != "complete" for r in each.runs)]
    cut_off += [name for name in recordings if assessment.SCANS[name] in cut_off]
    if not (whole := {name: each for name, each in recordings.items() if name not in cut_off}):
        raise InputError(f"{files[cut_off[0]]} is unfinished. Finish it with nfrange resume")
    stated = next(iter(whole.values())).options(**options)
    stated.pop("drifts", None)
    scans = {name: _as_the_probe_saw(name, each) for name, each in whole.items()}
    checked = TransformOptions.from_table(stated, "the transform's options")
    found = assessment.assess(scans, checked, attenuator_db, solve)
    notes = [f"{files[name]} is left out, since its step is unfinished." for name in {*cut_off}]
    is_simulated = any(each.is_simulated for each in whole.values())
    found = replace(found, notes=(*sorted(notes), *found.notes), simulated=is_simulated)
    return found, checked.range


def save_assessment(found: Assessment, path: Path, known: Range | None = None) -> None:
    """Write the figures into a range file. A new one begins with what is `known`."""
    check_range_file(path)
    write_toml(path, found.added_to(earlier_range(path) or known or Range()).as_table())


def _as_the_probe_saw(name: str, recording: Recording) -> Samples:
    """A run is in the antenna's frame, even if a rotator has turned that for the ports."""
    turn = recording.runs[0].points.turn if recording.runs else None
    if turn is None or not name.startswith("ports"):
        return recording.samples
    return repeats.turned_back(recording.samples, -turn[0, 0])
