"""GRASP's cuts (.cut) and grids (.grd). Their squared magnitude is gain, for 4 pi watts."""

import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple, TextIO

import numpy as np

from ...core import (
    UNITS,
    ComplexArray,
    Grid,
    GridPattern,
    InputError,
    RealArray,
    angles_of,
    unit_vectors,
)
from ..tabular.mapping import TableMapping
from ..tabular.names import meaning_of, meanings_of
from ..tabular.raw_table import RawTable
from .lines import Lines, pairs, write_rows
from .radiation import GRASP_UNIT, Radiation, even_steps, from_ludwig3, gridded, interpolation

_U_V, _PLANE, _AZ_EL, _THETA_PHI = 1, 3, 9, 7  # values of IGRID
_FREQUENCY = re.compile(
    r"(?i)freq\w*\s*(?:\[(\w?hz)\])?\s*[:=]\s*([\d.]+(?:e[-+]?\d{1,3})?)\s*(\w?hz)?"
)
_HERTZ = {name.lower(): factor for name, factor in UNITS["frequency"].items()}
_NO_COMPONENT = 1e-5  # of the peak
_AS_GAIN = "its levels are taken as gain, as GRASP writes them for an input of 4 pi watts."


class _Set(NamedTuple):
    """One set of a grid file, with (components, ny, nx) `values`."""

    frequency: float
    x: RealArray
    y: RealArray
    values: ComplexArray
    valid: np.ndarray


def frequency_in(text: str) -> float:
    """Return the frequency in hertz that a line of free text states, or NaN."""
    found = _FREQUENCY.search(text)
    try:
        return float(found[2]) * _HERTZ[(found[1] or found[3] or "").lower()] if found else math.nan
    except (KeyError, ValueError):
        return math.nan


def powers_in(text: str) -> dict:
    """Return the keys of `Radiation` that say what the levels are. Our own files state that."""
    if "Levels are directivity" in text:
        return {"radiated_power": 4 * np.pi}
    if "Levels are relative" in text:
        return {}
    return {"accepted_power": 4 * np.pi, "notes": () if "Levels are gain" in text else (_AS_GAIN,)}


def scale_of(radiation: Radiation) -> tuple[float, str]:
    """Return the factor from its volts to GRASP's numbers, and the words that `powers_in` finds."""
    power, kind = radiation.reference
    return math.sqrt(4 * np.pi / power) / GRASP_UNIT, f"Levels are {kind}."


def read_cut(path: Path) -> list[Radiation]:
    """Read a pattern for each series of cuts."""
    return [
        Radiation.of_rows(
            frequency_in(title), "theta-phi", angles, GRASP_UNIT * field[:2], **powers_in(title)
        )
        for title, angles, field in _series(Lines(path))
    ]


def is_near_cut(path: Path) -> bool:
    """Return whether cuts have a third component that is not zero, as only a near field has."""
    if (lines := Lines(path)).texts[1:2] and lines.texts[1].split()[6:] != ["3"]:
        return False
    sizes = np.abs(np.hstack([field for _, _, field in _series(lines)]))
    return bool(sizes[2].max() > _NO_COMPONENT * sizes.max())


