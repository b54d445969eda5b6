"""Units, samples, patterns and errors: the vocabulary that every other part shares."""

from .aperture import Aperture
from .arrays import BoolArray, ComplexArray, IndexArray, RealArray, count_distinct, rms, to_db
from .errors import InputError, InstrumentError, NfrangeError, PositionLostError, StorageError
from .frames import ROTATORS, SIDES, angles_of, normalised, orientation, unit_vectors
from .frequencies import MOST_FREQUENCIES, Frequencies
from .grid import Grid, GridKind
from .layout import Layout
from .limits import MOST_DIRECTIONS, MOST_FILE_BYTES, MOST_SAMPLES, check_count, check_scale
from .mask import PatternMask
from .mesh import Mesh
from .outline import Outline
from .pattern import GridPattern, Pattern
from .probe import Probe
from .range_file import Range
from .samples import POLARISATIONS, Samples
from .settings import (
    Acceleration,
    BoxSize,
    Delay,
    Duration,
    Frequency,
    KeyPath,
    Length,
    OneOrMore,
    PositiveLength,
    Power,
    Settings,
    SettingsError,
    Sides,
    Size,
    Speed,
    Unit,
    named_file,
)
from .text import check_file, read_text
from .tolerances import Mismatch, Tolerances
from .trace import Trace
from .units import (
    FREE_SPACE_IMPEDANCE,
    LINE_IMPEDANCE,
    SPEED_OF_LIGHT,
    UNITS,
    Kind,
    format_duration,
    format_frequency,
    format_mm,
    format_quantity,
    parse_quantity,
    parse_size,
    to_dbm,
    volts_of,
    wavelength_of,
)
from .volume import Ball, Box, Span

__all__ = [
    "FREE_SPACE_IMPEDANCE",
    "LINE_IMPEDANCE",
    "MOST_DIRECTIONS",
    "MOST_FILE_BYTES",
    "MOST_FREQUENCIES",
    "MOST_SAMPLES",
    "POLARISATIONS",
    "ROTATORS",
    "SIDES",
    "SPEED_OF_LIGHT",
    "UNITS",
    "Acceleration",
    "Aperture",
    "Ball",
    "BoolArray",
    "Box",
    "BoxSize",
    "ComplexArray",
    "Delay",
    "Duration",
    "Frequencies",
    "Frequency",
    "Grid",
    "GridKind",
    "GridPattern",
    "IndexArray",
    "InputError",
    "InstrumentError",
    "KeyPath",
    "Kind",
    "Layout",
    "Length",
    "Mesh",
    "Mismatch",
    "NfrangeError",
    "OneOrMore",
    "Outline",
    "Pattern",
    "PatternMask",
    "PositionLostError",
    "PositiveLength",
    "Power",
    "Probe",
    "Range",
    "RealArray",
    "Samples",
    "Settings",
    "SettingsError",
    "Sides",
    "Size",
    "Span",
    "Speed",
    "StorageError",
    "Tolerances",
    "Trace",
    "Unit",
    "angles_of",
    "check_count",
    "check_file",
    "check_scale",
    "count_distinct",
    "format_duration",
    "format_frequency",
    "format_mm",
    "format_quantity",
    "named_file",
    "normalised",
    "orientation",
    "parse_quantity",
    "parse_size",
    "read_text",
    "rms",
    "to_db",
    "to_dbm",
    "unit_vectors",
    "volts_of",
    "wavelength_of",
]
