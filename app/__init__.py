"""What people use: scans for scripts, the command line in `cli` and the window in `gui`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .loading import Recording, describe, load
    from .measurement import Measurement, Outcome
    from .resonator import ResonatorOutcome, measure_resonator
    from .stations import calibrate, check_station, open_station
    from .workers import open_workers

__all__ = [
    "Measurement",
    "Outcome",
    "Recording",
    "ResonatorOutcome",
    "calibrate",
    "check_station",
    "describe",
    "load",
    "measure_resonator",
    "open_station",
    "open_workers",
]

_HOME = {
    "Measurement": "measurement",
    "Outcome": "measurement",
    "Recording": "loading",
    "ResonatorOutcome": "resonator",
    "calibrate": "stations",
    "check_station": "stations",
    "describe": "loading",
    "load": "loading",
    "measure_resonator": "resonator",
    "open_station": "stations",
    "open_workers": "workers",
}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that the command line's help need not wait for SciPy.
    if name not in _HOME:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOME[name]}", __name__), name)
