"""Near-field to far-field transforms. Arrays in, arrays out: no files and no instruments."""

from .basis import MARGIN
from .beam import Beam
from .conditioning import optimised_line
from .corrections.drift import Drift
from .corrections.gating import Gate
from .coverage import Coverage, valid_cone_deg, warp
from .direct import far_field_distance
from .elements import Diagnosis, ElementFault, diagnose
from .field import PlaneField
from .gain import compare_gain
from .methods import COMPLEX_METHODS, METHODS
from .prepare import split_planes
from .regridding import regrid
from .result import FarField, SurfaceOffset
from .scope_around import radii_too_close, region_around
from .set_up import set_up_faults
from .shapes import probe_axes
from .sources.currents import SurfaceCurrents
from .transform import transform

__all__ = [
    "COMPLEX_METHODS",
    "MARGIN",
    "METHODS",
    "Beam",
    "Coverage",
    "Diagnosis",
    "Drift",
    "ElementFault",
    "FarField",
    "Gate",
    "PlaneField",
    "SurfaceCurrents",
    "SurfaceOffset",
    "compare_gain",
    "diagnose",
    "far_field_distance",
    "optimised_line",
    "probe_axes",
    "radii_too_close",
    "region_around",
    "regrid",
    "set_up_faults",
    "split_planes",
    "transform",
    "valid_cone_deg",
    "warp",
]
