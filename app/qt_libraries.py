"""The system libraries that Qt needs on Debian. The set-up script runs this file too, before
anything is installed, so it imports from the standard library alone."""

import shutil
import subprocess

PACKAGES = (
    "fonts-dejavu-core",
    "libdbus-1-3",
    "libegl1",
    "libfontconfig1",
    "libgl1",
    "libglib2.0-0",
    "libxcb-cursor0",
    "libxcb-icccm4",
    "libxcb-image0",
    "libxcb-keysyms1",
    "libxcb-randr0",
    "libxcb-render-util0",
    "libxcb-shape0",
    "libxcb-xkb1",
    "libxkbcommon-x11-0",
    "libxkbcommon0",
)


def missing_packages() -> list[str]:
    """Return those of `PACKAGES` that are not installed; none on a system without dpkg."""
    if shutil.which("dpkg-query") is None:
        return []
    query = ["dpkg-query", "--show", "--showformat=${db:Status-Status} ${Package}\\n"]
    lines = subprocess.run(query, capture_output=True, text=True, timeout=60).stdout.splitlines()
    # Newer releases add t64 to some names.
    present = {
        line.split()[1].removesuffix("t64") for line in lines if line.startswith("installed ")
    }
    return [package for package in PACKAGES if package not in present]


def install_line(packages: list[str]) -> str:
    """Return the shell command that installs them."""
    return f"sudo apt-get update && sudo apt-get install -y {' '.join(packages)}"
