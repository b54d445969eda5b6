"""The live solver's process: what it remembers, how it fails, and that it ends with its parent."""

import os
import subprocess
import sys
from contextlib import closing, suppress
from pathlib import Path

import psutil
import pytest
from support import HORN, plane, scan, wait_until

from nfrange.core import InputError, Range, Samples
from nfrange.processing import transform
from nfrange.sequences import SolverProcess
from nfrange.sequences.acquisition.solver_process import SolverError

SAMPLES, NOTHING = scan(HORN, [plane(3, 6, 25)]), Samples.join([])


def compute_for_ever(done, total):
    """`transform` reports its progress to this, and so stays in mid-solution."""
    Path("solving").touch()
    while True:
        pass


def solve_for_ever():
    solver = SolverProcess({"aperture": HORN.size, "progress": compute_for_ever})
    solver.solve(SAMPLES, True, NOTHING)


def has_ended(process):
    """An orphan stays a zombie where nothing reaps it, as in some containers."""
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_the_solver_ends_in_mid_solution_when_its_parent_is_killed(tmp_path):
    here = Path(__file__)
    folders = [here.parent, here.parents[1], *filter(None, [os.environ.get("PYTHONPATH")])]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, folders))}
    command = [sys.executable, "-c", f"import {here.stem}; {here.stem}.solve_for_ever()"]
    with subprocess.Popen(command, cwd=tmp_path, env=environment) as parent:
        try:
            wait_until((tmp_path / "solving").exists, 120)
            solvers = psutil.Process(parent.pid).children(recursive=True)
        finally:
            parent.kill()
    try:
        assert solvers
        wait_until(lambda: all(map(has_ended, solvers)), 20)
    finally:
        for solver in solvers:
            with suppress(psutil.NoSuchProcess):
                solver.kill()


def test_the_solver_accumulates_samples_and_outlasts_a_refusal():
    with closing(SolverProcess({"aperture": HORN.size})) as solver:
        with pytest.raises(InputError, match="no samples"):
            solver.solve(NOTHING, False, NOTHING)
        (first,) = solver.solve(SAMPLES[:400], False, NOTHING)
        (last,) = solver.solve(SAMPLES[400:], True, NOTHING)
        solver.kill()
        with pytest.raises(SolverError, match="process ended"):
            solver.solve(NOTHING, True, NOTHING)
    (offline,) = transform(SAMPLES, HORN.size)
    assert (first.samples, last.samples) == (400, len(SAMPLES))
    assert last.beam.directivity_dbi == pytest.approx(offline.beam.directivity_dbi, abs=1e-6)


def test_a_fault_in_the_solver_is_named():
    with (
        closing(SolverProcess({"aperture": HORN.size, "colour": "red"})) as solver,
        pytest.raises(SolverError, match=r"the solver failed: TypeError.*colour"),
    ):
        solver.solve(SAMPLES, True, NOTHING)


def test_only_a_solution_from_the_beginning_carries_the_tolerances():
    known = Range(tolerances={"cable_phase_deg": 2})
    with closing(SolverProcess({"aperture": HORN.size, "range": known})) as solver:
        (live,), (final,) = (
            solver.solve(SAMPLES, False, NOTHING),
            solver.solve(NOTHING, True, NOTHING),
        )
    assert [each.budget["cable"].source for each in (live, final)] == ["not evaluated", "declared"]
