"""The window of one scan. The scan runs in a thread, and the window only watches and commands."""

import threading
import time
from collections import deque
from collections.abc import Callable

from qtpy.QtCore import Qt, QTimer
from qtpy.QtGui import QCloseEvent, QKeySequence
from qtpy.QtWidgets import (
    QApplication,
    QGridLayout,
    QHBoxLayout,
    QMessageBox,
    QProgressBar,
    QPushButton,
    QWidget,
)

from ...core import format_duration
from ...processing import FarField
from ...sequences import Event, Notice, Solved, Status, Stored
from ..maps import NearFieldMaps
from ..measurement import Measurement, Outcome
from ..views import cuts_of, truth_of
from .plots import CutsView, MapsView
from .prompt_bar import PromptBar
from .result_panel import ResultPanel, plain_label

_REFRESH_MS, _WATCH_MS = 100, 20
_LONGEST_SHUTDOWN = 60.0  # seconds


class ScanWindow(QWidget):
    """Shows a measurement from `start` on. `ending` is then its outcome, or what it raised."""

    def __init__(self, measurement: Measurement) -> None:
        super().__init__()
        self.ending: Outcome | BaseException | None = None
        self._measurement = measurement
        self._events: deque[Event] = deque()
        self._results: list[FarField] = []
        self._recent: deque[float] = deque(maxlen=200)  # when the latest points were stored
        self._state = "connecting"
        self._maps = NearFieldMaps(measurement.plan)
        self._thread: threading.Thread | None = None
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._refresh)
        self._build()
        if measurement.earlier is not None:
            self._maps.add(0, measurement.earlier)
            self.progress.setValue(len(measurement.earlier))
        self._redraw()
        measurement.subscribe(self._events.append)

    def start(self, home: bool = False, speed: float = 1.0) -> None:
        """Begin the scan; the arguments are those of `Measurement.run`."""

        def work() -> None:
            try:
                self.ending = self._measurement.run(
                    home=home, speed=speed, attended=True, operator=self.prompt.ask
                )
            except BaseException as error:
                self.ending = error

        self._thread = threading.Thread(target=work, name="scan")
        self._thread.start()
        self._timer.start(_REFRESH_MS)

    def stop_and_wait(self) -> None:
        """End the scan if it still runs, and wait until the run is closed."""
        self._measurement.stop()
        self.prompt.cancel()
        if self._thread is not None:
            self._thread.join(_LONGEST_SHUTDOWN)

    def closeEvent(self, event: QCloseEvent) -> None:  # noqa: N802
        """Ask before a closing window ends a scan."""
        if self._thread is not None and self.ending is None and self.stop_button.isEnabled():
            question = "Stop the scan and close? It can be resumed later."
            if QMessageBox.question(self, "nfrange", question) != QMessageBox.StandardButton.Yes:
                event.ignore()
                return
        self.stop_and_wait()
        self._timer.stop()
        event.accept()

    def _build(self) -> None:
        measurement, sequence = self._measurement, self._measurement.plan.sequence
        self.setWindowTitle(f"{sequence.name or measurement.path.name} - nfrange")
        self.resize(1240, 720)
        self.maps = MapsView(self._maps)
        self.cuts = CutsView(truth_of(measurement.station, sequence.frequencies[0]) is not None)
        self.panel = ResultPanel(sequence.frequencies, measurement.plan.state_count)
        self.panel.frequency.currentIndexChanged.connect(self._redraw)
        self.prompt = PromptBar()
        self.status = plain_label("Connecting")
        self.status.setMinimumWidth(220)
        self.progress = QProgressBar()
        self.progress.setRange(0, measurement.plan.samples)
        self.progress.setValue(0)
        self.progress.setFormat("%v of %m samples stored")
        self.pause_button = QPushButton("Pause")
        self.pause_button.clicked.connect(self._pause_or_resume)
        self.stop_button = QPushButton("Stop (Esc)")
        self.stop_button.setStyleSheet("QPushButton:enabled { background: #c62828; color: white }")
        # On the press, not the release: every millisecond counts.
        self.stop_button.pressed.connect(self._stop)
        escape = self.addAction("Stop")
        escape.setShortcut(QKeySequence(Qt.Key.Key_Escape))
        escape.setShortcutContext(Qt.ShortcutContext.ApplicationShortcut)
        escape.triggered.connect(self._stop)

        bar = QHBoxLayout()
        if measurement.station.simulation is not None:
            badge = plain_label("SIMULATED")
            badge.setStyleSheet(
                "background: #ffd54f; color: black; font-weight: bold; padding: 4px"
            )
            bar.addWidget(badge)
        for widget in (self.status, self.progress, self.pause_button, self.stop_button):
            bar.addWidget(widget, stretch=int(widget is self.progress))
        grid = QGridLayout(self)
        grid.addWidget(self.maps, 0, 0)
        grid.addWidget(self.cuts, 1, 0)
        grid.addWidget(self.panel, 0, 1, 2, 1)
        grid.addWidget(self.prompt, 2, 0, 1, 2)
        grid.addLayout(bar, 3, 0, 1, 2)

    def _pause_or_resume(self) -> None:
        if self.pause_button.text() == "Pause":
            self._measurement.pause()
            self.pause_button.setText("Resume")
        else:
            self._measurement.resume()
            self.pause_button.setText("Pause")

    def _stop(self) -> None:
        if self.stop_button.isEnabled():
            self._measurement.stop()
            self.prompt.cancel()
            self._disable_controls("Stopping")

    def _disable_controls(self, status: str) -> None:
        self.status.setText(status)
        self.pause_button.setEnabled(False)
        self.stop_button.setEnabled(False)

    def _refresh(self) -> None:
        ending = self.ending  # read first, so that no event can come after it unseen
        events = [self._events.popleft() for _ in range(len(self._events))]
        for event in events:
            self._take(event)
        self.prompt.refresh()
        if stored := [event for event in events if isinstance(event, Stored)]:
            self.maps.redraw(self.panel.frequency.currentIndex())
            self.maps.mark_probe(*self._maps.mark_of(stored[-1].point))
        if any(isinstance(event, Solved) for event in events):
            self._draw_result()
        if ending is not None:
            self._finish(ending)
        elif self.stop_button.isEnabled():
            doing = self._state.capitalize() + self._time_left()
            self.status.setText(doing if self.prompt.isHidden() else "Waiting for you")

    def _take(self, event: Event) -> None:
        match event:
            case Stored(point, samples):
                self._maps.add(point, samples)
                self._recent.append(time.monotonic())
                self.progress.setValue((point + 1) * len(samples))
            case Solved(_, results):
                self._results = results
            case Notice(message):
                self.panel.add_notice(message)
            case Status(state, message):
                self._state = state
                self._recent.clear()
                self.pause_button.setEnabled(state != "processing" and self.stop_button.isEnabled())
                if state == "fault":
                    self.pause_button.setText("Resume")
                    self.panel.add_notice(message)

    def _time_left(self) -> str:
        if len(self._recent) < 20:
            return ""
        readings = self._measurement.plan.readings_per_point
        points_left = (self.progress.maximum() - self.progress.value()) / readings
        pace = (self._recent[-1] - self._recent[0]) / (len(self._recent) - 1)
        return f", about {format_duration(points_left * pace)} left"

    def _redraw(self) -> None:
        self.maps.redraw(self.panel.frequency.currentIndex())
        self._draw_result()

    def _draw_result(self) -> None:
        if self._results:
            result = self._results[self.panel.frequency.currentIndex()]
            self.panel.show_result(result)
            states = self._measurement.plan.sequence.states or [{}]
            truth = truth_of(self._measurement.station, result.frequency, states[result.state])
            self.cuts.show_cuts(cuts_of(result, truth))

    def _finish(self, ending: Outcome | BaseException) -> None:
        self._timer.stop()
        self.maps.mark_probe(None)
        if isinstance(ending, BaseException):
            self._disable_controls("Failed")
            self.panel.add_notice(str(ending))
            return
        self._disable_controls(ending.state.capitalize())
        path = self._measurement.path
        self.panel.add_notice(
            ending.reason + (f" The run is {path.name}." if path.exists() else "")
        )


def run_in_window(
    measurement: Measurement, home: bool, speed: float, must_end: Callable[[], bool]
) -> Outcome:
    """Run a measurement in a window, until the operator closes that or `must_end` says so."""
    application = QApplication.instance() or QApplication(["nfrange"])
    window = ScanWindow(measurement)
    watch = QTimer(window)
    watch.timeout.connect(lambda: must_end() and application.exit())
    watch.start(_WATCH_MS)
    window.show()
    window.start(home, speed)
    try:
        application.exec()
    finally:
        window.stop_and_wait()
    if isinstance(window.ending, BaseException):
        raise window.ending
    return window.ending or Outcome("unfinished", "The scan did not end in time.", [])
