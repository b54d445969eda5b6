"""The sequence: what to measure, in the user's own terms."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator, model_validator

from ..core import (
    Aperture,
    Box,
    Frequency,
    InputError,
    Length,
    OneOrMore,
    PositiveLength,
    Power,
    Settings,
    Size,
    format_mm,
)
from ..processing import METHODS

_MOST_FREQUENCIES = 2001
_FAR = 1e3  # metres; stands for no end


class Antenna(Settings):
    """The antenna under test.

    Attributes
    ----------
    clearance : metres that the probe keeps from the aperture, beside it and in front of it.
    keep_out : whatever else it must avoid, such as a feed or a radome.
    """

    aperture: Aperture
    clearance: PositiveLength = 0.005
    keep_out: tuple[Box, ...] = ()

    @property
    def volumes(self) -> tuple[Box, ...]:
        """All that the probe must stay out of: the antenna, all behind it, and `keep_out`."""
        x, y = (width / 2 + self.clearance for width in self.aperture.size)
        name = f"the antenna's clearance of {format_mm(self.clearance)}"
        return (Box(name=name, x=(-x, x), y=(-y, y), z=(-_FAR, self.clearance)), *self.keep_out)


class Plane(Settings):
    """One scan plane, in metres. The planner proposes whatever is None.

    `oversampling` is the margin over the fewest samples that describe the field; it sets the
    density of a non-redundant grid, and the proposed step of a uniform one.
    """

    distance: PositiveLength
    extent: Size | None = None
    centre: tuple[Length, Length] = (0.0, 0.0)
    grid: Literal["uniform", "non-redundant"] = "uniform"
    step: Size | None = None
    oversampling: Annotated[float, Field(ge=0.5, le=10)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.grid == "non-redundant" and self.step is not None:
            raise InputError("a non-redundant grid has no step. Set its density with oversampling")
        return self


class Processing(Settings):
    """The options of `nfrange.processing.transform` that a run remembers."""

    method: str | None = None
    align: bool = False
    conjugate: bool = False
    input_power: Power | None = None

    @field_validator("method")
    @classmethod
    def _check_method(cls, method: str | None) -> str | None:
        if method not in (None, *METHODS):
            raise InputError(f"choose from {', '.join(METHODS)}")
        return method


class _Sweep(Settings):
    start: Frequency
    stop: Frequency
    points: Annotated[int, Field(ge=2, le=_MOST_FREQUENCIES)]


class Sequence(Settings):
    """A sequence file.

    Attributes
    ----------
    frequencies : hertz, ascending. May be given as a table of ``start``, ``stop`` and ``points``.
    phase : whether to keep the receiver's phase. Without it, two planes are needed.
    angle_deg : how far from the axis the pattern is wanted.
    planes : proposed by the planner if there are none.
    passes : in how many interleaved passes each plane is covered.
    target_uncertainty_db : stop early once every frequency is trusted and this certain.
    """

    name: str = ""
    antenna: Antenna
    frequencies: Annotated[
        tuple[Frequency, ...], OneOrMore, Field(min_length=1, max_length=_MOST_FREQUENCIES)
    ]
    polarisations: Annotated[tuple[Literal["x", "y"], ...], OneOrMore, Field(min_length=1)]
    phase: bool = False
    angle_deg: Annotated[float, Field(gt=0, le=80)] = 35.0
    planes: tuple[Plane, ...] = ()
    passes: Literal[1, 2, 4] = 4
    target_uncertainty_db: Annotated[float, Field(lt=0)] | None = None
    processing: Processing = Processing()

    @field_validator("frequencies", mode="before")
    @classmethod
    def _expand_sweep(cls, value: Any, info: ValidationInfo) -> Any:
        if not isinstance(value, dict):
            return value
        sweep = _Sweep.from_table(value, "the sweep", (info.context or {}).get("folder"))
        return [f"{hertz:.3f} Hz" for hertz in np.linspace(sweep.start, sweep.stop, sweep.points)]

    @field_validator("frequencies", "polarisations")
    @classmethod
    def _sort(cls, values: tuple[Any, ...]) -> tuple[Any, ...]:
        # 8.2 GHz must be the same number however it was written.
        values = tuple(value if isinstance(value, str) else round(value, 3) for value in values)
        if len(set(values)) < len(values):
            raise InputError("one of them is given twice")
        return tuple(sorted(values))

    @property
    def readings_per_point(self) -> int:
        """How many samples each position of the probe gives."""
        return len(self.frequencies) * len(self.polarisations)

    @property
    def transform_options(self) -> dict[str, Any]:
        """The keyword arguments with which `transform` treats this sequence's samples."""
        return {"aperture": self.antenna.aperture, **dict(self.processing)}
