"""A scan whose result is a map of the near field."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, ValidationInfo, field_validator

from ...core import Settings, named_file
from ...formats.user_tables import read_probe_factors


class MapProbe(Settings):
    """What the probe of a map senses, and how strongly.

    Attributes
    ----------
    magnetic
        The probe senses the magnetic field. Its polarisation is the normal of its loop.
    probe_factors
        Pairs of hertz and decibels, or the name of a table such as ``freq_mhz,factor_db``. A factor
        is the field over the receiver's voltage, in dB(1/m) or dB(S/m).
    """

    magnetic: bool = False
    probe_factors: tuple[tuple[Annotated[float, Field(gt=0)], float], ...] = ()

    @field_validator("probe_factors", mode="before")
    @classmethod
    def _read_factors(cls, value: Any, info: ValidationInfo) -> Any:
        is_file = isinstance(value, str | Path)
        return read_probe_factors(named_file(value, info)) if is_file else value


class NearFieldMap(MapProbe):
    """The ``[map]`` table of a sequence. Each point keeps the highest of `hold` sweeps."""

    hold: Annotated[int, Field(ge=1, le=1000)] = 1
