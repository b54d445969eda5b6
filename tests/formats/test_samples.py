"""Other people's real files, with the answers that are known for them."""

import numpy as np
import pytest
from support import ROOT, in_process, refusal, report

from nfrange.core import Grid, to_db
from nfrange.formats import TableMapping, read_pattern_table, read_patterns, read_scan

SAMPLES = ROOT.parent / "shared" / "samples"
pytestmark = pytest.mark.skipif(not SAMPLES.is_dir(), reason="other people's files are not here")

LENS = "--columns=-,x,y,z,re,im,... --length-unit mm --distance 50mm --polarisation x"
FLAGS = {
    "K-band": LENS,
    "mes0806": "--columns x,y,z,-,-,-,amp_db --length-unit mm --frequency 30GHz --pol x",
    "square_aperture": "--length-unit mm --distance 10mm",
    "nf_E": "--frequency 10GHz",
}
REFUSED = {
    "testNearfield": "line 8: expected a finite number, and found '1Ex.00000000E+09'",
    "nearfield.cut": "does not say on which surface",
    "Figure27": "A single sweep is for nfrange resonator",
}


def test_every_file_is_read_or_draws_its_message():
    files = [p for p in SAMPLES.glob("*/**/*.*") if "licen" not in p.name.lower()]
    for path in files:
        if words := next((words for name, words in REFUSED.items() if name in path.name), None):
            assert words in refusal("info", path)
        else:
            flags = next((flags for name, flags in FLAGS.items() if name in path.name), "")
            assert report("info", path, *flags.split())["samples"] > 0
    assert len(files) >= 40


def test_the_raw_lens_horn_files_go_through_with_flags_alone(tmp_path):
    planes = sorted((SAMPLES / "lens-horn").glob("*.txt"))
    assert "--columns -,x,y,z,re,im,..." in refusal("transform", *planes)
    flags = (*planes, *LENS.split(), "--frequency", "22.25GHz", "--aperture", "120x120mm")
    (stated,) = report("transform", *flags)["results"]
    # The files overstate their spacing by 5.6 mm.
    assert "wrong-distance-corrected" in {finding["code"] for finding in stated["findings"]}
    (phased,) = report("transform", *flags, "--distance", "44.4mm", "--out", tmp_path / "a.csv")[
        "results"
    ]
    (plain,) = report("transform", *flags, "--phaseless", "--out", tmp_path / "b.csv")["results"]
    assert phased["verdict"] == "trusted"
    for result in (stated, phased, plain):
        assert result["directivity_dbi"] == pytest.approx(25.6, abs=0.15)
    # Amplitudes forgive the wrong spacing only so far, and their estimate must say how far.
    known, found = (read_pattern_table(tmp_path / name)[0] for name in ("a.csv", "b.csv"))
    error = known.magnitude / known.magnitude.max() - found.magnitude / found.magnitude.max()
    assert to_db(np.abs(error[found.valid]).max()) < min(-24, plain["uncertainty_db"] + 3)


def field_of(radiation, grid):
    pattern = radiation.pattern_on(grid)
    assert pattern.valid.all()
    return np.array([pattern.e_theta, pattern.e_phi])


def assert_same_field(one, other, grid, share):
    known = field_of(other, grid)
    np.testing.assert_allclose(field_of(one, grid), known, atol=share * abs(known).max())


def test_grasps_bases_and_kinds_of_cut_agree():
    def first(name):
        return read_patterns(
            SAMPLES / "grasp" / f"example_GRASP_10-0-1_spherical_{name}_farfield.cut"
        )[0]

    known = first("polar_thetaphi")
    for name in ("polar_linear", "polar_circular"):
        assert_same_field(first(name), known, known.grid, 1e-8)
    cones = first("conical_thetaphi")
    assert_same_field(known, cones, Grid.of("theta-phi", cones.grid.first, [0, 90, 180, 270]), 1e-5)


def test_ticras_waves_are_the_field_of_their_cuts_and_ours_are_theirs(tmp_path):
    stem = SAMPLES / "ticra-sph" / "center_element_rhcp_excited_q"
    (waves,), (cuts,) = (read_patterns(stem.with_suffix(ending)) for ending in (".sph", ".cut"))
    assert_same_field(waves, cuts, cuts.grid, 1e-3)
    assert (
        in_process("export", stem.with_suffix(".cut"), "--out", tmp_path / "q.sph").returncode == 0
    )
    ours, theirs = (
        np.loadtxt(p, skiprows=9, max_rows=20)
        for p in (tmp_path / "q.sph", stem.with_suffix(".sph"))
    )
    np.testing.assert_allclose(ours, theirs, atol=1e-4)


def test_the_known_figures():
    (cst,) = report("info", SAMPLES / "cst" / "farfield.ffs")["patterns"]
    assert cst["integrated_power_w"] == pytest.approx(0.4954, abs=0.001)  # as its header has it
    table = read_patterns(SAMPLES / "cst" / "farfield.ffs")[0].pattern
    theta, step = np.radians(table.grid.first), np.radians(5)
    summed = np.sin(theta) @ (table.magnitude[:, :-1] ** 2).sum(axis=1) * step**2 / (2 * 376.73)
    assert summed == pytest.approx(0.490, abs=0.001)  # by the trapezoid rule
    (dipole,) = report("info", SAMPLES / "hfss-ffd" / "dipole_findep.ffd")["patterns"]
    assert (dipole["peak_theta_deg"], dipole["directivity_dbi"]) == pytest.approx(
        (90, 2.15), abs=0.1
    )
    (panel,) = read_patterns(SAMPLES / "msi" / "AMB4520R8v06_1845_P45_04T_y1.msi")
    downwards = panel.pattern_on(Grid.of("theta-phi", range(20), 270)).magnitude
    assert (np.argmax(downwards), panel.peak_dbi(panel.accepted_power)) == (4, pytest.approx(18.61))
    robot = TableMapping(columns="x_mm,y_mm,z_mm,-,-,-,amp_db", frequency=3e10, polarisation="x")
    samples, _ = read_scan(next((SAMPLES / "robot-table").glob("*.dat")), robot)
    assert len(np.unique(samples.position[:, 2])) == 3
    assert 20 * np.log10(abs(samples.value[0])) == pytest.approx(-45.73055267)


def test_fekos_near_field_far_away_is_its_far_field():
    folder = SAMPLES / "feko" / "sun-em"
    (far,), (near, _) = (
        read_patterns(folder / "strip_dipole.ffe"),
        read_scan(folder / "strip_dipole.efe"),
    )
    # At 100 wavelengths, exp(-jkr) is one.
    np.testing.assert_allclose(100 * near.value[91:], far.pattern.e_phi[0], atol=0.005)
