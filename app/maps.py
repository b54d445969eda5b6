"""The near-field maps that the window and the saved picture both draw, as plain arrays."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from ..core import RealArray, Samples, format_mm, to_db
from ..formats import frames_of
from ..sequences import Plan

MAP_RANGE_DB = 40

_MAP_PIXELS = 360
_MOST_CUTS = 6  # drawn as stripes; more make a sphere


@dataclass(frozen=True, eq=False)
class _Chart:
    """A surface laid flat: (points, probes, 2) `places`, in the units of the two `labels`."""

    title: str
    labels: tuple[str, str]
    places: RealArray

    @classmethod
    def of(cls, poses: RealArray, probes: RealArray) -> Self:
        """Take (n, 7) poses, and (k,) offsets of probes along y."""
        height = 1e3 * (poses[:, 1, None] + probes)
        ends = np.unique(np.round(np.percentile(poses[:, 2], [0, 100]), 4))
        distance, changes = format_mm(*ends, separator=" to "), np.ptp(poses, axis=0) > 0

        def chart(title: str, labels: tuple[str, str], across: RealArray, up: RealArray) -> Self:
            return cls(title, labels, np.stack(np.broadcast_arrays(across[:, None], up), axis=-1))

        if not changes[3:].any():
            normal = frames_of(poses[0])[2]
            axis = int(np.argmax(np.abs(normal)))
            where = f"{'xyz'[axis]} = {'-' if normal[axis] < 0 else ''}{distance}"
            labels = (
                ("Scanner x (mm)", "Scanner y (mm)") if poses[0, 3:].any() else ("x (mm)", "y (mm)")
            )
            return chart(f"Near field at {where}", labels, 1e3 * poses[:, 0], height)
        title = f"Field at r = {distance}"
        if np.ptp(height) > 0:
            return chart(title, ("Azimuth (degrees)", "y (mm)"), poses[:, 5], height)
        if changes[4]:
            return chart(
                title, ("Azimuth (degrees)", "Elevation (degrees)"), poses[:, 5], poses[:, 4:5]
            )
        if len(np.unique(poses[:, 3])) <= _MOST_CUTS:
            return chart(title, ("Azimuth (degrees)", "Roll (degrees)"), poses[:, 5], poses[:, 3:4])
        return chart(title, ("Roll (degrees)", "Azimuth (degrees)"), poses[:, 3], poses[:, 5:6])


class NearFieldMaps:
    """The amplitudes measured so far. Each planned place colours the pixels nearest to it.

    Attributes
    ----------
    titles, labels : for each surface; the labels are those of its two axes.
    bounds_mm : for each surface, left, right, bottom and top; in degrees where the axis is.
    """

    def __init__(self, plan: Plan) -> None:
        points, probes = plan.points, len(plan.points.probes)
        self._frequencies = len(plan.sequence.frequencies)
        shape = (plan.sets_per_point, probes, len(plan.polarisations_at(0)), self._frequencies)
        # The scan comes to every place again in the same order, for each exposure and turn.
        self._places, self._scans = plan.place_count, plan.scan_count
        turns = len(plan.sequence.polarisations) // shape[2]
        self._amplitude = np.full((turns * self._scans * self._places, *shape), np.nan, "f4")
        self._is_hologram = plan.sequence.holography is not None
        self._marks, self._place_of_pixel = np.zeros((self._places, 3)), []
        self.titles: list[str] = []
        self.labels: list[tuple[str, str]] = []
        self.bounds_mm: list[tuple[float, float, float, float]] = []
        for index, surface in enumerate(np.unique(points.surface)):
            members = np.flatnonzero(points.surface[: self._places] == surface)
            chart = _Chart.of(points.poses[members], points.probes)
            flat = chart.places.reshape(-1, 2)
            size = np.maximum(np.ptp(flat, axis=0), 2.0)
            size = np.full(2, size.max()) if _is_to_scale(chart.labels) else size
            lines = [len(np.unique(column.round(3))) for column in flat.T]
            margin = size / np.maximum(np.minimum(lines, np.sqrt(len(flat))) - 1, 1) / 2
            low, high = flat.min(axis=0) - margin, flat.max(axis=0) + margin
            pixels = np.stack(np.meshgrid(*np.linspace(low, high, _MAP_PIXELS).T), axis=-1)
            point, probe = np.divmod(KDTree(flat / size).query(pixels / size)[1], probes)
            self._place_of_pixel.append((members[point], probe))
            self._marks[members] = np.column_stack(
                [np.full(len(members), index), chart.places.mean(axis=1)]
            )
            self.bounds_mm.append((low[0], high[0], low[1], high[1]))
            self.titles.append(chart.title)
            self.labels.append(chart.labels)

    @property
    def to_scale(self) -> list[bool]:
        """For each surface, whether both axes are lengths."""
        return [_is_to_scale(labels) for labels in self.labels]

    def mark_of(self, point: int) -> tuple[int, float, float]:
        """Return the map that a point of the plan is on, and where."""
        index, across, up = self._marks[point % self._places]
        return int(index), float(across), float(up)

    def add(self, first_point: int, samples: Samples) -> None:
        """Take the samples of consecutive points."""
        amplitude = np.abs(samples.value).reshape(-1, *self._amplitude.shape[1:])
        self._amplitude[first_point : first_point + len(amplitude)] = amplitude

    def images_db(self, result_index: int) -> list[RealArray]:
        """Return each surface's field, of all polarisations together, against the strongest yet.

        Results count through the frequencies of each beam state. Unmeasured places are NaN. Of a
        holographic run it is the exposure that was begun last, and so in the end the hologram.
        """
        state, frequency = divmod(result_index, self._frequencies)
        field = self._amplitude[:, -1 if self._is_hologram else state, :, :, frequency]
        field = np.linalg.norm(field, axis=-1).reshape(
            -1, self._scans, self._places, field.shape[1]
        )
        latest = np.flatnonzero(np.isfinite(field[0, :, 0, 0])).max(initial=0)
        field, later = field[0, latest], np.nan_to_num(field[1:, latest])
        field = np.hypot(field, np.linalg.norm(later, axis=0))
        level = to_db(field / (np.nanmax(field, initial=0) or 1))
        return [level[place] for place in self._place_of_pixel]


def _is_to_scale(labels: tuple[str, str]) -> bool:
    return all(label.endswith("(mm)") for label in labels)
