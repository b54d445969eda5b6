"""Measures a few points again, so that drift and a step at a break can be seen and removed."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.interpolate import make_interp_spline

from ...core import ComplexArray, InputError, Samples
from ...formats import Run, RunWriter
from ...processing import Drift
from ...processing.findings import filled_in
from ...processing.results.tying import PARTS_DISAGREE, disagreements, mismatch_of
from ..planning.plan import Plan
from ..planning.ties import Ties
from .events import Listener, Notice, Revisited
from .path_follower import PathFollower
from .reference_points import ReferencePoint, ReferencePoints, as_entry, from_entry
from .tie_points import TiePoints

_REFERENCE, _TIE = "reference", "tie"
_NEIGHBOURS = 6  # on each side, through which a row that was read in motion is interpolated


class DriftMonitor:
    """Makes the visits, logs them, and tells the listener.

    A sequence with an interval has a reference point that is visited by the clock. Any other
    leaves the choice to `TiePoints`. After a break, both measure some old points again.

    Parameters
    ----------
    read
        The function that reads a point where the probe stands, on the scale of the stored samples.
    clock_rate
        How much faster than the wall clock the instruments' time runs.
    """

    def __init__(
        self,
        plan: Plan,
        ties: Ties,
        writer: RunWriter,
        follower: PathFollower,
        reference_points: ReferencePoints,
        read: Callable[[int], Samples],
        emit: Listener,
        clock_rate: float,
    ) -> None:
        self._plan, self._ties, self._writer, self._follower = plan, ties, writer, follower
        self._reference_points, self._read, self._emit = reference_points, read, emit
        self._interval = (plan.sequence.reference_interval or math.inf) / clock_rate
        self._entry, self._visited = writer.last_logged(_REFERENCE), -math.inf
        self._points = TiePoints(ties, writer.strengths())
        self._entries = writer.logged(_REFERENCE, _TIE)
        self._latest: ComplexArray = np.zeros(0, complex)  # the readings of the last stored point
        self.is_untied = False
        self.interrupt(writer.points_done)

    @property
    def is_due(self) -> bool:
        """Whether the interval wants a visit now. The first is due at once, also on resuming."""
        return self._interval < math.inf and time.monotonic() - self._visited >= self._interval

    def expire(self) -> None:
        """Make a visit by the interval due, as after the last point."""
        self._visited = -math.inf

    def interrupt(self, done: int) -> None:
        """Note that somebody may have touched the range, after so many points."""
        self.is_untied = self._plan.sequence.ties and 0 < done < len(self._plan.points)

    def note(self, point: int, samples: Samples) -> None:
        """Take the samples of a point that was stored."""
        self._latest = samples.value
        self._points.note(point, float(np.linalg.norm(samples.value)))

    def visit(self, scale: float) -> None:
        """Read the interval's reference point. `scale` is that of an electro-optic probe."""
        reference_point = (
            ReferencePoint.logged(self._entry, self._plan)
            if self._entry
            else self._reference_points.strongest()
        )
        self._reference_points.go_to(reference_point)
        readings = scale * self._reference_points.readings(reference_point)
        self._entry = reference_point.entry | as_entry(readings.mean(axis=0))
        self._log(_REFERENCE, self._entry | {"readings": as_entry(readings), "time": time.time()})
        self._visited = time.monotonic()

    def tie_on_the_way(self, done: int, is_ending: bool) -> None:
        """Make any visit that is due after so many points, from the last and on to the next."""
        choose = self._points.due_at_the_end if is_ending else self._points.due_before
        if (point := choose(done)) is not None:
            tie = self._tie(point)
            # A frozen receiver repeats its last reading, and that would pass for a large drift.
            if not any(np.array_equal(each, self._latest) for each in from_entry(tie["readings"])):
                self._log(_TIE, {"points": [tie]})
            self._follow([] if is_ending else [done])

    def tie_after_break(self, done: int) -> None:
        """Measure old points again, from wherever the probe is, and go on to the next point."""
        tied: list[dict[str, Any]] = []
        for point in self._points.after_break(done):
            way = self._ties.way_to(point)
            if not self._ties.is_clear([*(each["point"] for each in tied[-1:]), *way, done]):
                continue
            if tied or self._joins(way[0]):
                tied.append(self._tie(point))
        self.is_untied = False
        if not tied:
            self._emit(Notice("No old point can be measured again, so a step would go unseen."))
            return
        self._log(_TIE, {"points": tied, "after_break": True})
        self._warn_of_mismatch()
        self._follow([done])

    def _joins(self, point: int) -> bool:
        try:
            self._follower.join(self._plan.points.poses[point])
        except InputError:  # every way there meets a keep-out volume
            return False
        return True

    def _follow(self, points: list[int]) -> None:
        for point in points:
            self._follower.advance(self._plan.points.poses[point])

    def _tie(self, point: int) -> dict[str, Any]:
        """Go to a stored point, and return its old and new readings as the log keeps them."""
        self._follow(self._ties.way_to(point))
        taken = [self._read(point) for _ in range(self._ties.readings)]
        old, count = self._writer.samples_of(point, point + 1), len(self._plan.sequence.frequencies)
        value = self._at_rest(point) if self._plan.sequence.on_the_fly else old.value
        places = taken[0][::count]
        return {
            "point": point,
            "position": places.position.tolist(),
            "polarisation": places.polarisation.tolist(),
            "state": places.state.tolist(),
            "time": float(taken[0].time[0]),
            "readings": as_entry(np.array([each.value for each in taken])),
            "stored": as_entry(value) | {"time": float(old.time[0])},
        }

    def _at_rest(self, point: int) -> ComplexArray:
        """Return what a row that was read in motion holds at one of its planned points."""
        row = self._plan.rows.at(point)[0]
        start = max(row.start, point - _NEIGHBOURS)
        stop = min(row.stop, point + _NEIGHBOURS + 1, self._writer.points_done)
        stored, planned = (
            self._writer.samples_of(start, stop),
            self._plan.points.position[start:stop],
        )
        values, has_phase = stored.value.reshape(stop - start, -1), self._plan.sequence.phase
        if stop - start < 2:
            return values[0]
        step = np.gradient(planned, axis=0)
        missed = stored.position.reshape(*values.shape, 3) - planned[:, None]
        missed = np.einsum("nkx,nx->kn", missed, step) / (np.sum(step**2, axis=1) + 1e-18)
        found = []
        smooth = values if has_phase else np.abs(values) ** 2
        for along, line in zip(missed + np.arange(start, stop), smooth.T, strict=True):
            along, order = np.unique(along, return_index=True)
            found.append(make_interp_spline(along, line[order], min(5, len(along) - 1))(point))
        return np.array(found) if has_phase else np.sqrt(np.abs(found)) + 0j

    def _log(self, kind: str, entry: dict[str, Any]) -> None:
        self._writer.log(kind, entry)
        self._entries.append(entry)
        self._emit(Revisited(self._visits(len(self._entries) - 1)))

    def _visits(self, first: int = 0) -> Samples:
        sequence = self._plan.sequence
        return _samples(self._entries, list(sequence.frequencies), sequence.phase, first)

    def _warn_of_mismatch(self) -> None:
        """Tell the operator now, who may not want to wait for a doubtful result."""
        drift, is_hologram = Drift.of(self._visits()), self._plan.sequence.holography is not None
        if drift is not None and (last := drift._breaks[-1]) in disagreements(drift, is_hologram):
            finding = filled_in(PARTS_DISAGREE, mismatch=mismatch_of(last, is_hologram).max())
            self._emit(Notice(str(replace(finding, remedy="The scan goes on."))))


