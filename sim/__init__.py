"""Simulated antennas, a simulated range, and twins that speak the instruments' wire protocols."""

from .antennas import Antenna, Array, Cluster, Horn, Lens, OpenWaveguide, Reflectarray, SmallAntenna
from .board import Board
from .clock import Clock
from .dipoles import FEED_DBM, Dipoles
from .fabry_perot import FabryPerot
from .fabry_perot_design import FabryPerotDesign
from .interferometer import ReferenceWave
from .light import LightPath
from .resonator import Laminate, OpenResonator
from .room import Probe
from .scanning import simulate_scan
from .scene import ProbePlace, Scene
from .sources import Simulation, Source, recorded_source
from .twins import TWINS, Carriage, GrblTwin, MainframeTwin, MotionTwin, PnaTwin, Twin

__all__ = [
    "FEED_DBM",
    "TWINS",
    "Antenna",
    "Array",
    "Board",
    "Carriage",
    "Clock",
    "Cluster",
    "Dipoles",
    "FabryPerot",
    "FabryPerotDesign",
    "GrblTwin",
    "Horn",
    "Laminate",
    "Lens",
    "LightPath",
    "MainframeTwin",
    "MotionTwin",
    "OpenResonator",
    "OpenWaveguide",
    "PnaTwin",
    "Probe",
    "ProbePlace",
    "ReferenceWave",
    "Reflectarray",
    "Scene",
    "Simulation",
    "SmallAntenna",
    "Source",
    "Twin",
    "recorded_source",
    "simulate_scan",
]
