"""Gathers what a report of a fault needs into one ZIP file. It holds no samples."""

import json
import platform
import re
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, requires, version
from pathlib import Path

from ...core import InputError, NfrangeError, check_file
from ...drivers import wire_log
from ...drivers.recording import is_wire_log
from ...drivers.visa_port import visa_library
from ...formats import check_new_file, read_run
from ...formats.files import whole_path
from ..files.station_files import load_any_station
from .stations import check_station

_MOST_LOG_BYTES = 20_000_000  # of each end of a wire log
_OF_A_FAULT = ("instruments", "fault", "exchanges", "outcome", "resumed")  # in a run's log


def write_bundle(out: Path, station: Path, run: Path | None, log: Path | None) -> list[str]:
    """Test the station's connections, and write the bundle. Return the names of its files."""
    check_new_file(out, "a bundle")
    for path in filter(None, (station, run, log)):
        check_file(path)
    if log is not None and not is_wire_log(log):
        raise InputError(f"{log}: this is not a wire log")
    files: dict[str, str | bytes] = {"station.toml": station.read_bytes()}
    if run is not None:
        read = read_run(run)
        facts = {"state": read.state, "points_done": read.points_done, "station": read.station}
        entries = [entry for entry in read.log if entry[1] in _OF_A_FAULT]
        files["run.json"] = json.dumps(
            facts | {"sequence": read.sequence, "log": entries}, indent=1
        )
    if log is not None:
        files["wire-log.jsonl"] = _ends_of(log)
    libraries = {""}
    with tempfile.TemporaryDirectory() as folder:
        try:  # a station that cannot even be read is worth a report too
            described = load_any_station(station)
            libraries = {table.link.visa_library for table in described.connections.values()}
            with wire_log(own_log := Path(folder, "check.jsonl")):
                files["instruments.json"] = json.dumps(check_station(described), indent=1)
            files["check.jsonl"] = own_log.read_bytes()
        except NfrangeError as error:
            files["problem.txt"] = str(error)
    files["versions.txt"] = "\n".join(_versions(libraries)) + "\n"
    with whole_path(out) as partial, zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return sorted(files)


def _versions(libraries: set[str]) -> Iterator[str]:
    yield f"nfrange {version('nfrange')}"
    yield f"Python {sys.version}"
    yield platform.platform()
    needed = {re.split(r"[^\w-]", line)[0] for line in requires("nfrange") or () if ";" not in line}
    for name in sorted(needed | {"pyusb", "gpib-ctypes"}, key=str.lower):
        with suppress(PackageNotFoundError):
            yield f"{name} {version(name)}"
    for name in sorted(libraries):
        try:
            library = visa_library(name)
            yield f"VISA library: {type(library).__name__}, {library.library_path}"
        except Exception as error:  # each back end raises its own kinds
            yield f"VISA library {name}: {error}"


def _ends_of(path: Path) -> bytes:
    """Return a log, or the whole lines at its two ends if it is long."""
    with path.open("rb") as file:
        start = file.read(_MOST_LOG_BYTES) + file.readline()
        if (skipped := path.stat().st_size - _MOST_LOG_BYTES) > len(start):
            file.seek(skipped)
            file.readline()
            start += b'{"gap": true}\n'
        return start + file.read()
