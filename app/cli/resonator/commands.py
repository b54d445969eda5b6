"""The resonator's commands and their flags. Each imports its work on use."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from ..options import AsJson, Plot, option

app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Fit resonances, measure sheets and reflectarray cells, and design cavities.",
)

_TYPED = "A sweep, or a frequency with any unloaded Q, as in 24.0126GHz:31000."

Sweep = Annotated[Path, Argument(metavar="FILE", help="A Touchstone file, or columns of numbers.")]
Empty = Annotated[str, Argument(metavar="EMPTY", help=f"Of the empty cavity. {_TYPED}")]
Connection = Annotated[str, option("NAME", "reflection, transmission or notch.")]
Parameter = Annotated[
    str | None, option("SNN", "Of a file with several.  [default: S11 of a reflection, else S21]")
]
Through = Annotated[float, Option(metavar="N", help="The magnitude with a transmission bypassed.")]
Coupled = Annotated[str | None, option("under|over", "Of a reflection without phase.")]
Magnitude = Annotated[bool, Option("--magnitude", help="Ignore measured phase.")]
Unit = Annotated[str | None, Option("--unit", metavar="UNIT", help="Of the frequency column.")]
Columns = Annotated[str | None, option("NAMES", "The others, as in re,im or db,deg or mag.")]
Length = Annotated[str, Option("--length", metavar="LENGTH", help="Between the mirrors.")]
Radius = Annotated[str | None, option("LENGTH", "Of the spherical mirror's curvature.")]
Conductivity = Annotated[float, Option(metavar="S/M", help="Of the mirrors.")]
Thickness = Annotated[str, option("LENGTH", "Of the sheet.")]
ThicknessError = Annotated[str, option("LENGTH", "Two standard deviations.")]
LengthError = Annotated[str, option("LENGTH", "The same for the cavity's length.")]
Repeatability = Annotated[str, option("LENGTH", "How far that may change between sweeps.")]
Ground = Annotated[float | None, Option(metavar="S/M", help="Of the sheet's own cladding.")]


@app.command()
def q(
    file: Sweep,
    near: Annotated[str | None, option("F", "Fit the nearest.  [default: the strongest]")] = None,
    connection: Connection = "reflection",
    parameter: Parameter = None,
    through: Through = 1.0,
    coupled: Coupled = None,
    magnitude: Magnitude = False,
    unit: Unit = None,
    columns: Columns = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Fit the frequency, the loaded and unloaded Q and the coupling of one resonance."""
    from . import inputs, sweeps

    reading = inputs.Reading(connection, parameter, through, coupled, magnitude, unit, columns)
    sweeps.fit_one(file, reading, near, plot, as_json)


