"""Compares the far fields of two sources, and writes their difference."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ...core import Grid, InputError, format_frequency, to_db
from ...formats import write_table
from ...processing import Difference, FarField
from ...processing.results.difference import turn_of
from ..files.destinations import PICTURES
from ..files.references import Drawable, matched
from ..text.differences import difference_headline
from .exports import whole_grid

ENDINGS = (".csv", *PICTURES)


def differences(
    firsts: Sequence[Drawable], seconds: Sequence[Drawable], turn_deg: ArrayLike, fit_turn: bool
) -> list[Difference]:
    """Return one for each frequency and beam state that both have."""
    if not (pairs := matched(firsts, seconds)):
        raise InputError(
            f"the two have no frequency in common: the first has {_frequencies(firsts)}, and the "
            f"second {_frequencies(seconds)}"
        )
    found = [Difference(first, second, turn_of(turn_deg)) for first, second in pairs]
    return [each.aligned() for each in found] if fit_turn else found


def save_differences(
    path: Path, found: Sequence[Difference], names: tuple[str, str], remark: str
) -> None:
    """Write a table of them all, or a picture of the largest, whose title begins with `remark`."""
    if path.suffix.lower() not in PICTURES:
        write_table(path, map(_columns, found))
        return
    from ..pictures.differences import difference_figure
    from ..pictures.saving import save_figure

    worst = max(found, key=lambda each: each.difference_db)
    title = remark + difference_headline(worst)
    save_figure(lambda: difference_figure(worst, names, title), path)


def _columns(difference: Difference) -> dict[str, np.ndarray]:
    first, facts = difference.first, difference.summary()
    grid: Grid = whole_grid(first, None) if isinstance(first, FarField) else first.grid
    shares = difference.on(grid)
    theta, phi = np.degrees(grid.angles)
    names = ("first_db", "second_db", "difference_db", "allowed_db")
    levels = dict(zip(names, to_db(np.maximum(shares[:4], 1e-10)), strict=True))
    columns = {"freq_hz": facts["frequency_hz"] or math.nan, "state": facts["state"]}
    columns |= {"theta_deg": theta, "phi_deg": phi} | levels
    return {name: np.broadcast_to(c, theta.shape)[shares.valid] for name, c in columns.items()}


def _frequencies(results: Sequence[Drawable]) -> str:
    hertz = sorted({each.frequency for each in results if each.frequency > 0})
    if not hertz:
        return "none stated. Add it to the file's name, as in horn.cut@9GHz"
    return " to ".join(dict.fromkeys(map(format_frequency, (hertz[0], hertz[-1]))))
