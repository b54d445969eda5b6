"""Files: runs, scan tables, and the tables of results."""

from .files import check_folder, check_new_file, write_toml
from .run_file import Points, Run, RunState, RunWriter, check_new_run, is_run_file, read_run
from .scan_table import read_scan_table, write_scan_table
from .tables import write_field_table, write_pattern_table

__all__ = [
    "Points",
    "Run",
    "RunState",
    "RunWriter",
    "check_folder",
    "check_new_file",
    "check_new_run",
    "is_run_file",
    "read_run",
    "read_scan_table",
    "write_field_table",
    "write_pattern_table",
    "write_scan_table",
    "write_toml",
]
