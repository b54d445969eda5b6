"""No motion happens unless its way is known to be clear, or the operator has agreed."""

from contextlib import closing, nullcontext

import numpy as np
import pytest
from rigs import TINY, receiver_tables, rig, rotator_tables, scanner_table, station_of
from scipy.optimize import linprog
from scipy.spatial.transform import Rotation
from support import EXAMPLES, commands
from true_paths import Tracer

from nfrange.app import Measurement, open_station
from nfrange.app.bench import simulated_bench
from nfrange.core import Ball, Box, InputError, InstrumentError, PositionLostError
from nfrange.drivers import Station
from nfrange.drivers.motion.obstacles import Obstacle
from nfrange.formats import read_run
from nfrange.sequences import Antenna, Plan, Stored

PHASED = TINY.replace(phase=True, planes=TINY.planes[:1])
#: A printer with an antenna 60 mm tall on the middle of its bed.
PRINTER = scanner_table("marlin") | {
    "x": {"origin": 0.2, "limits": (-0.19, 0.19)},
    "y": {"origin": 0.2, "limits": (-0.19, 0.19)},
    "z": {"origin": 0.06, "limits": (0.02, 0.3)},
}
BODY = (0.1, 0.1, 0.03)


def scanned(station, path, sequence=PHASED, start=None, prepare=lambda bench: None, **options):
    """Scan on twins as on a real range. Return the bench, the error and any collisions."""
    with simulated_bench(station) as bench:
        tracer, error = Tracer(bench, station, options.pop("body", BODY), start), None
        prepare(bench)
        measurement = Measurement.new(sequence, bench.station.replace(**fast(bench)), path)
        measurement._needs_far_field = False
        try:
            measurement.run(**options)
        except (InputError, InstrumentError) as raised:
            error = raised
        assert tracer.collisions() == []
        return bench, error


def fast(bench):
    return {"scanner": bench.station.scanner.replace(settling=0.0)}


def test_a_box_and_a_ball_meet_a_probe_exactly_where_they_overlap():
    random = np.random.default_rng(0)
    for _ in range(150):
        half, frame = random.uniform(0.1, 1, 3), Rotation.random(random_state=random).as_matrix()
        probe = np.array([[-0.3, -0.3, 0], [0.3, 0.3, 1.0]])
        start, end = random.uniform(-2, 2, (2, 1, 3))
        box = Box(**{name: (-h, h) for name, h in zip("xyz", half, strict=True)})
        # Is there a point of the probe and a share of the move at which it lies in the box?
        into_box, centre = (
            frame.T @ np.column_stack([np.eye(3), (end - start)[0]]),
            (start @ frame)[0],
        )
        limits = np.concatenate([half - centre, half + centre])
        found = linprog(
            np.zeros(4), np.vstack([into_box, -into_box]), limits, bounds=[*probe.T, (0, 1)]
        )
        assert Obstacle(box, frame, probe).is_met_by(start, end)[0] == found.success
        along = start + np.linspace(0, 1, 2001)[:, None] * (end - start)
        nearest = np.linalg.norm(np.clip(0, along + probe[0], along + probe[1]), axis=1).min()
        assert Obstacle(Ball("", half[0]), frame, probe).is_met_by(start, end)[0] == (
            nearest < half[0]
        )


def test_a_plan_that_a_point_could_follow_is_refused_to_a_probe_with_a_size():
    post = {"name": "the post", "x": (0.16, 0.18), "y": (0.0, 0.2), "z": (0.12, 0.13)}
    station = station_of(keep_out=[post])
    assert Plan.of(PHASED, station).problems(station) == []
    for size, is_met in (((0.015, 0.05), True), ((0.005, 0.05), False), ((0.015, 0.01), False)):
        sized = station.replace(probe_size=dict(zip(("radius", "length"), size, strict=True)))
        assert bool(Plan.of(PHASED, sized).problems(sized)) == is_met


