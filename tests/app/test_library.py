"""The library as a script or a notebook uses it."""

import pickle
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib import pyplot
from support import FREQUENCY, HORN, WAVELENGTH, plane, report, scan

import nfrange
from nfrange import InputError
from nfrange.formats import read_patterns, write_scan_table

SIZE = "110x80mm"
SAMPLES = scan(HORN, [plane(3, 6, 27)], "xy")


@pytest.fixture(autouse=True)
def no_figures_left():
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    write_scan_table(path := tmp_path_factory.mktemp("scan") / "horn.csv", SAMPLES)
    return path


@pytest.fixture(scope="module")
def result(table):
    return nfrange.transform(table, SIZE)[0]


@pytest.fixture(scope="module")
def doubtful(table):
    (found,) = nfrange.transform(table, "40x30mm")
    assert found.reasons
    return found


@pytest.fixture(scope="module")
def swept():
    """Two frequencies in two beam states, of which the second is twice as strong."""
    parts = [scan(HORN, [plane(3, 6, 27)], frequency=f) for f in (9e9, FREQUENCY)]
    first = nfrange.Samples.join(parts)
    second = replace(first, value=2 * first.value, state=first.state + 1)
    recording = nfrange.load(nfrange.Samples.join([first, second]))
    return recording, nfrange.transform(recording, SIZE, input_power="1mW")


def assert_same(found, known):
    for name in ("position", "polarisation", "frequency", "value", "has_phase", "surface", "state"):
        np.testing.assert_allclose(getattr(found, name), getattr(known, name), 1e-12, 1e-15)


def test_importing_the_package_loads_nothing_heavy():
    code = (
        "import sys, nfrange; nfrange.__version__, dir(nfrange); assert 'numpy' not in sys.modules;"
        "nfrange.processing.transform, nfrange.load, nfrange.transform;"
        "assert not {'pandas', 'xarray', 'matplotlib', 'PySide6'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-P", "-c", code], check=True, timeout=100)


def test_each_name_of_the_package_is_that_of_its_layer():
    layers = {name: layer for layer, names in nfrange._LAYERS.items() for name in names.split()}
    assert sorted(layers) == sorted(nfrange.__all__)
    for name, layer in layers.items():
        assert name in getattr(nfrange, layer).__all__
        assert getattr(nfrange, name) is getattr(getattr(nfrange, layer), name)
    assert {*layers, "processing", "__version__"} <= set(dir(nfrange))
    assert not hasattr(nfrange, "misspelt")


# Reading a DataFrame


def test_a_recording_comes_back_from_its_dataframe(swept, finished):
    for recording in (swept[0], nfrange.load(finished[0])):
        again = nfrange.load(recording.to_dataframe())
        assert_same(again.samples, recording.samples)
        assert (again.notes, again.is_simulated) == ([], recording.is_simulated)


def foreign():
    x, y, z = SAMPLES.position.T
    pol = np.where(SAMPLES.polarisation[:, 0] == 1, "x", "y")
    return pd.DataFrame(
        {"Freq (GHz)": 10, "X [cm]": x * 100, "y_m": y, "z (mm)": z * 1e3, "pol": pol}
    ).assign(S21=SAMPLES.value)


@pytest.mark.parametrize(
    "change",
    [
        lambda frame: frame,
        lambda frame: frame.set_index(["X [cm]", "y_m"]),
        lambda frame: frame.set_index("y_m", drop=False),
        lambda frame: frame.set_axis([f"p{n}" for n in range(len(frame))]),
        lambda frame: frame.astype(object),
        lambda frame: frame.astype({"pol": "category", "y_m": "Float64", "Freq (GHz)": "Int64"}),
        lambda frame: frame.astype({"pol": "string", "y_m": str, "X [cm]": complex}),
        lambda frame: frame.rename(columns={"S21": "reading"}),
        lambda frame: frame.drop(columns="Freq (GHz)").rename(columns={"S21": "10 GHz"}),
        lambda frame: frame.set_axis(
            pd.MultiIndex.from_arrays(
                [["f", "x", "y", "z", "pol", "S21"], ["GHz", "cm", "m", "mm", "", ""]]
            ),
            axis=1,
        ),
    ],
)
def test_a_dataframe_is_understood_however_pandas_holds_it(change):
    frame = change(foreign())
    before = frame.copy()
    assert_same(nfrange.load(frame).samples, SAMPLES)
    pd.testing.assert_frame_equal(frame, before)


