"""Fuzzes the readers of users' files. Run: python benchmarks/fuzz.py READER FOLDER [SECONDS]

The folder holds small files to start from, and gets those that reach new code. A reader may refuse
a file only by an `InputError`, and what it returns must be finite. The first file of each other
fault is kept in the folder, under a name that begins with "fault". It needs atheris.
"""

import argparse
import logging
import sys
import tempfile
import traceback
import warnings
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import atheris
import numpy as np

with atheris.instrument_imports(include=["nfrange.formats"]):
    from nfrange import formats
    from nfrange.core import InputError
    from nfrange.formats.advice import working_keys
    from nfrange.formats.user_tables import read_corrections, read_probe_factors

KNOWN = {"frequency": 9e9, "distance": 0.1, "length_unit": "mm"}
MAPPINGS = [
    formats.TableMapping(**keys)
    for keys in (
        KNOWN | {"magnetic": True, "normal": True},
        {},
        KNOWN,
        KNOWN | {"polarisation": "y", "amplitude_unit": "db"},
        KNOWN | {"polarisation": "phi", "columns": "theta", "axes": "y,-x"},
        KNOWN | {"polarisation": "y", "columns": "x,y,re,im,...", "decimal": "comma"},
        KNOWN | {"polarisation": "y", "step": 0.01, "columns": "re,im"},
        {
            "distance": 0.1,
            "polarisation": "h",
            "step": 0.01,
            "grid": "3x2",
            "fast": "y",
            "sweep": [1e9, 2e9],
        },
    )
]


def scans(path: Path, choice: int) -> None:
    if choice % 32 == 0:
        working_keys(path, MAPPINGS[0])
    formats.is_sweep_file(path, MAPPINGS[0])
    samples, _ = formats.read_scan(path, MAPPINGS[choice % len(MAPPINGS)])
    assert len(samples)
    assert all(
        np.isfinite(each).all() for each in (samples.value, samples.position, samples.frequency)
    )


def small_tables(path: Path, _: int) -> None:
    for read in (
        formats.read_points,
        formats.read_layout,
        formats.read_mask,
        formats.read_gains,
        formats.read_states,
        read_corrections,
        read_probe_factors,
    ):
        with suppress(InputError):
            read(path)


def sweeps(path: Path, choice: int) -> None:
    trace, _ = formats.read_trace(path, "S21", None, (None, None, "db,deg")[choice % 3])
    assert np.isfinite(trace.value).all()


def other_programs(path: Path, choice: int) -> None:
    if not formats.is_pattern_file(path):
        return scans(path, choice)
    assert all(np.isfinite(each.peak_field) for each in formats.read_patterns(path))
    return None


READERS: dict[str, Callable[[Path, int], None]] = {
    "scans": scans,
    "small-tables": small_tables,
    "sweeps": sweeps,
    "other-programs": other_programs,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reader", choices=READERS)
    parser.add_argument("folder", type=Path)
    parser.add_argument("seconds", type=int, nargs="?", default=600)
    options, path, seen = parser.parse_args(), Path(tempfile.mkdtemp(), "file.txt"), set()
    logging.disable()
    warnings.simplefilter("error")

    def try_one(data: bytes) -> None:
        path.write_bytes(data)
        try:
            with suppress(InputError):
                READERS[options.reader](path, zlib.crc32(data))
        except Exception as error:
            own = [
                f for f in traceback.extract_tb(error.__traceback__) if "site-" not in f.filename
            ]
            if (place := f"{Path(own[-1].filename).stem}-{own[-1].lineno}") not in seen:
                seen.add(place)
                (options.folder / f"fault-{place}").write_bytes(data)
                print(f"FAULT in {place}: {error!r:.200}", flush=True)

    limits = [f"-max_total_time={options.seconds}", "-max_len=3000", "-timeout=20", "-verbosity=0"]
    atheris.Setup([sys.argv[0], *limits, "-print_final_stats=1", str(options.folder)], try_one)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
