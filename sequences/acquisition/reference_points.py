"""Finds a point where the field is strong, to which a scan can return."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...core import ComplexArray, RealArray
from ...drivers import Instruments
from ..planning.plan import Plan
from .path_follower import PathFollower

_READINGS = 8  # averaged at a reference point


@dataclass(frozen=True)
class ReferencePoint:
    """A plan's `point`, with one probe brought to the height `y`, in one `polarisation`."""

    point: int
    y: float
    polarisation: str

    @classmethod
    def logged(cls, entry: dict, plan: Plan) -> Self:
        """Return the point that an `entry` in a run's log describes."""
        point = entry["point"]
        return cls(point, entry.get("y", plan.points.poses[point, 1]), entry["probe"])

    @property
    def entry(self) -> dict:
        """The point as a run's log keeps it."""
        return {"point": self.point, "y": self.y, "probe": self.polarisation}


class ReferencePoints:
    """Chooses, visits and reads reference points. Each visit leaves the plan's path."""

    def __init__(self, plan: Plan, instruments: Instruments, follower: PathFollower) -> None:
        self._plan, self._instruments, self._follower = plan, instruments, follower
        self._strengths: dict[ReferencePoint, float] = {}

    def strongest(self, polarisation: str | None = None) -> ReferencePoint:
        """Return the strongest of a few points, since the centre of some antennas is a null."""
        if not self._strengths:
            heights = [y for _, y in self._plan.reference_points]
            tried, middle = {}, (min(heights) + max(heights)) / 2
            for name in self._plan.sequence.polarisations:
                for point, y in self._plan.reference_points:
                    probe = int(np.argmin(np.abs(middle + self._plan.points.probes - y)))
                    self.go_to(reference_point := ReferencePoint(point, y, name), probe)
                    port = self._instruments.present(name).of_probe(probe)
                    tried[reference_point] = float(
                        np.linalg.norm(self._instruments.signal.read_unwatched([port]))
                    )
            self._strengths = tried
        candidates = [each for each in self._strengths if polarisation in (None, each.polarisation)]
        return max(candidates, key=self._strengths.__getitem__)

    def go_to(self, reference_point: ReferencePoint, probe: int = 0) -> None:
        """Bring one probe to a reference point, from anywhere."""
        self._follower.join(self._plan.pose_at(reference_point.point, reference_point.y, probe))

    def read(
        self, reference_point: ReferencePoint, probe: int = 0
    ) -> tuple[ComplexArray, RealArray]:
        """Return, where the probe stands, each frequency's mean reading and that mean's noise."""
        readings = self.readings(reference_point, probe)
        return readings.mean(axis=0), readings.std(axis=0, ddof=1) / np.sqrt(_READINGS)

    def readings(self, reference_point: ReferencePoint, probe: int = 0) -> ComplexArray:
        """Return the (readings, frequencies) that `read` averages."""
        measure = self._instruments.measure
        readings = np.array(
            [measure([reference_point.polarisation], [probe]).value[0] for _ in range(_READINGS)]
        )
        self._instruments.motion.positions()  # raises if the probe has moved meanwhile
        return (readings if self._plan.sequence.phase else np.abs(readings)) + 0j


def as_entry(values: ComplexArray) -> dict[str, list]:
    """Return complex numbers as a log can keep them."""
    return {"re": values.real.tolist(), "im": values.imag.tolist()}


def from_entry(entry: dict) -> ComplexArray:
    """Return the complex numbers that `as_entry` wrote."""
    return np.array(entry["re"]) + 1j * np.array(entry["im"])
