"""Sample positions on a plane, and the order in which a scan visits them."""

import math

import numpy as np

from ..core import IndexArray, RealArray
from ..formats import Points
from ..processing import warp

#: One row of a grid: (n, 3) positions in metres, by ascending x.
Row = RealArray

#: For each number of passes, the pass that takes the point in an (even or odd row, column).
#: The second of four completes a chequerboard, the best that half of the points can do.
_PASS_OF_CELL = {1: [[0, 0], [0, 0]], 2: [[0, 0], [1, 1]], 4: [[0, 2], [3, 1]]}


def uniform_count(extent: float, step: float) -> int:
    """Return how many points of this step fit into the extent."""
    return math.floor(extent / step + 1e-6) + 1


def uniform_grid(
    z: float, centre: tuple[float, float], extent: tuple[float, float], step: tuple[float, float]
) -> list[Row]:
    """Return the rows of a regular grid. Lengths are in metres."""
    counts = map(uniform_count, extent, step)
    x, y = (
        c + s * (np.arange(n) - (n - 1) / 2) for c, s, n in zip(centre, step, counts, strict=True)
    )
    return [_row(x, row_y, z) for row_y in y]


def non_redundant_grid(
    z: float,
    centre: tuple[float, float],
    extent: tuple[float, float],
    aperture: tuple[float, float],
    period: float,
) -> list[Row]:
    """Return the rows of the grid that thins out as the field smooths (Vinetti, section 3.4).

    Points are evenly spaced in `warp`, by `period` over the aperture's width. For a complex field
    `period` is the wavelength over the oversampling, and for amplitudes half of that.
    """
    half_width, half_height = aperture[0] / 2, aperture[1] / 2
    rows = []
    for y in _warped_line(centre[1], extent[1], half_height, z, period):
        to_aperture = math.hypot(z, max(abs(y) - half_height, 0))
        rows.append(_row(_warped_line(centre[0], extent[0], half_width, to_aperture, period), y, z))
    return rows


def rows_of(position: RealArray) -> list[Row]:
    """Sort (n, 3) points of any arrangement into rows, for a short path through them."""
    by_y = position[np.argsort(position[:, 1], kind="stable")]
    expected = math.isqrt(len(position))
    gaps = np.diff(by_y[:, 1]) > np.ptp(by_y[:, 1]) / (8 * expected)
    edges = np.flatnonzero(gaps) + 1
    rows = np.split(by_y, edges) if len(edges) > expected / 4 else np.array_split(by_y, expected)
    return [row[np.argsort(row[:, 0], kind="stable")] for row in rows]


def interleave(surfaces: list[list[Row]], passes: int) -> Points:
    """Order the points in passes that each cover every surface thinly, to and fro along rows."""
    legs: list[RealArray] = []
    labels: list[IndexArray] = []
    for scan_pass in range(passes):
        for surface, rows in enumerate(surfaces):
            chosen = [
                row[np.resize(_PASS_OF_CELL[passes][number % 2], len(row)) == scan_pass]
                for number, row in enumerate(rows)
            ]
            chosen = [row for row in chosen if len(row)]
            if legs and chosen and _is_nearer(chosen[-1][0, 1], chosen[0][0, 1], legs[-1][-1, 1]):
                chosen.reverse()
            for row in chosen:
                backwards = legs and _is_nearer(row[-1, 0], row[0, 0], legs[-1][-1, 0])
                legs.append(row[::-1] if backwards else row)
                labels.append(np.tile([surface, scan_pass], (len(row), 1)))
    surface_of, pass_of = np.vstack(labels).T
    return Points(np.vstack(legs), surface_of, pass_of)


def repeated(points: Points, polarisations: int) -> Points:
    """Return the points once for each polarisation."""
    rows = np.tile(np.arange(len(points)), polarisations)
    turned = np.repeat(np.arange(polarisations), len(points))
    return Points(points.position[rows], points.surface[rows], points.scan_pass[rows], turned)


def _is_nearer(one: float, other: float, here: float) -> bool:
    return abs(one - here) < abs(other - here)


def _row(x: RealArray, y: float, z: float) -> Row:
    return np.column_stack([x, np.full(len(x), y), np.full(len(x), z)])


def _warped_line(
    centre: float, extent: float, half_width: float, distance: float, period: float
) -> RealArray:
    low, high = warp(centre + np.array([-0.5, 0.5]) * extent, half_width, distance)
    # The step shrinks a little so that the line ends on the window's edges, which set the
    # valid angle.
    t = np.linspace(low, high, math.ceil((high - low) * 2 * half_width / period) + 1)
    return t * np.sqrt(half_width**2 + distance**2 / (1 - t**2))
