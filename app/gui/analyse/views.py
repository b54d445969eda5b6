"""The tabs of an analysis. Each works out what it shows in the background, and then shows it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from qtpy.QtWidgets import QWidget

from ....core import InputError, format_frequency
from ....processing import FarField
from ...analysis.analysis import Analysis
from ...analysis.exports import modes_of
from ...analysis.field_maps import map_title
from ...files.description import describe
from ...pictures.data_sheet import coverage_figure
from ...pictures.field_maps import map_figure
from ...pictures.hologram import hologram_figure
from ...pictures.modes import modes_figure
from ...text.figures import FIGURE_COLUMNS, figure_table, flat_summary
from ...text.summaries import info_rows
from ...text.uncertainty import budget_table
from ...text.wording import DEGREE, labels_of
from ...views import (
    Cut,
    Levels,
    aperture_images,
    cut_of,
    difference_image,
    difference_of,
    element_images,
    pattern_image,
    pattern_scene,
)
from ..plots import CutPlots, ImagePlots, Overlay, Picture, PolarPlot, Solid, Trend, painted
from ..widgets import Cells, Choice, column, label, row, split
from .choices import Chosen, spin_box

_ALONG_A_CUT = ("result", "component", "cut", "other", "mode")


@dataclass(frozen=True, eq=False)
class View:
    """A `widget` with `say`, and the `groups` of `Choices` that it heeds."""

    widget: Any
    groups: tuple[str, ...]
    work: Callable[[Chosen], Any]
    show: Callable[[Any], object]
    suits: Callable[[Analysis], bool] = lambda found: not found.maps


def views() -> dict[str, View]:
    """Return all the views by the names of their tabs."""
    flat, round_ = CutView(CutPlots(1)), CutView(PolarPlot())
    sky, near, aperture, elements = (ImagePlots() for _ in range(4))
    for plots, bars in ((sky, 1), (near, 1), (aperture, 2), (elements, 2)):
        plots.reserve(2, bars)
    solid, hologram, modes, figures = Solid(), Picture(), Picture(), FiguresView()
    budget, about = TableView("Budget"), TableView("File")
    # Its last column holds sentences, which wrap once that column has its width.
    budget.horizontalHeader().sectionResized.connect(lambda *_: budget.resizeRowsToContents())
    board, coverage = Picture(), Picture()
    return {
        "Field map": View(
            board, ("result",), _field_map, board.show_drawing, lambda a: bool(a.maps)
        ),
        "Cut": View(flat, _ALONG_A_CUT, _cut, flat.show_cut),
        "Polar": View(round_, _ALONG_A_CUT, _cut, round_.show_cut),
        "Map": View(sky, ("result", "component", "grid", "other", "mode"), _sky, sky.show_images),
        "3-D": View(
            solid, ("result", "component"), lambda c: pattern_scene(c.levels), solid.show_scene
        ),
        "Near field": View(near, ("result", "field"), _near_field, near.show_images),
        "Aperture": View(
            aperture,
            ("result",),
            lambda c: painted(aperture_images(c.result)),
            aperture.show_images,
        ),
        "Elements": View(elements, ("result",), _elements, elements.show_images),
        "Hologram": View(
            hologram,
            (),
            _hologram,
            hologram.show_drawing,
            lambda a: bool(a.options.get("holography")),
        ),
        "Modes": View(
            modes,
            ("result",),
            lambda c: partial(modes_figure, modes_of(c.result)),
            modes.show_drawing,
            lambda a: any(result.modes for result in a.results),
        ),
        "Coverage": View(
            coverage,
            (),
            _coverage,
            coverage.show_drawing,
            lambda a: any(result.state and result.angular_domain != "cuts" for result in a.results),
        ),
        "Figures": View(figures, ("other",), lambda chosen: chosen, figures.show_figures),
        "Budget": View(
            budget, ("result",), lambda c: budget_table(c.result.budget), budget.show_rows
        ),
        "File": View(about, (), _about, about.show_table, lambda _: True),
    }


class CutView(QWidget):
    """A cut with two cursors, and their readings."""

    def __init__(self, plot: CutPlots | PolarPlot) -> None:
        super().__init__()
        self.plot, self.say = plot, plot.say
        self._cuts: list[Cut] = []
        self.angles = [spin_box(f"Cursor {name}", self._read) for name in "AB"]
        self.readings, self.apart = [label(), label()], label()
        if isinstance(plot, CutPlots):
            for name, box in zip("AB", self.angles, strict=True):
                plot.add_cursor(name, box.setValue)
        a, b = (
            (label(n, "heading"), box, (words, 1))
            for n, box, words in zip("AB", self.angles, self.readings, strict=True)
        )
        self.setLayout(column((plot, 1), row(*a, *b, (self.apart, 1))))
        self.angles[1].setValue(10)

    def show_cut(self, found: tuple[Cut, Overlay | None]) -> None:
        """Replace the cut and any overlay."""
        cut, overlay = found
        self._cuts = [cut, *([overlay.cut] if overlay else [])]
        self.plot.show_cuts([cut], overlay)
        self._read()

    def _read(self) -> None:
        angles = [box.value() for box in self.angles]
        self.plot.place_cursors(angles)
        if not self._cuts:
            return
        unit = self._cuts[0].scale.unit
        values = [[cut.value_at(angle) for cut in self._cuts] for angle in angles]
        for words, pairs in zip(self.readings, values, strict=True):
            words.setText(" / ".join(_reading(*pair, unit) for pair in pairs))
        (a, is_a), (b, is_b) = (pairs[0] for pairs in values)
        change = _reading(b - a, is_a and is_b, unit.removesuffix("i"))
        self.apart.setText(f"B \N{MINUS SIGN} A: {angles[1] - angles[0]:.1f}{DEGREE}, {change}")


class TableView(Cells):
    """A table that fills a tab."""

    def show_table(self, rows: list[list[str]]) -> None:
        """Replace the rows."""
        self.show_rows(rows, has_header=False)

    def say(self, message: str) -> None:
        """Show a message in place of the table."""
        self.show_table([[message]])


class FiguresView(QWidget):
    """A table of every result's figures, above one of them against frequency."""

    def __init__(self) -> None:
        super().__init__()
        self._chosen: Chosen | None = None
        self.table, self.trend = Cells("Figures"), Trend(1.0)
        self.figure = Choice("Figure", (), self._plot)
        self._below = QWidget()
        self._below.setLayout(column(row(self.figure, 1), (self.trend, 1)))
        self.setLayout(
            row(split("figures", (self.table, 200), (self._below, 300), is_upright=True))
        )

    def say(self, message: str) -> None:
        """Show a message in place of the table."""
        self.table.show_rows([[message]], has_header=False)
        self._below.hide()

    def show_figures(self, chosen: Chosen) -> None:
        """Replace the table and the plot."""
        own = chosen.analysis
        if not own.results:
            self.say("There is no far field yet.")
            return
        others = _computed(chosen)
        names = labels_of(others)
        labels = own.labels + [f"{chosen.names[1]}, {each}" for each in names]
        self.table.show_rows(figure_table(labels, own.results + others))
        self._chosen = chosen
        self.figure.offer(self.table.rows[0][2:])
        self._below.setVisible(len({result.frequency for result in own.results}) > 1)
        self._plot()

    def _plot(self) -> None:
        if (chosen := self._chosen) is None:
            return
        key = next(
            k for k, (words, _) in FIGURE_COLUMNS.items() if words == self.figure.currentText()
        )
        lines: dict[str, Any] = {}
        both = (chosen.analysis.results, _computed(chosen))
        for name, results in zip(chosen.names, both, strict=True):
            for result in results:
                if (value := flat_summary(result)[key]) is not None:
                    state = f"State {result.state + 1}, " if results[-1].state else ""
                    lines.setdefault(state + name, []).append((result.frequency / 1e9, value))
        words = ("", "Frequency (GHz)", self.figure.currentText())
        self.trend.show_lines(words, list(lines.values()), list(lines))


