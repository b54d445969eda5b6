"""The work of ``nfrange compare`` and ``nfrange verify``."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from ...core import InputError, check_file, format_frequency
from ...formats import split_name
from ...processing import FarField
from ..analysis.comparing import ENDINGS, differences, save_differences
from ..analysis.exports import remark_on
from ..files.destinations import check_output
from ..files.references import Drawable
from ..report.acceptance import Acceptance, Unit, write_units
from ..report.masks import RULINGS
from ..report.specification import Specification
from ..text.differences import change_table, difference_headline, difference_notes, difference_rows
from ..text.uncertainty import left_out_words
from .output import note, print_json, print_rows, print_table
from .processor import Processor, parts_of

_STATUS = {"pass": 0, "fail": 3, "undecided": 4}


def compare(
    names: tuple[Path, Path],
    processor: Processor,
    turn: str,
    fit_turn: bool,
    out: Path | None,
    as_json: bool,
) -> None:
    """Report the difference at each frequency and beam state that both have."""
    try:
        angles = [float(part) for part in turn.split(",")]
    except ValueError:
        raise InputError("--turn: write degrees, as in 180 or 0,0,180") from None
    if out is not None:
        check_output(out, ENDINGS, processor.inputs)
    (firsts, is_one), (seconds, is_other) = (processor.patterns(parts_of(n)) for n in names)
    found = differences(firsts, seconds, angles, fit_turn)
    if out is not None:
        remark = remark_on([*firsts, *seconds], is_one or is_other)
        save_differences(out, found, (names[0].name, names[1].name), remark)
    if as_json:
        print_json({"simulated": is_one or is_other, "results": [each.summary() for each in found]})
    for each in () if as_json else found:
        print(difference_headline(each))
        print_rows(difference_rows(each), indent="  ")
        print_table([["", *row] for row in change_table(each)])
    notes = [words for each in found for words in difference_notes(each)]
    if alone := len(firsts) + len(seconds) - 2 * len(found):
        notes.append(f"{alone} of the results have no counterpart, and are not compared.")
    for words in dict.fromkeys(notes):
        note(f"Note: {words}")


def verify(
    names: Sequence[Path],
    wanted: Specification,
    processor: Processor,
    out: Path | None,
    as_json: bool,
) -> None:
    """Report each unit as soon as it is judged, and exit with the status of the worst."""
    for path in (split_name(part)[0] for name in names for part in parts_of(name)):
        if not path.is_dir():
            check_file(path)
    if out is not None:
        check_output(out, (".csv",), [*processor.inputs, *wanted.masks])
    simulated: list[bool] = []

    def read(files: Sequence[Path]) -> Sequence[Drawable]:
        results, is_simulated = processor.patterns(files)
        simulated.append(is_simulated)
        return results

    acceptance, units, left_out = Acceptance(wanted, read), [], {}
    for name in names:
        unit = acceptance.judge(str(name), parts_of(name))
        left_out |= {left_out_words(r): None for r in unit.results if isinstance(r, FarField)}
        units.append(Unit(unit.name, unit.checks))  # without its far fields, which take memory
        if not as_json:
            _print_unit(unit)
    if all(unit.checks[0].check == "processing" for unit in units):
        raise InputError(f"no unit could be processed: {units[0].checks[0].reason}")
    counts = Counter(unit.ruling for unit in units)
    worst = max(counts, key=RULINGS.index)
    if out is not None:
        write_units(out, units, any(simulated))
    if as_json:
        facts = {"specification": wanted.name, "simulated": any(simulated), "ruling": worst}
        print_json(facts | {"units": [unit.summary() for unit in units]})
    else:
        print(f"{counts['pass']} passed, {counts['fail']} failed, {counts['undecided']} undecided.")
    for words in filter(None, left_out):
        note(f"Note: The guard bands leave out {words}.")
    if _STATUS[worst]:
        raise SystemExit(_STATUS[worst])


def _print_unit(unit: Unit) -> None:
    print(f"{unit.name}: {unit.ruling.upper()}", flush=True)
    has_states = any((check.state or 1) > 1 for check in unit.checks)
    rows = [
        [
            f"  {check.ruling}",
            format_frequency(check.frequency_hz) if check.frequency_hz else "",
            *[f"state {check.state}" if check.state else ""] * has_states,
            check.check,
            check.reason,
        ]
        for check in unit.checks
        if check.ruling != "pass"
    ]
    print_table(rows)
