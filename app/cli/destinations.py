"""Refuses, before any work is done, a file that could not be written or holds an input."""

from collections.abc import Iterable
from pathlib import Path

from ...core import InputError
from ...formats import check_folder, is_run_file

_PICTURES = (".png", ".pdf", ".svg")


def check_outputs(
    inputs: Iterable[Path], tables: Iterable[Path | None], picture: Path | None = None
) -> None:
    """None stands for a file that is not wanted."""
    taken = [path.resolve() for path in inputs]
    for path, endings in [*((table, (".csv",)) for table in tables), (picture, _PICTURES)]:
        if path is None:
            continue
        if path.suffix.lower() not in endings:
            raise InputError(f"{path}: the name must end in {' or '.join(endings)}")
        if is_run_file(path) or path.resolve() in taken:
            raise InputError(
                f"{path} holds other data, and is not overwritten. Choose another name"
            )
        check_folder(path)
        taken.append(path.resolve())
