"""An electro-optic probe and the light on its way there and back (Vinetti, chapters 1 and 2)."""

import cmath
import math
from collections import deque
from typing import Annotated, Any

import numpy as np
from pydantic import Field
from scipy.constants import elementary_charge
from scipy.special import j1

from ..core import LINE_IMPEDANCE, Settings
from .clock import Clock

_RESPONSIVITY = 0.9  # A/W
_WATTS_PER_PUMP_MA = 1e-4  # that a saturated amplifier gives
_SATURATING_WATTS = 1e-4
_PRESET_WATTS = 1e-3  # on the photodetector, from a controller that is set by hand


class EoProbe(Settings):
    """The ``[simulation.eo_probe]`` table.

    Attributes
    ----------
    half_wave_v_m : the field that shifts the interferometer's phase by 180 degrees.
    gain_db : of the amplifier behind the photodetector.
    loss_db : of the light, from the paddles to the photodetector, at the brightest fringe.
    drift_deg_h : of the interferometer's own phase, which the bias must make up for.
    """

    half_wave_v_m: Annotated[float, Field(gt=0)] = 300.0
    gain_db: Annotated[float, Field(le=100)] = 40.0
    loss_db: Annotated[float, Field(ge=0)] = 3.0
    drift_deg_h: float = 5.0


class LightPath:
    """Laser, amplifier, attenuator, four quarter-wave paddles, probe and photodetector.

    The probe is a Mach-Zehnder interferometer. The polarisation that reaches it decides how the
    light divides between its arms, and with what phase. With equal shares it passes
    cos^2(phase / 2) of the light (Vinetti, equation 1.12).

    Attributes
    ----------
    pump_ma : None if there is no amplifier.
    is_preset : whether somebody has set level and bias by hand, in place of all those parts.
    fibre : the share of the light that the fibre to the probe passes; 0 if it is broken.
    phase_deg : the interferometer's own, when the clock started.
    history : the latest (name, value) that were changed.
    brightest_w : the most that the photodetector ever got.
    """

    def __init__(self, probe: EoProbe, clock: Clock, seed: int = 0) -> None:
        self._probe, self._clock = probe, clock
        self._random = np.random.default_rng([seed, 1])
        self.laser_w, self.attenuation_db, self.shutter_open = 0.0, 0.0, False
        self.pump_ma: float | None = None
        self.paddles_deg: tuple[float, ...] = (0.0,) * 4
        self.is_preset, self.fibre = False, 1.0
        self.phase_deg = self._random.uniform(0, 360)
        self.history: deque[tuple[str, Any]] = deque(maxlen=5000)
        self.brightest_w = 0.0
        self._twist = _wave_plate(*self._random.uniform(0, 180, 2))  # of the fibre
        self._coherence = self._arms()

    @property
    def is_lit(self) -> bool:
        """Whether the laser or the amplifier is on."""
        return bool(self.laser_w or self.pump_ma or self.is_preset)

    def set(self, **changes: Any) -> None:
        """Change attributes, and note it in `history` and `brightest_w`."""
        for name, value in changes.items():
            if value != getattr(self, name):
                setattr(self, name, value)
                self.history.append((name, value))
        if "paddles_deg" in changes:
            self._coherence = self._arms()
        self.brightest_w = max(self.brightest_w, self.detected())

    def launched(self) -> float:
        """Return the watts that leave the attenuator."""
        watts = self.laser_w
        if self.pump_ma is not None:
            watts = _WATTS_PER_PUMP_MA * self.pump_ma * watts / (watts + _SATURATING_WATTS)
        return watts * self.shutter_open * 10 ** (-self.attenuation_db / 10)

    def detected(self) -> float:
        """Return the mean watts on the photodetector, with no field."""
        return self._mean_watts() * (1 + self._fringe().real)

    def volts(self, field: complex, bandwidth: float) -> complex:
        """Return the peak output for a phasor in V/m, with shot noise in so many hertz."""
        depth = math.pi * abs(field) / self._probe.half_wave_v_m
        # The part of cos(phase + depth sin(wt)) at w, which compresses as the depth grows.
        watts = -self._mean_watts() * self._fringe().imag * 2 * float(j1(depth))
        shot = math.sqrt(2 * elementary_charge * _RESPONSIVITY * self.detected() * bandwidth)
        amperes = _RESPONSIVITY * watts * cmath.exp(1j * cmath.phase(field))
        amperes += complex(*self._random.normal(0, shot, 2))
        return amperes * LINE_IMPEDANCE * 10 ** (self._probe.gain_db / 20)

    def _mean_watts(self) -> float:
        if self.is_preset:
            return self.fibre * _PRESET_WATTS
        return self.fibre * self.launched() * 10 ** (-self._probe.loss_db / 10) / 2

    def _fringe(self) -> complex:
        """Return the contrast and the phase of the interference."""
        drift = math.radians(self._probe.drift_deg_h * self._clock.now() / 3600)
        start = (
            -1j if self.is_preset else self._coherence * cmath.rect(1, math.radians(self.phase_deg))
        )
        return start * cmath.rect(1, drift)

    def _arms(self) -> complex:
        jones = np.array([1, 0], complex)
        for angle in self.paddles_deg:
            jones = _wave_plate(angle, 90) @ jones
        first, second = self._twist @ jones
        return complex(2 * first.conjugate() * second)


def _wave_plate(angle_deg: float, retardance_deg: float) -> np.ndarray:
    """Return its Jones matrix."""
    cosine, sine = math.cos(math.radians(angle_deg)), math.sin(math.radians(angle_deg))
    turn = np.array([[cosine, sine], [-sine, cosine]])
    return turn.T @ np.diag([1, cmath.rect(1, math.radians(retardance_deg))]) @ turn
