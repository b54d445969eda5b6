"""The GRBL driver against its twin, over pyserial."""

import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest
from support import STATION, commands, wait_until

from nfrange.core import InstrumentError, PositionLostError
from nfrange.drivers import MotionStoppedError
from nfrange.sim import Clock, GrblTwin

HOME = np.full(3, -0.002)
NEAR, FAR = np.array([-0.01, -0.02, -0.005]), np.array([-0.9, -0.9, -0.9])


@pytest.fixture
def twin():
    with GrblTwin(Clock(), HOME, speed=0.1, acceleration=2, steps_per_mm=80) as running:
        yield running


@pytest.fixture
def grbl(twin):
    with closing(driver_for(twin)) as driver:
        yield driver


@pytest.fixture
def homed(grbl):
    grbl.connect()
    grbl.home()
    return grbl


def driver_for(twin):
    return STATION.wired({"scanner": twin.address, "receiver": "unused"}).drivers()[1]


def test_the_twin_answers_as_the_firmware_does(twin):
    exchanges = [
        (b"", b"\r\nGrbl 1.1h ['$' for help]\r\n[MSG:'$H'|'$X' to unlock]\r\n"),
        (b"G1 X1 F100\n", b"error:9\r\n"),
        (b"$H\n", b"ok\r\n"),
        (b"G1 X-10\n", b"error:22\r\n"),
        (b"G1 X1,5\n", b"error:1\r\n"),
        (b"G90\r\n", b"ok\r\nok\r\n"),
        (b"G1 X-900 F100\n", b"ok\r\n"),
        (b"?", b"<Run|MPos:"),
    ]
    with socket.create_connection(twin.host_and_port, 5) as link, link.makefile("rb") as replies:
        for sent, expected in exchanges:
            link.sendall(sent)
            assert replies.read(len(expected)) == expected


def test_a_move_returns_only_once_the_carriage_rests_on_the_target(twin, homed):
    twin.transcript.clear()
    homed.move_to(NEAR)
    assert not twin.is_moving
    np.testing.assert_allclose(twin.true_position(), NEAR)
    assert commands(twin) == ["G21 G90 G94 G53 G1 X-10.000 Y-20.000 Z-5.000 F9000.0", "G4 P0", "?"]


@pytest.mark.parametrize("inch_reports", [0, 1])
def test_the_position_is_read_back_with_its_rounding_to_steps(twin, grbl, inch_reports):
    twin.settings |= {100: 5, 13: inch_reports}
    grbl.connect()
    grbl.home()
    grbl.move_to(np.array([-0.01007, -0.002, -0.002]))
    assert grbl.position()[0] == pytest.approx(-0.0100, abs=2e-6)


def test_resting_anywhere_but_on_the_target_is_an_error(twin, homed):
    twin.settings[100] = 0.1
    with pytest.raises(InstrumentError, match="came to rest at x = 490 mm, not 487 mm"):
        homed.move_to(np.array([-0.013, -0.002, -0.002]))


def test_the_restart_on_opening_the_port_is_noticed(twin, grbl):
    grbl.connect()
    assert grbl.needs_homing
    with pytest.raises(PositionLostError):
        grbl.move_to(NEAR)
    assert not any("G1" in command for command in commands(twin))


@pytest.mark.parametrize("is_hal", [False, True])
def test_a_board_that_does_not_restart_is_believed_only_if_it_says_it_is_homed(twin, homed, is_hal):
    homed.move_to(NEAR)
    homed.close()
    twin.restarts_on_connect, twin.is_hal = False, is_hal
    with closing(driver_for(twin)) as again:
        again.connect()
        assert again.needs_homing != is_hal


@pytest.mark.parametrize("is_hal", [False, True])
def test_an_idle_board_that_was_never_homed_does_not_move(twin, grbl, is_hal):
    """GRBL has been unlocked by $X. With $22=1, grblHAL never locks."""
    twin.restarts_on_connect, twin.is_hal = False, is_hal
    twin.restart()
    with socket.create_connection(twin.host_and_port, 5) as link:
        wait_until(lambda: link.sendall(b"\n" if is_hal else b"$X\n") or b"ok" in link.recv(999))
    grbl.connect()
    with pytest.raises(PositionLostError):
        grbl.move_to(NEAR)
    np.testing.assert_allclose(twin.true_position(), HOME)


def test_a_board_without_a_lock_does_not_move_from_the_zero_of_a_restart(twin, grbl):
    twin.is_hal = True
    grbl.connect()
    grbl.home()
    twin.restart()
    with pytest.raises(InstrumentError):
        grbl.move_to(NEAR)
    np.testing.assert_allclose(twin.true_position(), HOME)


def test_the_owner_is_told_of_settings_that_do_not_fit(twin, grbl):
    twin.settings |= {20: 1, 130: 200, 112: 600}
    hold, travel, *_, speed = grbl.connect()["warnings"]
    assert "Set $1=255" in hold
    assert "lets x go only from 300 mm to 490 mm" in travel
    assert "holds z to 10 mm a second" in speed


@pytest.mark.parametrize("mishap", ["restart", "trip_limit"])
def test_after_a_mishap_in_motion_homing_restores_true_coordinates(twin, homed, mishap):
    with ThreadPoolExecutor() as pool:
        move = pool.submit(homed.move_to, FAR)
        wait_until(lambda: twin.true_position()[0] < -0.004)
        getattr(twin, mishap)()
        assert isinstance(move.exception(timeout=10), PositionLostError)
    homed.connect()
    assert homed.needs_homing
    homed.home()
    homed.move_to(NEAR)
    np.testing.assert_allclose(twin.true_position(), NEAR)


def test_stop_from_another_thread_brakes_and_keeps_the_position(twin, homed):
    with ThreadPoolExecutor() as pool:
        move = pool.submit(homed.move_to, FAR)
        wait_until(lambda: twin.is_moving)
        homed.stop()
        assert isinstance(move.exception(timeout=10), MotionStoppedError)
    assert not twin.is_moving
    assert twin.true_position()[0] > -0.45
    assert not homed.needs_homing


def test_no_move_starts_after_a_stop(twin, homed):
    homed.stop()
    with pytest.raises(MotionStoppedError):
        homed.move_to(NEAR)
    np.testing.assert_allclose(twin.true_position(), HOME)


def test_stop_ends_a_homing_cycle_too(twin, homed):
    homed.move_to(NEAR)
    twin.settings[25] = 60
    with ThreadPoolExecutor() as pool:
        cycle = pool.submit(homed.home)
        wait_until(lambda: twin.is_moving)
        homed.stop()
        assert isinstance(cycle.exception(timeout=10), MotionStoppedError)
    assert not twin.is_moving
    assert homed.needs_homing


@pytest.mark.parametrize(("setting", "remedy"), [(22, r"\$22=1"), (10, r"\$10=1")])
def test_firmware_settings_that_hide_the_position_are_refused(twin, grbl, setting, remedy):
    twin.settings[setting] = 0
    with pytest.raises(InstrumentError, match=remedy):
        grbl.connect()
