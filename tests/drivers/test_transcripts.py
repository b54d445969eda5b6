"""Drivers against replies that real controllers and firmware were recorded to give.

The sources are in docs/reference/drivers.md. What a recording lacks is made up, and marked as
filler.
"""

import re
from contextlib import contextmanager

import pytest
from rigs import rotator_tables, scanner_table, station_of
from support import commands

from nfrange.core import InstrumentError, PositionLostError
from nfrange.drivers import Context
from nfrange.sim import Clock, Twin


class Playback(Twin):
    """Gives each command's replies in turn, and then the last again. It computes nothing."""

    is_serial = True

    def __init__(self, framing, replies, greeting):
        super().__init__(Clock())
        self._framing, self._greeting, self._text, self._greets_at = framing, greeting, "", None
        self.script = {}
        self.expect(replies)

    def expect(self, replies):
        self.script |= {k: [v] if isinstance(v, str) else list(v) for k, v in replies.items()}

    def restart(self):
        raise NotImplementedError

    def _connected(self):
        self._greets_at = self.clock.now() + 0.1  # pyserial discards what comes while it opens

    def _advance(self):
        if self._greets_at is not None and self.clock.now() >= self._greets_at:
            self._greets_at = None
            self._send(self._greeting.encode())
        return self._greets_at

    def _received(self, data):
        self._text += data.decode()
        while match := re.match(self._framing, self._text):
            command, self._text = match[0].strip(), self._text[match.end() :]
            self.transcript.append((0, command))
            replies = self.script.get(command, [""])
            self._send((replies.pop(0) if len(replies) > 1 else replies[0]).encode())


@contextmanager
def played(driver, replies, framing=r"[^\r\n]*[\r\n]", greeting="", rotator=None):
    """Yield the recording, and the controller of x, y and z or of a rotator named ``turn``."""
    if rotator is None:
        axis = {"origin": 0, "limits": (-0.6, 0.6)}
        tables = {"scanner": scanner_table(driver) | dict.fromkeys("xyz", axis)}
        tables["scanner"]["speed"] = 0.5 / 60
    else:
        tables = rotator_tables(driver, "turn", **{"origin_deg": 0, **rotator})
    name, table = ("scanner",) * 2 if rotator is None else ("turner", "controllers.turner")
    station = station_of(1.0, **tables)
    with Playback(framing, replies, greeting) as playback:
        # Only the controller under test is contacted.
        station = station.wired(dict.fromkeys(["receiver", table], playback.address))
        controller = station.motion(Context(clock_rate=20)).controllers[name]
        try:
            yield playback, controller
        finally:
            controller.link.close()


GRBL_FRAMING = r"[?!\x18]|[^\n?!\x18]*\n"
BANNER = "\r\nGrbl 1.1h ['$' for help]\r\n"
LOCKED = "[MSG:'$H'|'$X' to unlock]\r\n"
MOVE = "G21 G90 G94 G53 G1 X10.000 Y5.000 F500.0"
GRBL_SETTINGS = {10: 1, 13: 0, 22: 1, 25: 500} | {
    first + axis: value
    for first, value in {100: 250, 110: 500, 120: 10, 130: 200}.items()
    for axis in range(3)
}
GRBL = {
    "$I": "[VER:1.1h.20190830:]\r\n[OPT:V,15,128]\r\nok\r\n",
    "?": "<Idle|MPos:0.000,0.000,0.000|FS:0,0|Pn:PXYZRHS|WCO:0.000,0.000,0.000>\r\n",
    "\x18": BANNER,
    MOVE: "ok\r\n",
    "G4 P0": "ok\r\n",
    "$$": "".join(f"${n}={value}\r\n" for n, value in GRBL_SETTINGS.items()) + "ok\r\n",  # filler
}
HAL_BANNER = "\r\nGrblHAL 1.1f ['$' or '$HELP' for help]\r\n"


