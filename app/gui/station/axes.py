"""Jogs and homes the axes, and sets their origins."""

import math
from typing import Any

from qtpy.QtCore import Qt
from qtpy.QtWidgets import QFrame, QGridLayout, QSizePolicy

from ....core import InputError, parse_quantity
from ....drivers import Drive, Station
from ....sequences import Antenna
from ...operation.manual_control import ManualControl
from ...operation.origin import with_origin
from ...text.wording import DEGREE, number_in
from ..dialogs import confirm
from ..draft import checked
from ..session import Session
from ..widgets import button, clear, column, label, line_edit, panel, row, tick

_MINUS = "\N{MINUS SIGN}"


class AxisRow:
    """The widgets of one axis."""

    def __init__(self, drive: Drive, card: "AxesCard") -> None:
        self.drive, name = drive, drive.name
        self.position = label(role="reading")
        self.position.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.position.setFixedWidth(175)  # or a long number would shift the buttons
        self.step = line_edit(f"Step of {name}", "1" + (DEGREE if drive.rotary else " mm"))
        self.place = line_edit(f"Place of {name}", "", "degrees" if drive.rotary else "as in 50 mm")
        self.down = button(_MINUS, lambda: card.jog(self, -1), tip="One step down.")
        self.up = button("+", lambda: card.jog(self, 1), tip="One step up.")
        for each in (self.down, self.up):
            each.setFixedWidth(40)
        self.go = button("Go there", lambda: card.jog(self, 0))
        tip = "Say that the axis stands there now. Nothing moves."
        self.origin = button("Set origin", lambda: card.set_origin(self), tip=tip)
        self.widgets = (label(name, "heading"), self.position, self.down, self.step, self.up)
        self.widgets += (self.place, self.go, self.origin)

    def value_in(self, text: str) -> float:
        """Return the metres or degrees that were typed."""
        if not self.drive.rotary:
            return parse_quantity(text, "length")
        if (degrees := number_in(text.removesuffix("deg").strip().rstrip(DEGREE))) is None:
            raise InputError(f"{text!r} is not an angle: write degrees, as in -12.5")
        return degrees

    def show(self, value: float) -> None:
        """Show a position in metres or degrees. NaN means that it is unknown."""
        scale, unit = (1, DEGREE) if self.drive.rotary else (1e3, " mm")
        number = "unknown" if math.isnan(value) else f"{round(scale * value, 2) + 0.0:.2f}{unit}"
        self.position.setText(number)


class AxesCard(QFrame):
    """A row for each axis of a connected station."""

    def __init__(self, session: Session, parent: Any) -> None:
        super().__init__(parent)
        self._session, self._control = session, None
        self._antenna: Antenna | None = None
        self._is_outdated = True
        session.sequence.edited.connect(self._outdate)
        self.setProperty("role", "card")
        self.rows: dict[str, AxisRow] = {}
        self._grid = QGridLayout()
        self.home = button("Home", self._home, tip="Run every axis to its reference switch.")
        self.guard = tick("Keep clear of the plan's antenna", is_on=True)
        self.guard.setToolTip("Travel limits and the station's keep-out volumes always hold.")
        self.note, self._idle = label(role="warning"), label("Not connected.", "faint")
        self.note.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._controls = panel(
            column(row(label("Axes", "heading"), 1, self.guard, self.home), self._grid)
        )
        self.setLayout(column(self._controls, self._idle, self.note, margin=10))

    def refresh(self, control: ManualControl | None) -> None:
        """Show the axes as manual control last saw them."""
        if control is not self._control:
            self._control = control
            clear(self._grid)
            drives = control.station.drives if control else {}
            self.rows = {name: AxisRow(drive, self) for name, drive in drives.items()}
            for line, axis in enumerate(self.rows.values()):
                for place, widget in enumerate(axis.widgets):
                    self._grid.addWidget(widget, line, place)
        if control is not None and self._is_outdated:
            self._antenna, self._is_outdated = self._session.planned_antenna(), False
        readout = control and control.readout
        self._idle.setVisible(control is None)
        self.home.setEnabled(bool(readout and not readout.doing))
        for name, axis in self.rows.items():
            axis.show(readout.positions.get(name, math.nan) if readout else math.nan)
            for each in (axis.down, axis.up, axis.go, axis.origin):
                each.setEnabled(bool(readout and not readout.doing and not readout.needs_homing))
        is_lost = bool(readout and readout.needs_homing)
        is_unguarded = bool(control) and self._antenna is None
        self.note.setText(
            "The axes do not know where they are. Home them first."
            if is_lost
            else "The plan describes no antenna yet, so nothing keeps the probe off it."
            * is_unguarded,
        )

    def jog(self, axis: AxisRow, steps: int) -> None:
        """Move an axis by so many steps. With zero steps, move it to the place that is typed."""
        if (control := self._control) is None:
            return
        try:
            value = axis.value_in((axis.step if steps else axis.place).text())
        except InputError as error:
            self._session.tell(error)
            return
        self._before_an_order(control)
        control.move(axis.drive.name, steps * abs(value) if steps else value, bool(steps))

    def set_origin(self, axis: AxisRow) -> None:
        """Rename the present position to the place that is typed, or else to zero."""
        control, draft, name = self._control, self._session.station, axis.drive.name
        if control is None or math.isnan(was := control.readout.positions.get(name, math.nan)):
            return
        try:
            now = axis.value_in(axis.place.text()) if axis.place.text().strip() else 0.0
        except InputError as error:
            self._session.tell(error)
            return

        def rename() -> None:
            if self._control is not control or control.readout.positions.get(name) != was:
                self._session.tell(f"{name} has moved since, so its origin is as it was")
                return
            table = with_origin(draft.table, control.station, name, was, now)
            try:
                control.adopt(checked(Station, draft.written(table)))
            except InputError as error:
                self._session.tell(error)
                return
            draft.replace(Station, table, draft.path, is_saved=False)
            self._session.remember()

        places = (axis.drive.text(value) for value in (was, now))
        question = "The place that is now {} = {} will be called {}. ".format(name, *places)
        confirm(
            self,
            question + "Limits and keep-out volumes stay where they are.",
            "Set origin",
            rename,
        )

    def _outdate(self) -> None:
        self._is_outdated = True

    def _home(self) -> None:
        def home() -> None:
            if self._control is not None:
                self._before_an_order(self._control)
                self._control.home()

        words = self._control.readout.homing if self._control else ""
        confirm(self, f"{words} Is that way clear?" if words else "Nothing moves.", "Home", home)

    def _before_an_order(self, control: ManualControl) -> None:
        control.antenna = self._antenna if self.guard.isChecked() else None
        self._session.tell("")
        self._session.prompt.arm()
