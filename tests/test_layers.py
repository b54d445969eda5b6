"""The architecture: who may import whom, and that a wheel holds every package."""

import ast
import subprocess
import sys
import tomllib
from importlib.util import resolve_name

import pytest
from support import ROOT

MAY_IMPORT = {
    "core": set(),
    "formats": {"core"},
    "processing": {"core"},
    "drivers": {"core"},
    "sim": {"core", "formats"},
    "sequences": {"core", "formats", "processing", "drivers"},
    "app": {"core", "formats", "processing", "drivers", "sim", "sequences"},
}
SOURCES = sorted(
    path.relative_to(ROOT) for layer in MAY_IMPORT for path in (ROOT / layer).rglob("*.py")
)


def imports(path):
    package = ".".join(["nfrange", *path.parent.parts])
    for node in ast.walk(ast.parse((ROOT / path).read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield resolve_name("." * node.level + (node.module or ""), package).split(".")


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_layer_imports_only_the_public_face_of_those_below_it(layer):
    for path in (path for path in SOURCES if path.parts[0] == layer):
        for name in imports(path):
            if name[0] == "nfrange" and name[1] != layer:
                assert name[1] in MAY_IMPORT[layer], path
                assert len(name) == 2, path


def test_only_the_window_imports_qt():
    users = {
        p.parts[:2]
        for p in SOURCES
        for name in imports(p)
        if name[0] in ("qtpy", "PySide6", "pyqtgraph")
    }
    assert users == {("app", "gui")}


def test_nothing_but_what_workers_exchange_is_unpickled():
    users = [path.as_posix() for path in SOURCES if ["pickle"] in imports(path)]
    assert users == [
        "app/workers/calls.py",
        "app/workers/process.py",
        "sequences/solver_process.py",
    ]


def test_every_package_is_listed_for_the_wheel():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    packages = {".".join(["nfrange", *path.parent.parts]) for path in SOURCES}
    packages.add("nfrange.examples")
    assert set(project["tool"]["setuptools"]["packages"]) == packages


def test_the_command_line_starts_without_numpy():
    code = "import sys, nfrange.app.cli; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-P", "-c", code], timeout=60).returncode == 0
