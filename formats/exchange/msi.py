"""MSI Planet files: the gain in a horizontal and a vertical cut, for planning radio networks.

The antenna's +z is its boresight and +y is up. The horizontal cut runs clockwise seen from above,
towards -x, and the vertical one downwards, towards -y.
"""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TextIO

import numpy as np

from ...core import Grid, GridPattern, InputError, to_db
from .lines import Lines
from .radiation import GRASP_UNIT, Radiation

_DIPOLE_DBI, _MOST_LOSS_DB = 2.15, 99.99
_CUTS = ("HORIZONTAL", "VERTICAL")


def read_msi(path: Path) -> list[Radiation]:
    """Read two cuts with no phase and no polarisation."""
    lines, keys, cuts = Lines(path), {}, {}
    while lines.peek() is not None:
        word, _, value = " ".join(lines.text().split()).partition(" ")
        if (word := word.upper()) in _CUTS:
            cuts[word] = lines.block(lines.whole(lines.parsed(value, 1)[0], "angles"), 2)
        elif word in ("FREQUENCY", "GAIN") and value:
            number, unit = re.fullmatch(r"(.*?)\s*([a-zA-Z]*)", value).groups()  # type: ignore
            keys[word] = (lines.parsed(number.replace(",", "."), 1)[0], unit.lower())
    if len(cuts) < len(_CUTS):
        raise InputError("it needs a HORIZONTAL and a VERTICAL cut")
    theta = np.unique(np.concatenate([(180 - cut[:, 0]) % 360 - 180 for cut in cuts.values()]))
    loss = np.column_stack([np.interp(-theta, *cuts[name].T, period=360) for name in _CUTS])
    (number, unit), (gain, basis) = (
        keys.get("FREQUENCY", (math.nan, "")),
        keys.get("GAIN", (0, "dbi")),
    )
    level = np.clip(gain + _DIPOLE_DBI * (basis != "dbi") - np.abs(loss), -400, 400)
    field = GRASP_UNIT * 10 ** (level / 20) + 0j
    grid, hertz = Grid.of("theta-phi", theta, [0, 90]), number * (1e9 if unit == "ghz" else 1e6)
    pattern = GridPattern(hertz, grid, field * [0, 1], field * [1, 0], np.ones(field.shape, bool))
    power = 4 * np.pi if "GAIN" in keys else None
    notes = ("its gain has no unit, and is taken as dBd.",) * (basis == "")
    return [Radiation.of(pattern, accepted_power=power, has_polarisation=False, notes=notes)]


def write_msi(file: TextIO, patterns: Sequence[Radiation], grid: Grid, remark: str) -> None:
    """Write the whole field's loss below the peak of these cuts, in the planes through the axis."""
    (each,), angles = patterns, np.arange(360)
    size = each.pattern_on(Grid.of("theta-phi", (180 - angles) % 360 - 180, [0, 90])).magnitude
    if not size.any():
        raise InputError("an MSI file needs the cuts at phi = 0 and 90 degrees")
    power, kind = each.reference
    peak_dbi = float(to_db(size.max() / GRASP_UNIT * math.sqrt(4 * np.pi / power)))
    keys = {
        "NAME": "nfrange",
        "FREQUENCY": f"{each.frequency / 1e6:.9g}",
        "GAIN": f"{peak_dbi:.2f} dBi",
    }
    keys["COMMENT"] = f"The level is {kind}. {remark}"
    unknown = {"FREQUENCY": math.isnan(each.frequency), "GAIN": kind not in ("gain", "directivity")}
    file.writelines(f"{key} {value}\n" for key, value in keys.items() if not unknown.get(key))
    for name, loss in zip(
        _CUTS, np.minimum(-to_db(size.T / size.max()), _MOST_LOSS_DB), strict=True
    ):
        file.write(f"{name} 360\n")
        file.writelines(
            f"{angle} {value + 0.0:.2f}\n" for angle, value in zip(angles, loss, strict=True)
        )