def read_near_cuts(path: Path, texts: list[str], mapping: TableMapping) -> RawTable:
    """Read cuts on a sphere or a plane. Which it is, the first of the mapping's columns says."""
    series, swept_name = _series(Lines(path, texts=texts)), "".join(mapping.columns[:1])
    (swept, phi), field = (np.hstack([each[part] for each in series]) for part in (1, 2))
    hertz, needs = [frequency_in(title) for title, _, _ in series], {}
    if np.isnan(hertz).any() and len(mapping.sweep or ()) == len(series):
        hertz = list(mapping.sweep or ())
    if (role := meaning_of(swept_name).role) not in ("theta", "rho"):
        needs[
            "its cuts are through a near field, and it does not say on which surface: give "
            "--columns theta for a sphere, or --columns rho for a plane"
        ] = "columns", "theta"
    if len(series) > 1 and np.isnan(hertz).any():
        sweep = f"8GHz:12GHz:{len(series)}"
        needs[f"it does not state its frequencies: give them as in --sweep {sweep}"] = (
            "sweep",
            sweep,
        )
    if needs:
        contents = f"{len(series)} series of cuts, with {len(swept)} points in all"
        raise RawTable(path, [], [], phi, contents=contents).lacks([*needs], **dict(needs.values()))
    names, columns = ("Etheta", "Ephi", "Er"), {"theta deg": swept, "phi deg": phi}
    if role == "rho":
        names, columns = ("Ex", "Ey", "Ez"), {swept_name: swept, "phi deg": phi}
        field[:2] = from_ludwig3(field[0], field[1], -np.radians(phi))
    if not np.isnan(hertz).any():
        columns["freq_hz"] = np.repeat(hertz, [angles.shape[1] for _, angles, _ in series])
    table = RawTable.of(path, columns | dict(zip(names[:2], field, strict=False)))
    table.notes.append(f"its third component, {names[2]}, is not used.")
    table.meanings = meanings_of(table.names)
    return table


def _series(lines: Lines) -> list[tuple[str, RealArray, ComplexArray]]:
    """Return the title, (2, n) angles and (3, n) field of each series of cuts.

    A new series begins where a cut comes again.
    """
    series: list[tuple[str, dict[float, tuple[RealArray, ComplexArray]]]] = []
    while any(map(str.strip, lines.texts[lines.number : lines.number + 50])):
        title = lines.text(even_blank=True)
        start, step, count, fixed, basis, kind, parts = lines.numbers(7)
        if parts not in (2, 3) or kind not in (1, 2):
            raise lines.error("expected a polar or a conical cut, with two or three components")
        swept = start + step * np.arange(lines.whole(count, "points"))
        angles = np.array([swept, fixed + 0 * swept])[:: 1 if kind == 1 else -1]
        values = pairs(lines.block(len(swept), 2 * int(parts)))
        if (kind, fixed, abs(basis)) == (2, 0, 1) and (values == values[:, :1]).all():
            basis = 3  # on the axis, GRASP keeps the unit vectors of phi = 0 all the way round
        third = values[2:] if parts == 3 else 0 * values[:1]
        field = np.vstack([_spherical(lines, basis, values, np.radians(angles[1])), third])
        if not series or fixed in series[-1][1]:
            series.append((title, {}))
        series[-1][1][fixed] = (angles.round(7), field)
    if not series:
        raise lines.error("there are no cuts")
    joined = (
        (title, [*map(np.hstack, zip(*cuts.values(), strict=True))]) for title, cuts in series
    )
    return [(title, angles, field) for title, (angles, field) in joined]


def write_cut(file: TextIO, patterns: Sequence[Radiation], grid: Grid, remark: str) -> None:
    """Write a polar cut of E_theta and E_phi for each phi. The text lines give the frequency."""
    theta, step = grid.first, even_steps(grid.first, "GRASP")
    for each in patterns:
        pattern, (scale, levels) = each.pattern_on(grid), scale_of(each)
        hertz = "" if math.isnan(each.frequency) else f" Frequency = {each.frequency:.12g} Hz."
        for index, phi in enumerate(grid.second):
            file.write(f"Field data in cuts.{hertz} {levels}\n")
            file.write(f"{theta[0]: .10E} {step: .10E} {len(theta)} {phi: .10E} 1 1 2\n")
            write_rows(file, [scale * pattern.e_theta[:, index], scale * pattern.e_phi[:, index]])


def is_planar_grid(path: Path) -> bool:
    """Return whether a .grd file holds a near field."""
    return _header(Lines(path))[1][3] == _PLANE


