"""From a sequence to stored samples: grids, plans, the engine and live processing."""

from .engine import ALL_MEASURED, Controls, Engine
from .events import Broadcast, Event, Listener, Notice, Solved, Status, Stored
from .grids import interleave, rows_of
from .live import LiveProcessing
from .plan import Plan
from .sequence import Antenna, Plane, Processing, Sequence
from .tem_cell import TemCell, sweep_power

__all__ = [
    "ALL_MEASURED",
    "Antenna",
    "Broadcast",
    "Controls",
    "Engine",
    "Event",
    "Listener",
    "LiveProcessing",
    "Notice",
    "Plan",
    "Plane",
    "Processing",
    "Sequence",
    "Solved",
    "Status",
    "Stored",
    "TemCell",
    "interleave",
    "rows_of",
    "sweep_power",
]
