"""Instrument roles, their drivers, and the station that combines them."""

from .roles import Axis, MotionStoppedError, Receiver, ReceiverSettings, Scanner, ScannerSettings
from .station import Station

__all__ = [
    "Axis",
    "MotionStoppedError",
    "Receiver",
    "ReceiverSettings",
    "Scanner",
    "ScannerSettings",
    "Station",
]
