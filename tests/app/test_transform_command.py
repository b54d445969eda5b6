"""``nfrange transform`` and ``regrid`` beyond planes, and the small tables that they read."""

import json
import re

import numpy as np
import pytest
from support import (
    FREQUENCY,
    HORN,
    SEQUENCE,
    STEERED,
    WAVELENGTH,
    box,
    in_process,
    plane,
    scan,
    scan_around,
    sphere,
)
from typer.testing import CliRunner

from nfrange.app import load
from nfrange.app.cli.main import app
from nfrange.core import InputError, Mesh, Samples
from nfrange.formats import (
    read_gains,
    read_layout,
    read_pattern_table,
    read_points,
    read_states,
    write_pattern_table,
    write_scan_table,
)
from nfrange.processing import METHODS
from nfrange.sequences import Plan, Plane, Sequence
from nfrange.sim import Cluster

CLUSTER = Cluster(radius=0.01).dipoles(FREQUENCY)
CUBE = "\n".join(
    [f"v {x} {y} {z}" for x in (-11, 11) for y in (-11, 11) for z in (-11, 11)]
    + [f"f {face}" for face in ("1 2 4 3", "5 7 8 6", "1 5 6 2", "3 4 8 7", "1 3 7 5", "2 6 8 4")]
)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_scan_table("sphere.csv", scan_around(CLUSTER, [sphere(2, 20)], 70))
    return tmp_path


def nfrange(line):
    return CliRunner().invoke(app, line.split(), catch_exceptions=False).stdout


def results(line):
    return json.loads(nfrange(f"transform {line} --json"))["results"]


def table(name):
    return np.genfromtxt(name, delimiter=",", names=True)


def test_a_sphere_gives_every_direction_power_and_further_components(folder):
    (found,) = results(
        "sphere.csv --radius 10mm --input-power 0.1mW --out p.csv "
        "--components circular,ludwig2 --figures f.csv"
    )
    (pattern,) = read_pattern_table("p.csv")
    assert pattern.theta_deg[-1] == 180
    assert table("p.csv")["axial_ratio_db"] == pytest.approx(
        pattern.axial_ratio_db.ravel(), abs=1e-3
    )
    assert table("f.csv")["gain_dbi"] == pytest.approx(found["gain_dbi"])
    assert 10 * np.log10(found["eirp_w"] / 1e-4) == pytest.approx(found["gain_dbi"])


def test_a_u_v_grid_leaves_out_what_is_no_direction(folder):
    nfrange("transform sphere.csv --radius 10mm --u -1:1:0.5 --v -1:1:0.5 --out p.csv")
    rows = table("p.csv")
    assert len(rows) == 13
    assert np.sin(np.radians(rows["theta_deg"])) == pytest.approx(np.hypot(rows["u"], rows["v"]))


def test_a_mesh_file_carries_the_currents_and_the_field_is_given_at_listed_points(folder):
    (folder / "cube.obj").write_text(CUBE)
    (folder / "at.csv").write_text("x_mm,y_mm,z_mm\n0,0,0\n10,20,40\n")
    (found,) = results(
        "sphere.csv --mesh cube.obj --currents j.csv --field-at at.csv --field e.csv"
    )
    assert (found["method"], found["verdict"]) == ("currents", "trusted")
    inside, outside = table("e.csv")
    assert np.isnan(inside["ex_re"])
    known = CLUSTER.near_field(np.array([[0.01, 0.02, 0.04]]))[0, 0]
    assert complex(outside["ex_re"], outside["ex_im"]) == pytest.approx(known, rel=0.02)
    assert np.abs(table("j.csv")["z_mm"]).max() == pytest.approx(11)


def test_the_faces_of_a_box_stay_apart_whichever_way_their_files_are_split(folder):
    samples = scan_around(CLUSTER, box((1.2, 1.2, 1.2), 0.3))
    for face in samples.by_surface():
        for half, rows in enumerate(np.split(np.arange(len(face)), 2)):
            write_scan_table(f"face-{face.surface[0]}-{half}.csv", face[rows])
    loaded = load(*sorted(folder.glob("face-*.csv"))).samples
    assert np.bincount(loaded.surface).tolist() == [50] * 6


def test_faults_are_named_and_gain_is_compared_with_a_standard(folder):
    array = STEERED.replace(faults=[{"element": (3, 5), "kind": "dead"}])
    for name, antenna in (("array", array), ("horn", HORN)):
        write_scan_table(f"{name}.csv", scan(antenna, [plane(3, 7, 29)]))
    (horn,), size = (
        results("horn.csv --aperture 110x80mm --input-power 1mW"),
        "--aperture 135x105mm",
    )
    (folder / "gain.csv").write_text(f"freq_ghz,gain_dbi\n10,{horn['gain_dbi']}\n")
    (absolute,) = results(f"array.csv {size} --input-power 1mW")
    (found,) = results(
        f"array.csv {size} --elements 9x7 --pitch {WAVELENGTH * 500}mm --excitations x.csv "
        "--standard horn.csv --standard-aperture 110x80mm --standard-gain gain.csv"
    )
    assert found["gain_dbi"] == pytest.approx(absolute["gain_dbi"])
    assert [(f["element"], f["kind"]) for f in found["elements"]["faults"]] == [("(3, 5)", "dead")]
    assert np.flatnonzero(table("x.csv")["faulty"]).tolist() == [4 * 9 + 2]


