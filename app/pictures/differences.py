"""The figure of two far fields and their difference."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...core import Grid, RealArray, to_db
from ...processing import Difference
from ..views import CutLine, Image, main_planes
from ..views.images import Scale, bounds_of
from .patterns import draw_images

_FLOOR_DB = -80
_CUT_POINTS, _MAP_POINTS = 2881, 241


def difference_figure(difference: Difference, names: tuple[str, str], title: str) -> Figure:
    """Draw two cuts of both patterns and their difference, above a map of the difference."""
    figure = Figure(figsize=(11, 8.5), layout="constrained")
    top, bottom = figure.subfigures(2, 1, squeeze=False)[:, 0]
    figure.suptitle(title, wrap=True)
    lines = main_planes(difference.first)  # pyright: ignore[reportArgumentType]
    for axes, line in zip(top.subplots(1, 2), lines, strict=True):
        _draw_cut(axes, difference, line, names)
        axes.set(title=f"Far field at {line}", xlabel=line.angle_label, ylabel="Level (dB)")
    top.legend(*top.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    grid = Grid.of("az-el", *(np.linspace(-end, end, _MAP_POINTS) for end in (180, 90)))
    if not difference.on(grid).valid[np.abs(grid.first) > 90].any():
        grid = Grid.of("az-el", grid.second, grid.second)
    shares = difference.on(grid)
    scale = Scale("Difference (dB)", (-70, -10), "magma")
    labels, bounds = (
        ("Azimuth (degrees)", "Elevation (degrees)"),
        bounds_of(grid.first, grid.second),
    )
    values = np.where(shares.valid, _in_db(shares.difference), np.nan).T
    draw_images([bottom.add_subplot()], [Image("Difference", labels, bounds, values, scale)])
    return figure


def _draw_cut(axes: Axes, difference: Difference, line: CutLine, names: tuple[str, str]) -> None:
    theta = np.linspace(-180, 180, _CUT_POINTS)
    shares = difference.on(line.grid(theta))
    first, second, apart, allowed = np.where(shares.valid, _in_db(shares[:4]), np.nan)[..., 0]
    axes.fill_between(theta, _FLOOR_DB, allowed, color="0.85", label="What the uncertainties allow")
    axes.plot(theta, first, color="C0", linewidth=2, label=f" {names[0]}")  # "_" would hide it
    axes.plot(theta, second, "--", color="C1", label=f" {names[1]}")
    axes.plot(theta, apart, color="C3", linewidth=1, label="Difference")
    axes.set(ylim=(_FLOOR_DB, 2))
    axes.grid(alpha=0.3)


def _in_db(share: RealArray | tuple) -> RealArray:
    return to_db(np.maximum(share, 10 ** (_FLOOR_DB / 20 - 1)))