def read_planar_grid(path: Path, texts: list[str]) -> RawTable:
    """Read Ex and Ey. The file gives neither its unit of length nor its distance."""
    lines = Lines(path, texts=texts)
    _, (_, basis, _, _) = header = _header(lines)
    if basis != 3:
        raise InputError(f"{path}: a planar grid must have linear components, x and y")
    blocks = []
    for each in _sets(lines, *header):
        x, y = (part[each.valid] for part in np.meshgrid(each.x, each.y))
        ex, ey = each.values[:2, each.valid]
        blocks.append([x, y, ex.real, ex.imag, ey.real, ey.imag, each.frequency + 0 * x])
    names = ["x", "y", "ex_re", "ex_im", "ey_re", "ey_im", "freq_hz"]
    columns = dict(zip(names, np.hstack(blocks), strict=True))
    table = RawTable.of(path, {n: c for n, c in columns.items() if not np.isnan(c).all()})
    table.notes += ["its third component, Ez, is not used."] * (header[1][2] > 2)
    return table


def read_grd(path: Path) -> list[Radiation]:
    """Read each set of a far-field grid."""
    lines, found = Lines(path), []
    title, (_, basis, parts, kind) = header = _header(lines)
    if parts != 2 or kind not in (1, 4, 5, 6, 7, 9, 10):
        raise lines.error("this is neither a far field nor a near field on a plane")
    for each in _sets(lines, *header):
        x, y = np.meshgrid(each.x, each.y)
        theta, phi = _directions(kind, x, y)
        field = GRASP_UNIT * _spherical(lines, basis, each.values, phi)
        own = {_U_V: ("u-v", x, y), _THETA_PHI: ("theta-phi", y, x), _AZ_EL: ("az-el", x, y)}
        if kind in (own := own | {4: ("az-el", -x, y)}):
            name, *places = own[kind]
            rows = (np.reshape(places, (2, -1)), field.reshape(2, -1), each.valid.ravel())
            pattern = gridded(each.frequency, name, *rows)
        else:
            pattern = _resampled(kind, each, (theta, phi), field)
        found.append(Radiation.of(pattern, **powers_in(title)))
    return found


def write_grd(file: TextIO, patterns: Sequence[Radiation], grid: Grid, remark: str) -> None:
    """Write Ludwig's third components, which have no singularity on the axis."""
    is_turned = grid.kind == "theta-phi"
    x, y = (grid.second, grid.first) if is_turned else (grid.first, grid.second)
    for line in (x, y):
        even_steps(line, "GRASP")
    file.write(
        f"VERSION: TICRA-EM-FIELD-V0.1\nField data in grid. {scale_of(patterns[0])[1]} {remark}\n"
    )
    if not math.isnan(patterns[0].frequency):
        file.write(
            "FREQUENCIES [GHz]:\n" + "".join(f"{p.frequency / 1e9: .11E}\n" for p in patterns)
        )
    kind = {"u-v": _U_V, "az-el": _AZ_EL, "theta-phi": _THETA_PHI}[grid.kind]
    file.write(f"++++\n1\n{len(patterns)} 3 2 {kind}\n" + "0 0\n" * len(patterns))
    for each in patterns:
        file.write(f"{x[0]: .10E} {y[0]: .10E} {x[-1]: .10E} {y[-1]: .10E}\n{len(x)} {len(y)} 0\n")
        parts = (scale_of(each)[0] * part for part in each.pattern_on(grid).ludwig3(0))
        write_rows(file, [part if is_turned else part.T for part in parts])


def _spherical(lines: Lines, basis: float, values: ComplexArray, phi: RealArray) -> ComplexArray:
    first, second = values[:2]
    if abs(basis) == 1:
        return np.array([first, second])
    if abs(basis) == 2:
        return from_ludwig3((first + second) / 2**0.5, (first - second) / (1j * 2**0.5), phi)
    if abs(basis) == 3:
        return from_ludwig3(first, second, phi)
    raise lines.error(
        "its components do not hold the whole field. Export them as linear, circular or theta-phi"
    )