@contextmanager
def grbl(banner=BANNER, preamble=""):
    with played("grbl", GRBL | {"\x18": banner}, GRBL_FRAMING, preamble + banner) as both:
        _, controller = both
        assert "1.1h.20190830" in controller.connect()["identity"]
        controller.lost = False  # the recordings have no homing cycle
        assert controller.positions() == {"x": 0, "y": 0, "z": 0}
        yield both


@pytest.mark.parametrize(
    ("banner", "running", "idle"),
    [
        (
            BANNER,
            "<Run|MPos:0.140,0.072,0.000|FS:141,0|Pn:PXYZRHS>",
            "<Idle|MPos:10.000,5.000,0.000|FS:0,0|Pn:PXYZRHS|WCO:10.000,5.000,0.000>",
        ),
        (
            HAL_BANNER,
            "<Run|MPos:0.140,0.072,0.000|Bf:99,1023|FS:167,0|Ov:100,100,100|A:|TLR:0>",
            "<Idle|MPos:10.000,5.000,0.000|Bf:100,1023|FS:0,0|WCO:0.000,0.000,0.000>",
        ),
    ],
)
def test_grbl_moves_and_ignores_work_offsets(banner, running, idle):
    with grbl(banner, preamble="error:7\r\n$0=10\r\n") as (playback, controller):
        playback.expect({"?": [f"{running}\r\n", f"{idle}\r\n"]})
        controller.move({"x": 0.01, "y": 0.005})
        assert controller.positions() == pytest.approx({"x": 0.01, "y": 0.005, "z": 0})


def test_grbl_is_reset_only_once_its_hold_is_complete():
    reports = [
        "<Hold:1|MPos:12.732,5.000,0.000|FS:420,0|Pn:PXYZRHS|WCO:0.000,0.000,0.000>\r\n",
        "<Hold:0|MPos:15.476,5.000,0.000|FS:0,0|Pn:PXYZRHS>\r\n",
        "<Idle|MPos:15.476,5.000,0.000|FS:0,0|Pn:PXYZRHS|WCO:0.000,0.000,0.000>\r\n",
    ]
    with grbl() as (playback, controller):
        playback.expect({"?": reports})
        controller.come_to_rest()
        assert (commands(playback)[-5:], controller.lost) == (["!", "?", "?", "\x18", "?"], False)


def test_grbl_has_lost_its_position_after_a_reset_in_motion():
    with grbl() as (playback, controller):
        playback.expect({"G4 P0": f"ALARM:3\r\n{BANNER}{LOCKED}"})
        with pytest.raises(PositionLostError, match="reset while moving"):
            controller.move({"x": 0.01, "y": 0.005})


def test_grbl_is_deaf_after_a_soft_limit_and_its_ok_comes_before_its_banner():
    alarm = "<Alarm|MPos:0.000,0.000,0.000|FS:0,0>\r\n"  # filler
    with grbl() as (playback, controller):
        playback.expect({MOVE: "ALARM:2\r\n[MSG:Reset to continue]\r\n", "?": ["", alarm]})
        playback.expect({"\x18": f"ok\r\n{BANNER}{LOCKED}"})
        with pytest.raises(PositionLostError, match="soft limit"):
            controller.move({"x": 0.01, "y": 0.005})
        assert "1.1h" in controller.connect()["identity"]
        assert controller.lost


def test_grblhal_is_reset_after_an_error_that_it_would_repeat():
    with grbl(HAL_BANNER) as (playback, controller):
        playback.expect({MOVE: "error:22\r\n"})
        with pytest.raises(InstrumentError, match="error:22"):
            controller.move({"x": 0.01, "y": 0.005})
        sent = commands(playback)
        assert "\x18" in sent[sent.index(MOVE) :]


