"""The plan: every point of a scan, which can be checked and timed without moving anything."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..core import Box, InputError, RealArray, format_mm
from ..drivers import Station
from ..formats import Points
from ..processing import COMPLEX_METHODS, Coverage, set_up_faults
from .grids import interleave
from .planner import needed_step, propose, rows_on
from .sequence import Sequence

_EXCHANGE_TIME = 0.02  # seconds a point for talking to the instruments; an estimate


@dataclass(frozen=True, eq=False)
class Plan:
    """A `sequence` with nothing left open, and its `points` in the order of measurement."""

    sequence: Sequence
    points: Points

    @classmethod
    def of(cls, sequence: Sequence) -> Self:
        """Plan a sequence, proposing whatever it leaves open."""
        sequence = propose(sequence)
        grids = [rows_on(plane, sequence) for plane in sequence.planes]
        return cls(sequence, interleave(grids, sequence.passes))

    @property
    def samples(self) -> int:
        """How many readings the whole scan stores."""
        return len(self.points) * self.sequence.readings_per_point

    @cached_property
    def surfaces(self) -> list[RealArray]:
        """The (n, 3) positions on each surface, in metres."""
        points = self.points
        return [points.position[points.surface == index] for index in np.unique(points.surface)]

    @cached_property
    def valid_theta_deg(self) -> float:
        """The half-angle of the cone about the axis in which the pattern will be valid."""
        sequence = self.sequence
        return Coverage.of(self.surfaces, sequence.antenna.aperture, sequence.phase).valid_theta_deg

    def duration(self, station: Station) -> float:
        """Return the estimated seconds from the first point to the last."""
        scanner, receiver = station.scanner, station.receiver
        length = np.linalg.norm(np.diff(self.points.position, axis=0), axis=1)
        top_speed = np.minimum(scanner.speed, np.sqrt(length * scanner.acceleration)) + 1e-12
        moving = np.sum(length / top_speed + top_speed / scanner.acceleration)
        sweep = len(self.sequence.frequencies) * receiver.averages / receiver.if_bandwidth
        return float(moving + len(self.points) * (scanner.settling + sweep + _EXCHANGE_TIME))

    def problems(self, station: Station | None = None) -> list[str]:
        """Return why the scan must not run. Without a station, only the antenna is considered."""
        problems = list(_collisions(self.points.position, self._keep_out(station)))
        sequence = self.sequence
        if not sequence.phase and len(self.surfaces) < 2:
            problems.append("Amplitudes need two planes. Add one, or set phase = true.")
        if not sequence.phase and sequence.processing.method in COMPLEX_METHODS:
            problems.append(f"The method {sequence.processing.method} needs phase = true.")
        if station is not None:
            problems += _beyond_travel(self.points.position, station.travel)
            problems += (
                f"The station's probe does not sense the {name} polarisation. Add probe.{name}."
                for name in sequence.polarisations
                if name not in station.probe
            )
        return problems

    def check(self, station: Station) -> None:
        """Raise `InputError` if there are `problems`."""
        if problems := self.problems(station):
            raise InputError(f"the plan is refused, and nothing has moved. {' '.join(problems)}")

    def warnings(self) -> Iterator[str]:
        """Yield what is likely to make the result doubtful or narrower than wanted."""
        sequence = self.sequence
        if self.valid_theta_deg < sequence.angle_deg - 0.5:
            yield (
                f"The pattern will be valid to {self.valid_theta_deg:.0f} degrees from the axis, "
                f"less than the {sequence.angle_deg:g} wanted. Widen the planes."
            )
        for plane in sequence.planes:
            needed = needed_step(
                plane.replace(oversampling=1.2 if sequence.phase else 0.8), sequence
            )
            if plane.step and np.any(np.greater(plane.step, needed)):
                yield (
                    f"The step of the plane at {format_mm(plane.distance)} is coarse. Use at most "
                    f"{format_mm(*needed, separator=' x ')}."
                )
        yield from set_up_faults(
            self.surfaces, sequence.antenna.aperture, sequence.frequencies, sequence.phase
        )

    def approach(self, start: RealArray, point: int, station: Station) -> list[RealArray]:
        """Return waypoints from wherever the probe is to a point, clear of every keep-out."""
        target, volumes = self.points.position[point], self._keep_out(station)
        z_first, z_last = np.append(start[:2], target[2]), np.append(target[:2], start[2])
        # Backing away before crossing, or crossing before closing in, keeps the most distance.
        for corner in (z_first, z_last) if target[2] > start[2] else (z_last, z_first):
            if not any(_collisions(np.array([start, corner, target]), volumes)):
                return [corner, target]
        raise InputError(
            f"the probe stands at {format_mm(*start)}, and every way from there to "
            f"{format_mm(*target)} meets a keep-out volume. Move it clear by hand"
        )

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
            "duration_s": station and self.duration(station),
            "valid_theta_deg": self.valid_theta_deg,
            "problems": self.problems(station),
            "warnings": list(self.warnings()),
        }

    def _keep_out(self, station: Station | None) -> tuple[Box, ...]:
        return self.sequence.antenna.volumes + (station.keep_out if station else ())


def _in_mm(metres: Any) -> Any:
    return np.round(np.multiply(metres, 1e3), 6).tolist()


def _collisions(path: RealArray, volumes: tuple[Box, ...]) -> Iterator[str]:
    for volume in volumes:
        if (inside := np.flatnonzero(volume.contains(path))).size:
            yield f"The point at {format_mm(*path[inside[0]])} lies within {volume.name}."
        elif (crossing := np.flatnonzero(volume.is_met_by(path[:-1], path[1:]))).size:
            start, end = (format_mm(*path[crossing[0] + offset]) for offset in (0, 1))
            yield f"The move from {start} to {end} passes through {volume.name}."


def _beyond_travel(position: RealArray, travel: Box) -> Iterator[str]:
    for name, values, (low, high) in zip(
        "xyz", position.T, (travel.x, travel.y, travel.z), strict=True
    ):
        if values.min() < low - 1e-9 or values.max() > high + 1e-9:
            reach = format_mm(values.min(), values.max(), separator=" to ")
            limits = format_mm(low, high, separator=" to ")
            yield f"The scan needs {name} from {reach}, beyond the travel limits of {limits}."
