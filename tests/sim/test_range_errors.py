"""The errors of the simulated range, against closed forms, with twins and without."""

import numpy as np
import pytest
from rigs import receiver_tables, rig, scanner_table, station_of
from support import EXAMPLES

from nfrange.app.bench import simulation_of
from nfrange.app.files.station_files import load_station
from nfrange.core import InputError, Samples, rms, to_db, volts_of, wavelength_of
from nfrange.sim import FEED_DBM, Array, Simulation, simulate_scan

FREQUENCY = 10e9
WAVELENGTH = wavelength_of(FREQUENCY)
ANTENNA = Array(elements=(4, 4), pitch=0.015)
ROW = np.column_stack([np.linspace(-0.05, 0.05, 11), np.full(11, 0.01), np.full(11, 0.1)])


def read(position, phase=True, time=np.nan, **errors):
    planned = Samples.create(
        position, "y", FREQUENCY, np.zeros(len(position)), has_phase=phase, time=time
    )
    return simulate_scan(Simulation(antenna=ANTENNA, **{"noise_db": -300} | errors), planned).value


def field(position):
    return ANTENNA.dipoles(FREQUENCY).near_field(np.array(position))[:, 1]


def test_a_range_without_errors_reads_the_field_and_its_stated_noise():
    np.testing.assert_allclose(read(ROW), field(ROW))
    np.testing.assert_allclose(read(ROW, phase=False), abs(field(ROW)))
    many = np.tile(ROW, (50, 1))
    assert to_db(rms(read(many, noise_db=-40) - field(many))) == pytest.approx(-40, abs=0.5)


def test_the_z_axis_leans_and_has_a_wrong_scale_and_zero():
    found = read(ROW, lean_x_deg=45, lean_y_deg=-1, z_scale=0.95, distance_error="2 mm")
    np.testing.assert_allclose(found, field(ROW + np.array([0.1, -0.00174551, -0.003])), rtol=1e-5)


def test_wavy_rails_turn_the_phase_as_far_as_their_planarity():
    far = np.array([(x, y, 30) for x in np.arange(0, 0.1, 0.01) for y in np.arange(0, 0.14, 0.01)])
    ratio = read(far, planarity="1 mm", planarity_period="100 mm") / field(far)
    moved = -np.angle(ratio) * WAVELENGTH / (2 * np.pi)
    assert (moved.min(), moved.max()) == pytest.approx((-1e-3, 1e-3), rel=0.05)


def test_backlash_shifts_the_rows_that_run_backwards():
    shift = np.array([0.001, 0, 0])
    found = read(np.vstack([ROW, ROW[-2::-1]]), backlash="1 mm")
    np.testing.assert_allclose(found, field(np.vstack([ROW, ROW[-2::-1] + shift])))


def test_a_quarter_wave_reverses_the_multiple_reflections():
    axis = np.array([(0, 0, 0.6 + quarters * WAVELENGTH / 4) for quarters in range(3)])
    echo = read(axis, multiple_reflections={"level_db": -20}) / field(axis) - 1
    assert abs(echo[0]) == pytest.approx(0.1 * abs(field(axis)[0]) ** 2)
    assert echo[1:] / echo[0] == pytest.approx([-1, 1], abs=0.06)


def test_leakage_adds_to_the_field_before_the_magnitude_is_taken():
    found = read(ROW, phase=False, leakage={"level_db": -20, "phase_deg": 90})
    np.testing.assert_allclose(found, abs(field(ROW) + 0.1j))


def test_proportional_noise_is_the_same_share_of_strong_and_weak_readings():
    places = np.tile([(0, 0, 0.1), (0.3, 0, 0.1)], (400, 1))
    share = (read(places, proportional_noise_db=-30) / field(places) - 1).reshape(-1, 2)
    assert [to_db(rms(each)) for each in share.T] == pytest.approx([-30, -30], abs=0.6)


def test_wild_readings_come_as_often_and_as_large_as_stated():
    many = np.tile(ROW, (60, 1))
    dropped = abs(read(many, wild_readings={"dropout_share": 0.1}) / field(many))
    added = abs(read(many, wild_readings={"burst_share": 0.1, "burst_db": 20}) - field(many))
    assert (set(to_db(dropped).round()), set(added.round())) == ({-30, 0}, {0, 10})
    assert (np.mean(dropped < 0.5), np.mean(added > 1)) == pytest.approx((0.1, 0.1), abs=0.03)


def test_steps_count_places_and_add_up():
    twice = np.repeat(ROW[:3], 2, axis=0)
    steps = [{"phase_deg": 90}, {"after_points": 2, "level_db": -20}]
    np.testing.assert_allclose(read(twice, steps=steps) / field(twice), [1j] * 4 + [0.1j] * 2)


