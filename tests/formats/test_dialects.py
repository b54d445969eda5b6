"""Far fields as other programs list them. Each is written here from a closed form."""

import numpy as np
import pytest

from nfrange.core import Grid, InputError, unit_vectors
from nfrange.formats import (
    PATTERN_ENDINGS,
    Radiation,
    TableMapping,
    read_patterns,
    read_scan,
    write_patterns,
)

MOMENT = np.array([0.3 + 0.2j, 1, -0.4j])
#: None of these directions lies on the x or the y axis.
THETA, PHI = (
    each.ravel() for each in np.meshgrid(np.arange(0, 181, 12.0), np.arange(0, 360, 15.0))
)
GRID = Grid.of("theta-phi", [24, 60, 132], [30, 105, 255])
VOLTS_OF_GAIN = np.sqrt(2 * 376.730313)


def field(theta=THETA, phi=PHI):
    """Return the Cartesian r E of a short dipole, and the unit vectors."""
    outward, *across = unit_vectors(np.radians(theta), np.radians(phi))
    return MOMENT - outward * (outward @ MOMENT)[..., None], outward, *across


def components(basis):
    far, outward, theta_hat, phi_hat = field()
    x, y, z = outward.T
    cos, sin = (turn(np.radians(PHI))[:, None] for turn in (np.cos, np.sin))
    azimuth = np.column_stack([z, 0 * z, -x]) / np.hypot(x, z)[:, None]
    epsilon = np.column_stack([0 * z, z, -y]) / np.hypot(y, z)[:, None]
    pairs = {
        "spherical": (theta_hat, phi_hat),
        "ludwig3": (cos * theta_hat - sin * phi_hat, sin * theta_hat + cos * phi_hat),
        "az-el": (azimuth, np.cross(outward, azimuth)),
        "alpha-epsilon": (np.cross(epsilon, outward), epsilon),
        "left-right": ((theta_hat - 1j * phi_hat) / 2**0.5, (theta_hat + 1j * phi_hat) / 2**0.5),
    }
    return [np.sum(far * unit, axis=1) for unit in pairs[basis]]


def listing(basis, is_db):
    parts = components(basis)
    sizes = [20 * np.log10(np.abs(part) + 1e-12) if is_db else np.abs(part) for part in parts]
    return [
        np.column_stack([size, np.angle(part, deg=True)])
        for size, part in zip(sizes, parts, strict=True)
    ]


def assert_is_the_dipole(path, scale=1.0, grid=GRID):
    (found,) = read_patterns(path)
    far, _, *across = field(*np.degrees(grid.angles))
    pattern = found.pattern_on(grid)
    known = [scale * np.sum(far * unit, axis=-1) for unit in across]
    np.testing.assert_allclose([pattern.e_theta, pattern.e_phi], known, atol=1e-4 * scale)
    return found


@pytest.mark.parametrize(
    ("basis", "names"),
    [
        ("spherical", ("Theta", "Phi  ")),
        ("ludwig3", ("Horiz", "Verti")),
        ("az-el", ("Azimu", "Eleva")),
        ("alpha-epsilon", ("Alpha", "Epsil")),
        ("left-right", ("Left ", "Right")),
    ],
)
@pytest.mark.parametrize(("quantity", "unit"), [("V", ""), ("E", "dBV/m"), ("Dir.", "dBi")])
def test_cst_lists_any_pair_of_components(tmp_path, basis, names, quantity, unit):
    titles = " ".join(f"Abs({name})[{unit} ] Phase({name})[deg.]" for name in names)
    header = (
        f"# a comment\nTheta [deg.] Phi [deg.] Abs({quantity})[{unit}] {titles} Ax.Ratio[dB]\n----"
    )
    rows = np.column_stack([THETA, PHI, 0 * PHI, *listing(basis, "dB" in unit), 0 * PHI])
    np.savetxt(tmp_path / "a.dat", rows, header=header, comments="")
    found = assert_is_the_dipole(tmp_path / "a.dat", VOLTS_OF_GAIN if unit == "dBi" else 1)
    assert found.accepted_power is None


def test_csts_polar_cut_has_its_two_halves(tmp_path):
    rows = np.column_stack([THETA, PHI, 0 * PHI, *listing("spherical", False), 0 * PHI])
    rows = rows[(PHI == 90) | ((PHI == 270) & (THETA % 180 > 0))]
    header = "Theta [deg.] Phi [deg.] Abs(E)[V/m] Theta(Abs)[V/m] Theta(Phase)[deg.] Phi(Abs)[V/m] "
    np.savetxt(
        tmp_path / "a.txt", rows, header=header + "Phi(Phase)[deg.] Ax.Ratio[dB]", comments=""
    )
    assert_is_the_dipole(tmp_path / "a.txt", grid=Grid.of("theta-phi", [24, 132], [90, 270]))


def nsi(path, basis, words):
    with path.open("w") as file:
        file.write(f"NSI2000 V4.0.0\nFar-field display setup\nCoordinate system: Th-Phi; {words}\n")
        for name, block in zip("PX", listing(basis, True), strict=True):
            header = f"Theta (deg) Phi (deg) Amp Phase {name}-pol Data starts on next line:"
            np.savetxt(file, np.column_stack([THETA, PHI, block]), header=header, comments="")
    return path


