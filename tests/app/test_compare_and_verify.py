"""nfrange compare and nfrange verify, and the settings that they share with the other commands."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest
from support import (
    FREQUENCY,
    WAVELENGTH,
    in_process,
    plane,
    refusal,
    report,
    scan,
    scan_around,
    sphere,
)

import nfrange
from nfrange.app import Specification
from nfrange.core import Grid, GridPattern, InputError, Trace, orientation, to_db
from nfrange.formats import Radiation, write_patterns, write_scan_table, write_trace
from nfrange.sim import Array, Cluster, Dipoles

GOOD = Array(elements=(6, 5), pitch=WAVELENGTH / 2, edge_taper_db=-8, steer_theta_deg=10)
BAD = GOOD.replace(faults=[{"element": (3, 3), "kind": "reversed"}])
SIZE = ("--aperture", "100x85mm")
FED = (*SIZE, "--input-power", "4uW")
PLANE = [plane(3, 7, 29)]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("units")
    good = scan(GOOD, PLANE, "xy", 60)
    scans = {
        "good": good,
        "again": scan(GOOD, [plane(4, 8, 33)], "xy", 60),
        "bad": scan(BAD, PLANE, "xy", 60),
        "lossy": replace(good, value=good.value / 2),
        "turned": scan(GOOD.replace(steer_phi_deg=180), PLANE, "xy", 60),
    }
    for name, samples in scans.items():
        write_scan_table(folder / f"{name}.csv", samples)
    write_patterns(folder / "truth.cut", [radiation(GOOD.dipoles(FREQUENCY))])
    return folder


def radiation(dipoles):
    grid = Grid.of("theta-phi", range(0, 181, 2), range(0, 360, 5))
    far = dipoles.far_field(grid.first, grid.second)
    return Radiation.of(GridPattern(FREQUENCY, grid, far.e_theta, far.e_phi, far.valid))


def compared(folder, *arguments):
    return report("compare", *arguments, cwd=folder)["results"][0]


def test_two_scans_of_one_antenna_are_consistent_and_a_fault_is_as_large_as_it_truly_is(folder):
    same = compared(folder, "good.csv", "again.csv", *SIZE)
    assert same["consistent"] is True
    assert same["equivalent_error_db"] < same["difference_db"] < -45
    other = compared(folder, "good.csv", "bad.csv", *SIZE, "--out", "apart.csv")
    theta, phi = np.arange(0, 55.0), np.arange(0, 360, 5.0)
    a, b = (each.dipoles(FREQUENCY).far_field(theta, phi).magnitude for each in (GOOD, BAD))
    true_db = to_db(np.abs(a / a.max() - b / b.max()).max())
    assert (other["consistent"], other["difference_db"]) == (False, pytest.approx(true_db, abs=0.3))
    level = other["changes"]["level_db"]
    assert (level["change"], level["explained"]) == (
        pytest.approx(to_db(b.max() / a.max()), abs=0.02),
        False,
    )
    table = np.genfromtxt(folder / "apart.csv", delimiter=",", names=True)
    assert table["difference_db"].max() == pytest.approx(true_db, abs=0.3)
    done = in_process("compare", "good.csv", "bad.csv", *SIZE, "--out", "apart.png", cwd=folder)
    assert "they differ by more than their uncertainties" in done.stdout
    assert (folder / "apart.png").stat().st_size > 20_000


def test_a_loss_counts_where_the_gains_are_known_and_is_otherwise_noted(folder):
    assert compared(folder, "good.csv", "lossy.csv", *FED)["consistent"] is False
    done = in_process("compare", "good.csv", "lossy.csv", *SIZE, cwd=folder)
    assert "consistent" in done.stdout
    assert "The levels differ" in done.stderr


def test_a_pattern_file_has_figures_too_and_two_files_cannot_be_judged(folder):
    found = compared(folder, "good.csv", "truth.cut", *SIZE)
    assert found["consistent"] is True
    for key in ("beamwidth_x_deg", "beamwidth_y_deg", "first_side_lobe_db", "pointing_deg"):
        assert abs(found["changes"][key]["change"]) < 0.3, key
    assert compared(folder, "truth.cut", "truth.cut")["consistent"] is None
    write_patterns(folder / "lower.cut", [replace(radiation(GOOD.dipoles(9e9)), frequency=9e9)])
    message = refusal("compare", "good.csv", "lower.cut", *SIZE, cwd=folder)
    assert "no frequency in common: the first has 10 GHz, and the second 9 GHz" in message


def test_a_turned_antenna_is_turned_back(folder):
    assert compared(folder, "good.csv", "turned.csv", *SIZE)["difference_db"] > -6
    assert compared(folder, "good.csv", "turned.csv", *SIZE, "--turn", "180")["consistent"] is True
    assert "one angle about z" in refusal(
        "compare", *["truth.cut"] * 2, "--turn", "1,2", cwd=folder
    )


def test_any_turn_is_found_from_near_it_and_the_other_hand_is_a_difference():
    own, turn_deg = Cluster(radius=0.015).dipoles(FREQUENCY), (40, -25, 170)
    back = orientation(turn_deg)
    turned = Dipoles(FREQUENCY, own.position @ back, own.electric @ back, own.magnetic @ back)
    first, second = (
        nfrange.transform(scan_around(each, [sphere(3, 15)], 60), radius=0.015)
        for each in (own, turned)
    )
    (found,) = nfrange.compare(first, second, turn_deg=(36, -22, 175), fit_turn=True)
    assert found.turn_deg == pytest.approx(turn_deg, abs=0.1)
    assert found.consistent is True
    assert "beamwidth_x_deg" not in found.changes
    right = scan(GOOD.replace(polarisation="circular"), PLANE, "xy", 60)
    left = replace(right, value=right.value * (1 - 2 * right.polarisation[:, 1]))
    assert nfrange.compare(right, left, aperture=SIZE[1])[0].difference_db > 0


def verified(folder, spec, *arguments):
    (folder / "spec.toml").write_text(spec)
    done = in_process("verify", *arguments, "--spec", "spec.toml", "--json", cwd=folder)
    return done.returncode, json.loads(done.stdout)["units"]


def test_each_unit_is_judged_by_itself_and_the_status_serves_a_line(folder):
    (facts,) = report("transform", "good.csv", *FED, cwd=folder)["results"]
    gain, lobe = facts["gain_dbi"], facts["side_lobe_db"]
    spec = f"[limits]\ngain_dbi.at_least = {gain - 2}\nside_lobe_db.at_most = {lobe + 2}\n"
    (folder / "=cmdx.csv").write_text("this is no scan")
    units = ("good.csv", "bad.csv", "lossy.csv", "=cmdx.csv")
    status, found = verified(folder, spec, *units, *FED, "--out", "units.csv")
    assert (status, [u["ruling"] for u in found]) == (3, ["pass", "fail", "fail", "undecided"])
    with (folder / "units.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [(row["unit"], row["check"]) for row in rows if row["ruling"] != "pass"] == [
        ("bad.csv", "side_lobe_db"),
        ("lossy.csv", "gain_dbi"),
        ("'=cmdx.csv", "processing"),
    ]
    assert verified(folder, spec, "good.csv", *FED, "--out", "units.csv")[0] == 0
    status, (unit,) = verified(folder, spec, "good.csv", *SIZE)
    assert (status, unit["checks"][0]["reason"][:22]) == (4, "It needs --input-power")
    (folder / "loose.toml").write_text("[tolerances]\ncalibration_db = 3")
    assert verified(folder, spec, "good.csv", *FED, "--range", "loose.toml")[0] == 4
    assert verified(folder, spec, "lossy.csv", *FED, "--trusted-db", "-75")[0] == 4


def test_a_golden_unit_and_a_mask_catch_the_lossy_and_the_faulty(folder):
    (folder / "mask.csv").write_text("theta_deg,upper_db,phi_deg\n32,-19,180\n50,-19,180\n")
    golden = '[golden]\nfile = "good.csv"\ndifference_db = -35\nlevel_db = 0.5\n'
    _, units = verified(
        folder, f'masks = "mask.csv"\n{golden}', "again.csv", "lossy.csv", "bad.csv", *SIZE
    )
    failed = [[c["check"] for c in unit["checks"] if c["ruling"] != "pass"] for unit in units]
    assert failed[:2] == [[], ["golden level_db"]]
    assert failed[2] == ["mask mask.csv", "golden difference_db", "golden level_db"]


@pytest.mark.parametrize(
    "wanted",
    [
        {"limits": {"directivity_dbi": {"at_least": 1, "between": ["8 GHz", "9 GHz"]}}},
        {"limits": {"directivity_dbi": {"at_least": 1, "state": 2}}},
        {"frequencies": ["9 GHz", "10 GHz"], "limits": {"directivity_dbi": {"at_least": 1}}},
    ],
)
def test_what_was_not_measured_does_not_pass(folder, wanted):
    (unit,) = nfrange.verify([folder / "good.csv"], Specification(**wanted), aperture=SIZE[1])
    assert unit.ruling == "undecided"
    assert "not measured" in unit.checks[-1].reason


def test_a_direction_may_lie_across_zero_and_the_sense_is_checked(folder):
    limits = {"peak_phi_deg": [{"at_least": -5, "at_most": 5}, {"at_least": 355, "at_most": 365}]}
    wanted = Specification(limits=limits, sense="right")
    (unit,) = nfrange.verify([folder / "good.csv"], wanted, aperture=SIZE[1])
    assert [check.ruling for check in unit.checks] == ["pass", "pass", "fail"]


@pytest.mark.parametrize(
    ("wanted", "words"),
    [
        ({}, "every unit would pass"),
        ({"limits": {"gain_db": {"at_least": 1}}}, "did you mean gain_dbi"),
        ({"limits": {"gain_dbi": {}}}, "give at_least"),
        ({"limits": {"gain_dbi": {"at_least": 3, "at_most": 1}}}, "above at_most"),
    ],
)
def test_a_specification_with_a_slip_is_refused(wanted, words):
    with pytest.raises(InputError, match=words):
        Specification(**wanted)


def test_one_settings_file_gives_the_same_figures_in_every_command(folder):
    write_trace(folder / "antenna.s1p", Trace.create([9e9, 11e9], [0.2j, 0.4]))
    (folder / "settings.toml").write_text(
        '[antenna]\naperture = "100 x 85 mm"\n[processing]\ntrusted_db = -35\n'
        'mismatch = { antenna = "antenna.s1p", cable = -20 }\n'
        '[standard]\nfiles = "again.csv"\naperture = "100 x 85 mm"\ngain_dbi = 19\n'
        "uncertainty_db = 0.3\n"
    )
    (folder / "spec.toml").write_text("limits.gain_dbi.at_least = 18")
    settings = ("good.csv", "--settings", "settings.toml")
    (plain,) = report("transform", *settings, cwd=folder)["results"]
    (written,) = report("report", *settings, "--out", "report.html", cwd=folder)["results"]
    (unit,) = report("verify", *settings, "--spec", "spec.toml", cwd=folder)["units"]
    flags = (*SIZE, "--trusted-db", "-35", "--standard", "again.csv", "--standard-gain", "19")
    flags += ("--standard-aperture", SIZE[1], "--standard-uncertainty", "0.3")
    flags += ("--mismatch", "antenna=antenna.s1p", "--mismatch", "cable=-20dB")
    assert plain == written == report("transform", "good.csv", *flags, cwd=folder)["results"][0]
    assert [unit["checks"][0][end] for end in ("low", "high")] == plain["intervals"]["gain_dbi"]
    mismatch = 8.686 * 0.3 * 0.1 / np.sqrt(2)
    assert plain["gain_uncertainty_db"] == pytest.approx(2 * np.hypot(0.15, mismatch), abs=0.01)
    page = (folder / "report.html").read_text("utf-8")
    assert all(words in page for words in ("Uncertainty budget", "not evaluated", "leaves out"))
    assert "name the port" in refusal("transform", "good.csv", "--mismatch", "a.s1p", cwd=folder)
