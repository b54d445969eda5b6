"""The specification that units are judged against."""

import difflib
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from ...core import Frequencies, Frequency, InputError, Settings
from ...processing.results.data_sheet import PARTIAL_POWERS
from ..analysis.named_files import Files

#: The keys of `FarField.summary` that may be limited.
LIMITED = (
    *("gain_dbi", "directivity_dbi", "eirp_w", "radiated_power_w", "peak_theta_deg"),
    *("peak_phi_deg", "beamwidth_x_deg", "beamwidth_y_deg", "side_lobe_db", "first_side_lobe_db"),
    *("cross_polar_db", "axial_ratio_db", "uncertainty_db", "gain_uncertainty_db"),
    *("pointing_uncertainty_deg", "valid_theta_deg", "valid_share", "residual"),
    *("realised_gain_dbi", "efficiency", "peak_azimuth_deg", "peak_elevation_deg", "tilt_deg"),
    *("pointing_error_deg", "front_to_back_db", *PARTIAL_POWERS),
)


class Limit(Settings):
    """The range in which one figure must lie, in that figure's unit.

    Attributes
    ----------
    at_least, at_most
        Its ends. One of them may be left out.
    between
        The lowest and the highest frequency at which it holds. By default it holds at all.
    state
        The beam state in which it holds, counted from 1. By default it holds in all.
    """

    at_least: float | None = None
    at_most: float | None = None
    between: tuple[Frequency, Frequency] | None = None
    state: Annotated[int, Field(ge=1)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.at_least is None and self.at_most is None:
            raise InputError("give at_least, at_most or both")
        if self.at_least is not None and self.at_most is not None and self.at_least > self.at_most:
            raise InputError("at_least is above at_most")
        if self.between and self.between[0] > self.between[1]:
            raise InputError("give the lower frequency first")
        return self

    def holds_for(self, frequency: float, state: int) -> bool:
        """Return whether it holds at a frequency in hertz, in the beam state of an index."""
        low, high = self.between or (frequency, frequency)
        is_within = self.between is None or low * (1 - 1e-5) <= frequency <= high * (1 + 1e-5)
        return is_within and self.state in (None, state + 1)


class Golden(Settings):
    """A good unit, and how far the others may differ from it.

    Attributes
    ----------
    file
        Its run, scan or pattern file. It may be a list of the files of one scan.
    difference_db
        The largest difference of the patterns, relative to the peak.
    level_db
        The largest difference of the gains. Without gains, it is that of the peak fields, so all
        units must have had the same feed and receiver.
    """

    file: Annotated[Files, Field(min_length=1)]
    difference_db: Annotated[float, Field(lt=0)]
    level_db: Annotated[float, Field(gt=0)]


_Limits = Annotated[
    tuple[Limit, ...],
    BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value]),
]


class Specification(Settings):
    """What every unit must meet. `load` reads it from a TOML file with the same keys.

    Attributes
    ----------
    name
        A title.
    frequencies
        The frequencies in hertz at which every unit must have been measured.
    limits
        For each figure, by its key in `FarField.summary`, a table of ``at_least`` and ``at_most``.
        A list of such tables may also name the frequencies ``between`` which each holds, or its
        beam ``state``.
    sense
        The polarisation at the peak.
    masks
        The files of any pattern masks.
    golden
        A table with the ``file`` of a good unit, and the ``difference_db`` of the pattern and the
        ``level_db`` by which the others may differ from it.

    Examples
    --------
    >>> Specification(limits={"gain_dbi": {"at_least": 21}}).limits["gain_dbi"][0].at_least
    21.0
    """

    name: str = ""
    frequencies: Frequencies | None = None
    limits: dict[str, _Limits] = Field(default_factory=dict)
    sense: Literal["right", "left", "linear"] | None = None
    masks: Files = ()
    golden: Golden | None = None

    @field_validator("limits", mode="before")
    @classmethod
    def _check_names(cls, limits: Any) -> Any:
        for key in limits if isinstance(limits, dict) else ():
            if key not in LIMITED:
                close = difflib.get_close_matches(str(key).lower(), LIMITED, n=1)
                hint = f"did you mean {close[0]}?" if close else f"choose from {', '.join(LIMITED)}"
                raise InputError(f"{key} is not a figure ({hint})")
        return limits

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (any(self.limits.values()) or self.sense or self.masks or self.golden):
            raise InputError("it limits nothing, so every unit would pass. Add a table [limits]")
        return self
