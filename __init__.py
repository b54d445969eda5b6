"""Near-field antenna measurements: run a range, and compute the far field from its samples.

This module holds the names that most programs need. The layers hold the rest: `nfrange.core`,
`nfrange.formats`, `nfrange.processing`, `nfrange.drivers`, `nfrange.sim`, `nfrange.sequences`
and `nfrange.app`. Each name is imported when it is first used, so ``import nfrange`` is quick.

Examples
--------
>>> import nfrange
>>> recording = nfrange.load("run.nfr")
>>> results = nfrange.transform(recording)
>>> results[0].verdict
'trusted'
>>> results.save("pattern.csv")
"""

import importlib as _importlib
import sys as _sys
from importlib import util as _util
from pathlib import Path as _Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from . import app as app
    from . import core as core
    from . import drivers as drivers
    from . import formats as formats
    from . import processing as processing
    from . import sequences as sequences
    from . import sim as sim
    from .app import (
        Measurement,
        Recording,
        calibrate_array,
        compare,
        describe,
        field_map,
        load,
        open_station,
        open_workers,
        survey,
        transform,
        verify,
    )
    from .core import Aperture, Grid, InputError, Layout, NfrangeError, Pattern, Probe, Samples
    from .drivers import Station
    from .processing import (
        Budget,
        FarField,
        FarFields,
        Finding,
        TransformOptions,
        compare_gain,
        diagnose,
    )
    from .sequences import Antenna, Plan, Sequence

    __version__: str

__all__ = [
    "Antenna",
    "Aperture",
    "Budget",
    "FarField",
    "FarFields",
    "Finding",
    "Grid",
    "InputError",
    "Layout",
    "Measurement",
    "NfrangeError",
    "Pattern",
    "Plan",
    "Probe",
    "Recording",
    "Samples",
    "Sequence",
    "Station",
    "TransformOptions",
    "calibrate_array",
    "compare",
    "compare_gain",
    "describe",
    "diagnose",
    "field_map",
    "load",
    "open_station",
    "open_workers",
    "survey",
    "transform",
    "verify",
]

#: Each layer, with the names that come from it.
_LAYERS = {
    "app": "Measurement Recording compare describe load open_station open_workers survey transform "
    "verify calibrate_array field_map",
    "core": "Aperture Grid InputError Layout NfrangeError Pattern Probe Samples",
    "drivers": "Station",
    "formats": "",
    "processing": "Budget FarField FarFields Finding TransformOptions compare_gain diagnose",
    "sequences": "Antenna Plan Sequence",
    "sim": "",
}

# An editable install puts a link to each file in build/__editable__.*, where editors can find
# them. Python runs the checkout's own files instead, this one included. The links miss every file
# that is added later, and Windows makes hard links, which keep the old content after `git pull`.
if (_file := _Path(__file__)).parent.parent.name.startswith("__editable__."):
    _spec = _util.spec_from_file_location(__name__, _file.parents[3] / _file.name)
    if _spec and _spec.loader:
        _sys.modules[__name__] = _util.module_from_spec(_spec)
        _spec.loader.exec_module(_sys.modules[__name__])

if not TYPE_CHECKING:  # hidden from editors, so that they still report a misspelt name

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return _importlib.import_module("importlib.metadata").version(__name__)
        for layer, names in _LAYERS.items():
            if name == layer or name in names.split():
                module = _importlib.import_module(f".{layer}", __name__)
                return module if name == layer else getattr(module, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, *_LAYERS, "__version__"]
