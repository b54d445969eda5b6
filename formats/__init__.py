"""Files: runs, scan tables, and the tables of results."""

from .any_table import read_table
from .exchange import (
    PATTERN_ENDINGS,
    Radiation,
    files_for,
    is_pattern_file,
    read_pattern_table,
    read_patterns,
    read_probe_patterns,
    split_name,
    write_patterns,
)
from .files import check_folder, check_new_file, partial_file, whole_file, whole_path, write_toml
from .points import POSE, Points, frames_of
from .run_file import Run, RunState, RunWriter, check_new_run, is_run_file, progress_of, read_run
from .scan_table import (
    SCAN_ENDINGS,
    read_scan,
    read_scan_table,
    write_scan_table,
)
from .tables import (
    COMPONENTS,
    write_excitation_table,
    write_field_table,
    write_figure_table,
    write_pattern_table,
    write_table,
    write_vector_table,
)
from .tabular.mapping import TableMapping
from .tabular.names import meaning_of
from .tabular.raw_table import HeaderError, RawTable
from .traces import is_sweep_file, read_trace, write_trace
from .user_tables import StateValue, read_gains, read_layout, read_mask, read_points, read_states

__all__ = [
    "COMPONENTS",
    "PATTERN_ENDINGS",
    "POSE",
    "SCAN_ENDINGS",
    "HeaderError",
    "Points",
    "Radiation",
    "RawTable",
    "Run",
    "RunState",
    "RunWriter",
    "StateValue",
    "TableMapping",
    "check_folder",
    "check_new_file",
    "check_new_run",
    "files_for",
    "frames_of",
    "is_pattern_file",
    "is_run_file",
    "is_sweep_file",
    "meaning_of",
    "partial_file",
    "progress_of",
    "read_gains",
    "read_layout",
    "read_mask",
    "read_pattern_table",
    "read_patterns",
    "read_points",
    "read_probe_patterns",
    "read_run",
    "read_scan",
    "read_scan_table",
    "read_states",
    "read_table",
    "read_trace",
    "split_name",
    "whole_file",
    "whole_path",
    "write_excitation_table",
    "write_field_table",
    "write_figure_table",
    "write_pattern_table",
    "write_patterns",
    "write_scan_table",
    "write_table",
    "write_toml",
    "write_trace",
    "write_vector_table",
]
