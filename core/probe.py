"""The probe, as far as a transform must know it."""

from typing import Any, Self

import numpy as np
from pydantic import model_validator

from .errors import InputError
from .pattern import Pattern
from .settings import Settings, Size
from .units import format_frequency

_SAME_FREQUENCY = 0.01  # within this share, a probe's pattern hardly changes


class ProbePattern(Settings):
    """A probe's far field at one frequency, as plain numbers that a run can keep.

    `field` has a row for each pair of the angles, theta varying slowest: the real and imaginary
    parts of E_theta, then of E_phi.
    """

    frequency_hz: float
    theta_deg: tuple[float, ...]
    phi_deg: tuple[float, ...]
    field: tuple[tuple[float, float, float, float], ...]

    @model_validator(mode="before")
    @classmethod
    def _accept_pattern(cls, value: Any) -> Any:
        if not isinstance(value, Pattern):
            return value
        rows = value.valid.all(axis=1) & (np.abs(value.theta_deg) <= 90)
        field = np.stack([value.e_theta[rows], value.e_phi[rows]], axis=-1).astype(complex)
        return {
            "frequency_hz": value.frequency,
            "theta_deg": np.asarray(value.theta_deg)[rows].tolist(),
            "phi_deg": np.asarray(value.phi_deg).tolist(),
            "field": field.view(float).reshape(-1, 4).tolist(),
        }

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not 0 < len(self.field) == len(self.theta_deg) * len(self.phi_deg):
            raise InputError("the pattern needs a valid field for each pair of theta and phi")
        return self


class Probe(Settings):
    """Either the inner size of an open `waveguide` in metres, or the probe's measured `patterns`.

    A pattern is that of the probe transmitting along +z, polarised along x or y, with its phase
    referred to the point that a scan's positions are those of.
    """

    waveguide: Size | None = None
    patterns: tuple[ProbePattern, ...] = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.waveguide is None) == (not self.patterns):
            raise InputError("give either the waveguide's size or a pattern")
        return self

    def pattern_at(self, frequency: float) -> Pattern | None:
        """Return the measured pattern for a frequency in hertz; None for a waveguide."""
        if not self.patterns:
            return None
        nearest = min(self.patterns, key=lambda pattern: abs(pattern.frequency_hz - frequency))
        if abs(nearest.frequency_hz - frequency) > _SAME_FREQUENCY * frequency:
            raise InputError(
                f"the probe has no pattern within {_SAME_FREQUENCY:.0%} of this frequency. Its "
                f"nearest is at {format_frequency(nearest.frequency_hz)}"
            )
        theta, phi = np.array(nearest.theta_deg), np.array(nearest.phi_deg)
        e_theta, e_phi = np.array(nearest.field).view(complex).T.reshape(2, len(theta), len(phi))
        return Pattern(frequency, theta, phi, e_theta, e_phi, np.ones(e_theta.shape, bool))