def test_a_dataframe_gives_what_its_file_would(tmp_path):
    frame = foreign().drop(columns="S21").assign(Mag=-3.0, note="a", phase_deg=7.0)
    frame.loc[5, "Mag"] = np.nan
    frame.to_csv(path := tmp_path / "scan.csv", index=False)
    found, known = nfrange.load(frame), nfrange.load(path)
    assert_same(found.samples, known.samples)
    assert len(found.samples) == len(SAMPLES) - 1
    words = [n.replace(str(path), "the DataFrame").replace("line 7", "row 5") for n in known.notes]
    assert found.notes == words


def test_keywords_explain_tables_as_flags_do():
    own = SAMPLES[SAMPLES.polarisation[:, 1] == 1]
    frame = pd.DataFrame(np.column_stack([own.position[:, :2], own.value]))  # all complex
    keys = {"columns": "x_m,y_m,re,im", "frequency": "10GHz", "polarisation": "y"}
    found = nfrange.load(frame, frame, **keys, distance=[3 * WAVELENGTH, "200mm"]).samples
    assert_same(found.by_surface()[0], own)
    assert found.position[-1, 2] == 0.2
    with pytest.raises(InputError, match="--distance 100mm") as caught:
        nfrange.load(frame, **keys)
    assert caught.value.__notes__ == ["In nfrange.load(), --distance is distance=..."]
    with pytest.raises(InputError, match="a complex column counts as two"):
        nfrange.load(frame, **keys | {"columns": "x_m,y_m,amp_db"}, distance=0.1)


@pytest.mark.parametrize(
    ("source", "keys", "words"),
    [
        (pd.DataFrame(), {}, "the DataFrame: there are no samples"),
        (foreign().assign(S11=1j), {}, "choose with --parameter"),
        (foreign().assign(a=1j, b=2j), {}, "each row has 3 readings"),
        (foreign().astype(object).replace({"Freq (GHz)": {10: "ten"}}), {}, "'ten', not a number"),
        (foreign().assign(pol=None), {}, "row 0: pol must be"),
        (foreign(), {"lenght_unit": "mm"}, "did you mean length_unit"),
        (foreign(), {"frequency": "9GHz"}, "no samples at 9 GHz"),
        (SAMPLES, {"distance": "1m"}, "takes no --distance"),
        (["a.csv", "b.csv"], {}, "of the type list"),
    ],
)
def test_a_bad_source_is_refused_with_its_cause(source, keys, words):
    with pytest.raises(InputError, match=words):
        nfrange.load(source, **keys)


# The transform


def test_every_kind_of_source_gives_the_same_result(table, result):
    recording = nfrange.load(table)
    frame = recording.to_dataframe()
    halves = (frame[frame.px == 1], frame[frame.py == 1])
    for source in (str(table), [table], recording, recording.samples, frame, halves):
        (found,) = nfrange.transform(source, SIZE)
        assert found.beam.directivity_dbi == pytest.approx(result.beam.directivity_dbi, abs=1e-6)


def test_text_means_what_it_means_to_the_command(table, tmp_path):
    flags = ["--aperture", SIZE, "--probe", "WR-90", "--input-power", "1mW"]
    flags += ["--theta", "0:40:2", "--phi", "0:90:45", "--components", "circular"]
    known = report("transform", table, *flags, "--out", tmp_path / "known.csv")["results"]
    found = nfrange.transform(
        table, SIZE, probe="WR-90", input_power="1mW", theta_deg="0:40:2", phi_deg="0:90:45"
    )
    found.save(tmp_path / "found.csv", components="circular")
    assert [each.summary() for each in found] == known
    assert (tmp_path / "found.csv").read_text() == (tmp_path / "known.csv").read_text()


