"""The flags of ``nfrange survey``. Its work is imported on use."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .options import AsJson, Mask, Shape, Size, Workers, option, switch
from .table_flags import TableFlags, with_table_flags
from .wire_flag import WireLog


@with_table_flags
def survey(
    files: Annotated[
        list[Path] | None,
        Argument(metavar="[SCAN]...", help="Runs or scans of one antenna at several distances."),
    ] = None,
    *,
    table: TableFlags,
    out: Annotated[Path | None, option("FILE", "The range file to write (TOML).")] = None,
    aperture: Size = None,
    shape: Shape = None,
    mask: Mask = None,
    turned: Annotated[
        list[Path] | None,
        option("FILE", "A scan with the antenna turned by 180 degrees about z. May be repeated."),
    ] = None,
    conjugate: Annotated[bool | None, switch("Reverse the sign of the phase.")] = None,
    probe: Annotated[
        str | None, option("NAME|FILE", "Correct for a waveguide such as WR-90, or a pattern.")
    ] = None,
    station: Annotated[
        Path | None, option("FILE", "Plan and make the scans on this station.")
    ] = None,
    sequence: Annotated[
        Path | None, option("FILE", "With --station: it gives the antenna and the frequencies.")
    ] = None,
    home: Annotated[
        bool, Option("--home", help="Home the scanner first if it has lost its position.")
    ] = False,
    speed: Annotated[float, option("N", "Run a simulated range N times as fast.")] = 1.0,
    workers: Workers = None,
    as_json: AsJson = False,
    _: WireLog = None,
) -> None:
    """Measure the errors of a planar scanner, and write a range file that corrects them."""
    from . import flags, surveying

    size, scans = flags.aperture(aperture, shape, mask), [files or [], turned or []]
    surveying.check(scans, station, sequence, out, workers)
    if station and sequence and out:
        scans = surveying.measure(sequence, station, out, home, speed)
    mappings = {} if station else table.mappings([*scans[0], *scans[1]])
    surveying.run(scans, mappings, size, conjugate, probe, out, workers, as_json)