@app.command()
def find(
    file: Sweep,
    connection: Connection = "reflection",
    parameter: Parameter = None,
    through: Through = 1.0,
    coupled: Coupled = None,
    magnitude: Magnitude = False,
    unit: Unit = None,
    columns: Columns = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """List every resonance of a wide sweep."""
    from . import inputs, sweeps

    reading = inputs.Reading(connection, parameter, through, coupled, magnitude, unit, columns)
    sweeps.find_all(file, reading, plot, as_json)


@app.command()
def permittivity(
    empty: Empty,
    loaded: Annotated[str, Argument(metavar="LOADED", help="The same with the sheet in it.")],
    length: Length,
    thickness: Thickness,
    mirror_radius: Radius = None,
    expected: Annotated[float | None, Option(metavar="N", help="Chooses among roots.")] = None,
    thickness_uncertainty: ThicknessError = "5um",
    length_uncertainty: LengthError = "1mm",
    repeatability: Repeatability = "1um",
    conductivity: Conductivity = 3.5e7,
    ground_conductivity: Ground = None,
    connection: Connection = "reflection",
    parameter: Parameter = None,
    through: Through = 1.0,
    coupled: Coupled = None,
    unit: Unit = None,
    columns: Columns = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Find the permittivity and the loss tangent of a sheet on the flat mirror."""
    from . import inputs, samples

    samples.permittivity(
        (empty, loaded),
        inputs.Reading(connection, parameter, through, coupled, False, unit, columns),
        inputs.cavity(
            length=length,
            mirror_radius=mirror_radius,
            conductivity=conductivity,
            length_uncertainty=length_uncertainty,
            repeatability=repeatability,
        ),
        inputs.sheet(
            thickness=thickness,
            thickness_uncertainty=thickness_uncertainty,
            permittivity=expected,
            ground_conductivity=ground_conductivity,
        ),
        plot,
        as_json,
    )


@app.command()
def cell(
    empty: Empty,
    cells: Annotated[
        list[str],
        Argument(
            metavar="[PATCH=]LOADED...",
            help="For each patch size a sweep, or its resonances: 3.5mm=23.78GHz,24.22GHz.",
        ),
    ],
    length: Length,
    thickness: Thickness,
    mirror_radius: Radius = None,
    permittivity: Annotated[float | None, Option(metavar="N", help="Of the substrate.")] = None,
    loss_tangent: Annotated[float, Option(metavar="N", help="Of the substrate.")] = 0.0,
    model: Annotated[str, option("NAME", "line, or thesis for its lumped cavity.")] = "line",
    at: Annotated[str | None, option("F", "Of the design curve.  [default: EMPTY's]")] = None,
    thickness_uncertainty: ThicknessError = "5um",
    length_uncertainty: LengthError = "1mm",
    repeatability: Repeatability = "1um",
    conductivity: Conductivity = 3.5e7,
    ground_conductivity: Ground = None,
    connection: Connection = "reflection",
    parameter: Parameter = None,
    through: Through = 1.0,
    coupled: Coupled = None,
    unit: Unit = None,
    columns: Columns = None,
    out: Annotated[Path | None, option("FILE", "Save phase and loss against frequency.")] = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Find the circuit, the phase and the loss of reflectarray cells, and their design curve."""
    from . import inputs, samples

    samples.cells(
        (empty, *cells),
        inputs.Reading(connection, parameter, through, coupled, False, unit, columns),
        inputs.cavity(
            length=length,
            mirror_radius=mirror_radius,
            conductivity=conductivity,
            length_uncertainty=length_uncertainty,
            repeatability=repeatability,
        ),
        inputs.sheet(
            thickness=thickness,
            thickness_uncertainty=thickness_uncertainty,
            permittivity=permittivity,
            loss_tangent=loss_tangent,
            ground_conductivity=ground_conductivity,
        ),
        samples.CellOptions(model, at, out, plot, as_json),
    )


@app.command()
def measure(
    sequence: Annotated[Path, Argument(metavar="SEQUENCE", help="A resonator's sequence (TOML).")],
    station: Annotated[Path, Option("--station", metavar="FILE", help="A station file (TOML).")],
    out: Annotated[Path, option("FOLDER", "A new folder for sweeps, results and pictures.")],
    as_json: AsJson = False,
) -> None:
    """Search a span, zoom in on each resonance, and measure the sequence's samples."""
    from . import measuring

    measuring.run(sequence, station, out, as_json)


@app.command()
def design(
    frequency: Annotated[str, option("F", "At which it is to work.")],
    length: Length,
    mirror_radius: Annotated[str, option("LENGTH", "Of the spherical mirror's curvature.")],
    feed_width: Annotated[
        str | None, option("LENGTH", "The waveguide's broad side.  [default: 0.85 wavelength]")
    ] = None,
    mirror_diameter: Annotated[str | None, option("LENGTH", "For the loss past its rim.")] = None,
    conductivity: Conductivity = 3.5e7,
    q_unloaded: Annotated[float | None, Option(metavar="N", help="Match a measured Q.")] = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Show a cavity's stability, beam and modes, and the feed height that matches best."""
    from . import designs, inputs

    cavity = inputs.cavity(
        length=length,
        mirror_radius=mirror_radius,
        mirror_diameter=mirror_diameter,
        conductivity=conductivity,
    )
    designs.cavity(cavity, frequency, feed_width, q_unloaded, plot, as_json)


@app.command()
def antenna(
    slots: Annotated[int, Option(metavar="N", help="Along each side.")] = 8,
    pitch: Annotated[str, option("LENGTH", "Of the slots.")] = "12.5mm",
    slot: Annotated[str, option("LxW", "Each slot's size.")] = "6.35x2mm",
    air: Annotated[str, option("LENGTH", "The height of the air in the cavity.")] = "9.8mm",
    sheet: Annotated[str, option("LENGTH", "That of a dielectric under the slots.")] = "0mm",
    permittivity: Annotated[float, Option(metavar="N", help="Of that sheet.")] = 2.33,
    loss_tangent: Annotated[float, Option(metavar="N", help="Of that sheet.")] = 0.0012,
    feed: Annotated[str, option("WxH", "The waveguide's opening.")] = "15.8x1.7mm",
    frequency: Annotated[str | None, option("F", "Of the pattern.  [default: the best]")] = None,
    out: Annotated[Path | None, option("FILE", "Save match and gain against frequency.")] = None,
    pattern: Annotated[Path | None, option("FILE", "Save the two principal cuts.")] = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Predict the match, pattern and bandwidth of a Fabry-Perot slot antenna."""
    from . import designs

    table = {"slots": slots, "pitch": pitch, "slot": slot, "air": air, "sheet": sheet, "feed": feed}
    table |= {"permittivity": permittivity, "loss_tangent": loss_tangent}
    designs.antenna(table, frequency, (out, pattern), plot, as_json)
