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
)
from ...formats.scan_table import frame_scan, whole_scan
from ...formats.tabular.defects import is_jitter
from ...formats.tabular.frames import is_frame
from ...formats.tabular.interpretation import Scan
from ...formats.tabular.raw_table import in_order, naming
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
        `TableMapping`. A distance, a polarisation or a pair may be a list, with one for each table.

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
    whole += (
        path.resolve() for mapping in each for path in (mapping.positions, mapping.pair) if path
    )
    is_simulated = any(is_frame(source) and source.attrs.get("simulated") for source in paths)
    return replace(
        found, mappings=given, files=tuple(dict.fromkeys(whole)), _has_simulated_table=is_simulated
    )


def _read(sources: tuple[Any, ...], mappings: list[TableMapping], keep_drift: bool) -> Recording:
    scans, runs, drifts, hertz, kept = list[Scan](), [], [], np.zeros(0), set[float]()
    for number, (path, mapping) in enumerate(zip(sources, mappings, strict=True), start=1):
        name = path
        if isinstance(path, Samples):
            _refuse_keys(name := f"argument {number}", "holds Samples", mapping)
            scan = Scan(path, [])
        elif is_frame(path):
            name = "the DataFrame" if len(sources) == 1 else f"DataFrame {number}"
            scan = _at_known(frame_scan(path, name, mapping), hertz)
        elif is_run_file(path):
            runs.append(run := read_run(path))
            _refuse_keys(path, "is a run", mapping)
            scan = Scan(run.latest, [f"{path}: {note}" for note in _notes(run)])
            if (drift := Drift.of(visits_of(run))) is not None:
                drifts.append(drift)
                if drift.change.any():
                    scan.notes.append(f"{path}: {drift_words(drift, removed=not keep_drift)}")
                scan = scan if keep_drift else replace(scan, samples=drift.removed(scan.samples))
        else:
            scan = _at_known(whole_scan(Path(path), mapping), hertz)
        with naming(name):
            kept.update(mapping.chosen(scan.samples).frequencies)
        scans.append(scan)
        hertz = np.union1d(hertz, scan.samples.frequencies)
    names, parts = _with_common_states(scans)
    whole, notes = _joined(parts), [note for scan in scans for note in scan.notes]
    is_all = len(kept) == len(hertz)
    return Recording(
        whole if is_all else whole[np.isin(whole.frequency, list(kept))],
        runs,
        notes,
        drifts,
        state_names=names or _state_names(runs),
        _quantities=frozenset().union(*(scan.quantities for scan in scans)),
        _whole_sweeps=None if is_all else whole,
    )


def _refuse_keys(path: str | Path, kind: str, mapping: TableMapping) -> None:
    """Only the choice of frequencies applies. The other keys explain tables."""
    if others := sorted(set(mapping.as_table()) - {"frequency"}):
        raise InputError(f"{path} {kind}, and takes no --{others[0].replace('_', '-')}")


def _at_known(scan: Scan, known: RealArray) -> Scan:
    """Give a table the frequencies of earlier files, where its own differ by mere jitter."""
    own, index = np.unique(scan.samples.frequency if len(known) else [], return_inverse=True)
    nearest = np.array([known[np.argmin(np.abs(known - each))] for each in own])
    common = np.where(is_jitter(nearest - own, own), nearest, own)
    if np.array_equal(common, own) or len(set(common)) < len(own):
        return scan
    return replace(scan, samples=replace(scan.samples, frequency=common[index]))


def _with_common_states(scans: list[Scan]) -> tuple[tuple[str, ...], list[Samples]]:
    """Number the beam states of all tables by their labels, whichever of them each one has."""
    names, places = in_order([name for scan in scans for name in scan.state_names])
    numbers, parts = iter(places), []
    for scan in scans:
        own = np.array([next(numbers) for _ in scan.state_names])
        parts.append(
            replace(scan.samples, state=own[scan.samples.state]) if len(own) else scan.samples
        )
    return tuple(names), parts


def _state_names(runs: list[Run]) -> tuple[str, ...]:
    states = runs[0].sequence.get("states", ()) if runs else ()
    names = tuple(str(state.get("name", "")) for state in states if isinstance(state, dict))
    return names if any(names) else ()


def _joined(files: list[Samples]) -> Samples:
    surfaces: list[Samples] = []
    for samples in files:
        earlier = len(surfaces)
        for part in samples.by_surface():
            index = next((i for i in range(earlier) if _complements(part, surfaces[i])), None)
            if index is None:
                surfaces.append(part)
            else:
                surfaces[index] = Samples.join([surfaces[index], part])
    return Samples.join(replace(s, surface=np.full(len(s), i)) for i, s in enumerate(surfaces))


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
        """Say if their probes are parallel where they come nearest, in a common sweep."""
        nearest = KDTree(other.position).query(one.position, 2)[1] % len(other)
        cosines = np.abs(np.einsum("nx,nkx->nk", one.polarisation, other.polarisation[nearest]))
        is_shared = bool(
            set(one.frequencies) & set(other.frequencies) and set(one.states) & set(other.states)
        )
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
