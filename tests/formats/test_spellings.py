"""One scan in random mixtures of spellings and layouts gives the same samples every time."""

import json
from dataclasses import replace

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from nfrange.core import InputError
from nfrange.formats import TableMapping, read_scan

X, Y = np.meshgrid(np.arange(-2.5, 3) * 12.5, np.arange(-2, 3) * 7.5)  # mm; 6 across and 5 down
VALUE = (1.5 + X / 100 + Y / 300) * np.exp(1j * (0.5 + Y / 7 - X / 19))  # V/m
HERTZ, DISTANCE = 9.5e9, 0.1
KNOWN = {"frequency": HERTZ, "distance": DISTANCE, "polarisation": "y"}
SIZE, DB, DEG = np.abs(VALUE), 20 * np.log10(np.abs(VALUE)), np.degrees(np.angle(VALUE))

#: Each is some columns, as a name, a unit and the values. Levels in volts are taken as V/m.
READINGS = [
    [("Re", "", VALUE.real), ("Im", "", VALUE.imag)],
    [("I", "", VALUE.real), ("Q", "", VALUE.imag)],
    [("Real", "mV", 1e3 * VALUE.real), ("Imag", "mV", 1e3 * VALUE.imag)],
    [("S21", "", VALUE)],
    *(
        [level, phase]
        for level in [
            ("Mag", "dB", DB),
            ("Level", "dBuV/m", DB + 120),
            ("E", "dB\N{MICRO SIGN}V/m", DB + 120),
            ("Amplitude", "dBmV", DB + 60),
            ("Amplitude", "mV/m", 1e3 * SIZE),
            ("Field strength", "V/m rms", SIZE / 2**0.5),
            ("Power", "dBm", 10 * np.log10(SIZE**2 / 50 * 1e3)),
            ("Power", "uW", SIZE**2 / 50 * 1e6),
            ("Power", "linear", SIZE**2),
            ("Power density", "mW/m2", SIZE**2 / (2 * 376.730313) * 1e3),
        ]
        for phase in [("Phase", "deg", DEG), ("Angle", "rad", np.radians(DEG))]
    ),
]
LENGTHS, FREQUENCIES = {"mm": 1, "cm": 10, "m": 1e3, "in": 25.4}, {"GHz": 1e9, "MHz": 1e6, "Hz": 1}


def assert_is_the_scan(samples, value=VALUE, hertz=(HERTZ,)):
    assert samples.frequencies == list(hertz)
    samples = samples[samples.frequency == HERTZ]
    order = np.lexsort(samples.position.T.round(7))
    places = np.column_stack([X.ravel() / 1e3, Y.ravel() / 1e3, np.full(X.size, DISTANCE)])
    np.testing.assert_allclose(samples.position[order], places, atol=1e-8)
    np.testing.assert_allclose(samples.value[order], value.ravel(), rtol=1e-6)
    np.testing.assert_allclose(samples.polarisation, np.tile([0, 1, 0], (X.size, 1)))


def spelled(number, form, mark, minus):
    if isinstance(number, complex):
        real, imaginary = (
            spelled(part, "plain", mark, minus) for part in (number.real, number.imag)
        )
        return f"{real}{'+' * (number.imag >= 0)}{imaginary}{'i' if form == 'plain' else 'j'}"
    text = {"plain": f"{number:.9f}", "grouped": f"{number:,.9f}", "spaced": f"{number:_.9f}"}.get(
        form, f"{number:.9E}"
    )
    text = text.replace("E", "D" if form == "fortran" else "E").replace("_", "\N{NO-BREAK SPACE}")
    return (text.translate(str.maketrans(",.", ".,")) if mark == "," else text).replace("-", minus)


