"""The resonator's commands and their flags. Each imports its work on use."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from ..options import AsJson, Plot, option
from ..wire_flag import WireLog

app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Fit resonances, measure sheets and reflectarray cells, and design cavities.",
)

_TYPED = "A sweep, or a frequency with any unloaded Q, as in 24.0126GHz:31000."

Sweep = Annotated[Path, Argument(metavar="FILE", help="A Touchstone file, or columns of numbers.")]
Empty = Annotated[str, Argument(metavar="EMPTY", help=f"The empty cavity's resonance. {_TYPED}")]
Connection = Annotated[
    str, option("NAME", "How the resonator is connected: reflection, transmission or notch.")
]
Parameter = Annotated[
    str | None,
    option(
        "SNN",
        "The S-parameter to read from a file with several.  [default: S11 of a "
        "reflection, else S21]",
    ),
]
Through = Annotated[
    float,
    Option(metavar="N", help="The magnitude of the transmission when the resonator is bypassed."),
]
Coupled = Annotated[
    str | None,
    option(
        "under|over",
        "Whether the resonator is under- or overcoupled, for a reflection without phase.",
    ),
]
Magnitude = Annotated[bool, Option("--magnitude", help="Ignore measured phase.")]
Conjugate = Annotated[bool, Option("--conjugate", help="Reverse the sign of the phase.")]
Unit = Annotated[
    str | None, Option("--unit", metavar="UNIT", help="The unit of the frequency column.")
]
Columns = Annotated[
    str | None, option("NAMES", "What the other columns hold, as in re,im or db,deg or mag.")
]
Length = Annotated[
    str, Option("--length", metavar="LENGTH", help="The distance between the mirrors.")
]
Radius = Annotated[str | None, option("LENGTH", "The spherical mirror's radius of curvature.")]
Conductivity = Annotated[float, Option(metavar="S/M", help="The conductivity of the mirrors.")]
Thickness = Annotated[str, option("LENGTH", "The thickness of the sheet.")]
ThicknessError = Annotated[
    str, option("LENGTH", "The uncertainty of the thickness, as two standard deviations.")
]
LengthError = Annotated[
    str, option("LENGTH", "The uncertainty of the cavity's length, as two standard deviations.")
]
Repeatability = Annotated[
    str, option("LENGTH", "How far the cavity's length may change between sweeps.")
]
Ground = Annotated[
    float | None, Option(metavar="S/M", help="The conductivity of the sheet's own cladding.")
]


@app.command()
def q(
    file: Sweep,
    near: Annotated[
        str | None,
        option("F", "Fit the resonance nearest to this frequency.  [default: the strongest]"),
    ] = None,
    connection: Connection = "reflection",
    parameter: Parameter = None,
    through: Through = 1.0,
    coupled: Coupled = None,
    magnitude: Magnitude = False,
    unit: Unit = None,
    columns: Columns = None,
    conjugate: Conjugate = False,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Fit the frequency, the loaded and unloaded Q and the coupling of one resonance."""
    from ...resonator.tasks import OneResonance
    from .running import run

    reading = _reading(connection, parameter, through, coupled, unit, columns, conjugate, magnitude)
    run(OneResonance, {"sweep": file, "near": near, "reading": reading}, [file], plot, as_json)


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
    conjugate: Conjugate = False,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """List every resonance of a wide sweep."""
    from ...resonator.tasks import AllResonances
    from .running import run

    reading = _reading(connection, parameter, through, coupled, unit, columns, conjugate, magnitude)
    run(AllResonances, {"sweep": file, "reading": reading}, [file], plot, as_json)