@pytest.mark.parametrize(
    ("basis", "words"), [("spherical", "L2 Eth-Eph"), ("az-el", "L2 Eaz-Eel"), ("ludwig3", "L3")]
)
def test_nsi_states_its_basis(tmp_path, basis, words):
    assert_is_the_dipole(nsi(tmp_path / "a.asc", basis, f"Polarization: {words}, Auto Tau: Off"))
    with pytest.raises(InputError, match="its polarisation is 'L2 Eal-Eep'"):
        read_patterns(nsi(tmp_path / "a.asc", basis, "Polarization: L2 Eal-Eep"))


@pytest.mark.parametrize("form", ["r*{}{{E_{}}} (V)", "{}(rE{}) [mV]", "E{1} {0} (V)"])
def test_a_table_of_cartesian_components_is_a_far_field(tmp_path, form):
    names = [form.format(part, axis) for axis in "xyz" for part in ("Re", "Im")]
    rows = np.column_stack([THETA, PHI, field()[0].view(float) * (1e3 if "mV" in form else 1)])
    np.savetxt(
        tmp_path / "a.csv",
        rows,
        delimiter=",",
        header=",".join(["Theta [deg]", "Phi [deg]", *names]),
        comments="",
    )
    assert_is_the_dipole(tmp_path / "a.csv")


def cuts(path, third):
    parts = np.column_stack([*components("spherical"), third + 0j * PHI]).view(float)
    with path.open("w") as file:
        for phi in np.unique(PHI):
            np.savetxt(file, parts[phi == PHI], header=f"Cuts\n0 12 16 {phi} 1 1 3", comments="")
    return path


def test_cuts_with_a_third_component_are_a_far_field_only_if_it_is_zero(tmp_path):
    assert_is_the_dipole(cuts(tmp_path / "a.cut", 0), VOLTS_OF_GAIN)
    with pytest.raises(InputError, match="--columns theta for a sphere"):
        read_scan(near := cuts(tmp_path / "b.cut", 0.1))
    samples, _ = read_scan(near, TableMapping(columns="theta", distance=1.0, frequency=1e9))
    np.testing.assert_allclose(samples.value, samples.polarisation @ MOMENT, atol=1e-9)


def trx(path, names, rows):
    """The first angle covers half a turn, and the second a whole one through the pole."""
    axes = f"Frequency\n1 1 2e9 2e9 LIN\n{names[0]}\n2 12 0 {np.radians(165)} LIN\n"
    axes += f"{names[1]}\r3 31 {-np.pi} {np.pi} LIN"
    header = f"TRXV5\n3\n2\n1\n1\n8 Name=a\n{axes}" + "\nlayer\n0 0" * 3
    np.savetxt(path, np.column_stack(rows).view(float), header=header, comments="", newline="\r\n")
    return path


def test_satimos_fields_are_continuous_through_the_pole(tmp_path):
    theta, phi = (
        each.ravel() for each in np.meshgrid(np.arange(-180, 181, 12.0), range(0, 180, 15))
    )
    far, _, *across = field(theta, phi)
    e_theta, e_phi = (np.sum(far * unit, axis=1) for unit in across)
    near = trx(tmp_path / "near.trx", ("Azimuth", "Elevation"), [e_phi, e_theta])
    samples, _ = read_scan(near, TableMapping(distance=0.45))
    np.testing.assert_allclose(samples.value, samples.polarisation @ MOMENT, atol=1e-9)
    assert samples.frequencies == [2e9]
    sign = np.where(theta <= 0, -1, 1)
    found = assert_is_the_dipole(
        trx(tmp_path / "far.txt", ("Phi", "Theta"), [-sign * e_phi, sign * e_theta]), VOLTS_OF_GAIN
    )
    assert found.accepted_power == pytest.approx(4 * np.pi)


def test_fekos_waves_keep_their_own_power_and_fortrans_exponents(tmp_path):
    lines = ["A dipole", "none", "3 6 1 0 1", "Frequency = 1.25000E+009 Hz", *["0 0 0 0 0"] * 2]
    (tmp_path / "a.sph").write_text("\n".join([*lines, "", "", "0 2.0", "0 1.0-100 0.2D+01 0"]))
    (found,) = read_patterns(tmp_path / "a.sph")
    assert (found.frequency, found.accepted_power) == (1.25e9, None)
    assert found.peak_dbi(found.radiated_power) == pytest.approx(1.761, abs=1e-3)


@pytest.mark.parametrize("ending", PATTERN_ENDINGS)
def test_a_format_is_told_by_its_content(tmp_path, ending):
    angles, parts = np.array([THETA, PHI]), np.array(components("spherical"))
    known = Radiation.of_rows(1e9, "theta-phi", angles, parts, accepted_power=1.0)
    write_patterns(path := tmp_path / f"a{ending}", [known], known.grid)
    (named,) = read_patterns(path)
    (renamed,) = read_patterns(path.rename(tmp_path / "a.csv"))
    np.testing.assert_array_equal(renamed.pattern.e_theta, named.pattern.e_theta)
    assert ending != ".ffe" or "\n#Request Name: " in (tmp_path / "a.csv").read_text()
