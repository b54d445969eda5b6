"""Units are understood or refused, nothing is dropped unseen, and no order is guessed."""

import shlex

import numpy as np
import pytest
from scipy.io import savemat
from support import FREQUENCY, HORN, WAVELENGTH, in_process, plane, refusal, report, scan

import nfrange
from nfrange.core import InputError, Samples
from nfrange.formats import (
    TableMapping,
    read_gains,
    read_layout,
    read_mask,
    read_points,
    read_scan,
    read_states,
    read_trace,
    write_scan_table,
)
from nfrange.formats.tabular import text_table

KNOWN = {"frequency": 1e9, "distance": 2.0, "polarisation": "y"}
SIZE = ("--aperture", "110x80mm")


def written(folder, text, name="a.csv"):
    (path := folder / name).write_text(text, "utf-8")
    return path


@pytest.mark.parametrize(
    ("header", "keys", "words"),
    [
        ("x_mm,y_mm,Mag (dB),b", {"amplitude_unit": "linear"}, "is in db, and --amplitude-unit"),
        ("x_mm,y_mm,Level (dBm),b", {"amplitude_unit": "dBuV"}, "is in dBm, and --amplitude-unit"),
        ("x_mm,y_mm,Level (mV),b", {"amplitude_unit": "power"}, "is in mV, and --amplitude-unit"),
        ("X (mm),y_mm,amp,b", {"columns": "x_cm,y,amp"}, r"X \(mm\) is in mm, and --columns"),
        ("x_mm,y_mm,Trace 1 (mW),b", {"columns": "x,y,amp_db"}, "is in mW, and --columns"),
        ("x_mm,y_mm,amp,Phase (deg)", {"angle_unit": "rad"}, "is in deg, and --angle-unit"),
        ("x_mm,y_mm,Re (dB),Im (dB)", {}, "part of a phasor"),
        ("x_mm,y_mm,Level (furlongs),b", {}, "it needs readings"),
        ("x_mm,y_mm,H (dBuA/m),b", {}, "not the magnetic one"),
        ("x_mm,y_mm,Power,b", {}, "--amplitude-unit db, linear or power"),
        (
            "x_mm,y_mm,Amp 1 GHz,b",
            {"sweep": [2e9], "amplitude_unit": "db"},
            "other frequencies than",
        ),
    ],
)
def test_a_unit_that_is_unknown_or_contradicted_is_refused(tmp_path, header, keys, words):
    with pytest.raises(InputError, match=words):
        read_scan(written(tmp_path, f"{header}\n0,0,4,1\n1,0,9,1"), TableMapping(**KNOWN, **keys))


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("Power", {"amplitude_unit": "linear"}),
        ("Level", {"amplitude_unit": "power"}),
        ("|E|^2", {}),
        ("Power (linear)", {"columns": "x,y,amp"}),
    ],
)
def test_a_power_is_never_taken_for_an_amplitude(tmp_path, name, keys):
    path = written(tmp_path, f"x in mm,y in mm,{name}\n0,0,4\n1,0,9")
    samples, _ = read_scan(path, TableMapping(**KNOWN, **keys))
    assert (samples.value.real.tolist(), samples.position[1, 0]) == ([2, 3], 0.001)


def test_a_receivers_power_gives_no_gain():
    table = nfrange.load(scan(HORN, [plane(3, 6, 25)])).to_dataframe()
    table = table.assign(
        re=20 * np.log10(np.hypot(table.re, table.im)), im=np.angle(table.re + 1j * table.im)
    )
    with pytest.raises(InputError, match="a receiver's power"):
        nfrange.transform(
            table.rename(columns={"re": "dBm", "im": "rad"}), HORN.size, input_power=1e-3
        )