def test_no_way_to_the_drivers_leads_through_a_keep_out_volume():
    post = {"name": "the post", "x": (-0.01, 0.01), "y": (-1, 1), "z": (0, 1)}
    station = station_of(scanner=scanner_table("grbl"), keep_out=[post])
    with open_station(station) as opened, rig(station) as (_, made):
        for motion in (opened.motion, made.motion):
            motion.connect()
            motion.home()
            with pytest.raises(InputError, match="would meet the post"):
                motion.move(x=-0.1)
            assert motion.positions()["x"] == pytest.approx(0.2)
    with simulated_bench(station) as bench, closing(bench.station.drivers()[1]) as scanner:
        scanner.connect()
        scanner.home()
        with pytest.raises(InputError, match="would meet the post"):
            scanner.move_to(bench.station.to_machine(np.array([-0.1, 0.2, 0.45])))


@pytest.mark.parametrize("home", [False, True])
def test_a_printer_is_not_homed_down_onto_the_antenna(home, tmp_path):
    def prepare(bench):
        bench.scanner.has_safe_homing = True

    start = {"x": 0, "y": 0, "z": 0.04}
    bench, error = scanned(
        station_of(scanner=PRINTER), tmp_path / "a.nfr", PHASED, start, prepare, home=home
    )
    assert "homing takes z as far as -60 mm, where the probe may meet the antenna" in str(error)
    assert not any(text.startswith(("G28", "G1")) for text in commands(bench.scanner))


@pytest.mark.parametrize(
    ("scanner", "homing", "moves"),
    [
        ({"options": {"safe_homing": False}}, {}, ["G28 X", "G28 Y", "G28 Z"]),
        ({}, {"skip": ["z"], "retreat": 0.01}, ["G1 Z10.000 F6000.0", "G28 X", "G28 Y"]),
    ],
)
def test_a_printer_homes_z_beside_the_antenna_or_not_at_all(scanner, homing, moves, tmp_path):
    station, benches = station_of(scanner=PRINTER | scanner, homing=homing), []

    def prepare(bench):
        benches.append(bench)
        bench.scanner.rates["Z"] = 5.0

    start, path = {"x": 0, "y": 0, "z": 0.04}, tmp_path / "a.nfr"
    bench, error = scanned(
        station, path, PHASED, start, prepare, operator=lambda p: benches[0].carry_out(p)
    )
    assert error is None
    assert [text for text in commands(bench.scanner) if text.startswith(("G28", "G1"))][:3] == moves
    assert bench.mechanics.positions()["z"] == pytest.approx(0.1, abs=1e-4)


@pytest.mark.parametrize("driver", ["grbl", "marlin", "galil", "newport-esp", "velmex-vxm"])
def test_a_scanner_without_switches_works_by_a_declared_position(driver):
    station = station_of(
        scanner=scanner_table(driver) | {"auto_home": False}, homing={"skip": [*"xyz"]}
    )
    with open_station(station) as instruments:
        motion = instruments.motion
        motion.connect()
        with pytest.raises(PositionLostError):
            motion.move(x=0.0)
        motion.connect()
        assert motion.homing_words() == ""
        motion.home()
        assert motion.positions() == pytest.approx({"x": 0.2, "y": 0.2, "z": 0.45})
        motion.move(x=0.1, y=-0.05, z=0.3)
        motion.connect()
        assert motion.positions() == pytest.approx({"x": 0.1, "y": -0.05, "z": 0.3}, abs=2e-5)


def test_a_slide_that_homes_at_the_aperture_is_not_homed_in_front_of_it(tmp_path):
    example = Station.load(EXAMPLES / "stations" / "mixed-controllers.toml")
    station = example.replace(
        scanner=example.scanner.replace(z=example.scanner.z.replace(origin=0.0, settling=0.0))
    )
    sequence = PHASED.replace(antenna=Antenna(aperture=(0.4, 0.4)), frequencies=1e9)
    with simulated_bench(station) as bench:
        measurement = Measurement.new(
            sequence, bench.station.replace(**fast(bench)), tmp_path / "a.nfr"
        )
        restart = bench.twins["controllers.slide"].restart
        measurement.subscribe(lambda event: isinstance(event, Stored) and restart())
        with pytest.raises(InputError, match="homing takes z as far as 0 mm"):
            measurement.run()
        assert bench.mechanics.positions()["z"] == pytest.approx(0.1)
    assert read_run(tmp_path / "a.nfr").points_done == 1


