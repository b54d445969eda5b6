"""Asks what the columns of an unknown table hold."""

import re
from collections.abc import Callable
from pathlib import Path

from qtpy.QtWidgets import QWidget

from ....formats import ROLES, HeaderError, RawTable, TableMapping, read_scan_table
from ...forms import Table
from ..draft import Draft
from ..editor import FormDialog
from ..widgets import Cells, Choice, column, label, panel

_WORDS = dict(
    zip(
        ROLES,
        ("x", "y", "z", "Frequency", "Polarisation", "Real part", "Imaginary part", "Amplitude",
         "Amplitude (dB)", "Phase (degrees)", "Phase (radians)", "Surface"),
        strict=True,
    )
)  # fmt: skip
#: What a name suggests. The operator sees each suggestion, and can overrule it.
_HINTS = {
    "x": r"x(\W|_|$)", "y": r"y(\W|_|$)", "z": r"z(\W|_|$)", "freq": r"f(req|\W|$)", "pol": "pol",
    "re": r"re(al|\W|$)", "im": r"im(ag|\W|$)", "amp_db": r".*db", "phase_rad": r"ph.*rad",
    "phase_deg": r"ph.*(deg|\N{DEGREE SIGN})", "surface": "surface",
}  # fmt: skip
_SHOWN_ROWS, _MOST_COLUMNS, _TRIED_AT_ONCE = 6, 300, 20_000


class MappingDialog(FormDialog):
    """`then` gets the mapping. `earlier` is that of the file before, which is likely to fit."""

    def __init__(
        self,
        parent: QWidget,
        path: Path,
        raw: RawTable,
        earlier: Table | None,
        then: Callable[[TableMapping], object],
    ) -> None:
        names = raw.names[:_MOST_COLUMNS]
        draft = Draft(TableMapping, earlier or _suggested(names))
        self._path, self._draft = path, draft
        table = Cells("First rows")
        header = [f"{number}: {name}".rstrip(": ") for number, name in enumerate(names, start=1)]
        table.show_rows([header, [], *(row[: len(names)] for row in raw.rows[:_SHOWN_ROWS])])
        self.roles = [
            Choice(f"Column {n + 1}", ["Not used", *_WORDS.values()]) for n in range(len(names))
        ]
        for role, number in draft.table["columns"].items():
            if number <= len(names):
                self.roles[number - 1].setCurrentText(_WORDS[role])
        for index, choice in enumerate(self.roles):
            choice.currentIndexChanged.connect(lambda _, choice=choice: self._assign(choice))
            table.setCellWidget(0, index, choice)
            table.setColumnWidth(index, max(table.columnWidth(index), choice.sizeHint().width()))
        table.setRowHeight(0, self.roles[0].sizeHint().height())
        table.setFixedHeight(215)
        count = f"{len(raw.rows)} rows begin in line {raw.line_numbers[0]}."
        words = label(f"Say what the columns of {path.name} hold. {count}", wraps=True)
        above = panel(column(words, table))

        def finish(mapping: TableMapping) -> None:
            if len(raw.rows) <= _TRIED_AT_ONCE:
                read_scan_table(path, mapping)
            then(mapping)

        super().__init__(parent, "Columns", draft, "Open", finish, above=above)
        self.resize(860, 560)

    def _assign(self, changed: Choice) -> None:
        """A role that is given to one column is taken from any other."""
        for choice in self.roles:
            if choice is not changed and choice.currentIndex() == changed.currentIndex() > 0:
                choice.setCurrentIndex(0)
        chosen = enumerate((choice.currentIndex() for choice in self.roles), start=1)
        self._draft.table["columns"] = {ROLES[role - 1]: number for number, role in chosen if role}
        self._draft.touch()


def if_unknown(path: Path) -> RawTable | None:
    """Return what the dialog needs, or None for a scan table. A bad row in one is raised."""
    try:
        read_scan_table(path)
    except HeaderError:
        return RawTable.read(path)
    return None


def _suggested(names: list[str]) -> Table:
    columns: dict[str, int] = {}
    for number, name in enumerate(names, start=1):
        roles = (role for role, hint in _HINTS.items() if re.match(hint, name.lower()))
        if (role := next(roles, None)) is not None:
            columns.setdefault(role, number)
    table: Table = {"columns": columns}
    for key, role, units in (
        ("length_unit", "x", "mm cm m in"),
        ("frequency_unit", "freq", "GHz MHz kHz Hz"),
    ):
        words = re.split(r"[\W_]+", names[columns[role] - 1].lower()) if role in columns else []
        for unit in units.split():
            if unit.lower() in words:
                table[key] = unit
    return table
