"""What a user supplies where a file does not say: by flags, in a mapping file or in a dialog."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, field_validator

from ...core import (
    MOST_SAMPLES,
    Frequencies,
    InputError,
    Length,
    RealArray,
    Samples,
    Settings,
    format_frequency,
    named_file,
)
from ...core.settings import Point, Sides
from .cells import DecimalMark
from .levels import LEVELS, common_level, level_in
from .names import READINGS, Meaning, meaning_of, meanings_of, plain, taken_as

_SAME_FREQUENCY = 1e-3
_SKIP, _AND_SO_ON = "-", "..."
_PROBES = ("x", "y", "z", "theta", "phi", "az", "el", "h", "v")


def _in_any_case(*choices: str) -> BeforeValidator:
    by_lower = {choice.lower(): choice for choice in choices}
    return BeforeValidator(lambda text: by_lower.get(str(text).lower(), text))


def _level(text: Any) -> Any:
    unit, rest = level_in(plain(str(text)))
    return unit if unit and not rest.strip(" )") else str(text).lower()


_Level = Literal[
    "db", "linear", "power", "dBm", "dBW", "W", "mW", "uW", "V", "mV", "uV", "dBV", "dBmV", "dBuV",
    "V/m", "mV/m", "uV/m", "dBV/m", "dBmV/m", "dBuV/m", "V/m rms", "dBuV/m rms", "W/m2", "mW/cm2",
]  # fmt: skip


def _axes(text: str) -> str:
    names = [name.strip().removeprefix("+") for name in text.lower().split(",")]
    letters = [name.removeprefix("-") for name in names]
    if len(names) not in (2, 3) or not set(letters) <= set("xyz") or len(set(letters)) < len(names):
        raise InputError("name the file's axes that become x, y and perhaps z, as in y,-x")
    return ",".join([*names, *sorted(set("xyz") - set(letters))])


def _counts(value: Any) -> Any:
    return re.split("[xX\N{MULTIPLICATION SIGN}]", value) if isinstance(value, str) else value


_Count = Annotated[int, Field(ge=2, le=MOST_SAMPLES // 2)]


class TableMapping(Settings):
    r"""What a table of samples does not say by itself. It is the content of a mapping file.

    If the table states the same thing, a key either chooses among its samples or must agree with
    it.

    Attributes
    ----------
    columns
        A name for each column in turn, in place of the file's own. ``-`` skips a column. A last
        ``...`` repeats the readings before it for each further frequency. A column or a variable
        may also be named by itself, as in ``x_mm=posX``.
    length_unit
        The unit of the lengths, if their columns' names give none.
    frequency_unit
        The same for frequencies.
    amplitude_unit
        Whether the levels are ``db``, ``linear`` or a ``power``, or their unit, as in ``dBuV/m``.
    angle_unit
        Whether the angles are in ``deg`` or ``rad``.
    frequency
        The frequency of all samples. If the table states frequencies, these are the ones to keep.
    sweep
        The frequencies of the groups of readings in each row.
    distance
        The distance in metres from the aperture to the table's z = 0. If the table has no z or
        radius, it is the distance to its plane or sphere.
    polarisation
        The direction of the probe, or the component to keep of a whole vector field.
    conjugate
        Whether to reverse the sign of the phase.
    decimal
        The decimal mark: ``point`` or ``comma``.
    sheet
        The sheet of a workbook, or the variable that holds the table.
    positions
        For a folder of Touchstone files, the table of their positions.
    parameter
        The S-parameter to read, if there are several.
    grid
        For readings that have no positions, the number of points along x and along y.
    step
        The spacing of those points along x and y, in metres. A negative one runs backwards.
    start
        The first of those points. By default they are centred.
    fast
        The axis along which successive readings lie: ``x`` or ``y``.
    serpentine
        Whether every second line was scanned backwards.
    axes
        The file's axes that become x, y and z, as in ``y,-x``. The other keys refer to the latter.
    pair
        A second matrix, with the phases or the imaginary parts.
    magnetic
        The readings are of the magnetic field, or those of a file with both fields are to be read.
        They can be mapped, but not transformed.
    normal
        Keep the component across the plane too, where a file has all three.

    Examples
    --------
    >>> from pathlib import Path
    >>> from nfrange.formats import read_scan_table
    >>> _ = Path("scan.txt").write_text("0 0 -3.0 45\n10 0 -6.0 50\n")
    >>> mapping = TableMapping(
    ...     columns="x,y,amp_db,phase_deg",
    ...     length_unit="mm",
    ...     frequency="10 GHz",
    ...     distance="100 mm",
    ...     polarisation="y",
    ... )
    >>> read_scan_table("scan.txt", mapping).position.tolist()
    [[0.0, 0.0, 0.1], [0.01, 0.0, 0.1]]
    """

    columns: tuple[str, ...] = ()
    length_unit: (
        Annotated[Literal["mm", "cm", "m", "in", "um"], _in_any_case("mm", "cm", "m", "in", "um")]
        | None
    ) = None
    frequency: Frequencies | None = None
    frequency_unit: (
        Annotated[Literal["GHz", "MHz", "kHz", "Hz"], _in_any_case("GHz", "MHz", "kHz", "Hz")]
        | None
    ) = None
    sweep: Frequencies | None = None
    distance: Length | None = None
    polarisation: (
        Annotated[
            Literal["x", "y", "z", "theta", "phi", "az", "el", "h", "v"], _in_any_case(*_PROBES)
        ]
        | None
    ) = None
    amplitude_unit: Annotated[_Level, BeforeValidator(_level)] | None = None
    angle_unit: Annotated[Literal["deg", "rad"], _in_any_case("deg", "rad")] | None = None
    conjugate: bool = False
    decimal: DecimalMark | None = None
    sheet: str | None = None
    positions: Path | None = None
    parameter: str | None = None
    grid: Annotated[tuple[_Count, _Count], BeforeValidator(_counts)] | None = None
    step: Annotated[tuple[Length, Length], Sides(2)] | None = None
    start: Point | None = None
    fast: Annotated[Literal["x", "y"], _in_any_case("x", "y")] | None = None
    serpentine: bool = False
    axes: Annotated[str, AfterValidator(_axes)] | None = None
    pair: Path | None = None
    magnetic: bool = False
    normal: bool = False

    @field_validator("columns", mode="before")
    @classmethod
    def _check_columns(cls, value: Any) -> Any:
        if not isinstance(
            names := value.split(",") if isinstance(value, str) else value, list | tuple
        ):
            return value
        names = [str(name).strip() or _SKIP for name in names]
        if 0 < sum("=" in name for name in names) < len(names):
            raise InputError("name the columns in turn, or each as in x_mm=posX, but not both ways")
        given = [
            name.partition("=")[0] for name in names[: -1 if names[-1:] == [_AND_SO_ON] else None]
        ]
        for name, meaning in zip(given, meanings_of(given), strict=True):
            if name != _SKIP and meaning.role is None and meaning.component is None:
                raise InputError(
                    f"{name!r} names no column. Choose from x, y, z, r, theta, phi, az, el, freq, "
                    "pol, re, im, amp, amp_db, phase_deg, phase_rad, surface, state, - and a "
                    "last ..."
                )
        return names

    @field_validator("sweep", mode="before")
    @classmethod
    def _split_sweep(cls, value: Any) -> Any:
        is_range = isinstance(value, str) and ":" in value
        return (
            dict(zip(("start", "stop", "points"), value.split(":"), strict=False))
            if is_range
            else value
        )

    @field_validator("positions", "pair")
    @classmethod
    def _find(cls, name: Path | None, info: ValidationInfo) -> Path | None:
        return name and named_file(name, info)

    @field_validator("step")
    @classmethod
    def _check_step(cls, step: tuple[float, float] | None) -> tuple[float, float] | None:
        if step is not None and not all(step):
            raise InputError("it must not be zero")
        return step

    @property
    def is_by_name(self) -> bool:
        """Whether `columns` say which of the file's own names they stand for."""
        return any("=" in name for name in self.columns)

    @property
    def turn(self) -> RealArray:
        """The (3, 3) matrix from the file's axes to the antenna's."""
        names = (self.axes or "x,y,z").split(",")
        return (
            np.array([np.eye(3)["xyz".index(n[-1])] * (1 - 2 * (n[0] == "-")) for n in names]) + 0.0
        )

    def meanings(self, names: list[str]) -> list[Meaning]:
        """Return what each of a file's columns holds."""
        own = meanings_of(names)
        if not self.columns:
            return own
        given = self._given(names)
        found = dict(zip(given, meanings_of([*given.values()]), strict=True))
        found = {n: _over(new, names[n], own[n]) for n, new in found.items()}
        # What is named here takes the place of the file's own columns of that kind.
        taken = {meaning.role for meaning in found.values()}
        taken |= (
            set(READINGS)
            if taken & {"re", "im"} or any(m.component for m in found.values())
            else set()
        )
        taken |= {"re", "im"} if "amp" in taken else set()
        kept = [m if self.is_by_name and m.role not in taken else Meaning() for m in own]
        return [found.get(index, meaning) for index, meaning in enumerate(kept)]

    def skipped(self, names: list[str]) -> set[int]:
        """Return the indices of the columns that are skipped on purpose."""
        return (
            set()
            if self.is_by_name
            else {n for n, name in enumerate(self.columns[: len(names)]) if name == _SKIP}
        )

    def _given(self, names: list[str]) -> dict[int, str]:
        """Return the name that is given to each column, by its index."""
        if self.is_by_name:
            lower = [name.lower() for name in names]
            bare = [re.sub(r" \(.*\)$", "", name) for name in lower]
            found = {}
            for new, _, old in (name.partition("=") for name in self.columns):
                among = next(
                    (
                        each
                        for each in (names, lower, bare)
                        if {old.strip(), old.strip().lower()} & set(each)
                    ),
                    None,
                )
                if among is None:
                    raise InputError(
                        f"--columns names {old!r}, and it has {', '.join(names)[:300]}"
                    )
                found[
                    next(
                        n
                        for n, name in enumerate(among)
                        if name in (old.strip(), old.strip().lower())
                    )
                ] = new
            return found
        given = [name for name in self.columns if name != _AND_SO_ON]
        if len(given) > len(names):
            raise InputError(f"--columns names {len(given)} columns, and it has {len(names)}")
        if self.columns[-1] == _AND_SO_ON:
            given += [name for name in given if meaning_of(name).role in READINGS] * len(names)
        return dict(enumerate(given[: len(names)]))

    def chosen(self, samples: Samples) -> Samples:
        """Return the samples at the frequencies that are asked for."""
        if self.frequency is None or not len(samples):
            return samples
        there, kept = np.array(samples.frequencies), []
        for hertz in self.frequency:
            kept.append(nearest := there[np.argmin(np.abs(there - hertz))])
            if abs(nearest / hertz - 1) > _SAME_FREQUENCY:
                raise InputError(
                    f"it has no samples at {format_frequency(hertz)}. The nearest are at "
                    f"{format_frequency(nearest)}"
                )
        return (
            samples if len(set(kept)) == len(there) else samples[np.isin(samples.frequency, kept)]
        )


def _over(new: Meaning, name: str, own: Meaning) -> Meaning:
    """Return a given meaning, with what it leaves open taken from the column's own name."""
    if new.role is None:
        return new
    stated, unit = taken_as(new.role, name), new.unit
    if stated.unit == "in" and own.role != new.role:  # more often a word than an inch
        stated = replace(stated, unit=None)
    if stated.unit and unit and stated.unit != unit:
        unit = common_level(stated.unit, unit) if stated.unit in LEVELS else None
        if unit is None:
            raise InputError(
                f"{name} is in {stated.unit}, and --columns says {new.unit}. Name it without a "
                "unit, or correct the header"
            )
    tagged = stated if new.tag is None else new
    return replace(
        new,
        unit=unit or stated.unit,
        component=new.component or own.component,
        tag=tagged.tag,
        tag_unit=tagged.tag_unit,
        is_power=new.is_power or stated.is_power,
        is_magnetic=new.is_magnetic or stated.is_magnetic,
        is_eirp=new.is_eirp or stated.is_eirp,
    )
