"""Instrument roles, their drivers, and the station that combines them."""

from .branches import MIRROR, PHASE_SHIFTER
from .calibration import Calibration, CalibrationPoint
from .context import Context, Operator, Prompt
from .driver import Driver
from .instruments import Instruments, Reading, is_simulated
from .motion.controller import Controller
from .motion.drive import Drive, table_name
from .motion.polled import PolledController
from .optics.parts import Amplifier, Attenuator, Laser, Monitor, OpticalController, Paddles
from .probing import check_connections
from .receivers.base import Detector, NetworkAnalyser, Source
from .registry import driver_class, installed_drivers
from .resonator_station import ResonatorStation
from .roles import BiasDriftError, MotionStoppedError, OverloadError, Receiver, Scanner
from .scpi import ScpiLink
from .serial_link import SerialLink
from .signal_path import SignalPath
from .station import Station
from .switches.base import Switch
from .tables import Axis, Port, ProbeArray, ReceiverSettings, Rotator, ScannerSettings
from .visa_link import VisaLink

__all__ = [
    "MIRROR",
    "PHASE_SHIFTER",
    "Amplifier",
    "Attenuator",
    "Axis",
    "BiasDriftError",
    "Calibration",
    "CalibrationPoint",
    "Context",
    "Controller",
    "Detector",
    "Drive",
    "Driver",
    "Instruments",
    "Laser",
    "Monitor",
    "MotionStoppedError",
    "NetworkAnalyser",
    "Operator",
    "OpticalController",
    "OverloadError",
    "Paddles",
    "PolledController",
    "Port",
    "ProbeArray",
    "Prompt",
    "Reading",
    "Receiver",
    "ReceiverSettings",
    "ResonatorStation",
    "Rotator",
    "Scanner",
    "ScannerSettings",
    "ScpiLink",
    "SerialLink",
    "SignalPath",
    "Source",
    "Station",
    "Switch",
    "VisaLink",
    "check_connections",
    "driver_class",
    "installed_drivers",
    "is_simulated",
    "table_name",
]
