"""Near fields as a source for Feko, HFSS or CST. None of these was ever opened in its solver."""

import io
import zipfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from ...core import ComplexArray, InputError
from ...core.sheet import FieldSheet
from .lines import write_rows

#: The name and the content of each file of one source.
Files = Iterator[tuple[Path, bytes]]

_KINDS = {"E": ("Electric", ".efe", "V/m"), "H": ("Magnetic", ".hfe", "A/m")}
_SOLVERS = {".efe": "Feko", ".hfe": "Feko", ".nfd": "HFSS", ".nfs": "CST"}
SOURCE_ENDINGS = tuple(_SOLVERS)


def source_files(path: Path, sheets: Sequence[FieldSheet], remark: str) -> dict[Path, bytes]:
    """Return the files for one plane or the six faces of a box, in the format of a name."""
    writers: dict[str, Callable[..., Files]] = {"Feko": _feko, "HFSS": _hfss, "CST": _cst}
    return dict(writers[solver_of(path)](path, sheets, " ".join(remark.split())))


def solver_of(path: Path) -> str:
    """Return the solver for which a name ends."""
    return _SOLVERS[path.suffix.lower()]


def _face_of(sheet: FieldSheet, sheets: Sequence[FieldSheet]) -> str:
    side = "max" if sheet.lines[sheet.normal][0] > 0 else "min"
    return f"-{'xyz'[sheet.normal]}{side}" * (len(sheets) > 1)


def _rows(*columns: np.ndarray) -> str:
    write_rows(text := io.StringIO(), [part for each in columns for part in each.T])
    return text.getvalue()


def _feko(path: Path, sheets: Sequence[FieldSheet], remark: str) -> Files:
    """A Cartesian request for each face and each field."""
    for sheet in sheets:
        counts = zip("XYZ", map(len, sheet.lines), strict=True)
        grid = "".join(f"#No. of {axis} Samples: {count}\n" for axis, count in counts)
        for letter, field in sheet.fields.items():
            kind, ending, _ = _KINDS[letter]
            parts = (f"{part}({letter}{axis})" for axis in "xyz" for part in ("Re", "Im"))
            titles = " ".join(f'"{title}"'.rjust(17) for title in (*"XYZ", *parts))
            text = (
                f"##File Type: {kind} near field\n##File Format: 4\n##Source: nfrange\n"
                f"** {remark}\n\n#Request Name: NearField1\n#Frequency: {sheet.frequency:.11E}\n"
                f"#Coordinate System: Cartesian\n{grid}#Result Type: {kind} Field Values\n"
                f"#No. of Header Lines: 1\n#{titles}\n{_rows(sheet.position, field)}"
            )
            name = path.with_name(path.stem + _face_of(sheet, sheets) + ending)
            yield name, text.encode("ascii", "replace")


def _hfss(path: Path, sheets: Sequence[FieldSheet], _: str) -> Files:
    """The data of a box, and the descriptor that HFSS opens."""
    if len(sheets) < 6 or any(len(sheet.fields) < 2 for sheet in sheets):
        raise InputError(
            f"{path}: HFSS takes both fields on a closed box, and this is one plane. Save it as "
            ".efe for Feko or .nfs for CST"
        )
    if not path.name.isascii() or {'"', "'"} & set(path.name):
        raise InputError(f"{path}: HFSS needs a name of plain letters, with no quotes")
    position, hertz = np.vstack([sheet.position for sheet in sheets]), sheets[0].frequency
    fields = np.vstack([np.hstack([*sheet.fields.values()]) for sheet in sheets])
    rows = (", ".join(row.split()) for row in _rows(position, fields).splitlines())
    names = ", ".join(f"{f}{axis}(real, imag)" for f in "EH" for axis in "xyz")
    body = "".join(f"{number}, {row}\n" for number, row in enumerate(rows, start=1))
    yield path, f"#Index, X, Y, Z, {names}\nFrequencies 1\nFrequency {hertz:.11e}\n{body}".encode()
    low, high = position.min(axis=0), position.max(axis=0)
    centre, size = (
        ",".join(f"{1e3 * x:.9g}mm" for x in each) for each in ((low + high) / 2, high - low)
    )
    keys = {"type": "nfd", "fields": "EH", "fsweep": f"{hertz:.12g}Hz", "geometry": "box"}
    lines = "".join(f"\t{k}='{v}'\n" for k, v in (keys | {"center": centre, "size": size}).items())
    descriptor = (
        f"$begin 'NearFieldHeader'\n{lines}$end 'NearFieldHeader'\n$begin 'NearFieldData'\n"
        f'\tFreqData("{hertz:.12g}Hz","{path.name}")\n$end \'NearFieldData\'\n'
    )
    yield path.with_suffix(".and"), descriptor.encode()


def _cst(path: Path, sheets: Sequence[FieldSheet], remark: str) -> Files:
    """An archive as in IEC TR 61967-1-1, with two files for each tangential component."""
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for sheet in sheets:
            for letter, field in sheet.fields.items():
                for axis in sorted({0, 1, 2} - {sheet.normal}):
                    component = letter + "xyz"[axis]
                    name = component + _face_of(sheet, sheets)
                    archive.writestr(f"{name}.xml", _scan_xml(name, component, sheet, remark))
                    values: ComplexArray = field[:, [axis]]
                    archive.writestr(f"{name}.dat", _rows(sheet.position, values))
    yield path, content.getvalue()


def _scan_xml(name: str, component: str, sheet: FieldSheet, remark: str) -> bytes:
    def fill(parent: Element, children: dict) -> Element:
        for tag, value in children.items():
            if isinstance(value, dict):
                fill(SubElement(parent, tag), value)
            else:
                SubElement(parent, tag).text = value
        return parent

    measurement = {"Unit": _KINDS[component[0]][2]} | {f"Unit_{axis}": "m" for axis in "xyz"}
    data = {
        "Coordinates": "xyz",
        "Frequencies": {"Unit": "Hz", "List": f"{sheet.frequency:.12g}"},
        "Measurement": measurement | {"Format": "ri", "Data_files": f"{name}.dat"},
    }
    head = {"Nfs_ver": "1.0", "Filename": f"{name}.xml", "File_ver": "1", "Source": "nfrange"}
    parts = {"Notes": remark, "Probe": {"Field": component}, "Data": data}
    indent(root := fill(Element("EmissionScan"), head | parts))
    return tostring(root, "utf-8", xml_declaration=True)
