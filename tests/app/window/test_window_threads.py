"""The passage between the window's thread and plain threads, and the guard that watches it."""

import gc
import sys
import threading
import weakref
from pathlib import Path

import matplotlib.image
import numpy as np
import pytest
from qtpy.compat import isalive
from qtpy.QtCore import QEvent, QObject
from qtpy.QtGui import QColor, QImage
from qtpy.QtWidgets import QApplication
from thread_guard import thread_guard

from nfrange.app.gui.application import shown_window
from nfrange.app.gui.background import Worker
from nfrange.app.gui.plots.scene_rendering import Camera, render_scene
from nfrange.app.gui.preferences import Preferences
from nfrange.app.gui.threads import Task, garbage_collected_here, relayed
from nfrange.app.views import Scene
from nfrange.app.views.scenes import Marks

pytestmark = pytest.mark.usefixtures("qapp")
PATIENCE = 60  # seconds


class Diary(QObject):
    def __init__(self):
        super().__init__()
        self.entries = []

    def note(self, entry):
        self.entries.append((entry, threading.current_thread()))


def delete(thing):
    thing.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def test_relayed_calls_and_then_the_outcome_come_in_order_in_the_windows_thread(qtbot):
    diary = Diary()
    note = relayed(diary.note)
    with garbage_collected_here(), thread_guard() as breaches:
        task = Task(diary, lambda: note(1) or note(2) or 3, diary.note)
        qtbot.waitUntil(lambda: not task.is_pending, timeout=1000 * PATIENCE)
    assert diary.entries == [(number, threading.main_thread()) for number in (1, 2, 3)]
    assert not breaches


def test_an_owner_may_be_deleted_while_its_worker_is_busy(qtbot):
    diary, gate = Diary(), threading.Event()
    worker, note = Worker(diary), relayed(diary.note)
    with garbage_collected_here(), thread_guard() as breaches:
        worker.submit(lambda: gate.wait(PATIENCE) and note("late"), diary.note, diary.note)
        delete(diary)
        gate.set()
        qtbot.waitUntil(lambda: not worker.is_busy, timeout=1000 * PATIENCE)
    assert diary.entries == []
    assert not breaches


@pytest.mark.parametrize("fails", [False, True])
def test_what_the_work_held_is_destroyed_in_the_windows_thread(fails):
    destroyed_in = []

    def new_work():
        held = QObject()
        weakref.finalize(held, lambda: destroyed_in.append(threading.current_thread()))
        return lambda: [held][fails] is None

    with garbage_collected_here():
        Task(QObject(), new_work(), lambda _: None).finish(PATIENCE)
    assert destroyed_in == [threading.main_thread()]


def test_a_closed_window_leaves_nothing_for_another_thread_to_collect(qtbot, tmp_path):
    with shown_window(Preferences(tmp_path / "window.ini")) as window:
        qtbot.waitUntil(Worker.are_idle, timeout=1000 * PATIENCE)
    assert not isalive(window)
    gc.set_debug(gc.DEBUG_SAVEALL)
    try:
        del window
        gc.collect()
        assert [each for each in gc.garbage if isinstance(each, QObject) and isalive(each)] == []
    finally:
        gc.set_debug(0)
        gc.garbage.clear()


def test_the_guard_sees_each_kind_of_breach():
    def breaches_of(work):
        with garbage_collected_here(), thread_guard() as breaches:
            Task(QObject(), work, lambda _: None).finish(PATIENCE)
        return " ".join(breaches)

    diary = Diary()
    in_the_package = {"__name__": "nfrange.app.gui.new_page", "QImage": QImage}
    assert "holds a Qt object" in breaches_of(lambda: diary.entries)
    assert "uses QImage" in breaches_of(eval("lambda: QImage().isNull()", in_the_package))
    assert "collects garbage" in breaches_of(gc.collect)


@pytest.mark.parametrize("density", [1, 2])
def test_a_scene_is_drawn_without_qt_and_near_faces_hide_far_ones(density):
    square = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]]) / 2
    faces = np.array([square + np.array([0, 0, z]) for z in (0.2, -0.2)])
    dots = [Marks(np.array([[-0.2, -0.2, -0.5], [-0.6, 0.6, 0]]), (0, 255, 0))]
    scene = Scene(faces, np.array([[255, 0, 0, 255], [0, 0, 255, 255]], np.uint8), 0.1, dots)
    camera = Camera(azimuth_deg=0, elevation_deg=0, zoom=0.8)
    rgba = render_scene(scene, camera, (400, 300), density, "black").rgba
    places = density * camera.projection(scene, (400, 300))(dots[0].corners)
    hidden, clear = (rgba[int(y), int(x)].tolist() for x, y, _ in places)
    assert rgba.shape == (300 * density, 400 * density, 4)
    assert (hidden, clear[:3], rgba[0, 0, 3]) == ([255, 0, 0, 255], [0, 255, 0], 0)


def test_the_picture_of_a_view_is_saved_as_it_is_shown(open_window, finished):
    hands = open_window()
    page = hands.window.analyse
    hands.window.show_page(page)
    page.open_run(finished[0], finished[1].results)
    hands.tab("3-D")
    hands.settle()
    shown = page.view.widget.grab().toImage()
    hands.export("Picture of this view", page.export)
    hands.name_file(Path("view.png").absolute())
    saved = matplotlib.image.imread("view.png")
    caption, saved = np.split(saved, [len(saved) - shown.height()])
    assert caption[..., :3].min() < 0.5  # its letters
    assert saved.shape == (shown.height(), shown.width(), 4)
    column = shown.width() // 2
    colours = [QColor(shown.pixel(column, row)).getRgbF() for row in range(shown.height())]
    np.testing.assert_allclose(saved[:, column], colours, atol=1e-3)
    assert len(set(colours)) > 10


def test_a_fault_in_the_window_is_shown(tmp_path, caplog):
    with shown_window(Preferences(tmp_path / "window.ini")) as window:
        sys.excepthook(KeyError, KeyError("lost"), None)
        assert "KeyError('lost'). Any scan goes on" in window.banner.message.text()
    assert "The window has a fault" in caplog.text
