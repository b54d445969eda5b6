"""The work of ``nfrange plan`` and ``nfrange info``."""

from pathlib import Path

from ...core import InputError
from ...formats import TableMapping
from ...sequences import Plan, Sequence
from ..analysis.prediction import predict
from ..files.description import describe
from ..files.station_files import load_station
from ..text.summaries import info_rows, offer_words, plan_rows
from .output import note, print_budget, print_json, print_rows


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
    facts = describe(path, mapping)
    for message in facts.get("notes", ()):
        note(f"Note: {message}")
    if as_json:
        print_json(facts)
        return
    print_rows(info_rows(facts))
