"""What a further pass does to a sequence's surfaces: widen them, refine them, or add one."""

import math
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise

import numpy as np

from ...core import RealArray, format_mm, wavelength_of
from ...drivers import Station
from ...processing import FarField
from ..spec.surfaces import Cylinder, Ellipsoid, Plane, Sphere, Surface
from .grids import Row, rounded, uniform_count
from .growth import RowChoice, rows_at, with_surfaces
from .plan import Plan
from .planner import completed_plane, further_distances, needed_step
from .planner_around import completed_around

_KEYS = {Plane: "planes", Cylinder: "cylinders", Sphere: "spheres", Ellipsoid: "ellipsoids"}
_STEEPEST_DEG = 62.0  # beyond it, a plane's area grows too fast for what it adds
#: The angle that a plane must cover beyond the beam's peak is this many beamwidths, and a margin.
_BEAMWIDTHS, _MARGIN_DEG = 1.0, 12.0
_LEAST_WIDENING_DEG = 10.0
_TALLER, _FURTHER_ROUND_DEG = 1.6, 45.0
#: Points in the middle of the cells serve a step that is too long by up to this factor.
_CHEQUERED = 1.45
_FURTHER_OUT = 1.6  # times the largest radius
_LEAST_RADIUS_RATIO = 2.5  # of the largest radius to the smallest, as the planner proposes it