def test_a_run_supplies_its_options_until_they_are_overridden(finished, monkeypatch, caplog):
    calls, recording = [], nfrange.load(finished[0])
    recording.runs[0].sequence["processing"]["probe"] = {"waveguide": "WR-90"}
    monkeypatch.setattr(nfrange.processing, "transform", lambda _, **own: calls.append(own) or [])
    nfrange.transform(recording)
    nfrange.transform(recording, "50x50mm", probe="None", not_yet_invented=3)
    nfrange.transform(
        recording, options=nfrange.TransformOptions(probe="WR-75", gate="4ns"), gate=None
    )
    assert calls[2] == calls[0] | {"probe": nfrange.Probe(waveguide="WR-75")}
    assert calls[0]["aperture"].size == HORN.size
    assert calls[0]["probe"] == nfrange.Probe(waveguide="WR-90")
    assert calls[1] == calls[0] | {"aperture": "50x50mm", "probe": None, "not_yet_invented": 3}
    assert "this run is simulated" in caplog.text


def test_a_probe_may_be_a_pattern_file_which_is_then_safe(table, result, tmp_path):
    small = scan(HORN.replace(size=(0.025, 0.02)), [plane(1, 8, 41)], "xy")
    nfrange.transform(small, "25x20mm").save(probe := tmp_path / "probe.csv", "0:70:5")
    (found,) = nfrange.transform(table, SIZE, probe=probe)
    assert found.beam.directivity_dbi < result.beam.directivity_dbi - 0.1
    with pytest.raises(InputError, match="holds other data"):
        found.save(probe)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"theta_deg": "0:60"}, "theta_deg: '0:60' is not a range"),
        ({"phi_deg": ["east"]}, "phi_deg must be numbers"),
        ({"probe": "WR-91"}, "WR-91 is not known"),
        ({"input_power": "1mm"}, "1mm"),
        ({"frequency": "10GHz"}, "an argument of load"),
        ({"theta_deg": 0, "grid": nfrange.Grid.of("u-v", 0, 0)}, "either a grid"),
    ],
)
def test_a_bad_option_is_refused_with_its_cause(table, options, words):
    with pytest.raises(InputError, match=words):
        nfrange.transform(table, SIZE, **options)


# Summaries and plots


def shown(thing):
    """Return the words of the text and of the HTML, which must be well formed."""
    return repr(thing), " ".join(ElementTree.fromstring(thing._repr_html_()).itertext())


def test_a_summary_is_short_and_never_hides_a_doubt(result, doubtful):
    for words in shown(result):
        assert f"trusted, uncertainty {result.uncertainty_db:.0f} dB" in words
        assert len(words) < 800
        assert len(words.splitlines()) < 20
    many = nfrange.FarFields(replace(result, frequency=1e9 * n) for n in range(11, 60))
    many.insert(25, doubtful)
    for words in (*shown(doubtful), *shown(many)):
        assert "doubtful" in words
        assert f"{doubtful.uncertainty_db:.0f} dB" in words
        assert all(reason in words for reason in doubtful.reasons)
    assert len(repr(many).splitlines()) < 22
    assert repr(many[:0]) == "No far fields"
    for thing in (doubtful, many):
        title = thing.plot().get_suptitle()
        assert title.startswith("DOUBTFUL")
        assert doubtful.findings[0].heading in title


def test_a_users_text_stays_text():
    name = "<img src=x onerror=alert(1)>"
    recording = nfrange.load(foreign().assign(**{name: 1}))
    for thing in (recording, nfrange.transform(recording, SIZE)):
        assert "<img" not in thing._repr_html_()
        assert all(name in words for words in shown(thing))


