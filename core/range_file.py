"""The range file: how a range differs from a perfect one."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, ValidationInfo, model_validator

from .errors import InputError
from .settings import Frequency, Length, Settings, named_file
from .tolerances import Tolerances

_Lean = Annotated[float, Field(ge=-10, le=10)]
_Spread = Annotated[float, Field(ge=0)]
_LengthSpread = Annotated[Length, Field(ge=0)]
_Lines = Annotated[tuple[Length, ...], Field(min_length=2)]


class Planarity(Settings):
    """The true z of the probe, less the recorded z, over the scan plane.

    Attributes
    ----------
    x, y
        The ascending lines of a grid, in metres.
    z_mm
        The errors in millimetres, with a row for each y and a column for each x. They are
        interpolated within the grid, and beyond it the value at its edge holds.
    """

    x: _Lines
    y: _Lines
    z_mm: tuple[tuple[float, ...], ...]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if min(np.diff(self.x).min(), np.diff(self.y).min()) <= 0:
            raise InputError("the values of x and of y must rise")
        if len(self.z_mm) != len(self.y) or {len(row) for row in self.z_mm} != {len(self.x)}:
            raise InputError(f"z_mm needs {len(self.y)} rows of {len(self.x)} numbers")
        return self


class Leakage(Settings):
    """What the receiver reads at one frequency wherever the probe is.

    Attributes
    ----------
    frequency
        The frequency in hertz.
    polarisation
        The probe's polarisation that it was found in.
    re, im
        The phasor, in the unit of the readings.
    has_phase
        It is false if only the magnitude is known.
    uncertainty
        The standard uncertainty of the magnitude, in the unit of the readings.
    """

    frequency: Frequency
    polarisation: Literal["x", "y"]
    re: float
    im: float = 0.0
    has_phase: bool = True
    uncertainty: _Spread = 0.0


class Balance(Settings):
    """What the probe's y port reads against its x port, in the same field.

    Attributes
    ----------
    frequency
        The frequency in hertz.
    level_db, phase_deg
        The ratio of the two readings.
    """

    frequency: Frequency
    level_db: Annotated[float, Field(ge=-40, le=40)] = 0.0
    phase_deg: float = 0.0


class RangeUncertainty(Settings):
    """The standard uncertainty of each figure of a `Range`, under the same name and unit.

    That of the `planarity` is an rms length over the plane.
    """

    z_scale: _Spread = 0.0
    xy_scale: _Spread = 0.0
    lean_x_deg: _Spread = 0.0
    lean_y_deg: _Spread = 0.0
    backlash_x: _LengthSpread = 0.0
    backlash_y: _LengthSpread = 0.0
    planarity: _LengthSpread = 0.0
    reflections_db: _Spread = 0.0


class Range(Settings):
    """The errors of a range, as ``nfrange survey`` and ``nfrange assess`` find them.

    `load` reads a range file. Wherever a range is asked for, the name of its file will do.

    Attributes
    ----------
    date
        The day of the survey.
    simulated
        Whether the survey was made on a simulated range.
    z_scale
        The true z over the recorded z.
    xy_scale
        The same for x and y.
    lean_x_deg, lean_y_deg
        The lean of the z axis. The true x and y grow by these angles' tangents times the true z.
    backlash_x, backlash_y
        The play of each axis in metres. The probe lags behind its recorded position by half of it.
    planarity
        The error of z over the scan plane.
    leakage
        The leakage at each frequency and polarisation at which it was found.
    reflections_db
        The level of the multiple reflections against the direct wave, at the strongest reading. It
        is not corrected, since it depends on the antenna.
    uncertainty
        The standard uncertainty of these figures.
    balance
        The balance of the probe's two ports, at ascending frequencies. It is corrected.
    tolerances
        The errors that the owner declares. They are carried into the budget.
    assessed
        The errors that an assessment has measured. Where both tables have one, the larger holds.

    Examples
    --------
    >>> Range(z_scale=0.95, backlash_x="0.2 mm").backlash_x
    0.0002
    """

    date: Annotated[str, BeforeValidator(str)] = ""  # TOML reads a date without quotes as a date
    simulated: bool = False
    z_scale: Annotated[float, Field(ge=0.5, le=2)] = 1.0
    xy_scale: Annotated[float, Field(ge=0.5, le=2)] = 1.0
    lean_x_deg: _Lean = 0.0
    lean_y_deg: _Lean = 0.0
    backlash_x: Length = 0.0
    backlash_y: Length = 0.0
    reflections_db: Annotated[float, Field(le=0)] | None = None
    planarity: Planarity | None = None
    leakage: tuple[Leakage, ...] = ()
    uncertainty: RangeUncertainty = RangeUncertainty()
    balance: tuple[Balance, ...] = ()
    tolerances: Tolerances = Tolerances()
    assessed: Tolerances = Tolerances()

    @property
    def corrections(self) -> Self:
        """The range without what only enters the budget."""
        unknown = {"tolerances": Tolerances(), "assessed": Tolerances(), "reflections_db": None}
        leakage = [each.replace(uncertainty=0.0) for each in self.leakage]
        return self.replace(**unknown, uncertainty=RangeUncertainty(), leakage=leakage)

    @classmethod
    def load(cls, path: str | Path) -> Self:
        """Read a range file. An empty one is refused, since it would silently correct nothing."""
        if not (loaded := super().load(path)).model_fields_set:
            raise InputError(f"{path} is empty. Write it with nfrange survey")
        return loaded

    @model_validator(mode="after")
    def _check(self) -> Self:
        if np.any(np.diff([each.frequency for each in self.balance]) <= 0):
            raise InputError("the frequencies of the balance must rise")
        return self

    @model_validator(mode="before")
    @classmethod
    def _read_file(cls, value: Any, info: ValidationInfo) -> Any:
        if not isinstance(value, str | Path):
            return value
        return cls.load(named_file(value, info)).as_table()  # a file's keys need their units
