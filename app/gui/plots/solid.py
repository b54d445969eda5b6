"""A scene in three dimensions, painted from the back to the front."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from pyqtgraph.functions import create_qpolygonf, ndarray_from_qpolygonf
from qtpy.QtCore import QPointF, QRectF, QSize, Qt
from qtpy.QtGui import QColor, QImage, QLinearGradient, QMouseEvent, QPainter, QPen, QWheelEvent

from ....core import RealArray, normalised, orientation
from ...views import Scale, Scene
from .. import theme
from .rendered import Rendered

_DEGREES_A_PIXEL = 0.5
_FILLED = 0.42  # of the widget, from its centre
_LAYERS = 24  # in depth, among which dots and lines are sorted with the faces


@dataclass(frozen=True)
class _Camera:
    """Looks at the origin, with y up."""

    azimuth_deg: float = 58.0
    elevation_deg: float = 20.0
    zoom: float = 1.0

    @property
    def turn(self) -> RealArray:
        return orientation([0, self.elevation_deg, 0]) @ orientation([0, 0, self.azimuth_deg])

    def projection(self, scene: Scene, size: QSize) -> Callable[[RealArray], RealArray]:
        """Return a function from (..., 3) places to pixels across and down, and nearness."""
        marks = (each.corners.reshape(-1, 3) for each in (*scene.dots, *scene.lines))
        places = np.vstack([scene.faces.reshape(-1, 3), scene.axis_length * np.eye(3), *marks])
        middle = (places.min(axis=0) + places.max(axis=0)) / 2
        # It fills the widget from the first point of view, and keeps that size as it turns.
        reach = np.abs((places - middle) @ _Camera().turn.T)[:, :2].max(axis=0)
        scale = self.zoom * min(_FILLED * np.array([size.width(), size.height()]) / reach)
        centre = np.array([size.width() / 2, size.height() / 2, 0])
        return lambda at: (at - middle) @ self.turn.T * [scale, -scale, scale] + centre


class Solid(Rendered):
    """Dragging turns it, the wheel zooms, and a double click puts it back."""

    def __init__(self, message: str = "") -> None:
        super().__init__(message)
        self.scene: Scene | None = None
        self._camera, self._held = _Camera(), QPointF()
        self.setCursor(Qt.CursorShape.OpenHandCursor)

    def show_scene(self, scene: Scene) -> None:
        """Replace it, and keep the point of view."""
        self.scene = scene
        self.restyle()

    def say(self, message: str) -> None:
        super().say(message)
        self.scene = None

    def renderer(self, size: QSize, density: float) -> Callable[[], QImage] | None:
        scene, camera, ink = self.scene, self._camera, QColor(theme.current().text)
        return scene and (
            lambda: _render(scene, camera.projection(scene, size), size, density, ink)
        )

    def paint_over(self, painter: QPainter) -> None:
        if (scene := self.scene) is None:
            return
        line, ink = painter.fontMetrics().lineSpacing() + 2, QColor(theme.current().text)
        painter.setPen(ink)
        for number, (words, colour) in enumerate(scene.key.items(), start=1):
            painter.fillRect(QRectF(10, number * line - 6, 10, 10), QColor(*colour))
            painter.drawText(QPointF(26, number * line + 4), words)
        if scene.scale is not None:
            _paint_bar(painter, scene.scale, QRectF(self.width() - 78, 40, 13, self.height() - 90))
        painter.setPen(QColor(theme.current().faint))
        painter.drawText(QPointF(10, self.height() - 10), f"{scene.caption} Drag to turn it.")

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._held = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        moved, self._held = (event.position() - self._held) * _DEGREES_A_PIXEL, event.position()
        camera = self._camera
        elevation = min(max(camera.elevation_deg + moved.y(), -90), 90)
        self._look(
            replace(camera, azimuth_deg=camera.azimuth_deg + moved.x(), elevation_deg=elevation)
        )

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._look(_Camera())

    def wheelEvent(self, event: QWheelEvent) -> None:
        zoom = self._camera.zoom * 1.15 ** (event.angleDelta().y() / 120)
        self._look(replace(self._camera, zoom=min(max(zoom, 0.5), 40)))

    def _look(self, camera: _Camera) -> None:
        self._camera = camera
        self.restyle()


def _render(
    scene: Scene,
    project: Callable[[RealArray], RealArray],
    size: QSize,
    density: float,
    ink: QColor,
) -> QImage:
    image = QImage(size * density, QImage.Format.Format_ARGB32_Premultiplied)
    image.setDevicePixelRatio(density)
    image.fill(0)
    faces = project(scene.faces)
    normal = normalised(np.cross(faces[:, 2] - faces[:, 0], faces[:, 3] - faces[:, 1]))
    colours = scene.colours.astype(float)
    colours[:, :3] *= 0.72 + 0.28 * np.abs(normal[:, 2:])  # faces that look away are darker
    axes = np.linspace(0, scene.axis_length, 25)[:, None, None] * np.eye(3)
    pieces = np.stack([axes[:-1], axes[1:]], axis=2).reshape(-1, 2, 3)
    strokes = [(project(m.corners)[:, None], QPen(QColor(*m.colour), 2.6)) for m in scene.dots]
    strokes += [(project(m.corners), QPen(QColor(*m.colour), 1)) for m in scene.lines]
    strokes.append((project(pieces), QPen(ink, 1.2)))
    depths = [corners[..., 2].mean(axis=1) for corners in (faces, *(c for c, _ in strokes))]
    edges = np.histogram_bin_edges(np.concatenate(depths), _LAYERS - 1)
    layers, order = [np.searchsorted(edges, depth) for depth in depths], np.argsort(depths[0])
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for layer in range(_LAYERS + 1):
            chosen = order[layers[0][order] == layer]
            _paint_faces(painter, faces[chosen], colours[chosen].astype(int).tolist())
            for (corners, pen), own in zip(strokes, layers[1:], strict=True):
                _paint_strokes(painter, corners[own == layer], pen)
        painter.setPen(ink)
        for name, (x, y, _) in zip(
            "xyz", project(1.06 * scene.axis_length * np.eye(3)), strict=True
        ):
            painter.drawText(QPointF(x - 3, y + 4), name)
    return image


def _paint_faces(painter: QPainter, faces: RealArray, colours: list[list[int]]) -> None:
    polygon = create_qpolygonf(4)
    corners = ndarray_from_qpolygonf(polygon)
    for face, colour in zip(faces, colours, strict=True):
        corners[:] = face[:, :2]
        painter.setBrush(shade := QColor(*colour))
        painter.setPen(shade)  # closes the seams between neighbours
        painter.drawConvexPolygon(polygon)


def _paint_strokes(painter: QPainter, corners: RealArray, pen: QPen) -> None:
    """Take (n, 1, 3) dots or (n, 2, 3) lines."""
    points = [QPointF(x, y) for x, y, _ in corners.reshape(-1, 3).tolist()]
    pen.setCapStyle(Qt.PenCapStyle.RoundCap)
    painter.setPen(pen)
    if points:
        (painter.drawPoints if corners.shape[1] == 1 else painter.drawLines)(points)


def _paint_bar(painter: QPainter, scale: Scale, box: QRectF) -> None:
    fill, shares = QLinearGradient(box.bottomLeft(), box.topLeft()), np.linspace(0, 1, 32)
    for share, colour in zip(
        shares, scale.rgba(np.linspace(*scale.ends, 32)).tolist(), strict=True
    ):
        fill.setColorAt(share, QColor(*colour))
    painter.fillRect(box, fill)
    for share, value in zip(np.linspace(0, 1, 6), np.linspace(*scale.ends, 6), strict=True):
        place = QPointF(box.right() + 5, box.bottom() - share * box.height() + 4)
        painter.drawText(place, f"{round(value, 1):g}")
    width = painter.fontMetrics().horizontalAdvance(scale.label)
    painter.drawText(QPointF(box.right() + 55 - width, box.top() - 16), scale.label)
