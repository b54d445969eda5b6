"""A far field as files exchange it, which can be evaluated on any grid."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from ...core import (
    FREE_SPACE_IMPEDANCE,
    ComplexArray,
    Grid,
    GridPattern,
    InputError,
    RealArray,
    unit_vectors,
)
from ...core.wigner import MOST_DEGREE

#: The r E in volts of an isotropic radiator of 4 pi watts, in which GRASP counts.
GRASP_UNIT = math.sqrt(2 * FREE_SPACE_IMPEDANCE)

#: From theta and phi in radians to each pair of a table's coordinates that may stand for them.
Chart = Callable[[RealArray, RealArray], Iterator[tuple[RealArray, RealArray]]]

_WIDEST_STEP_DEG = 30.0  # between lines that are farther apart, nothing is known
_ON_A_LINE = 1e-6


@dataclass(frozen=True, eq=False)
class Radiation:
    """A far field at one frequency, which can be evaluated on any grid. It is r E in volts.

    Attributes
    ----------
    frequency
        The frequency in hertz, or NaN if it is not known.
    grid
        The directions in which the field is given.
    pattern_on
        A function that returns the field on any `Grid`. It gives zero where nothing is known.
    accepted_power
        The power in watts that the gain refers to, if it is known.
    radiated_power
        The power in watts that the directivity refers to, if it is known.
    has_polarisation
        False if only the magnitude of the whole field is known.
    degree
        The highest degree of spherical waves that the field can have.
    state
        The index of the antenna's beam state, from 0.
    notes
        What was assumed in reading the file.
    """

    frequency: float
    grid: Grid
    pattern_on: Callable[[Grid], GridPattern]
    accepted_power: float | None = None
    radiated_power: float | None = None
    has_polarisation: bool = True
    degree: int = 90
    state: int = 0
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, pattern: GridPattern, **keys: Any) -> Self:
        """Return the far field that interpolates a pattern. `keys` set the other attributes."""
        grid = pattern.grid
        if not pattern.magnitude[pattern.valid].any():
            raise InputError("its field is zero throughout")
        between = interpolation(grid.first, grid.second, grid.angles, pattern, _CHARTS[grid.kind])

        def pattern_on(other: Grid) -> GridPattern:
            return pattern if other is grid else between(other)

        step = np.abs(np.diff(grid.first)).min(initial=90) * (57 if grid.kind == "u-v" else 1)
        return cls(pattern.frequency, grid, pattern_on, degree=int(180 / max(step, 1e-3)), **keys)

    @classmethod
    def of_rows(
        cls,
        frequency: float,
        grid_kind: Any,
        coordinates: RealArray,
        field: ComplexArray,
        **keys: Any,
    ) -> Self:
        """Return the far field of (2, n) E_theta and E_phi, at (2, n) coordinates in any order.

        The coordinates must fill a grid.
        """
        return cls.of(gridded(frequency, grid_kind, coordinates, field), **keys)

    @cached_property
    def pattern(self) -> GridPattern:
        """The field on its own grid."""
        return self.pattern_on(self.grid)

    @property
    def peak_field(self) -> float:
        """The largest magnitude of the field on its own grid, in volts."""
        return float(self.pattern.magnitude.max())

    @cached_property
    def integrated_power(self) -> float | None:
        """The power in watts that the field carries, or None unless it is known all round."""
        cosines, weights = np.polynomial.legendre.leggauss(
            count := min(self.degree, MOST_DEGREE) + 1
        )
        phi = np.linspace(0, 360, 2 * count, endpoint=False)
        whole = self.pattern_on(Grid.of("theta-phi", np.degrees(np.arccos(cosines)), phi))
        power = 2 * np.pi * weights @ np.mean(whole.magnitude**2, axis=1) / GRASP_UNIT**2
        return float(power) if whole.valid.all() and power > 0 else None

    def peak_dbi(self, power: float | None) -> float | None:
        """Return the peak gain for an accepted power, or the directivity for a radiated one.

        The power is in watts. If it is None, so is the result.
        """
        return power and 10 * math.log10(4 * np.pi * (self.peak_field / GRASP_UNIT) ** 2 / power)

    @property
    def reference(self) -> tuple[float, str]:
        """The power in watts that a file's levels refer to, and the name of those levels."""
        if self.accepted_power:
            return self.accepted_power, "gain"
        if power := self.radiated_power or self.integrated_power:
            return power, "directivity"
        return 4 * np.pi * (self.peak_field / GRASP_UNIT) ** 2, "relative to the peak"


def gridded(
    frequency: float, kind: Any, coordinates: RealArray, field: ComplexArray, valid: Any = True
) -> GridPattern:
    """Place rows by their coordinates. Only a u-v grid may lack some, which are then not valid."""
    (first, row), (second, column) = (np.unique(c, return_inverse=True) for c in coordinates)
    cells = len(np.unique(row * len(second) + column))
    if cells < len(row) or cells < len(first) * len(second) * (0.5 if kind == "u-v" else 1):
        raise InputError("it needs each pair of its two coordinates exactly once")
    parts = np.zeros((3, len(first), len(second)), complex)
    parts[:2, row, column], parts[2, row, column] = field, valid
    return GridPattern(frequency, Grid.of(kind, first, second), parts[0], parts[1], parts[2] != 0)


def from_ludwig3(co: np.ndarray, cross: np.ndarray, phi: RealArray) -> ComplexArray:
    """Return E_theta and E_phi for a co-polar direction along x. Phi is in radians."""
    cos, sin = np.cos(phi), np.sin(phi)
    return np.array([co * cos + cross * sin, cross * cos - co * sin], complex)


