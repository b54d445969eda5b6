"""Scan tables, sequences and stations as people write them: read rightly, or refused by name."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import EXAMPLES, FREQUENCY, HORN, TWO_PLANES, scan

from nfrange.app import load
from nfrange.app.files.station_files import load_station
from nfrange.core import InputError, parse_quantity
from nfrange.formats import read_scan_table, write_scan_table
from nfrange.sequences import Sequence

TABLE = "freq_ghz,x_mm,y_mm,z_mm,pol,amp_db,phase_deg\n9,1.5,-2,100,y,-20,90\n"


def written(folder, text, name="file.csv", encoding="utf-8"):
    (path := folder / name).write_bytes(text.encode(encoding))
    return path


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TABLE, "utf-8"),
        (TABLE.replace("\n", "\r\n").upper(), "utf-8-sig"),
        (TABLE.replace(",", "\t"), "utf-16"),
        ("Größe\n\n" + TABLE.replace(",", ";").replace(".", ","), "cp1252"),
        ("im,re,pz,py,px,z_m,y_cm,x_mm,freq_mhz,note\n0.1,0,0,1,0,0.1,-0.2,1.5,9000,hi\n", "utf-8"),
    ],
)
def test_a_table_is_read_however_it_was_saved(tmp_path, text, encoding):
    samples = read_scan_table(written(tmp_path, text, encoding=encoding))
    np.testing.assert_allclose(samples.position, [[0.0015, -0.002, 0.1]])
    np.testing.assert_allclose(samples.value, [0.1j], atol=1e-15)
    assert (samples.frequencies, samples.polarisation.tolist()) == ([9e9], [[0, 1, 0]])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("z_mm", "z", "--length-unit"),
        ("pol", "probe", "a column pol"),
        ("amp_db", "signal", "re and im, or amp_db"),
        ("amp_db", "amp", "line 2: amp is negative"),
        ("-20", "nan", "line 2: a number is missing or not finite"),
        ("\n9,", "\n#N/A,", "line 2: a number is missing"),
        ("1.5", "1,5", "line 2: there are more cells"),
        (",y,", ",w,", "line 2: pol must be"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_scan_table(written(tmp_path, TABLE.replace(old, new)))


@pytest.mark.parametrize("phase", [True, False])
def test_a_written_table_reads_back(tmp_path, phase):
    samples = scan(HORN, TWO_PLANES, probes="xy")[::37]
    samples = samples if phase else samples.without_phase()
    write_scan_table(tmp_path / "scan.csv", samples)
    again = read_scan_table(tmp_path / "scan.csv")
    for name in ("position", "polarisation", "frequency", "value", "has_phase", "surface"):
        np.testing.assert_allclose(getattr(again, name), getattr(samples, name), rtol=1e-10)


def test_files_of_one_plane_in_two_polarisations_are_one_surface(tmp_path):
    paths = []
    for points in TWO_PLANES:
        for probe in "xy":
            paths.append(tmp_path / f"{len(paths)}.csv")
            write_scan_table(paths[-1], scan(HORN, [points], probe))
    assert load(*paths).samples.surfaces == [0, 1]


READERS = {
    "table": (read_scan_table, TABLE),
    "sequence": (Sequence.load, (EXAMPLES / "horn-with-phase.toml").read_text()),
    "station": (load_station, (EXAMPLES / "simulated-station.toml").read_text()),
}


@pytest.mark.parametrize("kind", READERS)
@given(
    place=st.floats(0, 1), cut=st.integers(0, 6), junk=st.text('0.,;"[]{}=e-x \n\0é', max_size=3)
)
def test_a_mangled_file_never_gives_a_traceback(tmp_path_factory, kind, place, cut, junk):
    read, text = READERS[kind]
    start = int(place * len(text))
    path = written(tmp_path_factory.getbasetemp(), text[:start] + junk + text[start + cut :])
    try:
        read(path)
    except InputError as error:
        assert path.name in str(error)  # noqa: PT017


@pytest.mark.parametrize(
    ("kind", "old", "new", "message"),
    [
        ("sequence", '"100 mm"', "100", r"planes\[1\].distance: '100' is not a valid length"),
        ("sequence", "angle_deg", "angel_deg", r"did you mean angle_deg"),
        ("sequence", '"8 GHz"', '"8 mm"', "not a valid frequency"),
        ("sequence", 'polarisations = "y"', "", "polarisations is missing"),
        ("sequence", '"20 mm"', '"20 mm"\npasses = 2', "belongs in another table"),
        ("station", '"grbl"', '"grbl"\naddress = "COM3"', "cannot pass for measured"),
        ("station", '"S31"', '"S21;*RST"', "probe.x"),
        ("station", '["0 mm", "500 mm"]', '["500 mm", "0 mm"]', "lower end must come first"),
        ("station", 'size = "193 x 144 mm"', "size = 193", "antenna.horn.size"),
    ],
)
def test_a_bad_setting_is_refused_by_its_key(tmp_path, kind, old, new, message):
    read, text = READERS[kind]
    with pytest.raises(InputError, match=message):
        read(written(tmp_path, text.replace(old, new)))


def test_a_mask_file_is_found_beside_its_sequence(tmp_path):
    written(tmp_path, "# a corner is missing\n1 0\n1 1\n", "mask.txt")
    text = READERS["sequence"][1].replace('"193 x 144 mm"', '{ size = "1x1cm", mask = "mask.txt" }')
    assert Sequence.load(written(tmp_path, text)).antenna.aperture.mask == ("10", "11")


@pytest.mark.parametrize("text", ["10 GHz", "10ghz", "1e4 MHz", " 10.0GHZ "])
def test_a_quantity_may_be_written_in_any_ordinary_way(text):
    assert parse_quantity(text, "frequency") == FREQUENCY


@pytest.mark.parametrize("kind", ["sequence", "station"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_settings_are_read_in_any_encoding_or_refused_by_their_cause(tmp_path, kind, encoding):
    read, text = READERS[kind]
    clean, saved = read(written(tmp_path, text)), "# Größe\r\n" + text.replace("\n", "\r\n")
    assert read(written(tmp_path, saved, encoding=encoding)) == clean
    with pytest.raises(InputError, match=r"not valid TOML.*line 1"):
        read(written(tmp_path, "Our range\n" + text, encoding=encoding))
    with pytest.raises(InputError, match=r"NAME is not a known key \(did you mean name"):
        read(written(tmp_path, text.replace("name =", "NAME ="), encoding=encoding))
