"""The form in which each of the resonator's tasks answers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ..text.wording import simulated_mark

if TYPE_CHECKING:
    from ..pictures.saving import Drawing

Rows = list[list[str]]


@dataclass(eq=False)
class Findings:
    """The answer of a task, which the terminal, the window and the report each display.

    Attributes
    ----------
    summary
        Plain values, under the keys of ``--json``.
    tables
        Each table's caption, its rows, and whether the first row is a header.
    drawings, columns
        The figures, and the blocks for `write_table`, that can be saved. Both are by name.
    problem
        Why some or all of the answer is missing. A figure may still help.
    """

    title: str
    summary: dict[str, Any] = field(default_factory=dict)
    tables: list[tuple[str, Rows, bool]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    drawings: dict[str, "Drawing"] = field(default_factory=dict)
    columns: dict[str, Sequence[Mapping[str, Any]]] = field(default_factory=dict)
    problem: str | None = None
    is_simulated: bool = False

    def captioned(self, drawing: "Drawing") -> "Drawing":
        """Return one of its drawings with the title that a saved picture needs."""
        from ..pictures.saving import titled

        return titled(drawing, simulated_mark(self.is_simulated) + self.title)

    def add_rows(self, rows: Mapping[str, str], caption: str = "") -> None:
        """Add a table of labels and values."""
        self.tables.append((caption, [list(pair) for pair in rows.items()], False))

    def add_notes(self, notes: Sequence[str], about: str = "") -> None:
        """Add each once, with the name of what it is `about`."""
        worded = (f"{about}: {note}" if about else note for note in notes)
        self.notes = list(dict.fromkeys([*self.notes, *worded]))
