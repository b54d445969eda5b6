"""The base of the drivers of switches."""

from abc import ABC, abstractmethod

from ..driver import Driver
from ..tables import SwitchSettings


class Switch(Driver[SwitchSettings], ABC):
    """The base of the drivers of switches, which connect one channel to the receiver.

    Channels count from 1. A subclass supplies `channels`, `throw` and `selected`.
    """

    role = "switch"
    _recorded_calls = (*Driver._recorded_calls, "select", "confirm")

    @property
    @abstractmethod
    def channels(self) -> int:
        """The number of channels. It is known once the driver has started."""

    @abstractmethod
    def throw(self, channel: int) -> None:
        """Send the command that connects a channel."""

    @abstractmethod
    def selected(self) -> int | None:
        """Return the channel as read back, or None unless exactly one is connected."""

    def select(self, channel: int) -> None:
        """Connect a channel, and return once it is confirmed and has settled."""
        if not 1 <= channel <= self.channels:
            raise self.link.fault(f"it has {self.channels} channels, and no channel {channel}")
        if self.selected() == channel:
            return
        self.throw(channel)
        for _ in self.context.polling(self.settings.timeout):
            if self.selected() == channel:
                self.context.wait(self.settings.settling)
                return
        raise self.link.fault(f"it does not connect channel {channel}")

    def confirm(self, channel: int) -> None:
        """Raise unless the channel is still connected."""
        if self.selected() != channel:
            raise self.link.fault(f"it has left channel {channel}, as after a restart")
