"""The two branches of a holographic set-up: the antenna's feed, and the reference wave."""

from collections.abc import Mapping
from typing import Any

from .context import Context, Prompt
from .driver import close_all
from .motion.axes import Motion
from .motion.drive import PHASE_SHIFTER
from .switches.base import Switch
from .tables import BranchSettings

#: The stage and the rotator that step the reference's phase, and do not carry the antenna.
MIRROR = "mirror"


class Branches:
    """Turns each branch on and off. Whatever the station has no instrument for is a prompt."""

    def __init__(
        self, tables: Mapping[str, BranchSettings], motion: Motion, context: Context
    ) -> None:
        """Take the tables of the switches by their names in the station file."""
        self._motion, self._context = motion, context
        self._tables = tables
        self._switches: dict[str, Switch] = {
            name: table.family(table, context) for name, table in self._tables.items()
        }
        self._channels: dict[str, int] = {}
        self._by_hand: dict[str, float] = {}

    def connect(self) -> dict[str, Any]:
        """Return each switch's identity and settings. The antenna alone is then on."""
        found = {name: switch.start() for name, switch in self._switches.items()}
        for name in self._switches:
            self._turn(name, name == "antenna_switch")
        return found

    def expose(self, antenna: bool, reference: bool) -> None:
        """Turn each branch on or off."""
        self._turn("antenna_switch", antenna)
        self._turn("reference_switch", reference)

    def confirm(self) -> None:
        """Raise unless every switch is still as it was set."""
        for name, channel in self._channels.items():
            self._switches[name].confirm(channel)

    def set_mirror(self, metres: float) -> None:
        """Move the mirror to a distance in metres from its first position."""
        self._move(MIRROR, metres, f"Put the mirror {metres * 1e3:.3f} mm from its first position.")

    def set_phase(self, lag_deg: float) -> None:
        """Set the phase by which the reference lags, in degrees."""
        self._move(
            PHASE_SHIFTER, lag_deg, f"Set the phase shifter to a lag of {lag_deg:g} degrees."
        )

    def close(self) -> list[str]:
        """Release the switches."""
        return close_all(self._switches.values())

    def _turn(self, name: str, is_on: bool) -> None:
        if (table := self._tables.get(name)) is not None:
            self._channels[name] = table.on if is_on else table.off
            self._switches[name].select(self._channels[name])
            return
        branch = name.removesuffix("_switch")
        message = f"Connect the {branch}'s branch."
        if not is_on:
            message = f"Cut off the {branch}'s branch, and end it in a load."
        self._ask(Prompt(message, subject=name, value=float(is_on)))

    def _move(self, axis: str, value: float, message: str) -> None:
        if axis in self._motion:
            self._motion.move(**{axis: value})
        else:
            self._ask(Prompt(message, subject=f"axis {axis}", value=value))

    def _ask(self, prompt: Prompt) -> None:
        if self._by_hand.get(prompt.subject) != prompt.value:
            self._by_hand.pop(prompt.subject, None)
            self._context.ask(prompt)
            self._by_hand[prompt.subject] = prompt.value or 0.0