@settings(max_examples=150)
@given(
    readings=st.integers(0, len(READINGS) - 1),
    length=st.sampled_from([*LENGTHS]),
    frequency=st.sampled_from([*FREQUENCIES]),
    units=st.sampled_from(["{} ({})", "{} [{}]", "{} in {}", "row", "cells"]),
    form=st.sampled_from(["plain", "grouped", "spaced", "exponent", "fortran"]),
    separator=st.sampled_from([",", ";", "\t", "|", "   "]),
    mark=st.sampled_from(".,"),
    minus=st.sampled_from("-\N{MINUS SIGN}\N{EN DASH}"),
    probe=st.sampled_from(["y", "Ey", "V", "vertical"]),
    jitter=st.sampled_from([0, 3]),
    extra=st.sampled_from(["", "total", "overrange", "title"]),
    ending=st.sampled_from([".csv", ".dat", ".xls", ".cut", ""]),
    seed=st.integers(0, 9),
)
def test_a_table_is_read_in_any_mixture_of_spellings(
    tmp_path_factory,
    readings,
    length,
    frequency,
    units,
    form,
    separator,
    mark,
    minus,
    probe,
    jitter,
    extra,
    ending,
    seed,
):
    random = np.random.default_rng(seed)
    hertz = HERTZ + random.permutation(np.resize([-jitter, 0, jitter], X.size))
    columns = [
        (n, length, v / LENGTHS[length]) for n, v in zip("XYZ", (X, Y, 0 * X + 100), strict=True)
    ]
    columns += [("Frequency", frequency, hertz / FREQUENCIES[frequency]), *READINGS[readings]]
    columns = [columns[n] for n in random.permutation(len(columns))]
    if separator == "   " and units in ("row", "cells"):  # between blanks, a unit is one word
        columns = [(name.split()[0], unit, values) for name, unit, values in columns]
        units = units if all(u and u != "V/m rms" for _, u, _ in columns) else "{} ({})"
    names = [
        units.format(name, unit) if "{" in units and unit else name for name, unit, _ in columns
    ]
    rows = [
        [
            f"{spelled(v.flat[n].item(), form, mark, minus)} {unit * (units == 'cells')}".strip()
            for _, unit, v in columns
        ]
        for n in random.permutation(X.size)
    ]
    if extra == "overrange":
        rows.append(
            [
                *rows[0][:-1],
                "9.91E37".replace(".", mark) + f" {columns[-1][1]}".rstrip() * (units == "cells"),
            ]
        )
    rows = [
        [*names, "Pol"],
        *[[*(u for _, u, _ in columns), "-" * (separator == "   ")]] * (units == "row"),
        *([*row, probe] for row in rows),
    ]
    rows += [["Total", *rows[-1][1:]]] * (extra == "total")
    lines = [separator.join(f'"{c}"' if separator in c else c for c in row) for row in rows]
    path = tmp_path_factory.getbasetemp() / f"mixture{ending}"
    path.write_text("\n".join(["Horn 7, range 2"] * (extra == "title") + lines), "utf-8")
    try:
        samples, _ = read_scan(path)
    except InputError as error:  # a mark may leave a doubt, which the message must resolve
        assert "--decimal" in str(error)  # noqa: PT017
        samples, _ = read_scan(path, TableMapping(decimal="comma" if mark == "," else "point"))
    exact = samples.frequencies[0]
    assert exact == pytest.approx(HERTZ, abs=jitter + 5)
    assert_is_the_scan(replace(samples, frequency=samples.frequency - exact + HERTZ))


def as_scanned(values, fast, serpentine, signs):
    """Return (lines, points) values in the order in which a scanner meets them."""
    values = values[:: signs[1], :: signs[0]]
    values = (values if fast == "x" else values.T).copy()
    values[1::2] = values[1::2, :: -1 if serpentine else 1]
    return values


@given(
    fast=st.sampled_from("xy"),
    serpentine=st.booleans(),
    signs=st.tuples(*[st.sampled_from([1, -1])] * 2),
    shape=st.sampled_from(["list", "matrix", "one row", "complex list", "pair", "npy"]),
)
def test_a_raster_is_read_in_any_order_of_scanning(
    tmp_path_factory, fast, serpentine, signs, shape
):
    folder, values = tmp_path_factory.getbasetemp(), as_scanned(VALUE, fast, serpentine, signs)
    keys = {"grid": "6x5", "step": (0.0125 * signs[0], 0.0075 * signs[1]), "fast": fast, **KNOWN}
    path, parts = folder / "raster.txt", values.copy(order="C").view(float)
    if shape == "pair":
        np.savetxt(path, 20 * np.log10(abs(values)))
        np.savetxt(folder / "other.txt", np.angle(values, deg=True))
        keys |= {"pair": folder / "other.txt", "columns": "amp_db,phase_deg"}
    elif shape == "npy":
        np.save(path := folder / "raster.npy", values)
    elif shape == "complex list":
        np.savetxt(path, values.ravel())
    else:
        np.savetxt(
            path, parts.reshape({"list": (-1, 2), "one row": (1, -1)}.get(shape, parts.shape))
        )
        keys |= {"columns": "re,im"}
    assert_is_the_scan(read_scan(path, TableMapping(**keys, serpentine=serpentine))[0])


@pytest.mark.parametrize("corner", ["y\\x (mm)", "x\\y", "", None, "0"])
@pytest.mark.parametrize("separator", [",", "\t", " "])
@pytest.mark.parametrize("has_last", [False, True])
def test_a_matrix_and_its_pair_carry_their_coordinates(tmp_path, corner, separator, has_last):
    for name, values in (("level.csv", DB), ("phase.csv", DEG)):
        across, down, cells = (
            (Y[:, 0], X[0], values.T) if corner == "x\\y" else (X[0], Y[::-1, 0], values[::-1])
        )
        rows = [[corner] * (corner is not None) + [*across], *np.column_stack([down, cells])]
        (tmp_path / name).write_text(
            "\n".join(separator.join(map(str, row)) + separator * has_last for row in rows).replace(
                " (", "("
            )
        )
    keys = {"length_unit": "mm", "amplitude_unit": "db", **KNOWN}
    assert_is_the_scan(read_scan(tmp_path / "level.csv", TableMapping(**keys))[0], SIZE)
    both = TableMapping(**keys, pair=tmp_path / "phase.csv")
    assert_is_the_scan(read_scan(tmp_path / "level.csv", both)[0])
    with pytest.raises(InputError, match="this one as --pair"):
        read_scan(tmp_path / "phase.csv", TableMapping(**keys))


