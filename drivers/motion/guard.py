"""The one rule of motion: nothing moves unless its way is clear, or the operator has agreed.

Every move of a scan, a script or the window passes a `Guard` just before it is sent. A plan checks
the same obstacles beforehand, only so that it can be refused before anything has moved.
"""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from ...core import InputError, RealArray, format_mm
from .drive import Drive
from .homing import HomingMove
from .obstacles import Obstacle

_XYZ = ("x", "y", "z")
_STRAIGHT = 5e-4  # metres; a read-back x or y differs less than this from the commanded one


class Guard:
    """Keeps the probe off the range's fixtures. A subclass that knows the antenna adds that.

    Positions are by axis name, and NaN where they are unknown.

    Attributes
    ----------
    shifts
        What to add to a position, if the station's origins have been set since it was opened.
    """

    def __init__(self, drives: Mapping[str, Drive], fixtures: tuple[Obstacle, ...]) -> None:
        self.shifts: dict[str, float] = {}
        self._drives, self._fixtures = drives, fixtures
        self._rotators = [name for name, drive in drives.items() if drive.turns_antenna]

    @property
    def knows_sweep(self) -> bool:
        """Whether it is known how much room the antenna needs in order to turn."""
        return True

    def check_move(self, here: Mapping[str, float], targets: Mapping[str, float]) -> None:
        """Raise `InputError` if a straight move or a turn would bring the probe to harm.

        A probe that already stands within a volume may still back away along z.
        """
        here, targets = self._shifted(here), self._shifted(targets)
        start, end = (np.array([[at[n] for n in _XYZ]]) for at in (here, here | targets))
        if np.isnan(start).any():
            return  # the operator sets such an axis, or homing has been checked as a whole
        if turned := [name for name in targets if name in self._rotators]:
            self._check_turn(start, [here, here | targets], turned)
        if (start == end).all():
            return
        is_backing = end[0, 2] > start[0, 2] and np.abs(end - start)[0, :2].max() < _STRAIGHT
        for obstacle in (*self._own(here), *self._fixtures):
            if min(start[0, 2], end[0, 2]) > obstacle.z_span[1]:
                continue
            if obstacle.is_met_by(start, end)[0] and not (
                is_backing and obstacle.contains(start)[0]
            ):
                raise InputError(f"the move to {format_mm(*end[0])} would meet {obstacle.name}")

    def doubts_of_homing(self, here: Mapping[str, float], moves: list[HomingMove]) -> list[str]:
        """Return why the way of homing may not be clear, from wherever the lost axes stand.

        Raises
        ------
        InputError
            If homing heads for the antenna, ends within a volume, or turns the antenna although
            the probe cannot be beyond its reach.
        """
        lost = {name for move in moves if move.kind != "back away" for name in move.ends}
        spans = {
            name: self._drives[name].limits if name in lost or math.isnan(at) else (at, at)
            for name, at in self._shifted(here).items()
        }
        doubts: list[str] = []
        for move in (each.shifted(self.shifts) for each in moves):
            before = spans | {name: self._drives[name].limits for name in move.strays}
            spans = before | {name: self._end(move, name, before[name]) for name in move.ends}
            if move.kind not in ("by hand", "declare"):
                doubts += self._doubts_of(move, before, spans)
        end = _region(spans)
        for obstacle in (*self._own(_certain(spans)), *self._fixtures) if lost & {*_XYZ} else ():
            if obstacle.contains(end).all():
                raise InputError(
                    f"homing would end at {format_mm(*end.mean(axis=0))}, within {obstacle.name}. "
                    "Check the origins of the axes, or name an axis in homing.skip"
                )
        return list(dict.fromkeys(doubts))

    def _doubts_of(
        self,
        move: HomingMove,
        before: Mapping[str, tuple[float, float]],
        after: Mapping[str, tuple[float, float]],
    ) -> Iterator[str]:
        start, end = _region(before), _region(after)
        way = np.array([np.minimum(start[0], end[0]), np.maximum(start[1], end[1])])
        turned = [name for name in move.ends if name in self._rotators]
        if turned:
            poses = [_certain(before), _certain(after)]
            self._check_turn(np.array([np.abs(way).max(axis=0)]), poses, turned)
            if not self.knows_sweep:
                yield "The antenna turns, and without antenna.radius its sweep is not known."
            elif any(sweep.meets_region(way) for sweep in self._sweeps(poses)):
                yield "The antenna turns, and the probe may stand within its sweep."
        if not (moved := [name for name in _XYZ if name in move.ends]):
            return
        own = self._own(_certain(before))
        heads_for = move.ends.get("z") is not None and not move.is_away
        for obstacle in (*own, *self._fixtures):
            if heads_for and obstacle in own and obstacle.meets_region(end):
                raise InputError(
                    f"homing takes z as far as {format_mm(end[0, 2])}, where the probe may meet "
                    f"{obstacle.name}. Home z away from the antenna, or name it in homing.skip"
                )
            # A probe that backs away can only meet what begins behind it.
            is_behind = obstacle.z_span[0] > way[0, 2]
            if (is_behind or moved != ["z"] or not move.is_away) and obstacle.meets_region(way):
                yield f"On its way, the probe may meet {obstacle.name}."

    def _end(self, move: HomingMove, name: str, span: tuple[float, float]) -> tuple[float, float]:
        if move.kind == "retreat":
            return span[0] + move.distance, span[1] + move.distance
        return move.ends[name] or self._drives[name].limits

    def _check_turn(
        self, position: RealArray, poses: list[dict[str, float]], turned: list[str]
    ) -> None:
        for sweep in self._sweeps(poses):
            if sweep.contains(position)[0]:
                needed, top = sweep.z_span[1], self._drives["z"].limits[1]
                remedy = f"Take z beyond {format_mm(needed)} first"
                if needed >= top:
                    remedy = (
                        f"It sweeps {format_mm(needed)}, and z ends at {format_mm(top)}. Turn "
                        f"{' and '.join(turned)} while the antenna is off its mount"
                    )
                raise InputError(f"the antenna could hit the probe as it turns. {remedy}")

    def _sweeps(self, poses: list[dict[str, float]]) -> tuple[Obstacle, ...]:
        """Return the room that the antenna needs between two poses."""
        return ()

    def _own(self, here: Mapping[str, float]) -> tuple[Obstacle, ...]:
        """Return the antenna's obstacles, as its rotators stand."""
        return ()

    def _shifted(self, positions: Mapping[str, float]) -> dict[str, float]:
        return {name: value + self.shifts.get(name, 0.0) for name, value in positions.items()}


def _region(spans: Mapping[str, tuple[float, float]]) -> RealArray:
    return np.transpose([spans[name] for name in _XYZ])


def _certain(spans: Mapping[str, tuple[float, float]]) -> dict[str, float]:
    return {name: low if low == high else math.nan for name, (low, high) in spans.items()}
