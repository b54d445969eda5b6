r"""The errors of a simulated range, each from its cause. Processing shares no code with them.

**The scanner.** Its z axis leans, has a wrong scale and a wrong zero, and its rails are not
straight. Where the axes stand at :math:`(x, y, z)`, the probe is at

.. math::
    \left( x + z \tan\alpha_x , \; y + z \tan\alpha_y , \; s z + d + w(x, y) \right) .

**Cables.** Along x and y, the phase changes as a slow wave. It does so once in each turn of a
rotary joint.

**Multiple reflections.** The probe scatters a part of the field :math:`E` that it meets. By
reciprocity, the antenna receives that part in proportion to :math:`E`. Its mismatch sends the wave
out again, and the probe meets it in proportion to :math:`E` once more. So the probe reads

.. math:: E \left( 1 + \rho E^2 \right)

with :math:`E` in V/m. The echo turns with twice the distance, and is strongest in the beam.

**Compression.** The receiver's amplifier is a soft limiter (Rapp's model, of smoothness 1). With
:math:`v_1` as the input at which it has lost 1 dB, an input :math:`v` becomes

.. math:: v \Big/ \sqrt{1 + (10^{0.1} - 1) \, |v / v_1|^2} .

References
----------
- D. M. Kerns (1981), *Plane-Wave Scattering-Matrix Theory of Antennas and Antenna-Antenna
  Interactions*, NBS Monograph 162.
- C. Rapp (1991), "Effects of HPA-nonlinearity on a 4-DPSK/OFDM-signal for a digital sound
  broadcasting system", *Second European Conference on Satellite Communications*.
"""

import math
from collections.abc import Hashable, Mapping

import numpy as np

from ..core import RealArray
from .dipoles import FEED_DBM
from .faults import phasor
from .sources import Simulation

_RAIL_PERIODS = np.array([1.0, 1.37])  # so that the waves of the two rails do not repeat together
_CABLE_PERIOD = 1.5  # metres of travel
_RAILS, _CHAIN, _CABLE = 1, 2, 3  # each has random numbers of its own


class Frame:
    """The scanner's frame, which is neither square nor straight."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        lean = np.tan(np.radians([simulation.lean_x_deg, simulation.lean_y_deg]))
        self._z_axis = np.append(lean, simulation.z_scale)
        self._rail_phases = np.random.default_rng([simulation.seed, _RAILS]).uniform(0, math.tau, 2)

    def true_position(self, axes: RealArray) -> RealArray:
        """Return where the probe is while the axes stand at a (3,) position, in metres."""
        simulation, (x, y, z) = self._simulation, axes
        turns = axes[:2] / (simulation.planarity_period * _RAIL_PERIODS)
        wave = simulation.planarity * np.cos(math.tau * turns + self._rail_phases).mean()
        return np.array([x, y, simulation.distance_error + wave]) + z * self._z_axis


class Cable:
    """The cables that bend with the scanner, and the rotary joints."""

    def __init__(self, simulation: Simulation) -> None:
        self._most_deg = simulation.cable_phase_deg
        self._phases = np.random.default_rng([simulation.seed, _CABLE]).uniform(0, math.tau, 4)

    def factor(self, axes: Mapping[str, float]) -> complex:
        """Return what multiplies a reading while the axes stand so, in metres and degrees."""
        if not self._most_deg:
            return 1
        turns = [axes[name] / _CABLE_PERIOD for name in "xy"]
        turns += [axes.get(name, 0) / 360 for name in ("roll", "azimuth")]
        waves = np.cos(math.tau * np.array(turns) + self._phases) - np.cos(self._phases)
        return phasor(0, self._most_deg * float(np.clip(waves.sum() / 2, -1, 1)))


def with_echo(simulation: Simulation, field: complex) -> complex:
    """Return a probe's reading in V/m, with the wave that has been back to the antenna once."""
    echo = simulation.multiple_reflections
    return field if echo is None else field * (1 + echo.value * field**2)


class SignalChain:
    """The way from the probe to the recorded number: a cable, an amplifier and a detector.

    It has a memory, so it must get the readings in the order in which they are taken. With
    `is_noisy`, it adds the receiver's own noise too.
    """

    def __init__(self, simulation: Simulation, is_noisy: bool) -> None:
        self._simulation, self._is_noisy = simulation, is_noisy
        self._random = np.random.default_rng([simulation.noise_seed, _CHAIN])
        self._place: Hashable = None
        self._point = -1
        self._latest: dict[Hashable, complex] = {}

    def visit(self, place: Hashable) -> None:
        """Note where the next reading is taken. Each change of place begins a new point."""
        self._point += place != self._place
        self._place = place

    def reading(self, trace: Hashable, ratio: complex, dbm: float, bandwidth: float) -> complex:
        """Return what is recorded of the probe's output, both as ratios to the source.

        `trace` names the port and the frequency. The source has the power `dbm`, and the receiver
        has the noise `bandwidth` in hertz.
        """
        simulation = self._simulation
        if trace in self._latest and any(f.holds_at(self._point) for f in simulation.freezes):
            return self._latest[trace]
        drive = 10 ** ((dbm - FEED_DBM) / 20)
        ratio = self._with_strays(self._through_cable(ratio), drive)
        if simulation.compression_point_db is not None:
            overdrive = abs(ratio) * drive / 10 ** (simulation.compression_point_db / 20)
            ratio /= math.sqrt(1 + (10**0.1 - 1) * overdrive**2)
        if simulation.linearity_db and ratio:
            ratio *= (abs(ratio) * drive) ** (simulation.linearity_db / 10)
        if self._is_noisy:
            ratio += self._noise(simulation.noise_db) * math.sqrt(bandwidth / 1e3) / drive
        if simulation.level_is_power:
            ratio *= abs(ratio)
        self._latest[trace] = ratio
        return ratio

    def _through_cable(self, ratio: complex) -> complex:
        simulation, wild = self._simulation, self._simulation.wild_readings
        for step in simulation.steps:
            if self._point >= step.after_points:
                ratio *= phasor(step.level_db, step.phase_deg)
        if simulation.proportional_noise_db is not None:
            ratio *= 1 + self._noise(simulation.proportional_noise_db)
        if self._happens(wild.dropout_share):
            ratio *= self._at_any_phase(wild.dropout_db)
        return ratio

    def _with_strays(self, ratio: complex, drive: float) -> complex:
        leakage, wild = self._simulation.leakage, self._simulation.wild_readings
        if leakage is not None:
            ratio += leakage.value  # it comes from the source, so more power does not help
        if self._happens(wild.burst_share):
            ratio += self._at_any_phase(wild.burst_db) / drive
        return ratio

    def _happens(self, share: float) -> bool:
        return share > 0 and self._random.random() < share

    def _at_any_phase(self, level_db: float) -> complex:
        return phasor(level_db, self._random.uniform(0, 360))

    def _noise(self, rms_db: float) -> complex:
        return complex(*self._random.normal(0, 10 ** (rms_db / 20) / math.sqrt(2), 2))
