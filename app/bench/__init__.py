"""The simulated range: twins of a station's instruments, around one antenna."""

from .assembly import Bench, simulated_bench, simulation_of
from .resonator import resonator_bench

__all__ = ["Bench", "resonator_bench", "simulated_bench", "simulation_of"]
