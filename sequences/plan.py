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
from .clearance import approach, path_problems
from .grids import interleave, repeated
from .planner import needed_step, propose, rows_on
from .sequence import Sequence

_EXCHANGE_TIME = 0.02  # seconds a point for talking to the instruments; an estimate
_FEW_PROMPTS = 4


@dataclass(frozen=True, eq=False)
class Plan:
    """A `sequence` with nothing left open, and its `points` in the order of measurement."""

    sequence: Sequence
    points: Points

    @classmethod
    def of(cls, sequence: Sequence, station: Station | None = None) -> Self:
        """Plan a sequence, proposing whatever it leaves open.

        If the station turns its probe, the whole scan is made once for each polarisation.
        """
        sequence = propose(sequence)
        points = interleave(
            [rows_on(plane, sequence) for plane in sequence.planes], sequence.passes
        )
        ports, names = station.ports if station else {}, sequence.polarisations
        if len({ports[name].angle_deg for name in names if name in ports}) > 1:
            points = repeated(points, len(names))
        return cls(sequence, points)

    @property
    def readings_per_point(self) -> int:
        """How many samples each point gives."""
        return len(self.sequence.frequencies) * len(self.polarisations_at(0))

    @property
    def samples(self) -> int:
        """How many readings the whole scan stores."""
        return len(self.points) * self.readings_per_point

    def polarisations_at(self, point: int) -> tuple[str, ...]:
        """Return the names of those that a point takes."""
        names, turned = self.sequence.polarisations, self.points.polarisation
        return names if turned is None else (names[turned[point]],)

    @cached_property
    def surfaces(self) -> list[RealArray]:
        """The (n, 3) positions on each surface, in metres, each of them once."""
        points = self.points
        first = True if points.polarisation is None else points.polarisation == 0
        return [points.position[(points.surface == n) & first] for n in np.unique(points.surface)]

    @cached_property
    def valid_theta_deg(self) -> float:
        """The half-angle of the cone about the axis in which the pattern will be valid."""
        sequence = self.sequence
        return Coverage.of(self.surfaces, sequence.antenna.aperture, sequence.phase).valid_theta_deg

    def duration(self, station: Station) -> float:
        """Return the estimated seconds from the first point to the last, without the operator's."""
        scanner, receiver, drives = station.scanner, station.receiver, station.drives
        steps = np.diff(station.route(self.points.position), axis=0)
        length = np.linalg.norm(steps, axis=1)
        speed = np.where(steps != 0, [drives[name].speed for name in "xyz"], np.inf).min(axis=1)
        top_speed = np.minimum(speed, np.sqrt(length * scanner.acceleration)) + 1e-12
        moving = np.sum(length / top_speed + top_speed / scanner.acceleration)
        count = len(self.sequence.frequencies)
        sweep = count * receiver.averages / receiver.if_bandwidth
        if station.source is not None and count > 1:
            sweep += count * receiver.averages * (station.source.settling + _EXCHANGE_TIME)
        if station.switch is not None and len(names := self.polarisations_at(0)) > 1:
            sweep = len(names) * (sweep + station.switch.settling)
        settling = max(drives["x"].settling, drives["y"].settling)
        return float(moving + len(self.points) * (settling + sweep + _EXCHANGE_TIME))

    def problems(self, station: Station | None = None) -> list[str]:
        """Return why the scan must not run. Without a station, only the antenna is considered."""
        problems = list(path_problems(self.points.position, self._keep_out(station), station))
        sequence = self.sequence
        if not sequence.phase and len(self.surfaces) < 2:
            problems.append("Amplitudes need two planes. Add one, or set phase = true.")
        if not sequence.phase and sequence.processing.method in COMPLEX_METHODS:
            problems.append(f"The method {sequence.processing.method} needs phase = true.")
        return problems + ([] if station is None else list(_misfits(sequence, station)))

    def check(self, station: Station) -> None:
        """Raise `InputError` if there are `problems`."""
        if problems := self.problems(station):
            raise InputError(f"the plan is refused, and nothing has moved. {' '.join(problems)}")

    def warnings(self, station: Station | None = None) -> Iterator[str]:
        """Yield what is likely to make the result doubtful or narrower than wanted."""
        sequence = self.sequence
        if station is not None:
            yield from _prompts(self.points, station)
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
        return approach(start, self.points.position[point], self._keep_out(station), station)

    def retreat(self, start: RealArray, station: Station) -> list[RealArray]:
        """Return waypoints that take the probe straight back, as far as it goes."""
        target = np.append(np.nan_to_num(start[:2]), station.travel.z[1])
        return approach(start, target, self._keep_out(station), station)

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
            "warnings": list(self.warnings(station)),
        }

    def _keep_out(self, station: Station | None) -> tuple[Box, ...]:
        return self.sequence.antenna.volumes + (station.keep_out if station else ())


def _in_mm(metres: Any) -> Any:
    return np.round(np.multiply(metres, 1e3), 6).tolist()


def _misfits(sequence: Sequence, station: Station) -> Iterator[str]:
    for name in sequence.polarisations:
        if name not in station.probe:
            yield f"The station's probe does not sense the {name} polarisation. Add probe.{name}."
    if sequence.phase and not station.receiver.family.has_phase:
        yield f"The receiver {station.receiver.driver} gives no phase. Set phase = false."
    yield from {gap: 0 for c in station.calibration if (gap := c.gap(sequence.frequencies))}
    for name, rotator in station.rotators.items():
        low, high = rotator.limits_deg
        if name != "probe" and not low + rotator.backlash_deg <= 0 <= high:
            yield f"A planar scan turns the rotator {name} to 0 degrees, beyond its limits."


def _prompts(points: Points, station: Station) -> Iterator[str]:
    changes = np.count_nonzero(np.diff(points.position, axis=0), axis=0) + 1
    for name, count in zip("xyz", changes, strict=True):
        is_manual = station.motion_tables[station.drives[name].controller].family.is_manual
        if is_manual and count > _FEW_PROMPTS:
            remedy = " With passes = 1 it is less often." if points.scan_pass.any() else ""
            yield f"The operator must move {name} {count} times.{remedy}"