def test_what_is_simulated_says_so_everywhere(finished, tmp_path):
    path, outcome, _ = finished
    compared = nfrange.compare_gain(outcome.results, outcome.results, 20)
    for thing in (nfrange.load(path), outcome.results, pickle.loads(pickle.dumps(compared[0]))):
        assert all("simulated" in words.lower() for words in shown(thing))
        assert thing.plot().get_suptitle().startswith("SIMULATED")
        assert thing.to_xarray().attrs["simulated"]
        assert thing.to_dataframe().attrs["simulated"]
    compared.save(tmp_path / "pattern.ffe")
    assert "SIMULATED" in (tmp_path / "pattern.ffe").read_text()


def test_a_plot_belongs_to_pyplot_and_takes_an_overlay(result, doubtful, tmp_path):
    result.save(path := tmp_path / "$design$.cut")
    for overlay, words in ((path, "$design$.cut"), (doubtful, "doubtful")):
        figure = result.plot(overlay)
        assert figure is pyplot.gcf()
        assert words in figure.subfigs[0].legends[0].get_texts()[-1].get_text()


def test_a_recording_is_drawn_at_the_frequency_and_state_that_are_chosen(swept):
    assert swept[0].plot("10GHz", state=2, phase=True).get_suptitle() == "10 GHz, state 2"
    for keys, words in (({"frequency": "12GHz"}, "nearest are at 10"), ({"state": 0}, "has 1, 2")):
        with pytest.raises(InputError, match=words):
            swept[0].plot(**keys)
    with pytest.raises(InputError, match="no phase"):
        nfrange.load(SAMPLES.without_phase()).plot(phase=True)


def test_a_recording_with_no_samples_can_still_be_shown():
    empty = nfrange.load(SAMPLES[:0])
    assert all("0 samples" in words for words in shown(empty))
    assert len(empty.to_dataframe()) == empty.to_xarray().reading.size == 0
    with pytest.raises(InputError, match="no samples"):
        empty.plot()


# Arrays and tables


def test_a_recording_becomes_an_array_of_states_frequencies_and_points(swept, finished):
    samples = swept[0].samples
    data = nfrange.load(samples[1:]).to_xarray()
    assert dict(data.sizes) == {"state": 2, "freq_hz": 2, "point": 27 * 27}
    own = samples[(samples.state == 1) & (samples.frequency == 9e9)]
    found = data.reading.sel(state=2, freq_hz=9e9).sortby(["y_mm", "x_mm"])
    np.testing.assert_array_equal(found, own.value)
    np.testing.assert_allclose(found.x_mm, own.position[:, 0] * 1e3)
    assert int(data.reading.isnull().sum()) == 1
    twice = nfrange.load(nfrange.Samples.join([SAMPLES, SAMPLES[:3]])).to_xarray()
    assert twice.sizes["point"] == len(SAMPLES) + 3
    assert nfrange.load(finished[0]).to_xarray().time.dt.year.min() >= 2024


def test_results_become_arrays_with_their_validity(swept):
    results = swept[1]
    data = nfrange.FarFields(reversed(results)).to_xarray("-80:80:1", [0, 90])
    assert data.etheta.dims == ("state", "freq_hz", "theta_deg", "phi_deg")
    for result in results:
        own = data.sel(state=result.state + 1, freq_hz=result.frequency)
        pattern = result.pattern(range(-80, 81), [0, 90])
        np.testing.assert_array_equal([own.etheta, own.ephi], [pattern.e_theta, pattern.e_phi])
        np.testing.assert_array_equal(own.valid, pattern.valid)
        np.testing.assert_array_equal(own.copolar_db.notnull(), pattern.valid)
        assert own.copolar_db.verdict == result.verdict
        xr.testing.assert_equal(
            own, result.to_xarray("-80:80:1", [0, 90]).assign_coords(own.coords)
        )
    assert not data.valid.all()
    assert data.cross_polar_db.isnull().all()  # one polarisation cannot tell it
    np.testing.assert_allclose(data.copolar_db.sel(theta_deg=0), 0, atol=0.01)
    np.testing.assert_allclose(data.gain_dbi.diff("state"), 6.02, atol=0.01)


