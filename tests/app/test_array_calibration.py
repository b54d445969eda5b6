"""Calibrating a phased array, from random phases to a second scan that verifies it."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from support import FREQUENCY, TWO_PLANES, WAVELENGTH, plane, refusal, report, scan

import nfrange
from nfrange.core import Layout
from nfrange.formats import write_pattern_table, write_scan_table
from nfrange.sim import Array

PITCH, PLANE = WAVELENGTH / 2, plane(2, 7, 31)
LAYOUT = Layout.lattice(8, 8, (PITCH, PITCH))
RANDOM = Array(
    elements=(8, 8), pitch=PITCH, element="dipole", phase_error_deg=360, level_error_db=1.5
)
FLAGS = ("--aperture", "125x125mm", "--elements", "8x8", "--pitch", f"{PITCH}m")


def truth(array):
    return array.dipoles(FREQUENCY).electric[:64, 1]


def scatter(excitation):
    logs = np.log(excitation / excitation.mean())
    return 8.686 * logs.real.std(), np.degrees(logs.imag.std())


@pytest.fixture
def element(tmp_path):
    alone = Array(elements=(1, 1), pitch=PITCH, element="dipole").dipoles(FREQUENCY)
    pattern = alone.far_field(np.arange(0, 91.0, 5), np.arange(0, 360.0, 15))
    write_pattern_table(tmp_path / "element.csv", [pattern])
    return tmp_path / "element.csv"


@pytest.mark.parametrize("has_phase", [True, False])
def test_two_scans_calibrate_an_array_from_random_phases(element, tmp_path, has_phase):
    array, steps = RANDOM, ("--element-pattern", element, "--phase-bits", 6, "--level-step", 0.5)
    left = None
    for name, applied in (("first.csv", ()), ("second.csv", ("--applied", "first.csv"))):
        samples = scan(array, [PLANE] if has_phase else TWO_PLANES, snr_db=45)
        write_scan_table(tmp_path / "scan.csv", samples if has_phase else samples.without_phase())
        flags = (*FLAGS, *steps, *applied, "--corrections", name)
        found = report("transform", "scan.csv", *flags, cwd=tmp_path)["results"][0]["elements"]
        assert (found["conclusive"], found["faults"]) == (True, [])
        if applied:  # the second scan states what the first has left
            for unit, true in zip(("db", "deg"), left, strict=True):
                assert abs(found[f"error_{unit}"] - true) < found[f"uncertainty_{unit}"]
        array = RANDOM.replace(corrections=tmp_path / name)
        left = scatter(truth(array))
        assert left[0] < 0.3
        assert left[1] < 3
        assert (found["error_left_db"], found["error_left_deg"]) == pytest.approx(left, rel=0.35)
    with (tmp_path / "second.csv").open() as file:
        for row in csv.DictReader(file):
            assert float(row["correction_deg"]) == int(row["phase_steps"]) * 360 / 64
            assert float(row["correction_db"]) == -0.5 * int(row["attenuator_steps"]) <= 0


def test_the_uncertainties_cover_about_95_percent(element):
    array = RANDOM.replace(phase_error_deg=20, faults=[{"element": (3, 6), "kind": "dead"}])
    (found,) = nfrange.calibrate_array(
        scan(array, [PLANE], snr_db=35), LAYOUT, element, aperture=array.size
    )
    assert [(fault.name, fault.kind) for fault in found.faults] == [("(3, 6)", "dead")]
    sound = found.is_corrected
    ratio = found.excitation[sound] / truth(array)[sound]
    logs = np.log(ratio / ratio.mean())
    limits = (
        found.level_uncertainty_db[sound] / 8.686,
        np.radians(found.phase_uncertainty_deg[sound]),
    )
    assert 0.88 < np.mean(np.abs([logs.real, logs.imag]) < limits) < 1
    assert found.corrections[~sound] == [1]


def test_without_a_pattern_the_usual_elements_are_tried():
    array = RANDOM.replace(element="slot", polarisation="circular")
    samples = scan(array, [PLANE], "xy")
    (found,) = nfrange.calibrate_array(samples, LAYOUT, aperture=array.size, level_range_db=0)
    assert "a slot was taken" in found.warnings[0]
    excitation = array.dipoles(FREQUENCY).magnetic[:, 1]
    assert scatter(excitation * found.corrections) == pytest.approx(
        (scatter(abs(excitation))[0], 0), abs=0.5
    )


def test_an_error_of_the_distance_is_found_and_not_blamed_on_the_elements(element):
    samples = scan(RANDOM, [PLANE])
    samples = replace(samples, position=samples.position + np.array([0, -0.001, 0.002]))
    (found,) = nfrange.calibrate_array(samples, LAYOUT, element, aperture=RANDOM.size)
    assert "lie 0, -1, 2 mm" in found.warnings[-1]
    assert scatter(found.excitation / truth(RANDOM)) == pytest.approx((0, 0), abs=0.3)


def test_a_reversed_element_of_a_tapered_array_is_named(element):
    faults = [{"element": (7, 2), "kind": "reversed"}]
    array = RANDOM.replace(phase_error_deg=3, edge_taper_db=-10, faults=faults)
    (found,) = nfrange.calibrate_array(scan(array, [PLANE]), LAYOUT, element, aperture=array.size)
    assert [(fault.name, fault.kind) for fault in found.faults] == [("(7, 2)", "reversed")]


def test_a_wrong_layout_is_not_conclusive(element):
    wrong = Layout.lattice(8, 8, (0.85 * PITCH, 0.85 * PITCH))
    (found,) = nfrange.calibrate_array(scan(RANDOM, [PLANE]), wrong, element, aperture=RANDOM.size)
    assert not found.conclusive
    assert "Check the layout" in found.warnings[0]


def test_what_a_calibration_refuses(element, tmp_path):
    write_scan_table(tmp_path / "scan.csv", scan(RANDOM, [PLANE], frequency=9e9))
    (tmp_path / "few.csv").write_text("correction_db,correction_deg\n0,10\n-1,20\n")
    for flags, words in (
        (("--corrections", "out.csv"), "needs --elements and --pitch"),
        ((*FLAGS, "--element-pattern", element), "Its nearest is at 10 GHz"),
        ((*FLAGS, "--applied", "few.csv"), "have 2 elements, and the layout has 64"),
        ((*FLAGS, "--applied", "few.csv", "--corrections", "few.csv"), "is not overwritten"),
    ):
        assert words in refusal("transform", "scan.csv", *flags, cwd=tmp_path)


def test_beam_states_are_tabulated_against_their_commands(tmp_path):
    array, rows = Array(elements=(12, 12), pitch=PITCH), ["freq_hz,x_m,y_m,z_m,pol,state,re,im"]
    for name, theta in (("left", -11), ("ahead", 0)):
        own = scan(array.replace(steer_theta_deg=theta), [plane(3, 9, 39)])
        for (x, y, z), value in zip(own.position, own.value, strict=True):
            rows.append(f"1e10,{x},{y},{z},y,{name},{value.real},{value.imag}")
    (tmp_path / "scan.csv").write_text("\n".join(rows))
    (tmp_path / "states.csv").write_text("name,steer_az_deg\nleft,-10\nahead,0\n")
    flags = ("transform", "scan.csv", "--aperture", "185x185mm", "--states", "states.csv")
    facts = report(*flags, cwd=tmp_path)
    errors = {each["state_name"]: each["pointing_error_deg"] for each in facts["results"]}
    assert errors == pytest.approx({"left": 1, "ahead": 0}, abs=0.1)
    assert facts["coverage"][0]["percentiles"]["100"] == pytest.approx(0, abs=0.1)
    (tmp_path / "states.csv").write_text("name,steer_az_deg\nright,10\nahead,0\n")
    assert "a row for each of these: ahead, left" in refusal(*flags, cwd=tmp_path)
