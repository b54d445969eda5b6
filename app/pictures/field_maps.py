"""The figure of a near-field map."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from ...processing import FieldMap
from ..views import MAP_RANGE_DB, Scale
from ..views.images import Raster
from .photographs import read_photograph

#: Over a photograph, weak fields fade to this opacity, and the strongest have that.
_OPACITY = (0.1, 0.85)
_SPECTRA = 3  # of the hot spots


def map_figure(
    found: FieldMap, title: str, photograph: Path | None, corners: Sequence[float] | None
) -> Figure:
    """Draw the maximum hold with its hot spots, above the spectrum if there are several lines.

    `corners` are the left, right, bottom and top of the photograph, in metres.
    """
    has_spectrum = len(found.frequencies) > 1
    figure = Figure(figsize=(11, 10 if has_spectrum else 7), layout="constrained")
    figure.suptitle(title, wrap=True)
    panels = figure.subfigures(
        1 + has_spectrum, 1, squeeze=False, height_ratios=(7, 3)[: 1 + has_spectrum]
    )[:, 0]
    _draw_map(panels[0].add_subplot(), found, photograph, corners)
    if has_spectrum:
        _draw_spectrum(panels[1].add_subplot(), found)
    return figure


def _draw_map(
    axes: Axes, found: FieldMap, photograph: Path | None, corners: Sequence[float] | None
) -> None:
    levels, top = found.maximum_hold(), found.hot_spots[0].level
    bottom = min(max(top - MAP_RANGE_DB, float(np.nanmin(levels))), top - 1)
    scale = Scale(
        f"Level ({found.level_unit})", (bottom, top), "inferno" if photograph else "viridis"
    )
    raster = Raster.of(1e3 * found.position[:, :2], ("x (mm)", "y (mm)"), len(levels) > 8)
    image = raster.image("", levels, scale)
    pixels, bounds = image.rgba(), np.array(image.bounds)
    if photograph is not None:
        left, right, low, high = bounds if corners is None else np.multiply(corners, 1e3)
        axes.imshow(read_photograph(photograph), extent=(left, right, low, high))
        pixels[..., 3] = pixels[..., 3] * np.interp(
            np.nan_to_num(image.values), scale.ends, _OPACITY
        )
        bounds = np.array(
            [min(left, bounds[0]), max(right, bounds[1]), min(low, bounds[2]), max(high, bounds[3])]
        )
    axes.imshow(pixels, origin="lower", extent=image.bounds)
    axes.set(xlabel=image.labels[0], ylabel=image.labels[1], xlim=bounds[:2], ylim=bounds[2:])
    axes.grid(False)
    for number, spot in enumerate(found.hot_spots, start=1):
        at, box = (1e3 * spot.x, 1e3 * spot.y), {"color": "white", "alpha": 0.85, "pad": 1}
        axes.plot(*at, "+", color="red", markersize=10)
        axes.annotate(str(number), at, (7, 7), textcoords="offset points", color="black", bbox=box)
    colours = ScalarMappable(Normalize(*scale.ends), scale.colours)
    axes.figure.colorbar(colours, cax=axes.inset_axes((1.03, 0, 0.035, 1)), label=scale.label)


def _draw_spectrum(axes: Axes, found: FieldMap) -> None:
    unit, hertz = ("GHz", 1e9) if found.frequencies[-1] >= 3e9 else ("MHz", 1e6)
    along, marker = found.frequencies / hertz, "." if len(found.frequencies) < 60 else ""
    axes.plot(along, found.spectrum(), color="0.6", linewidth=4, label="Highest anywhere")
    for number, spot in enumerate(found.hot_spots[:_SPECTRA], start=1):
        axes.plot(
            along,
            found.spectrum((spot.x, spot.y)),
            marker=marker,
            linewidth=1,
            label=f"Hot spot {number}",
        )
    axes.set(xlabel=f"Frequency ({unit})", ylabel=f"Level ({found.level_unit})")
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
