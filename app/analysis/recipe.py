"""How files are to be processed: the flags of ``transform`` and ``holography`` as a table."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from ...core import (
    Aperture,
    InputError,
    Outline,
    PositiveLength,
    Settings,
)
from ...core.settings import Point
from ...formats import read_gains, read_states
from ...processing import Holography, transform
from ...sequences import Processing
from ..files.holograms import load_hologram
from ..files.loading import load
from ..files.recording import Mappings, Recording
from .analysis import Analysis, Solver, Standard
from .arrays import ArrayLayout
from .field_maps import MapSettings, load_for_map, maps_of
from .named_files import File, Files

_OWN_OPTIONS = ("centre", "find_centre", "phaseless", "calibrated", "holography")


class StandardAntenna(Settings):
    """The `files` of its scan, and its gain in dBi or a `gain_table`. A run knows its size.

    `uncertainty_db` is the expanded uncertainty of that gain, with k = 2.
    """

    files: Annotated[Files, Field(min_length=1)]
    gain_dbi: float | None = None
    gain_table: File | None = None
    aperture: Aperture | None = None
    radius: PositiveLength | None = None
    uncertainty_db: Annotated[float, Field(ge=0, le=10)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.gain_dbi is None) == (self.gain_table is None):
            raise InputError("give either its gain or a table of its gains")
        return self

    @property
    def standard(self) -> Standard:
        """The standard antenna, with its table of gains read."""
        size = {name: getattr(self, name) for name in ("aperture", "radius")}
        size = {name: value for name, value in size.items() if value is not None}
        gain = read_gains(str(self.gain_table)) if self.gain_dbi is None else self.gain_dbi
        return Standard(list(self.files), size, gain, self.uncertainty_db)


class Recipe(Settings):
    """The file of ``--settings``, and the form beside the window's plots.

    Attributes
    ----------
    antenna_scans, reference_scans
        The single-source scans of a hologram that is no run.
    states
        A table of the beam states, with the direction that each commands.
    map
        With it, the result is a near-field map, and there is no transform.
    """

    antenna: Outline = Outline()
    phaseless: bool = False
    calibrated: bool = False
    keep_drift: bool = False
    processing: Processing = Processing()
    array: ArrayLayout | None = None
    standard: StandardAntenna | None = None
    holography: Holography | None = None
    antenna_scans: Files = ()
    reference_scans: Files = ()
    centre: Point | None = None
    find_centre: bool = False
    states: File | None = None
    map: MapSettings | None = None

    @classmethod
    def of(cls, recording: Recording) -> Self:
        """Return what the first run asks for."""
        is_map = "magnetic probe" in recording._quantities or (
            recording.sequence is not None and recording.sequence.is_map
        )
        return cls(map=MapSettings() if is_map else None).with_options(recording.options())

    def with_options(self, options: Mapping[str, Any]) -> Self:
        """Return a copy with these arguments of `transform`."""

        def among(names: Iterable[str]) -> dict[str, Any]:
            return {name: options[name] for name in names if name in options}

        processing = self.processing.replace(**among(Processing.model_fields))
        return self.replace(
            antenna=self.antenna.replace(**among(Outline.model_fields)),
            processing=processing.replace(join_phases=processing.join_phases or None),
            **among(_OWN_OPTIONS),
        )

    @property
    def options(self) -> dict[str, Any]:
        """The arguments of `transform`."""
        own = {name: getattr(self, name) for name in _OWN_OPTIONS}
        joining = {"join_phases": bool(self.processing.join_phases)}
        return dict(self.antenna) | dict(self.processing) | own | joining

    def read(
        self, files: Sequence[Path], mappings: Mappings | None = None
    ) -> tuple[Recording, dict[str, Any]]:
        """Load files, and return them with the arguments of `transform`."""
        options = self.options
        if self.map is not None:
            recording = load_for_map(files, self.map, mappings, self.keep_drift)
        elif self.holography or self.antenna_scans or self.reference_scans:
            stated = dict(self.holography or {})
            scans = (self.antenna_scans, self.reference_scans)
            recording, options["holography"] = load_hologram(files, *scans, stated, mappings)
        else:
            recording = load(*files, keep_drift=self.keep_drift, mappings=mappings)
            if recording.options().get("holography"):
                raise InputError("a holographic run needs its holography settings")
        return recording, options

    def analysis(
        self,
        files: Sequence[Path],
        mappings: Mappings | None = None,
        solve: Solver = transform,
        read: tuple[Recording, dict[str, Any]] | None = None,
    ) -> Analysis:
        """Process files. They are loaded, unless they have been `read`."""
        standard = self.standard and self.standard.standard
        recording, options = read or self.read(files, mappings)
        if self.map is not None:
            maps = maps_of(recording, self.map, self.centre)
            return Analysis(list(files), recording, options, [], maps=maps, map_settings=self.map)
        states = self.states and read_states(self.states)
        return Analysis.of(
            files, recording, options, standard, self.array, self.keep_drift, solve, states
        )
