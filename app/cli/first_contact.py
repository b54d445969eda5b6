"""The work of ``nfrange check``, ``dry-run``, ``bundle`` and ``replay-log``."""

import sys
from pathlib import Path
from typing import Any

from ...core import InputError, InstrumentError, PositionLostError
from ...drivers import Station, replay_wire_log
from ...sequences import Event, Notice, Status
from ..files.station_files import load_any_station, load_station
from ..operation import dry_run as rehearsal
from ..operation.bundle import write_bundle
from ..operation.deep_check import check_deeply
from ..operation.stations import check_station
from ..text.summaries import connection_words
from .output import note, print_json, print_table, tell
from .prompts import terminal_operator
from .signals import on_first_signal


def check(path: Path, is_deep: bool, frequency: float | None, as_json: bool) -> None:
    """Report on every instrument, and then fail if any did."""
    station = load_any_station(path)
    if frequency is not None and not is_deep:
        raise InputError("--frequency needs --deep")
    if is_deep and not isinstance(station, Station):
        raise InputError("--deep needs a station with a scanner")
    if station.simulation is not None:
        note("The instruments are simulated.")
    on_first_signal()
    reports = check_station(station)
    if not as_json:
        print_table([(r["name"], r["driver"], connection_words(r)) for r in reports])
        sys.stdout.flush()
    for warning in (warning for report in reports for warning in report["warnings"]):
        note(f"Warning: {warning}")
    failed, checks = [report["name"] for report in reports if report["problem"]], []
    if is_deep and not failed and isinstance(station, Station):
        for found in check_deeply(station, terminal_operator(station), frequency, listener=_tell):
            checks.append(found)
            if not as_json:
                print(f"{found['name']}: {found['state']}. {found['finding']}", flush=True)
    if as_json:
        print_json({"instruments": reports} | ({"checks": checks} if is_deep else {}))
        sys.stdout.flush()
    if failed:
        raise InstrumentError(
            f"{len(failed)} of {len(reports)} instruments failed: {', '.join(failed)}"
        )
    if failed := [found["name"] for found in checks if found["state"] == "failed"]:
        raise InstrumentError(f"these checks failed: {', '.join(failed)}")


def dry_run(sequence: Path, path: Path, options: dict[str, Any], as_json: bool) -> None:
    """Go round the corners. `options` are further arguments of the function ``dry_run``."""
    station = load_station(path)
    if station.simulation is not None:
        note("The instruments are simulated.")
    on_first_signal()
    operator = terminal_operator(station)
    try:
        corners = rehearsal.dry_run(sequence, station, operator=operator, listener=_tell, **options)
    except PositionLostError as error:
        error.add_note("See that this way is clear. Run the command again with --home.")
        raise
    if as_json:
        print_json({"corners": corners})
    else:
        print(f"The probe has reached all {len(corners)} corners.")


def bundle(station: Path, run: Path | None, log: Path | None, out: Path) -> None:
    """Write a bundle, and say what it gives away."""
    on_first_signal()
    print(f"Wrote {', '.join(write_bundle(out, station, run, log))} to {out}.")
    note(
        "It holds your instruments' addresses and serial numbers. Look into it before you send it."
    )


def replay_log(path: Path, as_json: bool) -> None:
    """Replay a wire log, and fail if a driver now behaves otherwise."""
    if not (reports := replay_wire_log(path)):
        raise InputError(f"{path} holds no call of a driver that can be replayed")
    if as_json:
        print_json({"drivers": reports})
    for report in () if as_json else reports:
        print(f"{report['link']}: {report['calls']} calls as logged.", report["difference"] or "")
        for fault in report["faults"]:
            print(f"  It fails as it did: {fault}")
    sys.stdout.flush()
    if any(report["difference"] for report in reports):
        raise InstrumentError("a driver does not behave as it did when the log was made")


def _tell(event: Event) -> None:
    match event:
        case Status(_, message) if message:
            note(message)
        case Notice():
            tell(event)
