"""Dialogs. None is modal or the system's own, so that Stop and Esc work while it is open."""

from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any, ClassVar

from qtpy.QtCore import Qt
from qtpy.QtWidgets import QDialog, QFileDialog, QMessageBox, QWidget

ANY_FILE = "All files (*)"


class Files:
    """Dialogs that ask for the names of files, starting in the `folder` that was last used."""

    folder: ClassVar[Path | None] = None

    @classmethod
    def to_open(
        cls,
        parent: QWidget,
        title: str,
        kinds: str,
        then: Callable[[list[Path]], object],
        many: bool = False,
    ) -> None:
        """Ask for files to open. `kinds` are filters, as in ``Runs (*.nfr)``."""
        mode = QFileDialog.FileMode
        dialog = cls._dialog(parent, title, kinds, then)
        dialog.setFileMode(mode.ExistingFiles if many else mode.ExistingFile)
        show(dialog)

    @classmethod
    def to_save(
        cls,
        parent: QWidget,
        title: str,
        name: Path,
        endings: Collection[str],
        then: Callable[[Path], object],
    ) -> None:
        """Ask where to save. A name without an ending gets the ending of the chosen kind."""
        kinds = ";;".join(f"{ending[1:].upper()} (*{ending})" for ending in endings)
        dialog = cls._dialog(parent, title, kinds, lambda paths: then(paths[0]))
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(name.suffix)
        dialog.filterSelected.connect(lambda kind: dialog.setDefaultSuffix(kind.split()[0].lower()))
        if name.is_absolute():
            dialog.setDirectory(str(name.parent))
        dialog.selectFile(name.name)
        show(dialog)

    @classmethod
    def in_folder(cls, parent: QWidget, title: str, then: Callable[[Path], object]) -> None:
        """Ask for a folder."""
        dialog = cls._dialog(parent, title, "", lambda paths: then(paths[0]))
        dialog.setFileMode(QFileDialog.FileMode.Directory)
        dialog.setOption(QFileDialog.Option.ShowDirsOnly)
        show(dialog)

    @classmethod
    def _dialog(
        cls, parent: QWidget, title: str, kinds: str, then: Callable[[list[Path]], object]
    ) -> QFileDialog:
        def chosen() -> None:
            paths = [Path(name) for name in dialog.selectedFiles()]
            cls.folder = paths[0].parent
            then(paths)

        dialog = QFileDialog(parent.window())
        dialog.setOption(QFileDialog.Option.DontUseNativeDialog)
        dialog.setWindowTitle(title)
        dialog.setDirectory(str(cls.folder or Path.cwd()))
        dialog.setNameFilter(kinds)
        dialog.accepted.connect(chosen)
        return dialog


def confirm(parent: QWidget, question: str, deed: str, then: Callable[[], object]) -> None:
    """Ask before a `deed`, which names its button. Enter and Esc both decline."""
    box = QMessageBox(QMessageBox.Icon.Question, "nfrange", "", parent=parent.window())
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(question)
    yes: Any = box.addButton(deed, QMessageBox.ButtonRole.AcceptRole)
    box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Cancel))
    yes.clicked.connect(lambda: then())
    show(box)


def remind(parent: QWidget, message: str) -> None:
    """Show a message until the operator closes it, unless it is shown already."""
    window = parent.window()
    if any(box.isVisible() and box.text() == message for box in window.findChildren(QMessageBox)):
        return
    box = QMessageBox(QMessageBox.Icon.Warning, "nfrange", "", parent=window)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(message)
    show(box)


def show(dialog: QDialog) -> None:
    """Show a dialog without waiting for it. The dialog is deleted once it is closed."""
    dialog.setWindowModality(Qt.WindowModality.NonModal)
    dialog.finished.connect(dialog.deleteLater)
    dialog.show()
