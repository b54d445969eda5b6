"""The twins of a station's optical parts."""

from collections.abc import Callable
from typing import Any

from ...drivers import Station
from ...sim import TWINS, Clock, LightPath, MainframeTwin, Twin

_MODULES = {"keysight-816x-laser": "laser", "hp-8156a": "attenuator"}


def optical_twins(station: Station, light: LightPath, clock: Clock) -> dict[str, Twin]:
    """Return twins by the names of their tables. Modules share a mainframe while slots are free."""
    twins: dict[str, Any] = {}
    frames: list[dict[tuple[int, int], tuple[str, Any]]] = []
    for name, table in station.connections.items():
        if not name.startswith("optics.") or table.family.is_manual:
            continue
        options = table.family.option_types.from_table(table.options, name)
        if (slot := getattr(options, "slot", None)) is None:
            family: Any = TWINS[table.driver]
            twins[name] = family(clock, light)
            continue
        place = (slot, getattr(options, "channel", 1))
        if not frames or place in frames[-1]:
            frames.append({})
        frames[-1][place] = (name, table)
    for frame in frames:
        twins |= dict.fromkeys(
            (name for name, _ in frame.values()), _mainframe(frame, light, clock)
        )
    return twins


def _mainframe(
    frame: dict[tuple[int, int], tuple[str, Any]], light: LightPath, clock: Clock
) -> Twin:
    slots, sensors = {}, {}
    for place, (name, table) in frame.items():
        if table.driver in _MODULES:
            slots[_MODULES[table.driver]] = place[0]
        else:
            watts = light.launched if "launch" in name else light.detected
            sensors.setdefault((place[0], 1), lambda: 0.0)  # a second channel needs a first
            sensors[place] = _tap(watts, table.tap_db)
    return MainframeTwin(clock, light, slots.get("laser"), slots.get("attenuator"), sensors)


def _tap(watts: Callable[[], float], tap_db: float) -> Callable[[], float]:
    return lambda: watts() * 10 ** (-tap_db / 10)
