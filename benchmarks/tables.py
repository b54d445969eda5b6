"""The time to load a scan table of a million rows, beside that of ``numpy.loadtxt``."""

import tempfile
import timeit
from functools import partial
from pathlib import Path

import numpy as np

from nfrange.formats import read_scan

SIDE, REPEATS = 1000, 5


def main() -> None:
    """The baseline reads the numbers alone, from the file with decimal points."""
    random = np.random.default_rng(0)
    x, y = (line.ravel() for line in np.meshgrid(*[np.linspace(-500, 499, SIDE)] * 2))
    rows = np.column_stack(
        [x, y, random.uniform(-60, 0, x.size), random.uniform(-180, 180, x.size)]
    )
    with tempfile.TemporaryDirectory() as folder:
        plain, german = Path(folder, "plain.csv"), Path(folder, "german.csv")
        header = "freq_ghz,x_mm,y_mm,z_mm,pol,amp_db,phase_deg"
        np.savetxt(plain, rows, "9.5,%.3f,%.3f,129.0,y,%.6f,%.6f", header=header, comments="")
        german.write_text(plain.read_text().replace(",", ";").replace(".", ","), newline="\r\n")
        numbers = partial(np.loadtxt, plain, delimiter=",", skiprows=1, usecols=(0, 1, 2, 3, 5, 6))
        works = {"numpy.loadtxt": numbers, "The same file": partial(read_scan, plain)}
        works["With decimal commas and CRLF"] = partial(read_scan, german)
        times = {n: min(timeit.repeat(work, number=1, repeat=REPEATS)) for n, work in works.items()}
    for name, seconds in times.items():
        print(f"{name}: {seconds:.2f} s, {seconds / times['numpy.loadtxt']:.2f} times the baseline")


if __name__ == "__main__":
    main()
