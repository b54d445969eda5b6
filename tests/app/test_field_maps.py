"""Near-field maps, and near fields as the source of a solver."""

import zipfile
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from pypdf import PdfReader
from support import (
    EXAMPLES,
    FREQUENCY,
    WAVELENGTH,
    plane,
    refusal,
    report,
    scan,
    scan_around,
    sphere,
)

import nfrange
from nfrange.app import Measurement
from nfrange.core import FREE_SPACE_IMPEDANCE, InputError, Samples, to_db
from nfrange.drivers import Station
from nfrange.sequences import Plan, Sequence
from nfrange.sim import Array, Board, Cluster

X, Y = (each.ravel() for each in np.meshgrid(range(-10, 11, 2), range(-6, 7, 2)))
BUMPS = np.exp(-((X - 4) ** 2 + Y**2) / 8) + 0.5 * np.exp(-((X + 6) ** 2 + (Y - 2) ** 2) / 8)


def table(path, header, *columns):
    rows = np.column_stack(np.broadcast_arrays(100, X, Y, 2, *columns))
    np.savetxt(path, rows, "%.9g", ",", header=f"freq_mhz,x_mm,y_mm,z_mm,{header}", comments="")
    return path


def test_a_loop_over_a_long_track_reads_what_amperes_law_gives(tmp_path):
    board = Board(tracks=[{"start": (-0.1, 0), "end": (0.1, 0), "clock": 20e6}], height=0.002)
    station = Station.load(EXAMPLES / "stations" / "board.toml")
    station = station.replace(
        probe={"y": "input"}, simulation=station.simulation | {"antenna": board.model_dump()}
    )
    sequence = Sequence(
        frequencies=[20e6, 30e6, 60e6],
        polarisations="y",
        antenna={"clearance": 0.001},
        planes=[{"distance": 0.003, "extent": (0.004, 0.016), "step": 0.002}],
        map={"magnetic": True, "probe_factors": [(10e6, 20), (100e6, 20)], "hold": 2},
    )
    outcome = Measurement.new(sequence, station, tmp_path / "board.nfr").run(speed=10)
    assert (outcome.state, outcome.results) == ("complete", [])
    found = nfrange.field_map(tmp_path / "board.nfr")
    amperes_per_metre = 1e-3 / np.sqrt(2) / (2 * np.pi) * (1 / 0.003 - 1 / 0.007)
    level, (spot, *_) = to_db(1e6 * amperes_per_metre), found.hot_spots
    assert (found.level_unit, spot.y, spot.frequency) == (
        "dBuA/m",
        pytest.approx(0, abs=1e-5),
        20e6,
    )
    first, between, third = found.spectrum((0, 0))
    assert (first, third) == pytest.approx((level, level - to_db(3)), abs=0.1)
    assert between < level - 40
    assert "is the magnetic one" in refusal("transform", tmp_path / "board.nfr")
    Measurement.replay([tmp_path / "board.nfr"], tmp_path / "again.nfr").run(speed=10)
    assert nfrange.field_map(tmp_path / "again.nfr").level_unit == "dB"

    Image.new("RGB", (40, 30), "green").save(tmp_path / "board.png")
    flags = ("--board", "board.png", "--corners", "-5,5,-10,10mm", "--out", "board.pdf")
    facts = report("report", "board.nfr", *flags, "--plots-at", "60MHz", cwd=tmp_path)
    assert facts["maps"][0]["hot_spots"][0]["level"] == spot.level
    text = " ".join(page.extract_text() for page in PdfReader(tmp_path / "board.pdf").pages)
    for words in ("SIMULATED. board, Magnetic field along y at z = 3 mm, 60 MHz", "Signature"):
        assert words in text


