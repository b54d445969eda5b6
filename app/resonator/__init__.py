"""The open resonator: a measurement from start to finish, and what its sweeps are found to show."""

from .findings import Findings
from .measuring import ResonatorOutcome, is_resonator_folder, measure_resonator, reopen_resonator

__all__ = [
    "Findings",
    "ResonatorOutcome",
    "is_resonator_folder",
    "measure_resonator",
    "reopen_resonator",
]
