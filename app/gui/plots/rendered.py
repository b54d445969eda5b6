"""A picture that is drawn in another thread, since that takes too long for the window's."""

from collections.abc import Callable

from qtpy.QtCore import QSize, Qt
from qtpy.QtGui import QColor, QImage, QPainter, QPaintEvent, QResizeEvent, QShowEvent
from qtpy.QtWidgets import QWidget

from .. import theme
from ..background import Worker
from ..words import sentence


class Rendered(QWidget):
    """Shows the last `image` that `renderer` gave, or a message."""

    def __init__(self, message: str = "") -> None:
        super().__init__()
        self.setMinimumSize(200, 160)
        self.image: QImage | None = None
        self.message = message
        self._worker = Worker(self, shows_stale=True)

    def renderer(self, size: QSize, density: float) -> Callable[[], QImage] | None:
        """Return a function for any thread that draws things as they are now, if there are any."""
        raise NotImplementedError

    def say(self, message: str) -> None:
        """Show words in place of the picture."""
        self._worker.forget()
        self.image, self.message = None, message
        self.update()

    def restyle(self) -> None:
        """Draw it anew, if it can be seen."""
        work = self.renderer(self.size(), self.devicePixelRatioF()) if self.isVisible() else None
        if work is not None:
            self._worker.submit(work, self._show, lambda error: self.say(sentence(error)))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.restyle()

    def showEvent(self, event: QShowEvent) -> None:
        self.restyle()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.current().panel))
            if self.image is None:
                painter.setPen(QColor(theme.current().faint))
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.rect().adjusted(30, 0, -30, 0), flags, self.message)
            else:
                room = self.size() - self.image.deviceIndependentSize().toSize()
                painter.drawImage(room.width() // 2, room.height() // 2, self.image)
                self.paint_over(painter)
            painter.setPen(QColor(theme.current().line))
            painter.drawRect(self.rect().adjusted(0, 0, -1, -1))

    def paint_over(self, painter: QPainter) -> None:
        """Add whatever is quick to draw."""

    def _show(self, image: QImage) -> None:
        self.image = image
        self.update()
