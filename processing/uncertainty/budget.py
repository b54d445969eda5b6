"""The error budget of a result: its terms, and their sum."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ...core import to_db
from .comparison import Comparison, Error
from .solution import Solution
from .terms import Cause


@dataclass(frozen=True)
class Term:
    """One source of error in a result.

    Attributes
    ----------
    code
        The name for programs to test, such as ``"noise"``. Every release keeps it.
    nist_term
        Its number among the 18 terms of NIST's assessment, or None if it is not one of them.
    pattern_error_db
        The largest error that it causes in the pattern, in dB relative to the peak.
    gain_db
        The error that it causes in the level of the beam's peak, in dB, or None if that was not
        evaluated.
    source
        How it was sized. ``"fitted"`` means from the scan itself.
    remedy
        What makes it smaller.
    """

    code: str
    nist_term: int | None
    pattern_error_db: float | None
    gain_db: float | None
    source: Literal["fitted", "surveyed", "declared", "not evaluated"]
    remedy: str


@dataclass(frozen=True)
class Budget:
    r"""The errors of a result, term by term. Iterate over it, or index it with a term's code.

    The terms are taken to be independent, so their pattern errors :math:`e_i` add in power:

    .. math:: e = \min\left(1, \sqrt{\textstyle\sum_i e_i^2}\right)

    Attributes
    ----------
    terms
        The terms that apply to the result, with the largest first.
    total_db
        Their sum :math:`20 \log_{10} e`. It is the result's uncertainty, unless a finding
        invalidates the estimate.
    """

    terms: tuple[Term, ...] = ()
    total_db: float = 0.0

    def __iter__(self) -> Iterator[Term]:
        return iter(self.terms)

    def __len__(self) -> int:
        return len(self.terms)

    def __contains__(self, item: object) -> bool:
        return any(item in (term, term.code) for term in self.terms)

    def __getitem__(self, code: str) -> Term:
        return {term.code: term for term in self.terms}[code]

    def summary(self) -> list[dict[str, Any]]:
        """Return plain values, under the keys of ``budget`` in ``nfrange transform --json``."""
        return [dict(vars(term)) for term in self.terms]


def errors_by_cause(solution: Solution, comparison: Comparison) -> dict[Cause, Error]:
    """Size every term that applies to a solution."""
    errors = {
        cause: Error.largest(*comparison.errors_of(fields))
        for cause, fields in solution.alternatives.items()
    }
    for cause in Cause:
        if cause.value.estimate and (error := cause.value.estimate(comparison)):
            errors[cause] = error
    return errors | {cause: Error(size) for cause, size in solution.errors.items()}


def budget_of(errors: Mapping[Cause, Error]) -> Budget:
    """Return the budget of the errors that were sized."""
    terms = (
        Term(
            cause.code,
            cause.value.nist_term,
            float(to_db(error.pattern)),
            error.gain_db,
            cause.value.source,
            cause.value.finding.remedy,
        )
        for cause, error in sorted(errors.items(), key=lambda pair: -pair[1].pattern)
    )
    # No error can exceed the peak by much, so 1 is the most.
    total = min(float(np.linalg.norm([error.pattern for error in errors.values()])), 1.0)
    return Budget(tuple(terms), float(to_db(total)))
