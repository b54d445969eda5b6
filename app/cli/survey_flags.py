"""The flags of ``nfrange survey`` and ``nfrange assess``. Their work is imported on use."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .options import AsJson, Home, Mask, Phaseless, Shape, Size, Speed, Workers, option, switch
from .table_flags import TableFlags, with_table_flags
from .wire_flag import WireLog

_STEPS = (
    "With --station: any of further, repeat, attenuated, terminated, turned and ports, with commas."
    "  [default: all]"
)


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
    home: Home = False,
    speed: Speed = 1.0,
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


@with_table_flags
def assess(
    folder: Annotated[
        Path | None,
        Argument(metavar="[FOLDER]", help="Measurements that were made before, named by step."),
    ] = None,
    *,
    table: TableFlags,
    out: Annotated[Path | None, option("FILE", "The range file to write or add to (TOML).")] = None,
    station: Annotated[Path | None, option("FILE", "Measure on this station.")] = None,
    sequence: Annotated[
        Path | None, option("FILE", "With --station: a usual scan of a typical antenna.")
    ] = None,
    steps: Annotated[str | None, option("NAMES", _STEPS)] = None,
    attenuator: Annotated[
        float | None,
        Option(metavar="DB", min=3, max=40, help="The loss of a calibrated attenuator, if any."),
    ] = None,
    aperture: Size = None,
    radius: Annotated[str | None, option("LENGTH", "The radius that encloses the antenna.")] = None,
    phaseless: Phaseless = False,
    conjugate: Annotated[bool | None, switch("Reverse the sign of the phase.")] = None,
    probe: Annotated[
        str | None, option("NAME|FILE", "Correct for a waveguide such as WR-90, or a pattern.")
    ] = None,
    home: Home = False,
    speed: Speed = 1.0,
    as_json: AsJson = False,
    _: WireLog = None,
) -> None:
    """Size the errors of a range by repeated measurements, and balance the probe's ports."""
    from ...core import InputError
    from ..library.surveying import check_range_file
    from . import assessing
    from .campaign import Campaign
    from .processing_flags import ProcessingFlags

    flags = ProcessingFlags(
        aperture=aperture, radius=radius, phaseless=phaseless, conjugate=conjugate, probe=probe
    )
    options = flags.options
    if out is not None:
        check_range_file(out)
    if folder is None and station and sequence and out:
        folder = assessing.measure(sequence, station, out, steps, attenuator, home, speed)
    elif folder is None or station or sequence or steps:
        raise InputError(
            "give either --station, --sequence and --out, or a folder of measurements that were "
            "made before"
        )
    assessing.run(folder, table, attenuator, options, out, Campaign(1), as_json)
