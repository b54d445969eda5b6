"""Simulated antennas, a simulated range, and twins that speak the instruments' wire protocols."""

from .antennas import (
    FEED_DBM,
    Antenna,
    Array,
    Cluster,
    Horn,
    Lens,
    OpenWaveguide,
    Reflectarray,
    SmallAntenna,
)
from .clock import Clock
from .dipoles import Dipoles
from .interferometer import ReferenceWave
from .light import LightPath
from .room import Probe
from .scene import ProbePlace, Scene
from .sources import Simulation, Source, recorded_source
from .twins import TWINS, Carriage, GrblTwin, MainframeTwin, MotionTwin, PnaTwin, Twin

__all__ = [
    "FEED_DBM",
    "TWINS",
    "Antenna",
    "Array",
    "Carriage",
    "Clock",
    "Cluster",
    "Dipoles",
    "GrblTwin",
    "Horn",
    "Lens",
    "LightPath",
    "MainframeTwin",
    "MotionTwin",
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
]
