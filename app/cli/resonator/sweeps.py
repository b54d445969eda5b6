"""``nfrange resonator q`` and ``find``."""

from pathlib import Path

from ....core import InputError, Trace
from ....processing import FittedResonance, Found, chosen_resonance, find_resonances
from ..destinations import check_outputs
from ..flags import quantity
from ..output import print_json, print_rows
from .inputs import Reading
from .reports import print_resonances, resonance_rows, tell


def fit_one(
    path: Path, reading: Reading, near: str | None, plot: Path | None, as_json: bool
) -> None:
    """Report the strongest resonance, or the nearest."""
    check_outputs([path], [], plot)
    wanted, trace = quantity("--near", near, "frequency"), reading.trace(path)
    found: Found = []
    try:
        found = find_resonances(trace, reading.ports)
        chosen = chosen_resonance(found, wanted)
    except InputError as error:
        _draw(plot, trace, found, None)  # a picture helps most where the fit fails
        raise InputError(f"{path}: {error}") from None
    _draw(plot, trace, found, chosen)
    if as_json:
        print_json(chosen.summary())
    else:
        fit = f"{len(chosen.trace)} points, missed by {chosen.misfit:.2%} of the circle"
        print_rows(resonance_rows(chosen) | {"Fit": fit})
    others = [f"The sweep has {len(found)} resonances. See nfrange resonator find, and --near."]
    tell([*chosen.warnings, *(others if len(found) > 1 and near is None else ())])


def find_all(path: Path, reading: Reading, plot: Path | None, as_json: bool) -> None:
    """Report every resonance."""
    check_outputs([path], [], plot)
    trace, found = reading.trace(path), []
    try:
        found = find_resonances(trace, reading.ports)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    finally:
        _draw(plot, trace, found, None)
    if as_json:
        print_json({"resonances": [each.summary() for each in found]})
    else:
        print_resonances(found)
    for each in found:
        tell(each.warnings if isinstance(each, FittedResonance) else [f"{each.reason}."])


def _draw(plot: Path | None, trace: Trace, found: Found, chosen: FittedResonance | None) -> None:
    if plot is not None:
        from ...pictures.resonator import save_sweep

        save_sweep(plot, trace, found, chosen)
