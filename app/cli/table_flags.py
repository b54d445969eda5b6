"""The flags that explain a foreign table, which every command that reads scans has."""

import functools
import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from .options import option

if TYPE_CHECKING:
    from ...formats import TableMapping

_COLUMNS = "What each column holds, as in x,y,-,amp_db or -,x,y,z,re,im,... for many frequencies."
_PER_FILE = ("distance", "polarisation")


@dataclass(frozen=True)
class TableFlags:
    """Their names are those of the keys of `TableMapping`."""

    mapping: Annotated[Path | None, option("FILE", "The flags below, kept as TOML.")] = None
    columns: Annotated[str | None, option("NAMES", _COLUMNS)] = None
    length_unit: Annotated[str | None, option("UNIT", "Of positions that state none.")] = None
    frequency: Annotated[
        list[str] | None,
        option("F", "Of a file that states none; or those to keep. May be repeated."),
    ] = None
    frequency_unit: Annotated[str | None, option("UNIT", "Of frequencies that state none.")] = None
    sweep: Annotated[str | None, option("F:F:N", "Of a row's readings, as in 8GHz:12GHz:21.")] = (
        None
    )
    distance: Annotated[
        list[str] | None,
        option("LENGTH", "From the aperture to z = 0. Once, or once for each file."),
    ] = None
    polarisation: Annotated[
        list[str] | None,
        Option("--polarisation", "--pol", metavar="NAME", help="x, y, theta or phi. Likewise."),
    ] = None
    amplitude_unit: Annotated[str | None, option("db|linear", "Of readings that state none.")] = (
        None
    )
    angle_unit: Annotated[
        str | None, option("deg|rad", "Of phases and angles that state none.")
    ] = None
    decimal: Annotated[str | None, option("point|comma", "Where 1,250 could be either.")] = None
    sheet: Annotated[str | None, option("NAME", "Of a workbook, or the array with the table.")] = (
        None
    )
    positions: Annotated[Path | None, option("FILE", "Of a folder of Touchstone files.")] = None
    parameter: Annotated[str | None, option("SNN", "Of files with several.  [default: S21]")] = None

    def mappings(self, files: Sequence[Path]) -> "dict[Path, TableMapping]":
        """Return each file's. A flag overrides the mapping file."""
        from ...core import InputError, SettingsError
        from ...formats import TableMapping, is_run_file

        given = {name: value for name, value in vars(self).items() if value not in (None, [])}
        if not given:
            return {}
        # Beside foreign tables, a run takes the choice of frequencies alone.
        runs = [path for path in files if is_run_file(path)]
        runs = runs if len(runs) < len(files) else []
        files = [path for path in files if path not in runs]
        kept = TableMapping.load(given.pop("mapping")).as_table() if self.mapping else {}
        if self.sweep is not None:
            given["sweep"] = dict(
                zip(("start", "stop", "points"), self.sweep.split(":"), strict=False)
            )
        each = {name: given.pop(name) for name in _PER_FILE if name in given}
        for name, values in each.items():
            if len(values) not in (1, len(files)):
                raise InputError(f"give --{name} once, or once for each of the {len(files)} files")
        own = [
            {name: values[n % len(values)] for name, values in each.items()}
            for n in range(len(files))
        ]
        try:
            found = [TableMapping.from_table(kept | given | keys, "a flag", Path()) for keys in own]
        except SettingsError as error:
            (key, *_), words = next(iter(error.problems.items()))
            raise InputError(f"--{str(key).replace('_', '-')}: {words}") from None
        chosen = TableMapping(frequency=found[0].frequency)
        return dict(zip(files + runs, found + [chosen] * len(runs), strict=True))


def with_table_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Put the flags in the place of a command's argument ``table``."""
    own = [p for p in inspect.signature(command).parameters.values() if p.name != "table"]
    keyword = inspect.Parameter.KEYWORD_ONLY
    added = [
        inspect.Parameter(f.name, keyword, default=None, annotation=f.type)
        for f in fields(TableFlags)
    ]

    @functools.wraps(command)
    def run(**flags: Any) -> None:
        command(table=TableFlags(**{p.name: flags.pop(p.name) for p in added}), **flags)

    run.__signature__ = inspect.Signature([*own, *added])  # pyright: ignore
    run.__annotations__ = {p.name: p.annotation for p in (*own, *added)}
    return run
