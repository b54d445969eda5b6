"""Whether a window can be shown here."""

import os
import subprocess
import sys

from .qt_libraries import install_line, missing_packages

_PROBE = "from PySide6.QtGui import QGuiApplication as App; print(App([]).platformName())"
_UNSEEN_PLATFORMS = ("offscreen", "minimal")


def why_no_window() -> str | None:
    """Return the reason, with the remedy if there is one; None if a window would appear."""
    hints = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    if sys.platform == "linux" and not any(os.environ.get(name) for name in hints):
        return "There is no display."
    # Qt aborts the whole process if it cannot start, so another process has to try.
    try:
        trial = subprocess.run(
            [sys.executable, "-P", "-c", _PROBE], capture_output=True, text=True, timeout=30
        )
    except subprocess.TimeoutExpired:
        return "The display does not answer."
    if trial.returncode == 0:
        return "There is no display." if trial.stdout.strip() in _UNSEEN_PLATFORMS else None
    if missing := missing_packages():
        return f"Qt lacks system libraries. To install them: {install_line(missing)}"
    return "Qt cannot open the display."
