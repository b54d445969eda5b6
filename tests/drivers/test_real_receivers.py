"""What real analysers do, and what their owners keep in them."""

import numpy as np
import pytest
from rigs import FREQUENCIES, receiver_tables, rig, station_of, true_field, true_reading
from support import commands

from nfrange.core import InstrumentError
from nfrange.drivers import check_connections

PLACE = {"x": 0.1, "y": 0.1, "z": 0.2}
SCPI = ["keysight-pna", "keysight-ena", "copper-mountain", "rs-znb"]


def analyser(driver, name=None, **options):
    tables = receiver_tables(driver, options=options) | ({"probe": {"y": name}} if name else {})
    return rig(station_of(1.0, **tables))


def assert_reads_the_field(driver, instruments, frequencies=FREQUENCIES):
    found = instruments.connect(frequencies)["receiver"]
    instruments.motion.move(**PLACE)
    true = true_reading(driver, true_field([*PLACE.values()], frequencies))
    np.testing.assert_allclose(instruments.measure(["y"]).value[0], true, rtol=5e-3)
    return found


@pytest.mark.parametrize("driver", SCPI)
def test_rf_is_off_from_the_preset_until_the_power_is_set(driver):
    with analyser(driver) as (bench, instruments):
        instruments.tune(FREQUENCIES)
        sent = commands(bench.receiver)
        assert any(text.startswith(("*RST;:OUTP", "SYST:FPRESET;:OUTP")) for text in sent)
        first = next(n for n, text in enumerate(sent) if text.startswith(("OUTP 1", "OUTP1 1")))
        assert any(":POW " in text for text in sent[:first])


@pytest.mark.parametrize("driver", SCPI)
@pytest.mark.parametrize("options", [{"set_up": "keep"}, {"recall": r"C:\range 2.sta"}])
def test_the_ranges_own_set_up_is_kept_or_recalled_and_recorded(driver, options):
    own = {"SENS:CORR": 1, "SENS:AVER": 1}
    with analyser(driver, **options) as (bench, instruments):
        bench.receiver.state_files = {r"C:\range 2.sta": own}
        bench.receiver.settings |= own if "set_up" in options else {}
        for _ in range(2):
            found = assert_reads_the_field(driver, instruments)
        assert (found["is_corrected"], bench.receiver.settings["SENS:AVER"]) == (True, 0)
        assert not any("RST" in text or "PRES" in text for text in commands(bench.receiver))


def test_a_kept_set_up_that_a_restart_has_wiped_is_not_measured_with():
    with analyser("keysight-pna", set_up="keep") as (bench, instruments):
        instruments.tune(FREQUENCIES)
        bench.receiver.restart()
        with pytest.raises(InstrumentError, match="set-up that it should keep is gone"):
            instruments.tune(FREQUENCIES)


@pytest.mark.parametrize(
    ("driver", "name"), [("keysight-pna", "B/R1"), ("keysight-pna", "B/A,3"), ("hp-8720", "B/R")]
)
def test_an_input_may_be_a_ratio(driver, name):
    with analyser(driver, name) as (_, instruments):
        assert_reads_the_field(driver, instruments)


@pytest.mark.parametrize("driver", [*SCPI, "librevna"])
def test_a_parameter_that_somebody_has_changed_is_not_stored(driver):
    with analyser(driver) as (bench, instruments):
        instruments.tune(FREQUENCIES)
        twin = bench.receiver
        traces = twin.trace_parameters if driver == "librevna" else twin._measurements
        traces |= dict.fromkeys(traces, "S11")
        with pytest.raises(InstrumentError, match="S11"):
            instruments.signal.receiver.measure()


def test_an_ena_takes_more_even_frequencies_than_it_has_segments():
    with analyser("keysight-ena") as (_, instruments):
        instruments.tune(np.linspace(1e8, 2e8, 601).tolist())
        with pytest.raises(InstrumentError, match="need 300 segments, and it has 201"):
            instruments.tune(np.geomspace(1e8, 2e8, 600).tolist())


@pytest.mark.parametrize(
    ("identity", "driver", "advice"),
    [
        ("Agilent Technologies,E5071C,MY1,B.13", "keysight-pna", "fits the driver keysight-ena"),
        ("Keysight Technologies,N9030B,MY1,A.24", "keysight-pna", "the driver keysight-xseries"),
        ("Keysight Technologies,N5222B,MY1,A.13", "keysight-ena", "fits the driver keysight-pna"),
        ("Keysight Technologies,N9918A,MY1,A.10", "keysight-xseries", "calls itself"),
        ("Rohde-Schwarz,ZNLE6-2Port,1,1.30", "rs-znb", "calls itself"),
    ],
)
def test_a_wrong_instrument_is_refused_and_the_right_driver_named(identity, driver, advice):
    with rig(station_of(0.3, **receiver_tables(driver))) as (bench, _):
        bench.receiver.identity = identity
        report = next(check_connections(bench.station))
        assert advice in report["problem"]
        assert commands(bench.receiver) == ["*IDN?"]


@pytest.mark.parametrize(("driver", "hertz"), [("nanovna", 4e9), ("tinysa", 7e9)])
def test_a_frequency_that_an_instrument_would_only_echo_is_refused(driver, hertz):
    with (
        analyser(driver) as (_, instruments),
        pytest.raises(InstrumentError, match="beyond its frequency range"),
    ):
        instruments.tune([hertz])


@pytest.mark.parametrize("takes_hertz", [False, True])
def test_a_nanovna_is_read_without_its_stored_calibration_and_then_freed(takes_hertz):
    with analyser("nanovna") as (bench, instruments):
        bench.receiver.takes_hertz, bench.receiver.stored_gain = takes_hertz, 3.0
        assert assert_reads_the_field("nanovna", instruments)["if_bandwidth_hz"] == 1000
        instruments.close()
        assert commands(bench.receiver)[-1] == "resume"


def test_a_tinysa_is_read_in_dbm_though_its_oscillator_is_off():
    with rig(station_of(1.0, **receiver_tables("tinysa", if_bandwidth=200.0))) as (
        bench,
        instruments,
    ):
        bench.receiver.unit_offset_db, bench.receiver.reference_error = 47.0, 1e-6
        assert_reads_the_field("tinysa", instruments, FREQUENCIES[2:])


def test_a_tinysa_is_understood_when_it_prints_a_colon_for_ten():
    with analyser("tinysa") as (bench, instruments):
        instruments.tune([1e8])
        bench.receiver._spectrum = lambda a, b, n, _: (np.linspace(a, b, n), np.full(n, -100.0))
        assert instruments.signal.receiver.measure()[0, 0] == pytest.approx(10 ** (-110 / 20))


def test_a_second_station_cannot_take_an_instrument_that_is_in_use():
    with analyser("keysight-pna") as (bench, instruments):
        instruments.tune(FREQUENCIES)
        host, port = bench.receiver.host_and_port
        other = bench.station.wired({"receiver": f"socket://{host}:{port}"})
        assert "in use by another scan" in next(check_connections(other))["problem"]
        instruments.signal.receiver.measure()
        instruments.close()
        assert next(check_connections(other))["problem"] is None
