"""The controls above the plots."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

from qtpy.QtWidgets import QDoubleSpinBox, QWidget

from ....core import GridKind, InputError
from ....processing import FarField
from ...analysis.analysis import Analysis
from ...files.references import Reference, counterpart
from ...views import COMPONENTS, CutLine, Levels, main_planes, usual_component
from ..widgets import Choice, column, label, panel, row, tick

_GRIDS: dict[str, GridKind] = {
    "u and v": "u-v",
    "Theta and phi": "theta-phi",
    "Azimuth and elevation": "az-el",
}
_LEAST_WIDTH = 480

#: The results of another analysis, or the patterns of a file.
Others = list[FarField] | list[Reference]


@dataclass(frozen=True, eq=False)
class Chosen:
    """The operator's choice of what to show, with the `other` result and the `names` of both."""

    analysis: Analysis
    index: int
    component: str
    line: CutLine
    grid: GridKind
    is_absolute: bool
    range_db: float
    is_phase: bool
    polarisation: str | None
    other: Others | None
    names: tuple[str, str]
    is_difference: bool

    @property
    def result(self) -> FarField:
        """The far field at the chosen frequency and beam state."""
        if not self.analysis.results:
            raise InputError("there is no far field yet")
        return self.analysis.results[self.index]

    @property
    def levels(self) -> Levels:
        """The levels of the result's chosen component."""
        return Levels(self.result, self.component, self.is_absolute, self.range_db)

    @property
    def other_levels(self) -> Levels | None:
        """The levels of the other result, at this frequency or at its only frequency."""
        if self.other is None:
            return None
        if (result := counterpart(self.result, self.other)) is None:
            raise InputError("the other result does not have this frequency")
        levels = Levels(result, self.component, self.is_absolute, self.range_db)
        if levels.scale.label != self.levels.scale.label:
            raise InputError("one result has a gain and the other none. Untick dBi to compare them")
        if self.is_difference and not levels.is_level:
            raise InputError("a difference needs a level, and not a phase or a ratio")
        return levels


class Choices(QWidget):
    """The controls above a view, which call `changed` after each choice."""

    def __init__(self, changed: Callable[[], object]) -> None:
        super().__init__()
        self.result, self.component = (
            Choice("Result", (), changed),
            Choice("Component", COMPONENTS, changed),
        )
        self.along = Choice(
            "Kind of cut", ["Cut at phi", "Cone at theta", "Through the peak"], changed
        )
        self.angle = spin_box("Angle of the cut", changed)
        self.grid = Choice("Grid", _GRIDS, changed)
        self.absolute = tick("dBi", tip="Gain if it is known, and otherwise directivity.")
        self.absolute.toggled.connect(lambda _: changed())
        self.range = Choice("Range", [f"{db} dB" for db in (20, 30, 40, 50, 60, 80)], changed)
        self.range.blockSignals(True)
        self.range.setCurrentText("50 dB")
        self.range.blockSignals(False)
        self.quantity = Choice("Quantity", ["Amplitude", "Phase"], changed)
        self.polarisation = Choice("Polarisation", ["All", "x", "y"], changed)
        self.other = Choice("Compare with", ["nothing"], changed).narrow(16)
        self.mode = Choice("Comparison", ["Overlay", "Difference"], changed)
        self._groups = {
            "result": self.result,
            "component": panel(row(self.component, self.range, self.absolute)),
            "field": panel(row(self.quantity, label("Polarisation"), self.polarisation)),
            "cut": panel(row(self.along, self.angle)),
            "grid": self.grid,
            "other": panel(row(label("Compare with"), self.other)),
            "mode": self.mode,
        }
        first, second = list(self._groups.values())[:3], list(self._groups.values())[3:]
        self.setLayout(column(row(*first, 1), row(*second, 1)))
        self.setMinimumWidth(_LEAST_WIDTH)  # and not that of all groups, which never show together
        self.setFixedHeight(2 * self.result.sizeHint().height() + 10)  # so that the tabs stay put

    def heed(self, groups: Collection[str]) -> None:
        """Show only these groups of controls."""
        for name, widget in self._groups.items():
            widget.setVisible(name in groups)

    def suit(self, analysis: Analysis, is_new: bool) -> None:
        """Offer an analysis's results. For a new analysis, choose its usual component and plane."""
        self.result.offer(analysis.labels)
        if is_new and analysis.results:
            result = analysis.results[self.result.currentIndex()]
            self.component.setCurrentText(usual_component(result))
            lines = main_planes(result)
            self.along.setCurrentIndex(2 if any(line.tilt_deg for line in lines) else 0)
            self.angle.setValue(lines[0].degrees)
            self.grid.setCurrentIndex(0 if result.angular_domain == "front" else 1)

    def chosen(self, analysis: Analysis, name: str, other: Others | None) -> Chosen:
        """Return the choices as they stand."""
        index, kind = max(self.result.currentIndex(), 0), self.along.currentIndex()
        line = CutLine(self.angle.value(), kind == 1)
        if kind == 2 and analysis.results:
            line = CutLine.through_peak(line.degrees, analysis.results[index])
        return Chosen(
            analysis,
            index,
            self.component.currentText(),
            line,
            _GRIDS[self.grid.currentText()],
            self.absolute.isChecked(),
            float(self.range.currentText().split()[0]),
            self.quantity.currentIndex() == 1,
            self.polarisation.currentText() if self.polarisation.currentIndex() else None,
            other,
            (name, self.other.currentText()),
            other is not None and self.mode.currentIndex() == 1,
        )


def spin_box(name: str, changed: Callable[[], object]) -> Any:
    """Return a spin box for an angle in degrees."""
    box = QDoubleSpinBox(minimum=-180, maximum=360, decimals=1, suffix="\N{DEGREE SIGN}")
    box.setAccessibleName(name)
    box.setKeyboardTracking(False)
    box.valueChanged.connect(lambda _: changed())
    return box
