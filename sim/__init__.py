"""Simulated antennas, a simulated range, and twins that speak the instruments' wire protocols."""

from .antennas import Array, Horn
from .dipoles import Dipoles

__all__ = ["Array", "Dipoles", "Horn"]
