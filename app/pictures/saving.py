"""Makes figures, and writes them whole or not at all."""

import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...formats import whole_path

#: A drawing makes its figure when that is wanted, in whatever style holds then.
Drawing = Callable[[], Figure]

_ONE_AT_A_TIME = threading.Lock()  # Matplotlib's style is global


@contextmanager
def styled(style: Mapping[str, Any] | None = None) -> Iterator[None]:
    """Set the style for the figures that are made inside, so that no text is read as a formula."""
    with _ONE_AT_A_TIME, rc_context({"text.parse_math": False, **(style or {})}):  # pyright: ignore
        yield


def new_figure(
    layout: list[list[str]], inches: tuple[float, float]
) -> tuple[Figure, dict[str, Axes]]:
    """Return a figure with a gridded panel for each name in rows of names."""
    figure = Figure(figsize=inches, layout="constrained")
    panels = figure.subplot_mosaic(layout)  # pyright: ignore
    for axes in panels.values():
        axes.grid(alpha=0.3)
    return figure, panels


def titled(drawing: Drawing, title: str) -> Drawing:
    """Return the same drawing under a title, which goes before any that it has."""

    def draw() -> Figure:
        figure = drawing()
        figure.suptitle("\n".join(filter(None, [title, figure.get_suptitle()])), wrap=True)
        return figure

    return draw


def save_figure(drawing: Drawing, path: Path) -> None:
    """Make a figure and write it. The name's ending chooses the format."""
    with styled(), whole_path(path) as partial:
        drawing().savefig(partial, dpi=110, format=path.suffix[1:].lower())


def save_captioned(pixels: np.ndarray, caption: str, path: Path) -> None:
    """Write (rows, columns, 4) bytes as a PNG file, below a line of text."""
    rows, columns = pixels.shape[:2]
    dpi = max(columns / 9, 60)  # so that the text keeps its share of the width

    def draw() -> Figure:
        figure = Figure(figsize=(columns / dpi, rows / dpi + 0.5), dpi=dpi)
        figure.figimage(pixels, origin="upper")
        figure.text(
            0.5, 1 - 0.25 / figure.get_figheight(), caption, ha="center", va="center", wrap=True
        )
        return figure

    with styled(), whole_path(path) as partial:
        draw().savefig(partial, dpi=dpi, format="png")
