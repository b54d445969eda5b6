"""The guided assessment on simulated ranges with known errors, and the planner's prediction."""

import shutil

import numpy as np
import pytest
from support import EXAMPLES, FREQUENCY, STATION, WAVELENGTH, in_process, refusal, report

import nfrange
from nfrange.app import assess, assessment_scans
from nfrange.app.operation.assessment_scans import Procedure
from nfrange.core import InputError, Range
from nfrange.drivers import Station
from nfrange.formats import write_toml
from nfrange.processing import Survey
from nfrange.sequences import Sequence
from nfrange.sim import Array

ANTENNA = Array(elements=(5, 4), pitch=WAVELENGTH / 2, edge_taper_db=-6)
SEQUENCE = Sequence(
    antenna={"aperture": (0.085, 0.07)},
    frequencies=FREQUENCY,
    polarisations=["x", "y"],
    phase=True,
    passes=1,
    planes=[{"distance": 3 * WAVELENGTH, "grid": "non-redundant"}],
    angle_deg=50,
)
ERRORS = {
    "noise_db": -75,
    "seed": 3,
    "channel_error_db": 1.5,
    "channel_error_deg": 30,
    "compression_point_db": 3,
    "mount_deg": [0, 0.2, 0],
    "multiple_reflections": {"level_db": -30},
    "leakage": {"level_db": -62},
}
ROOT_3 = np.sqrt(3)


def simulating(station, antenna=ANTENNA, **errors):
    keys = {"antenna": antenna.as_table() | {"kind": "array"}, "clock_rate": 3000}
    return station.replace(scanner=station.scanner.replace(settling=0.0), simulation=keys | errors)


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    lab = tmp_path_factory.mktemp("lab")
    write_toml(lab / "station.toml", simulating(STATION, **ERRORS).as_table())
    write_toml(lab / "horn.toml", SEQUENCE.as_table())
    (lab / "range.toml").write_text("[tolerances]\ncalibration_db = 0.2  # the certificate\n")
    files = ("--station", "station.toml", "--sequence", "horn.toml", "--out", "range.toml")
    done = in_process("assess", *files, "--attenuator", 10, cwd=lab)
    assert done.returncode == 0, done.stderr
    (lab / "said.txt").write_text(done.stderr)
    return lab


def test_each_error_is_found_at_about_its_true_size_and_the_file_keeps_its_own(lab):
    found = Range.load(lab / "range.toml")
    peak = np.abs(nfrange.load(lab / "range-assessment/base.nfr").samples.value).max()
    peak_db, sizes = 20 * np.log10(peak), found.assessed
    compression = 10 * np.log10(1 + (10**0.1 - 1) * 10 ** ((peak_db - 3) / 10))
    assert sizes.compression_db == pytest.approx(ROOT_3 * compression, rel=0.25)
    assert sizes.leakage_db == pytest.approx(-62 - peak_db, abs=1.5)
    assert sizes.noise_db == pytest.approx(-75 - peak_db, abs=1.5)
    assert sizes.reflections_db == pytest.approx(-30 + 2 * peak_db, abs=7)
    assert sizes.alignment_deg == pytest.approx(ROOT_3 * 0.2 / np.sqrt(2), rel=0.2)
    assert sizes.drift_db < 0.01
    assert (found.simulated, found.tolerances.calibration_db) == (True, 0.2)
    assert "# the certificate" in (lab / "range.toml").read_text()
    said = (lab / "said.txt").read_text()
    assert said.index("Take the attenuator out") < said.index("Connect the antenna again")
    assert "Turn the antenna back" in said


def test_the_balance_makes_a_circular_antenna_circular_again(lab, tmp_path):
    ports = {key: ERRORS[key] for key in ("seed", "channel_error_db", "channel_error_deg")}
    station = simulating(STATION, ANTENNA.replace(polarisation="circular"), noise_db=-75, **ports)
    (bare,) = nfrange.Measurement.new(SEQUENCE, station, tmp_path / "run.nfr").run().results
    (balanced,) = nfrange.transform(tmp_path / "run.nfr", range=lab / "range.toml")
    assert bare.axial_ratio_db > 1
    assert balanced.intervals["axial_ratio_db"][0] <= balanced.axial_ratio_db < 0.15
    assert balanced.budget["port-level"].source == "surveyed"


