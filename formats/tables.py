"""Tables of numbers that the product writes: patterns, figures, fields and excitations."""

import csv
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np

from ..core import ComplexArray, GridPattern, Layout, Pattern, RealArray
from .files import whole_file

#: The names of the further columns that a pattern table can have.
COMPONENTS = ("ludwig2", "ludwig3", "circular")

#: Columns that hold one number for a whole block, such as its frequency or its beam state.
Labels = Mapping[str, float]


def write_table(path: Path, blocks: Iterable[Mapping[str, Any]]) -> None:
    """Write blocks of equal columns as one CSV file, which appears whole or not at all."""
    with whole_file(path, "ascii") as file:
        for index, columns in enumerate(blocks):
            cells = np.column_stack([c.ravel() for c in np.broadcast_arrays(*columns.values())])
            header = "" if index else ",".join(columns)
            np.savetxt(file, cells, "%.12g", ",", header=header, comments="")


def write_rows(path: Path, rows: Sequence[Mapping[str, Any]]) -> None:
    """Write rows of numbers and text as one CSV file. None leaves its cell empty."""

    def cell(value: Any) -> Any:
        return inert(value) if isinstance(value, str) else value and f"{value:.12g}"

    # The mark at the start tells a spreadsheet how the text is encoded.
    is_plain = all(str(value).isascii() for row in rows for value in row.values())
    with whole_file(path, "ascii" if is_plain else "utf-8-sig") as file:
        csv.writer(file).writerows([rows[0], *(map(cell, row.values()) for row in rows)])


def inert(text: str) -> str:
    """Keep a spreadsheet from taking text for a formula."""
    text = " ".join(text.encode("utf-8", "replace").decode().split())
    is_number = text.lstrip("+-").replace(".", "", 1).isdigit()
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) and not is_number else text


def write_pattern_table(
    path: str | Path,
    patterns: Iterable[Pattern | GridPattern],
    components: Sequence[str] = (),
    copolar_deg: Iterable[float] | None = None,
    labels: Iterable[Labels] | None = None,
    unknown: Iterable[Collection[str]] | None = None,
) -> None:
    """Write patterns as a CSV table, with one direction in each row.

    The column ``valid`` is 1 where the scan covers the direction.

    Parameters
    ----------
    path
        The file.
    patterns
        The patterns, which follow each other in the table.
    components
        Further columns: any of ``ludwig2``, ``ludwig3`` and ``circular``.
    copolar_deg
        The co-polar direction of each pattern, for Ludwig's components. The default is 0, along x.
    labels
        For each pattern, further columns that hold one number, such as its beam state.
    unknown
        For each pattern, the further columns that its scan cannot tell, such as ``rhcp`` or
        ``axial_ratio_db``. They are written as ``nan``.
    """

    def block(
        pattern: Pattern | GridPattern, reference: float, label: Labels, gaps: Collection[str]
    ) -> dict[str, Any]:
        grid = pattern.grid
        columns: dict[str, Any] = {"freq_hz": pattern.frequency, **label}
        columns |= dict(zip(grid.names, (grid.first[:, None], grid.second), strict=True))
        if grid.kind != "theta-phi":
            columns |= dict(zip(("theta_deg", "phi_deg"), np.degrees(grid.angles), strict=True))
        columns |= _parts(etheta=pattern.e_theta, ephi=pattern.e_phi) | {"valid": pattern.valid}
        for name in components:
            if name == "circular":
                right, left = pattern.circular()
                columns |= _parts(rhcp=right, lhcp=left) | {
                    "axial_ratio_db": pattern.axial_ratio_db
                }
            else:
                co, cross = getattr(pattern, name)(reference)
                columns |= _parts(**{f"{name}_co": co, f"{name}_cross": cross})
        columns |= {name: np.nan for name in columns if name.startswith(tuple(gaps))}
        return {
            name: np.broadcast_to(c, grid.is_real.shape)[grid.is_real]
            for name, c in columns.items()
        }

    each = (copolar_deg or repeat(0.0), labels or repeat({}), unknown or repeat(()))
    write_table(Path(path), map(block, patterns, *each))


def write_field_table(
    path: str | Path,
    fields: Iterable[tuple[float, RealArray, RealArray, ComplexArray]],
    labels: Iterable[Labels] | None = None,
) -> None:
    """Write fields on a plane as a CSV table, with one point in each row.

    Parameters
    ----------
    path
        The file.
    fields
        For each field: the frequency in hertz, the grid lines x and y in metres, and the
        (2, ny, nx) Ex and Ey.
    labels
        For each field, further columns that hold one number.
    """
    blocks = (
        {"freq_hz": frequency, **label, "x_mm": x * 1e3, "y_mm": y[:, None] * 1e3}
        | _parts(ex=values[0], ey=values[1])
        for (frequency, x, y, values), label in zip(fields, labels or repeat({}), strict=False)
    )
    write_table(Path(path), blocks)


def write_vector_table(
    path: str | Path, blocks: Iterable[tuple[Labels, RealArray, Mapping[str, ComplexArray]]]
) -> None:
    """Write complex vector fields as a CSV table, with one point in each row.

    Parameters
    ----------
    path
        The file.
    blocks
        For each block: its labels, its (n, 3) positions in metres, and its (n, 3) vectors by their
        letter, such as ``e``.
    """
    columns = (
        {**labels, **dict(zip(("x_mm", "y_mm", "z_mm"), position.T * 1e3, strict=True))}
        | _parts(**{name + "xyz"[a]: v[:, a] for name, v in vectors.items() for a in range(3)})
        for labels, position, vectors in blocks
    )
    write_table(Path(path), columns)


def write_excitation_table(
    path: str | Path,
    layout: Layout,
    blocks: Iterable[tuple[Labels, ComplexArray, ComplexArray, Sequence[int]]],
) -> None:
    """Write the excitations of an array as a CSV table, with one element in each row.

    Parameters
    ----------
    path
        The file.
    layout
        The array's elements.
    blocks
        For each block: its labels, the found and the expected excitations, and the indices of the
        faulty elements.
    """
    index, (x, y) = np.arange(len(layout.names)), layout.position.T * 1e3
    columns = (
        {**labels, "element": index + 1, "x_mm": x, "y_mm": y}
        | _parts(found=found, expected=expected)
        | {"faulty": np.isin(index, faulty)}
        for labels, found, expected, faulty in blocks
    )
    write_table(Path(path), columns)


def write_mode_table(
    path: Path, blocks: Iterable[tuple[Labels, float, RealArray, RealArray]]
) -> None:
    """Write each block's labels, its metres for a degree, and its power by degree and by order."""
    columns = (
        {**labels, "index": (index := np.arange(len(by_degree))), "radius_mm": index * step * 1e3}
        | {"share_of_degree": by_degree, "share_of_order": by_order}
        for labels, step, by_degree, by_order in blocks
    )
    write_table(path, columns)


def write_figure_table(
    path: str | Path, rows: Sequence[Mapping[str, Any]], names: Sequence[str]
) -> None:
    """Write the named numbers of each row. None becomes ``nan``."""
    write_table(Path(path), [{n: np.array([row[n] for row in rows], float) for n in names}])


def _parts(**named: ComplexArray) -> dict[str, np.ndarray]:
    return {
        f"{name}_{part}": values
        for name, whole in named.items()
        for part, values in (("re", whole.real), ("im", whole.imag))
    }
