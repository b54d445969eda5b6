"""Comparison and acceptance as a program calls them."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from ...formats import is_pattern_file, read_patterns, split_name
from ...processing import Difference, FarField
from ..analysis.comparing import differences
from ..files.references import Drawable, Reference
from ..report.acceptance import Acceptance, Unit
from ..report.specification import Specification
from .transforming import transform


def compare(
    first: Any, second: Any, *, turn_deg: ArrayLike = 0, fit_turn: bool = False, **options: Any
) -> list[Difference]:
    """Compare two far fields, as ``nfrange compare`` does.

    Parameters
    ----------
    first, second
        Each is a `FarField`, a list of them, a pattern file, or any source of `transform`.
    turn_deg : float or (float, float, float), optional
        The degrees about z, or about z, x and y, that turn the second into the first one's frame.
    fit_turn : bool, optional
        Refine that turn until the patterns agree best.
    **options
        Arguments of `transform`, for whatever is still to be transformed.

    Returns
    -------
    list of Difference
        One for each frequency and beam state that both have.

    Raises
    ------
    InputError
        If the two have no frequency or no valid direction in common.

    Examples
    --------
    >>> import nfrange
    >>> results = nfrange.transform("run.nfr")
    >>> (difference,) = nfrange.compare(results, nfrange.transform("run.nfr", align=True))
    >>> difference.consistent
    True
    """
    firsts, seconds = (_far_fields(each, options) for each in (first, second))
    return differences(firsts, seconds, turn_deg, fit_turn)


def verify(
    units: Iterable[Any], specification: Specification | str | Path, **options: Any
) -> list[Unit]:
    """Judge each of some units by itself, as ``nfrange verify`` does.

    Parameters
    ----------
    units : list
        Each is a `FarField`, a list of them, a pattern file, or any source of `transform`.
    specification : Specification, str or Path
        What they must meet, as settings or as the name of their file.
    **options
        Arguments of `transform`, for whatever is still to be transformed.

    Returns
    -------
    list of Unit
        One for each. A unit that cannot be processed is undecided, and its check says why.

    Examples
    --------
    >>> import nfrange
    >>> wanted = nfrange.app.Specification(limits={"directivity_dbi": {"at_least": 30}})
    >>> [unit.ruling for unit in nfrange.verify(["run.nfr"], wanted)]
    ['fail']
    """
    if not isinstance(specification, Specification):
        specification = Specification.load(specification)
    acceptance = Acceptance(specification, lambda source: _far_fields(source, options))
    return [
        acceptance.judge(os.fspath(unit) if _is_name(unit) else f"unit {number}", unit)
        for number, unit in enumerate([units] if _is_name(units) else units, start=1)
    ]


def _far_fields(source: Any, options: dict[str, Any]) -> Sequence[Drawable]:
    parts = list(source) if isinstance(source, list | tuple) else [source]
    if parts and all(isinstance(part, FarField) for part in parts):
        return parts
    if len(parts) == 1 and _is_name(parts[0]) and is_pattern_file(split_name(parts[0])[0]):
        return [*map(Reference, read_patterns(parts[0]))]
    return transform(source, **options)


def _is_name(source: object) -> bool:
    return isinstance(source, str | os.PathLike)
