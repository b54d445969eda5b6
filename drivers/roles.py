"""What the engine asks of instruments, and the settings that every driver of a role shares."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, Protocol

from pydantic import Field

from ..core import (
    Acceleration,
    ComplexArray,
    Duration,
    Frequency,
    Length,
    RealArray,
    Settings,
    Span,
    Speed,
)


class MotionStoppedError(Exception):
    """A move was ended by `Scanner.stop`. The scanner is at rest."""


class Receiver(Protocol):
    """Measures the probe's signal. Faults raise `InstrumentError`; `connect` then recovers."""

    def connect(self, frequencies: Sequence[float], inputs: Sequence[str]) -> dict[str, Any]:
        """Start afresh, set everything, and return the identity and the settings as read back."""
        ...

    def measure(self) -> ComplexArray:
        """Return (inputs, frequencies) readings, all taken after this call began."""
        ...

    def close(self) -> None:
        """Release the instrument. Never raises."""


class Scanner(Protocol):
    """Moves the probe. Positions are (3,) metres in the controller's own X, Y and Z."""

    @property
    def needs_homing(self) -> bool:
        """Whether the controller has lost its position."""
        ...

    def connect(self) -> dict[str, Any]:
        """Bring the controller to rest, also after a fault; return its identity and settings."""
        ...

    def home(self) -> None:
        """Find the reference switches."""

    def move_to(self, target: RealArray) -> None:
        """Move in a straight line, and return once at rest on the target."""

    def position(self) -> RealArray:
        """Return where the controller says that it is. It must be at rest."""
        ...

    def stop(self) -> None:
        """Brake now and refuse later moves. May be called from any thread; never raises."""

    def close(self) -> None:
        """Discard unfinished motion and release the controller. Never raises."""


class ReceiverSettings(Settings):
    """The ``[receiver]`` table. `timeout` is allowed on top of a sweep's expected length."""

    driver: Literal["keysight-pna"]
    address: str = ""
    if_bandwidth: Frequency = 1e3
    power_dbm: Annotated[float, Field(ge=-100, le=30)] = -10.0
    averages: Annotated[int, Field(ge=1, le=65536)] = 1
    timeout: Annotated[Duration, Field(gt=0)] = 5.0


class Axis(Settings):
    """How one direction of the antenna's frame is driven.

    Attributes
    ----------
    motor : the controller's axis; by default the one of the same letter.
    origin : the controller's coordinate, in metres, where the antenna's is zero.
    reversed : whether the controller counts the other way.
    limits : the least and the most that the probe may reach, in the antenna's frame.
    """

    motor: Literal["X", "Y", "Z"] | None = None
    origin: Length
    reversed: bool = False
    limits: Span


class ScannerSettings(Settings):
    """The ``[scanner]`` table. `acceleration` serves only to estimate a scan's duration."""

    driver: Literal["grbl"]
    address: str = ""
    baud_rate: Annotated[int, Field(gt=0)] = 115_200
    speed: Speed = 0.05
    acceleration: Acceleration = 0.2
    settling: Duration = 0.1
    auto_home: bool = False
    timeout: Annotated[Duration, Field(gt=0)] = 5.0
    x: Axis
    y: Axis
    z: Axis
