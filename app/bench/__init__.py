"""The simulated range: twins of a station's instruments, around one antenna."""

from .assembly import Bench, simulated_bench, simulation_of

__all__ = ["Bench", "simulated_bench", "simulation_of"]
