"""Writes a figure, whole or not at all."""

from pathlib import Path

from matplotlib.figure import Figure

from ...core import InputError
from ...formats import partial_file


def save_figure(figure: Figure, path: Path) -> None:
    """The name's ending chooses the format."""
    try:
        with partial_file(path) as partial:
            figure.savefig(partial, dpi=110, format=path.suffix[1:].lower())
            partial.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from None
