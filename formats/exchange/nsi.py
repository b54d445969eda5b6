"""The text listings of NSI2000: a report, and then two coordinates, decibels and degrees."""

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...core import ComplexArray, GridPattern, InputError, RealArray
from ..tabular.raw_table import RawTable
from .lines import Lines
from .radiation import Radiation, from_ludwig2, from_ludwig3, gridded

_TITLE = re.compile(r"(?i)\s*(\w+)\s*\(([^)]*)\)\W*(\w+)\s*\(([^)]*)\).*amp.*phase.*line:\s*$")
_GRIDS: dict[tuple[str, ...], str] = {("th", "ph"): "theta-phi", ("az", "el"): "az-el"}


class _Listing(NamedTuple):
    """`blocks` are (n, 4) rows: co-polar, and then any cross-polar."""

    report: str
    axes: list[str]
    units: list[str]
    blocks: list[RealArray]

    @property
    def frequency(self) -> float:
        found = re.search(r"(?is)selected beam.*?(\d+\.?\d*)\s*([GM])Hz", self.report)
        return float(found[1]) * {"G": 1e9, "M": 1e6}[found[2].upper()] if found else math.nan


def is_listing(start: str) -> bool:
    """Return whether a file's first lines are those of an NSI2000 listing."""
    return bool(re.search(r"(?im)^\s*NSI2000 V|data starts on next line:", start))


def is_far_field(start: str) -> bool:
    """Return whether a listing holds a far field. A spherical near field has the same axes."""
    title = next(filter(None, map(_TITLE.match, start.split("\n"))), None)
    is_near = re.search(r"(?i)near-field display setup", start) and not re.search(
        r"(?i)far-field display", start
    )
    return bool(title and "deg" in title[2].lower() and "deg" in title[4].lower() and not is_near)


def read_far_field(path: Path) -> list[Radiation]:
    """Read a far field in the components that its header states."""
    listing = _read(Lines(path))
    names, rows = tuple(axis[:2] for axis in listing.axes), listing.blocks[0]
    order = [1, 0] if names[::-1] in _GRIDS else [0, 1]
    if (kind := _GRIDS.get(names if order == [0, 1] else names[::-1])) is None:
        raise InputError(f"its axes are {' and '.join(listing.axes)}, and those are not known")
    parts = [_values(block) for block in listing.blocks]
    listed = gridded(
        listing.frequency, kind, rows[:, order].T, np.array([*parts, 0 * parts[0]][:2])
    )
    field, notes = _spherical(listing.report, listed)
    pattern = replace(listed, e_theta=field[0], e_phi=field[1])
    return [Radiation.of(pattern, has_polarisation=len(parts) == 2, notes=notes)]


def read_near_field(path: Path, texts: list[str]) -> RawTable:
    """Read the co-polar block. The probe's direction and distance must be supplied."""
    listing = _read(Lines(path, texts=texts))
    names = [f"{axis} {unit}" for axis, unit in zip(listing.axes, listing.units, strict=True)]
    columns = dict(zip([*names, "amp_db", "phase_deg"], listing.blocks[0].T, strict=False))
    if not math.isnan(listing.frequency):
        columns["freq_hz"] = np.array(listing.frequency)
    table = RawTable.of(path, columns)
    table.notes += ["its cross-polar block is left out, since its sign is not stated."] * (
        len(listing.blocks) > 1
    )
    return table


def _spherical(report: str, listed: GridPattern) -> tuple[ComplexArray, tuple[str, ...]]:
    """Return E_theta and E_phi of the two blocks, with a note on what was assumed."""
    found = re.search(r"(?i)coordinate system:.*?polarization:([^,;\n]*)", report)
    basis, angles = found[1].strip() if found else "", listed.grid.angles
    parts, words = (listed.e_theta, listed.e_phi), set(re.findall(r"[a-z]+\d?", basis.lower()))
    tau = re.search(r"(?i)\btau\s*=\s*(-?\d+\.?\d*)", report)
    tilt = math.radians(float(tau[1])) if tau else 0.0
    if re.search(
        r"(?i)\b(circular|rhcp?|lhcp?)\b",
        basis + "".join(re.findall(r"(?i)far-field polarization:.*", report)),
    ):
        raise InputError("its components are circular. List it again with linear ones")
    # Tau turns the principal component from the first of the pair towards the second.
    first, second = from_ludwig3(*parts, np.array(-tilt))
    if words >= {"eth", "eph"}:
        return np.array([first, second]), ()
    if words >= {"eaz", "eel"}:
        notes = ("its azimuth is taken towards +x, and its elevation towards +y.",)
        return from_ludwig2(second, first, angles, pole=1), notes
    if basis and "l3" not in words:
        raise InputError(f"its polarisation is {basis!r}. List it again as Eth-Eph, Eaz-Eel or L3")
    along = f"{math.degrees(tilt):g} degrees from x" if tilt else "along x"
    return from_ludwig3(first, second, angles[1]), (
        f"its co-polar field is taken as {along}, in Ludwig's third definition.",
    )


def _read(lines: Lines) -> _Listing:
    report, titles, blocks = [], [], []
    while lines.peek() is not None:
        if title := _TITLE.match(text := lines.text()):
            titles.append(title)
            blocks.append(lines.rest(4))
        elif blocks:
            raise lines.error(f"expected four numbers, and found {text[:60]!r}")
        else:
            report.append(text)
    if not 0 < len(blocks) <= 2:
        raise InputError(
            f"{lines.path}: expected the titles of one beam's columns, ending in 'line:'"
        )
    if not np.array_equal(blocks[0][:, :2], blocks[-1][:, :2]):
        raise InputError(f"{lines.path}: its two blocks have different coordinates")
    words = [word.lower().strip() for word in titles[0].groups()]
    return _Listing("\n".join(report), words[0::2], words[1::2], blocks)


def _values(block: RealArray) -> np.ndarray:
    return 10 ** (block[:, 2].clip(max=400) / 20) * np.exp(1j * np.radians(block[:, 3]))
