"""Satimo's .trx files of a probe arch: its near field, and the far field of its own software.

No specification was at hand. The layout and the signs were found from two measured files.
"""

import math
from pathlib import Path

import numpy as np

from ...core import InputError, RealArray
from ..tabular.raw_table import RawTable
from .lines import Lines, pairs
from .radiation import GRASP_UNIT, Radiation

_NEAR, _FAR = {"azimuth", "elevation"}, {"phi", "theta"}


def is_far_field(start: str) -> bool:
    """Return whether a file's first lines name the axes of a far field."""
    return {line.strip().lower() for line in start.split("\n")} >= _FAR


def read_near_field(path: Path, texts: list[str]) -> RawTable:
    """Read H and V as E_phi and E_theta. The signed elevation is theta, and the azimuth is phi."""
    axes, rows = _read(Lines(path, texts=texts), _NEAR)
    columns = {"theta rad": axes["elevation"], "phi rad": axes["azimuth"]}
    columns |= {"freq hz": axes["frequency"]} if "frequency" in axes else {}
    names = ("ephi re", "ephi im", "etheta re", "etheta im")
    return RawTable.of(path, columns | dict(zip(names, rows.T, strict=True)))


def read_far_field(path: Path) -> list[Radiation]:
    """Read a field whose squared magnitude is gain, for each frequency."""
    axes, rows = _read(Lines(path), _FAR)
    angles = np.degrees([axes["theta"], axes["phi"]]).round(3)
    e_phi, e_theta = GRASP_UNIT * pairs(rows) * np.where(angles[0] <= 0, -1, 1)
    field, hertz = np.array([e_theta, -e_phi]), axes.get("frequency", np.zeros(len(rows)))
    return [
        Radiation.of_rows(
            each or math.nan,
            "theta-phi",
            angles[:, hertz == each],
            field[:, hertz == each],
            accepted_power=4 * np.pi,
        )
        for each in np.unique(hertz).tolist()
    ]


def _read(lines: Lines, angles: set[str]) -> tuple[dict[str, RealArray], RealArray]:
    """Return each row's place on every axis, and the (n, 4) rows."""
    lines.text()
    counts = [
        lines.whole(lines.numbers(1)[0], what, 0)
        for what in ("axes", "layers", "layers", "properties")
    ]
    for _ in range(counts[3]):
        lines.text()
    spans = {}
    for _ in range(counts[0]):
        name, text = lines.text().lower(), lines.text()
        _, count, first, last = lines.parsed(text, 4)
        if text.split()[-1].upper() != "LIN":
            raise lines.error("nfrange reads only axes with even steps, which are marked LIN")
        spans[name] = first, last, lines.whole(count, "points")
    if set(spans) - {"frequency"} != angles:
        raise InputError(f"{lines.path}: its axes are {', '.join(spans)}, and those are not known")
    for _ in range(2 * (counts[1] + counts[2])):
        lines.text(even_blank=True)
    rows = lines.block(math.prod(span[2] for span in spans.values()), 4)
    lines.finish()
    places = np.meshgrid(*(np.linspace(*span) for span in spans.values()), indexing="ij")
    return {name: each.ravel() for name, each in zip(spans, places, strict=True)}, rows
