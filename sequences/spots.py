"""Finds a strong place in the field, to which a scan can come back."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..core import ComplexArray, RealArray
from ..drivers import Instruments
from .pilot import Pilot
from .plan import Plan

_READINGS = 8  # averaged at a spot


@dataclass(frozen=True)
class Spot:
    """A plan's `point`, with one probe brought to the height `y`, in one `polarisation`."""

    point: int
    y: float
    polarisation: str

    @classmethod
    def logged(cls, entry: dict, plan: Plan) -> Self:
        """Undo `entry`."""
        point = entry["point"]
        return cls(point, entry.get("y", plan.points.poses[point, 1]), entry["probe"])

    @property
    def entry(self) -> dict:
        """What a run's log keeps of it."""
        return {"point": self.point, "y": self.y, "probe": self.polarisation}


class Spots:
    """Visits spots. Each visit leaves the plan's path."""

    def __init__(self, plan: Plan, instruments: Instruments, pilot: Pilot) -> None:
        self._plan, self._instruments, self._pilot = plan, instruments, pilot
        self._strengths: dict[Spot, float] = {}

    def strongest(self, polarisation: str | None = None) -> Spot:
        """Try a few, since the centre of some antennas is a null."""
        if not self._strengths:
            heights = [y for _, y in self._plan.spots]
            tried, middle = {}, (min(heights) + max(heights)) / 2
            for name in self._plan.sequence.polarisations:
                for point, y in self._plan.spots:
                    probe = int(np.argmin(np.abs(middle + self._plan.points.probes - y)))
                    self.go_to(spot := Spot(point, y, name), probe)
                    port = self._instruments.present(name).of_probe(probe)
                    tried[spot] = float(
                        np.linalg.norm(self._instruments.signal.read_unwatched([port]))
                    )
            self._strengths = tried
        spots = [spot for spot in self._strengths if polarisation in (None, spot.polarisation)]
        return max(spots, key=self._strengths.__getitem__)

    def go_to(self, spot: Spot, probe: int = 0) -> None:
        """Bring one probe to a spot, from anywhere."""
        self._pilot.join(self._plan.pose_at(spot.point, spot.y, probe))

    def read(self, spot: Spot, probe: int = 0) -> tuple[ComplexArray, RealArray]:
        """Return, where the probe stands, each frequency's mean reading and that mean's noise."""
        measure = self._instruments.measure
        readings = np.array(
            [measure([spot.polarisation], [probe]).value[0] for _ in range(_READINGS)]
        )
        self._instruments.motion.positions()  # raises if the probe has moved meanwhile
        readings = readings if self._plan.sequence.phase else np.abs(readings)
        return readings.mean(axis=0) + 0j, readings.std(axis=0, ddof=1) / np.sqrt(_READINGS)


def as_entry(values: ComplexArray) -> dict[str, list]:
    """Return complex numbers as a log can keep them."""
    return {"re": values.real.tolist(), "im": values.imag.tolist()}


def from_entry(entry: dict) -> ComplexArray:
    """Undo `as_entry`."""
    return np.array(entry["re"]) + 1j * np.array(entry["im"])
