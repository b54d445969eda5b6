"""Units, samples, patterns and errors: the vocabulary that every other part shares."""

from .aperture import Aperture
from .arrays import BoolArray, ComplexArray, IndexArray, RealArray, rms, to_db
from .errors import InputError, InstrumentError, NfrangeError, PositionLostError, StorageError
from .pattern import Pattern
from .samples import POLARISATIONS, Samples
from .settings import (
    Acceleration,
    Duration,
    Frequency,
    Length,
    OneOrMore,
    PositiveLength,
    Power,
    Settings,
    Size,
    Speed,
)
from .text import read_text
from .units import (
    FREE_SPACE_IMPEDANCE,
    LINE_IMPEDANCE,
    UNITS,
    Kind,
    format_duration,
    format_frequency,
    format_mm,
    parse_quantity,
    to_dbm,
    volts_of,
    wavelength_of,
)
from .volume import Box, Span

__all__ = [
    "FREE_SPACE_IMPEDANCE",
    "LINE_IMPEDANCE",
    "POLARISATIONS",
    "UNITS",
    "Acceleration",
    "Aperture",
    "BoolArray",
    "Box",
    "ComplexArray",
    "Duration",
    "Frequency",
    "IndexArray",
    "InputError",
    "InstrumentError",
    "Kind",
    "Length",
    "NfrangeError",
    "OneOrMore",
    "Pattern",
    "PositionLostError",
    "PositiveLength",
    "Power",
    "RealArray",
    "Samples",
    "Settings",
    "Size",
    "Span",
    "Speed",
    "StorageError",
    "format_duration",
    "format_frequency",
    "format_mm",
    "parse_quantity",
    "read_text",
    "rms",
    "to_db",
    "to_dbm",
    "volts_of",
    "wavelength_of",
]
