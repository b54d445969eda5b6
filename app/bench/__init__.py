"""The simulated range: twins of a station's instruments, around one antenna."""

from .assembly import Bench, simulated_bench, simulation_of
from .holography import ideal_exposures, reference_wave
from .resonator import resonator_bench

__all__ = [
    "Bench",
    "ideal_exposures",
    "reference_wave",
    "resonator_bench",
    "simulated_bench",
    "simulation_of",
]