def from_ludwig2(
    along: np.ndarray, across: np.ndarray, angles: Sequence[RealArray], pole: int
) -> ComplexArray:
    """Return E_theta and E_phi for components by Ludwig's second definition.

    `pole` is 0 or 1 for the x or the y axis. On the z axis, `along` points towards that pole, and
    `across` along the other of the two. The `angles` are theta and phi in radians.
    """
    cos, sin = (unit[..., pole] for unit in unit_vectors(*angles)[1:])
    turn, sign = np.arctan2(sin, cos), 1 - 2 * pole
    return from_ludwig3(along, sign * across, -turn)


def even_steps(line: RealArray, what: str) -> float:
    """Return the step of a line of a grid that a format needs to be even."""
    step = float(line[-1] - line[0]) / max(len(line) - 1, 1)
    if not np.allclose(np.diff(line), step, rtol=0, atol=1e-6):
        raise InputError(f"{what} needs evenly spaced directions. Give --theta and --phi")
    return step


def interpolation(
    first: RealArray,
    second: RealArray,
    angles: tuple[RealArray, RealArray],
    table: Any,
    chart: Chart,
) -> Callable[[Grid], GridPattern]:
    """Return a function that interpolates a table's Cartesian field, which is smooth at the poles.

    The `table` has `e_theta`, `e_phi` and `valid` at those `angles`, and a `frequency`.
    """

    def pattern_on(grid: Grid) -> GridPattern:
        _, theta_hat, phi_hat = unit_vectors(*angles)
        vector = table.e_theta[..., None] * theta_hat + table.e_phi[..., None] * phi_hat
        lines, known = [first, second], np.concatenate([vector, table.valid[..., None]], axis=-1)
        for axis in (0, 1):
            lines[axis], known = _closed(lines[axis], known, axis)
        theta, phi = (angle.ravel() for angle in grid.angles)
        field, valid = np.zeros((len(theta), 3), complex), np.zeros(len(theta), bool)
        is_open = grid.is_real.ravel().copy()
        for a, b in chart(theta, phi):
            a, b = _wrapped(a, lines[0]), _wrapped(b, lines[1])
            if (rows := is_open & _covers(lines[0], a) & _covers(lines[1], b)).any():
                field[rows] = _spline(lines, known[..., :3], a[rows], b[rows], 3)
                valid[rows] = (
                    np.real(_spline(lines, known[..., 3:], a[rows], b[rows], 1)[:, 0]) > 0.999
                )
                is_open &= ~rows
        _, theta_hat, phi_hat = unit_vectors(theta, phi)
        parts = (np.sum(field * unit, axis=1) for unit in (theta_hat, phi_hat))
        shaped = (part.reshape(grid.is_real.shape) for part in (*parts, valid))
        return GridPattern(table.frequency, grid, *shaped)

    return pattern_on


def _closed(line: RealArray, values: np.ndarray, axis: int) -> tuple[RealArray, np.ndarray]:
    """Put a line in order, and carry one that goes all the way round a little further."""
    line, order = np.unique(line, return_index=True)
    if len(line) > 3 and line[0] + 360 - line[-1] <= np.diff(line).max() + _ON_A_LINE:
        once = line < line[0] + 360 - _ON_A_LINE
        line, order = line[once], order[once]
        line = np.concatenate([line[-3:] - 360, line, line[:3] + 360])
        order = np.concatenate([order[-3:], order, order[:3]])
    return line, values.take(order, axis)


def _wrapped(value: RealArray, line: RealArray) -> RealArray:
    start = (line[0] + line[-1]) / 2 - 180
    return (value - start) % 360 + start


def _covers(line: RealArray, value: RealArray) -> np.ndarray:
    after = np.searchsorted(line, value).clip(0, len(line) - 1)
    before = np.maximum(after - 1, 0)
    is_on = np.minimum(np.abs(line[after] - value), np.abs(line[before] - value)) <= _ON_A_LINE
    is_within = (line[0] <= value) & (value <= line[-1])
    return is_on | (is_within & (line[after] - line[before] <= _WIDEST_STEP_DEG + _ON_A_LINE))


def _spline(
    lines: list[RealArray], values: np.ndarray, a: RealArray, b: RealArray, degree: int
) -> np.ndarray:
    from scipy.interpolate import NdBSpline, make_interp_spline

    knots, degrees = [], []
    for axis, line in enumerate(lines):
        if len(line) == 1:
            line, values = line + np.array([-1, 1]), np.repeat(values, 2, axis)
        spline = make_interp_spline(line, values, min(degree, len(line) - 1), axis=axis)
        values = np.moveaxis(spline.c, 0, axis)
        knots.append(spline.t)
        degrees.append(spline.k)
    return NdBSpline(tuple(knots), np.ascontiguousarray(values), tuple(degrees))(
        np.column_stack([a, b])
    )


def _theta_phi(theta: RealArray, phi: RealArray) -> Iterator[tuple[RealArray, RealArray]]:
    yield np.degrees(theta), np.degrees(phi)
    yield -np.degrees(theta), np.degrees(phi) + 180


def _u_v(theta: RealArray, phi: RealArray) -> Iterator[tuple[RealArray, RealArray]]:
    x, y, z = unit_vectors(theta, phi)[0].T
    yield np.where(z >= -1e-12, x, 99), y


def _az_el(theta: RealArray, phi: RealArray) -> Iterator[tuple[RealArray, RealArray]]:
    x, y, z = unit_vectors(theta, phi)[0].T
    yield np.degrees(np.arctan2(x, z)), np.degrees(np.arcsin(y.clip(-1, 1)))


_CHARTS: dict[str, Chart] = {"theta-phi": _theta_phi, "u-v": _u_v, "az-el": _az_el}
