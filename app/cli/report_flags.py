"""The flags of ``nfrange report``. Its work is imported on use."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from .options import AsJson, Scheduler, Workers, option
from .processing_flags import ProcessingFlags, with_processing_flags
from .table_flags import TableFlags, with_table_flags


@with_table_flags
@with_processing_flags
def report(
    files: Annotated[
        list[Path], Argument(metavar="FILE", help="Runs, scan tables, or a resonator's folder.")
    ],
    *,
    table: TableFlags,
    out: Annotated[
        Path | None, option("FILE", "The report (.html or .pdf).  [default: FILE.html]")
    ] = None,
    mask: Annotated[
        Path | None, option("FILE", "Limits for pass or fail, as theta_deg,upper_db,lower_db.")
    ] = None,
    title: Annotated[str, option("TEXT", "The report's title.  [default: the scan's name]")] = "",
    antenna: Annotated[str, option("TEXT", "The antenna's model and serial number.")] = "",
    operator: Annotated[str, option("TEXT", "The name of the operator.")] = "",
    notes: Annotated[str, option("TEXT", "Any other text for the report.")] = "",
    processing: ProcessingFlags,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
) -> None:
    """Write one file with the set-up, instruments, plots, figures and verdict."""
    from . import reporting
    from .campaign import Campaign
    from .processor import Processor

    processor = Processor.of(files, table, processing, Campaign(workers, scheduler))
    cover = {"title": title, "antenna": antenna, "operator": operator, "notes": notes, "mask": mask}
    reporting.run(files, processor, out, cover, as_json)
