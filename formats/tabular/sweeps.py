"""A sweep as columns of numbers, as analysers, scripts and spreadsheets write them."""

import re
from dataclasses import replace

import numpy as np

from ...core import UNITS, InputError, RealArray, Trace
from .columns import Columns, likely_unit
from .names import HERTZ, READINGS, Meaning, meaning_of, meanings_of, nearest_meaning
from .raw_table import RawTable
from .readings import Readings

#: What the columns beside the frequency may be called, with the names that they stand for.
_GIVEN = {"re": "re", "im": "im", "rad": "phase rad", "deg": "phase deg", "loss": "loss db"}
_GIVEN |= {"db": "amp db", "mag": "amp", "power": "power linear", "-": "-"}
_LOSS = re.compile(r"(?i)\b(loss|rl)\b")
_MANY_REPEATS = 0.25  # of the rows


def sweep_of(
    table: RawTable, parameter: str, unit: str | None, given: str | None
) -> tuple[Trace, list[str]]:
    """Return the trace, and notes on what neither the header nor the arguments say."""
    table, meanings = (
        replace(table, columns=[*table.columns], notes=[*table.notes]),
        _meanings(table.names),
    )
    first = next((n for n, meaning in enumerate(meanings) if meaning.role == "freq"), None)
    numeric = [n for n in range(len(meanings)) if table.is_numeric(n) and not table.is_empty(n)]
    if len(numeric) < 2:
        raise table.lacks(["a sweep needs a column of frequencies, and one of readings"])
    first = numeric[0] if first is None else first
    others, names = [n for n in numeric if n != first], list(table.names)
    if given is not None or not any(meaning.role in READINGS for meaning in meanings):
        words = _guessed(table, others) if given is None else _stated(given, len(others))
        for index, word in zip(others, words + ["-"] * len(others), strict=False):
            (meanings[index],), names[index] = _meanings([_GIVEN[word]]), _GIVEN[word]
            if (
                (own := nearest_meaning(table.names[index], [meanings[index].role or "freq"]).unit)
                and word in ("deg", "rad")
                and own != word
            ):
                raise table.lacks([f"{table.name(index)} is in {own}, and --columns says {word}"])
    for index in (n for n in others if _LOSS.search(names[n].replace("_", " "))):
        table.columns[index] = -np.abs(table.columns[index])
    meanings[first] = Meaning("freq", _unit(table, first, meanings[first].unit, unit))
    columns = Columns(table, None, meanings)
    readings = Readings(columns)
    with np.errstate(all="ignore"):
        hertz, groups = (
            table.numbers(first) * UNITS["frequency"][meanings[first].unit or ""],
            readings.groups(parameter),
        )
        columns.check()
        value = readings.values(groups[0])
    columns.check()
    table.require(
        np.isfinite(hertz + value), "a number is missing or not finite. Correct or delete the row"
    )
    # A level and a phase beside the two parts are the same reading again.
    columns.used.update([first, *groups[0].columns.values()], others if given else ())
    _check_repeats(columns, hertz, [n for n in others if n not in columns.used])
    columns.note_unused()
    has_phase = "re" in groups[0].columns or np.imag(value).any()
    return Trace.create(hertz, value if has_phase else np.abs(value)), columns.notes


def repeats_in(hertz: RealArray) -> list[str]:
    """Return a note if some frequencies come more than once."""
    extra = len(hertz) - len(np.unique(hertz))
    return [f"{extra} rows repeat a frequency, and are averaged with the first."] * bool(extra)


def _meanings(names: list[str]) -> list[Meaning]:
    """An analyser names its traces freely, so unknown words do not count here."""
    found = []
    for name, among in zip(names, meanings_of(names), strict=True):
        own = meaning_of(name) if among.role == "az" else among
        if _LOSS.search(name.replace("_", " ")):
            own = replace(own, role="amp", unit="db")
        own = own if own.role else nearest_meaning(name, ("re", "im", "phase", "amp", "freq"))
        is_magnitude = re.search(r"(?i)mag|mg|amp|abs", name)
        found.append(
            replace(own, usual_unit="linear", tag=None) if is_magnitude else replace(own, tag=None)
        )
    return found


def _stated(given: str, count: int) -> list[str]:
    words = [word.strip().lower() for word in given.split(",")]
    if len(words) > count or set(words) - set(_GIVEN):
        raise InputError(
            f"name its {count} columns beside the frequency from {', '.join([*_GIVEN][:-1])} and - "
            "for none, as in --columns db,deg"
        )
    return words


def _guessed(table: RawTable, others: list[int]) -> list[str]:
    if len(others) > 2:
        raise InputError("its columns have no names. Give them as in --columns re,im,-,-")
    values = [np.nan_to_num(table.numbers(index)) for index in others]
    words = ["db" if values[0].min() < 0 else "mag"]
    if len(others) == 2:
        words = [*words, "deg"] if np.abs(values[1]).max() > np.pi else ["re", "im"]
    table.notes.append(f"its columns are taken as {','.join(words)}. If not, give --columns.")
    return words


def _unit(table: RawTable, index: int, own: str | None, given: str | None) -> str:
    if given is not None and given.lower() not in HERTZ:
        raise InputError(f"the unit {given!r} is not one of {', '.join(UNITS['frequency'])}")
    own = own or nearest_meaning(table.names[index], ["freq"]).unit
    if own and given and own != HERTZ[given.lower()]:
        raise table.lacks(
            [f"{table.name(index)} is in {own}, and the flag says {given}: leave it out"]
        )
    if (unit := own if own in UNITS["frequency"] else given and HERTZ[given.lower()]) is None:
        unit = likely_unit(table.numbers(index))
        table.notes.append(
            f"its frequencies are taken as {unit}. If not, name the unit in the header."
        )
    return unit


def _check_repeats(columns: Columns, hertz: RealArray, unused: list[int]) -> None:
    distinct = len(np.unique(hertz))
    if unused and distinct < (1 - _MANY_REPEATS) * len(hertz):
        need = f"its {len(hertz)} rows have only {distinct} frequencies, so it holds several sweeps"
        raise columns.table.lacks([f"{need}. Save one of them by itself"])
    columns.notes += repeats_in(hertz)
