"""Whether the probe can go where a plan sends it, by the way that its station really takes."""

from collections.abc import Iterator

import numpy as np

from ...core import Box, InputError, RealArray, format_mm
from ...drivers import Station
from ...drivers.motion.obstacles import Obstacle

Volumes = tuple[Obstacle, ...]


def path_problems(
    path: RealArray, volumes: Volumes, station: Station | None, travel: bool = True
) -> Iterator[str]:
    """Yield why the probe cannot follow (n, 3) positions. `travel` checks the limits too."""
    if station is None:
        yield from _collisions(path, volumes)
        return
    # After a pause or a fault, any point may be approached afresh with its backlash taken up.
    below = path - station.backlash
    for volume in volumes:
        found = [*_collisions(station.route(path), (volume,))]
        if not found and (met := np.flatnonzero(volume.is_met_by(below, path))).size:
            found = [f"Taking up the backlash at {format_mm(*path[met[0]])} meets {volume.name}."]
        yield from found
    if travel:
        yield from _beyond_travel(np.vstack([path, below]), station.travel)


def approach(
    start: RealArray, target: RealArray, volumes: Volumes, station: Station
) -> list[RealArray]:
    """Return waypoints from wherever the probe is to a target, clear of every volume."""
    start = np.where(np.isnan(start), target, start)  # the operator will set such an axis first
    z_first, z_last = np.append(start[:2], target[2]), np.append(target[:2], start[2])
    # Backing away before crossing, or crossing before closing in, keeps the most distance.
    for corner in (z_first, z_last) if target[2] > start[2] else (z_last, z_first):
        way = np.array([start, corner, target, target - station.backlash, target])
        if not any(_collisions(station.route(way, overshooting=False), volumes)):
            return [corner, target]
    raise InputError(
        f"the probe stands at {format_mm(*start)}, and every way from there to "
        f"{format_mm(*target)} meets a keep-out volume. Move it clear by hand"
    )


def _collisions(path: RealArray, volumes: Volumes) -> Iterator[str]:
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
