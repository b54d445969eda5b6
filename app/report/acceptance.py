"""Judges units against a specification, with each figure's uncertainty as a guard band."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from ...core import InputError, NfrangeError, format_frequency, to_db
from ...formats import read_mask
from ...formats.tables import write_rows
from ...processing import Difference, FarField
from ..files.references import Drawable, is_same_frequency, matched
from .masks import RULINGS, Ruling, compliance
from .specification import Golden, Limit, Specification

#: From the source of one unit, such as a list of its files, to its far fields.
Reader = Callable[[Any], Sequence[Drawable]]

_NO_GAIN = "It needs --input-power, or a standard antenna."
_UNKNOWN = {
    "gain_dbi": _NO_GAIN,
    "gain_uncertainty_db": _NO_GAIN,
    "efficiency": _NO_GAIN,
    "realised_gain_dbi": "It needs a standard antenna, or --input-power with --mismatch.",
    "pointing_error_deg": "It needs beam states that command a direction.",
    **dict.fromkeys(("eirp_w", "radiated_power_w"), "It needs samples in V/m."),
    **dict.fromkeys(
        ("cross_polar_db", "axial_ratio_db", "tilt_deg", "sense"),
        "It needs both polarisations, with phase.",
    ),
}


@dataclass(frozen=True)
class Check:
    """One demand on one result: its `value`, from `low` to `high`, and its limits."""

    check: str
    ruling: Ruling
    reason: str = ""
    frequency_hz: float | None = None
    state: int | None = None
    value: float | None = None
    low: float | None = None
    high: float | None = None
    at_least: float | None = None
    at_most: float | None = None


@dataclass(frozen=True)
class Unit:
    """One unit, judged by itself.

    Attributes
    ----------
    name
        The name of its file.
    checks
        Every demand on each of its results. Each has the attributes ``check``, ``ruling``,
        ``reason``, ``frequency_hz``, ``state``, ``value``, ``low``, ``high``, ``at_least`` and
        ``at_most``.
    results
        Its far fields. There are none if it could not be processed.
    """

    name: str
    checks: tuple[Check, ...]
    results: Sequence[Drawable] = ()

    @property
    def ruling(self) -> Ruling:
        """The worst ruling of its checks: ``pass``, ``undecided`` or ``fail``."""
        return RULINGS[max(RULINGS.index(check.ruling) for check in self.checks)]

    def summary(self) -> dict[str, Any]:
        """Return plain values, under the keys of ``units`` in ``nfrange verify --json``."""
        return {"name": self.name, "ruling": self.ruling, "checks": list(map(asdict, self.checks))}


class Acceptance:
    """A specification with its masks and its golden unit read, so that it can judge units."""

    def __init__(self, specification: Specification, read: Reader) -> None:
        self._wanted, self._read = specification, read
        self._masks = [(path.name, read_mask(path)) for path in specification.masks]
        self._golden = read(specification.golden.file) if specification.golden else []
        if doubtful := [each for each in self._golden if each.reasons]:
            raise InputError(f"the golden unit is doubtful. {doubtful[0].reasons[0]}")

    def judge(self, name: str, source: Any) -> Unit:
        """Judge one unit. One that cannot be processed is undecided, so that a batch goes on."""
        try:
            results = self._read(source)
            checks = [check for result in results for check in self._of_result(result)]
        except NfrangeError as error:
            return Unit(name, (Check("processing", "undecided", f"{str(error).rstrip('.')}."),))
        return Unit(name, (*checks, *self._unmeasured(results)), results)

    def _of_result(self, result: Drawable) -> Iterator[Check]:
        hertz = None if math.isnan(result.frequency) else result.frequency
        for check in self._demands(result):
            if result.reasons:
                check = replace(check, ruling="undecided", reason=f"Doubtful. {result.reasons[0]}")
            yield replace(check, frequency_hz=hertz, state=result.state + 1)

    def _demands(self, result: Drawable) -> Iterator[Check]:
        wanted = self._wanted
        facts = result.summary() if isinstance(result, FarField) else result.figures
        for key, limits in wanted.limits.items():
            for limit in (
                each for each in limits if each.holds_for(result.frequency, result.state)
            ):
                yield _limited(key, facts.get(key), result.intervals.get(key), limit)
        if wanted.sense is not None and result.sense is None:
            yield _unknown("sense")
        elif wanted.sense is not None:
            ruling = "pass" if result.sense == wanted.sense else "fail"
            yield Check("sense", ruling, f"It is {result.sense}.")
        for name, masks in self._masks:
            found = compliance(result, masks)
            yield Check(f"mask {name}", found.ruling, found.reason, value=found.margin_db)
        for golden, _ in matched(self._golden, [result]) if wanted.golden else ():
            assert wanted.golden is not None
            yield from _against_golden(Difference(golden, result), wanted.golden)

    def _unmeasured(self, results: Sequence[Drawable]) -> Iterator[Check]:
        """A demand that met no result must not count as passed."""
        for hertz in self._wanted.frequencies or ():
            if not any(is_same_frequency(result.frequency, hertz) for result in results):
                words = f"It was not measured at {format_frequency(hertz)}."
                yield Check("frequencies", "undecided", words, hertz)
        for key, limits in self._wanted.limits.items():
            for limit in limits:
                if not any(limit.holds_for(each.frequency, each.state) for each in results):
                    words = "It was not measured where this limit holds."
                    yield Check(key, "undecided", words, state=limit.state)
        for golden in self._golden:
            if not matched([golden], results):
                words = "It was not measured at this frequency and state of the golden unit."
                hertz = None if math.isnan(golden.frequency) else golden.frequency
                yield Check("golden", "undecided", words, hertz, golden.state + 1)


def write_units(path: Path, units: Sequence[Unit], is_simulated: bool) -> None:
    """Write a table with a row for each check of each unit."""
    rows = [
        {"unit": unit.name, "unit_ruling": unit.ruling, **asdict(check), "simulated": is_simulated}
        for unit in units
        for check in unit.checks
    ]
    write_rows(path, rows)


def _limited(key: str, value: float | None, ends: Sequence[float] | None, limit: Limit) -> Check:
    """A figure passes or fails only if it would do so anywhere within its interval."""
    stated: dict[str, Any] = {"at_least": limit.at_least, "at_most": limit.at_most}
    if value is None:
        return replace(_unknown(key), **stated)
    least = -math.inf if limit.at_least is None else limit.at_least
    most = math.inf if limit.at_most is None else limit.at_most
    low, high = ends or (value, value)
    if key == "peak_phi_deg" and math.isfinite(least + most):
        turns = 360 * round(((least + most) / 2 - value) / 360)
        value, low, high = value + turns, low + turns, high + turns
    ruling, reason = "pass", ""
    if high < least:
        ruling, reason = "fail", f"It is {value:.4g}, below {least:g}."
    elif low > most:
        ruling, reason = "fail", f"It is {value:.4g}, above {most:g}."
    elif low < least or high > most:
        ruling, reason = "undecided", f"It lies from {low:.4g} to {high:.4g}, across its limit."
    return Check(key, ruling, reason, value=value, low=low, high=high, **stated)


def _unknown(key: str) -> Check:
    return Check(key, "undecided", _UNKNOWN.get(key, "The valid directions do not show it."))


def _against_golden(difference: Difference, golden: Golden) -> Iterator[Check]:
    sides = (difference.first, difference.second)
    error = math.hypot(*(10 ** (side.uncertainty_db / 20) for side in sides))
    share = 10 ** (difference.difference_db / 20)
    ends = [float(to_db(max(share + e, 1e-10))) for e in (-error, error)]
    limit = Limit(at_most=golden.difference_db)
    yield _limited("golden difference_db", difference.difference_db, ends, limit)
    limit, name = Limit(at_least=-golden.level_db, at_most=golden.level_db), "golden level_db"
    if (level := difference.changes.get("gain_dbi") or difference.changes.get("level_db")) is None:
        yield Check(name, "undecided", "Beside a pattern file, both need a gain.")
        return
    ends = [level.change + side * (level.uncertainty or 0) for side in (-1, 1)]
    yield _limited(name, level.change, ends, limit)
