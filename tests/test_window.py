"""The window, clicked through as an operator would."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from qtpy.QtCore import Qt
from qtpy.QtWidgets import QMessageBox
from rigs import TINY, station_of
from support import SEQUENCE, STATION

from nfrange.app import Measurement
from nfrange.app.gui import ScanWindow
from nfrange.app.gui.prompt_bar import PromptBar
from nfrange.drivers import Prompt
from nfrange.formats import read_run

LEFT = Qt.MouseButton.LeftButton
SLOW = 0.002  # the speed at which a scan takes minutes


@pytest.fixture
def open_window(qtbot, tmp_path):
    windows = []

    def open_window(sequence=SEQUENCE, station=STATION, **options):
        windows.append(
            window := ScanWindow(Measurement.new(sequence, station, tmp_path / "run.nfr"))
        )
        window.show()
        window.start(**options)
        return window

    yield open_window
    for window in windows:
        window.stop_and_wait()
        window.close()


def wait_for(qtbot, window, status):
    qtbot.waitUntil(lambda: window.status.text().startswith(status), timeout=120_000)


def measured_share(window):
    return np.mean([np.isfinite(image.image).mean() for image in window.maps.images])


def test_a_scan_fills_the_maps_pauses_and_settles_on_the_truth(qtbot, open_window):
    window = open_window(SEQUENCE.replace(frequencies=[9e9, 10e9]), speed=0.05)
    qtbot.waitUntil(lambda: window.progress.value() > 0, timeout=30_000)
    qtbot.mouseClick(window.pause_button, LEFT)
    wait_for(qtbot, window, "Paused")
    held = window.progress.value()
    qtbot.wait(300)
    assert window.progress.value() == held
    assert 0 < measured_share(window) < 1

    qtbot.mouseClick(window.pause_button, LEFT)
    wait_for(qtbot, window, "Complete")
    assert (window.progress.value(), measured_share(window)) == (window.progress.maximum(), 1)
    assert window.panel.verdict.text().startswith("Trusted")
    widths = []
    for index in (0, 1):
        window.panel.frequency.setCurrentIndex(index)
        found, truth = (
            10 ** (c.yData / 20) for c in (window.cuts.plots[0].found, window.cuts.plots[0].truth)
        )
        assert np.nanmax(abs(found - truth)) < 0.01
        widths.append(np.nansum(found))
    assert widths[0] > widths[1]


@pytest.mark.parametrize("by_key", [False, True])
def test_stop_brakes_and_leaves_a_run_to_resume(qtbot, open_window, benches, tmp_path, by_key):
    window = open_window(speed=SLOW)
    qtbot.waitUntil(lambda: window.progress.value() > 0, timeout=30_000)
    if by_key:
        window.activateWindow()
        qtbot.waitUntil(window.isActiveWindow)
        qtbot.keyClick(window.maps, Qt.Key.Key_Escape)
    else:
        qtbot.mouseClick(window.stop_button, LEFT)
    wait_for(qtbot, window, "Stopped")
    run = read_run(tmp_path / "run.nfr")
    assert (run.state, len(run.samples)) == ("stopped", window.progress.value())
    assert not benches[0].scanner.is_moving


def test_homing_waits_for_the_operator(qtbot, open_window):
    window = open_window(station=STATION.replace(scanner=STATION.scanner.replace(auto_home=False)))
    wait_for(qtbot, window, "Fault")
    assert "Resuming will home" in window.panel.messages.toPlainText()
    qtbot.mouseClick(window.pause_button, LEFT)
    qtbot.waitUntil(lambda: window.progress.value() > 0, timeout=30_000)


def test_closing_during_a_scan_asks_first(qtbot, open_window, monkeypatch):
    window = open_window(speed=SLOW)
    answers = [QMessageBox.StandardButton.No, QMessageBox.StandardButton.Yes]
    monkeypatch.setattr(QMessageBox, "question", lambda *_: answers.pop(0))
    assert (window.close(), window.ending) == (False, None)
    assert (window.close(), window.ending.state) == (True, "stopped")


def test_a_prompt_waits_for_done_and_stop_ends_it(qtbot, open_window):
    window = open_window(TINY, station_of())
    qtbot.waitUntil(window.prompt.isVisible, timeout=30_000)
    assert (window.prompt.message.text()[:7], window.status.text()) == (
        "Move x ",
        "Waiting for you",
    )
    qtbot.mouseClick(window.prompt.done_button, LEFT)
    qtbot.waitUntil(lambda: window.prompt.message.text().startswith("Move y"), timeout=30_000)
    qtbot.mouseClick(window.stop_button, LEFT)
    wait_for(qtbot, window, "Stopped")
    assert not window.prompt.isVisible()


def test_a_prompt_for_a_reading_takes_only_a_number(qtbot):
    qtbot.addWidget(bar := PromptBar())
    with ThreadPoolExecutor() as pool:
        answer = pool.submit(bar.ask, Prompt("Read the <b>level</b>.", "dBm"))
        try:
            qtbot.waitUntil(lambda: bar.refresh() or bar.isVisible())
            qtbot.keyClicks(bar.number, "-")
            assert not bar.done_button.isEnabled()
            qtbot.keyClicks(bar.number, "42,5")
            qtbot.keyClick(bar.number, Qt.Key.Key_Return)
            assert answer.result(timeout=10) == -42.5
        finally:
            bar.cancel()
