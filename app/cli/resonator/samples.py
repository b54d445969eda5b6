"""``nfrange resonator permittivity`` and ``cell``."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ....core import InputError, RealArray, format_mm
from ....formats import write_table
from ....processing import Cavity, Cell, Sheet, measure_cell, measure_sheet
from ..destinations import check_outputs
from ..flags import quantity
from ..output import print_json
from .inputs import Reading
from .reports import print_cells, print_material, tell

_BAND = 0.05  # of the design frequency, that curves reach to either side at least


class CellOptions(NamedTuple):
    """The flags of ``cell`` that describe neither the cavity nor the sheet."""

    model: Any
    at: str | None
    out: Path | None
    plot: Path | None
    as_json: bool


def permittivity(
    sources: tuple[str, str],
    reading: Reading,
    cavity: Cavity,
    sheet: Sheet,
    plot: Path | None,
    as_json: bool,
) -> None:
    """`sources` are the empty and the loaded resonance, each typed or in a file."""
    check_outputs(map(Path, sources), [], plot)
    empty = reading.fundamental(sources[0], cavity)
    loaded = reading.fundamental(sources[1], cavity, empty.frequency)
    material = measure_sheet(cavity, sheet, empty, loaded)
    if plot is not None:
        from ...pictures.resonator import save_materials

        save_materials(plot, {"Loaded": material})
    if as_json:
        print_json(material.summary())
    else:
        print_material(material)
    tell(material.warnings)


def cells(
    sources: Sequence[str], reading: Reading, cavity: Cavity, sheet: Sheet, options: CellOptions
) -> None:
    """`sources` are the empty resonance and then each cell's, which may begin with its size."""
    loaded = [_sized(text) for text in sources[1:]]
    check_outputs(map(Path, [sources[0], *(s for _, s in loaded)]), [options.out], options.plot)
    if (at := quantity("--at", options.at, "frequency")) is not None and at <= 0:
        raise InputError("--at must be above zero")
    empty, found = reading.fundamental(sources[0], cavity, at), []
    frequency = at or empty.frequency
    tell(empty.warnings)
    for patch, source in loaded:
        try:
            own, resonances = sheet.replace(patch=patch), reading.resonances(source)
            found.append(measure_cell(cavity, own, empty, resonances, options.model))
        except InputError as error:
            raise InputError(f"{source}: {str(error).removeprefix(source + ': ')}") from None
    found.sort(key=lambda cell: cell.sheet.patch or 0)
    save_cell_files(found, frequency, options.out, options.plot)
    if options.as_json:
        print_json({"frequency_hz": frequency, "cells": [c.summary(frequency) for c in found]})
    else:
        print_cells(found, frequency)
    for cell in found:
        tell(cell.warnings, format_mm(cell.sheet.patch) if cell.sheet.patch else "")


def save_cell_files(
    found: Sequence[Cell], frequency: float, table: Path | None, plot: Path | None
) -> None:
    """Write phase and loss against frequency, as a table and as a picture."""
    band = _band(found, frequency)
    if table is not None:
        sizes = [1e3 * (cell.sheet.patch or np.nan) for cell in found]
        blocks = (
            {"patch_mm": s, "freq_hz": band} | c.response(band)
            for s, c in zip(sizes, found, strict=True)
        )
        write_table(table, blocks)
    if plot is not None:
        from ...pictures.resonator import save_cells

        save_cells(plot, found, band, frequency)


def _sized(text: str) -> tuple[float | None, str]:
    size, mark, source = text.partition("=")
    if not mark or Path(text).is_file():
        return None, text
    return quantity("the patch's size", size, "length"), source


def _band(found: Sequence[Cell], frequency: float) -> RealArray:
    hertz = [resonance.frequency for cell in found for resonance in cell.used]
    hertz += [frequency * (1 - _BAND), frequency * (1 + _BAND)]
    return np.linspace(min(hertz), max(hertz), 401).round()
