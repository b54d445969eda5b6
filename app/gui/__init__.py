"""The window. Nothing outside this package imports Qt."""

import os

# Both qtpy and pyqtgraph would take any other binding that happens to be installed.
os.environ.setdefault("QT_API", "pyside6")
os.environ.setdefault("PYQTGRAPH_QT_LIB", "PySide6")

from .application import open_window, run_in_window

__all__ = ["open_window", "run_in_window"]
