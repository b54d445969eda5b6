"""Files that are open for analysis, with their settings and their latest results."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qtpy.QtCore import QObject

from ....core import NfrangeError
from ....processing import FarField
from ...analysis.analysis import Analysis
from ...analysis.recipe import Recipe
from ...files.loading import load
from ...files.recording import Mappings
from ...operation.measurement import Measurement
from ...operation.replay import plain_files
from ..background import Worker
from ..draft import Draft
from ..qt import Signal
from ..solver import Solver
from ..threads import relayed

_PROCESSING = "Processing"


class Subject(QObject):
    """Files that are open for analysis.

    `analysis` is the result of `recipe`, and `draft` holds the operator's changes since then.
    `problem` says why the last attempt gave nothing.
    """

    changed, progressed = Signal(), Signal()

    def __init__(self, files: list[Path], mappings: Mappings) -> None:
        super().__init__()
        self.files, self.mappings = files, mappings
        self.name = ", ".join(path.name for path in files)
        self.draft, self.recipe = Draft(Recipe), Recipe()
        self.analysis: Analysis | None = None
        self.problem, self.doing = "", ""
        self._worker, self._solver = Worker(self), Solver(relayed(self._show_count))
        self._used = self.draft.written()

    @property
    def is_outdated(self) -> bool:
        """Whether the settings differ from those of the results."""
        return self.draft.written() != self._used

    def load(self, results: list[FarField]) -> None:
        """Read the files, and process them unless their `results` are known."""
        files, mappings = self.files, self.mappings

        def read() -> tuple[Recipe, Analysis]:
            recording = load(*files, mappings=mappings)
            recipe = Recipe.of(recording)
            return recipe, Analysis(files, recording, recipe.options, results)

        def loaded(found: tuple[Recipe, Analysis]) -> None:
            self.draft.replace(Recipe, found[0].as_table())
            self._take(self.draft.written(), *found)
            if not results:
                self.process()

        self._submit("Reading", read, loaded)

    def process(self) -> None:
        """Apply the settings as they stand."""
        self._solver.cancel()
        self._solver = solver = Solver(relayed(self._show_count))
        get_recipe, table = self.draft.checker(), self.draft.written()
        files, mappings = self.files, self.mappings

        def work() -> tuple[Recipe, Analysis]:
            recipe: Recipe = get_recipe()
            analysis = recipe.analysis(files, mappings, solver)
            for result in analysis.results:  # now, so that the window need not wait for the figures
                result.summary()
            return recipe, analysis

        self._submit(_PROCESSING, work, lambda found: self._take(table, *found))

    def cancel(self) -> None:
        """Give up, and keep the results that there are."""
        self._worker.forget()
        self._solver.cancel()
        self.doing = ""
        self.changed.emit()

    def copy(self) -> "Subject":
        """Return a copy that can be processed with other settings, and compared with this."""
        other = Subject(self.files, self.mappings)
        other.name = self.name
        other.draft.replace(Recipe, self.draft.written())
        other.recipe, other.analysis, other._used = self.recipe, self.analysis, self._used
        return other

    def replayer(self) -> Callable[[Path], Measurement]:
        """Return a function for any thread, which prepares a replay in a given folder."""
        files, mappings, recipe = self.files, self.mappings, self.recipe

        def replay_in(folder: Path) -> Measurement:
            plain: list[Any] = plain_files(files, mappings, folder)
            return Measurement.replay(
                plain, folder / "replay.nfr", recipe.antenna.aperture, recipe.phaseless
            )

        return replay_in

    def _show_count(self, done: int, total: int) -> None:
        if self.doing.startswith(_PROCESSING) and total > 1:
            self.doing = f"{_PROCESSING}: {done} of {total} done"
            self.progressed.emit()

    def _submit(self, doing: str, work: Callable[[], Any], then: Callable[[Any], object]) -> None:
        def failed(error: NfrangeError) -> None:
            self.problem, self.doing = str(error), ""
            self.changed.emit()

        self.problem, self.doing = "", doing
        self._worker.submit(work, then, failed)
        self.changed.emit()

    def _take(self, table: dict[str, Any], recipe: Recipe, analysis: Analysis) -> None:
        self._used, self.recipe, self.analysis, self.doing = table, recipe, analysis, ""
        self.changed.emit()
