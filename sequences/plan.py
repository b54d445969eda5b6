"""The plan: every point of a scan, which can be checked and timed without moving anything."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..core import InputError, RealArray, check_scale, wavelength_of
from ..drivers import Station
from ..formats import Points
from ..processing import Coverage, Exposure, region_around, valid_cone_deg
from . import holograms, misfits, timing
from .course import Course
from .grids import interleave, repeated
from .mount import Mount
from .planner import propose, rows_of_surfaces
from .rows import Rows
from .sequence import Sequence
from .surfaces import Plane, PointList, Surface

_SPOTS = np.array([[0, 0], [-1, -1], [1, -1], [1, 1], [-1, 1]]) / 4  # of the antenna's size


@dataclass(frozen=True, eq=False)
class Plan:
    """A `sequence` with nothing left open, and its `points` in the order of measurement.

    `is_reference_proposed` says that nobody has stated where a hologram's reference stands.
    """

    sequence: Sequence
    points: Points
    is_reference_proposed: bool = False

    @classmethod
    def of(cls, sequence: Sequence, station: Station | None = None) -> Self:
        """Plan a sequence, proposing whatever it leaves open.

        If the station turns its probe, the whole scan is made once for each polarisation.
        """
        for hertz in (sequence.frequencies[0], sequence.frequencies[-1]):
            check_scale(hertz, sequence.antenna.reach)
        probes = np.zeros(1) if station is None else station.probe_offsets
        stated = sequence.holography
        sequence = holograms.proposed(sequence, station) if stated else propose(sequence, probes)
        rows = rows_of_surfaces(sequence, Mount.of(station), probes)
        points = replace(interleave(rows, sequence.passes), probes=probes)
        if sequence.holography is not None:
            points = holograms.ordered(points, sequence, station)
        ports, names = station.ports if station else {}, sequence.polarisations
        if len({ports[name].angle_deg for name in names if name in ports}) > 1:
            points = repeated(points, len(names))
        return cls(sequence, points, bool(stated and stated.is_radiated and not stated.reference))

    @property
    def state_count(self) -> int:
        """In how many beam states each point is read."""
        return len(self.sequence.states) or 1

    @property
    def sets_per_point(self) -> int:
        """How often each point is read in full: for each beam state, or for each exposure."""
        return len(self.exposures_at(0)) or self.state_count

    @cached_property
    def place_count(self) -> int:
        """After how many points the scan comes back, for another exposure or polarisation."""
        turned = self.points.polarisation
        first_turn = self.points if turned is None else self.points[turned == 0]
        return min(len(first_turn), holograms.scan_length(self.sequence) or len(first_turn))

    @property
    def scan_count(self) -> int:
        """How often the places are scanned for each turn of the probe."""
        return holograms.scan_count(self.sequence)

    def exposures_at(self, point: int) -> tuple[Exposure, ...]:
        """Return those that a point takes; none unless the scan is holographic."""
        return holograms.exposures_of(self.sequence, point // self.place_count)

    @property
    def readings_per_point(self) -> int:
        """How many samples each point gives."""
        each = len(self.sequence.frequencies) * len(self.polarisations_at(0))
        return each * len(self.points.probes) * self.sets_per_point

    @property
    def samples(self) -> int:
        """How many readings the whole scan stores."""
        return len(self.points) * self.readings_per_point

    def polarisations_at(self, point: int) -> tuple[str, ...]:
        """Return the names of those that a point takes."""
        names, turned = self.sequence.polarisations, self.points.polarisation
        return names if turned is None else (names[turned[point]],)

    def sweeps_per_point(self, station: Station) -> int:
        """Return how often the receiver sweeps at each point."""
        ports = station.ports
        channels = {ports[name].channel for name in self.polarisations_at(0) if name in ports}
        return len(channels) * len(self.points.probes) * self.sets_per_point

    @cached_property
    def surfaces(self) -> list[RealArray]:
        """The (n, 3) positions on each surface, in metres, each of them once."""
        points = self.points[: self.place_count]
        places = points.places
        return [places[points.surface == n].reshape(-1, 3) for n in np.unique(points.surface)]

    @property
    def is_in_front(self) -> bool:
        """Whether the antenna is an aperture, and the whole scan lies in front of it."""
        has_aperture = self.sequence.antenna.aperture is not None
        return has_aperture and self.points.position[:, 2].min() > 0 and not self.sequence.cuts

    @cached_property
    def valid_theta_deg(self) -> float:
        """The half-angle of the cone about +z in which the pattern will be valid."""
        sequence, antenna = self.sequence, self.sequence.antenna
        if self.is_in_front and antenna.aperture is not None:
            return Coverage.of(
                self.surfaces, antenna.aperture, sequence.gives_phase
            ).valid_theta_deg
        wavelength = wavelength_of(sequence.frequencies[-1])
        return valid_cone_deg(
            region_around(self.surfaces, antenna.reach or 0, wavelength, sequence.phase)
        )

    @cached_property
    def course(self) -> Course:
        """The way through the points."""
        return Course(self.sequence.antenna, self.points)

    @cached_property
    def spots(self) -> list[tuple[int, float]]:
        """A few points at which the field may be strong, each with the height for a probe."""
        points, antenna = self.points, self.sequence.antenna
        nearest = points.surface[np.linalg.norm(points.poses[:, :3], axis=1).argmin()]
        own = np.flatnonzero(
            points.surface == (nearest if points.turn is None else points.surface[0])
        )
        size = antenna.aperture.size if antenna.aperture else (2 * (antenna.reach or 0),) * 2
        wanted = np.column_stack([_SPOTS * size, np.full(len(_SPOTS), points.poses[own, 2].min())])
        if not self.is_in_front and np.ptp(points.poses[own, 3:], axis=0).any():
            wanted[1:] = wanted[0, 2] * np.array(
                [[1, 0, 0], [-1, 0, 0], [0, 0, -1], [0.5, 0.5, 0.7]]
            )
        chosen = [
            int(own[np.linalg.norm(points.position[own] - at, axis=1).argmin()]) for at in wanted
        ]
        if len(points.probes) == 1:
            return [(point, float(points.poses[point, 1])) for point in dict.fromkeys(chosen)]
        # A line of probes tries several heights without moving.
        middle, count = np.mean(np.percentile(points.poses[own, 1], [0, 100])), len(points.probes)
        heights = middle + points.probes[[count // 4, count // 2, -1 - count // 4]]
        return list(dict.fromkeys((point, float(y)) for point in chosen[1::-1] for y in heights))

    def pose_at(self, point: int, y: float, probe: int) -> RealArray:
        """Return a point's (7,) pose, but with one probe at a height of `y` metres."""
        pose = self.points.poses[point].copy()
        pose[1] = round(y - self.points.probes[probe], 12)
        return pose

    def twin_of(self, point: int, polarisation: str) -> int:
        """Return the point at the same place that takes a polarisation."""
        if self.points.polarisation is None:
            return point
        names = self.sequence.polarisations
        places = len(self.points) // len(names)
        return point % places + places * names.index(polarisation)

    @cached_property
    def rows(self) -> Rows:
        """Those that could be flown."""
        return Rows(self.points)

    def duration(self, station: Station) -> float:
        """Return the estimated seconds from the first point to the last, without the operator's."""
        return timing.duration(self, station)

    def problems(self, station: Station | None = None) -> list[str]:
        """Return why the scan must not run. Without a station, only the antenna is considered."""
        return list(dict.fromkeys(misfits.problems(self, station)))

    def check(self, station: Station) -> None:
        """Raise `InputError` if there are `problems`."""
        if problems := self.problems(station):
            raise InputError(f"the plan is refused, and nothing has moved. {' '.join(problems)}")

    def warnings(self, station: Station | None = None) -> Iterator[str]:
        """Yield what is likely to make the result doubtful or narrower than wanted."""
        return misfits.warnings(self, station)

    def approach(self, start: RealArray, point: int, station: Station) -> list[RealArray]:
        """Return waypoints from wherever the probe is to a point, clear of every keep-out."""
        return self.course.approach(start, self.points.poses[point], station)

    def retreat(self, start: RealArray, station: Station) -> list[RealArray]:
        """Return waypoints that take the probe straight back from the unturned antenna."""
        return self.course.retreat(start, np.zeros(7), station)

    def summary(self, station: Station | None = None) -> dict[str, Any]:
        """Return plain values under the keys of ``nfrange plan --json``."""
        return {
            "points": len(self.points),
            "samples": self.samples,
            "frequencies_hz": list(self.sequence.frequencies),
            "polarisations": list(self.sequence.polarisations),
            "planes": [
                {
                    "distance_mm": _in_mm(plane.distance),
                    "extent_mm": _in_mm(np.ptp(position[:, :2], axis=0)),
                    "grid": plane.grid,
                    "step_mm": plane.step and _in_mm(plane.step),
                    "points": len(position),
                }
                for plane, position in zip(self.sequence.planes, self.surfaces, strict=False)
            ],
            "other_surfaces": [
                _described(s) for s in self.sequence.surfaces if not isinstance(s, Plane)
            ],
            "probes": len(self.points.probes),
            "states": self.state_count,
            "holography": self.sequence.holography and self.sequence.holography.summary(),
            "duration_s": station and self.duration(station),
            "valid_theta_deg": self.valid_theta_deg,
            "problems": self.problems(station),
            "warnings": list(self.warnings(station)),
        }


def _in_mm(metres: Any) -> Any:
    return np.round(np.multiply(metres, 1e3), 6).tolist()


def _described(surface: Surface) -> dict[str, Any]:
    if isinstance(surface, PointList):
        return {"kind": "points", "count": len(surface.positions)}
    keys = {
        (name if name.endswith("_deg") else f"{name}_mm"): value
        if name.endswith("_deg")
        else _in_mm(value)
        for name, value in surface
    }
    return {"kind": type(surface).__name__.lower().removeprefix("closed"), **keys}
