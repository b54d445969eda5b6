"""Touchstone files, also as people have edited them."""

import io
import re
import warnings

import numpy as np

from ..core import InputError, Trace
from .tabular.cells import spelling_of
from .tabular.raw_table import without_overrange
from .tabular.sweeps import repeats_in

_NOISE_NUMBERS = 5


def read_touchstone(text: str, suffix: str, row: int, column: int) -> tuple[Trace, list[str]]:
    """Return one S-parameter, whose ports count from 0, with notes on what was left out."""
    # Not skrf.Network, which would first try to unpickle the file.
    from skrf.io.touchstone import Touchstone

    text, ports, notes = _mended(text, suffix)
    file = io.StringIO(text)
    file.name = f"trace.s{ports}p" if ports else "trace.ts"
    try:
        with warnings.catch_warnings(action="ignore"):
            frequency, matrices = Touchstone(file).get_sparameter_arrays()
    except Exception as error:  # it raises whatever a bad line happens to cause
        raise InputError(f"it is not a valid Touchstone file: {error}") from None
    if len(frequency) == 0:
        raise InputError("it has no rows of numbers")
    if matrices.shape[1] == 1:  # analysers save any single trace so
        row = column = 0
    if max(row, column) >= matrices.shape[1]:
        raise InputError(f"it has {matrices.shape[1]} ports, and so no S{row + 1}{column + 1}")
    values = matrices[:, row, column]
    is_sound = np.isfinite(values + frequency)
    if lost := int(np.sum(~is_sound)):
        if 2 * lost > len(values):
            raise InputError(f"{lost} of its {len(values)} rows lack a finite number")
        notes.append(f"{lost} of {len(values)} rows lack a finite number, and are left out.")
    frequency, values = frequency[is_sound], values[is_sound]
    # A scalar analyser writes an angle of zero throughout.
    trace = Trace.create(frequency, values if np.iscomplex(values).any() else np.real(values))
    return trace, notes + repeats_in(frequency)


def touchstone_text(trace: Trace) -> str:
    """Return a one-port file. Magnitudes alone have an angle of zero, as from a scalar analyser."""
    rows = zip(trace.frequency, trace.value.real, trace.value.imag, strict=True)
    return "# Hz S RI R 50\n" + "".join(f"{f:.15g} {re:.12g} {im:.12g}\n" for f, re, im in rows)


def _mended(text: str, suffix: str) -> tuple[str, int | None, list[str]]:
    """Return the text as the standard has it, and its ports unless it states them itself."""
    lines, rows, notes = text.split("\n"), dict[int, np.ndarray](), []
    data = {
        n: bare
        for n, line in enumerate(lines)
        if re.match(r"[^#\[]", bare := line.partition("!")[0].strip())
    }
    has_points = any("." in line for line in data.values())
    for number, line in data.items():
        is_listed = has_points or not re.search(r"[\s;]", line) or ", " in line
        rows[number] = without_overrange(
            _numbers(re.split(r"[\s;,]+" if is_listed else r"[\s;]+", line), number)
        )
        lines[number] = " ".join(map(repr, rows[number].tolist()))
    lines = [
        re.sub(r"(?<=\d),(?=\d)", ".", line) if line.lstrip()[:1] == "#" else line for line in lines
    ]
    if re.search(r"(?im)^\s*\[version\]", text):
        return "\n".join(lines), None, notes
    widths = {len(each) for each in rows.values()}
    named = re.fullmatch(r"(?i)\.s(\d{1,2})p", suffix)
    ports = (
        1 if widths == {3} else 2 if widths - {_NOISE_NUMBERS} == {9} else named and int(named[1])
    )
    if not ports:
        raise InputError(
            "its rows do not show how many ports it has. Give it an ending such as .s3p"
        )
    if ports == 2 and 9 in widths:
        # A frequency that drops would be taken for the start of the noise parameters.
        if odd := [n for n, each in rows.items() if len(each) not in (9, _NOISE_NUMBERS)]:
            raise InputError(
                f"line {odd[0] + 1} has {len(rows[odd[0]])} numbers, and two ports need 9"
            )
        order = sorted((n for n in rows if len(rows[n]) == 9), key=lambda n: rows[n][0])
        notes += [f"its {len(rows) - len(order)} rows of noise parameters are not used."] * (
            len(order) < len(rows)
        )
        lines = [line for n, line in enumerate(lines) if n not in rows] + [lines[n] for n in order]
    elif ports == 1 and (odd := [n for n, each in rows.items() if len(each) != 3]):
        raise InputError(f"line {odd[0] + 1} has {len(rows[odd[0]])} numbers, and one port needs 3")
    return "\n".join(lines), ports, notes


def _numbers(cells: list[str], index: int) -> np.ndarray:
    try:
        return np.array([float(cell) for cell in cells if cell])
    except ValueError:
        spelled = [spelling_of(cell) for cell in cells if cell]
    try:
        return np.array(
            [
                float(
                    s.parts[0].replace(",", ".") if s and len(s.parts) == 1 and not s.unit else ""
                )
                for s in spelled
            ]
        )
    except ValueError:
        raise InputError(
            f"it is not a valid Touchstone file: line {index + 1} is no row of numbers"
        ) from None
