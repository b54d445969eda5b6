"""How files are to be processed: the flags of ``transform`` and ``holography`` as a table."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, ValidationInfo, model_validator

from ...core import (
    Aperture,
    InputError,
    Layout,
    OneOrMore,
    Outline,
    PositiveLength,
    Settings,
    Size,
    named_file,
)
from ...core.settings import Point
from ...formats import read_gains, read_layout, split_name
from ...processing import Holography, transform
from ...sequences import Processing
from ..files.holograms import load_hologram
from ..files.loading import load
from ..files.recording import Mappings, Recording
from .analysis import Analysis, Solver, Standard


def _existing(name: Path, info: ValidationInfo) -> Path:
    if not split_name(path := named_file(name, info))[0].exists():
        raise InputError(f"there is no file {path}")
    return path


File = Annotated[Path, AfterValidator(_existing)]
Files = Annotated[tuple[File, ...], OneOrMore]
_Count = Annotated[int, Field(ge=1, le=4096)]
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


class ArrayLayout(Settings):
    """Columns and rows of `elements` at a `pitch`, or the file of a `layout`."""

    elements: tuple[_Count, _Count] | None = None
    pitch: Size | None = None
    layout: File | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if {self.elements is None, self.pitch is None} != {self.layout is not None}:
            raise InputError("give either the elements and their pitch, or a layout file")
        return self

    def read(self) -> Layout:
        """Return the elements."""
        if self.elements and self.pitch:
            return Layout.lattice(*self.elements, self.pitch)
        return read_layout(str(self.layout))


class Recipe(Settings):
    """The file of ``--settings``, and the form beside the window's plots.

    Attributes
    ----------
    antenna_scans, reference_scans
        The single-source scans of a hologram that is no run.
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

    @classmethod
    def of(cls, recording: Recording) -> Self:
        """Return what the first run asks for."""
        return cls().with_options(recording.options())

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
        if self.holography or self.antenna_scans or self.reference_scans:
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
        standard, layout = (
            self.standard and self.standard.standard,
            self.array and self.array.read(),
        )
        recording, options = read or self.read(files, mappings)
        return Analysis.of(files, recording, options, standard, layout, self.keep_drift, solve)