@pytest.mark.parametrize(
    ("header", "values", "flags", "unit", "level"),
    [
        ("Hz (dBuA/m)", 60 + to_db(BUMPS), (), "dBuA/m", 60),
        ("Abs(Hy) (mA/m rms)", BUMPS, (), "dBuA/m", 60),
        ("H (dBuA/m)", 60 + to_db(BUMPS), ("--polarisation", "z"), "dBuA/m", 60),
        ("Ex (dBuV/m)", 60 + to_db(BUMPS), (), "dBuV/m", 60),
        ("level (dBm)", to_db(BUMPS) - 50, ("--polarisation", "x"), "dBuV", 57),
        ("amp_db", to_db(BUMPS), ("--polarisation", "x"), "dB", 0),
        (
            "level (dBm)",
            to_db(BUMPS) - 50,
            ("--polarisation", "z", "--magnetic", "--probe-factors", "loop.csv"),
            "dBuA/m",
            87,
        ),
    ],
)
def test_a_table_is_mapped_in_its_own_unit(tmp_path, header, values, flags, unit, level):
    table(tmp_path / "map.csv", header, values)
    (tmp_path / "loop.csv").write_text("Frequency (MHz);Factor (dB S/m)\n10;40\n1000;20\n")
    (found,) = report("map", "map.csv", *flags, "--out", "out.csv", cwd=tmp_path)["maps"]
    spots = [[spot[key] for key in ("x_mm", "y_mm", "level")] for spot in found["hot_spots"]]
    assert found["unit"] == unit
    assert np.array(spots) == pytest.approx(
        np.array([[4, 0, level], [-6, 2, level - 6.02]]), abs=0.02
    )
    saved = np.loadtxt(tmp_path / "out.csv", delimiter=",", skiprows=1)
    assert saved[:, -1].max() == pytest.approx(level, abs=0.02)


def test_of_two_fields_one_is_chosen_with_all_its_components(tmp_path):
    names = [f"{part}({f}{axis})" for f in "EH" for axis in "xyz" for part in ("Re", "Im")]
    values = np.outer([0, 0, 3, 0, 0, 4, 0.1, 0, 0, 0, 0, 0], BUMPS)
    path = table(tmp_path / "both.csv", ",".join(names), *values)
    electric, magnetic = (nfrange.field_map(path, magnetic=choice) for choice in (False, True))
    assert (electric.components, electric.hot_spots[0].level) == (
        "xyz",
        pytest.approx(to_db(5), abs=0.01),
    )
    assert (magnetic.level_unit, magnetic.hot_spots[0].level) == (
        "dBuA/m",
        pytest.approx(100, abs=0.01),
    )
    with pytest.raises(InputError, match="is the magnetic one"):
        nfrange.transform(nfrange.load(path, magnetic=True), "20x10mm")


def test_what_a_map_refuses(tmp_path):
    table(tmp_path / "map.csv", "level (dBm)", to_db(BUMPS))
    (tmp_path / "loop.csv").write_text("freq_mhz,factor_db\n200,40\n1000,20\n")
    (tmp_path / "board.png").write_text("no picture")
    for flags, words in (
        (("--probe-factors", "loop.csv"), "known from 200 MHz to 1 GHz, and not at 100 MHz"),
        (("--out", "source.efe"), "needs phase"),
        (("--out", "map.csv"), "is not overwritten"),
        (("--board", "board.png", "--out", "a.png"), "cannot be read as a picture"),
        (("--board", "board.png", "--corners", "5,-5,0,1mm"), "left, right, bottom and top"),
    ):
        assert words in refusal("map", "map.csv", "--polarisation", "x", *flags, cwd=tmp_path)


def test_a_map_keeps_the_probe_clear_of_the_board_and_needs_no_antenna():
    keys = {"frequencies": "100 kHz", "polarisations": "y"}
    near = Sequence(planes=[{"distance": "2 mm", "extent": "40 mm", "centre": (0.03, 0)}], **keys)
    assert "clearance of 5 mm" in Plan.of(near).problems()[0]
    plan = Plan.of(near.replace(antenna=near.antenna.replace(clearance=0.001)))
    assert (plan.problems(), len(plan.points)) == ([], 21 * 21)
    assert "no far field" in next(plan.warnings())
    with pytest.raises(InputError, match="antenna is missing"):
        Sequence(planes=[{"distance": "2 mm", "extent": "40 mm"}], phase=True, **keys)


