"""The flags that describe an array, and those of a near-field map."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from .options import option, with_flags

if TYPE_CHECKING:
    from ..analysis.arrays import ArrayLayout
    from ..analysis.field_maps import MapSettings


@dataclass(frozen=True)
class ArrayFlags:
    """A flag overrides the table ``[array]`` of a settings file."""

    elements: Annotated[
        str | None, option("NxM", "Find the faults of an array of columns x rows.")
    ] = None
    pitch: Annotated[
        str | None, option("WxH", "The pitch of the array's elements, as in 17.4mm.")
    ] = None
    layout: Annotated[
        Path | None,
        option("FILE", "Find the faults of an array whose elements are a table of x_mm,y_mm."),
    ] = None
    element_pattern: Annotated[
        Path | None, option("FILE", "The far field of one element, to calibrate the array with.")
    ] = None
    applied: Annotated[
        Path | None, option("FILE", "The array's corrections that were set during this scan.")
    ] = None
    phase_bits: Annotated[int | None, option("N", "Round its corrections to these bits.")] = None
    level_step: Annotated[float | None, option("DB", "The step of its attenuators.")] = None
    level_range: Annotated[
        float | None, option("DB", "The range of its attenuators. With 0, only phase is corrected.")
    ] = None

    def over(self, own: "ArrayLayout | None", calibrate: bool = False) -> "ArrayLayout | None":
        """Return the array of a settings file with these flags."""
        from ...core import InputError
        from ..analysis.arrays import ArrayLayout
        from . import flags

        table: dict[str, Any] = dict(own or {})
        if self.elements or self.pitch or self.layout:
            table |= flags.layout(self.elements, self.pitch, self.layout)
        given = {name: getattr(self, name) for name in ("element_pattern", "applied", "phase_bits")}
        given |= {"level_step_db": self.level_step, "level_range_db": self.level_range}
        given = {name: value for name, value in given.items() if value is not None}
        if given and not table:
            raise InputError("a calibration needs --elements and --pitch, or --layout")
        given |= {"calibrate": True} if calibrate else {}
        return ArrayLayout.from_table(table | given, "a flag") if table else None


@dataclass(frozen=True)
class MapFlags:
    """A flag overrides the table ``[map]`` of a settings file, and that of a run."""

    probe_factors: Annotated[
        Path | None, option("FILE", "The field over the probe's voltage, as freq_mhz,factor_db.")
    ] = None
    board: Annotated[
        Path | None, option("FILE", "A photograph to lie beneath a near-field map.")
    ] = None
    corners: Annotated[
        str | None,
        Option(
            metavar="L,R,B,T",
            help="The edges of that photograph, as in -30,30,-20,20mm.  [default: the map's]",
        ),
    ] = None

    def over(self, own: "MapSettings | None", is_map: bool) -> "MapSettings | None":
        """Return the settings of a map with these flags, or None if nothing asks for a map."""
        from ..analysis.field_maps import MapSettings

        given = {
            "probe_factors": self.probe_factors,
            "photograph": self.board,
            "corners": self.corners,
        }
        given = {name: value for name, value in given.items() if value is not None}
        if not (own or given or is_map):
            return None
        return MapSettings.from_table((own.as_table() if own else {}) | given, "a flag", Path())


with_array_flags = with_flags("array", ArrayFlags)
with_map_flags = with_flags("near_field", MapFlags)