def test_tables_serve_as_well_and_a_step_that_fails_does_not_lose_the_others(lab, tmp_path):
    for name in ("base", "repeat", "plain", "attenuated"):
        nfrange.load(lab / f"range-assessment/{name}.nfr").save(tmp_path / f"{name}.csv")
    assert "--attenuator 10" in refusal("assess", tmp_path, "--aperture", "85x70mm")
    found = report("assess", tmp_path, "--aperture", "85x70mm", "--attenuator", 20)
    assert set(found["assessed"]) == {"drift_db", "drift_deg", "noise_db"}
    assert "Check the attenuator" in found["notes"][0]
    (tmp_path / "plain.csv").unlink()
    assert "the scan plain, which is missing" in refusal("assess", tmp_path, "--attenuator", 10)
    assert "give either" in refusal("assess")


def test_a_survey_keeps_what_an_assessment_has_written(lab, tmp_path):
    path = shutil.copy(lab / "range.toml", tmp_path)
    Survey(Range(z_scale=0.99), {}, 0.0, ()).save(path)
    before, after = Range.load(lab / "range.toml"), Range.load(path)
    assert (after.assessed, after.balance) == (before.assessed, before.balance)
    assert (after.tolerances, after.z_scale) == (before.tolerances, 0.99)


def test_a_spherical_range_needs_no_operator_to_flip_and_to_balance(tmp_path):
    small = Array(elements=(2, 2), pitch=WAVELENGTH / 3)
    keys = {"seed": 3, "channel_error_db": 0.5, "channel_error_deg": 10, "noise_db": -85}
    walls = [{"axis": "x", "at": "0.4 m", "reflection_db": -20}]
    rig = Station.load(EXAMPLES / "stations/spherical.toml")
    sphere = {"antenna": {"radius": 0.008}, "spheres": [{"radius": 0.09}], "planes": []}
    steps, station = ["turned", "ports", "attenuated"], simulating(rig, small, walls=walls, **keys)
    for prompt, scan in assessment_scans(
        SEQUENCE.replace(**sphere), station, tmp_path / "a", steps
    ):
        assert prompt is None
        scan.run()
    found = assess(tmp_path / "a")
    assert -50 < found.assessed.room_db < -30
    assert found.assessed.alignment_deg is found.assessed.linearity_db is None
    assert found.assessed.compression_db < 0.05
    planar = simulating(STATION, **keys)
    for _, scan in assessment_scans(SEQUENCE, planar, tmp_path / "b", ["ports"]):
        scan.run()
    (by_roll,), (by_hand,) = found.balance, assess(tmp_path / "b").balance
    assert by_roll.phase_deg == pytest.approx(by_hand.phase_deg, abs=0.5)
    assert by_roll.level_db == pytest.approx(by_hand.level_db, abs=0.1)


def test_a_step_that_the_station_cannot_do_is_left_out_or_refused_before_anything_moves():
    one_port = SEQUENCE.replace(polarisations="y", planes=[{"distance": 0.498, "extent": 0.3}])
    procedure = Procedure(one_port, STATION, None, None)
    assert procedure.names == ["base", "repeat", "plain", "weaker", "terminated", "turned"]
    assert [note.split(":")[0] for note in procedure.notes] == [
        "The step further is left out",
        "The step ports is left out",
    ]
    with pytest.raises(InputError, match="the step further cannot be measured"):
        Procedure(one_port, STATION, ["further"], None)


def test_what_turns_with_the_antenna_is_avoided_at_every_angle():
    feed = {"name": "the feed", "x": (0.0, 0.02), "y": (0.05, 0.06), "z": (0, 0.2)}
    sequence = SEQUENCE.replace(
        antenna=SEQUENCE.antenna.replace(keep_out=[feed]),
        planes=[{"distance": 0.09, "extent": 0.04, "step": 0.01}],
    )
    with pytest.raises(InputError, match=r"the step ports cannot be measured.*the feed, turned"):
        Procedure(sequence, STATION, ["ports"], None)


def test_the_planner_predicts_the_budget_of_the_scan(lab):
    station = Station.load(lab / "station.toml").replace(range=Range.load(lab / "range.toml"))
    write_toml(lab / "known.toml", station.as_table())
    plan = report("plan", "horn.toml", "--station", "known.toml", "--budget", cwd=lab)
    (predicted,) = plan["predictions"]
    (found,) = nfrange.transform(lab / "range-assessment/base.nfr", range=station.range)
    assert predicted["uncertainty_db"] == pytest.approx(found.uncertainty_db, abs=3)
    assert predicted["gain_uncertainty_db"] == pytest.approx(2 * found.budget.gain_db, rel=0.25)
    assert (
        "To improve pattern and gain" in in_process("plan", "horn.toml", "--budget", cwd=lab).stdout
    )
