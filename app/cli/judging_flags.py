"""The flags of ``nfrange compare`` and ``nfrange verify``. Their work is imported on use."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .options import AsJson, Scheduler, Workers, option
from .processing_flags import ProcessingFlags, with_processing_flags
from .table_flags import TableFlags, with_table_flags

_SOURCE = "A run, a scan or a pattern file. Join the files of one scan as in near.csv+far.csv."
_TURN = "Turn B into A's frame: by an angle about z, or by three about z, x and y, as in 0,0,180."


@with_table_flags
@with_processing_flags
def compare(
    first: Annotated[Path, Argument(metavar="A", help=_SOURCE)],
    second: Annotated[Path, Argument(metavar="B", help="The same for the other.")],
    *,
    table: TableFlags,
    processing: ProcessingFlags,
    turn: Annotated[str, option("DEGREES", _TURN)] = "0",
    fit_turn: Annotated[
        bool, Option("--fit-turn", help="Refine the turn until the patterns agree best.")
    ] = False,
    out: Annotated[
        Path | None, option("FILE", "Save the difference pattern: .csv .png .pdf or .svg.")
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
) -> None:
    """Show how two far fields differ, and whether their uncertainties explain it."""
    from . import judging
    from .campaign import Campaign
    from .processor import Processor, parts_of

    files = [*parts_of(first), *parts_of(second)]
    processor = Processor.of(files, table, processing, Campaign(workers, scheduler))
    judging.compare((first, second), processor, turn, fit_turn, out, as_json)


@with_table_flags
@with_processing_flags
def verify(
    units: Annotated[list[Path], Argument(metavar="UNIT", help=_SOURCE)],
    *,
    table: TableFlags,
    processing: ProcessingFlags,
    spec: Annotated[Path, option("FILE", "The specification (TOML).")],
    out: Annotated[Path | None, option("FILE", "Save a row for each check (.csv).")] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
) -> None:
    """Judge each unit by itself. The status is 0 if all pass, 3 if one fails, and otherwise 4."""
    from ..report.specification import Specification
    from . import judging
    from .campaign import Campaign
    from .processor import Processor, parts_of

    wanted = Specification.load(spec)
    files = [part for unit in units for part in parts_of(unit)]
    files += wanted.golden.file if wanted.golden else ()
    processor = Processor.of(files, table, processing, Campaign(workers, scheduler))
    judging.verify(units, wanted, processor, out, as_json)
