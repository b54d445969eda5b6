"""The text shell of the NanoVNA and the tinySA."""

import re
from contextlib import suppress

from ...core import InstrumentError
from ..connection import Connection
from ..serial_link import SerialLink

_PROMPT = re.compile(rb"ch> ")


class ShellLink(SerialLink):
    """Each command is echoed, and a prompt says that it is done. There is no error queue."""

    def __init__(self, name: str, settings: Connection) -> None:
        super().__init__(name, settings, sends="\r")

    def greet(self, command: str) -> list[str]:
        """End any half-typed line, then run a command, passing over all that came before."""
        self.write_bytes(b"\r")
        self.write(command)
        deadline = self.deadline()
        while (lines := self._until_prompt(deadline)) is not None:
            if lines[:1] == [command]:
                self.drain()
                return lines[1:]
        raise self.silence()

    def run(self, command: str, duration: float = 0.0) -> list[str]:
        """Return the lines that a command prints."""
        self.write(command)
        if (lines := self._until_prompt(self.deadline(duration))) is None:
            raise self.silence(duration)
        if lines[:1] != [command]:
            raise self.nonsense(" ".join(lines))
        return lines[1:]

    def free_screen(self) -> None:
        """Let the instrument sweep by itself again, which a scan has paused."""
        if self.is_open:
            with suppress(InstrumentError):
                self.run("resume")

    def _until_prompt(self, deadline: float) -> list[str] | None:
        if (data := self.read_match(_PROMPT, deadline)) is None:
            return None
        lines = data.decode("ascii", "replace").removesuffix("ch> ").splitlines()
        return [line.strip() for line in lines if line.strip()]
