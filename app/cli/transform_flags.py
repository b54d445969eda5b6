"""The flags of ``nfrange transform``. Its work is imported on use."""

from pathlib import Path
from typing import Annotated

from typer import Option

from .options import (
    PATTERN_OUT,
    AsJson,
    DataFiles,
    Mask,
    Overlay,
    Phaseless,
    Scheduler,
    Shape,
    Size,
    Workers,
    option,
    switch,
)
from .table_flags import TableFlags, with_table_flags

_METHODS = (
    "One of fit, fft, phaseless, spherical, cylindrical, reciprocity, currents, direct, alvarez, "
    "thesis or alternating-projections.  [default: the best for the scan]"
)
_COMPONENTS = "More columns for --out: any of ludwig2, ludwig3 and circular, with commas."


@with_table_flags
def transform(
    files: DataFiles,
    *,
    table: TableFlags,
    aperture: Size = None,
    shape: Shape = None,
    mask: Mask = None,
    radius: Annotated[
        str | None,
        option("LENGTH", "The radius of a sphere about the origin that encloses the antenna."),
    ] = None,
    box: Annotated[
        str | None, option("WxHxD", "A centred box around the antenna, as in 90x60x150mm.")
    ] = None,
    mesh: Annotated[
        Path | None, option("FILE", "A surface around the antenna, as an STL, OBJ or PLY file.")
    ] = None,
    mesh_unit: Annotated[str, option("UNIT", "The unit of the mesh's lengths.")] = "mm",
    phaseless: Phaseless = False,
    align: Annotated[bool | None, switch("Solve for later surfaces' offsets.")] = None,
    conjugate: Annotated[bool | None, switch("Reverse the phase's sign.")] = None,
    join_phases: Annotated[bool | None, switch("Each surface has its own phase reference.")] = None,
    method: Annotated[str | None, option("NAME", _METHODS)] = None,
    probe: Annotated[
        str | None,
        Option(
            "--probe",
            metavar="PROBE",
            help="The probe to correct for: a waveguide as in WR-90 or 22.86x10.16mm, a pattern "
            "file, or none.",
        ),
    ] = None,
    gate: Annotated[
        str | None,
        option("TIME", "Keep a span of delays, as in 4ns or 12ns:16ns. Give none for no gate."),
    ] = None,
    size_filter: Annotated[
        bool | None, switch("Drop what an antenna of this size cannot radiate.")
    ] = None,
    range_file: Annotated[
        str | None,
        Option(
            "--range",
            metavar="FILE",
            help="Correct the errors in this range file, from nfrange survey. Give none for none.",
        ),
    ] = None,
    keep_drift: Annotated[
        bool, Option("--keep-drift", help="Leave a run's measured drift in.")
    ] = False,
    calibrated: Annotated[
        bool,
        Option(
            "--calibrated",
            help="The samples are in V/m. This gives the EIRP and the radiated power.",
        ),
    ] = False,
    input_power: Annotated[
        str | None,
        option(
            "POWER",
            "The power that the antenna accepts, as in 1.3mW. It gives the gain from "
            "samples in V/m.",
        ),
    ] = None,
    standard: Annotated[
        list[Path] | None, option("FILE", "A standard antenna's scan. May be repeated.")
    ] = None,
    standard_gain: Annotated[
        str | None,
        option(
            "DBI|FILE", "The standard's gain, a table of freq_ghz,gain_dbi, or its pattern file."
        ),
    ] = None,
    standard_aperture: Annotated[
        str | None, option("WxH", "The standard's aperture, if its scan is not a run.")
    ] = None,
    standard_radius: Annotated[
        str | None, option("LENGTH", "The standard's radius, for a scan around it.")
    ] = None,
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
    elements: Annotated[
        str | None, option("NxM", "Find the faults of an array of columns x rows.")
    ] = None,
    pitch: Annotated[
        str | None, option("WxH", "The pitch of the array's elements, as in 17.4mm.")
    ] = None,
    layout: Annotated[
        Path | None,
        option("FILE", "Find the faults of an array whose elements are a table of x_mm,y_mm."),
    ] = None,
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
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
) -> None:
    """Compute the far field from runs or scan tables. A run supplies its own defaults."""
    from ..analysis.exports import Outputs
    from ..text import ranges
    from . import flags, transforming
    from .campaign import Campaign

    campaign = Campaign(workers, scheduler)
    options = {
        "aperture": flags.aperture(aperture, shape, mask),
        "radius": flags.quantity("--radius", radius, "length"),
        "box": box,
        "mesh": flags.mesh(mesh, mesh_unit),
        "phaseless": phaseless,
        "align": align,
        "conjugate": conjugate,
        "join_phases": join_phases,
        "method": method,
        "size_filter": size_filter,
        "calibrated": calibrated or None,
        "input_power": flags.quantity("--input-power", input_power, "power"),
        "grid": ranges.grid(theta, phi, u, v, az, el),
    }
    options = {name: value for name, value in options.items() if value is not None}
    options |= flags.corrections(probe, gate, range_file)
    named = (mask, mesh, layout, probe, range_file, standard_gain, overlay)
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
        flags.layout(elements, pitch, layout),
        overlay,
        flags.files_named(*files, *(standard or ()), *named, table.mapping, table.positions),
    )
    comparison = flags.standard(standard, standard_gain, standard_aperture, standard_radius)
    outputs.check()
    mappings = table.mappings([*files, *(standard or ())])
    transforming.run(files, mappings, options, keep_drift, comparison, outputs, campaign, as_json)
