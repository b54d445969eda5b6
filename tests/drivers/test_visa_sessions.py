"""The drivers through pyvisa-py's own sessions for USB, GPIB, VXI-11 and Prologix adapters."""

from contextlib import closing, contextmanager

import numpy as np
import pytest
import visa_mocks

from nfrange.core import InstrumentError
from nfrange.drivers import Context, ReceiverSettings
from nfrange.sim import TWINS, Clock

FREQUENCIES = [1e9, 1.5e9, 2e9]
#: As a double, its bytes hold a line feed.
SIGNAL = float(np.frombuffer(b"\n\n\n\n\n\n\xb0?")[0])
SESSIONS = ["usbtmc", "gpib", "vxi11", "prologix"]


@contextmanager
def through(session, driver, signal=lambda name, hertz: SIGNAL * hertz / 1e9 + 0j, timeout=2.0):
    with (
        TWINS[driver](Clock(1000), signal, 0.0) as twin,
        getattr(visa_mocks, session)(twin) as (address, keys),
    ):
        link = {"visa_library": "@py", **keys}
        table = ReceiverSettings(driver=driver, address=address, link=link, timeout=timeout)
        with closing(table.family(table, Context(clock_rate=1000))) as receiver:
            yield twin, receiver


@pytest.mark.parametrize("session", SESSIONS)
@pytest.mark.parametrize("driver", ["keysight-pna", "hp-8720"])
def test_an_analyser_measures_and_is_switched_off(driver, session):
    with through(session, driver) as (twin, receiver):
        for _ in range(2):  # as after a fault
            receiver.connect(FREQUENCIES, ["S21"])
            np.testing.assert_allclose(receiver.measure(), [SIGNAL * np.array([1, 1.5, 2])])
        assert (receiver.close(), twin.is_radiating) == (None, False)


@pytest.mark.parametrize("session", SESSIONS)
def test_a_lost_reply_is_a_fault_that_a_new_connection_cures(session):
    with through(session, "keysight-pna", timeout=0.5) as (twin, receiver):
        receiver.connect(FREQUENCIES, ["S21"])
        twin.inject("lost", after=2)
        with pytest.raises(InstrumentError, match="no answer to CALC1:PAR:SEL"):
            receiver.measure()
        receiver.connect(FREQUENCIES, ["S21"])
        assert receiver.measure()[0, 0] == SIGNAL


def test_an_adapter_is_told_to_listen_again_during_a_long_sweep():
    with through("prologix", "keysight-pna", timeout=8.0) as (twin, receiver):
        receiver.connect(FREQUENCIES, ["S21"])
        twin.inject("late", seconds=3.6)
        assert receiver.measure()[0, 0] == SIGNAL


@pytest.mark.parametrize(("session", "is_gpib"), [("gpib", True), ("usbtmc", False)])
def test_the_session_and_not_the_address_tells_the_kind_of_link(session, is_gpib):
    with through(session, "keysight-pna") as (_, receiver):
        receiver.greet()
        assert receiver.link.is_gpib == is_gpib
