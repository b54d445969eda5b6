"""The small tables within ``[simulation]`` that describe the faults of a range."""

import cmath
import math
from typing import Annotated

from pydantic import Field

from ..core import Settings

#: A level in decibels. The limits keep every product of such levels finite.
Level = Annotated[float, Field(ge=-200, le=100)]

_Count = Annotated[int, Field(ge=0)]
_Share = Annotated[float, Field(ge=0, le=1)]


def phasor(level_db: float, phase_deg: float) -> complex:
    """Return the complex factor of a level and a phase."""
    return cmath.rect(10 ** (level_db / 20), math.radians(phase_deg))


class StrayWave(Settings):
    """A wave that reaches the receiver by another path than the direct one."""

    level_db: Level
    phase_deg: float = 0.0

    @property
    def value(self) -> complex:
        """Its phasor."""
        return phasor(self.level_db, self.phase_deg)


class Step(Settings):
    """A lasting change of the probe's cable, after the probe has read at `after_points` places.

    After 0 points, the cable was mated again before the instruments were connected.
    """

    after_points: _Count = 0
    level_db: Level = 0.0
    phase_deg: float = 0.0


class Freeze(Settings):
    """After `after_points` places, the receiver repeats its last reading at `points` more.

    Without `points`, it does not recover.
    """

    after_points: _Count
    points: Annotated[int, Field(ge=1)] | None = None

    def holds_at(self, point: int) -> bool:
        """Return whether the receiver is frozen at a point, which is counted from 0."""
        return 0 <= point - self.after_points < (self.points or math.inf)


class WildReadings(Settings):
    """Single readings that go wrong at random.

    Attributes
    ----------
    dropout_share
        The share of the readings during which a loose contact opens.
    dropout_db
        What the open contact still passes.
    burst_share
        The share of the readings to which another transmitter adds its signal.
    burst_db
        The level of that signal, relative to 1 V/m at a source power of -10 dBm.
    """

    dropout_share: _Share = 0.0
    dropout_db: Annotated[Level, Field(le=0)] = -30.0
    burst_share: _Share = 0.0
    burst_db: Level = 0.0
