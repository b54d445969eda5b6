"""Gives the columns of a file of any format that holds samples or a sweep."""

from dataclasses import replace
from pathlib import Path

from ..core import InputError
from .exchange import is_pattern_file, near_field_table
from .kinds import ARRAYS, TOUCHSTONE, kind_of
from .tabular.mapping import TableMapping
from .tabular.raw_table import RawTable
from .tabular.text_table import lines_of, parse_table
from .tabular.variables import array_table
from .tabular.workbooks import workbook_lines


def read_table(path: Path, mapping: TableMapping) -> RawTable:
    """Return the columns of any file that holds a scan, whatever they mean."""
    return columns_of(path, mapping)


def columns_of(path: Path, mapping: TableMapping | None) -> RawTable:
    """Do the same. Without a mapping, the advice in an error names no flag."""
    kind, stated = kind_of(path), mapping or TableMapping()
    if kind == TOUCHSTONE:
        raise InputError(f"{path} is one sweep. For a scan, give the folder that holds them all")
    if is_pattern_file(path):
        raise InputError(
            f"{path} holds a far field, which needs no transform. nfrange export converts it, and "
            "it can serve as an --overlay, a --probe or a --standard-gain"
        )
    if kind in ARRAYS:
        return array_table(path, stated)
    if kind == ".xls":
        raise InputError(f"{path}: save it as .xlsx or .csv")
    lines = workbook_lines(path, stated.sheet) if kind == ".xlsx" else lines_of(path)
    table = near_field_table(path, lines, stated) or parse_table(
        path, lines, stated.decimal, bool(mapping)
    )
    return replace(table, line_word="row") if kind == ".xlsx" else table
