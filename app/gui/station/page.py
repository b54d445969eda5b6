"""The station's form, beside what tests and works it."""

from copy import deepcopy
from typing import Any

from qtpy.QtCore import QTimer
from qtpy.QtGui import QShowEvent
from qtpy.QtWidgets import QSizePolicy, QWidget

from ....core import InputError
from ....drivers import ResonatorStation, Station
from ...forms import Table
from ...forms.catalogue import NEW_STATION
from ...operation.manual_control import ManualControl
from ...operation.stations import check_station
from ...text.summaries import connection_words
from ..editor import Editor, FileBar
from ..session import Activity, Session
from ..widgets import Cells, Choice, button, card, column, label, panel, row, scrolled, split, tick
from .axes import AxesCard
from .reading import ReadingCard

_KINDS = {"Antenna range": Station, "Open resonator": ResonatorStation}
_REFRESH_MS = 100


class StationPage(QWidget):
    """The station's page. While `control` is connected, the form is locked to match the range."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._draft = session, session.station
        self.control: ManualControl | None = None
        self._activity: Activity | None = None
        self._put_aside: dict[object, Any] = {}
        self.files = FileBar(self._draft, self.renew, session.tell)
        self.kind = Choice("Kind of station", _KINDS)
        self.kind.activated.connect(lambda _: self._change_kind())
        self.simulated = tick("Simulated", tip="Twins stand in for every instrument.")
        self.simulated.clicked.connect(self._simulate)
        self.editor = Editor(self._draft, lambda: ["simulation"])
        self._settings = panel(
            column(self.files, row((self.kind, 1), self.simulated), (self.editor, 1))
        )
        self.test = button("Test", self._test, tip="Nothing moves or radiates.")
        self.link = button("Connect", self._connect, "primary")
        self.state, self.findings = label(role="faint"), Cells("Instruments")
        self.state.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.findings.hide()
        self.axes, self.reading = AxesCard(session, self), ReadingCard(session, self)
        top = card("Instruments", row(self.link, self.test, (self.state, 1)), self.findings)
        work = scrolled(panel(column(top, self.axes, (self.reading, 1))))
        self.setLayout(row(split("station", (self._settings, 480), (work, 860)), margin=8))
        timer = QTimer(self)
        timer.timeout.connect(self._refresh)
        timer.start(_REFRESH_MS)
        self._draft.replaced.connect(self._follow_draft)
        self._follow_draft()

    def renew(self) -> None:
        """Begin a real station."""
        self._draft.replace(Station, NEW_STATION)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _follow_draft(self) -> None:
        self.kind.setCurrentIndex(list(_KINDS.values()).index(self._draft.model))
        self.simulated.setChecked("simulation" in self._draft.table)
        self.findings.hide()
        if self.control is not None and self.control.station != self._station(is_quiet=True):
            self._disconnect()

    def _change_kind(self) -> None:
        draft, model = self._draft, _KINDS[self.kind.currentText()]
        self._put_aside[draft.model] = table = draft.written()
        other = self._put_aside.get(model, NEW_STATION if model is Station else {})
        shared = set(Station.model_fields) & set(ResonatorStation.model_fields)
        kept = {k: v for k, v in other.items() if k not in shared}
        draft.replace(model, kept | {k: v for k, v in table.items() if k in shared}, is_saved=False)

    def _simulate(self, is_on: bool) -> None:
        """Swap the addresses for a simulation, or back. A station never has both."""
        table = deepcopy(self._draft.table)

        def swap(own: Table, path: tuple[str, ...]) -> None:
            if is_on and "address" in own:
                self._put_aside[path] = own.pop("address")
            elif not is_on and path in self._put_aside:
                own["address"] = self._put_aside.pop(path)
            for key, inner in own.items():
                if isinstance(inner, dict):
                    swap(inner, (*path, key))

        swap(table, ())
        if is_on:
            table["simulation"] = self._put_aside.get("simulation", {})
        else:
            self._put_aside["simulation"] = table.pop("simulation", {})
        self._draft.replace(self._draft.model, table, self._draft.path, is_saved=False)

    def _station(self, is_quiet: bool = False) -> Any:
        try:
            return self._draft.checker()()
        except InputError as error:
            if not is_quiet:
                self._session.tell(error)
            return None

    def _test(self) -> None:
        def show(reports: Any) -> None:
            if isinstance(reports, BaseException):
                self._session.report(reports)
                return
            rows = [[r["name"], r["driver"], connection_words(r)] for r in reports]
            self.findings.show_rows([["Instrument", "Driver", "Finding"], *rows])
            self.findings.setFixedHeight(30 + self.findings.rowHeight(0) * min(len(rows), 4))
            self.findings.show()
            failed = [report["name"] for report in reports if report["problem"]]
            news = f"These failed: {', '.join(failed)}" if failed else "Every instrument answers"
            warnings = [warning for report in reports for warning in report["warnings"]]
            self._session.tell(" ".join([f"{news}.", *warnings]), is_good=not (failed or warnings))

        if (station := self._station()) is not None:
            activity = Activity("a test", lambda: None, station.simulation is not None, "Testing")
            self._session.begin(activity, lambda: check_station(station), show)

    def _connect(self) -> None:
        if self.control is not None:
            self._disconnect()
            return
        if (station := self._station()) is None:
            return

        def ended(ending: Any) -> None:
            self.control = None
            if isinstance(ending, BaseException):
                self._session.report(ending)

        control = ManualControl(station, self._session.listener(), self._session.prompt.operator)
        is_simulated = station.simulation is not None
        self._activity = Activity(
            "manual control", control.stop, is_simulated, give_way=control.close
        )
        if self._session.begin(self._activity, control.run, ended):
            self.findings.hide()
            self.control = control

    def _disconnect(self) -> None:
        if self.control is not None:
            self.control.close()
            self._session.prompt.cancel()

    def _refresh(self) -> None:
        control, is_range = self.control, self._draft.model is Station
        if control is not None and self._activity is not None:
            readout = control.readout
            is_on = readout.reading is not None
            self._activity.status = readout.doing or f"Connected, RF {'on' if is_on else 'off'}"
            self._activity.is_simulated |= readout.meets_twins
        if not self.isVisible():
            return
        is_busy = self._session.is_busy
        self._settings.setEnabled(control is None)
        self.link.setText("Connect" if control is None else "Disconnect")
        self.link.setEnabled(is_range and not is_busy)
        self.test.setEnabled(not is_busy)
        self.state.setText(
            "Disconnect to change the settings."
            if control
            else "Connect to move the axes and read the receiver." * (is_range and not is_busy)
        )
        for each in (self.axes, self.reading):
            each.setVisible(is_range)
            each.refresh(control)
