"""The flags of ``nfrange transform``. Its work is imported on use."""

from pathlib import Path
from typing import Annotated

from typer import Option

from .options import (
    PATTERN_OUT,
    AsJson,
    DataFiles,
    Overlay,
    Scheduler,
    WithBudget,
    Workers,
    option,
)
from .processing_flags import ProcessingFlags, with_processing_flags
from .subject_flags import ArrayFlags, with_array_flags
from .table_flags import TableFlags, with_table_flags

_COMPONENTS = "More columns for --out: any of ludwig2, ludwig3 and circular, with commas."


@with_table_flags
@with_processing_flags
@with_array_flags
def transform(
    files: DataFiles,
    *,
    table: TableFlags,
    processing: ProcessingFlags,
    theta: Annotated[
        str | None, option("RANGE", "Degrees as start:stop:step.  [default: all, by 1]")
    ] = None,
    phi: Annotated[
        str | None, option("RANGE", "Degrees as start:stop:step.  [default: 0:355:5]")
    ] = None,
    u: Annotated[
        str | None,
        Option("--u", metavar="RANGE", help="With --v, give the pattern over direction cosines."),
    ] = None,
    v: Annotated[
        str | None,
        Option("--v", metavar="RANGE", help="The direction cosines along y, as in -1:1:0.02."),
    ] = None,
    az: Annotated[
        str | None, option("RANGE", "With --el, give the pattern over azimuth and elevation.")
    ] = None,
    el: Annotated[str | None, option("RANGE", "Degrees as start:stop:step.")] = None,
    components: Annotated[str, option("NAMES", _COMPONENTS)] = "",
    array: ArrayFlags,
    field_at: Annotated[
        Path | None, option("FILE", "Points for --field, as x_mm,y_mm,z_mm.")
    ] = None,
    out: Annotated[Path | None, option("FILE", PATTERN_OUT)] = None,
    overlay: Overlay = None,
    figures: Annotated[
        Path | None, option("FILE", "Save the gain and the other figures against frequency.")
    ] = None,
    aperture_field: Annotated[Path | None, option("FILE", "Save the field in z = 0.")] = None,
    field: Annotated[
        Path | None, option("FILE", "Save the field at the points of --field-at.")
    ] = None,
    currents: Annotated[Path | None, option("FILE", "Save the equivalent currents.")] = None,
    excitations: Annotated[Path | None, option("FILE", "Save each element's excitation.")] = None,
    corrections: Annotated[
        Path | None, option("FILE", "Calibrate the array, and save each element's correction.")
    ] = None,
    source: Annotated[
        Path | None,
        option("FILE", "Save a near-field source: .efe (Feko), .nfd (HFSS), .nfs (CST)."),
    ] = None,
    modes: Annotated[
        Path | None, option("FILE", "Save the spectrum of spherical waves: .csv or a picture.")
    ] = None,
    budget: WithBudget = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
) -> None:
    """Compute the far field from runs or scan tables. A run supplies its own defaults."""
    from ..analysis.exports import Outputs
    from ..text import ranges
    from . import flags, transforming
    from .campaign import Campaign
    from .processor import Processor

    grid = ranges.grid(theta, phi, u, v, az, el)
    elements = array.over(processing.recipe.array, calibrate=corrections is not None)
    processor = Processor.of(files, table, processing, Campaign(workers, scheduler), array=elements)
    outputs = Outputs(
        out,
        figures,
        aperture_field,
        field,
        currents,
        excitations,
        ranges.angles("--phi", phi) if phi else None,
        tuple(flags.components(components)),
        field_at,
        elements and elements.read(),
        overlay,
        (*processor.inputs, *flags.files_named(overlay)),
        modes,
        corrections,
        source,
    )
    outputs.check()
    transforming.run(files, processor, grid, outputs, budget, as_json)