def test_fluidnc_needs_no_seek_rate_and_has_alarms_of_its_own():
    """These replies are filler, in the forms that its source gives."""
    listing = GRBL["$$"].replace("$25=500\r\n", "")
    replies = GRBL | {"$I": "[VER:3.9 FluidNC v3.9.1:]\r\nok\r\n", "$$": listing, "$H": "ok\r\n"}
    with played("grbl", replies, GRBL_FRAMING, BANNER) as (playback, controller):
        controller.connect()
        controller.home()
        playback.expect({MOVE: "ALARM:14\r\n"})
        with pytest.raises(PositionLostError, match="it is not homed"):
            controller.move({"x": 0.01, "y": 0.005})


def test_an_esp300_with_its_motors_off_must_be_homed():
    logged = {"SN?": "2", "MD?": "1", "TP?": "0.00000", "MO?": "0"}
    replies = {f"{axis}{name}": f"{reply}\r\n" for axis in "123" for name, reply in logged.items()}
    replies["VE?"] = "ESP300 Version 3.08 09/09/02\r\n"
    replies["TB?"] = "0, 451322, NO ERROR DETECTED\r\n"  # filler
    with played("newport-esp", replies) as (_, controller):
        found = controller.connect()
        assert (found["units"], controller.lost) == (dict.fromkeys("xyz", 1e-3), True)
        assert controller.count(controller.drives["x"]) == 0
        with pytest.raises(PositionLostError, match="motor of x is off"):
            controller.positions()


EMCENTER = {
    "1A:*IDN?": "ETS-Lindgren, EMControl 7006-001, 2.10.3\r\n",
    "1A:CP?": "90.0 DEGREES\r\n",
    "1A:*OPC?": "1\r\n",
    "1A:ERR?": "0\r\n",
    "1A:ST": "OK\r\n",  # filler
    "1B:*IDN?": "ERROR 305\r\n",
    "2A:*IDN?": "ERROR 21\r\n",
}


def test_an_emcenters_position_carries_a_unit():
    with played("ets-emcenter", EMCENTER, rotator={}) as (_, controller):
        assert controller.connect()["identity"].endswith("7006-001, 2.10.3")
        assert controller.positions() == {"turn": 90}


@pytest.mark.parametrize(("motor", "error"), [("1B", "ERROR 305"), ("2A", "ERROR 21")])
def test_an_emcenters_absent_device_is_reported(motor, error):
    with (
        played("ets-emcenter", EMCENTER, rotator={"motor": motor}) as (_, controller),
        pytest.raises(InstrumentError, match=error),
    ):
        controller.connect()


def test_rotctld_arrives_and_refuses():
    replies = {"_": "Dummy rotator\n", "S": "RPRT 0\n", "p": "1.51\n1.51\n"}
    replies |= {"P 12.5 1.51": "RPRT 0\n", "P 500 1.51": "RPRT -1\n"}
    with played("rotctld", replies, rotator={"limits_deg": (0, 500)}) as (playback, controller):
        assert controller.connect()["identity"] == "Dummy rotator"
        playback.expect({"p": ["1.51\n1.51\n"] * 4 + ["12.50\n3.00\n"]})
        controller.move({"turn": 12.5})
        assert controller.positions() == {"turn": 12.5}
        with pytest.raises(InstrumentError, match="RPRT -1"):
            controller.move({"turn": 500})


def test_an_elliptec_gives_its_own_pulses():
    replies = {
        "0in": "0IN0E1140050920201501016800023000\r\n",
        "0gp": "0PO00003040\r\n",
        "0gs": "0GS00\r\n",
        "0ma00008C00": "0PO00008C00\r\n",  # filler
    }
    framing, rotator = r"0(ma\w{8}|in|g[ps])", {"limits_deg": (0, 180)}
    with played("thorlabs-elliptec", replies, framing, rotator=rotator) as (playback, controller):
        assert controller.connect()["identity"] == "ELL14 11400509"
        assert controller.positions()["turn"] == pytest.approx(31.02, abs=0.005)
        playback.expect({"0gp": ["0PO00003040\r\n", "0PO00008C00\r\n"]})
        controller.move({"turn": 90})
        assert "0ma00008C00" in commands(playback)
