"""The verdict, the figures and the remarks beside the plots."""

from qtpy.QtWidgets import QScrollArea

from ...processing import Diagnosis, FarField, FieldMap
from ..text.figures import fault_rows, figures, hot_spot_table
from ..text.wording import verdict_words
from .widgets import Facts, column, label, panel, set_role, set_text
from .words import sentence


class ResultPanel(QScrollArea):
    """A panel that gives one result's verdict and figures."""

    def __init__(self) -> None:
        super().__init__()
        self.simulated = label("SIMULATED DATA", "simulated")
        self.verdict = label(role="waiting", wraps=True)
        self.reasons, self.remarks = (
            label(role="warning", wraps=True),
            label(role="faint", wraps=True),
        )
        self.figures = Facts()
        parts = (self.simulated, self.verdict, self.reasons, self.figures, self.remarks, 1)
        self.setWidgetResizable(True)
        self.setWidget(panel(column(*parts)))
        self.setMinimumWidth(250)
        self.simulated.hide()
        self.show_nothing("No pattern yet.")

    def show_nothing(self, why: str) -> None:
        """Take the last result away."""
        self._show("waiting", why, {}, (), ())

    def show_result(
        self, result: FarField, diagnosis: Diagnosis | None = None, notes: tuple[str, ...] = ()
    ) -> None:
        """Show a result in place of the last one."""
        rows = figures(result) | (fault_rows(diagnosis) if diagnosis else {})
        remarks = (*result.warnings, *(diagnosis.warnings if diagnosis else ()), *notes)
        self._show(result.verdict, verdict_words(result), rows, result.reasons, remarks)

    def show_map(self, found: FieldMap, notes: tuple[str, ...]) -> None:
        """Show the hot spots of a near-field map."""
        rows = {
            f"Hot spot {number}": f"{level} {found.level_unit} at {hertz}; x {x}, y {y} mm"
            for number, x, y, level, hertz in hot_spot_table(found)[1:]
        }
        self._show("waiting", "A near-field map, with no far field.", rows, (), notes)

    def _show(
        self, role: str, verdict: str, rows: dict[str, str], reasons: tuple, remarks: tuple
    ) -> None:
        self.verdict.setText(verdict)
        set_role(self.verdict, role)
        self.figures.show_rows(rows)
        set_text(self.reasons, "\n\n".join(map(sentence, reasons)))
        set_text(self.remarks, "\n\n".join(map(sentence, remarks)))
