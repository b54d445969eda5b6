"""A twin of Hamlib's ``rotctld``."""

from ..commands import Reply
from .base import MotionTwin


class RotctldTwin(MotionTwin):
    """An unknown command gets no reply, and a missing argument swallows the next command."""

    keeps_position = True

    def _power_on(self) -> None:
        self._arguments: list[str] | None = None  # of an unfinished P

    def _split(self, message: str) -> list[str]:
        return message.split()

    def _connected(self) -> None:
        super()._connected()
        self._arguments = None

    def _execute(self, command: str) -> Reply:
        if self._arguments is not None:
            self._arguments.append(command)
            return self._point(*self._arguments) if len(self._arguments) == 2 else None
        match command:
            case "_":
                return "SIMULATED rotator"
            case "p":
                carriages = map(self.carriages.get, ("az", "el"))
                return "\n".join(f"{c.counted if c else 0:.2f}" for c in carriages)
            case "P":
                self._arguments = []
            case "S":
                self._brake()
                return "RPRT 0"
        return None

    def _point(self, *texts: str) -> str:
        self._arguments = None
        try:
            azimuth, elevation = (float(text.replace(",", ".")) for text in texts)
        except ValueError:
            return "RPRT -1"
        angles = {"az": azimuth, "el": elevation}
        if not all(c.ends[0] <= angles[motor] <= c.ends[1] for motor, c in self.carriages.items()):
            return "RPRT -1"
        for motor in self.carriages:
            self._go(motor, angles[motor])
        return "RPRT 0"
