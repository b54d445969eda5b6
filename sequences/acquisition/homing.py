"""Homes a scan's axes, if their way is known to be clear or the operator has agreed."""

from ...core import PositionLostError
from ...drivers import Instruments, Prompt
from .events import Listener, Notice, Status

MUST_BE_HOMED = "The scanner does not know its position and must be homed"


def check_homing(instruments: Instruments, is_agreed: bool) -> list[str]:
    """Raise unless `home` could go ahead. Return the doubts about its way. Nothing moves."""
    motion = instruments.motion
    doubts, words = motion.homing_doubts(), motion.homing_words()
    can_ask = instruments.context.operator is not None
    if words and not (is_agreed or (motion.may_home_unasked and (can_ask or not doubts))):
        told = " ".join([f"{MUST_BE_HOMED}.", words, *doubts])
        raise PositionLostError(told.rstrip("."))
    return doubts


def home(instruments: Instruments, is_agreed: bool, emit: Listener) -> None:
    """Home what has lost its position. ``auto_home`` holds only for a way that is clear."""
    doubts = check_homing(instruments, is_agreed)
    told = " ".join([instruments.motion.homing_words(), *doubts])
    if doubts and is_agreed:
        emit(Notice(told))
    elif doubts:
        instruments.context.ask(
            Prompt(f"{told} See that the way is clear, or stop.", subject="consent")
        )
    emit(Status("homing", told))
    instruments.motion.home()