@app.command()
def permittivity(
    empty: Empty,
    loaded: Annotated[
        str,
        Argument(
            metavar="LOADED", help="The resonance with the sheet in the cavity, in the same form."
        ),
    ],
    length: Length,
    thickness: Thickness,
    mirror_radius: Radius = None,
    expected: Annotated[
        float | None,
        Option(metavar="N", help="The expected permittivity, which chooses among the roots."),
    ] = None,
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
    conjugate: Conjugate = False,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Find the permittivity and the loss tangent of a sheet on the flat mirror."""
    from ...resonator.tasks import Permittivity
    from .running import run

    flags = {
        "empty": empty,
        "loaded": loaded,
        "reading": _reading(connection, parameter, through, coupled, unit, columns, conjugate),
        "cavity": _cavity(length, mirror_radius, conductivity, length_uncertainty, repeatability),
        "sheet": _sheet(thickness, thickness_uncertainty, expected, ground_conductivity),
    }
    run(Permittivity, flags, [empty, loaded], plot, as_json)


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
    permittivity: Annotated[
        float | None, Option(metavar="N", help="The permittivity of the substrate.")
    ] = None,
    loss_tangent: Annotated[
        float, Option(metavar="N", help="The permittivity of the substrate.")
    ] = 0.0,
    model: Annotated[
        str, option("NAME", "The model of the cavity: line, or thesis for Moreno's lumped circuit.")
    ] = "line",
    at: Annotated[
        str | None, option("F", "The frequency of the design curve.  [default: that of EMPTY]")
    ] = None,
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
    conjugate: Conjugate = False,
    out: Annotated[Path | None, option("FILE", "Save phase and loss against frequency.")] = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Find the circuit, the phase and the loss of reflectarray cells, and their design curve."""
    from ...resonator.tasks import Cells
    from .running import run, sized

    sheet = _sheet(thickness, thickness_uncertainty, permittivity, ground_conductivity)
    flags = {
        "empty": empty,
        "cells": (loaded := [sized(text) for text in cells]),
        "reading": _reading(connection, parameter, through, coupled, unit, columns, conjugate),
        "cavity": _cavity(length, mirror_radius, conductivity, length_uncertainty, repeatability),
        "sheet": sheet | {"loss_tangent": loss_tangent},
        "model": model,
        "at": at,
    }
    run(Cells, flags, [empty, *(each["loaded"] for each in loaded)], plot, as_json, cells=out)


@app.command()
def measure(
    sequence: Annotated[Path, Argument(metavar="SEQUENCE", help="A resonator's sequence (TOML).")],
    station: Annotated[Path, Option("--station", metavar="FILE", help="A station file (TOML).")],
    out: Annotated[Path, option("FOLDER", "A new folder for sweeps, results and pictures.")],
    as_json: AsJson = False,
    _: WireLog = None,
) -> None:
    """Search a span, zoom in on each resonance, and measure the sequence's samples."""
    from . import running

    running.measure(sequence, station, out, as_json)


@app.command()
def design(
    frequency: Annotated[str, option("F", "The frequency at which the cavity is to work.")],
    length: Length,
    mirror_radius: Annotated[str, option("LENGTH", "The spherical mirror's radius of curvature.")],
    feed_width: Annotated[
        str | None, option("LENGTH", "The waveguide's broad side.  [default: 0.85 wavelength]")
    ] = None,
    mirror_diameter: Annotated[
        str | None, option("LENGTH", "The mirror's diameter, which gives the loss past its rim.")
    ] = None,
    conductivity: Conductivity = 3.5e7,
    q_unloaded: Annotated[float | None, Option(metavar="N", help="Match a measured Q.")] = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Show a cavity's stability, beam and modes, and the feed height that matches best."""
    from ...resonator.designs import CavityTask
    from .running import run

    cavity = {"length": length, "mirror_radius": mirror_radius, "conductivity": conductivity}
    flags = {"frequency": frequency, "feed_width": feed_width, "q_unloaded": q_unloaded}
    flags["cavity"] = cavity | {"mirror_diameter": mirror_diameter}
    run(CavityTask, flags, [], plot, as_json)


@app.command()
def antenna(
    slots: Annotated[int, Option(metavar="N", help="The number of slots along each side.")] = 8,
    pitch: Annotated[str, option("LENGTH", "The pitch of the slots.")] = "12.5mm",
    slot: Annotated[str, option("LxW", "Each slot's size.")] = "6.35x2mm",
    air: Annotated[str, option("LENGTH", "The height of the air in the cavity.")] = "9.8mm",
    sheet: Annotated[
        str, option("LENGTH", "The thickness of a dielectric sheet under the slots.")
    ] = "0mm",
    permittivity: Annotated[
        float, Option(metavar="N", help="The permittivity of that sheet.")
    ] = 2.33,
    loss_tangent: Annotated[
        float, Option(metavar="N", help="The permittivity of that sheet.")
    ] = 0.0012,
    feed: Annotated[str, option("WxH", "The waveguide's opening.")] = "15.8x1.7mm",
    frequency: Annotated[
        str | None, option("F", "The frequency of the pattern.  [default: the best]")
    ] = None,
    out: Annotated[Path | None, option("FILE", "Save match and gain against frequency.")] = None,
    pattern: Annotated[Path | None, option("FILE", "Save the two principal cuts.")] = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Predict the match, pattern and bandwidth of a Fabry-Perot slot antenna."""
    from ...resonator.designs import AntennaTask
    from .running import run

    table = {"slots": slots, "pitch": pitch, "slot": slot, "air": air, "sheet": sheet, "feed": feed}
    table |= {"permittivity": permittivity, "loss_tangent": loss_tangent}
    flags = {"antenna": table, "frequency": frequency}
    run(AntennaTask, flags, [], plot, as_json, band=out, pattern=pattern)


def _reading(*flags: Any) -> dict[str, Any]:
    keys = (
        "connection",
        "parameter",
        "through",
        "coupled",
        "unit",
        "columns",
        "conjugate",
        "magnitude",
    )
    return dict(zip(keys, flags, strict=False))


def _cavity(*flags: Any) -> dict[str, Any]:
    keys = ("length", "mirror_radius", "conductivity", "length_uncertainty", "repeatability")
    return dict(zip(keys, flags, strict=True))


def _sheet(*flags: Any) -> dict[str, Any]:
    keys = ("thickness", "thickness_uncertainty", "permittivity", "ground_conductivity")
    return dict(zip(keys, flags, strict=True))