def test_a_missing_result_is_not_valid_and_a_repeated_one_is_refused(swept, tmp_path):
    results = swept[1]
    lacking = results[:3].to_xarray(0, 0).sel(state=2, freq_hz=FREQUENCY)
    assert (lacking.valid.item(), lacking.verdict.item()) == (False, "")
    assert len(results[:3].to_dataframe(0, 0)) == 3
    with pytest.raises(InputError, match="at every frequency"):
        results[:3].save(tmp_path / "pattern.nc")
    with pytest.raises(InputError, match="the same frequency and beam state"):
        nfrange.FarFields(results + results).to_xarray()


@pytest.mark.parametrize("grid", [None, nfrange.Grid.of("u-v", *[np.linspace(-1, 1, 9)] * 2)])
def test_a_dataframe_holds_the_saved_table_and_the_verdict(doubtful, tmp_path, grid, caplog):
    doubtful.save(tmp_path / "pattern.csv", grid=grid)
    assert doubtful.reasons[0] in caplog.text
    saved, frame = pd.read_csv(tmp_path / "pattern.csv"), doubtful.to_dataframe(grid=grid)
    np.testing.assert_allclose(frame[saved.columns].astype(float), saved, 1e-10, 1e-12)
    assert set(frame.verdict) == {"doubtful"}
    assert set(frame.reasons) == {" ".join(doubtful.reasons)}


def test_a_dataset_can_be_stored_by_xarray(swept, tmp_path):
    data = swept[1].to_xarray(0, 0).drop_vars(["etheta", "ephi"])
    data.to_netcdf(tmp_path / "data.nc", engine="h5netcdf")
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "data.nc", engine="h5netcdf"), data)


# Saving


@pytest.mark.parametrize("ending", [".csv", ".nc", ".mat", ".ffe"])
def test_saved_results_keep_their_states_and_frequencies_in_any_order(swept, tmp_path, ending):
    nfrange.FarFields(reversed(swept[1])).save(tmp_path / f"p{ending}", "0:20:10", "0:270:90")
    found = [each for path in sorted(tmp_path.iterdir()) for each in read_patterns(path)]
    assert [each.frequency for each in found] == [9e9, FREQUENCY] * 2
    assert found[2].peak_field / found[0].peak_field == pytest.approx(2, 1e-3)


def test_a_recording_is_saved_as_a_table_or_a_picture(swept, tmp_path):
    for ending in (".csv", ".h5", ".mat"):
        swept[0].save(path := tmp_path / f"scan{ending}")
        np.testing.assert_allclose(nfrange.load(path).samples.value, swept[0].samples.value, 1e-9)
    for thing in swept:
        thing.save(picture := tmp_path / "picture.png")
        assert picture.read_bytes().startswith(b"\x89PNG")
    assert not pyplot.get_fignums()


def test_saving_never_replaces_an_input_or_a_run(table, finished, tmp_path, monkeypatch):
    monkeypatch.chdir(table.parent)
    recording = nfrange.load(table.name)
    results, before = nfrange.transform(recording, SIZE), table.read_bytes()
    monkeypatch.chdir(tmp_path)
    (disguised := tmp_path / "run.csv").write_bytes(finished[0].read_bytes())
    refusals = {table: "other data", disguised: "other data", "a.txt": "must end in"}
    for thing in (recording, results, results[0]):
        for path, words in (refusals | {"nowhere/a.csv": "does not exist"}).items():
            with pytest.raises(InputError, match=words):
                thing.save(path)
    assert table.read_bytes() == before
    assert list(tmp_path.iterdir()) == [disguised]
