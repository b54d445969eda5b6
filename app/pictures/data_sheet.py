"""Figures of a whole sweep: a data sheet against frequency, the coverage, and the coordinates."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...core import format_frequency, unit_vectors
from ...processing import BeamCoverage, FarField
from ..text.figures import FIGURE_COLUMNS, QUANTITIES, flat_summary

#: Each panel shows the first of its keys that the results have.
_PANELS = (
    ("gain_dbi", "eirp_dbm", "directivity_dbi"),
    ("efficiency", "radiated_power_dbm"),
    ("beamwidth_x_deg",),
    ("beamwidth_y_deg",),
    ("side_lobe_db",),
    ("cross_polar_db",),
    ("pointing_error_deg", "peak_azimuth_deg"),
    ("phase_centre_z_mm",),
)
_MOST_STATES = 10  # in a legend; more could not be told apart
#: From x, y and z to the page, as seen from the front, a little to the side and from above.
_VIEW = np.array([[0.87, 0.2], [0.0, 1.0], [0.8, -0.45]])


def trends_figure(results: Sequence[FarField]) -> Figure:
    """Draw the main figures against frequency, with their intervals and a line for each state."""
    rows = [flat_summary(result) for result in results]
    known = ([k for k in keys if any(row[k] is not None for row in rows)] for keys in _PANELS)
    keys = [each[0] for each in known if each] or ["uncertainty_db"]
    lines = -(-len(keys) // 2)
    figure = Figure(figsize=(11, 2.5 * lines + 0.8), layout="constrained")
    states = sorted({row["state"] for row in rows})
    for number, key in enumerate(keys, start=1):
        axes = figure.add_subplot(lines, 2, number, xlabel="Frequency (GHz)")
        axes.set_title(FIGURE_COLUMNS[key][0], fontsize="medium")
        for state in states:
            _draw_trend(axes, [row for row in rows if row["state"] == state], key)
        axes.ticklabel_format(useOffset=False)
        axes.locator_params("x", nbins=6)
        axes.grid(alpha=0.3)
    if 1 < len(states) <= _MOST_STATES:
        figure.legend(
            *figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5
        )
    return figure


def _draw_trend(axes: Axes, rows: list[dict[str, Any]], key: str) -> None:
    along, values = np.array([(row["frequency_hz"] / 1e9, row[key]) for row in rows], float).T
    low, high = np.array([row["intervals"].get(key, [np.nan] * 2) for row in rows]).T
    label = f" {rows[0]['state_name'] or rows[0]['state']}"  # "_" would hide it
    (line,) = axes.plot(along, values, "o-", markersize=4, label=label)
    # An interval with no lower end would squeeze the values themselves out of sight.
    axes.fill_between(along, np.maximum(low, values - 20), high, color=line.get_color(), alpha=0.15)
    doubtful = [row["verdict"] != "trusted" for row in rows]
    axes.plot(along[doubtful], values[doubtful], "rx", markersize=11)


def coverage_figure(found: Sequence[BeamCoverage]) -> Figure:
    """Draw the cumulative distribution of the best beam's level, at each frequency."""
    figure = Figure(figsize=(11, 4), layout="constrained")
    axes = figure.add_subplot(xlabel=f"{QUANTITIES[found[0].quantity]} of the best beam")
    percent = np.linspace(0, 100, 201)
    for each in found:
        axes.plot(
            np.percentile(each.levels, percent), percent, label=format_frequency(each.frequency)
        )
    top = max(each.levels[-1] for each in found)
    axes.set(ylabel="Valid directions below it (%)", ylim=(0, 100), xlim=(top - 40, top + 1))
    axes.grid(alpha=0.3)
    if len(found) <= _MOST_STATES:
        axes.legend()
    return figure


def coordinates_figure() -> Figure:
    """Draw the antenna's axes with one direction, as theta and phi and as azimuth and elevation."""
    figure = Figure(figsize=(11, 4.2), layout="constrained")
    towards = unit_vectors(*np.radians([48, 62]))[0]
    x, _, z = np.eye(3)
    in_aperture, on_horizon = towards * [1, 1, 0], towards * [1, 0, 1]
    angles = (
        (in_aperture, {"theta": (z, towards, 0.5), "phi": (x, in_aperture, 0.3)}),
        (on_horizon, {"azimuth": (z, on_horizon, 0.55), "elevation": (on_horizon, towards, 0.65)}),
    )
    for axes, (foot, arcs) in zip(figure.subplots(1, 2), angles, strict=True):
        corners = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]]) * [0.3, 0.25, 0]
        axes.fill(*(corners @ _VIEW).T, color="0.88", edgecolor="0.6")
        axes.text(*np.array([-0.3, -0.42, 0]) @ _VIEW, "antenna", color="0.4")
        for end, name in (*zip(np.eye(3), "xyz", strict=True), (1.15 * towards, "")):
            arrow = {"arrowstyle": "<-", "color": "black" if name else "C3", "shrinkB": 0}
            axes.annotate(
                name, (0, 0), tuple(end @ _VIEW), arrowprops=arrow, ha="center", va="center"
            )
        axes.plot(*(1.15 * np.array([0 * foot, foot, towards]) @ _VIEW).T, ":", color="C3")
        for colour, (name, (first, last, radius)) in zip(("C0", "C2"), arcs.items(), strict=True):
            between = np.linspace(first / np.linalg.norm(first), last / np.linalg.norm(last), 25)
            arc = radius * between / np.linalg.norm(between, axis=1, keepdims=True) @ _VIEW
            axes.plot(*arc.T, color=colour)
            axes.annotate(name, arc[12], (6, -4), textcoords="offset points", color=colour)
        axes.set(aspect="equal", xlim=(-0.5, 1.3), ylim=(-0.6, 1.1))
        axes.set_axis_off()
    return figure
