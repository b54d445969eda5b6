"""What the window, the saved pictures and the report all draw, as plain arrays."""

from .components import COMPONENTS, Levels, drawn_together, usual_component
from .cuts import CUT_RANGE_DB, Cut, CutLine, cut_of, cuts_of, difference_of, main_planes
from .fields import aperture_images, element_images
from .images import MAP_RANGE_DB, Image, Scale, scattered_image
from .maps import NearFieldMaps
from .pattern_maps import difference_image, pattern_image
from .sample_maps import sample_images
from .scenes import Scene, pattern_scene, plan_scene
from .truth import truth_of

sky_image = pattern_image  # its name in version 0.1

__all__ = [
    "COMPONENTS",
    "CUT_RANGE_DB",
    "MAP_RANGE_DB",
    "Cut",
    "CutLine",
    "Image",
    "Levels",
    "NearFieldMaps",
    "Scale",
    "Scene",
    "aperture_images",
    "cut_of",
    "cuts_of",
    "difference_image",
    "difference_of",
    "drawn_together",
    "element_images",
    "main_planes",
    "pattern_image",
    "pattern_scene",
    "plan_scene",
    "sample_images",
    "scattered_image",
    "sky_image",
    "truth_of",
    "usual_component",
]
