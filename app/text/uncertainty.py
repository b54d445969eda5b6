"""The uncertainty of a result in words: its figures' intervals, and its budget."""

import math

from ...processing import FarField, Term
from ...processing.uncertainty.budget import Budget

PLUS_MINUS = "\N{PLUS-MINUS SIGN}"
COVERAGE_WORDS = "about 95 % (k = 2)"

_COMPLETION = "Run nfrange assess, and state the other errors under [tolerances] in the range file."
_NO_END_DB = 99.0  # an interval that reaches this far has no end on that side


def rounded_up(value: float, digits: int) -> str:
    """Write an uncertainty, which must never look smaller than it is."""
    return f"{math.ceil(value * 10**digits - 1e-6) / 10**digits:.{digits}f}"


def plus_minus(result: FarField, key: str, digits: int) -> str:
    """Return the words that follow a figure whose interval is symmetric, if it has one."""
    ends = result.intervals.get(key)
    return f" {PLUS_MINUS} {rounded_up((ends[1] - ends[0]) / 2, digits)}" if ends else ""


def ratio_words(result: FarField, key: str, value: float | None, digits: int = 1) -> str:
    """Return a ratio in dB with its interval. One that is lost in its error gets only a bound."""
    if value is None or (ends := result.intervals.get(key)) is None:
        return "none" if value is None else f"{value:z.{digits}f} dB"
    if ends[0] < -_NO_END_DB:
        return f"below {ends[1]:.1f} dB"
    if ends[1] > _NO_END_DB:
        return f"above {ends[0]:.1f} dB"
    return f"{value:z.{digits}f} dB ({ends[0]:.{digits}f} to {ends[1]:.{digits}f})"


def left_out_words(result: FarField) -> str:
    """Return what the uncertainty leaves out, or nothing if its budget is whole."""
    *others, last = result.budget.left_out(with_gain=result.has_level) or [""]
    return f"{', '.join(others)} and {last}" if others else last


def caution_words(result: FarField) -> str:
    """Return the same as a sentence, which is shorter while nothing is known of the range."""
    is_known = any(term.source in ("declared", "surveyed") for term in result.budget)
    words = left_out_words(result)
    return words and f"That leaves out {words if is_known else 'the errors of the range'}."


def advice_rows(result: FarField) -> dict[str, str]:
    """Return what to improve first: the largest term of the pattern, and of any gain."""
    largest = {"the pattern": result.budget.terms[0]} if result.budget else {}
    if largest and result.has_level:
        largest["the gain"] = result.budget.largest_in_gain
        if largest["the gain"] is largest["the pattern"]:
            largest = {"pattern and gain": largest["the gain"]}
    rows = {"To complete the budget": _COMPLETION} if left_out_words(result) else {}
    return rows | {
        f"To improve {what}": f"The largest term is {term.name}. {term.remedy}"
        for what, term in largest.items()
    }


def budget_table(budget: Budget) -> list[list[str]]:
    """Return a header, and a row for each term, the largest first."""

    def row(term: Term) -> list[str]:
        how = f"within {term.part_of}" if term.part_of else term.source
        size = term.pattern_error_db
        pattern = "" if size is None else "below -99" if size < -_NO_END_DB else f"{size:.0f}"
        gain = "" if term.gain_db is None or term.part_of else f"{term.gain_db:.3f}"
        name = term.name[:1].upper() + term.name[1:]
        return [str(term.nist_term or ""), name, how, pattern, gain, term.remedy]

    header = ["NIST", "Term", "Sized", "Pattern (dB)", "Gain (dB, k = 1)", "What helps"]
    total = ["", "All together", "", f"{budget.total_db:.0f}", f"{budget.gain_db:.3f}", ""]
    return [header, total, *map(row, budget)]