@dataclass(eq=False)
class Draft:
    """A further pass while it is put together. Each method adds one remedy, if it applies.

    Attributes
    ----------
    words
        What each remedy does, as in "wider planes".
    """

    plan: Plan
    station: Station
    words: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._sequence, self._probes = self.plan.sequence, self.plan.points.probes
        self._surfaces: list[Surface] = list(self._sequence.surfaces)
        self._choices: dict[int, RowChoice] = {}
        kinds = {type(surface) for surface in self._surfaces}
        # A hologram's grid and exposures are made for each other, and a box needs regular faces.
        is_open = len(kinds) == 1 and self._sequence.holography is None
        self._key = _KEYS.get(kinds.pop()) if is_open else None

    def grown(self) -> Plan:
        """Return the plan with the pass, or the plan itself if there is nothing to add."""
        if self._key is None or not self._choices:
            return self.plan
        sequence = self._sequence.replace(**{self._key: self._surfaces})
        return with_surfaces(self.plan, self.station, sequence, self._choices)

    def widen(self, results: list[FarField]) -> None:
        """Extend each surface until it holds the beams of the results, as far as the axes go."""
        wanted = np.max([_angles_of_beam(result) for result in results], axis=0)
        planes = [surface for surface in self._surfaces if isinstance(surface, Plane)]
        if planes:  # a plane that holds the beam already is taken to lack its side lobes
            covered = np.min([self._angles_of(plane) for plane in planes], axis=0)
            is_short = covered < wanted
            wanted = np.maximum(wanted, covered + _LEAST_WIDENING_DEG)
            wanted = np.where(is_short | ~is_short.any(), wanted, -90)
        for index, surface in enumerate(self._surfaces if self._key else ()):
            if (wider := self._wider(surface, wanted)) != surface:
                is_plane = isinstance(surface, Plane)
                outside = partial(_outside, self.plan.surfaces[index], self._probes)
                self._change(index, wider, outside if is_plane else list, f"wider {self._noun}")

    def refine(self, is_regular: bool, density: float = 1.0) -> None:
        """Sample each surface as the planner would, and at least `density` times as densely.

        With `is_regular`, the old and the new points together make a full grid.
        """
        for index, surface in enumerate(self._surfaces if self._key else ()):
            if isinstance(surface, Plane):
                finer = self._finer_plane(surface, is_regular, density)
            else:
                finer = _halved(surface), list
            if finer is not None:
                self._change(index, *finer, f"a finer step on the {self._noun}")

    def add_surface(self, attempt: int) -> None:
        """Add a surface at the best distance, or with a later `attempt` at the next best."""
        last = self._surfaces[-1]
        if self._key == "planes":
            surface = self._further_plane(attempt)
            words = surface and f"a plane at {format_mm(surface.distance)}"
        elif self._key and isinstance(last, Cylinder | Sphere):
            radii = sorted(s.radius for s in self._surfaces if isinstance(s, Cylinder | Sphere))
            outer = max(_FURTHER_OUT * radii[-1], _LEAST_RADIUS_RATIO * radii[0])
            choices = [outer, self.station.travel.z[1], math.sqrt(radii[0] * radii[-1])]
            radius = rounded(choices[min(attempt, 2)], math.floor, 3)
            if radius > outer or np.abs(np.log(np.divide(radii, radius))).min() < 0.2:
                return
            opened = {"height": None, "step": None} if isinstance(last, Cylinder) else {}
            surface = last.replace(radius=radius, **opened)
            surface = self._within_travel(completed_around(surface, self._sequence, self._probes))
            words = f"a {type(last).__name__.lower()} of radius {format_mm(radius)}"
        else:
            return
        if surface is not None and words is not None:
            self._change(len(self._surfaces), surface, list, words)

    def add_partners(self, results: list[FarField]) -> None:
        """Give each plane a copy a quarter of a wavelength further away, unless it has one."""
        frequency = float(np.mean([result.frequency for result in results]))
        quarter = round(wavelength_of(frequency) / 4, 6)
        planes = self._sequence.planes if self._key else ()
        for index, plane in enumerate(planes):
            gaps = np.abs([other.distance - plane.distance for other in planes])
            if not np.any(np.abs(gaps - quarter) < quarter / 3):
                z = round(plane.distance + quarter, 9)
                rows = rows_at(self.plan, index, z)
                words = f"each plane again a quarter wave ({format_mm(quarter)}) further away"
                partner = plane.replace(distance=z)
                self._change(len(self._surfaces), partner, lambda _, rows=rows: rows, words)

    @property
    def _noun(self) -> str:
        return (self._key or "")[: -1 if len(self._sequence.surfaces) == 1 else None]

    def _change(self, index: int, surface: Surface, choice: RowChoice, words: str) -> None:
        self._surfaces[index : index + 1], self._choices[index] = [surface], choice
        words = f"a {words}" if words.startswith("wider") and not words.endswith("s") else words
        self.words += [words] * (words not in self.words)

    @property
    def _half_size(self) -> RealArray:
        aperture = self._sequence.antenna.aperture
        assert aperture is not None
        return np.array(aperture.size) / 2

    @property
    def _reach(self) -> RealArray:
        """The (2, 2) metres that a plane may cover towards -x and -y, and towards +x and +y."""
        travel, backlash = self.station.travel, self.station.backlash[:2]
        low, high = np.array([travel.x, travel.y]).T
        return np.array([-(low + backlash), high]) - [0, self._probes.max()] - 1e-6

    def _angles_of(self, plane: Plane) -> RealArray:
        """Return the (2, 2) angles in degrees that a plane covers, in the order of `_reach`."""
        return np.degrees(np.arctan2(_edges(plane) - self._half_size, plane.distance))

    def _covering(self, plane: Plane, angles_deg: RealArray) -> Plane:
        """Return the plane extended by whole steps, so that its points stay where they are."""
        slope = np.tan(np.radians(np.clip(angles_deg, -89, _STEEPEST_DEG)))
        edges, step = _edges(plane), np.array(plane.step or needed_step(plane, self._sequence))
        missing = np.ceil((self._half_size + plane.distance * slope - edges) / step)
        steps = np.maximum(np.minimum(missing, (self._reach - edges) // step), 0)
        if not steps.any():
            return plane
        low, high = edges + steps * step
        centre, extent = ((high - low) / 2).round(9).tolist(), (high + low).round(9).tolist()
        grid = "uniform" if plane.grid == "optimised" else plane.grid
        return plane.replace(centre=centre, extent=extent, grid=grid)

    def _wider(self, surface: Surface, angles_deg: RealArray) -> Surface:
        match surface:
            case Plane():
                return self._covering(surface, angles_deg)
            case Cylinder(height=float(height), step=float(step)):
                rows = uniform_count(height, step) - 1
                most = math.floor(self._reach[:, 1].min() / step - rows / 2)
                more = max(min(math.ceil((_TALLER - 1) * rows / 2), most), 0)
                return surface.replace(height=(rows + 2 * more) * step) if more else surface
            case Sphere(step_deg=float(step)) | Ellipsoid(step_deg=float(step)):
                more = step * math.ceil(_FURTHER_ROUND_DEG / step)
                return surface.replace(theta_deg=min(surface.theta_deg + more, 180))
        return surface

    def _within_travel(self, surface: Surface) -> Surface:
        if not isinstance(surface, Cylinder) or surface.height is None:
            return surface
        return surface.replace(height=min(surface.height, 2 * self._reach[:, 1].min()))

    def _finer_plane(
        self, plane: Plane, is_regular: bool, density: float
    ) -> tuple[Plane, RowChoice] | None:
        opened = plane.replace(step=None, oversampling=None)
        proposed = completed_plane(opened, self._sequence, self._probes)
        if plane.step is None or proposed.step is None:
            had, needed = plane.oversampling or 1, proposed.oversampling or 1
            if had >= needed and density == 1:
                return None
            # The points of another density are all new. They must not fall on the old ones.
            more = max(needed, 1.05 * had * math.sqrt(max(density - 1, 1)))
            return plane.replace(oversampling=min(more, 10)), list
        ratio = np.maximum(np.divide(plane.step, proposed.step), math.sqrt(density))
        if ratio.max() <= 1:
            return None
        nested = plane.replace(extent=_edges(plane).sum(axis=0).tolist())
        is_chequered = ratio.max() <= _CHEQUERED and plane.grid == "uniform"
        if is_regular or density > 2 or len(self._probes) > 1:
            return nested.replace(step=(plane.step / np.ceil(ratio)).tolist()), list
        return (nested, _chequered) if is_chequered else (proposed, list)

    def _further_plane(self, attempt: int) -> Plane | None:
        planes = [surface for surface in self._surfaces if isinstance(surface, Plane)]
        distances = further_distances(self._sequence, self.station.travel.z[1])
        if attempt >= len(distances):
            return None
        grid = "non-redundant" if any(p.grid == "non-redundant" for p in planes) else "uniform"
        point = Plane(distance=distances[attempt], extent=1e-9, grid=grid)
        angles = np.max([self._angles_of(plane) for plane in planes], axis=0)
        return self._covering(completed_plane(point, self._sequence, self._probes), angles)


def _angles_of_beam(result: FarField) -> RealArray:
    """Return the (2, 2) angles in degrees out to which a plane holds a result's main beam."""
    beam = result.beam
    theta, phi = np.radians([beam.peak_theta_deg, beam.peak_phi_deg])
    tilt = np.degrees(
        np.arctan2(np.sin(theta) * np.array([np.cos(phi), np.sin(phi)]), np.cos(theta))
    )
    widths = np.array(
        [beam.beamwidth_x_deg or _STEEPEST_DEG, beam.beamwidth_y_deg or _STEEPEST_DEG]
    )
    return np.minimum(np.outer([-1, 1], tilt) + _BEAMWIDTHS * widths + _MARGIN_DEG, _STEEPEST_DEG)


def _edges(plane: Plane) -> RealArray:
    """Return how far a plane's points reach towards -x and -y, and towards +x and +y."""
    extent = np.array(plane.extent)
    if plane.step is not None and plane.grid == "uniform":
        extent = np.multiply(plane.step, np.subtract([*map(uniform_count, extent, plane.step)], 1))
    return extent / 2 + np.outer([-1, 1], plane.centre)


def _outside(known: RealArray, probes: RealArray, rows: list[Row]) -> list[Row]:
    """Return the points at which some probe is beyond the (n, 3) positions that a plane has."""
    margin = np.array([0, probes.max()]) - 1e-6
    low, high = known[:, :2].min(axis=0) + margin, known[:, :2].max(axis=0) - margin
    return [row[((row[:, :2] < low) | (row[:, :2] > high)).any(axis=1)] for row in rows]


def _chequered(rows: list[Row]) -> list[Row]:
    """Return the rows of a uniform grid, and between them rows through the cells' middles."""
    middles = [(a[:-1] + b[1:]) / 2 for a, b in pairwise(rows)]
    return [row for pair in zip(rows, middles, strict=False) for row in pair] + rows[-1:]


def _halved(surface: Surface) -> Surface:
    match surface:
        case Cylinder(height=float(height), step=float(step), step_deg=float(step_deg)):
            height = step * (uniform_count(height, step) - 1)
            return surface.replace(height=height, step=step / 2, step_deg=step_deg / 2)
        case Sphere(step_deg=float(step_deg)) | Ellipsoid(step_deg=float(step_deg)):
            return surface.replace(step_deg=step_deg / 2)
    return surface
