"""Reads near-field samples from runs, scan tables and DataFrames, and joins their surfaces."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from scipy.spatial import KDTree

from ...core import (
    InputError,
    RealArray,
    Samples,
    wavelength_of,
)
from ...formats import (
    Run,
    TableMapping,
    is_run_file,
    read_run,
    read_scan,
)
from ...formats.frames import is_frame
from ...formats.scan_table import read_frame
from ...formats.write_ahead import MISSING_WAL
from ...processing import Drift
from ...sequences.acquisition.drift_monitor import visits_of
from ...sequences.acquisition.engine import BEYOND_CALIBRATION
from ..text.wording import drift_words
from .keywords import advice_in_keywords, table_mappings
from .recording import Mappings, Recording, is_simulated_run

if TYPE_CHECKING:
    from pandas import DataFrame

_SAME_PLACE = 0.05  # wavelengths

Source: TypeAlias = "str | os.PathLike[str] | DataFrame | Samples"


def load(
    *paths: Source, keep_drift: bool = False, mappings: Mappings | None = None, **keys: Any
) -> Recording:
    """Read near-field samples from runs, scan tables or DataFrames.

    Each table is one surface, unless it has a ``surface`` column. Tables that give the same
    surface in other polarisations or at other frequencies are joined.

    Parameters
    ----------
    *paths : str, Path, pandas.DataFrame or Samples
        A DataFrame is read as a file with the same columns would be. Their names give the units,
        as in ``x_mm`` or ``Freq (GHz)``. A complex column holds readings, and the named levels of
        the index count as further columns. A row with NaN is left out, with a note.
    keep_drift : bool, optional
        Leave a run's measured drift in. By default it is removed.
    mappings : dict of Path to TableMapping, optional
        The explanation of each foreign file. For that file, it replaces `keys`.
    **keys
        What a foreign table does not say, as the commands' flags give it: ``columns``,
        ``length_unit``, ``frequency``, ``distance``, ``polarisation`` and the other keys of
        `TableMapping`. A distance or a polarisation may be a list, with one for each table.

    Returns
    -------
    Recording

    Raises
    ------
    InputError
        If a source cannot be read, or does not say all that is needed.

    Examples
    --------
    >>> import nfrange
    >>> recording = nfrange.load("run.nfr")
    >>> import pandas as pd
    >>> table = pd.DataFrame({"x_mm": [0, 15], "y_mm": [0, 0], "S21": [1j, 0.5]})
    >>> recording = nfrange.load(table, frequency="9GHz", distance="129mm", polarisation="y")
    >>> recording.samples.position.tolist()
    [[0.0, 0.0, 0.129], [0.015, 0.0, 0.129]]
    """
    for source in paths:
        if not (isinstance(source, str | os.PathLike | Samples) or is_frame(source)):
            raise InputError(
                "samples are read from paths, DataFrames or Samples, each given as an argument of "
                f"its own. This is of the type {type(source).__name__}"
            )
    files = [Path(p) if isinstance(p, str | os.PathLike) else None for p in paths]
    whole = [path.resolve() for path in files if path]
    if len(set(whole)) < len(whole):
        raise InputError("the same file is given twice")
    with advice_in_keywords(load=TableMapping.model_fields):
        given = {Path(path): mapping for path, mapping in (mappings or {}).items()}
        common = table_mappings(files, keys, "load")
        each = [(path and given.get(path)) or m for path, m in zip(files, common, strict=True)]
        found = _read(paths, each, keep_drift)
    if keys:
        given |= {path: mapping for path, mapping in zip(files, each, strict=True) if path}
    whole += (mapping.positions.resolve() for mapping in each if mapping.positions)
    is_simulated = any(is_frame(source) and source.attrs.get("simulated") for source in paths)
    return replace(
        found, mappings=given, files=tuple(dict.fromkeys(whole)), _has_simulated_table=is_simulated
    )


def _read(sources: tuple[Any, ...], mappings: list[TableMapping], keep_drift: bool) -> Recording:
    surfaces: list[Samples] = []
    runs, notes, drifts = [], [], []
    for number, (path, mapping) in enumerate(zip(sources, mappings, strict=True), start=1):
        if isinstance(path, Samples):
            samples = _chosen(f"argument {number}", "holds Samples", path, mapping)
        elif is_frame(path):
            name = "the DataFrame" if len(sources) == 1 else f"DataFrame {number}"
            samples, own = read_frame(path, name, mapping)
            notes += own
        elif is_run_file(path):
            runs.append(run := read_run(path))
            notes += (f"{path}: {note}" for note in _notes(run))
            samples = run.latest
            if (drift := Drift.of(visits_of(run))) is not None:
                drifts.append(drift)
                if drift.change.any():
                    notes.append(f"{path}: {drift_words(drift, removed=not keep_drift)}")
                samples = samples if keep_drift else drift.removed(samples)
            samples = _chosen(path, "is a run", samples, mapping)
        else:
            samples, own = read_scan(path, mapping)
            notes += own
        earlier = len(surfaces)
        for part in samples.by_surface():
            index = next((i for i in range(earlier) if _complements(part, surfaces[i])), None)
            if index is None:
                surfaces.append(part)
            else:
                surfaces[index] = Samples.join([surfaces[index], part])
    numbered = (replace(s, surface=np.full(len(s), i)) for i, s in enumerate(surfaces))
    return Recording(Samples.join(numbered), runs, notes, drifts)


def _chosen(path: str | Path, kind: str, samples: Samples, mapping: TableMapping) -> Samples:
    """Apply any choice of frequencies. The other keys explain tables, and are refused here."""
    if others := sorted(set(mapping.as_table()) - {"frequency"}):
        raise InputError(f"{path} {kind}, and takes no --{others[0].replace('_', '-')}")
    try:
        return mapping.chosen(samples)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _notes(run: Run) -> Iterable[str]:
    if is_simulated_run(run):
        yield "this run is simulated."
    if any(kind == BEYOND_CALIBRATION for _, kind, _ in run.log):
        yield "some readings are stronger than any that the probe was calibrated with."
    if run.may_lack_samples:
        yield MISSING_WAL
    if run.state != "complete":
        yield f"this run is {run.state}, with {len(run.samples)} of {run.planned_samples} samples."


def _complements(one: Samples, other: Samples) -> bool:
    def repeats() -> bool:
        """Say if their probes are parallel where they come nearest, at a common frequency."""
        nearest = KDTree(other.position).query(one.position, 2)[1] % len(other)
        cosines = np.abs(np.einsum("nx,nkx->nk", one.polarisation, other.polarisation[nearest]))
        is_shared = bool(set(one.frequencies) & set(other.frequencies))
        return is_shared and np.mean(cosines.max(axis=1) > 0.99) > 0.25

    def spans(samples: Samples) -> RealArray:
        position = samples.position
        # Planes may differ in extent. Any other surfaces must span the same space.
        is_plane = np.ptp(position[:, 2]) <= 0.02 * np.ptp(position, axis=0).max()
        return np.percentile(position * [not is_plane, not is_plane, 1], [0, 100], axis=0)

    size = np.ptp(np.vstack([one.position, other.position]), axis=0).max()
    tolerance = min(_SAME_PLACE * wavelength_of(one.frequency.max()), 0.02 * size)
    is_same_place = np.allclose(spans(one), spans(other), rtol=0, atol=tolerance)
    return is_same_place and not repeats()
