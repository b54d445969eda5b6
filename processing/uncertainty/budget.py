"""The error budget of a result: its terms, and their sum."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, Self

import numpy as np

from ...core import to_db
from ...core.arrays import NEPER_DB
from .figures import Spread
from .range_terms import RANGE_TERMS

Source = Literal["fitted", "surveyed", "declared", "not evaluated"]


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
        The largest error that it causes in the pattern, in dB relative to the peak. It is None if
        the term adds none, or was not evaluated.
    gain_db
        The standard uncertainty that it adds to the gain in dB, or None if it was not evaluated.
    source
        How it was sized: ``fitted`` from the scan itself, ``surveyed`` by measurements of the
        range, ``declared`` by its owner, or ``not evaluated``.
    remedy
        What makes it smaller, or how to have it evaluated.
    name
        What the error is, in a few words.
    part_of
        The code of another term that holds this one, so that it adds nothing by itself.
    """

    code: str
    nist_term: int | None
    pattern_error_db: float | None
    gain_db: float | None
    source: Source
    remedy: str
    name: str = ""
    part_of: str | None = None
    _spread: Spread = field(default=Spread(), repr=False)

    @property
    def _share(self) -> float:
        """The error of the pattern as a share of the peak."""
        return 0.0 if self.pattern_error_db is None else 10 ** (self.pattern_error_db / 20)


def sized(term: Term, pattern: float | None, spread: Spread, source: Source = "fitted") -> Term:
    """Return a term with its error of the `pattern` as a share of the peak, and its spread."""
    decibels = None if pattern is None else float(to_db(pattern))
    gain_db = float(NEPER_DB * spread.gain)
    return replace(term, pattern_error_db=decibels, gain_db=gain_db, source=source, _spread=spread)


def unsized(code: str, nist_term: int | None, name: str, remedy: str) -> Term:
    """Return a term that is not evaluated."""
    return Term(code, nist_term, None, None, "not evaluated", remedy, name)


@dataclass(frozen=True)
class Budget:
    r"""The errors of a result, term by term. Iterate over it, or index it with a term's code.

    The terms are taken to be independent, so their pattern errors :math:`e_i` add in power:

    .. math:: e = \min\left(1, \sqrt{\textstyle\sum_i e_i^2}\right)

    Attributes
    ----------
    terms
        Each of NIST's 18 terms, and any others that apply. The largest error of the pattern comes
        first, and those that were not evaluated come last.
    total_db
        Their sum :math:`20 \log_{10} e`. It is the result's uncertainty, unless a finding
        invalidates the estimate.
    """

    terms: tuple[Term, ...] = ()
    total_db: float = 0.0

    @classmethod
    def of(cls, terms: Iterable[Term]) -> Self:
        """Sort some terms, and add them up."""

        def rank(term: Term) -> tuple[bool, float, float, int]:
            return term.gain_db is None, -term._share, -(term.gain_db or 0), term.nist_term or 0

        ordered = tuple(sorted(terms, key=rank))
        # No error can exceed the peak by much, so 1 is the most.
        total = min(float(np.linalg.norm([term._share for term in ordered])), 1.0)
        return cls(ordered, float(to_db(total)))

    def __iter__(self) -> Iterator[Term]:
        return iter(self.terms)

    def __len__(self) -> int:
        return len(self.terms)

    def __contains__(self, item: object) -> bool:
        return any(item in (term, term.code) for term in self.terms)

    def __getitem__(self, code: str) -> Term:
        return {term.code: term for term in self.terms}[code]

    @property
    def gain_db(self) -> float:
        """The combined standard uncertainty of the gain, from the terms that were evaluated."""
        return float(NEPER_DB * self._spread.gain)

    @property
    def largest_in_gain(self) -> Term:
        """The term to improve first for the gain. For the pattern, it is the first of `terms`."""
        return max(self.terms, key=lambda term: term.gain_db or 0)

    def left_out(self, with_gain: bool = True) -> list[str]:
        """Return the topics of the terms that were not evaluated, each in a word or two.

        Without `with_gain`, those are skipped that change nothing but the gain.
        """
        topics = []
        for term in (term for term in self.terms if term.gain_db is None):
            kind = RANGE_TERMS.get(term.code)
            if with_gain or (kind is not None and kind.disturb is not None):
                topics.append(kind.topic if kind else term.name)
        return list(dict.fromkeys(topics))

    def summary(self) -> list[dict[str, Any]]:
        """Return plain values, under the keys of ``budget`` in ``nfrange transform --json``."""
        keys = [each.name for each in fields(Term) if not each.name.startswith("_")]
        return [{key: getattr(term, key) for key in keys} for term in self.terms]

    @property
    def _spread(self) -> Spread:
        """The combined standard uncertainty of each figure."""
        spreads = [Spread(), *(term._spread for term in self.terms)]
        return Spread(*np.linalg.norm(spreads, axis=0).tolist())
