"""Near-field to far-field transforms. Arrays in, arrays out: no files and no instruments."""

from .beam import Beam
from .coverage import Coverage, oversampling, warp
from .field import PlaneField
from .result import FarField, SurfaceOffset
from .transform import METHODS, transform

__all__ = [
    "METHODS",
    "Beam",
    "Coverage",
    "FarField",
    "PlaneField",
    "SurfaceOffset",
    "oversampling",
    "transform",
    "warp",
]
