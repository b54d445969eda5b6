"""The spectrum of a result's spherical waves."""

import numpy as np
from matplotlib.figure import Figure

from ...core import format_mm
from ...processing import Modes
from .saving import new_figure

_FLOOR_DB = -90


def modes_figure(modes: Modes, title: str = "") -> Figure:
    """Draw the power in each degree and order, against the radius that excites it."""
    figure, panels = new_figure([["modes"]], (9, 5))
    axes, step = panels["modes"], modes.step * 1e3
    index = np.arange(len(modes.by_degree))
    by_degree, by_order = 10 * np.log10(np.array([modes.by_degree, modes.by_order]) + 1e-30)
    axes.plot(index[1:], by_degree[1:], ".-", label="In each degree n")
    axes.plot(index, by_order, ".-", linewidth=1, label="In each order |m|")
    for radius, style, words in (
        (modes.stated_radius, "--", "Stated radius"),
        (round(modes.radius, 3), ":", "99.9 % of the power"),
    ):
        label = f"{words}, {format_mm(radius)}"
        axes.axvline(radius / modes.step, color="0.5", linestyle=style, label=label)
    axes.set(xlabel="Degree or order", ylabel="Share of the power (dB)", ylim=(_FLOOR_DB, 0))
    top = axes.secondary_xaxis("top", functions=(lambda n: n * step, lambda mm: mm / step))  # pyright: ignore
    top.set_xlabel("Radius (mm)")
    axes.legend(loc="lower left")
    figure.suptitle(title)
    return figure
