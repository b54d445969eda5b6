"""Feko's far fields (.ffe) and electric near fields (.efe)."""

import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, TextIO

import numpy as np

from ...core import Grid, InputError, RealArray, to_db
from ..tabular.raw_table import RawTable
from .lines import Lines, pairs, write_rows
from .radiation import GRASP_UNIT, Radiation

_USUAL_FRAME = {"origin": [0, 0, 0], "u-vector": [1, 0, 0], "v-vector": [0, 1, 0]}
_UNITS = {"x": "m", "y": "m", "z": "m", "radius": "m", "rho": "m", "theta": "deg", "phi": "deg"}
_NULL_DB = -1000.0


class _Block(NamedTuple):
    keys: dict[str, str]
    frequency: float
    titles: list[str]
    rows: RealArray


def read_ffe(path: Path) -> list[Radiation]:
    """Read a far field for each frequency and request."""
    found = []
    for keys, frequency, titles, rows in _blocks(Lines(path, ("**", "##"))):
        if titles[:6] != ["theta", "phi", "re(etheta)", "im(etheta)", "re(ephi)", "im(ephi)"]:
            raise InputError(f"its columns begin {', '.join(titles[:6])}, and no far field's do")
        field, power = pairs(rows[:, 2:6]), None
        peak = int(np.argmax(size := np.linalg.norm(field, axis=0)))
        if len(titles) > 8 and abs(rows[peak, 8]) < 300:
            power = 4 * np.pi * (size[peak] / GRASP_UNIT) ** 2 / 10 ** (rows[peak, 8] / 10)
        kind = keys.get("result type", "").lower()
        powers = {"accepted_power": power if "gain" in kind else None}
        powers["radiated_power"] = power if kind == "directivity" else None
        found.append(Radiation.of_rows(frequency, "theta-phi", rows[:, :2].T, field, **powers))
    return found


def read_efe(path: Path, texts: list[str]) -> RawTable:
    """Read Cartesian, cylindrical or spherical blocks that all have the same columns."""
    blocks = list(_blocks(Lines(path, ("**", "##"), texts)))
    if any(block.titles != blocks[0].titles for block in blocks):
        raise InputError(f"{path} holds requests of several kinds. Export them one by one")
    names = [f"{title} {_UNITS.get(title, '')}" for title in blocks[0].titles]
    columns = dict(zip(names, np.vstack([block.rows for block in blocks]).T, strict=True))
    hertz = np.concatenate([np.full(len(block.rows), block.frequency) for block in blocks])
    return RawTable.of(path, {"freq_hz": hertz} | columns)


def write_ffe(file: TextIO, patterns: Sequence[Radiation], grid: Grid, remark: str) -> None:
    """Write fields in volts, with their gain or else their directivity."""
    file.write(f"##File Type: Far field\n##File Format: 4\n##Source: nfrange\n** {remark}\n")
    for each in patterns:
        (power, kind), pattern = each.reference, each.pattern_on(grid)
        name = {"gain": "Gain", "directivity": "Directivity"}.get(kind)
        titles = ["Theta", "Phi", "Re(Etheta)", "Im(Etheta)", "Re(Ephi)", "Im(Ephi)"]
        columns = [grid.first, grid.second[:, None], pattern.e_theta.T, pattern.e_phi.T]
        if name is not None:
            titles += (f"{name}({part})" for part in ("Theta", "Phi", "Total"))
            unit = GRASP_UNIT * math.sqrt(power / (4 * np.pi))
            sizes = (np.abs(part.T) for part in (pattern.e_theta, pattern.e_phi, pattern.magnitude))
            columns += (np.where(size > 0, to_db(size / unit), _NULL_DB) for size in sizes)
        quoted = " ".join(f'"{title}"'.rjust(17) for title in titles)
        file.write(
            f"\n#Request Name: FarField1\n#Frequency: {each.frequency:.11E}\n"
            "#Coordinate System: Spherical\n"
            f"#No. of Theta Samples: {len(grid.first)}\n#No. of Phi Samples: {len(grid.second)}\n"
            f"#Result Type: {name or 'Far Field Values'}\n#No. of Header Lines: 1\n#{quoted}\n"
        )
        write_rows(file, columns)


def _blocks(lines: Lines) -> Iterator[_Block]:
    while True:
        keys, titles, frequency, count = {}, [], math.nan, 1
        while (lines.peek() or "").startswith("#"):
            text = lines.text()
            if quoted := re.findall(r'"([^"]*)"', text.lower()):
                titles = titles or quoted
                continue
            key, _, value = (part.strip() for part in text[1:].partition(":"))
            keys[key := key.lower()] = value
            if key == "frequency":
                (frequency,) = lines.parsed(value, 1)
            elif re.fullmatch(r"no\. of .* samples", key):
                count *= lines.whole(lines.parsed(value, 1)[0], "samples")
            elif key in _USUAL_FRAME and lines.parsed(value.strip("() "), 3) != _USUAL_FRAME[key]:
                raise lines.error("its frame is moved or turned. Export it in the antenna's frame")
            elif "boundary" in value.lower():
                raise lines.error(
                    "a Cartesian boundary cannot be read. Export each face as a plane"
                )
        if not (titles and frequency > 0):
            raise lines.error("expected a header with a frequency and the columns' titles")
        yield _Block(keys, frequency, titles, lines.block(count, len(titles)))
        if lines.peek() is None:
            return
