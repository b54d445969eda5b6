"""Reports go to standard output; progress and warnings go to standard error."""

import json
import sys
from collections.abc import Mapping, Sequence
from typing import Any

from ...processing import FarField
from ..wording import figures, headline


def note(message: str) -> None:
    """Tell the user something that is not part of the report."""
    print(message, file=sys.stderr, flush=True)


def print_json(report: Mapping[str, Any]) -> None:
    """Print one JSON object."""
    print(json.dumps(report, indent=2))


def print_rows(rows: Mapping[str, str], indent: str = "") -> None:
    """Print labels and values in two columns."""
    print_table([(indent + label, value) for label, value in rows.items()])


def print_table(rows: Sequence[Sequence[str]]) -> None:
    """Print columns, each as wide as its longest cell."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def print_results(results: list[FarField], as_json: bool, **others: Any) -> None:
    """Report far fields. `others` are further keys for the JSON object."""
    if as_json:
        print_json({**others, "results": [result.summary() for result in results]})
    for result in results:
        if not as_json:
            print(headline(result))
            print_rows(figures(result), indent="  ")
            for reason in result.reasons:
                print(f"  {reason}")
        elif result.reasons:
            note(" ".join([f"{headline(result)}.", *result.reasons]))
    sys.stdout.flush()
    for warning in dict.fromkeys(warning for result in results for warning in result.warnings):
        note(f"Note: {warning}")
