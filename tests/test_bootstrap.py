"""How the set-up script deals with Qt's system libraries."""

import os
import runpy
import subprocess

import pytest
from support import ROOT


@pytest.fixture
def debian(monkeypatch):
    """A system that lacks only libegl1. Returns the commands that were run on it."""
    packages = runpy.run_path(str(ROOT / "app" / "qt_libraries.py"))["PACKAGES"]
    listing = "".join(f"installed {name}\n" for name in packages)
    listing = listing.replace("installed libegl1", "config-files libegl1").replace(
        "2.0-0", "2.0-0t64"
    )
    ran = []

    def run(command, **_):
        ran.append(command)
        return subprocess.CompletedProcess(command, 0, stdout=listing)

    monkeypatch.setattr("shutil.which", lambda name: name)
    monkeypatch.setattr(subprocess, "run", run)
    return ran


def provide_as(user_id, monkeypatch):
    monkeypatch.setattr(os, "geteuid", lambda: user_id, raising=False)
    runpy.run_path(str(ROOT / "bootstrap.py"))["provide_qt_libraries"]()


def test_root_gets_the_missing_libraries_installed(debian, monkeypatch):
    provide_as(0, monkeypatch)
    assert debian[-1][:2] + debian[-1][-2:] == [
        "apt-get",
        "install",
        "--no-install-recommends",
        "libegl1",
    ]


def test_anyone_else_gets_the_line_that_installs_them(debian, monkeypatch, capsys):
    provide_as(1000, monkeypatch)
    assert [command[0] for command in debian] == ["dpkg-query"]
    assert "sudo apt-get install -y libegl1\n" in capsys.readouterr().err
