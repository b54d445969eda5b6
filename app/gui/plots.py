"""The near-field maps and the far-field cuts."""

import numpy as np
import pyqtgraph as pg
from qtpy.QtCore import QRectF, Qt

from ..maps import MAP_RANGE_DB, NearFieldMaps
from ..views import CUT_ANGLES_DEG, CUT_RANGE_DB, Cut

pg.setConfigOptions(background="w", foreground="#222", antialias=True, imageAxisOrder="row-major")

_BLUE, _ORANGE, _GREY, _BAND = "#1f66b4", "#e8710a", "#b8b8b8", (31, 102, 180, 55)
_IN_A_ROW = 4  # maps; more take two rows


class MapsView(pg.GraphicsLayoutWidget):
    """One map for each surface, on a shared colour scale, with a ring where the probe is."""

    def __init__(self, maps: NearFieldMaps) -> None:
        super().__init__()
        self._maps = maps
        self.images: list[pg.ImageItem] = []
        self._probes: list[pg.ScatterPlotItem] = []
        columns = len(maps.titles) if len(maps.titles) <= _IN_A_ROW else -(-len(maps.titles) // 2)
        for index, (left, right, bottom, top) in enumerate(maps.bounds_mm):
            labels = {"bottom": maps.labels[index][0], "left": maps.labels[index][1]}
            plot = pg.PlotItem(title=maps.titles[index], labels=labels)
            image = pg.ImageItem(np.full((2, 2), np.nan), levels=(-MAP_RANGE_DB, 0))
            probe = pg.ScatterPlotItem(size=11, pen=pg.mkPen("r", width=2), brush=None)
            view = plot.getViewBox()
            assert view is not None
            view.setAspectLocked(maps.to_scale[index])
            view.setRange(QRectF(left, bottom, right - left, top - bottom))
            plot.addItem(image)
            plot.addItem(probe)
            self.ci.addItem(plot, *divmod(index, columns))
            self.images.append(image)
            self._probes.append(probe)
        scale = pg.ColorBarItem(
            (-MAP_RANGE_DB, 0), colorMap="viridis", label="Amplitude (dB)", interactive=False
        )
        scale.setImageItem(self.images)
        self.ci.addItem(scale, 0, columns, rowspan=1 + (len(maps.titles) > columns))

    def redraw(self, frequency_index: int) -> None:
        """Show all that the maps hold."""
        pictures = zip(
            self.images, self._maps.images_db(frequency_index), self._maps.bounds_mm, strict=True
        )
        for image, levels, (left, right, bottom, top) in pictures:
            image.setImage(levels, autoLevels=False)
            image.setRect(QRectF(left, bottom, right - left, top - bottom))

    def mark_probe(self, surface: int | None, x_mm: float = 0.0, y_mm: float = 0.0) -> None:
        """Put the ring on one surface, or on none."""
        for index, probe in enumerate(self._probes):
            probe.setData(*(([x_mm], [y_mm]) if index == surface else ([], [])))


class CutPlot(pg.PlotItem):
    """One cut, with its uncertainty and, on a simulated range, the truth."""

    def __init__(self) -> None:
        super().__init__(
            title="Far field", labels={"bottom": "Theta (degrees)", "left": "Co-polar level (dB)"}
        )
        self.showGrid(x=True, y=True, alpha=0.15)
        view = self.getViewBox()
        assert view is not None
        self._view, self._label = view, "Co-polar level (dB)"
        view.setRange(xRange=CUT_ANGLES_DEG[[0, -1]], yRange=(-CUT_RANGE_DB, 3), padding=0)
        self._lower, self._upper = pg.PlotCurveItem(), pg.PlotCurveItem()
        self.addItem(pg.FillBetweenItem(self._lower, self._upper, brush=_BAND))
        self.beyond = self.plot(pen=pg.mkPen(_GREY, width=1.5), connect="finite")
        self.found = self.plot(pen=pg.mkPen(_BLUE, width=2.5), connect="finite")
        self.truth = self.plot(pen=pg.mkPen(_ORANGE, width=1.5, style=Qt.PenStyle.DashLine))

    def show_cut(self, cut: Cut) -> None:
        """Replace what is drawn."""
        self.setTitle(cut.title)
        if cut.label != self._label:  # only then, or the operator's own zoom would be undone
            self._label = cut.label
            self.setLabel("left", cut.label)
            self._view.setXRange(*cut.theta_deg[[0, -1]], padding=0)
        valid = np.isfinite(cut.valid)
        # Between two valid stretches, the band shrinks to nothing along the line.
        for edge, values in ((self._lower, cut.lower), (self._upper, cut.upper)):
            edge.setData(cut.theta_deg, np.where(valid, values, np.nan_to_num(cut.level, nan=-300)))
        self.beyond.setData(cut.theta_deg, cut.level)
        self.found.setData(*((cut.theta_deg, cut.valid) if valid.any() else ([], [])))
        if cut.truth is not None:
            self.truth.setData(cut.theta_deg, cut.truth)


class CutsView(pg.GraphicsLayoutWidget):
    """Two cuts above their legend."""

    def __init__(self, has_truth: bool) -> None:
        super().__init__()
        self.plots = [CutPlot(), CutPlot()]
        for plot in self.plots:
            self.ci.addItem(plot)
        line, block = "\N{BOX DRAWINGS HEAVY HORIZONTAL}" * 2, "\N{FULL BLOCK}" * 2
        keys = [(_BLUE, line, "From the scan"), ("#cfdeef", block, "Uncertainty")]
        keys += [(_GREY, line, "Beyond the valid angle")]
        keys += [(_ORANGE, "- - -", "Simulated truth")] * has_truth
        entries = (f'<b style="color: {colour}">{mark}</b> {text}' for colour, mark, text in keys)
        self.ci.addLabel("&emsp;&emsp;".join(entries), row=1, col=0, colspan=2)

    def show_cuts(self, cuts: list[Cut]) -> None:
        """Replace what is drawn."""
        for plot, cut in zip(self.plots, cuts, strict=True):
            plot.show_cut(cut)
