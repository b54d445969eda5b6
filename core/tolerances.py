"""How large the errors of a range may be, where they cannot be corrected."""

import math
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from .errors import InputError
from .settings import Length, Settings
from .units import format_frequency

_Decibels = Annotated[float, Field(ge=0, le=10)]
_Degrees = Annotated[float, Field(ge=0, le=90)]
_Level = Annotated[float, Field(ge=-200, lt=0)]
_Displacement = Annotated[Length, Field(ge=0)]

#: The keys of `Tolerances` that repeated measurements can size.
ASSESSED = (
    *("drift_db", "drift_deg", "noise_db", "reflections_db", "alignment_deg", "room_db"),
    *("leakage_db", "compression_db", "linearity_db", "balance_db", "balance_deg"),
)


class Tolerances(Settings):
    """The largest size of each error of a range. None means that it is not known.

    A level below 0 dB is against the scan's strongest reading, unless it says otherwise.

    Attributes
    ----------
    probe_pattern_db
        The error of the probe's assumed pattern, at 45 degrees from its axis.
    probe_cross_polar_db
        The probe's response to the other polarisation, against that to its own.
    balance_db, balance_deg
        The difference between the probe's two polarisations, after any correction.
    calibration_db
        The error of the factor that turns readings into V/m.
    probe_alignment_deg
        The turn of the probe about each of its axes.
    normalisation_db
        The error of the input power, and the change when a connector is mated again.
    mismatch_db
        The error of the gain from mismatch, where no reflections are given.
    alignment_deg
        The turn of the antenna about each axis.
    position_xy, position_z
        The probe's displacement in metres, across its axis and along it.
    reflections_db
        The wave that has been back to the antenna, against the direct one at the strongest reading.
    compression_db
        The receiver's loss at the strongest reading.
    linearity_db
        The receiver's error for each 10 dB below the strongest reading.
    cable_phase_deg
        The phase that a bending cable adds, across the scan.
    drift_db, drift_deg
        The drift over the whole scan.
    room_db
        The rms level of the waves that the room scatters.
    leakage_db
        The level that reaches the receiver wherever the probe is.
    noise_db
        The rms noise. Only a prediction uses it, since a scan shows its own.

    Examples
    --------
    >>> Tolerances(position_z="0.3 mm", drift_deg=2).position_z
    0.0003
    """

    probe_pattern_db: _Decibels | None = None
    probe_cross_polar_db: _Level | None = None
    balance_db: _Decibels | None = None
    balance_deg: _Degrees | None = None
    calibration_db: _Decibels | None = None
    probe_alignment_deg: _Degrees | None = None
    normalisation_db: _Decibels | None = None
    mismatch_db: _Decibels | None = None
    alignment_deg: _Degrees | None = None
    position_xy: _Displacement | None = None
    position_z: _Displacement | None = None
    reflections_db: _Level | None = None
    compression_db: _Decibels | None = None
    linearity_db: _Decibels | None = None
    cable_phase_deg: _Degrees | None = None
    drift_db: _Decibels | None = None
    drift_deg: _Degrees | None = None
    room_db: _Level | None = None
    leakage_db: _Level | None = None
    noise_db: _Level | None = None


class Reflection(Settings):
    """The magnitude of a port's reflection. A number alone is its level in dB at any frequency.

    Attributes
    ----------
    level_db
        The level of the reflection at each frequency. It is -20 for a return loss of 20 dB.
    frequencies_hz
        The ascending frequencies. Without them, one level holds everywhere.
    """

    level_db: Annotated[tuple[Annotated[float, Field(le=0)], ...], Field(min_length=1)]
    frequencies_hz: tuple[float, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _from_number(cls, value: Any) -> Any:
        if not isinstance(value, int | float):
            return value
        if value > 0:
            raise InputError(f"a reflection is below 0 dB. For that return loss, write -{value:g}")
        return {"level_db": [value]}

    @model_serializer(mode="wrap")
    def _as_number(self, whole: SerializerFunctionWrapHandler) -> Any:
        return whole(self) if self.frequencies_hz else self.level_db[0]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.level_db) != max(len(self.frequencies_hz), 1):
            raise InputError("give one level, or one for each frequency")
        if np.any(np.diff(self.frequencies_hz) <= 0):
            raise InputError("the frequencies must rise")
        return self

    def magnitude_at(self, frequency: float) -> float:
        """Return the magnitude at a frequency in hertz."""
        hertz = self.frequencies_hz or (frequency,)
        if not hertz[0] - 1 <= frequency <= hertz[-1] + 1:
            raise InputError(
                f"a reflection for the mismatch is known only from {format_frequency(hertz[0])} to "
                f"{format_frequency(hertz[-1])}"
            )
        return float(np.interp(frequency, hertz, 10 ** (np.array(self.level_db) / 20)))

    def loss_db_at(self, frequency: float) -> float:
        """Return by how much less power the port accepts than a matched source offers, in dB."""
        return -10 * math.log10(max(1 - self.magnitude_at(frequency) ** 2, 1e-10))


class Mismatch(Settings):
    r"""The reflections that meet at the connectors of a gain measurement.

    Two of them change the level by :math:`1 / |1 - \Gamma_1 \Gamma_2|`. With the phase unknown, its
    standard uncertainty is :math:`|\Gamma_1 \Gamma_2| / \sqrt 2` nepers. Each port is a level in
    dB, or a table of ``level_db`` and ``frequencies_hz``.

    Attributes
    ----------
    antenna
        The antenna under test.
    cable
        The end of each cable, with its instrument behind it.
    probe
        The probe. It does not count beside a `standard`, since it is then the same in both scans.
    standard
        The standard antenna of a comparison.

    Examples
    --------
    >>> round(Mismatch(antenna=-10, cable=-20).uncertainty_at(10e9), 4)
    0.0224
    """

    antenna: Reflection
    cable: Reflection
    probe: Reflection | None = None
    standard: Reflection | None = None

    def uncertainty_at(self, frequency: float) -> float:
        """Return the standard uncertainty of the level in nepers, at a frequency in hertz."""
        ports = filter(None, (self.antenna, self.standard or self.probe))
        sizes = [port.magnitude_at(frequency) for port in ports]
        return float(np.linalg.norm(sizes) * self.cable.magnitude_at(frequency) / np.sqrt(2))
