"""Files with their far fields, as the command line, the window and a report all need them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from ...core import InputError, Layout, Samples
from ...processing import Diagnosis, FarField, Recovery, compare_gain, diagnose, recover, transform
from ...processing.options import OF_THE_RANGE, TransformOptions, recentred
from ...sequences import Plan
from ..files.loading import load
from ..files.recording import Recording
from ..text.wording import labels_of
from ..views import Image, NearFieldMaps, sample_images

#: Takes the arguments of `transform`, and may do its work elsewhere.
Solver = Callable[..., list[FarField]]


@dataclass(frozen=True)
class Standard:
    """A standard antenna: its scan's `files`, its `size` as arguments of `transform`, its gain.

    `uncertainty_db` is the expanded uncertainty of that gain.
    """

    files: list[Path]
    size: dict[str, Any]
    gain_dbi: float | dict[float, float]
    uncertainty_db: float | None = None


@dataclass(frozen=True, eq=False)
class Analysis:
    """The `results` that `transform` gave with these `options`, and any of their `diagnoses`."""

    files: list[Path]
    recording: Recording
    options: dict[str, Any]
    results: list[FarField]
    diagnoses: list[Diagnosis] = field(default_factory=list)

    @classmethod
    def of(
        cls,
        files: Sequence[Path],
        recording: Recording,
        options: dict[str, Any],
        standard: Standard | None = None,
        layout: Layout | None = None,
        keep_drift: bool = False,
        solve: Solver = transform,
    ) -> Self:
        """Transform a recording, compare it with any standard, and diagnose any array."""
        results = recording._solved(solve, {"drifts": recording.drifts} | options)
        if standard is not None:
            scan = load(*standard.files, keep_drift=keep_drift, mappings=recording.mappings)
            shared = {name: options[name] for name in OF_THE_RANGE if name in options}
            try:
                references = scan._solved(solve, scan.options(**shared, **standard.size))
            except InputError as error:
                hint = "The standard's size is given by --standard-aperture or --standard-radius"
                raise InputError(f"the standard's scan: {error}. {hint}") from None
            results = compare_gain(results, references, standard.gain_dbi, standard.uncertainty_db)
        diagnoses = [diagnose(result, layout) for result in results] if layout else []
        return cls(list(files), recording, options, results, diagnoses)

    @property
    def name(self) -> str:
        """The name of the sequence, or else that of the first file."""
        runs = self.recording.runs
        return (runs[0].sequence.get("name") if runs else None) or self.files[0].stem

    @property
    def labels(self) -> list[str]:
        """The frequency and any beam state of each result."""
        return labels_of(self.results)

    @property
    def remarks(self) -> tuple[str, ...]:
        """The recording's notes, with its files called by their own names alone."""
        notes = self.recording.notes
        for path in self.files:
            notes = [note.replace(str(path), path.name) for note in notes]
        return tuple(notes)

    @cached_property
    def recovery(self) -> Recovery | None:
        """The recovered field of a hologram, or None for any other scan."""
        if (holography := self.options.get("holography")) is None:
            return None
        centre = TransformOptions(centre=self.options.get("centre")).centre
        samples = recentred(self.recording.samples, centre)
        return recover(samples, holography, self.options["aperture"])

    @property
    def samples(self) -> Samples:
        """The measured samples, or for a hologram the recovered field."""
        return (self.recovery or self.recording).samples

    def near_field(
        self, index: int, is_phase: bool = False, polarisation: str | None = None
    ) -> list[Image]:
        """Return the maps behind a result; of a hologram, those of the recovered field."""
        if self._planned is not None:
            return self._planned.images(index, is_phase, polarisation)
        samples = self.samples
        result = self.results[min(index, len(self.results) - 1)] if self.results else None
        frequency, state = (result.frequency, result.state) if result else (samples.frequency[0], 0)
        own = samples[(samples.frequency == frequency) & (samples.state == state)]
        return sample_images(own, is_phase, polarisation) if len(own) else []

    @cached_property
    def _planned(self) -> NearFieldMaps | None:
        """The maps of a single run, which are drawn as they were while it was measured."""
        sequence, runs = self.recording.sequence, self.recording.runs
        if (
            sequence is None
            or len(self.files) > 1
            or self.recording.mappings
            or self.options.get("holography")
        ):
            return None
        maps = NearFieldMaps(Plan(sequence, runs[0].points))
        maps.add(0, runs[0].samples)
        return maps
