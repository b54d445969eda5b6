"""One value of a form."""

from collections.abc import Callable, Mapping
from pathlib import Path

from qtpy.QtCore import QEvent, Qt
from qtpy.QtWidgets import QCheckBox, QCompleter, QLineEdit, QToolButton, QWidget

from ...core import KeyPath
from ..forms import Entry, Table
from .dialogs import ANY_FILE, Files
from .widgets import Choice, column, label, line_edit, named, row, set_role, set_text, tick
from .words import sentence

_LABEL_LETTERS = 19


class EntryRow(QWidget):
    """A label and its `editor`, with any `problem` below. An empty editor means the default."""

    def __init__(self, entry: Entry, table: Table, edited: Callable[[], object]) -> None:
        super().__init__()
        self._entry, self._table, self._edited = entry, table, edited
        self._first = table.get(entry.key)  # comes back with its text, which may be a summary
        self.editor: QLineEdit | Choice | QCheckBox = (
            self._switch()
            if entry.kind == "switch"
            else self._choice()
            if entry.choices
            else self._line()
        )
        name = label(entry.label, wraps=True)
        name.setFixedWidth(_LABEL_LETTERS * self.fontMetrics().averageCharWidth())
        line = row(name, (self.editor, 1))
        if entry.kind in ("file", "files", "source"):
            browse = named(QToolButton(), f"Choose {entry.label}")
            browse.setText("\N{HORIZONTAL ELLIPSIS}")
            browse.clicked.connect(self._browse)
            line.addWidget(browse)
        self.problem = label(role="error", wraps=True)
        self.problem.hide()
        self.setLayout(layout := column(line, self.problem))
        layout.setSpacing(1)
        self.setToolTip(entry.hint)

    def show_problems(self, problems: Mapping[KeyPath, str]) -> None:
        """Show the problems of this value and of its parts."""
        named = (
            f"{path[-1]}: {words[0].lower()}{words[1:]}" if _names_a_key(path, words) else words
            for path, words in problems.items()
        )
        set_text(self.problem, " ".join(map(sentence, dict.fromkeys(named))))
        set_role(self.editor, "error" if problems else "")

    def _switch(self) -> QCheckBox:
        entry = self._entry
        box = tick("", bool(self._table.get(entry.key, entry.default)))
        box.setAccessibleName(entry.label)
        box.toggled.connect(lambda is_on: self._store(None if is_on == entry.default else is_on))
        return box

    def _choice(self) -> Choice:
        entry, box = self._entry, Choice(self._entry.label).narrow(8)
        held = entry.text_of(self._first if self._first is not None else entry.default)
        if entry.default is None:
            box.addItem(entry.placeholder or ("choose" if entry.is_required else "automatic"), "")
        for text, title in (
            entry.choices | ({held: ""} if held not in ("", *entry.choices) else {})
        ).items():
            box.addItem(f"{text}: {title}" if title else text, text)
        box.setCurrentIndex(box.findData(held))
        box.view().setMinimumWidth(box.view().sizeHintForColumn(0) + 24)
        box.currentIndexChanged.connect(lambda _: self._typed(box.currentData()))
        return box

    def _line(self) -> QLineEdit:
        entry = self._entry
        line = line_edit(entry.label, entry.text_of(self._first), entry.placeholder)
        line.setCursorPosition(0)
        line.textChanged.connect(self._typed)
        if entry.kind == "address":
            line.installEventFilter(self)
        return line

    def eventFilter(self, watched: object, event: QEvent) -> bool:
        """Offer this computer's serial ports for an address. No network is searched."""
        line = self.editor
        if (
            event.type() == QEvent.Type.FocusIn
            and isinstance(line, QLineEdit)
            and not line.completer()
        ):
            forms = ["TCPIP::HOST::5025::SOCKET", "TCPIP::HOST::INSTR", "GPIB::16::INSTR"]
            offers = QCompleter([*_serial_ports(), *forms], line)
            offers.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
            line.setCompleter(offers)
        return False

    def _typed(self, text: str) -> None:
        if self._first is not None and text == self._entry.text_of(self._first):
            self._store(self._first)
        else:
            self._store(self._entry.parse(text.strip()) if text.strip() else None)

    def _store(self, value: object) -> None:
        if value is None:
            self._table.pop(self._entry.key, None)
        else:
            self._table[self._entry.key] = value
        self._edited()

    def _browse(self) -> None:
        def chosen(paths: list[Path]) -> None:
            if isinstance(self.editor, QLineEdit):
                self.editor.setText("; ".join(map(str, paths)))

        Files.to_open(self, self._entry.label, ANY_FILE, chosen, self._entry.kind == "files")


def _names_a_key(path: KeyPath, words: str) -> bool:
    """Return whether a problem lies in a part of the value that its message does not name."""
    return bool(path) and isinstance(path[-1], str) and not words.lower().startswith(path[-1])


def _serial_ports() -> list[str]:
    try:
        from serial.tools.list_ports import comports
    except (ImportError, AttributeError):  # some systems, such as Wine, cannot list their ports
        return []
    return [port.device for port in comports()]