def test_every_column_that_is_not_used_is_named(tmp_path):
    path = written(tmp_path, "x_mm,y_mm,r_mm,re,im,,Temp\n0,0,1,4,1,7,20\n1,0,1,9,1,7,21")
    (note,) = read_scan(path, TableMapping(**KNOWN))[1]
    assert note.endswith("these columns are not used: r_mm, column 6, Temp.")
    (note,) = read_scan(path, TableMapping(**KNOWN, columns="x,y,-,re,im,-"))[1]
    assert note.endswith("these columns are not used: Temp.")


def test_a_fine_sweep_is_no_jitter_but_files_that_differ_by_a_hertz_share_a_frequency(tmp_path):
    rows = "".join(f"{9e9 + step},{x},0,100,y,1\n" for x in range(3) for step in (0, 10))
    path = written(tmp_path, f"freq_hz,x_mm,y_mm,z_mm,pol,amp\n{rows}")
    assert read_scan(path)[0].frequencies == [9e9, 9e9 + 10]
    near, far = (
        written(tmp_path, f"freq_hz,x_mm,y_mm,z_mm,pol,amp\n{9e9 + z},0,0,{z}00,y,1", f"{z}.csv")
        for z in (1, 2)
    )
    assert nfrange.load(near, far).samples.frequencies == [9e9 + 1]


def test_beam_states_go_by_their_labels_across_files(tmp_path):
    header = "freq_ghz,x_mm,y_mm,z_mm,pol,amp,state\n"
    near = written(tmp_path, header + "9,0,0,100,y,1,beam2\n9,0,0,100,y,2,beam10", "near.csv")
    far = written(tmp_path, header + "9,0,0,200,y,3,beam2", "far.csv")
    found = nfrange.load(near, far)
    names = [found.state_names[state] for state in found.samples.state]
    assert names == ["beam2", "beam10", "beam2"]


def test_a_result_has_the_label_of_its_beam_state():
    table = nfrange.load(scan(HORN, [plane(3, 6, 25)])).to_dataframe().assign(state="left 07")
    (result,) = nfrange.transform(table, HORN.size)
    assert (result.state, result.state_name, result.summary()["state_name"]) == (
        0,
        "left 07",
        "left 07",
    )


def test_a_gate_uses_the_frequencies_that_are_not_kept(tmp_path):
    hertz = FREQUENCY + np.arange(-5, 6) * 2e8
    write_scan_table(
        tmp_path / "a.csv", Samples.join(scan(HORN, [plane(3, 6, 25)], frequency=f) for f in hertz)
    )
    flags = ("transform", tmp_path / "a.csv", *SIZE, "--gate", "2ns", "--method", "fft")
    (one,), every = report(*flags, "--frequency", "10GHz")["results"], report(*flags)["results"]
    assert one["directivity_dbi"] == pytest.approx(every[5]["directivity_dbi"])


def test_an_antenna_in_the_scanners_frame_is_found(tmp_path):
    samples = scan(HORN, [plane(3, 6, 25)])
    write_scan_table(tmp_path / "centred.csv", samples)
    samples.position[:] += [-0.2, 0.35, 0]
    write_scan_table(tmp_path / "a.csv", samples)
    (doubted,) = report("transform", tmp_path / "a.csv", *SIZE)["results"]
    assert doubted["findings"][0]["remedy"].endswith("give --centre=-200,350mm.")
    (known,) = report("transform", tmp_path / "centred.csv", *SIZE)["results"]
    for flag in ("--centre=-200,350mm", "--centre=auto"):
        (found,) = report("transform", tmp_path / "a.csv", *SIZE, flag)["results"]
        assert found["directivity_dbi"] == pytest.approx(known["directivity_dbi"], abs=1e-3)


