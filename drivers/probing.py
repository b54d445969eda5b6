"""Tests a station's connections, one by one, so that a failure hides no other."""

from collections.abc import Iterator
from typing import Any

from ..core import InstrumentError
from .context import Context
from .driver import Driver
from .motion.controller import Controller
from .motion.drive import table_name
from .resonator_station import ResonatorStation
from .station import Station


def check_connections(
    station: Station | ResonatorStation, clock_rate: float = 1.0
) -> Iterator[dict[str, Any]]:
    """Test the connection to each instrument of a station.

    Nothing moves, nothing is preset, and neither RF nor light is switched on.

    Yields
    ------
    dict
        A report on one instrument, under the keys of ``nfrange check --json``.
    """
    context = Context(clock_rate=clock_rate)
    moving = station.motion(context).controllers if isinstance(station, Station) else {}
    controllers = {table_name(name): controller for name, controller in moving.items()}
    for name, table in station.connections.items():
        report = {"name": name, "driver": table.driver, "address": table.address}
        yield report | _check(controllers.get(name) or table.family(table, context))


def _check(driver: Driver[Any]) -> dict[str, Any]:
    report: dict[str, Any] = {"identity": None, "needs_homing": False, "problem": None}
    try:
        if isinstance(driver, Controller):  # its settings can make it useless, and show at once
            report["identity"] = driver.connect()["identity"]
            report["needs_homing"] = driver.lost
        else:
            report["identity"] = driver.greet()
    except InstrumentError as error:
        report["problem"] = str(error)
    finally:
        report["warnings"], warning = list(driver.warnings), driver.close()
    return report | {"problem": report["problem"] or warning}
