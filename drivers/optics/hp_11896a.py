"""The HP 11896A polarisation controller."""

from collections.abc import Sequence
from typing import Any

from ..scpi import ScpiLink
from .parts import Paddles

_HALF_TURN_TIME = 0.5  # seconds


class Hp11896a(Paddles):
    """Four fibre loops, each a quarter-wave plate, of which 1000 steps are half a turn."""

    title = "HP 11896A polarisation controller"
    count, period = 4, 1000
    link: ScpiLink

    def make_link(self) -> ScpiLink:
        return ScpiLink("The polarisation controller", self.settings)

    def identify(self) -> str:
        return self.link.identity("11896")

    def configure(self) -> dict[str, Any]:
        self.link.command("*CLS")
        self.link.command("ABOR")  # it may have been left scrambling
        self._positions = list(self.positions())
        return {}

    def turn(self, paddle: int, position: int) -> None:
        self.link.set(f"PADD{paddle + 1}:POS", position, duration=_HALF_TURN_TIME)
        # Whether *OPC? waits for the paddle is unconfirmed.
        self.context.wait(_HALF_TURN_TIME * abs(position - self._positions[paddle]) / self.period)
        self._positions[paddle] = position

    def positions(self) -> Sequence[int]:
        return [int(self.link.number(f"PADD{n}:POS?")) for n in range(1, self.count + 1)]