def _header(lines: Lines) -> tuple[str, list[float]]:
    title = []
    while not (text := lines.text()).startswith("++++"):
        title.append(text)
    lines.numbers(1)
    return "\n".join(title), lines.numbers(4)


def _sets(lines: Lines, title: str, numbers: list[float]) -> Iterator[_Set]:
    count, parts = lines.whole(numbers[0], "sets"), lines.whole(numbers[2], "components", 2)
    stated = re.search(r"(?i)FREQUENCIES \[(\w?Hz)\]:((\s+\d*\.?\d+(E[-+]?\d{1,3})?)+)", title)
    hertz = (
        [float(n) * _HERTZ.get(stated[1].lower(), math.nan) for n in stated[2].split()]
        if stated
        else []
    )
    hertz = (
        hertz if len(hertz) == count else [frequency_in(title) if count == 1 else math.nan] * count
    )
    for frequency, shift in zip(hertz, [lines.numbers(2) for _ in range(count)], strict=True):
        ends, (nx, ny, is_ragged) = np.reshape(lines.numbers(4), (2, 2)).T, lines.numbers(3)
        sizes = [lines.whole(n, "points") for n in (nx, ny)]
        if sizes[0] * sizes[1] * parts > 30 * len(lines.texts):
            raise lines.error("the file is too short for a grid of this size")
        x, y = (
            np.linspace(e[0], e[1], n) + s * (e[1] - e[0]) / max(n - 1, 1)
            for e, n, s in zip(ends, sizes, shift, strict=True)
        )
        values, valid = np.zeros((parts, len(y), len(x)), complex), np.zeros((len(y), len(x)), bool)
        for row in range(len(y)):
            first, length = lines.numbers(2) if is_ragged else (1, len(x))
            if not 1 <= first <= first + length <= len(x) + 1:
                raise lines.error("this row does not lie within the grid")
            own = slice(int(first) - 1, int(first) - 1 + int(length))
            if length >= 1:
                values[:, row, own], valid[row, own] = (
                    pairs(lines.block(int(length), 2 * parts)),
                    True,
                )
        yield _Set(round(frequency, 3), x.round(10), y.round(10), values, valid)
    lines.finish()


def _directions(kind: float, x: RealArray, y: RealArray) -> tuple[RealArray, RealArray]:
    """Return theta and phi in radians, for the two coordinates of an IGRID."""
    if kind == _U_V:
        return np.arcsin(np.minimum(np.hypot(x, y), 1)), np.arctan2(y, x)
    a, e = np.radians(x) * (-1 if kind in (4, 5, 6) else 1), np.radians(y)
    if kind in (_THETA_PHI, 5):
        return (e, a) if kind == _THETA_PHI else (np.hypot(a, e), np.arctan2(e, a))
    across = (
        (np.sin(a) * np.cos(e), np.sin(e))
        if kind in (4, _AZ_EL)
        else (np.sin(a), np.cos(a) * np.sin(e))
    )
    return angles_of(np.stack([*across, np.cos(a) * np.cos(e)], axis=-1))


def _resampled(kind: float, own: _Set, angles: tuple, field: ComplexArray) -> GridPattern:
    """Bring a kind of grid that nfrange lacks onto one of theta and phi."""

    def chart(theta: RealArray, phi: RealArray) -> Iterator[tuple[RealArray, RealArray]]:
        x, y, z = unit_vectors(theta, phi)[0].T
        a, e = (
            (theta * np.cos(phi), theta * np.sin(phi))
            if kind == 5
            else (np.arcsin(x), np.arctan2(y, z))
        )
        yield np.degrees(e), np.degrees(a) * (1 if kind == 10 else -1)

    table = SimpleNamespace(
        frequency=own.frequency, e_theta=field[0], e_phi=field[1], valid=own.valid
    )
    theta = np.linspace(0, np.degrees(angles[0].max()), min(max(own.valid.shape) + 1, 1000))
    return interpolation(own.y, own.x, angles, table, chart)(
        Grid.of("theta-phi", theta, range(0, 360, 2))
    )
