"""Files: runs, scan tables, and the tables of results."""

from .columns import HeaderError
from .files import check_folder, check_new_file, partial_file, whole_file, write_toml
from .mapping import ROLES, RawTable, TableMapping
from .points import POSE, Points, frames_of
from .run_file import Run, RunState, RunWriter, check_new_run, is_run_file, progress_of, read_run
from .scan_table import read_scan_table, write_scan_table
from .tables import (
    COMPONENTS,
    write_excitation_table,
    write_field_table,
    write_figure_table,
    write_pattern_table,
    write_table,
    write_vector_table,
)
from .traces import is_touchstone, read_trace, write_trace
from .user_tables import (
    StateValue,
    read_gains,
    read_layout,
    read_mask,
    read_pattern_table,
    read_points,
    read_states,
)

__all__ = [
    "COMPONENTS",
    "POSE",
    "ROLES",
    "HeaderError",
    "Points",
    "RawTable",
    "Run",
    "RunState",
    "RunWriter",
    "StateValue",
    "TableMapping",
    "check_folder",
    "check_new_file",
    "check_new_run",
    "frames_of",
    "is_run_file",
    "is_touchstone",
    "partial_file",
    "progress_of",
    "read_gains",
    "read_layout",
    "read_mask",
    "read_pattern_table",
    "read_points",
    "read_run",
    "read_scan_table",
    "read_states",
    "read_trace",
    "whole_file",
    "write_excitation_table",
    "write_field_table",
    "write_figure_table",
    "write_pattern_table",
    "write_scan_table",
    "write_table",
    "write_toml",
    "write_trace",
    "write_vector_table",
]
