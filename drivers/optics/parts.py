"""The roles of an optical controller and of its parts."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, Generic

from ..driver import Driver, SettingsT
from ..scpi import ScpiLink
from ..tables import (
    AmplifierSettings,
    AttenuatorSettings,
    LaserSettings,
    MonitorSettings,
    OpticsSettings,
    PaddleSettings,
)


class OpticalController(Driver[OpticsSettings], ABC):
    """Lights an electro-optic probe. `start` switches the light on, and `close` off.

    Attributes
    ----------
    needed_parts : the tables that ``[optics]`` must have.
    """

    role = "optics"
    needed_parts: ClassVar[tuple[str, ...]] = ()

    def optimise(self, signal: Callable[[], float]) -> None:
        """Find the bias point, where `signal`, the receiver's reading of a fixed field, peaks."""

    def level(self) -> float | None:
        """Return the watts that a reading is in proportion to, or None if they are not known.

        Raise `BiasDriftError` if the bias point is left, and `InstrumentError` if the light is.
        """
        return None

    def detected(self) -> float | None:
        """Return the watts on the photodetector, at the bias point or not; None if unknown."""
        return None


class Part(Driver[SettingsT], Generic[SettingsT]):
    """A part of the chain. `wavelength`, in metres, is set before it is started."""

    wavelength = 1550e-9

    def shared_link(self, name: str) -> Any:
        """Return a SCPI link that all modules at this address share."""
        links = self.context.links
        return links.setdefault(self.settings.address, ScpiLink(name, self.settings))


class Laser(Part[LaserSettings], ABC):
    """`configure` leaves it dark."""

    role = "laser"

    @abstractmethod
    def switch_on(self) -> None:
        """Emit, and confirm it."""


class Amplifier(Part[AmplifierSettings], ABC):
    """`configure` leaves it dark."""

    role = "amplifier"

    @abstractmethod
    def switch_on(self) -> None:
        """Amplify, and confirm it. Refuse if there is no light to amplify."""


class Attenuator(Part[AttenuatorSettings], ABC):
    """`configure` closes its shutter, and sets `most_db` to its largest attenuation."""

    role = "attenuator"
    most_db: float

    @abstractmethod
    def switch_on(self) -> None:
        """Open the shutter."""

    @abstractmethod
    def attenuate(self, decibels: float) -> None:
        """Set the attenuation, and return once it is reached."""


class Paddles(Part[PaddleSettings], ABC):
    """Wave plates, each of which repeats itself after `period` steps."""

    role = "paddles"
    count: ClassVar[int]
    period: ClassVar[int]

    @abstractmethod
    def turn(self, paddle: int, position: int) -> None:
        """Turn a paddle, counted from 0, and return once it is there."""

    @abstractmethod
    def positions(self) -> Sequence[int]:
        """Return each paddle's position as read back."""


class Monitor(Part[MonitorSettings], ABC):
    """An optical power meter."""

    role = "monitor"

    @abstractmethod
    def read(self) -> float:
        """Return the watts on its own sensor, measured after this call began."""

    def power(self) -> float:
        """Return the watts in the fibre that it taps."""
        return self.read() * 10 ** (self.settings.tap_db / 10)
