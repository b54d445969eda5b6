"""Where a scan may go back to tie itself together, by which way, and at what cost."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core import IndexArray, RealArray
from ...drivers import PHASE_SHIFTER, Station
from ...formats import POSE
from . import holograms, timing
from .planned_points import PlannedPoints
from .trajectory import Trajectory

#: The share of a scan's estimated time that its revisits may take. It leaves room below 2 %.
TIME_SHARE = 0.017
_READINGS = 3  # at each visit; their scatter gives the noise
_POINTS_AFTER_BREAK, _POINTS_BY_HAND = 8, 4
_HOP_TIME = 2.0  # seconds from one old point to the next; an estimate


@dataclass(frozen=True, eq=False)
class Ties:
    """The detours that a plan allows on a station. A detour is a list of the plan's points."""

    plan: PlannedPoints
    station: Station

    @cached_property
    def is_automatic(self) -> bool:
        """Whether a point can be reached and read without the operator."""
        station = self.station
        tables = (station.receiver, station.source, station.switch)
        is_read_by_hand = any(table.family.is_manual for table in tables if table is not None)
        return not (is_read_by_hand or self._is_manual("x") or self._is_manual("y"))

    @property
    def share(self) -> float:
        """The share of the scan's time for revisits. A stated interval takes their place."""
        sequence = self.plan.sequence
        is_wanted = sequence.ties and sequence.reference_interval is None
        return TIME_SHARE if is_wanted and self.is_automatic else 0.0

    @property
    def readings(self) -> int:
        """How often a point is read at one visit."""
        return _READINGS if self.is_automatic else 1

    @property
    def points_after_break(self) -> int:
        """How many old points are measured again after an interruption."""
        return self.plan.sequence.ties * (
            _POINTS_AFTER_BREAK if self.is_automatic else _POINTS_BY_HAND
        )

    @property
    def seconds_after_break(self) -> float:
        """The estimated time for those points."""
        return self.points_after_break * (_HOP_TIME + self._seconds_of_reading)

    @cached_property
    def set_up(self) -> IndexArray:
        """A number for each point, shared by those between which nothing is set by hand.

        A turn of the probe and a hologram's next scan also begin another set-up.
        """
        plan, points = self.plan, self.plan.points
        by_hand = [n for n, name in enumerate(POSE[2:], start=2) if self._is_manual(name)]
        columns = [*points.poses.T[[*by_hand, POSE.index("side")]]]
        if points.polarisation is not None:
            columns.append(points.polarisation)
        if plan.scan_count > 1:
            columns.append(np.arange(len(points)) // plan.place_count)
        if (holography := plan.sequence.holography) is not None:
            has_motor = PHASE_SHIFTER in self.station.drives and not self._is_manual(PHASE_SHIFTER)
            if not (holography.method == "phase-stepped" and has_motor):
                columns.append(holograms.settings_of(plan.sequence, points.position))
        changes = np.flatnonzero(np.diff(columns).any(axis=0)) + 1
        starts = np.append(0, changes)
        number = np.unique(np.array(columns).T[starts], axis=0, return_inverse=True)[1]
        return np.repeat(number, np.diff([*starts, len(points)]))

    def way_to(self, point: int) -> list[int]:
        """Return the last steps to a point as the scan took them, so that backlash is the same."""
        points, before = self.plan.points, max(point - 1, 0)
        labels = (self.set_up, points.surface, points.scan_pass)
        is_same_leg = all(label[before] == label[point] for label in labels)
        return [before, point] if is_same_leg and self.is_automatic else [point]

    def is_clear(self, detour: list[int]) -> bool:
        """Return whether a detour passes the checks that the plan's own path has passed."""
        return not any(self._trajectory(detour).problems(self.station))

    def seconds(self, last: int, point: int, following: int | None) -> float:
        """Return what a visit to a point adds between two others, or after the last."""
        rest = [] if following is None else [following]
        there, direct = (
            timing.travel_time(self._trajectory(way).path, self.station)
            for way in ([last, *self.way_to(point), *rest], [last, *rest])
        )
        settling = (2 + len(rest)) * self._settling
        return there - direct + settling + self._seconds_of_reading

    def distances(self, points: IndexArray, point: int) -> RealArray:
        """Return the seconds from some points to another, at full speed."""
        poses, drives = self.plan.points.poses, self.station.drives
        speeds = [drives[name].speed if name in drives else np.inf for name in POSE]
        seconds = np.abs(poses[points] - poses[point]) / speeds
        return np.linalg.norm(seconds[:, :3], axis=1) + seconds[:, 3:].sum(axis=1)

    @cached_property
    def _seconds_of_reading(self) -> float:
        return self.readings * timing.point_time(self.plan, self.station)

    @cached_property
    def _settling(self) -> float:
        return timing.settling_time(self.plan, self.station)

    def _trajectory(self, detour: list[int]) -> Trajectory:
        return Trajectory(self.plan.sequence.antenna, self.plan.points[np.array(detour)])

    def _is_manual(self, axis: str) -> bool:
        drive = self.station.drives.get(axis)
        return drive is not None and self.station.motion_tables[drive.controller].family.is_manual
