"""The serial families over a pseudo-terminal, which takes the libraries' code for real ports."""

import os
import select
import socket
import sys
import threading
from contextlib import closing, contextmanager

import numpy as np
import pytest
from rigs import (
    receiver_tables,
    rig,
    rotator_tables,
    scanner_table,
    station_of,
    true_field,
    true_reading,
)

from nfrange.app.bench import simulated_bench
from nfrange.drivers import Instruments

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="it needs a pseudo-terminal")
HERE = np.array([0.02, 0.03, 0.2])


@contextmanager
def port_to(twin):
    """Yield the name of a port whose other end is the twin."""
    import tty

    ours, theirs = os.openpty()
    tty.setraw(theirs)
    ending = threading.Event()

    def carry(link):
        while not ending.is_set():
            ready, _, _ = select.select([ours, link], [], [], 0.05)
            if ours in ready:
                link.sendall(os.read(ours, 4096))
            if link in ready:
                os.write(ours, link.recv(4096))

    with socket.create_connection(twin.host_and_port, timeout=5) as link:
        (thread := threading.Thread(target=carry, args=[link])).start()
        try:
            yield os.ttyname(theirs)
        finally:
            ending.set()
            thread.join(timeout=5)
            os.close(ours)
            os.close(theirs)


@pytest.mark.parametrize(
    ("receiver", "controller"),
    [
        ("nanovna", "grbl"),
        ("tinysa", "marlin"),
        ("sr844", "newport-esp"),
        ("sr844", "velmex-vxm"),
        ("nanovna", "thorlabs-elliptec"),
        ("tinysa", "ets-emcenter"),
    ],
)
def test_a_receiver_and_a_controller_work_through_ports(receiver, controller):
    station = station_of(**receiver_tables(receiver), **rotator_tables(controller, "roll"))
    with (
        simulated_bench(station) as bench,
        port_to(bench.receiver) as first,
        port_to(bench.twins["controllers.turner"]) as second,
    ):
        wired = bench.station.wired({"receiver": first, "controllers.turner": second})
        with closing(Instruments(wired, bench.carry_out, bench.clock.rate)) as instruments:
            instruments.connect([120e6])
            instruments.motion.home()
            instruments.motion.move(roll=0, x=HERE[0], y=HERE[1], z=HERE[2])
            found = instruments.measure(["y"]).raw[0]
    np.testing.assert_allclose(found, true_reading(receiver, true_field(HERE, [120e6])), rtol=4e-3)


def test_the_keys_of_a_link_reach_the_port():
    keys = {"data_bits": 7, "parity": "even", "stop_bits": 2, "flow_control": "xon-xoff"}
    station = station_of(scanner=scanner_table("velmex-vxm") | {"link": keys | {"dtr": False}})
    with rig(station) as (_, instruments):
        instruments.motion.connect()
        (port,) = [each.link._port for each in instruments.motion.controllers.values()]
        assert (port.bytesize, port.parity, port.stopbits) == (7, "E", 2)
        assert (port.xonxoff, port.rtscts, port.dtr) == (True, False, False)
