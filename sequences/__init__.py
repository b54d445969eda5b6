"""From a sequence to stored samples: grids, plans, the engine and live processing."""

from .antenna import Antenna
from .engine import ALL_MEASURED, Controls, Engine
from .events import Broadcast, Event, Listener, Notice, Revisited, Solved, Status, Stored
from .grids import interleave, rows_of
from .holograms import settings_of
from .jogging import check_jog
from .live import LiveProcessing
from .plan import Plan
from .reference import visits_of
from .resonator import ResonatorSequence, Sweeper
from .sequence import Processing, Sequence
from .solver_process import SolverProcess
from .surfaces import ClosedBox, Cuts, Cylinder, Ellipsoid, Plane, PointList, Sphere
from .tem_cell import TemCell, sweep_power

__all__ = [
    "ALL_MEASURED",
    "Antenna",
    "Broadcast",
    "ClosedBox",
    "Controls",
    "Cuts",
    "Cylinder",
    "Ellipsoid",
    "Engine",
    "Event",
    "Listener",
    "LiveProcessing",
    "Notice",
    "Plan",
    "Plane",
    "PointList",
    "Processing",
    "ResonatorSequence",
    "Revisited",
    "Sequence",
    "Solved",
    "SolverProcess",
    "Sphere",
    "Status",
    "Stored",
    "Sweeper",
    "TemCell",
    "check_jog",
    "interleave",
    "rows_of",
    "settings_of",
    "sweep_power",
    "visits_of",
]
