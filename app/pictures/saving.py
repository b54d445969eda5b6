"""Makes figures, and writes them whole or not at all."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...core import InputError
from ...formats import partial_file


def new_figure(
    layout: list[list[str]], inches: tuple[float, float]
) -> tuple[Figure, dict[str, Axes]]:
    """Return a figure with a gridded panel for each name in rows of names."""
    figure = Figure(figsize=inches, layout="constrained")
    panels = figure.subplot_mosaic(layout)  # pyright: ignore
    for axes in panels.values():
        axes.grid(alpha=0.3)
    return figure, panels


def save_figure(figure: Figure, path: Path) -> None:
    """The name's ending chooses the format."""
    try:
        with partial_file(path) as partial:
            figure.savefig(partial, dpi=110, format=path.suffix[1:].lower())
            partial.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from None
