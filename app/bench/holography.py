"""Adds the reference wave of a holographic sequence to the simulated range."""

from collections.abc import Callable, Mapping
from functools import lru_cache

import numpy as np

from ...core import ComplexArray, RealArray, normalised
from ...drivers import MIRROR, PHASE_SHIFTER
from ...processing import Exposure, Holography
from ...sequences import Plan
from ...sim import ReferenceWave, Simulation, Source

_PROBED_POINTS = 400


def exposure_of(has_antenna: bool, has_reference: bool) -> Exposure:
    """Return which exposure the branches give."""
    if has_antenna and has_reference:
        return Exposure.HOLOGRAM
    return Exposure.REFERENCE if has_reference else Exposure.ANTENNA


def reference_wave(plan: Plan, simulation: Simulation) -> ReferenceWave:
    """Return the wave of an operator who follows the plan, but for the simulation's errors."""
    holography, errors = plan.sequence.holography or Holography(), simulation.reference
    position = plan.surfaces[0]
    probed = np.vstack([position[:: 1 + len(position) // _PROBED_POINTS], position.mean(axis=0)])
    field = simulation.antenna.dipoles(float(np.mean(plan.sequence.frequencies))).near_field(probed)
    return ReferenceWave(
        holography.reference and np.add(holography.reference, errors.position_error),
        probed[-1],
        float(np.linalg.norm(field, axis=1).max()) * 10 ** (errors.level_db / 20),
        (holography.delay or 0.0) + errors.delay_error,
    )


def interfering(
    plan: Plan,
    simulation: Simulation,
    branches: Callable[[], tuple[bool, bool]],
    axes: Callable[[], Mapping[str, float]],
) -> Source:
    """Return the field of both branches together, as the switches and the `axes` truly stand."""
    wave, antenna = reference_wave(plan, simulation), simulation.source()
    holography = plan.sequence.holography or Holography()
    normal = normalised(np.array(holography.mirror_move or (0.0, 0.0, 0.0)))

    @lru_cache(maxsize=4096)  # a point's exposures follow each other
    def antenna_at(position: tuple[float, ...], frequency: float) -> ComplexArray:
        return antenna(np.array(position), frequency)

    def field(position: RealArray, frequency: float) -> ComplexArray:
        (has_antenna, has_reference), total = branches(), np.zeros(3, complex)
        if has_antenna:
            total += antenna_at(tuple(position), frequency)
        if has_reference:
            at = axes()
            move, lag_deg = normal * at.get(MIRROR, 0.0), at.get(PHASE_SHIFTER, 0.0)
            total += wave.field(
                position, frequency, move, 0.0 if holography.is_radiated else lag_deg
            )
        level = simulation.reference.source_level
        return level(frequency, has_antenna, has_reference, simulation.seed) * total

    return field
