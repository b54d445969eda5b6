"""Calibration in a TEM cell, and scans in V/m."""

import numpy as np
import pytest
from rigs import OPTICS, TINY, receiver_tables, scanner_table, station_of, true_field
from scipy.special import j1
from support import in_process

from nfrange.app import Measurement, calibrate, describe
from nfrange.core import InputError, InstrumentError, to_db
from nfrange.drivers import OverloadError
from nfrange.formats import read_run
from nfrange.sequences import TemCell
from nfrange.sequences.acquisition.tem_cell import fit_line

SCANNER = scanner_table("grbl")


def test_one_watt_across_ten_centimetres_is_a_hundred_volts_a_metre_peak():
    assert TemCell(septum=0.1, gain_db=40).field(-10) == pytest.approx(100)


def test_the_line_leaves_out_noise_and_compression():
    fields = 10 ** np.arange(-4, 2, 0.1)
    noise = np.random.default_rng(0).normal(0, 1e-5 / np.sqrt(2), (len(fields), 64, 2)) @ [1, 1j]
    volts = np.abs(0.02 * 40 * 2 * j1(fields / 40)[:, None] + noise)
    point = fit_line(1e8, fields, volts)
    assert point.factor_v_m_per_v == pytest.approx(50, rel=2e-3)
    # 2 J1(x) / x is 0.25 dB down at x = 0.477.
    assert 0.477 * 40 / 10**0.1 < point.linear_to_v_m < 0.477 * 40
    assert point.compressed
    assert point.noise_floor_v_m == pytest.approx(5e-4, rel=0.2)
    assert 2 < point.linear_from_v_m / point.noise_floor_v_m < 10


def test_readings_that_are_all_noise_give_no_calibration():
    volts = np.random.default_rng(0).rayleigh(size=(16, 8))
    with pytest.raises(InstrumentError, match="lost in noise"):
        fit_line(1e8, 10 ** np.arange(0, 1.6, 0.1), volts)


@pytest.mark.parametrize(
    ("receiver", "optics"),
    [("rs-znb", OPTICS), ("keysight-xseries", OPTICS), ("sr844", {"driver": "nec-oefs"})],
)
def test_a_calibrated_scan_is_in_volts_a_metre(tmp_path, receiver, optics):
    tables = {**receiver_tables(receiver, power_dbm=-4), "optics": optics, "scanner": SCANNER}
    found = calibrate(station_of(**tables), [100e6, 150e6], 0.1, powers_dbm=range(-30, 1, 5))
    assert (found.simulated, found.points[0].compressed) == (True, False)
    # Another day: the fibre lies otherwise, so the bias point is another.
    station = station_of(**tables, calibration=found, simulation={"seed": 7})
    Measurement.new(TINY, station, path := tmp_path / "run.nfr").run()
    samples = read_run(path).samples
    truth = [
        abs(true_field(position, [120e6])[0]) * 10 ** (6 / 20) for position in samples.position
    ]
    assert np.abs(to_db(samples.value.real / truth)).max() < 0.1
    assert describe(path)["unit"] == "V/m"


@pytest.fixture(scope="module")
def compressing():
    """The probe's half-wave field is 30 V/m, and the cell reaches 10 V/m."""
    station = station_of(optics={"driver": "manual"}, scanner=SCANNER)
    return station.replace(calibration=calibrate(station, [120e6], 0.1, gain_db=20))


def test_compression_is_found_where_the_interferometer_has_it(compressing):
    (point,) = compressing.calibration[0].points
    limit = 0.477 * 30 / np.pi
    assert point.compressed
    assert 0.75 * limit < point.linear_to_v_m < 1.1 * limit


def test_a_field_that_compresses_the_probe_is_not_stored(compressing, tmp_path):
    station = compressing.replace(receiver=compressing.receiver.replace(power_dbm=13))
    with pytest.raises(OverloadError, match="linear only up to"):
        Measurement.new(TINY, station, tmp_path / "run.nfr").run()


def test_a_field_beyond_the_calibration_is_a_reminder_now_and_a_note_later(tmp_path):
    station = station_of(scanner=SCANNER)
    station = station.replace(
        calibration=calibrate(station, [120e6], 0.1, powers_dbm=[-60, -55, -50])
    )
    measurement = Measurement.new(TINY.replace(phase=True), station, tmp_path / "run.nfr")
    measurement.run()
    assert "stronger than any that the probe was calibrated with" in measurement.reminders[0]
    said = in_process("export", measurement.path, "--out", tmp_path / "samples.csv").stderr
    assert "stronger than any that the probe was calibrated with" in said


def test_a_frequency_beyond_the_calibration_is_refused(compressing, tmp_path):
    with pytest.raises(InputError, match="calibrated for 120 MHz only"):
        Measurement.new(TINY.replace(frequencies=130e6), compressing, tmp_path / "run.nfr")


def test_an_overloaded_receiver_ends_the_sweep_early():
    station = station_of(**receiver_tables("keysight-pna", overload_dbm=-15))
    (point,) = calibrate(station, [120e6], 0.1, listener=(events := []).append).points
    assert (point.linear_to_v_m, point.compressed) == (pytest.approx(0.5, rel=0.01), False)
    assert "overloads at -14 dBm" in events[-1].message


@pytest.mark.parametrize(
    ("tables", "options", "message"),
    [
        (receiver_tables("nanovna"), {}, "power can be set"),
        ({"probe": {"x": "S31", "y": "S21"}}, {}, "name the polarisation"),
        ({}, {"powers_dbm": [-12, -11, -10]}, "span 10 dB"),
        ({}, {"powers_dbm": [0, 20, 50]}, "power_dbm"),
    ],
)
def test_a_calibration_that_cannot_work_is_refused(tables, options, message):
    with pytest.raises(InputError, match=message):
        calibrate(station_of(**tables), [120e6], 0.1, **options)
