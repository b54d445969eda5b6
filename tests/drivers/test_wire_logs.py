"""Wire logs as evidence. Each file in tests/data/wire-logs is replayed against today's driver."""

import json

import pytest
from rigs import FREQUENCIES, drivers_of, receiver_tables, rig, scanner_table, station_of
from support import ROOT

from nfrange.core import InputError, InstrumentError
from nfrange.drivers import replay_wire_log, wire_log

LOGS = sorted((ROOT / "tests" / "data" / "wire-logs").glob("*.jsonl"))


def assert_replays(path):
    reports = replay_wire_log(path)
    assert [report["difference"] for report in reports] == [None] * len(reports)
    calls = sum("call" in json.loads(line) for line in path.read_text().splitlines())
    assert sum(report["calls"] for report in reports) == calls
    return reports


@pytest.mark.parametrize("path", LOGS, ids=lambda path: path.stem)
def test_a_driver_behaves_as_it_did_with_the_real_thing(path):
    assert_replays(path)


@pytest.mark.parametrize(
    ("receiver", "scanner"),
    list(
        zip(
            drivers_of("receiver"),
            ["marlin", "galil", "newport-esp", "velmex-vxm", *["manual"] * 20],
            strict=False,
        )
    ),
)
def test_what_a_driver_records_can_be_replayed(receiver, scanner, tmp_path):
    station = station_of(**receiver_tables(receiver), scanner=scanner_table(scanner))
    with wire_log(log := tmp_path / "log.jsonl"), rig(station) as (_, instruments):
        instruments.connect(FREQUENCIES[:2])
        instruments.motion.home()
        instruments.motion.move(x=0.1, y=0.1, z=0.2)
        instruments.measure(["y"])
    assert_replays(log)


@pytest.fixture
def faulty_log(tmp_path):
    with wire_log(log := tmp_path / "log.jsonl"), rig(station_of(0.5)) as (bench, instruments):
        instruments.tune([1e8])
        instruments.measure(["y"])
        bench.receiver.inject("lost")
        with pytest.raises(InstrumentError) as raised:
            instruments.measure(["y"])
    return log, raised.value


def test_a_fault_keeps_its_last_exchanges_and_happens_again_in_the_replay(faulty_log):
    log, error = faulty_log
    assert error.exchanges[-1] == r"> SENS1:SWE:MODE SING;*OPC?\n"
    assert error.exchanges[-2] == r'< "nfrange_S21,S21"\n'
    assert assert_replays(log)[0]["faults"] == [str(error)]


def test_a_driver_that_sends_something_else_is_found_out(faulty_log):
    (log := faulty_log[0]).write_text(log.read_text().replace("TRIG:SOUR IMM", "TRIG:SOUR BUS"))
    assert "In connect, the driver sends 'TRIG:SOUR IMM" in replay_wire_log(log)[0]["difference"]


def test_a_log_is_never_added_to_other_data(tmp_path):
    (path := tmp_path / "scan.csv").write_text("x,y,amp\n")
    with pytest.raises(InputError, match="holds other data"), wire_log(path):
        pass
    with pytest.raises(InputError, match="not a wire log"):
        replay_wire_log(path)