def test_auto_home_does_not_cover_a_way_that_may_not_be_clear(tmp_path):
    beam = {"name": "the beam", "x": (-0.1, -0.05), "y": (-1, 1), "z": (0.3, 0.35)}
    station = station_of(scanner=scanner_table("grbl"), keep_out=[beam])
    bench, error = scanned(station, tmp_path / "a.nfr")
    assert "Homing takes z to 450 mm, then x to 200 mm and y to 200 mm." in str(error)
    assert "the probe may meet the beam" in str(error)
    assert "$H" not in commands(bench.scanner)
    assert scanned(station, tmp_path / "b.nfr", home=True)[1] is None


@pytest.mark.parametrize("turner", ["newport-esp", "ets-2090"])
def test_a_planar_scan_does_not_turn_a_long_antenna_into_the_probe(turner, tmp_path):
    station = station_of(scanner=scanner_table("grbl"), **rotator_tables(turner, "azimuth"))
    body = (1.0, 0.1, 0.02)
    sequence = PHASED.replace(antenna=Antenna(aperture=body[:2], box=body))
    assert any(
        "will refuse that turn" in text for text in Plan.of(sequence, station).warnings(station)
    )
    bench, error = scanned(station, tmp_path / "a.nfr", sequence, body=body, home=True)
    assert "could hit the probe as it turns" in str(error)
    assert bench.mechanics.positions()["azimuth"] == pytest.approx(110)


def test_the_operator_is_asked_before_an_antenna_of_unknown_depth_turns(tmp_path):
    station, asked = (
        station_of(scanner=scanner_table("grbl"), **rotator_tables("ets-2090", "azimuth")),
        [],
    )
    bench, error = scanned(station, tmp_path / "a.nfr", operator=asked.append)
    assert "azimuth from 110 to 0 degrees, with the probe at z = 450 mm" in asked[0].message
    assert (len(asked), error, bench.mechanics.positions()["azimuth"]) == (
        1,
        None,
        pytest.approx(0),
    )


def test_a_plan_beyond_the_firmwares_travel_is_refused_before_it_moves(tmp_path):
    scanner = scanner_table("grbl") | {n: {"origin": -0.5, "limits": (0.05, 0.49)} for n in "xyz"}
    bench, error = scanned(
        station_of(scanner=scanner),
        tmp_path / "a.nfr",
        prepare=lambda b: b.scanner.settings.update({20: 1, 130: 200}),
    )
    assert "needs x from 90 mm to 150 mm, and its controller allows only 300 mm to 490 mm" in str(
        error
    )
    assert "$H" not in commands(bench.scanner)


def test_a_frozen_analyser_has_none_of_its_repeats_stored(tmp_path):
    station = station_of(
        scanner=scanner_table("grbl"), simulation={"freezes": [{"after_points": 2}]}
    )
    measurement = Measurement.new(PHASED, station, tmp_path / "a.nfr")
    with pytest.raises(InstrumentError, match="seems frozen"):
        measurement.run()
    assert read_run(tmp_path / "a.nfr").points_done == 2


@pytest.mark.parametrize("is_frozen", [False, True])
def test_a_detector_that_repeats_itself_is_tried_with_the_source_off(is_frozen, tmp_path):
    station = station_of(**receiver_tables("keysight-xseries"), scanner=scanner_table("grbl"))
    with simulated_bench(station) as bench:
        measurement = Measurement.new(TINY, bench.station, tmp_path / "a.nfr")
        measurement._needs_far_field = False
        sweep, held = bench.receiver._spectrum, []

        def spectrum(*arguments):  # the same wherever the probe stands
            held.append(sweep(*arguments))
            return held[-1 if held[-1][1].max() < -90 and not is_frozen else 0]

        bench.receiver._spectrum = spectrum
        with pytest.raises(InstrumentError, match="frozen") if is_frozen else nullcontext():
            measurement.run()
    assert read_run(tmp_path / "a.nfr").points_done == (1 if is_frozen else 8)


def test_the_tracer_sees_the_collision_that_the_guard_prevents():
    station = station_of(scanner=PRINTER)
    with rig(station) as (bench, instruments):  # these drivers know of no antenna
        tracer = Tracer(bench, station, BODY, {"x": 0, "y": 0, "z": 0.04})
        bench.scanner.has_safe_homing = True
        instruments.motion.connect()
        instruments.motion.home()
        (place,) = tracer.collisions()
    assert abs(place["z"]) < BODY[2] / 2
