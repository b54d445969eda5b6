"""How soon the command answers."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial

from figures import NFRANGE, Figure, best_times


def figures() -> Iterator[Figure]:
    run = partial(subprocess.run, check=True, capture_output=True, timeout=60)
    commands = ([*NFRANGE, "--help"], [sys.executable, "-c", "import numpy"])
    own, baseline = best_times(*(partial(run, command) for command in commands), repeats=10)
    yield Figure.of_times("`nfrange --help`, against importing NumPy", own, baseline, 3)
