"""The flags that say how scans are processed, which every command that transforms them has."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from .options import Mask, Phaseless, Shape, Size, option, switch, with_flags

if TYPE_CHECKING:
    from ..analysis.recipe import Recipe

_METHODS = (
    "One of fit, fft, phaseless, spherical, cylindrical, reciprocity, currents, direct, alvarez, "
    "thesis or alternating-projections.  [default: the best for the scan]"
)
_MISMATCH = (
    "The reflection of the antenna, cable, probe or standard: a Touchstone file, or dB. Give it "
    "for each, as in --mismatch antenna=horn.s1p --mismatch cable=-25."
)


@dataclass(frozen=True)
class ProcessingFlags:
    """A flag overrides the settings file, which takes the place of a run's own settings."""

    settings: Annotated[
        Path | None,
        option("FILE", "A TOML file of processing settings, to use in place of a run's own."),
    ] = None
    aperture: Size = None
    shape: Shape = None
    mask: Mask = None
    radius: Annotated[
        str | None,
        option("LENGTH", "The radius of a sphere about its centre that encloses the antenna."),
    ] = None
    box: Annotated[
        str | None, option("WxHxD", "A centred box around the antenna, as in 90x60x150mm.")
    ] = None
    mesh: Annotated[
        Path | None, option("FILE", "A surface around the antenna, as an STL, OBJ or PLY file.")
    ] = None
    mesh_unit: Annotated[str, option("UNIT", "The unit of the mesh's lengths.")] = "mm"
    centre: Annotated[
        str | None,
        option(
            "X,Y,Z|auto",
            "The antenna's centre in the file's coordinates, as in 200,350,0mm. On planes, "
            "auto finds it.",
        ),
    ] = None
    phaseless: Phaseless = False
    align: Annotated[bool | None, switch("Solve for later surfaces' offsets.")] = None
    conjugate: Annotated[bool | None, switch("Reverse the phase's sign.")] = None
    join_phases: Annotated[bool | None, switch("Each surface has its own phase reference.")] = None
    method: Annotated[str | None, option("NAME", _METHODS)] = None
    probe: Annotated[
        str | None,
        Option(
            "--probe",
            metavar="PROBE",
            help="The probe to correct for: a waveguide as in WR-90 or 22.86x10.16mm, a pattern "
            "file, or none.",
        ),
    ] = None
    gate: Annotated[
        str | None,
        option("TIME", "Keep a span of delays, as in 4ns or 12ns:16ns. Give none for no gate."),
    ] = None
    size_filter: Annotated[
        bool | None, switch("Drop what an antenna of this size cannot radiate.")
    ] = None
    range_file: Annotated[
        str | None,
        Option(
            "--range",
            metavar="FILE",
            help="The range's errors to correct, and its tolerances. Give none for none.",
        ),
    ] = None
    keep_drift: Annotated[bool, Option("--keep-drift", help="Leave a run's measured drift in.")] = (
        False
    )
    calibrated: Annotated[
        bool,
        Option(
            "--calibrated",
            help="The samples are in V/m. This gives the EIRP and the radiated power.",
        ),
    ] = False
    input_power: Annotated[
        str | None,
        option(
            "POWER",
            "The power that the antenna accepts, as in 1.3mW. It gives the gain from "
            "samples in V/m.",
        ),
    ] = None
    standard: Annotated[
        list[Path] | None, option("FILE", "A standard antenna's scan. May be repeated.")
    ] = None
    standard_gain: Annotated[
        str | None,
        option(
            "DBI|FILE", "The standard's gain, a table of freq_ghz,gain_dbi, or its pattern file."
        ),
    ] = None
    standard_aperture: Annotated[
        str | None, option("WxH", "The standard's aperture, if its scan is not a run.")
    ] = None
    standard_radius: Annotated[
        str | None, option("LENGTH", "The standard's radius, for a scan around it.")
    ] = None
    standard_uncertainty: Annotated[
        float | None, option("DB", "The uncertainty of the standard's gain, with k = 2.")
    ] = None
    mismatch: Annotated[list[str] | None, option("PORT=FILE|DB", _MISMATCH)] = None
    trusted_db: Annotated[
        float | None, option("DB", "The largest uncertainty of a trusted result.  [default: -30]")
    ] = None
    copolar: Annotated[
        str | None,
        option("NAME|DEG", "Co-polar is x, y, right, left or this tilt.  [default: the antenna's]"),
    ] = None
    refer_phase: Annotated[bool | None, switch("Refer the phase to the phase centre.")] = None
    states: Annotated[
        Path | None, option("FILE", "The beam states, as name,steer_theta_deg,steer_phi_deg.")
    ] = None

    @cached_property
    def options(self) -> dict[str, Any]:
        """The arguments of `transform` for the flags that are given."""
        from . import flags

        plain = ("box", "align", "conjugate", "join_phases", "method", "size_filter", "trusted_db")
        plain += ("copolar", "refer_phase")
        options = {name: getattr(self, name) for name in plain} | {
            "aperture": flags.aperture(self.aperture, self.shape, self.mask),
            "radius": flags.quantity("--radius", self.radius, "length"),
            "mesh": flags.mesh(self.mesh, self.mesh_unit),
            "centre": None if self.centre == "auto" else flags.point("--centre", self.centre),
            "find_centre": self.centre == "auto" or None,
            "phaseless": self.phaseless or None,
            "calibrated": self.calibrated or None,
            "input_power": flags.quantity("--input-power", self.input_power, "power"),
            "mismatch": flags.mismatch(self.mismatch),
        }
        given = {name: value for name, value in options.items() if value is not None}
        return given | flags.corrections(self.probe, self.gate, self.range_file)

    @cached_property
    def recipe(self) -> "Recipe":
        """The settings file, with the flags that are no arguments of `transform`."""
        from ..analysis.recipe import Recipe
        from . import flags

        recipe = Recipe.load(self.settings) if self.settings else Recipe()
        stated = {
            "files": self.standard,
            "gain": self.standard_gain,
            "aperture": self.standard_aperture,
            "radius": self.standard_radius,
            "uncertainty_db": self.standard_uncertainty,
        }
        return recipe.replace(
            standard=flags.standard(recipe.standard, stated),
            keep_drift=self.keep_drift or recipe.keep_drift,
            states=self.states or recipe.states,
        )

    @property
    def standard_files(self) -> Sequence[Path]:
        """The scan of any standard antenna."""
        return self.recipe.standard.files if self.recipe.standard else ()

    def files(self) -> Iterator[Path]:
        """Yield every file that is named, so that no output replaces one."""
        from ..forms.tables import files_of
        from . import flags

        ports = (text.partition("=")[2] for text in self.mismatch or ())
        named = (self.settings, self.mask, self.mesh, self.probe, self.range_file, *ports)
        yield from flags.files_named(*named, *files_of(self.recipe))


with_processing_flags = with_flags("processing", ProcessingFlags)
