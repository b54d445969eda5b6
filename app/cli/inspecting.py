"""The work of ``nfrange plan`` and ``nfrange info``."""

from pathlib import Path

from ...core import InputError
from ...formats import TableMapping
from ...sequences import Plan, Sequence
from ..files.description import describe
from ..files.station_files import load_station
from ..text.summaries import info_rows, offer_words, plan_rows
from .output import note, print_json, print_rows


def plan(sequence: Path, station: Path | None, as_json: bool) -> None:
    """Report a plan, and then refuse it if it has problems."""
    wanted, bench = Sequence.load(sequence), load_station(station) if station else None
    planned = Plan.of(wanted, bench)
    summary = planned.summary(bench)
    if as_json:
        print_json(summary)
    else:
        print_rows(plan_rows(planned, summary) | ({} if bench else {"Duration": "give --station"}))
    for warning in summary["warnings"]:
        note(f"Warning: {warning}")
    for offer in () if as_json else summary["offers"]:
        print(f"{offer_words(offer)} To take it, set {offer['key']} = true.")
    if summary["problems"]:
        raise InputError(f"{sequence} cannot be measured. {' '.join(summary['problems'])}")


def info(path: Path, mapping: TableMapping | None, as_json: bool) -> None:
    """Report what a file holds."""
    facts = describe(path, mapping)
    for message in facts.get("notes", ()):
        note(f"Note: {message}")
    if as_json:
        print_json(facts)
        return
    print_rows(info_rows(facts))
