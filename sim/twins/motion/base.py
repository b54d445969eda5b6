"""What the twins of motion controllers share."""

import math
from collections.abc import Mapping
from typing import ClassVar

from ...clock import Clock
from ..commands import CommandTwin
from .carriage import Carriage, Ending

_SLIP_TIME = 0.005  # seconds of full speed that an open-loop motor loses in a dead stop


class MotionTwin(CommandTwin):
    """The base of the twins of motion controllers. It drives `carriages`, by their motors' names.

    Attributes
    ----------
    keeps_position
        Whether its counts survive a restart and a dead stop.
    length_unit
        The length of one count in metres, unless the axis has a scale. Angles are in degrees.
    """

    keeps_position: ClassVar[bool] = False
    length_unit: ClassVar[float] = 1e-3

    def __init__(self, clock: Clock, carriages: Mapping[str, Carriage]) -> None:
        self.carriages = dict(carriages)
        self._has_false_limit = False
        super().__init__(clock)
        self._lose_count()

    @property
    def is_moving(self) -> bool:
        """Whether any carriage moves."""
        return any(carriage.is_moving for carriage in self.carriages.values())

    def restart(self) -> None:
        with self._lock:
            self._halt()
            self._lose_count()
            super().restart()

    def trip_limit(self) -> None:
        """Let a limit switch close by mistake, in the present move or else in the next."""
        with self._lock:
            self._has_false_limit = True
            for carriage in self.carriages.values():
                if carriage.is_moving:
                    self._trip_if_due(carriage)

    def _arrived(self, motor: str, ending: Ending) -> None:
        """React to the end of a move."""

    def _go(self, motor: str, count: float, speed: float = math.inf) -> None:
        self.carriages[motor].go(count, speed)
        self._trip_if_due(self.carriages[motor])

    def _go_straight(
        self, counts: Mapping[str, float], speed: float, rates: Mapping[str, float]
    ) -> None:
        """Move several motors, so that all start and stop together, and none exceeds its rate."""
        steps = {
            motor: abs(count - self.carriages[motor].counted) for motor, count in counts.items()
        }
        shares = {m: step / math.hypot(*steps.values()) for m, step in steps.items() if step}
        carriages = [(self.carriages[motor], share) for motor, share in shares.items()]
        speed = min([speed, *(carriage.speed / share for carriage, share in carriages)])
        speed = min([speed, *(rates[motor] / share for motor, share in shares.items())])
        acceleration = min((c.acceleration / share for c, share in carriages), default=0)
        now = self.clock.now()
        for motor, share in shares.items():
            self.carriages[motor].go(counts[motor], speed * share, acceleration * share, now)
            self._trip_if_due(self.carriages[motor])

    def _await_rest(self) -> None:
        self._wait_until(max(carriage.rests_at for carriage in self.carriages.values()))
        self._update()

    def _brake(self) -> None:
        for carriage in self.carriages.values():
            carriage.brake()

    def _halt(self) -> None:
        for carriage in self.carriages.values():
            carriage.halt(self._slip(carriage))

    def _update(self) -> float | None:
        # The times come first, or a carriage that stops in between would be missed.
        due = [carriage.rests_at for carriage in self.carriages.values() if carriage.is_moving]
        for motor, carriage in self.carriages.items():
            if ending := carriage.take_ending():
                self._arrived(motor, ending)
        return min(due, default=None)

    def _trip_if_due(self, carriage: Carriage) -> None:
        if self._has_false_limit:
            self._has_false_limit = False
            slip = 0 if self.keeps_position else _SLIP_TIME * carriage.speed
            carriage.halt(slip, "high" if carriage.direction > 0 else "low")

    def _slip(self, carriage: Carriage) -> float:
        return _SLIP_TIME * carriage.speed * (carriage.is_moving and not self.keeps_position)

    def _lose_count(self) -> None:
        for carriage in () if self.keeps_position else self.carriages.values():
            carriage.relabel(0)
