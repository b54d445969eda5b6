"""The flags that explain a foreign table, which every command that reads scans has."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from .options import option, with_flags

if TYPE_CHECKING:
    from ...formats import TableMapping

_COLUMNS = (
    "What each column holds, as in x,y,-,amp_db or -,x,y,z,re,im,... for many frequencies. Or by "
    "the names of columns or variables, as in x_mm=posX,y_mm=posY."
)


@dataclass(frozen=True)
class TableFlags:
    """Their names are those of the keys of `TableMapping`."""

    mapping: Annotated[Path | None, option("FILE", "A TOML file that holds the flags below.")] = (
        None
    )
    columns: Annotated[str | None, option("NAMES", _COLUMNS)] = None
    length_unit: Annotated[str | None, option("UNIT", "The unit of positions that state none.")] = (
        None
    )
    frequency: Annotated[
        list[str] | None,
        option(
            "F",
            "The frequency of a file that states none, or a frequency to keep. It may be repeated.",
        ),
    ] = None
    frequency_unit: Annotated[
        str | None, option("UNIT", "The unit of frequencies that state none.")
    ] = None
    sweep: Annotated[
        str | None, option("F:F:N", "The frequencies of each row's readings, as in 8GHz:12GHz:21.")
    ] = None
    distance: Annotated[
        list[str] | None,
        option(
            "LENGTH",
            "The distance from the aperture to the file's z = 0. Give it once, or once for "
            "each file.",
        ),
    ] = None
    polarisation: Annotated[
        list[str] | None,
        Option(
            "--polarisation",
            "--pol",
            metavar="NAME",
            help="The probe's polarisation: x, y, h, v, theta, phi, az or el. Give it once, or "
            "once for each file.",
        ),
    ] = None
    amplitude_unit: Annotated[
        str | None,
        option("UNIT", "For readings that state no unit: db, linear, power, or as in dBuV/m."),
    ] = None
    angle_unit: Annotated[
        str | None, option("deg|rad", "The unit of phases and angles that state none.")
    ] = None
    decimal: Annotated[
        str | None,
        option("point|comma", "The decimal mark, where a number such as 1,250 could have either."),
    ] = None
    sheet: Annotated[
        str | None, option("NAME", "The sheet of a workbook, or the array that holds the table.")
    ] = None
    positions: Annotated[
        Path | None, option("FILE", "A table of the positions, for a folder of Touchstone files.")
    ] = None
    parameter: Annotated[
        str | None,
        option("SNN", "The S-parameter to read from files with several.  [default: S21]"),
    ] = None

    grid: Annotated[
        str | None, option("NxN", "For readings with no positions, the points along x and y.")
    ] = None
    step: Annotated[
        str | None, option("LENGTH", "Their spacing, as in 14mm, or 14x-16mm if y runs backwards.")
    ] = None
    start: Annotated[
        str | None, option("X,Y", "The first of those points.  [default: so that they are centred]")
    ] = None
    fast: Annotated[str | None, option("x|y", "The axis along which successive readings lie.")] = (
        None
    )
    serpentine: Annotated[
        bool, Option("--serpentine", help="Every second line was scanned backwards.")
    ] = False
    pair: Annotated[
        list[Path] | None,
        option("FILE", "A matrix of the phases or the imaginary parts. Give one for each file."),
    ] = None
    axes: Annotated[
        str | None, option("NAMES", "The file's axes that become x, y and z, as in y,-x.")
    ] = None
    magnetic: Annotated[
        bool, Option("--magnetic", help="The readings are of the magnetic field, for a map.")
    ] = False

    @property
    def files(self) -> list[Path]:
        """The files that these flags name."""
        return [path for path in (self.mapping, self.positions, *(self.pair or ())) if path]

    def mappings(self, files: Sequence[Path]) -> "dict[Path, TableMapping]":
        """Return each file's. A flag overrides the mapping file."""
        from ...core import InputError, SettingsError
        from ...formats import TableMapping
        from ..files.keywords import table_mappings

        given = {
            name: value for name, value in vars(self).items() if value not in (None, [], False)
        }
        if not given:
            return {}
        kept = TableMapping.load(given.pop("mapping")).as_table() if self.mapping else {}
        try:
            found = table_mappings(files, kept | given, "a flag", Path())
        except SettingsError as error:
            (key, *_), words = next(iter(error.problems.items()))
            raise InputError(f"--{str(key).replace('_', '-')}: {words}") from None
        return dict(zip(files, found, strict=True))


with_table_flags = with_flags("table", TableFlags)
