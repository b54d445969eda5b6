"""The commands and their flags. Each imports its work on use, so that help appears at once."""

import io
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

SequenceFile = Annotated[Path, Argument(metavar="SEQUENCE", help="A sequence file (TOML).")]
StationFile = Annotated[Path, Option("--station", metavar="FILE", help="A station file (TOML).")]
DataFiles = Annotated[list[Path], Argument(metavar="FILE", help="Runs or scan tables.")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object on standard output.")]
Speed = Annotated[float, Option(metavar="N", help="Run a simulated range N times as fast.")]
Home = Annotated[bool, Option("--home", help="Home the scanner first if it has lost its position.")]
Gui = Annotated[bool, Option("--gui", help="Show the scan in a window.")]
Phaseless = Annotated[bool, Option("--phaseless", help="Ignore measured phase.")]
Size = Annotated[str | None, Option(metavar="WxH", help="The antenna's size, as in 193x144mm.")]
Shape = Annotated[str | None, Option(metavar="NAME", help="Its outline: rectangle or ellipse.")]
Mask = Annotated[Path | None, Option(metavar="FILE", help="Rows of 0 and 1 across the aperture.")]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"nfrange {version('nfrange')}")
        raise typer.Exit


@app.callback()
def _nfrange(
    _: Annotated[
        bool, Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Run a near-field antenna range, and compute far fields even from amplitudes alone."""


@app.command()
def demo(
    no_gui: Annotated[
        bool, Option("--no-gui", help="Stay in the terminal; save a picture.")
    ] = False,
    out: Annotated[Path | None, Option(metavar="RUN", help="The run file to make.")] = None,
    speed: Speed = 1.0,
    as_json: AsJson = False,
) -> None:
    """Scan a simulated horn and watch its far field appear."""
    from . import measuring

    measuring.demo(out, not no_gui, speed, as_json)


@app.command()
def plan(
    sequence: SequenceFile,
    station: Annotated[Path | None, Option(metavar="FILE", help="Check and time it here.")] = None,
    as_json: AsJson = False,
) -> None:
    """Show a scan's points, duration, valid angle and problems. Nothing moves."""
    from . import inspecting

    inspecting.plan(sequence, station, as_json)


@app.command()
def scan(
    sequence: SequenceFile,
    station: StationFile,
    out: Annotated[Path, Option(metavar="RUN", help="The run file to make.")],
    home: Home = False,
    gui: Gui = False,
    speed: Speed = 1.0,
    as_json: AsJson = False,
) -> None:
    """Measure a sequence."""
    from . import measuring

    measuring.scan(sequence, station, out, measuring.Options(home, gui, speed, as_json))


@app.command()
def resume(
    run: Annotated[Path, Argument(metavar="RUN", help="An unfinished run.")],
    station: Annotated[
        Path | None, Option(metavar="FILE", help="In place of the run's own.")
    ] = None,
    home: Home = False,
    gui: Gui = False,
    speed: Speed = 1.0,
    as_json: AsJson = False,
) -> None:
    """Finish an interrupted run."""
    from . import measuring

    measuring.resume(run, station, measuring.Options(home, gui, speed, as_json))


@app.command()
def replay(
    files: DataFiles,
    aperture: Size = None,
    shape: Shape = None,
    mask: Mask = None,
    phaseless: Phaseless = False,
    out: Annotated[Path | None, Option(metavar="RUN", help="Keep the new run.")] = None,
    gui: Gui = False,
    speed: Speed = 1.0,
    as_json: AsJson = False,
) -> None:
    """Measure a recording again, on simulated instruments."""
    from . import flags, measuring

    options = measuring.Options(False, gui, speed, as_json)
    measuring.replay(files, flags.aperture(aperture, shape, mask), phaseless, out, options)


@app.command()
def info(
    file: Annotated[Path, Argument(metavar="FILE", help="A run or a scan table.")],
    as_json: AsJson = False,
) -> None:
    """Show what a file holds."""
    from . import inspecting

    inspecting.info(file, as_json)


@app.command()
def transform(
    files: DataFiles,
    aperture: Size = None,
    shape: Shape = None,
    mask: Mask = None,
    phaseless: Phaseless = False,
    align: Annotated[
        bool | None, Option(help="Solve for later surfaces' offsets.", show_default=False)
    ] = None,
    conjugate: Annotated[
        bool | None, Option(help="Reverse the phase's sign.", show_default=False)
    ] = None,
    method: Annotated[
        str | None,
        Option(metavar="NAME", help="fit, fft, phaseless, thesis or alternating-projections."),
    ] = None,
    input_power: Annotated[
        str | None, Option(metavar="POWER", help="As in 1.3mW. Gives gain from samples in V/m.")
    ] = None,
    theta: Annotated[
        str | None, Option(metavar="RANGE", help="Degrees as start:stop:step.  [default: 0:90:1]")
    ] = None,
    phi: Annotated[str, Option(metavar="RANGE", help="Degrees as start:stop:step.")] = "0:355:5",
    out: Annotated[Path | None, Option(metavar="FILE", help="Save the pattern (.csv).")] = None,
    aperture_field: Annotated[
        Path | None, Option(metavar="FILE", help="Save the field in z = 0 (.csv).")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Compute the far field from runs or scan tables. A run supplies its own defaults."""
    from . import flags, transforming

    options = {
        "aperture": flags.aperture(aperture, shape, mask),
        "phaseless": phaseless,
        "align": align,
        "conjugate": conjugate,
        "method": method,
        "input_power": flags.quantity("--input-power", input_power, "power"),
        "theta_deg": None if theta is None else flags.angles("--theta", theta),
        "phi_deg": flags.angles("--phi", phi),
    }
    transforming.run(files, options, out, aperture_field, as_json)


@app.command()
def drivers(as_json: AsJson = False) -> None:
    """List the drivers that a station file may name."""
    from . import instruments

    instruments.drivers(as_json)


@app.command()
def check(station: StationFile, as_json: AsJson = False) -> None:
    """Test every connection of a station. Nothing moves or radiates."""
    from . import instruments

    instruments.check(station, as_json)


@app.command()
def simulate(
    station: StationFile,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Write a station file that reaches them.")
    ] = None,
    speed: Speed = 1.0,
    as_json: AsJson = False,
) -> None:
    """Serve the twins of a simulated station on 127.0.0.1, until Ctrl-C."""
    from . import instruments

    instruments.simulate(station, out, speed, as_json)


@app.command()
def calibrate(
    station: StationFile,
    septum: Annotated[
        str, Option(metavar="LENGTH", help="From the cell's septum to its wall, as in 150mm.")
    ],
    out: Annotated[Path, Option(metavar="FILE", help="The calibration file to make (TOML).")],
    frequency: Annotated[
        list[str] | None, Option("--frequency", metavar="F", help="As in 40MHz. May be repeated.")
    ] = None,
    sequence: Annotated[
        Path | None, Option(metavar="FILE", help="Take this sequence's frequencies.")
    ] = None,
    powers: Annotated[
        str | None,
        Option(
            metavar="RANGE",
            help="The source's dBm as start:stop:step.  [default: the 30 dB below the station's]",
        ),
    ] = None,
    gain_db: Annotated[
        float, Option(metavar="DB", help="From the source to the net power in the cell.")
    ] = 0.0,
    polarisation: Annotated[
        str | None, Option(metavar="x|y", help="Which port, if the probe has two.")
    ] = None,
    speed: Speed = 1.0,
    as_json: AsJson = False,
) -> None:
    """Calibrate a probe in a TEM cell, so that scans are in V/m."""
    from . import calibrating, flags

    options = {
        "frequencies": calibrating.frequencies(frequency, sequence),
        "septum": flags.quantity("--septum", septum, "length"),
        "gain_db": gain_db,
        "powers_dbm": None if powers is None else flags.powers("--powers", powers),
        "polarisation": polarisation,
        "speed": speed,
    }
    calibrating.run(station, options, out, as_json)


def main() -> None:
    """Exit with 2 for bad input, 1 for a fault of an instrument or the disk, 130 for Ctrl-C."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a console's code page must not end a scan
    try:
        app()
    except Exception as error:
        from ...core import InputError, NfrangeError

        if not isinstance(error, NfrangeError):
            raise
        print(
            f"Error: {str(error).rstrip('.')}.", *getattr(error, "__notes__", ()), file=sys.stderr
        )
        sys.exit(2 if isinstance(error, InputError) else 1)