@pytest.mark.parametrize(
    ("header", "keys", "probe"),
    [
        ("Angle (deg),S21 (dB)", {"polarisation": "h"}, "along"),
        ("Theta (deg),dB", {"polarisation": "phi"}, "y"),
        ("Azimuth,V (dB),H (dB)", {"polarisation": "v"}, "y"),
    ],
)
def test_a_turntables_angle_runs_towards_x(tmp_path, header, keys, probe):
    rows = "".join(f"{deg}{',-3' * header.count(',')}\n" for deg in (-30, 30))
    samples, _ = read_scan(written(tmp_path, f"{header}\n{rows}"), TableMapping(**KNOWN | keys))
    np.testing.assert_allclose(samples.position, [[-1, 0, 3**0.5], [1, 0, 3**0.5]], atol=1e-12)
    along = [[0.75**0.5, 0, 0.5], [0.75**0.5, 0, -0.5]] if probe == "along" else [[0, 1, 0]] * 2
    np.testing.assert_allclose(samples.polarisation, along, atol=1e-12)


def test_azimuth_and_elevation_are_those_of_the_patterns_grid(tmp_path):
    path = written(tmp_path, "Az (deg),El (deg),Pol,Re,Im\n90,30,H,1,2\n90,30,V,3,4\n")
    samples, _ = read_scan(path, TableMapping(frequency=1e9, distance=2.0))
    np.testing.assert_allclose(samples.position, [[3**0.5, 1, 0]] * 2, atol=1e-12)
    np.testing.assert_allclose(samples.polarisation, [[0, 0, -1], [-0.5, 0.75**0.5, 0]], atol=1e-12)


def folder_of(tmp_path, names, table=None):
    """Each file reads its own place in `names`."""
    for number, name in enumerate(names):
        written(tmp_path, f"# GHz S RI R 50\n1 {number} 1\n", f"{name}.s1p")
    if table:
        written(tmp_path, table, "positions.csv")
    samples, _ = read_scan(tmp_path, TableMapping(**KNOWN))
    return samples[np.argsort(samples.value.real)].position


@pytest.mark.parametrize(
    "names",
    [
        ("a_-10deg", "a_-2.5deg", "a_5deg"),
        ("m10", "m2p5", "p5"),
        ("cut--10", "cut--2,5", "cut-5"),
        ("-10", "-2.5", "+5"),
    ],
)
def test_files_go_by_the_signed_angles_in_their_names(tmp_path, names):
    position = folder_of(tmp_path, names, "az_deg,el_deg\n5,0\n-10,0\n-2.5,0")
    np.testing.assert_allclose(np.degrees(np.arcsin(position[:, 0] / 2)), [-10, -2.5, 5])


@pytest.mark.parametrize("table", [None, "x_m,y_m\n0.01,0.02\n-0.01,0.02\n0.01,-0.03"])
def test_files_go_by_the_positions_in_their_names(tmp_path, table):
    position = folder_of(tmp_path, ["y20mm_x-10mm", "y-30mm_x10mm", "y20mm_x10mm"], table)
    np.testing.assert_allclose(position[:, :2], [[-0.01, 0.02], [0.01, -0.03], [0.01, 0.02]])


