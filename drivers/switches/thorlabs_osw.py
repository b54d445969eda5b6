"""Thorlabs OSW optical switches."""

from ..serial_link import SerialLink
from .base import Switch


class ThorlabsOsw(Switch):
    """Channel 1 is the bar state, and channel 2 the cross state."""

    title = "Thorlabs OSW optical switch"
    link: SerialLink

    def make_link(self) -> SerialLink:
        return SerialLink("The optical switch", self.settings, handshake=True)

    def identify(self) -> str:
        """The wording of its name is not known, but it cannot be a mere state."""
        self.link.drain()
        identity = self.link.synchronise("I?", "[a-z]")
        self.link.drain()
        if self.selected() is None:
            raise self.link.fault(f"it calls itself {identity[:80]!r}, and is no OSW switch")
        return identity

    @property
    def channels(self) -> int:
        return 2

    def throw(self, channel: int) -> None:
        self.link.write(f"S {channel}")

    def selected(self) -> int | None:
        return {"1": 1, "2": 2}.get(self.link.query("S?"))
