"""Lets a program say with keywords what a command says with flags."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...core import InputError
from ...formats import TableMapping, is_run_file

_PER_FILE = ("distance", "polarisation", "pair")


def table_mappings(
    files: Sequence[Path | None], keys: Mapping[str, Any], source: str, folder: Path | None = None
) -> list[TableMapping]:
    """Return the mapping of each file. None stands for a table that is no file.

    `keys` are those of `TableMapping`. A distance, a polarisation or a pair may be a list, with one
    for each file. `source` and `folder` are as for `Settings.from_table`.
    """
    # Beside foreign tables, a run takes the choice of frequencies alone.
    are_runs = [path is not None and is_run_file(path) for path in files]
    tables = [n for n, is_run in enumerate(are_runs) if not is_run or all(are_runs)]
    keys = dict(keys)
    each = {name: keys[name] for name in _PER_FILE if isinstance(keys.get(name), list | tuple)}
    for name, values in each.items():
        if len(values) not in (1, len(tables)):
            raise InputError(f"give --{name} once, or once for each of the {len(tables)} files")
    found = {}
    for turn, number in enumerate(tables):
        own = {name: values[turn % len(values)] for name, values in each.items()}
        found[number] = TableMapping.from_table(keys | own, source, folder)
    chosen = TableMapping(frequency=found[tables[0]].frequency) if tables else TableMapping()
    return [found.get(number, chosen) for number in range(len(files))]


@contextmanager
def advice_in_keywords(**functions: Collection[str]) -> Iterator[None]:
    """Where an error advises flags, add how they are written in Python.

    Each function is named with its keywords. The addition is a note, which a traceback shows and
    a command does not.
    """
    try:
        yield
    except InputError as error:
        flags = dict.fromkeys(re.findall(r"(?<![\w-])--([a-z][a-z-]*)", str(error)))
        for function, keywords in functions.items():
            names = {flag: flag.replace("-", "_") for flag in flags}
            pairs = [
                f"--{flag} is {keyword}=..."
                for flag, name in names.items()
                for keyword in (name, f"{name}_deg")
                if keyword in keywords
            ]
            note = f"In nfrange.{function}(), {' and '.join(pairs)}"
            if pairs and note not in getattr(error, "__notes__", ()):
                error.add_note(note)
        raise