@pytest.mark.parametrize(
    "names", [("a_-10", "a_0", "a_10"), ("left", "middle", "right"), ("0deg", "5deg", "10deg")]
)
def test_files_whose_names_give_no_order_are_refused(tmp_path, names):
    with pytest.raises(InputError, match="Add a column file"):
        folder_of(tmp_path, names, "x_mm,y_mm\n1,0\n2,0\n3,0")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.s2p", "# GHz S RI R 50\n2 1 0 0 0 0 0 0 0\n1 0 0.1 0 0 0 0 0 0\n1 1 2 3 4"),
        ("a.s2p", "# GHz S RI R 50\n1 0 0.1\n2 1 0"),
        ("a.s1p", "# GHz S RI R 50,0\n1,0 0 0,1\n2,0 1 0\n3 9,91E37 0"),
        ("a.txt", "! x\n# GHz S RI R 50\n1.0D0,0,0.1\n2,1,0"),
        ("a.csv", "Frequency,I,Q\n1000 MHz,0,0.1\n2 GHz,1,0"),
        ("a.csv", "f (GHz);Power (linear);Phase (deg)\n1;0,01;90\n2;1;0"),
        (
            "a.cti",
            "CITIFILE A.01.01\nNAME D\nVAR Freq MAG 2\nDATA S[1,1] RI\nDATA S[2,1] RI\n"
            "VAR_LIST_BEGIN\n1e9\n2e9\nVAR_LIST_END\nBEGIN\n0,0.1\n1,0\nEND\nBEGIN\n5,5\n6,6\nEND",
        ),
        (
            "a.d1",
            "CITIFILE A.01.00\n#NA VERSION\nNAME D\nVAR FREQ MAG 2\nDATA S DBANGLE\n"
            "SEG_LIST_BEGIN\nSEG 1e9 2e9 2\nSEG_LIST_END\nBEGIN\n-20,90\n0,0\nEND",
        ),
    ],
)
def test_a_sweep_keeps_every_row(tmp_path, name, text):
    trace, _ = read_trace(written(tmp_path, text, name))
    np.testing.assert_allclose([trace.frequency, trace.value], [[1e9, 2e9], [0.1j, 1]], atol=1e-9)


def test_several_sweeps_in_one_table_are_not_averaged_into_one(tmp_path):
    rows = "".join(f"{hertz},{probe},{probe},1\n" for hertz in range(1, 10) for probe in range(5))
    path = written(tmp_path, f"freq_ghz,probe,re,im\n{rows}")
    with pytest.raises(InputError, match="45 rows have only 9 frequencies"):
        read_trace(path)
    assert "no columns x and y" in refusal("info", path)


def test_a_citifile_of_two_variables_is_a_scan(tmp_path):
    text = "CITIFILE A.01.01\nVAR Az_deg MAG 2\nVAR Freq MAG 2\nDATA S21 RI\n"
    text += "VAR_LIST_BEGIN\n0\n30\nVAR_LIST_END\nVAR_LIST_BEGIN\n1e9\n2e9\nVAR_LIST_END\n"
    path = written(tmp_path, text + "BEGIN\n1,0\n2,0\n3,0\n4,0\nEND", "a.cti")
    samples, _ = read_scan(path, TableMapping(**KNOWN))
    np.testing.assert_allclose(
        [samples.value, samples.position[:, 0]], [[1, 3], [0, 1]], atol=1e-12
    )


def test_a_layout_heeds_its_excitations_and_has_no_element_called_total(tmp_path, caplog):
    rows = "".join(f"E{n};{n % 2},5;{n // 2};-6,0;90;SN{n}\n" for n in range(4))
    path = written(
        tmp_path, f"Name;X (cm);Y (cm);Amplitude (dB);Phase (°);Serial\n{rows}Total;4;2;;;"
    )
    layout = read_layout(path)
    assert (layout.names, layout.position[1].tolist()) == (("E0", "E1", "E2", "E3"), [0.015, 0])
    np.testing.assert_allclose(layout.expected, 0.5012j, atol=1e-4)
    assert "'Total' sums up the others" in caplog.text
    assert "not used: Serial" in caplog.text
    with pytest.raises(InputError, match="Taper in dB may be an excitation"):
        read_layout(written(tmp_path, "x_mm,y_mm,Taper in dB\n0,0,1\n1,0,2\n0,1,3\n1,1,4"))


@pytest.mark.parametrize(
    ("read", "header"),
    [
        (read_points, "x_mm;y_mm;z_mm"),
        (read_layout, "x_mm;y_mm;amp"),
        (read_mask, "theta_deg;lower_db;upper_db"),
        (read_gains, "other;freq_mhz;gain_dbi"),
        (read_states, "a;b;c"),
        (read_trace, "freq_mhz;re;im"),
    ],
)
def test_no_reader_guesses_at_an_unclear_comma(tmp_path, read, header):
    with pytest.raises(InputError, match=r"'1,250'.*Write every number with a decimal point"):
        read(written(tmp_path, f"{header}\n10.5;0;950\n20.5;1,250;1300"))


