"""From a sequence to stored samples: grids, plans, the engine and live processing."""

from .acquisition.drift_monitor import visits_of
from .acquisition.engine import ALL_MEASURED, Controls, Engine
from .acquisition.events import (
    Broadcast,
    Event,
    Extended,
    Listener,
    Notice,
    Revisited,
    Solved,
    Status,
    Stored,
)
from .acquisition.live import LiveProcessing
from .acquisition.resonator import ResonatorSequence, Sweeper
from .acquisition.solver_process import SolverProcess
from .acquisition.tem_cell import TemCell, sweep_power
from .planning.grids import interleave, rows_of
from .planning.guard import check_jog
from .planning.holograms import settings_of
from .planning.plan import Plan
from .planning.proposals import Proposal
from .spec.antenna import Antenna
from .spec.sequence import Processing, Sequence
from .spec.surfaces import ClosedBox, Cuts, Cylinder, Ellipsoid, Plane, PointList, Sphere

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
    "Extended",
    "Listener",
    "LiveProcessing",
    "Notice",
    "Plan",
    "Plane",
    "PointList",
    "Processing",
    "Proposal",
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
