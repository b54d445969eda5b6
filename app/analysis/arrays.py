"""The array under test: its elements, and whether they are only diagnosed or calibrated."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from ...core import InputError, Layout, Samples, Size, format_frequency
from ...formats import read_layout, read_patterns
from ...formats.tables import write_rows
from ...formats.user_tables import read_corrections
from ...processing import Calibration, Diagnosis, FarField, TransformOptions, diagnose
from ...processing.calibrating import calibrations_of
from ...processing.fields.element import ElementPattern
from ...processing.results.calibration import Resolution
from .named_files import File

_Count = Annotated[int, Field(ge=1, le=4096)]
_SAME_FREQUENCY = 0.01  # within this share, an element's pattern hardly changes


class ArrayLayout(Resolution):
    """Columns and rows of `elements` at a `pitch`, or the file of a `layout`.

    Attributes
    ----------
    calibrate
        Fit the excitations to the samples, and find their corrections. The other keys imply it.
    element_pattern
        The far field of one element.
    applied
        The table of corrections that was set during this scan.
    """

    elements: tuple[_Count, _Count] | None = None
    pitch: Size | None = None
    layout: File | None = None
    calibrate: bool = False
    element_pattern: File | None = None
    applied: File | None = None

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

    def examiner(self) -> Callable[[Samples, Sequence[FarField], dict[str, Any]], list[Diagnosis]]:
        """Read the files now, and return what takes the samples, their results and the options."""
        layout = self.read()
        resolution = Resolution(**{name: getattr(self, name) for name in Resolution.model_fields})
        if not (self.calibrate or self.element_pattern or self.applied or resolution.as_table()):
            return lambda _, results, __: [diagnose(result, layout) for result in results]
        return calibrator(layout, self.element_pattern, resolution, self.applied)


def calibrator(
    layout: Layout, element_pattern: Path | None, resolution: Resolution, applied: Path | None
) -> Callable[[Samples, Sequence[FarField], dict[str, Any]], list[Any]]:
    """Return what calibrates an array from its samples, their results and the options of those."""
    element_at = element_pattern and _element_patterns(element_pattern)
    settings = read_corrections(applied) if applied else {}

    def calibrate(samples: Samples, results: Sequence[FarField], options: dict[str, Any]) -> list:
        keys = TransformOptions.model_fields
        own = TransformOptions(**{k: v for k, v in options.items() if k in keys and v is not None})
        return calibrations_of(samples, results, own, layout, element_at, resolution, settings)

    return calibrate


def write_corrections(path: Path, found: Sequence[Calibration]) -> None:
    """Write a row for each element, at each frequency and beam state."""
    has_states = any(each.state for each in found)
    rows = [
        {"freq_hz": each.frequency} | ({"state": each.state + 1} if has_states else {}) | row
        for each in found
        for row in each.rows()
    ]
    write_rows(path, rows)


def _element_patterns(path: Path) -> Callable[[float], ElementPattern]:
    patterns = read_patterns(str(path))
    if not all(each.has_polarisation for each in patterns):
        raise InputError(f"{path}: an element's pattern needs both components with their phase")

    def at(frequency: float) -> ElementPattern:
        nearest = min(patterns, key=lambda each: abs(each.frequency - frequency))
        if math.isnan(nearest.frequency) and len(patterns) == 1:
            return nearest.pattern_on
        if not abs(nearest.frequency - frequency) <= _SAME_FREQUENCY * frequency:
            own = "" if math.isnan(nearest.frequency) else format_frequency(nearest.frequency)
            raise InputError(
                f"{path} has no pattern within {_SAME_FREQUENCY:.0%} of this frequency. "
                + (f"Its nearest is at {own}" if own else "It states no frequencies")
            )
        return nearest.pattern_on

    return at
