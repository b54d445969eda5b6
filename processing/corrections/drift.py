"""Drift of gain and phase, from points that the scan came back to."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from ...core import ComplexArray, IndexArray, RealArray, Samples, to_db
from .revisits import Break, Course, Revisits


@dataclass(frozen=True, eq=False)
class Drift:
    r"""How the gain and the phase of the whole measurement changed against the first visit.

    With the readings :math:`s(t)` of a point that was visited again, the change is
    :math:`g(t) = \ln(s(t) / s(t_0))`. What noise explains is not counted, so a steady range has no
    change at all. The change is interpolated linearly between the visits, and each sample is
    divided by :math:`e^{g(t)}`. Where a run was interrupted, the change may jump.

    Attributes
    ----------
    time
        The (visits,) seconds since the Unix epoch, ascending.
    frequencies
        The (f,) frequencies in hertz, ascending.
    change
        The (visits, f) values of :math:`g`, in nepers and in radians that are not wrapped.
    """

    time: RealArray
    frequencies: RealArray
    change: ComplexArray
    #: The course of each part of the run, and the breaks between the parts.
    _courses: tuple[Course, ...] = field(default=(), repr=False)
    _breaks: tuple[Break, ...] = field(default=(), repr=False)

    @classmethod
    def of(cls, visits: Samples) -> Self | None:
        """Return the drift that the readings show, or None if no point was read twice.

        Position, polarisation and state tell the points apart. The readings of one visit share its
        time, and their scatter gives the noise. The surface counts the breaks before a reading.
        """
        revisits = Revisits.of(visits)
        if len(np.unique(revisits.place)) == len(revisits.place):
            return None
        courses: list[Course] = []
        breaks: list[Break] = []
        steady = revisits.value.copy()
        for part in np.unique(revisits.part):
            rows = revisits.part == part
            course = revisits.course(part)
            steady[rows] /= np.exp(course.at(revisits.time[rows]))
            if courses:
                level = courses[-1].change[-1]
                steady[rows] /= np.exp(level)
                breaks.append(replace(revisits, value=steady).break_before(part))
                steady[rows] /= np.exp(breaks[-1].step)
                course = replace(course, change=course.change + level + breaks[-1].step)
            courses.append(course)
        return cls(
            np.concatenate([course.time for course in courses]),
            revisits.frequencies,
            np.vstack([course.change for course in courses]),
            tuple(courses),
            tuple(breaks),
        )

    def removed(self, samples: Samples) -> Samples:
        """Return samples as if all were taken at the first visit. It is linear between visits."""
        if not self.change.any():
            return samples
        value, part = samples.value.copy(), self._part_at(samples.time)
        for column, frequency in enumerate(self.frequencies):
            rows = np.flatnonzero(samples.frequency == frequency)
            for number, course in enumerate(self._courses or [Course(self.time, self.change)]):
                own = rows[part[rows] == number]
                value[own] /= np.exp(course.at(samples.time[own], [column])[:, 0])
        return replace(samples, value=value)

    def summary(self) -> dict[str, Any]:
        """Return the number of visits, the range of the drift, its largest step, and the breaks."""

        def in_units(nepers: float, radians: float) -> dict[str, float]:
            return {"db": float(to_db(np.exp(nepers))), "deg": float(np.degrees(radians))}

        def of_break(each: Break) -> dict[str, Any]:
            step = each.step[np.argmax(np.abs(each.step))]
            mismatch = {"mismatch": float(each.mismatch.max()), "points": each.points}
            return in_units(step.real, step.imag) | mismatch

        parts = (self.change.real, self.change.imag)
        return {
            "visits": len(self.time),
            "range": in_units(*(np.ptp(part, axis=0).max() for part in parts)),
            "largest_step": in_units(*(np.abs(np.diff(part, axis=0)).max() for part in parts)),
            "breaks": [of_break(each) for each in self._breaks],
        }

    def _part_at(self, time: RealArray) -> IndexArray:
        return np.searchsorted([each.time for each in self._breaks], time, side="right")