def save(path, arrays):
    if path.suffix == ".json":
        parts = {
            n: {"re": a.real.tolist(), "im": a.imag.tolist()} if np.iscomplexobj(a) else a.tolist()
            for n, a in arrays.items()
        }
        path.write_text(json.dumps({"scan": parts}))
    elif path.suffix == ".h5":
        with h5py.File(path, "w") as file:
            file.update({f"scan/{name}": array for name, array in arrays.items()})
    else:
        savemat(path, arrays) if path.suffix == ".mat" else np.savez(path, **arrays)


@pytest.mark.parametrize("ending", [".mat", ".npz", ".h5", ".json"])
def test_variables_of_any_name_are_listed_and_can_be_named(tmp_path, ending):
    save(path := tmp_path / f"a{ending}", {"u1": X, "u2": Y, "a": DB, "b": DEG, "spare": X[0]})
    path = path.rename(tmp_path / "scan.bin")
    with pytest.raises(InputError, match=r"u1 \(5x6\).*u2 \(5x6\)") as refused:
        read_scan(path)
    assert "spare (6)" in str(refused.value)
    mapping = TableMapping(columns="x_mm=u1,y_mm=u2,amp_db=a,phase_deg=b", **KNOWN)
    samples, notes = read_scan(path, mapping)
    assert_is_the_scan(samples)
    assert notes == [f"{path}: these variables are not used: spare."]


@pytest.mark.parametrize("ending", [".mat", ".npz", ".h5", ".json"])
@pytest.mark.parametrize("axes", [(1, 0, 2), (0, 1, 2), (2, 0, 1)])
def test_a_cube_takes_its_axes_from_the_flags(tmp_path, ending, axes):
    save(
        path := tmp_path / f"a{ending}",
        {"copolar": np.dstack([2 * VALUE, VALUE, VALUE / 2]).transpose(axes)},
    )
    keys = {"grid": "6x5", "step": "12.5x7.5mm", "distance": DISTANCE, "polarisation": "y"}
    with pytest.raises(InputError, match="--sweep 8GHz:12GHz:3"):
        read_scan(path, TableMapping(**keys))
    samples, _ = read_scan(path, TableMapping(**keys, sweep="9GHz:10GHz:3"))
    assert_is_the_scan(samples, hertz=(9e9, HERTZ, 10e9))


def test_groups_of_the_same_names_and_their_units_are_kept(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.update({"x": X[0] / 10, "y": Y[:, 0] / 10, "Ex/re": 0 * X, "Ex/im": 0 * X})
        file.update({"Ey/re": VALUE.real, "Ey/im": VALUE.imag})
        file["x"].attrs["units"] = file["y"].attrs["units"] = "cm"
        file.attrs["freq_ghz"] = 9.5
    samples, _ = read_scan(tmp_path / "a.h5", TableMapping(distance=DISTANCE))
    assert_is_the_scan(samples[samples.polarisation[:, 1] == 1])
    assert len(samples) == 2 * X.size


def test_records_of_json_are_rows(tmp_path):
    rows = [
        {"posX": x, "posY": y, "re": v.real, "im": v.imag}
        for x, y, v in zip(X.flat, Y.flat, VALUE.flat, strict=True)
    ]
    for text in (json.dumps(rows), "\n".join(map(json.dumps, rows))):
        (tmp_path / "a.txt").write_text(text)
        assert_is_the_scan(
            read_scan(tmp_path / "a.txt", TableMapping(length_unit="mm", **KNOWN))[0]
        )


@pytest.mark.parametrize("start", [",", "0,0", "Frequency,"])
def test_a_row_of_frequencies_is_no_sample(tmp_path, start):
    rows = np.column_stack([each.ravel() for each in (X, Y, DB, DEG, VALUE.real, VALUE.imag)])
    header = f"x_mm,y_mm,re,im,re,im\n{start},9e9,9e9,9.5e9,9.5e9"
    np.savetxt(tmp_path / "a.csv", rows, delimiter=",", header=header, comments="")
    samples, _ = read_scan(tmp_path / "a.csv", TableMapping(distance=DISTANCE, polarisation="y"))
    assert_is_the_scan(samples, hertz=(9e9, HERTZ))


@pytest.mark.parametrize(
    ("axes", "places", "component"),
    [
        ("y,x", {"x": Y, "y": X}, "Ex"),
        ("-x,y", {"x": -X, "y": Y}, "Ey"),
        ("z,x", {"z": X, "x": Y}, "Ex"),
    ],
)
def test_swapped_and_reversed_axes_turn_the_probe_too(tmp_path, axes, places, component):
    np.savez(tmp_path / "a.npz", **places, **{component: VALUE})
    keys = {"axes": axes, "length_unit": "mm", "frequency": HERTZ, "distance": DISTANCE}
    assert_is_the_scan(read_scan(tmp_path / "a.npz", TableMapping(**keys))[0])
    assert_is_the_scan(read_scan(tmp_path / "a.npz", TableMapping(**keys, polarisation="y"))[0])
