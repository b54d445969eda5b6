"""Saves near fields as the sources of a solver, with a set of files for each frequency."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from ...core import InputError
from ...core.sheet import FieldSheet
from ...formats import whole_path
from ...formats.exchange.field_sources import solver_of, source_files
from ..files.destinations import check_output

_MOST_SOURCES = 32


def check_source_count(count: int) -> None:
    """Refuse a sweep that would fill a folder with files."""
    if count > _MOST_SOURCES:
        raise InputError(
            f"each frequency and beam state is a source of its own, and these are {count}. Choose "
            f"up to {_MOST_SOURCES} with --frequency"
        )


def save_sources(
    path: Path, sources: Sequence[tuple[str, list[FieldSheet]]], remark: str, inputs: Iterable[Path]
) -> list[str]:
    """Write each source. If there are several, its label joins the name. Return notes."""
    check_source_count(len(sources))
    files: dict[Path, bytes] = {}
    for label, sheets in sources:
        ending = "-" + re.sub(r"[^\w.]+", "-", re.sub(r" (?=\w?Hz)", "", label)).strip("-")
        files |= source_files(
            path.with_stem(path.stem + ending * (len(sources) > 1)), sheets, remark
        )
    for name in files:
        check_output(name, (name.suffix.lower(),), inputs)
    for name, content in files.items():
        with whole_path(name) as partial:
            partial.write_bytes(content)
    solver, names = solver_of(path), [name.name for name in files]
    written = " and ".join(names) if len(names) < 3 else f"{len(names)} files, from {names[0]} on"
    return [
        f"the source is in {written}. No such file was ever opened in {solver}, so check its "
        "far field there first."
    ]