def visits_of(run: Run) -> Samples:
    """Return the readings of the points that a run came back to, as `Drift.of` takes them."""
    entries = [content for _, kind, content in run.log if kind in (_REFERENCE, _TIE)]
    return _samples(entries, run.sequence["frequencies"], run.sequence.get("phase", False))


def _samples(
    entries: list[dict[str, Any]], frequencies: list[float], has_phase: bool, first: int = 0
) -> Samples:
    """Return the readings of the log's entries from the `first` on, with their parts of the run."""

    def at(place: dict[str, Any], value: ComplexArray, moment: float) -> Samples:
        shape = (value.size // len(place["state"]) // len(frequencies), len(place["state"]), -1)
        _, row, column = np.indices(value.reshape(shape).shape).reshape(3, -1)
        position, polarisation = (np.array(place[key])[row] for key in ("position", "polarisation"))
        state, hertz = np.array(place["state"])[row], np.array(frequencies)[column]
        return Samples.create(
            position, polarisation, hertz, value, time=moment, has_phase=has_phase, state=state
        )

    def parts() -> Iterable[Samples]:
        for entry in entries[first:]:
            if "points" not in entry:  # the interval's reference point needs no true position
                origin = {"position": [[0, 0, 0]], "polarisation": [[0, 0, 1]], "state": [0]}
                yield at(origin, from_entry(entry.get("readings", entry)), entry["time"])
            for tie in entry.get("points", ()):
                if tie["point"] not in known:
                    known.add(tie["point"])
                    yield at(tie, from_entry(tie["stored"]), tie["stored"]["time"])
                yield at(tie, from_entry(tie["readings"]), tie["time"])

    known = {tie["point"] for entry in entries[:first] for tie in entry.get("points", ())}
    breaks = [entry["points"][0]["time"] for entry in entries if entry.get("after_break")]
    visits = Samples.join(parts())
    return replace(visits, surface=np.searchsorted(breaks, visits.time, side="right"))
