"""Names that qtpy provides only at run time, where a type checker cannot see them."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from PySide6.QtCore import Signal
    from PySide6.QtGui import QActionGroup
else:
    from qtpy.QtCore import Signal
    from qtpy.QtGui import QActionGroup

__all__ = ["QActionGroup", "Signal"]
