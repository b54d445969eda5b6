"""The operator in a terminal."""

import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

from ...core import InstrumentError
from ...drivers import Operator, Prompt, ResonatorStation, Station
from ..text.wording import number_in
from .output import note


def terminal_operator(
    station: Station | ResonatorStation,
    aside: Callable[[], AbstractContextManager[None]] = nullcontext,
) -> Operator:
    """Return one that asks on standard error, within `aside`, and reads standard input."""

    def ask(prompt: Prompt) -> float | None:
        with aside():
            if station.simulation is not None:
                return note(f"The simulated operator is asked: {prompt.message}")
            if prompt.is_question:
                return float(_answer(prompt, "Type y or n:").strip().lower() in ("y", "yes"))
            if prompt.unit is None:
                _answer(
                    prompt, "Then press Enter." + " Ctrl-C stops." * (prompt.subject == "consent")
                )
                return None
            while (number := number_in(_answer(prompt, f"Type it in {prompt.unit}:"))) is None:
                note("That is not a number. Write it as in -42.5")
            return number

    return ask


def _answer(prompt: Prompt, how: str) -> str:
    if sys.stdin is not None and sys.stdin.isatty():
        _forget_keystrokes()
    note(f"{prompt.message} {how}")
    if not (line := sys.stdin and sys.stdin.readline()):
        raise InstrumentError(
            f"Nobody answers on standard input. The request was: {prompt.message}"
        )
    return line


def _forget_keystrokes() -> None:
    """An Enter that was pressed earlier must not confirm something that has not been done."""
    if sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            msvcrt.getwch()
    else:
        import termios

        termios.tcflush(sys.stdin, termios.TCIFLUSH)
