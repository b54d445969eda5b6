"""Chooses, among the points that are stored, those that a scan measures again, and when."""

import numpy as np

from ...core import IndexArray, RealArray
from ..planning import timing
from ..planning.ties import Ties

_MOST_VISITS = 48
_FEWEST_BETWEEN = 8  # points from one visit to the next
_MUCH_STRONGER = 1.5  # times the reference point, for another to take its place
_WILD = (0.6, 1.6)  # times its neighbours, beyond which a reading is not relied on
#: Of the strongest point. Down the beam's slopes, a moved antenna changes the readings most.
_STRONG = 0.35
#: Of the strongest point. The last visit takes the first of these that there is time for.
_LEVELS_AT_THE_END = (0.7, 0.4, 0.2, 0.1)


class TiePoints:
    """Knows how strong each stored point is, and keeps the visits within their share of the time.

    The reference point is the strongest so far, so no time goes into a search. Its stored reading
    is its first visit. Visits are made where the scan passes nearest to it.

    Parameters
    ----------
    ties
        The detours that are possible.
    strengths
        The norm of the readings of each point that the run already has.
    """

    def __init__(self, ties: Ties, strengths: RealArray) -> None:
        self._ties, points = ties, ties.plan.points
        self._count, self._first = len(points), len(strengths)
        self._strengths = np.pad(strengths, (0, self._count - self._first))
        self._is_replaced = points.is_replaced
        seconds = timing.duration(ties.plan, ties.station) / self._count
        self._budget, self._spent = ties.share * seconds * (self._count - self._first), 0.0
        self._stride = max((self._count - self._first) // _MOST_VISITS, _FEWEST_BETWEEN)
        self._references: dict[int, int] = {}  # by set-up
        self._part_start = self._window_end = self._first
        self._next: tuple[int, int] | None = None  # before which point to visit which

    def note(self, point: int, strength: float) -> None:
        """Take the norm of a point's readings."""
        self._strengths[point] = strength

    def due_before(self, point: int) -> int | None:
        """Return the point to visit now, if any. Its time then counts as spent."""
        if self._budget == 0:
            return None
        if self._next is None and point >= self._window_end:
            self._look_ahead(point)
        if self._next is None or point < self._next[0]:
            return None
        (_, reference), self._next, ties = self._next, None, self._ties
        if len(set(ties.set_up[[point - 1, reference, point]])) > 1:
            return None
        last = ties.seconds(self._count - 1, reference, None)
        spare = self._budget - (last if last <= self._budget else self._budget / 2)
        progress = (point - self._first) / (self._count - self._first)
        return reference if self._affords(point, reference, point, spare * progress) else None

    def due_at_the_end(self, done: int) -> int | None:
        """Return the strongest point that there is still time for, after `done` points."""
        if self._budget == 0 or done <= self._part_start:
            return None
        set_up = self._ties.set_up[done - 1]
        levels = self._levels(done, set_up)
        strongest = levels.max()
        # A point from the last moments would show nothing.
        levels[: self._part_start] = levels[done - (done - self._part_start) // 5 :] = 0
        choices = [self._references[set_up]] if set_up in self._references else []
        for least in _LEVELS_AT_THE_END:
            if len(strong := np.flatnonzero(levels > least * strongest)):
                choices.append(int(strong[np.argmin(self._ties.distances(strong, done - 1))]))
        budget = self._budget * (done - self._first) / (self._count - self._first)
        return next((each for each in choices if self._affords(done, each, None, budget)), None)

    def after_break(self, point: int) -> list[int]:
        """Return strong points that lie far apart, in the order of a short way through them."""
        ties, points = self._ties, self._ties.plan.points
        self._references, self._next, self._part_start = {}, None, point
        everywhere, levels = self._levels(point), self._levels(point, ties.set_up[point])
        if not everywhere.any():
            return []
        if levels.max() < _STRONG * everywhere.max():
            levels = self._levels(point, ties.set_up[np.argmax(everywhere)])
        surface = points.surface[:point]
        peaks = np.zeros(surface.max() + 1)
        np.maximum.at(peaks, surface, levels)
        strong = np.flatnonzero(levels > _STRONG * np.maximum(peaks[surface], peaks.max() / 2))
        strongest = int(np.argmax(levels))
        self._references[ties.set_up[strongest]] = strongest
        chosen = _spread(points.position, strong, [strongest], ties.points_after_break)
        way = [point]
        while chosen:
            way.append(chosen.pop(int(np.argmin(ties.distances(np.array(chosen), way[-1])))))
        return way[:0:-1]

    def _look_ahead(self, point: int) -> None:
        """Plan the visit of the next stretch. A new reference point serves from the one after."""
        self._window_end = min(point + self._stride, self._count)
        if point == 0:
            return
        set_up = self._ties.set_up[point]
        levels, reference = self._levels(point, set_up), self._references.get(set_up)
        if reference is not None:
            window = np.arange(point, self._window_end)
            self._next = int(window[np.argmin(self._ties.distances(window, reference))]), reference
        least = 0 if reference is None else _MUCH_STRONGER * levels[reference]
        levels[: self._part_start] = 0
        if levels.max() > least:
            self._references[set_up] = int(np.argmax(levels))

    def _affords(self, done: int, point: int, following: int | None, allowed: float) -> bool:
        ties = self._ties
        seconds = ties.seconds(done - 1, point, following)
        detour = [done - 1, *ties.way_to(point), *([] if following is None else [following])]
        if self._spent + seconds > allowed or not ties.is_clear(detour):
            return False
        self._spent += seconds
        return True

    def _levels(self, done: int, set_up: int | None = None) -> RealArray:
        """Return the strength of each stored point of a set-up, and 0 for those that cannot serve.

        It is judged by the point's neighbours. The largest of many noisy readings is too large,
        and that would pass for drift.
        """
        own = self._strengths[:done]
        is_open = ~self._is_replaced[:done]
        is_open[1:] &= own[1:] != own[:-1]  # a frozen receiver repeats its reading exactly
        if set_up is not None:
            is_open &= self._ties.set_up[:done] == set_up
        padded = np.pad(own, 1, "edge")
        low, high = np.sort([padded[:-2], padded[2:]], axis=0)
        levels = low * (is_open & (own >= _WILD[0] * low) & (own <= _WILD[1] * high))
        return levels if levels.any() else own * is_open


def _spread(position: RealArray, among: IndexArray, chosen: list[int], count: int) -> list[int]:
    """Add to `chosen` the point that is farthest from all of them, until there are `count`."""
    while len(chosen) < count:
        apart = np.linalg.norm(position[among, None] - position[chosen], axis=-1).min(axis=1)
        if not apart.any():
            break
        chosen = [*chosen, int(among[np.argmax(apart)])]
    return chosen