def test_the_small_tables_take_the_spellings_of_scans(tmp_path):
    points = read_points(written(tmp_path, 'Points\nX,Y,Z\n1 cm,\N{EN DASH}2 mm,"1,250.0 mm"'))
    np.testing.assert_allclose(points, [[0.01, -0.002, 1.25]])
    assert read_gains(written(tmp_path, "Frequency\tGain\nMHz\tdBd\n900\t1,5\n")) == {9e8: 3.65}
    assert read_states(written(tmp_path, "Name;Code;Tilt\nSum;0110;1,5\nMean;0111;2")) == [
        {"name": "Sum", "code": "0110", "tilt": 1.5},
        {"name": "Mean", "code": "0111", "tilt": 2.0},
    ]


@pytest.mark.parametrize("columns", [4, 12])
def test_a_table_past_the_limit_is_refused_before_it_is_loaded(tmp_path, monkeypatch, columns):
    rows, header = 2000 if columns == 4 else 400, "x_mm,y_mm" + ",re,im" * (columns // 2 - 1)
    path = written(tmp_path, header + ("\n1" + ",1" * (columns - 1)) * rows)
    monkeypatch.setattr(text_table, "MOST_SAMPLES", 1000)
    # It may be asked only for the start of the file.
    monkeypatch.setattr(text_table, "read_text", lambda file, most: file.read_text()[:most])
    with pytest.raises(InputError, match="more than the 1,0"):
        read_scan(path)


@pytest.mark.parametrize("layout", ["no header", "list", "matrix", "cube", "decimal", "turntable"])
def test_the_command_that_info_proposes_works(tmp_path, layout):
    samples, name = scan(HORN, [plane(3, 6, 13)]), "my scan.txt"
    parts, places = samples.value.view(float).reshape(-1, 2), samples.position / WAVELENGTH
    if layout == "cube":
        np.save(tmp_path / (name := "cube.npy"), np.dstack([samples.value.reshape(13, 13)] * 3))
    elif layout == "decimal":
        written(tmp_path, "x;y;amp\n1,250;0;1\n2,500;0;2", name)
    else:
        table = {"no header": np.c_[places, parts], "list": parts, "matrix": parts.reshape(13, -1)}
        np.savetxt(tmp_path / name, table.get(layout, np.c_[np.arange(-84, 85), parts[:, 0]]))
    refused = in_process("info", name, cwd=tmp_path)
    (command,) = (line for line in refused.stderr.splitlines() if line.startswith("  nfrange "))
    assert refused.returncode == 2
    assert report(*shlex.split(command)[1:], cwd=tmp_path)["samples"] in (2, 169, 3 * 169)


@pytest.mark.parametrize(("place", "byte"), [(176, 10), (176, 14), (145, 8), (180, 255)])
def test_a_damaged_matlab_file_does_not_end_python(tmp_path, place, byte):
    savemat(path := tmp_path / "scan.mat", {"x": np.arange(4.0), "y": np.arange(4.0)})
    content = bytearray(path.read_bytes())
    content[place] = byte
    path.write_bytes(content)
    with pytest.raises(InputError, match="it is damaged"):
        read_scan(path)


@pytest.mark.parametrize("odd", [np.array(0x7FF0000000000001).view(float), 1e300])
def test_odd_bits_in_an_array_draw_a_message_and_no_warning(tmp_path, odd):
    parts = np.outer(np.arange(6.0), np.arange(10.0) + 1) * 1e200
    parts[2, 3] = odd
    np.save(tmp_path / "scan.npy", parts.view(complex))
    with pytest.raises(InputError, match="it has no columns x and y"):
        read_scan(tmp_path / "scan.npy")
