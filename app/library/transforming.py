"""The transform as a program calls it: from files or tables, with quantities as text."""

import inspect
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from ... import processing
from ...core import Aperture, Grid, InputError
from ...formats import TableMapping, read_states, split_name
from ...processing.results.far_fields import FarFields, with_provenance
from ...processing.results.presentation import Provenance
from ..files.keywords import advice_in_keywords
from ..files.loading import Source
from ..files.probes import probe_of
from ..files.recording import Recording
from .arguments import degrees, recording_of, tell

_USUAL_PHI_DEG = range(0, 360, 5)


def transform(
    source: "Source | Recording | Iterable[Source]",
    aperture: Aperture | str | tuple[float, float] | None = None,
    *,
    theta_deg: ArrayLike | None = None,
    phi_deg: ArrayLike | None = None,
    states: str | Path | Sequence[Mapping[str, Any]] | None = None,
    **options: Any,
) -> FarFields:
    """Compute the far field at each frequency and beam state, as ``nfrange transform`` does.

    A run supplies its own antenna and options, and any argument replaces the run's. A quantity is
    a number in SI units, or text with its unit. The recording's notes are logged as warnings, and
    the results keep them.

    Parameters
    ----------
    source : str, Path, pandas.DataFrame, Samples, a list of these, or Recording
        The near-field samples. For a table that needs explaining, call `load` first.
    aperture : Aperture, str or (float, float), optional
        The size of a planar antenna, as in ``"193x144mm"``. For any other antenna, give
        ``radius``, ``box`` or ``mesh`` instead.
    theta_deg, phi_deg : array_like or str, optional
        Directions in degrees, as numbers or as in ``"0:60:1"``. The uncertainty covers them
        besides the valid directions, and the results are saved and converted on them.
    states : str, Path or list of dict, optional
        The table of beam states, with ``steer_theta_deg`` and ``steer_phi_deg`` for the direction
        that each commands. A run has its own.
    **options
        Any other argument of `nfrange.processing.transform`, such as ``input_power="1mW"``,
        ``gate="4ns"``, ``align=True`` or ``executor``. Here ``probe`` may be a waveguide, as in
        ``"WR-90"``, or a pattern file. ``"none"`` or None turns off a run's own probe, gate or
        range. A `TransformOptions` may be given as ``options``. What it states replaces the run's
        own.

    Returns
    -------
    FarFields
        A list with a `FarField` for each frequency, lowest first, for each beam state in turn.
        Look at the ``verdict`` of each before you rely on it.

    Raises
    ------
    InputError
        If the source cannot be read, or the samples cannot give a pattern with these options.

    Examples
    --------
    >>> import nfrange
    >>> (result,) = nfrange.transform("run.nfr")
    >>> result.verdict
    'trusted'
    >>> table = nfrange.load("run.nfr").to_dataframe()
    >>> results = nfrange.transform(table, "110x80mm", input_power="1mW", theta_deg="0:30:1")
    """
    keywords = inspect.signature(processing.transform).parameters
    if misplaced := sorted({*TableMapping.model_fields, "keep_drift"} & {*options} - {*keywords}):
        raise InputError(
            f"{misplaced[0]} says how to read the samples, so it is an argument of load, as in "
            f"transform(load(source, {misplaced[0]}=...))"
        )
    return transformed(recording_of(source), aperture, theta_deg, phi_deg, states, options)[0]


def transformed(
    recording: Recording,
    aperture: Aperture | str | tuple[float, float] | None,
    theta_deg: ArrayLike | None,
    phi_deg: ArrayLike | None,
    states: str | Path | Sequence[Mapping[str, Any]] | None,
    options: dict[str, Any],
) -> tuple[FarFields, dict[str, Any]]:
    """Return the results of `transform`, and all the options that gave them."""
    keywords = inspect.signature(processing.transform).parameters
    named = [options.get(name) for name in ("probe", "mesh", "range")]
    files = [split_name(os.fspath(n))[0].resolve() for n in named if isinstance(n, str | Path)]
    if (whole := options.pop("options", None)) is not None:
        fields = type(whole).model_fields
        options = {name: value for name, value in whole if value != fields[name].default} | options
    options = {name: None if _is_none(value) else value for name, value in options.items()}
    if aperture is not None:
        options["aperture"] = None if _is_none(aperture) else aperture
    if isinstance(probe := options.get("probe"), str | Path):
        options["probe"] = probe_of(str(probe), "probe")
    theta, phi = degrees("theta_deg", theta_deg), degrees("phi_deg", phi_deg)
    if options.get("grid") is not None and not (theta is None and phi is None):
        raise InputError("give either a grid, or theta_deg and phi_deg")
    if theta is not None:
        options["grid"] = Grid.of("theta-phi", theta, _USUAL_PHI_DEG if phi is None else phi)
    rows = read_states(states) if isinstance(states, str | Path) else states
    options = recording.options(**options)
    tell(recording.notes)  # first, since they may explain a failure
    with advice_in_keywords(transform=keywords):
        results = recording._solved(processing.transform, options, rows)
    inputs, notes = (*recording.files, *filter(Path.exists, files)), tuple(recording.notes)
    facts = (recording.is_simulated, options.get("grid"), phi, recording.name)
    return with_provenance(results, Provenance(inputs, notes, *facts)), options


def _is_none(value: object) -> bool:
    return isinstance(value, str) and value.strip().lower() == "none"
