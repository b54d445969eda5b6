"""What is open and how it is processed, its plots, and its verdict."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from qtpy.QtWidgets import QPushButton, QStackedWidget, QTabWidget, QWidget

from ....formats import RawTable, TableMapping, is_pattern_file, is_run_file, read_patterns
from ....processing import FarField
from ...files.references import Reference
from ...report import scan_report
from ..background import Worker
from ..dialogs import show
from ..editor import Editor
from ..qt import Signal
from ..reporting import ask_for_report
from ..result_panel import ResultPanel
from ..session import Session
from ..widgets import button, column, label, listing, panel, row, set_role, set_text, split
from ..words import sentence
from .choices import Choices, Others
from .exporting import ExportMenu
from .mapping_dialog import MappingDialog, if_unknown
from .subject import Subject
from .views import View, views

_EMPTY = "Open a run or a scan table, or drop one on this window."


class AnalysePage(QWidget):
    """The page that shows open files and processes them.

    The signal `replay_wanted` gives a function that prepares a replay in a folder, and
    `resume_wanted` gives the path of a run.
    """

    replay_wanted = Signal(object)
    resume_wanted = Signal(object)

    def __init__(self, session: Session, choose_files: Callable[[], object]) -> None:
        super().__init__()
        self._session, self._worker = session, Worker(self)
        self.subjects: list[Subject] = []
        self._editors = QStackedWidget()
        self._others: dict[str, Others] = {}
        self._references: dict[str, list[Reference]] = {}
        self._suited: list[Subject] = []  # whose usual component and plane have been chosen
        self._is_updating, self._last_mapping, self._shows_map = False, None, True
        self.list = listing("Open files")
        self.list.setMaximumHeight(84)
        self.list.currentRowChanged.connect(lambda _: self._update())
        self.copy = button("Copy", self._copy, tip="To process it otherwise, and compare the two.")
        self.remove = button("Close", self._close)
        self.process, self.state = button("Process", self._process, "primary"), label(wraps=True)
        files = row(button("Open", choose_files), self.copy, self.remove)
        left = panel(column(files, self.list, (self._editors, 1), self.state, self.process))
        self.choices, self.views, self.tabs = (
            Choices(self._draw),
            views(),
            QTabWidget(documentMode=True),
        )
        for name, view in self.views.items():
            self.tabs.addTab(view.widget, name)
        self.tabs.currentChanged.connect(lambda _: self._draw())
        self.panel, self.export = ResultPanel(), QPushButton("Export")
        self.export.setMenu(
            ExportMenu(
                self,
                session,
                lambda: self.subject,
                lambda: self.view.widget,
                self.choices.result.currentText,
            )
        )
        self.report = button("Report", self._report)
        self.replay = button(
            "Replay", lambda: self.subject and self.replay_wanted.emit(self.subject.replayer())
        )
        self.go_on = button(
            "Resume this run",
            lambda: self.subject and self.resume_wanted.emit(self.subject.files[0]),
        )
        right = panel(
            column((self.panel, 1), self.go_on, row(self.export, self.report, self.replay))
        )
        middle = panel(column(self.choices, (self.tabs, 1)))
        self.setLayout(row(split("analyse", (left, 335), (middle, 740), (right, 265)), margin=8))
        self._update()

    @property
    def subject(self) -> Subject | None:
        """The subject that is shown."""
        index = self.list.currentRow()
        return self.subjects[index] if 0 <= index < len(self.subjects) else None

    @property
    def view(self) -> View:
        """The view that is shown."""
        return list(self.views.values())[self.tabs.currentIndex()]

    @property
    def editor(self) -> Any:
        """The editor of the subject's settings."""
        return self._editors.currentWidget()

    def open(self, paths: list[Path]) -> None:
        """Open each run alone, all tables as one scan's surfaces, and patterns to compare with."""
        for path in filter(is_run_file, paths):
            self.open_run(path, [])
        if others := [path for path in paths if not is_run_file(path)]:
            Worker(self).submit(lambda: _sorted(others), self._take_files, self._session.tell)

    def open_run(self, path: Path, results: list[FarField]) -> None:
        """Open a run, with its `results` if they are known."""
        self._add(Subject([path], {})).load(results)

    def shut_down(self) -> None:
        """End all processing."""
        for subject in self.subjects:
            subject.cancel()

    def _take_files(self, found: tuple[dict[str, list[Reference]], dict[Path, Any]]) -> None:
        references, tables = found
        self._references |= references
        self._update()
        for name, patterns in references.items():
            self.choices.other.setCurrentText(name)
            notes = " ".join(map(sentence, patterns[0].radiation.notes))
            self._session.tell(f"{name} is now offered under Compare with. {notes}", is_good=True)
        if tables:
            self._map(list(tables), [pair for pair in tables.items() if pair[1]], {})

    def _map(
        self, tables: list[Path], unknown: list[Any], mappings: dict[Path, TableMapping]
    ) -> None:
        if not unknown:
            self._add(Subject(tables, mappings)).load([])
            return
        (path, raw), *rest = unknown

        def then(mapping: TableMapping) -> None:
            self._last_mapping = (raw.names, mapping.as_table())
            self._map(tables, rest, mappings | {path: mapping})

        names, earlier = self._last_mapping or (None, None)
        show(MappingDialog(self, path, raw, earlier if names == raw.names else None, then))

    def _add(self, subject: Subject) -> Subject:
        stem, taken = subject.name, {other.name for other in self.subjects}
        names = (stem if n == 1 else f"{n}: {stem}" for n in range(1, len(taken) + 2))
        subject.name = next(name for name in names if name not in taken)
        subject.changed.connect(self._update)
        subject.progressed.connect(self._show_state)
        subject.draft.edited.connect(self._show_state)
        self.subjects.append(subject)
        self._editors.addWidget(Editor(subject.draft))
        self.list.addItem(subject.name)
        self.list.setCurrentRow(len(self.subjects) - 1)
        self._session.note_recent(*subject.files)
        return subject

    def _copy(self) -> None:
        if self.subject is not None:
            self._suited.append(twin := self.subject.copy())
            self._add(twin)

    def _close(self) -> None:
        if (subject := self.subject) is not None:
            subject.cancel()
            index, editor = self.subjects.index(subject), self.editor
            self._editors.removeWidget(editor)
            editor.deleteLater()
            del self.subjects[index]
            self._suited = [each for each in self._suited if each is not subject]
            self.list.takeItem(index)
            self._update()

    def _process(self) -> None:
        if (subject := self.subject) is not None:
            (subject.cancel if subject.doing else subject.process)()

    def _report(self) -> None:
        if (subject := self.subject) is not None and (found := subject.analysis) is not None:
            recipe, name = subject.recipe, found.files[0].absolute().with_suffix(".html")
            ask_for_report(
                self,
                self._session,
                name,
                lambda cover: scan_report(found, recipe, cover),
                found.files,
                has_pattern=not found.maps,
            )

    def _update(self) -> None:
        subject, self._is_updating = self.subject, True
        found = subject and subject.analysis
        if subject is not None and found is not None:
            self.choices.suit(found, subject not in self._suited)
            self._suited += [subject] * bool(found.results and subject not in self._suited)
        self._editors.setCurrentIndex(self.list.currentRow())
        found_by_name = {s.name: s.analysis for s in self.subjects if s is not subject}
        self._others = {n: a.results for n, a in found_by_name.items() if a and a.results}
        self._others |= self._references
        self.choices.other.offer(["nothing", *self._others])
        for index, view in enumerate(self.views.values()):
            is_usual = "result" in view.groups and view is not self.views["Field map"]
            self.tabs.setTabVisible(index, view.suits(found) if found else is_usual)
        if (is_map := bool(found and found.maps)) != self._shows_map:
            self._shows_map = is_map
            self.tabs.setCurrentWidget(self.views["Field map" if is_map else "Cut"].widget)
        needs: dict[QWidget, Any] = dict.fromkeys((self.remove, self.process), subject)
        needs |= dict.fromkeys((self.copy, self.export, self.replay, self.choices), found)
        for each, needed in (
            needs | {self.report: found and (found.results or found.maps)}
        ).items():
            each.setEnabled(bool(needed))
        runs = found.recording.runs if found else []
        self.go_on.setVisible(len(runs) == 1 and runs[0].state != "complete")
        self._is_updating = False
        self._show_state()
        self._draw()

    def _show_state(self) -> None:
        subject = self.subject
        self.process.setText("Cancel" if subject and subject.doing else "Process")
        words, role = "", "faint"
        if subject is not None and subject.doing:
            words = f"{subject.doing}\N{HORIZONTAL ELLIPSIS}"
        elif subject is not None and subject.problem:
            words, role = sentence(subject.problem), "error"
        elif subject is not None and subject.is_outdated:
            words, role = "The plots do not have these settings yet.", "warning"
        set_text(self.state, words)
        set_role(self.state, role)

    def _draw(self) -> None:
        if self._is_updating:
            return
        subject, view = self.subject, self.view
        self.choices.heed(view.groups)
        self.panel.simulated.setVisible(
            bool(subject and subject.analysis and subject.analysis.recording.is_simulated)
        )
        waiting = sentence(subject.doing or subject.problem) if subject else ""
        if subject is None or (found := subject.analysis) is None:
            self._worker.forget()
            self.panel.show_nothing("No pattern.")
            view.widget.say(waiting or _EMPTY)
            return
        other = self._others.get(self.choices.other.currentText())
        chosen = self.choices.chosen(found, subject.name, other)
        if found.results:
            diagnosis = found.diagnoses[chosen.index] if found.diagnoses else None
            self.panel.show_result(chosen.result, diagnosis, found.remarks)
        elif found.maps:
            self.panel.show_map(found.map_at(chosen.index), found.remarks)
        else:
            self.panel.show_nothing("No pattern yet.")

        def failed(error: Exception) -> None:
            view.widget.say(sentence(error) if found.results else waiting or sentence(error))

        self._worker.submit(partial(view.work, chosen), view.show, failed)


def _sorted(paths: list[Path]) -> tuple[dict[str, list[Reference]], dict[Path, RawTable | None]]:
    """Return the patterns by name, and the scans, each with its table if it must be explained."""
    patterns = [path for path in paths if is_pattern_file(path)]
    references = {path.name: [*map(Reference, read_patterns(path))] for path in patterns}
    return references, {path: if_unknown(path) for path in paths if path not in patterns}
