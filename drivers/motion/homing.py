"""What homing will move, and in which order. That is known before anything moves."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, Self

from .controller import Controller
from .drive import Drive

Span = tuple[float, float]

_NARROW = 0.05  # a share of an axis's travel


@dataclass(frozen=True)
class HomingMove:
    """One step of homing. Positions are in the axes' own coordinates.

    Attributes
    ----------
    kind
        ``retreat`` moves z by `distance` while it is lost, and ``back away`` takes it to its far
        limit. ``home`` runs axes to their switches, all at once. For ``by hand`` the operator
        homes an axis, and for ``declare`` says where it stands.
    ends
        For each axis that takes part, the span within which it ends, or None if that is unknown.
    is_away
        Whether z takes part, and only moves away from the antenna.
    strays
        Further axes that may stand anywhere during this step.
    """

    kind: Literal["retreat", "back away", "home", "by hand", "declare"]
    controller: str
    ends: Mapping[str, Span | None] = field(default_factory=dict)
    is_away: bool = False
    strays: tuple[str, ...] = ()
    distance: float = 0.0

    def shifted(self, shifts: Mapping[str, float]) -> Self:
        """Return the same step, with a number added to the positions of some axes."""
        ends = {
            name: span and (span[0] + shifts.get(name, 0.0), span[1] + shifts.get(name, 0.0))
            for name, span in self.ends.items()
        }
        return replace(self, ends=ends)


def homing_moves(
    controllers: Mapping[str, Controller], names: Sequence[str], retreat: float
) -> list[HomingMove]:
    """Return the steps that home some of a station's controllers."""
    of_z = next(name for name, each in controllers.items() if "z" in each.drives)
    top = controllers[of_z].drives["z"].limits[1]
    moves = []
    if retreat and of_z in names and controllers[of_z].homes_itself():
        moves.append(HomingMove("retreat", of_z, {"z": None}, True, distance=retreat))
    can_back_away = of_z not in names and not controllers[of_z].is_manual
    for name in sorted(names, key=lambda name: _rank(controllers[name])):
        own = list(_moves_of(name, controllers[name]))
        drives = controllers[name].drives
        driven = [drives[axis] for move in own if move.kind == "home" for axis in move.ends]
        if can_back_away and any(d.name in ("x", "y") or d.turns_antenna for d in driven):
            moves.append(HomingMove("back away", of_z, {"z": (top, top)}, True))
            can_back_away = False
        moves += own
        if name == of_z and not controllers[name].is_manual:
            end = next((move.ends["z"] for move in reversed(own) if "z" in move.ends), None)
            can_back_away = end is None or end[0] < top
    return moves


def homing_words(moves: Sequence[HomingMove], drives: Mapping[str, Drive]) -> str:
    """Return a sentence that says what will move, or nothing if nothing will."""

    def words(move: HomingMove) -> str:
        if move.kind == "retreat":
            return f"z back by {drives['z'].text(move.distance)}"
        return " and ".join(
            f"{name} to its switch"
            if span is None
            else f"{name} to {_span_words(drives[name], span)}"
            for name, span in move.ends.items()
        )

    steps = [words(move) for move in moves if move.kind not in ("by hand", "declare")]
    return f"Homing takes {', then '.join(steps)}." if steps else ""


def _span_words(drive: Drive, span: Span) -> str:
    low, high = map(drive.text, span)
    if low == high:
        return low
    is_narrow = span[1] - span[0] < _NARROW * (drive.limits[1] - drive.limits[0])
    return f"about {drive.text(sum(span) / 2)}" if is_narrow else f"between {low} and {high}"


def _rank(controller: Controller) -> tuple[float, int]:
    ranks = {drive.name: controller.homing_rank(drive) for drive in controller.drives.values()}
    usual = ranks["z"][1] if "z" in ranks else max(rank for _, rank in ranks.values())
    return min((stated for stated, _ in ranks.values()), default=math.inf), usual


def _moves_of(name: str, controller: Controller) -> Iterator[HomingMove]:
    if not (controller.homes_itself() or controller.is_homed_by_hand):
        return
    declared = [drive.name for drive in controller.drives.values() if drive.is_declared]
    for stage in controller.homing_stages():
        ends: dict[str, Span | None] = {}
        for drive in stage:
            if (home := controller.home_of(drive)) is None:
                ends[drive.name] = None
            else:
                low, high = sorted(map(drive.from_machine, (home.low, home.high)))
                ends[drive.name] = low, high
        # A declared axis that the firmware cannot leave out may move, or may stay where it is.
        unsure = [axis for axis in declared if axis not in ends]
        strays = [other.name for drive in stage for other in controller.strays_with(drive)]
        is_away = any(controller.homes_away(drive) for drive in stage)
        kind = "by hand" if controller.is_homed_by_hand else "home"
        yield HomingMove(kind, name, ends, is_away, (*strays, *unsure))
    if declared:
        yield HomingMove("declare", name, dict.fromkeys(declared))
