"""The flags of ``nfrange report``. Its work is imported on use."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from .options import AsJson, Phaseless, Scheduler, Size, Workers, option
from .table_flags import TableFlags, with_table_flags


@with_table_flags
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
    title: Annotated[str, option("TEXT", "[default: the scan's name]")] = "",
    antenna: Annotated[str, option("TEXT", "Its model and serial number.")] = "",
    operator: Annotated[str, option("TEXT", "Who measured it.")] = "",
    notes: Annotated[str, option("TEXT", "Anything else.")] = "",
    aperture: Size = None,
    radius: Annotated[
        str | None, option("LENGTH", "Of a sphere about the origin that encloses it.")
    ] = None,
    phaseless: Phaseless = False,
    settings: Annotated[
        Path | None, option("FILE", "All other processing, in place of a run's own (TOML).")
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
) -> None:
    """Write one file with the set-up, instruments, plots, figures and verdict."""
    from . import flags, reporting
    from .campaign import Campaign

    campaign = Campaign(workers, scheduler)
    cover = {"title": title, "antenna": antenna, "operator": operator, "notes": notes, "mask": mask}
    sizes = {
        "aperture": flags.aperture(aperture, None, None),
        "radius": flags.quantity("--radius", radius, "length"),
    }
    stated = {name: value for name, value in sizes.items() if value is not None}
    reporting.run(
        files, table.mappings(files), out, cover, settings, stated, phaseless, campaign, as_json
    )
