"""What every method hands on: a field, and the evidence about how wrong it may be."""

from dataclasses import dataclass, field
from enum import Enum, auto

from ..core import Aperture, ComplexArray, RealArray
from .field import PlaneField


class Cause(Enum):
    """A source of error in the pattern."""

    NOISE = auto()  # all that the fit's own statistics show, systematic misfit included
    AMBIGUITY = auto()
    OFFSET = auto()  # not solved for, though the samples show one
    LOOSE_OFFSET = auto()  # solved for, but hardly fixed by the samples
    RELATIVE_PHASE = auto()
    UNMEASURED_POLARISATION = auto()
    TRUNCATION = auto()
    METHOD = auto()


@dataclass(frozen=True, eq=False)
class Solution:
    """The outcome of one method at one frequency.

    Attributes
    ----------
    source : the field that the pattern is computed from.
    aperture_field : the field in z = 0.
    aperture : as stated, or as estimated where none was.
    residual : rms misfit over rms reading.
    draws : (k, 2, ny, nx) values of `source` that differ from it as the noise allows.
    rivals : by cause, (k, 2, ny, nx) other values of `source` that cannot be ruled out.
    correlation : of neighbouring misfits; near 0 for noise and near 1 for a wrong model.
    readings_per_unknown : real numbers measured for each that was fitted.
    largest_cosines : the |u| and |v| up to which the sampling leaves no aliases.
    sign_reversed : whether the samples would make more sense conjugated.
    offsets : (surfaces - 1, 4) as `Offsets.values`, where they were solved for.
    coefficients : of each part of the problem, to continue from.
    """

    method: str
    source: PlaneField
    aperture_field: PlaneField
    aperture: Aperture
    residual: float
    draws: ComplexArray
    rivals: dict[Cause, ComplexArray]
    correlation: float = 0.0
    readings_per_unknown: float = float("inf")
    largest_cosines: tuple[float, float] = (1.0, 1.0)
    sign_reversed: bool = False
    offsets: RealArray | None = None
    coefficients: list[ComplexArray] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
