"""Simulated instruments. The real drivers talk to them unchanged, over loopback sockets."""

from .grbl import GrblTwin
from .pna import PnaTwin

__all__ = ["GrblTwin", "PnaTwin"]
