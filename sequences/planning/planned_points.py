"""A sequence as points in their order, and what follows from those alone."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core import IndexArray, RealArray, Samples, wavelength_of
from ...drivers import Station
from ...formats import Points, frames_of
from ...processing import Exposure
from ...processing.geometry.coverage import Coverage, valid_cone_deg
from ...processing.uncertainty.validity_around import region_around
from ..spec.sequence import PROBES, Sequence
from . import holograms
from .rows import Rows
from .trajectory import Trajectory

_REFERENCE_POINTS = (
    np.array([[0, 0], [-1, -1], [1, -1], [1, 1], [-1, 1]]) / 4
)  # of the antenna's size


@dataclass(frozen=True, eq=False)
class PlannedPoints:
    """The part of a `Plan` that its checks and its time estimate read."""

    sequence: Sequence
    points: Points
    is_reference_proposed: bool = False

    @property
    def state_count(self) -> int:
        """In how many beam states each point is read."""
        return len(self.sequence.states) or 1

    @property
    def sets_per_point(self) -> int:
        """How often each point is read in full: for each beam state, or for each exposure."""
        return len(self.exposures_at(0)) or self.state_count

    @cached_property
    def slots(self) -> IndexArray:
        """The number that each point would have if the scan took its polarisations in turn, once.

        That is its own number, unless the plan has grown. A point that is measured again has the
        slot of the one that it replaces.
        """
        turned, replaces = self.points.polarisation, self.points.replaces
        slots = np.zeros(len(self.points), int)
        new = np.arange(len(slots)) if replaces is None else np.flatnonzero(replaces < 0)
        slots[new if turned is None else new[np.argsort(turned[new], kind="stable")]] = range(
            len(new)
        )
        if replaces is not None:
            for point in np.flatnonzero(replaces >= 0):
                slots[point] = slots[replaces[point]]
        return slots

    @cached_property
    def first_visits(self) -> IndexArray:
        """The points at which the scan first comes to each of its places."""
        firsts, turned = np.unique(self.slots, return_index=True)[1], self.points.polarisation
        first_turn = firsts if turned is None else firsts[turned[firsts] == 0]
        return first_turn[: holograms.scan_length(self.sequence)]

    @property
    def place_count(self) -> int:
        """How many places the scan has. It comes back for another exposure or polarisation."""
        return len(self.first_visits)

    @property
    def scan_count(self) -> int:
        """How often the places are scanned for each turn of the probe."""
        return holograms.scan_count(self.sequence)

    def exposures_at(self, point: int) -> tuple[Exposure, ...]:
        """Return the exposures that a point takes. Only a holographic scan has any."""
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
        """Return the names of the polarisations that a point takes."""
        names, turned = self.sequence.polarisations, self.points.polarisation
        return names if turned is None else (names[turned[point]],)

    def sweeps_per_point(self, station: Station) -> int:
        """Return how often the receiver sweeps at each point."""
        ports = station.every_port
        channels = {ports[name].channel for name in self.polarisations_at(0) if name in ports}
        sets = self.sets_per_point * self.sequence.sweeps_held
        return len(channels) * len(self.points.probes) * sets

    @cached_property
    def surfaces(self) -> list[RealArray]:
        """The (n, 3) positions on each surface, in metres, each of them once."""
        points = self.points[self.first_visits]
        places = points.places
        return [places[points.surface == n].reshape(-1, 3) for n in np.unique(points.surface)]

    def places_at(self, frequency: float) -> Samples:
        """Return the samples that the transform will get at one frequency, with readings of 1."""
        points, names = self.points[self.first_visits], self.sequence.polarisations
        along = np.array([PROBES[name] for name in names])
        shape = (len(points), len(points.probes), len(names))
        position = np.broadcast_to(points.places[:, :, None], (*shape, 3))
        probe = np.broadcast_to((along @ frames_of(points.poses))[:, None], (*shape, 3))
        return Samples.create(
            position.reshape(-1, 3),
            probe.reshape(-1, 3),
            frequency,
            np.ones(math.prod(shape)),
            surface=points.surface.repeat(shape[1] * shape[2]),
            has_phase=self.sequence.gives_phase,
        )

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
    def trajectory(self) -> Trajectory:
        """The way that the scanner and the rotators take through the points."""
        return Trajectory(self.sequence.antenna, self.points)

    @cached_property
    def reference_points(self) -> list[tuple[int, float]]:
        """A few points at which the field may be strong, each with the height for a probe."""
        points, antenna = self.points, self.sequence.antenna
        nearest = points.surface[np.linalg.norm(points.poses[:, :3], axis=1).argmin()]
        own = np.flatnonzero(
            points.surface == (nearest if points.turn is None else points.surface[0])
        )
        size = antenna.aperture.size if antenna.aperture else (2 * (antenna.reach or 0),) * 2
        wanted = np.column_stack(
            [_REFERENCE_POINTS * size, np.full(len(_REFERENCE_POINTS), points.poses[own, 2].min())]
        )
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
        places = (self.slots.max() + 1) // len(names)
        twin = self.slots[point] % places + places * names.index(polarisation)
        return int(np.argmax(self.slots == twin))

    @cached_property
    def rows(self) -> Rows:
        """The rows that could be measured on the fly."""
        return Rows(self.points)
