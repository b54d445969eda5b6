"""What the drivers of one station share: the operator, the clock and the order to stop."""

import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from ..core import InstrumentError
from .claims import Claims
from .link import Link
from .roles import MotionStoppedError

_POLL_INTERVAL = 0.02  # seconds
_SHORTEST_SLEEP = 5e-4  # real seconds; on a fast clock, polling must still leave the twins time


@dataclass(frozen=True)
class Prompt:
    """Something for the operator to do.

    Attributes
    ----------
    message
        The request, as a sentence.
    unit
        If it is given, the answer must be a number in this unit. Otherwise the answer only confirms
        that the request was carried out.
    subject
        What the request is about, for a program that carries it out, such as ``"axis z"``.
    value
        The wanted value in metres, degrees or hertz, or a channel's number, or 1 for on.
    is_question
        Whether the operator may decline. The answer is then 1 for yes, and 0 for no.
    """

    message: str
    unit: str | None = None
    subject: str = ""
    value: float | None = None
    is_question: bool = False


#: Returns once a prompt is carried out, with the number if one was asked for. It may raise
#: `MotionStoppedError` to end the scan.
Operator = Callable[[Prompt], float | None]


@dataclass(eq=False)
class Context:
    """What the drivers of one station share.

    Attributes
    ----------
    operator
        The function that carries out prompts, if an operator is present.
    clock_rate
        How much faster than the wall clock the instruments' time runs.
    stopping
        The event that is set once a stop is ordered.
    links
        The links by their address, for modules that share a mainframe.
    claims
        The locks that keep other programs from the instruments.
    """

    operator: Operator | None = None
    clock_rate: float = 1.0
    stopping: threading.Event = field(default_factory=threading.Event)
    links: dict[str, Link] = field(default_factory=dict)
    claims: Claims = field(default_factory=Claims)

    def wait(self, seconds: float = 0.0) -> None:
        """Let the instruments' time pass. Raise `MotionStoppedError` once a stop is ordered."""
        if self.stopping.wait(seconds / self.clock_rate):
            raise MotionStoppedError

    def polling(self, seconds: float) -> Iterator[None]:
        """Yield at once, and then at short intervals until `seconds` of real time have passed."""
        deadline = time.monotonic() + seconds
        yield
        while time.monotonic() < deadline:
            time.sleep(max(_POLL_INTERVAL / self.clock_rate, _SHORTEST_SLEEP))
            yield

    def ask(self, prompt: Prompt) -> float | None:
        """Return the operator's answer."""
        if self.operator is None:
            raise InstrumentError(f"An operator is needed: {prompt.message}")
        self.wait()
        answer = self.operator(prompt)
        self.wait()
        return answer