def test_a_regridded_plane_goes_through_the_fft(folder):
    sequence = SEQUENCE.replace(
        phase=True, planes=[Plane(distance=0.1, extent=0.4, grid="non-redundant")]
    )
    write_scan_table("sparse.csv", scan(HORN, Plan.of(sequence).surfaces, snr_db=70))
    nfrange("regrid sparse.csv --aperture 110x80mm --out regular.csv")
    (fit,), (fft,) = results("sparse.csv --aperture 110x80mm"), results("regular.csv")
    assert fft["method"] == "fft"
    assert fft["beamwidth_x_deg"] == pytest.approx(fit["beamwidth_x_deg"], abs=0.1)


def test_beam_states_keep_their_own_rows(folder):
    one = load("sphere.csv").samples
    other = Samples.create(one.position, one.polarisation, FREQUENCY, 2 * one.value, state=1)
    write_scan_table("both.csv", Samples.join([one, other]))
    first, second = results("both.csv --radius 10mm --calibrated --theta 0 --phi 0 --out p.csv")
    assert second["eirp_w"] == pytest.approx(4 * first["eirp_w"])
    assert table("p.csv")["state"].tolist() == [1, 2]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--u 0:1:0.1", "give one grid"),
        ("--theta 0 --az 0 --el 0", "give one grid"),
        ("--probe WR-91", "WR-91 is not known"),
        ("--probe WR-28", "is cut off at 10 GHz"),
        ("--gate 4", "--gate"),
        ("--box 10x20mm", "width x height x depth"),
        ("--components ludwig1 --out p.csv", "not one of ludwig2"),
        ("--elements 9x7", "--pitch 17.4mm"),
        ("--standard sphere.csv", "--standard-gain"),
        ("--field e.csv", "need each other"),
        ("--currents j.csv", "Use --method currents"),
        ("--figures sphere.csv", "not overwritten"),
        ("--mesh sphere.csv", "must end in .stl"),
    ],
)
def test_a_bad_flag_is_named(flags, message, folder):
    with pytest.raises(InputError, match=message):
        nfrange(f"transform sphere.csv --radius 10mm {flags}")


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (read_points, "x_mm,y_mm\n1,2\n", "z_mm"),
        (read_gains, "freq_ghz,gain_dbi\n9,16\n9,17\n", "line 3: a frequency repeats"),
        (read_layout, "x_mm,y_mm\n" + "1,2\n" * 4, "same place"),
        (read_states, "Beams\nname,tilt\na,1\nb,n/a\nc,3\n", "line 4: tilt is 'n/a'"),
        (read_states, "name\n", "no header with rows below it"),
        (
            read_pattern_table,
            "freq_hz,theta_deg,phi_deg,etheta_re,etheta_im,ephi_re,ephi_im\n1,0,0,1,0,0,0\n1,5,5,1,0,0,0\n",
            "each pair",
        ),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(reader, text, message, tmp_path):
    (path := tmp_path / "table.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        reader(path)


def test_a_sequence_keeps_the_content_of_the_files_that_it_names(folder):
    (folder / "cube.obj").write_text(CUBE)
    (folder / "at.csv").write_text("x_cm;y_cm;z_cm\n1,5;0;9\n")
    (folder / "beams.csv").write_text("name,Word,gain,bits\n=left,7,0.5,0110\n")
    write_pattern_table(
        "probe.csv",
        [HORN.dipoles(FREQUENCY).far_field(np.arange(0, 91, 30.0), np.arange(0, 360, 45.0))],
    )
    (folder / "scan.toml").write_text(
        'frequencies = "10 GHz"\npolarisations = "y"\nstates = "beams.csv"\n'
        'antenna.mesh = { file = "cube.obj", unit = "cm" }\npoints = [{ file = "at.csv" }]\n'
        'processing = { probe.pattern = "probe.csv", gate = "4 ns" }\n'
    )
    sequence = Sequence.load(folder / "scan.toml")
    assert sequence.states == ({"name": "=left", "word": 7, "gain": 0.5, "bits": "0110"},)
    assert sequence.points[0].positions == ((0.015, 0, 0.09),)
    assert np.max(Mesh.from_table(sequence.antenna.mesh, "").vertices) == pytest.approx(0.11)
    stored = json.loads(json.dumps(sequence.model_dump(mode="json")))
    assert Sequence.from_table(stored, "a run") == sequence


def test_the_help_names_every_method():
    """The help has its own list, so that it need not wait for NumPy."""
    listed = re.search(
        r"One of (.*?)\.", " ".join(in_process("transform", "--help").stdout.split())
    )
    assert set(re.split(", | or ", listed[1].replace("- ", "-"))) == set(METHODS)
