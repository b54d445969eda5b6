"""Tables of numbers that the product writes: far-field patterns and aperture fields."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from ..core import ComplexArray, Pattern, RealArray
from .files import whole_file


def write_table(path: Path, blocks: Iterable[Mapping[str, np.ndarray]]) -> None:
    """Write blocks of equal columns as one CSV file, which appears whole or not at all."""
    with whole_file(path, "ascii") as file:
        for index, columns in enumerate(blocks):
            cells = np.column_stack([c.ravel() for c in np.broadcast_arrays(*columns.values())])
            header = "" if index else ",".join(columns)
            np.savetxt(file, cells, "%.12g", ",", header=header, comments="")


def write_pattern_table(path: str | Path, patterns: Iterable[Pattern]) -> None:
    """Write patterns, one direction a row. The column `valid` is 1 where the scan covers it."""
    blocks = (
        {
            "freq_hz": np.array(pattern.frequency),
            "theta_deg": pattern.theta_deg[:, None],
            "phi_deg": pattern.phi_deg,
            **_parts("etheta", pattern.e_theta),
            **_parts("ephi", pattern.e_phi),
            "valid": pattern.valid,
        }
        for pattern in patterns
    )
    write_table(Path(path), blocks)


def write_field_table(
    path: str | Path, fields: Iterable[tuple[float, RealArray, RealArray, ComplexArray]]
) -> None:
    """Write fields on a plane, each as hertz, x and y in metres, and (2, ny, nx) Ex and Ey."""
    blocks = (
        {
            "freq_hz": np.array(frequency),
            "x_mm": x * 1e3,
            "y_mm": y[:, None] * 1e3,
            **_parts("ex", values[0]),
            **_parts("ey", values[1]),
        }
        for frequency, x, y, values in fields
    )
    write_table(Path(path), blocks)


def _parts(name: str, values: ComplexArray) -> dict[str, np.ndarray]:
    return {f"{name}_re": values.real, f"{name}_im": values.imag}