def test_drift_follows_the_times_of_the_samples():
    found = read(ROW[:2], time=[1e9, 1e9 + 1800], drift_deg_h=180)
    np.testing.assert_allclose(found / field(ROW[:2]), [1, 1j])


def test_the_receiver_loses_one_decibel_at_its_compression_point_and_little_below_it():
    level_db = float(to_db(abs(field(ROW[:1])[0])))
    found = [read(ROW[:1], compression_point_db=level_db + more)[0] for more in (0, 20)]
    assert to_db(np.abs(found)) - level_db == pytest.approx([-1, -0.0112], abs=1e-3)


def test_a_level_that_is_power_has_twice_the_decibels_and_the_true_phase():
    found = read(ROW, level_is_power=True)
    np.testing.assert_allclose(to_db(abs(found)), 2 * to_db(abs(field(ROW))))
    np.testing.assert_allclose(np.angle(found), np.angle(field(ROW)))


@pytest.mark.parametrize(("points", "repeats"), [(3, [4, 5, 6]), (None, list(range(4, 11)))])
def test_a_frozen_receiver_repeats_its_last_reading_with_its_noise(points, repeats):
    found = read(ROW, noise_db=-40, freezes=[{"after_points": 4, "points": points}])
    assert (np.flatnonzero(np.diff(found) == 0) + 1).tolist() == repeats


@pytest.mark.parametrize("driver", ["keysight-pna", "rs-nrp"])
def test_twins_read_what_the_scan_without_them_does(driver):
    errors = simulation_of(load_station(EXAMPLES / "stations/flawed-range.toml")).as_table() | {
        "antenna": ANTENNA.as_table() | {"kind": "array"},
        "backlash": 0,
        "clock_rate": 1000,
        "drift_deg_h": 0,
        "noise_db": -70,
        "proportional_noise_db": -200,
        "steps": [{"after_points": 1, "level_db": -3, "phase_deg": 30}],
        "freezes": [{"after_points": 2, "points": 1}],
        "level_is_power": True,
    }
    tables = receiver_tables(driver, power_dbm=FEED_DBM)
    station, found = station_of(scanner=scanner_table("grbl"), simulation=errors, **tables), []
    with rig(station) as (_, instruments):
        instruments.connect([FREQUENCY])
        instruments.motion.home()
        for x, y, z in ROW[:4]:
            instruments.motion.move(x=x, y=y, z=z)
            found.append(instruments.measure(["y"]).value[0, 0])
    has_phase = driver == "keysight-pna"
    planned = Samples.create(ROW[:4], "y", FREQUENCY, np.zeros(4), has_phase=has_phase)
    expected = simulate_scan(simulation_of(station), planned).value
    np.testing.assert_allclose(
        found, expected * (1 if has_phase else volts_of(FEED_DBM)), rtol=0.01
    )
    assert found[1] == found[2] != found[3]


def test_a_turned_mount_and_a_turned_probe_meet_the_other_component():
    turned = read(ROW, mount_deg=(90, 0, 0))
    along_x = ANTENNA.dipoles(FREQUENCY).near_field(ROW[:, [1, 0, 2]] * [1, -1, 1])[:, 0]
    np.testing.assert_allclose(turned, along_x, atol=1e-12)
    on_axis = np.array([[0, 0, 0.1]])
    assert read(on_axis, probe={"turn_deg": 60}) == pytest.approx(field(on_axis) / 2)


def test_rotators_bring_any_place_to_the_probe():
    place, planned = [(-0.1, 0, 0)], Samples.create([(-0.1, 0, 0)], "y", FREQUENCY, [0j])
    simulation = Simulation(antenna=ANTENNA, noise_db=-300)
    assert simulate_scan(simulation, planned, [(0, 0, 90)]).value == pytest.approx(field(place))


def test_a_cable_changes_only_the_phase_and_a_wrong_law_only_the_level():
    ratio = read(ROW * [10, 1, 1], cable_phase_deg=5) / field(ROW * [10, 1, 1])
    assert np.abs(ratio) == pytest.approx(1)
    assert 1 < np.abs(np.angle(ratio, deg=True)).max() <= 5
    ratio = read(ROW, linearity_db=0.5) / field(ROW)
    assert to_db(ratio.real) == pytest.approx(0.05 * to_db(np.abs(field(ROW))))


def test_a_later_scan_has_drifted_on_and_has_new_noise():
    assert read(ROW, drift_db_h=6.0206, elapsed="60 min") == pytest.approx(2 * field(ROW))
    assert not np.allclose(read(ROW, noise_db=-40), read(ROW, noise_db=-40, elapsed=1))


def test_a_probe_along_z_is_refused():
    with pytest.raises(InputError, match="z component"):
        simulate_scan(Simulation(), Samples.create(ROW, "z", FREQUENCY, np.zeros(11)))
