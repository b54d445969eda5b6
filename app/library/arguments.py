"""Turns what callers pass to the library's functions into the values that the layers take."""

import logging
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core import Grid, InputError, RealArray, Samples
from ...formats.tabular.frames import is_frame
from ...processing import FarField
from ...processing.results.far_fields import FarFields
from ..analysis.exports import whole_grid
from ..files.loading import load
from ..files.recording import Recording
from ..text import ranges

#: The methods of results take one of them, or a list.
Results = FarField | FarFields


def listed(results: Results) -> FarFields:
    """Return one or more results as a list."""
    if isinstance(results, FarField):
        return FarFields([results])
    if not results:
        raise InputError("there are no results in this list")
    return results


def is_simulated(results: Iterable[FarField]) -> bool:
    """Return whether any of the results comes from a simulated range."""
    return any(result._provenance.is_simulated for result in results)


def degrees(name: str, angles: ArrayLike | None) -> RealArray | None:
    """Return the angles of the argument `name`, which may be a range such as ``"0:60:1"``."""
    if angles is None or isinstance(angles, str):
        return None if angles is None else ranges.angles(name, angles)
    try:
        return np.ravel(angles).astype(float)
    except (TypeError, ValueError):
        raise InputError(f'{name} must be numbers of degrees, or a range as in "0:60:1"') from None


def asked_grid(
    first: FarField, theta_deg: ArrayLike | None, phi_deg: ArrayLike | None, grid: Grid | None
) -> Grid | None:
    """Return the directions that are asked for now, or that the transform was asked for.

    Whichever of theta and phi is left open is also taken from the transform, or else is whole.
    """
    theta, phi = degrees("theta_deg", theta_deg), degrees("phi_deg", phi_deg)
    before = first._provenance
    if theta is None and phi is None:
        whole = None if before.phi_deg is None else whole_grid(first, before.phi_deg)
        return grid or before.grid or whole
    if grid is not None:
        raise InputError("give either a grid, or theta_deg and phi_deg")
    usual = before.grid
    if usual is None or usual.kind != "theta-phi":
        usual = whole_grid(first, before.phi_deg)
    return Grid.of(
        "theta-phi", usual.first if theta is None else theta, usual.second if phi is None else phi
    )


def tell(notes: Iterable[str]) -> None:
    """Log what a command would print as notes. Python shows them unless logging is set up."""
    for note in dict.fromkeys(notes):
        logging.getLogger("nfrange").warning("Note: %s", note)


def recording_of(source: Any) -> Recording:
    """Return the samples of anything that `load` reads, or of a list of such sources."""
    if isinstance(source, Recording):
        return source
    if isinstance(source, Samples):  # as they are, since `load` would number the surfaces anew
        return Recording(source, [], [])
    if isinstance(source, str) or is_frame(source) or not isinstance(source, Iterable):
        source = [source]
    return load(*source)
