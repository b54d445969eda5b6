"""Reports go to standard output; progress and warnings go to standard error."""

import json
import sys
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import Any

from ...processing import Diagnosis, FarField, beam_coverage
from ...sequences import Notice
from ..text.figures import coverage_table, fault_rows, figures, pointing_table
from ..text.uncertainty import advice_rows, budget_table
from ..text.wording import headline, table_lines
from .signals import on_closed_output


def note(message: str) -> None:
    """Tell the user something that is not part of the report."""
    try:
        print(message, file=sys.stderr, flush=True)
    except OSError:
        on_closed_output(sys.stderr)


def tell(notice: Notice) -> None:
    """Show a warning, or what the operator must see to."""
    note(f"{'ATTENTION' if notice.needs_attention else 'Warning'}: {notice.message}")


def remind(reminders: Sequence[str]) -> None:
    """Show what the operator must see to after a scan."""
    for reminder in reminders:
        tell(Notice(reminder, needs_attention=True))


def print_json(report: Mapping[str, Any]) -> None:
    """Print one JSON object."""
    print(json.dumps(report, indent=2))


def print_rows(rows: Mapping[str, str], indent: str = "") -> None:
    """Print labels and values in two columns."""
    print_table([(indent + label, value) for label, value in rows.items()])


def print_table(rows: Sequence[Sequence[str]]) -> None:
    """Print columns, each as wide as its longest cell."""
    for line in table_lines(rows):
        print(line)


def print_budget(result: FarField) -> None:
    """Print the terms of a result's uncertainty, and what to improve first."""
    print()
    print_table([["", *row[:-1]] for row in budget_table(result.budget)])
    print()
    print_rows(advice_rows(result), indent="  ")


def print_results(
    results: list[FarField],
    as_json: bool,
    diagnoses: Sequence[Diagnosis] = (),
    with_budget: bool = False,
    **others: Any,
) -> None:
    """Report far fields, each with any diagnosis. `others` are further keys for the JSON object."""
    pairs = list(zip_longest(results, diagnoses))
    coverage = beam_coverage(results) if any(result.state for result in results) else []
    if as_json:
        entries = [r.summary() | ({"elements": d.summary()} if d else {}) for r, d in pairs]
        others |= {"coverage": [each.summary() for each in coverage]} if coverage else {}
        print_json({**others, "results": entries})
    for result, diagnosis in pairs:
        if not as_json:
            print(headline(result))
            print_rows(figures(result) | (fault_rows(diagnosis) if diagnosis else {}), indent="  ")
            for reason in result.reasons:
                print(f"  {reason}")
            if with_budget:
                print_budget(result)
        elif result.reasons:
            note(" ".join([f"{headline(result)}.", *result.reasons]))
    for table in (
        () if as_json else filter(None, [pointing_table(results), coverage_table(coverage)])
    ):
        print()
        print_table(table)
    sys.stdout.flush()
    for warning in dict.fromkeys(w for each in (*results, *diagnoses) for w in each.warnings):
        note(f"Note: {warning}")
