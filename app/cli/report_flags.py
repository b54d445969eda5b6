"""The flags of ``nfrange report``. Its work is imported on use."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .options import AsJson, Scheduler, Workers, option
from .processing_flags import ProcessingFlags, with_processing_flags
from .subject_flags import ArrayFlags, MapFlags, with_array_flags, with_map_flags
from .table_flags import TableFlags, with_table_flags

_PLOTS = "Any of cuts, map, aperture, near-field, elements and budget.  [default: all]"


@with_table_flags
@with_processing_flags
@with_array_flags
@with_map_flags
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
    customer: Annotated[str, option("TEXT", "For whom the antenna was measured.")] = "",
    spec: Annotated[Path | None, option("FILE", "A specification to give a ruling on.")] = None,
    logo: Annotated[Path | None, option("FILE", "A logo for the first page: PNG or JPEG.")] = None,
    photograph: Annotated[Path | None, option("FILE", "A photograph for the first page.")] = None,
    plots: Annotated[str | None, option("NAMES", _PLOTS)] = None,
    plots_at: Annotated[
        list[str] | None,
        option("FREQUENCY", "A frequency to draw. May be repeated.  [default: a few]"),
    ] = None,
    as_map: Annotated[bool, Option("--map", help="Report on a near-field map.")] = False,
    processing: ProcessingFlags,
    array: ArrayFlags,
    near_field: MapFlags,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
) -> None:
    """Write one file with the set-up, instruments, plots, figures and verdict."""
    from . import reporting
    from .campaign import Campaign
    from .processor import Processor

    subject = {
        "array": array.over(processing.recipe.array),
        "map": near_field.over(processing.recipe.map, as_map or table.magnetic),
    }
    processor = Processor.of(files, table, processing, Campaign(workers, scheduler), **subject)
    cover = {"title": title, "antenna": antenna, "operator": operator, "notes": notes, "mask": mask}
    cover |= {"customer": customer, "spec": spec, "logo": logo, "photograph": photograph}
    cover |= {"plots_at": plots_at or None} | ({} if plots is None else {"plots": plots})
    reporting.run(files, processor, out, cover, as_json)