def _computed(chosen: Chosen) -> list[FarField]:
    """Return the other far fields. A pattern from a file has too few figures for a table."""
    return [result for result in chosen.other or () if isinstance(result, FarField)]


def _reading(value: float, is_valid: bool, unit: str) -> str:
    if math.isnan(value):
        return "none"
    return f"{round(value, 2) + 0.0:.2f} {unit}" + ("" if is_valid else " (not valid)")


def _titles(names: tuple[str, str], *both: Levels) -> tuple[str, str]:
    """Return both titles, which name any doubtful result, since the panel shows one verdict."""
    pairs = zip(names, (each.result for each in both), strict=True)
    first, second = (name + ", DOUBTFUL" * bool(result.reasons) for name, result in pairs)
    if abs(both[0].result.frequency - both[1].result.frequency) > 1:
        second += f", at {format_frequency(both[1].result.frequency)}"
    return first, second


def _cut(chosen: Chosen) -> tuple[Cut, Overlay | None]:
    levels, other = chosen.levels, chosen.other_levels
    if other is not None and chosen.is_difference:
        return difference_of(levels, other, chosen.line), None
    overlay = other and Overlay(cut_of(other, chosen.line), _titles(chosen.names, levels, other))
    return cut_of(levels, chosen.line), overlay


def _sky(chosen: Chosen) -> Any:
    levels, other = chosen.levels, chosen.other_levels
    if other is not None and chosen.is_difference:
        return painted([difference_image(levels, other, chosen.grid)])
    if other is None:
        return painted([pattern_image(levels, chosen.grid)])
    pairs = zip((levels, other), _titles(("This result", "The other"), levels, other), strict=True)
    return painted([pattern_image(each, chosen.grid, title) for each, title in pairs])


def _near_field(chosen: Chosen) -> Any:
    images = chosen.analysis.near_field(chosen.index, chosen.is_phase, chosen.polarisation)
    if not any(image.has_values for image in images):
        raise InputError("this has not been measured")
    return painted(images)


def _field_map(chosen: Chosen) -> Any:
    analysis, own = chosen.analysis, chosen.analysis.map_settings
    if not analysis.maps:
        raise InputError("tick Near-field map on the left, and press Process")
    found = analysis.map_at(chosen.index)
    return partial(map_figure, found, map_title(found), own.photograph, own.corners)


def _coverage(chosen: Chosen) -> Any:
    if not chosen.analysis.coverage:
        raise InputError("no direction is valid in all the beam states")
    return partial(coverage_figure, chosen.analysis.coverage)


def _elements(chosen: Chosen) -> Any:
    if not chosen.analysis.diagnoses:
        raise InputError("tick Array elements on the left, describe the array, and press Process")
    return painted(element_images(chosen.analysis.diagnoses[chosen.index]))


def _hologram(chosen: Chosen) -> Any:
    if (recovery := chosen.analysis.recovery) is None:
        raise InputError("this is no hologram")
    return lambda: hologram_figure(recovery, chosen.analysis.options["aperture"])


def _about(chosen: Chosen) -> list[list[str]]:
    rows = []
    for path in chosen.analysis.files:
        facts = describe(path, chosen.analysis.recording.mappings.get(path))
        rows += [["File", str(path)], *map(list, info_rows(facts).items())]
        rows += (["Fault", str(words)] for words in facts.get("faults", ())[:50])
    return rows