def test_a_box_for_hfss_and_cst_holds_both_fields_of_the_antenna(tmp_path):
    antenna = Cluster(radius=0.4 * WAVELENGTH).dipoles(FREQUENCY)
    results = nfrange.transform(
        scan_around(antenna, [sphere(1.5, 12)], 80), radius=0.4 * WAVELENGTH
    )
    for name in ("box.nfd", "box.nfs"):
        results.save_source(tmp_path / name)
    rows = np.loadtxt(tmp_path / "box.nfd", delimiter=",", skiprows=3)
    position, fields = rows[:, 1:4], np.ascontiguousarray(rows[:, 4:]).view(complex)
    for found, source in ((fields[:, :3], antenna), (fields[:, 3:], antenna.dual())):
        true = source.near_field(position)
        assert np.linalg.norm(found - true) < 0.02 * np.linalg.norm(true)
    assert 'FreqData("10000000000Hz","box.nfd")' in (tmp_path / "box.and").read_text()
    with zipfile.ZipFile(tmp_path / "box.nfs") as archive:
        assert len(archive.namelist()) == 2 * 24
        root = ElementTree.fromstring(archive.read("Hy-zmax.xml"))
        face = np.loadtxt(archive.open(root.findtext("Data/Measurement/Data_files")))
    true = antenna.dual().near_field(face[:, :3])[:, 1]
    assert np.linalg.norm(face[:, 3:] @ [1, 1j] - true) < 0.02 * np.linalg.norm(true)
    assert (root.findtext("Probe/Field"), root.findtext("Data/Measurement/Unit")) == ("Hy", "A/m")


def test_a_plane_for_feko_carries_the_radiated_power_and_is_read_back(tmp_path):
    array = Array(elements=(6, 6), pitch=WAVELENGTH / 2, edge_taper_db=-10)
    (result,) = nfrange.transform(scan(array, [plane(3, 8, 35)]), array.size, calibrated=True)
    result.save_source(tmp_path / "plane.efe")
    e, h = (nfrange.field_map(tmp_path / f"plane.{letter}fe") for letter in "eh")
    assert (e.is_magnetic, h.is_magnetic) == (False, True)
    cell = np.prod([np.diff(np.unique(line)).mean() for line in e.position.T[:2]])
    watts = np.cross(e.values, h.values.conj())[..., 2].real.sum() * cell / 2
    assert watts == pytest.approx(result.radiated_power, rel=0.01)
    assert abs(e.values).max() / abs(h.values).max() == pytest.approx(
        FREE_SPACE_IMPEDANCE, rel=0.05
    )
    with pytest.raises(InputError, match="closed box"):
        result.save_source(tmp_path / "plane.nfd")
    h.save(tmp_path / "again.efe")
    assert nfrange.field_map(tmp_path / "again.hfe").values == pytest.approx(h.values)


def test_a_table_of_eirp_gives_the_radiated_power(tmp_path):
    theta, phi = (each.ravel() for each in np.meshgrid(range(15, 166, 15), range(0, 360, 15)))
    eirp = 20 + 10 * np.log10(1.5 * np.sin(np.radians(theta)) ** 2)
    header = "Theta (deg),Phi (deg),EIRP Theta (dBm),EIRP Phi (dBm)"
    rows = np.column_stack([theta, phi, eirp, 0 * eirp - 40])
    np.savetxt(tmp_path / "ota.csv", rows, "%.5g", ",", header=header, comments="")
    flags = ("--frequency", "2.44GHz", "--distance", "1.5m", "--radius", "50mm")
    (result,) = report("transform", "ota.csv", *flags, cwd=tmp_path)["results"]
    assert (result["radiated_power_w"], result["eirp_w"]) == pytest.approx((0.1, 0.15), rel=0.002)


def test_the_largest_of_the_readings_at_one_place_is_mapped():
    found = nfrange.field_map(
        Samples.create([(0, 0, 0.01)] * 3 + [(0.01, 0, 0.01)], "x", 1e8, [1.0, 10, 2, 1])
    )
    assert found.maximum_hold().tolist() == [20, 0]
