"""The runs that were begun here and have not been finished."""

from pathlib import Path

from qtpy.QtCore import QObject

from .preferences import Preferences
from .qt import Signal


class Unfinished(QObject):
    """A run is noted as it begins, so that it is offered even after a crash."""

    changed = Signal()

    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self._preferences = preferences

    @property
    def paths(self) -> list[Path]:
        """The newest first."""
        return [Path(name) for name in reversed(self._noted)]

    def setter_of(self, path: Path) -> str:
        """Return the function for beam states that the operator named for it here."""
        return str(self._noted.get(str(path.absolute()), ""))

    def add(self, path: Path, setter: str) -> None:
        """Note one."""
        self._store(self._noted | {str(path.absolute()): setter})

    def forget(self, path: Path) -> None:
        """Stop offering one. Its file stays."""
        self._store({name: s for name, s in self._noted.items() if name != str(path.absolute())})

    @property
    def _noted(self) -> dict[str, str]:
        return self._preferences.get("unfinished", {})

    def _store(self, noted: dict[str, str]) -> None:
        self._preferences.set("unfinished", noted)
        self.changed.emit()
