"""The formats of other programs: their patterns in and out, and their near fields in."""

from .catalogue import (
    PATTERN_ENDINGS,
    files_for,
    is_pattern_file,
    near_field_table,
    read_patterns,
    split_name,
    write_patterns,
)
from .native import read_pattern_table
from .radiation import Radiation
from .uses import read_peak_gains, read_probe_patterns

__all__ = [
    "PATTERN_ENDINGS",
    "Radiation",
    "files_for",
    "is_pattern_file",
    "near_field_table",
    "read_pattern_table",
    "read_patterns",
    "read_peak_gains",
    "read_probe_patterns",
    "split_name",
    "write_patterns",
]
