"""Simulated antennas, a simulated range, and twins that speak the instruments' wire protocols."""

from .antennas import Array, Horn
from .clock import Clock
from .dipoles import Dipoles
from .sources import Simulation, Source, recorded_source
from .twins import GrblTwin, PnaTwin

__all__ = [
    "Array",
    "Clock",
    "Dipoles",
    "GrblTwin",
    "Horn",
    "PnaTwin",
    "Simulation",
    "Source",
    "recorded_source",
]
