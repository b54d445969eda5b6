"""Near-field to far-field transforms. Arrays in, arrays out: no files and no instruments."""

from .basis import MARGIN
from .beam import Beam
from .coverage import Coverage, warp
from .field import PlaneField
from .prepare import split_planes
from .result import FarField, SurfaceOffset
from .set_up import set_up_faults
from .transform import COMPLEX_METHODS, METHODS, transform

__all__ = [
    "COMPLEX_METHODS",
    "MARGIN",
    "METHODS",
    "Beam",
    "Coverage",
    "FarField",
    "PlaneField",
    "SurfaceOffset",
    "set_up_faults",
    "split_planes",
    "transform",
    "warp",
]
