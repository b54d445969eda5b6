"""The work of ``nfrange plan`` and ``nfrange info``."""

import re
from contextlib import suppress
from pathlib import Path

from ...core import InputError
from ...formats import HeaderError, TableMapping, read_table
from ...formats.advice import working_keys
from ...sequences import Plan, Sequence
from ..analysis.prediction import predict
from ..files.description import describe
from ..files.station_files import load_station
from ..text.summaries import info_rows, offer_words, plan_rows
from ..text.wording import table_lines
from .output import note, print_budget, print_json, print_rows

_SHOWN_COLUMNS = 9


def plan(sequence: Path, station: Path | None, with_budget: bool, as_json: bool) -> None:
    """Report a plan, and then refuse it if it has problems."""
    wanted, bench = Sequence.load(sequence), load_station(station) if station else None
    planned = Plan.of(wanted, bench)
    summary = planned.summary(bench)
    predictions = predict(planned, bench) if with_budget and not summary["problems"] else []
    if with_budget:
        summary["predictions"] = [each.summary() for each in predictions]
    if as_json:
        print_json(summary)
    else:
        print_rows(plan_rows(planned, summary) | ({} if bench else {"Duration": "give --station"}))
    for each in () if as_json else predictions:
        print(f"\n{each.headline}")
        print_rows(each.rows, indent="  ")
        print_budget(each.result)
    for warning in summary["warnings"]:
        note(f"Warning: {warning}")
    for offer in () if as_json else summary["offers"]:
        print(f"{offer_words(offer)} To take it, set {offer['key']} = true.")
    if summary["problems"]:
        raise InputError(f"{sequence} cannot be measured. {' '.join(summary['problems'])}")


def info(path: Path, mapping: TableMapping | None, as_json: bool) -> None:
    """Report what a file holds."""
    try:
        facts = describe(path, mapping)
    except HeaderError:
        _show_the_way(path, mapping or TableMapping())
        raise
    for message in facts.get("notes", ()):
        note(f"Note: {message}")
    if as_json:
        print_json(facts)
        return
    print_rows(info_rows(facts))


def _show_the_way(path: Path, mapping: TableMapping) -> None:
    """Show how a refused file was understood, and a command with which it has been read."""
    with suppress(InputError):
        table, shown = read_table(path, mapping), slice(_SHOWN_COLUMNS)
        names = [table.name(index) for index in range(len(table.names))]
        first = f"{table.line_word} {table.lines[0]}"
        note(f"{path} has {len(table)} rows of {len(names)} columns, from {first}:")
        for line in table_lines([["", *row[shown]] for row in (names, *table.first_rows(3))]):
            note(line)
    if keys := working_keys(path, mapping):
        flags = [f"--{key.replace('_', '-')} {_quoted(str(value))}" for key, value in keys.items()]
        more = " and your flags" * bool(mapping.as_table())
        note(f"It can be read with this command{more}. Its values are only examples:")
        note(f"  nfrange info {_quoted(str(path))} {' '.join(flags)}")


def _quoted(word: str) -> str:
    """Quote a word in the way that the shells of both Windows and Unix take."""
    return word if re.fullmatch(r"[\w.,:/=-]+", word) else f'"{word}"'
