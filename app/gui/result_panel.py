"""The verdict, the figures and the messages beside the plots."""

from qtpy.QtCore import Qt
from qtpy.QtWidgets import QComboBox, QFormLayout, QLabel, QPlainTextEdit, QVBoxLayout, QWidget

from ...core import format_frequency
from ...processing import FarField
from ..wording import figures

_COLOURS = {"trusted": "#1b7a3d", "doubtful": "#b3500b", "waiting": "#666666"}


def plain_label(text: str = "") -> QLabel:
    """Return a label that never takes its text for markup."""
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    return label


class ResultPanel(QWidget):
    """Shows the result at the frequency and beam state chosen in `frequency`."""

    def __init__(self, frequencies: tuple[float, ...], states: int = 1) -> None:
        super().__init__()
        self.setFixedWidth(310)
        self.frequency = QComboBox()
        for state in range(states):
            ending = f", beam state {state + 1}" if states > 1 else ""
            self.frequency.addItems([format_frequency(hertz) + ending for hertz in frequencies])
        self.frequency.setAccessibleName("Frequency")
        self.verdict = plain_label()
        self.verdict.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.messages = QPlainTextEdit()
        self.messages.setReadOnly(True)
        self._figures = QFormLayout()
        self._notices: list[str] = []
        self._remarks: tuple[str, ...] = ()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.frequency)
        layout.addWidget(self.verdict)
        layout.addLayout(self._figures)
        layout.addWidget(self.messages, stretch=1)
        self._show_verdict("waiting", "No pattern yet\nIt needs more samples")

    def show_result(self, result: FarField) -> None:
        """Replace the verdict, the figures and the remarks on them."""
        uncertainty = f"Uncertainty {result.uncertainty_db:.0f} dB"
        self._show_verdict(result.verdict, f"{result.verdict.capitalize()}\n{uncertainty}")
        while self._figures.rowCount():
            self._figures.removeRow(0)
        for label, text in figures(result).items():
            self._figures.addRow(plain_label(label), plain_label(text))
        self._remarks = result.reasons + result.warnings
        self._show_messages()

    def add_notice(self, message: str) -> None:
        """Keep a message about the scan above the remarks on the result; the newest first."""
        self._notices = [message, *self._notices[:19]]
        self._show_messages()

    def _show_verdict(self, kind: str, text: str) -> None:
        self.verdict.setText(text)
        self.verdict.setStyleSheet(
            f"background: {_COLOURS[kind]}; color: white; font-size: 13pt; font-weight: bold; "
            "padding: 10px; border-radius: 4px"
        )

    def _show_messages(self) -> None:
        text = "\n\n".join([*self._notices, *self._remarks])
        if text != self.messages.toPlainText():  # or the reader would lose their place
            self.messages.setPlainText(text)
