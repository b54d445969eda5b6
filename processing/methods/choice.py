"""Which method serves which scan, where the user names none."""

from ...core import Outline
from ..geometry.scan_geometry import ScanGeometry
from .aperture_fit import can_fit, has_small_matrix
from .cylindrical_waves import CylinderField
from .direct import far_field_distance, is_far_sphere
from .far_sphere import is_sphere_of_levels
from .plane_wave import on_grid
from .source_fit import can_fit_waves, has_wave_matrix


def best_method(geometry: ScanGeometry, outline: Outline, corrects_probe: bool = False) -> str:
    """Return the name of the best method. It may still lack the antenna's size."""
    return _for_shape(geometry, outline, corrects_probe) or _for_any_points(geometry, outline)


def second_choice(first: str, geometry: ScanGeometry, outline: Outline) -> str | None:
    """Return a slower method that may do better where the `first` has left a doubt."""
    radius = outline.body_radius
    if first == "cylindrical" and radius is not None and has_wave_matrix(geometry, radius):
        return "spherical"  # it needs no field beyond the cylinder's ends
    return None


def _for_shape(geometry: ScanGeometry, outline: Outline, corrects_probe: bool) -> str | None:
    """Return the method that is made for the scan's shape, if there is one and it can serve."""
    has_phase, reach, aperture = geometry.has_phase, outline.reach, outline.aperture
    if not geometry.is_flat and geometry.cuts:
        distance = geometry.distance.max()
        is_far = reach is None or distance >= far_field_distance(reach, geometry.frequency)
        return "direct" if is_far or (not has_phase and geometry.surface_count == 1) else None
    if is_sphere_of_levels(geometry) and is_far_sphere(
        geometry.distance.min(), reach, geometry.frequency
    ):
        return "direct"
    if aperture is not None and (geometry.is_flat or geometry.side > 0):
        if not has_phase:
            return "phaseless"
        if has_small_matrix(geometry, aperture):
            return "fit"
        # A large fit takes minutes, so it serves only where the FFT cannot.
        fills_grid = not geometry.nearest.refusals_of(on_grid)
        return "fft" if fills_grid or not can_fit(geometry, aperture) else "fit"
    if not has_phase or geometry.is_flat:
        return None
    if faces := geometry.box_faces:
        return "reciprocity" if reach is None or (len(faces) == 6 and not corrects_probe) else None
    if geometry.nearest.is_cylinder:
        # A fit is kinder to a sector's edges.
        has_fit = reach is not None and has_wave_matrix(geometry, reach)
        if reach is None or _suits_cylindrical_waves(geometry.nearest, only_whole=has_fit):
            return "cylindrical"
    return None


def _for_any_points(geometry: ScanGeometry, outline: Outline) -> str:
    """Return the fit that the known size allows; without one, that whose error is most helpful."""
    has_surface = outline.box is not None or outline.mesh is not None
    if outline.radius is not None and (can_fit_waves(geometry, outline.radius) or not has_surface):
        return "spherical"
    if has_surface or (outline.aperture is not None and geometry.side >= 0):
        return "currents"
    if outline.reach is None and (geometry.is_flat or geometry.side > 0):
        return "fft" if geometry.has_phase else "phaseless"
    return "spherical"


def _suits_cylindrical_waves(geometry: ScanGeometry, only_whole: bool) -> bool:
    if geometry.refusals_of(CylinderField.of):
        return False
    return not only_whole or CylinderField.of(geometry.places).is_whole
