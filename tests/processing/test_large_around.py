"""Spherical waves without a matrix. The truth is the closed-form field of dipoles."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import sph_legendre_p_all
from support import (
    FREQUENCY,
    WAVELENGTH,
    Helix,
    cylinder,
    refusal,
    report,
    scan_around,
    sphere,
    whole_error_db,
)

from nfrange.core import Aperture, InputError, Probe, Samples, normalised, rms, to_db, unit_vectors
from nfrange.core.wigner import harmonics, wigner_d
from nfrange.formats import read_patterns, write_scan_table
from nfrange.processing import transform
from nfrange.processing.fields.basis import ApertureBasis
from nfrange.processing.fields.probe import PointProbes
from nfrange.processing.geometry.gaps import Gaps
from nfrange.processing.sources.aperture_model import ApertureModel
from nfrange.processing.sources.spherical_waves import SphericalWaves
from nfrange.sim import Array, Cluster, Dipoles

RADIUS = 5 * WAVELENGTH
ANTENNA = Cluster(radius=RADIUS, count=20).dipoles(FREQUENCY)


def wandering(radius, count, share=0.1):
    random, index = np.random.default_rng(0), np.arange(count) + 0.5
    outward, *probes = unit_vectors(np.arccos(1 - 2 * index / count), 2.39996 * index)
    return outward * radius * WAVELENGTH * (1 + share * random.random((count, 1))), np.array(probes)


def over_the_poles(radius, step_deg):
    theta, phi = np.arange(-180, 180, step_deg), np.arange(0, 180, step_deg)
    outward, *probes = unit_vectors(np.radians(theta)[:, None], np.radians(phi))
    return radius * WAVELENGTH * outward.reshape(-1, 3), np.reshape(probes, (2, -1, 3))


def noise(*shape):
    return np.random.default_rng(0).standard_normal((*shape, 2)) @ [1, 1j]


def assert_same_map(operator, matrix):
    inputs, outputs = noise(2, matrix.shape[1]), noise(2, len(matrix))
    for found, known in (
        (operator.forward(inputs), inputs @ matrix.T),
        (operator.adjoint(outputs), outputs @ matrix.conj()),
    ):
        assert rms(found - known) < 5e-4 * rms(known)


def test_the_harmonics_are_scipys():
    theta, orders, n = np.array([0.3, 2.0]), np.r_[0:10, -9:0], np.arange(10)[:, None, None]
    value, slope = sph_legendre_p_all(9, 9, theta, diff_n=1)
    found = harmonics(9, orders, theta)
    np.testing.assert_allclose(found[0], value, atol=1e-12)
    gradient = [slope, value * orders[:, None] / np.sin(theta)]
    np.testing.assert_allclose(found[1:] * np.sqrt(n * (n + 1)), gradient, atol=1e-12)


def test_a_turn_keeps_the_power_of_a_wave_at_the_highest_degree():
    *_, last = wigner_d(720, np.arange(-720, 721)[:, None], 1, [0.01, 0.4, np.pi / 2])
    np.testing.assert_allclose(np.sum(last**2, axis=0), 1, rtol=1e-9)


SURFACES = {
    "sphere": [sphere(4, 9)],
    "coarse and cut off": [sphere(4, 20, 120)],
    "two spheres": [sphere(3, 15), over_the_poles(6, 10)],
    "wandering": [wandering(5, 300)],
    "cylinder": [cylinder(3, 6, 13, 20)],
}


@pytest.mark.parametrize("has_probe", [False, True])
@pytest.mark.parametrize("name", SURFACES)
def test_the_series_give_what_the_matrix_gives(name, has_probe):
    samples = scan_around(Helix.dipoles(FREQUENCY), SURFACES[name])
    probe = PointProbes.of(Probe(waveguide="WR-90"), FREQUENCY) if has_probe else None
    model = SphericalWaves.design(WAVELENGTH, WAVELENGTH, np.linalg.norm(samples.position, axis=1))
    operator = replace(model, prefers_matrix=False).without_matrix(samples, probe)
    matrix = (probe or PointProbes.ideal()).read(model.matrix, samples)
    assert_same_map(operator, matrix)


@pytest.mark.parametrize("surface", [sphere(6, 6, 72), cylinder(5, 6, 17, 8, 144)])
def test_an_apertures_waves_give_what_its_radiation_integral_gives(surface):
    samples = scan_around(Helix.dipoles(FREQUENCY), [surface])
    aperture = Aperture(size=(4 * WAVELENGTH, 3 * WAVELENGTH))
    basis = ApertureBasis.design(aperture, WAVELENGTH, samples.position)
    model = ApertureModel(basis, np.eye(2), WAVELENGTH)
    matrix = model.matrix(samples.position, samples.polarisation)
    assert_same_map(model._by_spherical_waves(samples, None), matrix)


@pytest.mark.parametrize(
    "surface",
    [sphere(12, 3), over_the_poles(12, 3), wandering(12, 5000), sphere(12, 1)],
    ids=["theta to 180", "phi to 180", "wandering", "one degree"],
)
def test_an_antenna_of_ten_wavelengths_is_solved_on_any_sphere(surface):
    (result,) = transform(scan_around(ANTENNA, [surface], snr_db=60), radius=RADIUS)
    assert (result.method, result.verdict) == ("spherical", "trusted")
    assert whole_error_db(result, ANTENNA) < min(-55, result.uncertainty_db + 3)


def test_amplitudes_on_two_spheres_give_an_uncertainty_near_their_error():
    samples = scan_around(ANTENNA, [sphere(7, 2.5), sphere(17, 2.5)], snr_db=40).without_phase()
    (result,) = transform(samples, radius=RADIUS)
    assert result.uncertainty_db < -33
    assert whole_error_db(result, ANTENNA, fitted=True) < -33


def test_a_sphere_that_is_cut_off_says_how_far_it_holds():
    (result,) = transform(scan_around(ANTENNA, [sphere(15, 3, 135)], snr_db=60), radius=RADIUS)
    assert 100 < result.valid_theta_deg < 120
    assert whole_error_db(result, ANTENNA) < min(-35, result.uncertainty_db + 3)


def test_a_cylinder_of_many_samples_has_gaps_only_at_its_ends():
    position = np.tile(cylinder(5, 14.4, 61, 6)[0], (2, 1))
    gaps = Gaps.of([position], 3.5 * WAVELENGTH, WAVELENGTH, needed=1)
    assert gaps.contains(np.radians(np.arange(181.0)), np.zeros(181)).all()
    assert np.abs(gaps.cones[0][:, 1]).min() > 0.99


def test_a_cylinder_with_its_phase_reversed_is_told_so_without_a_fit():
    array = Array(elements=(4, 6), pitch=0.6 * WAVELENGTH, edge_taper_db=-10)
    right = scan_around(array.dipoles(FREQUENCY), [cylinder(4, 12, 51, 8)])
    (result,) = transform(replace(right, value=right.value.conj()), radius=2.2 * WAVELENGTH)
    assert (result.method, result.findings[0].code) == ("cylindrical", "phase-sign-reversed")


@pytest.mark.parametrize(("step_deg", "stated"), [(9, 1.0), (3, 0.6)])
def test_too_coarse_a_step_or_too_small_a_radius_is_doubted(step_deg, stated):
    (result,) = transform(scan_around(ANTENNA, [sphere(12, step_deg)]), radius=stated * RADIUS)
    assert result.verdict == "doubtful"


def test_the_modes_show_the_true_radius_within_a_generous_one():
    (result,) = transform(scan_around(ANTENNA, [sphere(12, 2.5)]), radius=1.6 * RADIUS)
    assert result.modes.radius == pytest.approx(RADIUS, rel=0.1)
    assert result.modes.by_degree.sum() == pytest.approx(1)
    assert result.modes.echo_filter_db is None


def test_a_dipole_has_one_mode():
    dipole = Dipoles(FREQUENCY, np.zeros((1, 3)), np.array([[1.0, 0, 0]]), np.zeros((1, 3)))
    (result,) = transform(scan_around(dipole, [sphere(3, 15)]), radius=WAVELENGTH / 2)
    assert min(result.modes.by_degree[1], result.modes.by_order[1]) > 0.9999


def horn_probe():
    """Eight dipoles that make a probe of high order: lopsided, and a wavelength wide."""
    offsets = WAVELENGTH * np.array(
        [(x, y, 0) for x in (-0.2, 0.2) for y in (-0.5, -0.2, 0.1, 0.4)]
    )
    weights = np.outer(np.linspace(0.6, 1.2, 8) * np.exp(0.1j * np.arange(8)), [1, 0.1j, 0])
    return Dipoles(FREQUENCY, offsets, weights, 0 * weights)


def read_by(probe, antenna, points, along):
    """By reciprocity, each of the probe's dipoles adds its moment times the field where it is."""
    parts = []
    for x in along:
        frame = np.array([x, np.cross(-normalised(points), x), -normalised(points)])
        offsets, moments = (np.tensordot(a, frame, 1) for a in (probe.position, probe.electric))
        value = sum(
            np.sum(antenna.near_field(points + offset) * moment, axis=1)
            for offset, moment in zip(offsets, moments, strict=True)
        )
        parts.append(Samples.create(points, x, FREQUENCY, value))
    return Samples.join(parts)


def test_a_probe_of_high_order_is_corrected():
    probe = horn_probe()
    samples = read_by(probe, ANTENNA, *sphere(10, 3))
    pattern = probe.far_field(np.arange(0, 91, 3.0), np.arange(0, 360, 10.0))
    errors = [
        whole_error_db(transform(samples, radius=RADIUS, probe=each)[0], ANTENNA, fitted=True)
        for each in (None, Probe(patterns=[pattern]))
    ]
    assert errors[0] > -20
    assert errors[1] < -50


SMALL = Cluster(radius=WAVELENGTH, count=10).dipoles(FREQUENCY)
CENTRE = WAVELENGTH * np.array([1.0, -2.0, 3.0])
ASIDE = replace(SMALL, position=SMALL.position + CENTRE)


def test_an_antenna_off_the_centre_needs_only_its_own_modes():
    probe = horn_probe()
    samples = read_by(probe, ASIDE, *sphere(10, 10))  # too coarse for the sphere about the origin
    known = Probe(patterns=[probe.far_field(np.arange(0, 91, 3.0), np.arange(0, 360, 10.0))])
    (result,) = transform(samples, radius=WAVELENGTH, centre=tuple(CENTRE), probe=known)
    assert result.verdict == "trusted"
    assert whole_error_db(result, SMALL, fitted=True) < -50


def test_a_stated_centre_filters_echoes_by_what_it_says():
    """The antenna turns in a room, so each echo is its pattern in another direction."""
    points, probes = sphere(12, 4)
    direct = scan_around(ASIDE, [(points, probes)], snr_db=80)
    outward, echoes = normalised(points), 0
    for deg, weight in zip(range(40, 330, 35), 0.01 * noise(9), strict=True):
        turned = np.cos(np.radians(deg)) * outward + np.sin(np.radians(deg)) * probes[0]
        across = np.array([np.cross(probes[1], turned), probes[1]])
        echoes += weight * np.sum(ASIDE.near_field(12 * WAVELENGTH * turned) * across, axis=-1)
    samples = replace(direct, value=direct.value + echoes.ravel())
    (whole,) = transform(samples, radius=np.linalg.norm(CENTRE) + WAVELENGTH)
    (own,) = transform(samples, radius=WAVELENGTH, centre=tuple(CENTRE))
    gain = whole_error_db(whole, ASIDE) - whole_error_db(own, SMALL)
    assert gain == pytest.approx(own.modes.echo_filter_db, abs=4)
    assert gain > 6


def test_the_command_takes_a_centre_and_saves_the_modes(tmp_path):
    write_scan_table(tmp_path / "scan.csv", scan_around(ASIDE, [sphere(10, 10)]))
    centre = ",".join(f"{each:.6f}" for each in CENTRE) + "m"
    flags = ("transform", "scan.csv", "--radius", "30mm", "--centre")
    (result,) = report(*flags, centre, "--modes", "modes.csv", cwd=tmp_path)["results"]
    assert result["verdict"] == "trusted"
    table = np.genfromtxt(tmp_path / "modes.csv", delimiter=",", names=True)
    assert table["share_of_degree"][: result["modes"]["degree"] + 1].sum() > 0.999
    assert "--centre: '30mm' is not a valid point" in refusal(*flags, "30mm", cwd=tmp_path)


def test_waves_of_high_degree_come_back_from_their_file(tmp_path):
    (result,) = transform(scan_around(ANTENNA, [sphere(12, 3)], snr_db=80), radius=RADIUS)
    result.save(tmp_path / "large.sph")
    (read,) = read_patterns(tmp_path / "large.sph")
    truth = ANTENNA.far_field(np.arange(0, 181, 7.0), np.arange(0, 360, 11.0))
    found = read.pattern_on(truth.grid)
    found, known = (np.array([p.e_theta, p.e_phi]) for p in (found, truth))
    assert (
        to_db(
            np.abs(found / rms(found) - known / rms(known)).max() / np.abs(known / rms(known)).max()
        )
        < -60
    )


def test_a_sector_in_front_of_a_large_aperture_is_fitted():
    array = Array(elements=(40, 40), pitch=0.55 * WAVELENGTH, edge_taper_db=-10, steer_theta_deg=10)
    dipoles = array.dipoles(FREQUENCY)
    (result,) = transform(scan_around(dipoles, [sphere(40, 1.5, 60)], snr_db=35), array.size)
    assert (result.method, result.verdict) == ("fit", "trusted")
    assert whole_error_db(result, dipoles, theta_deg=range(40)) < min(
        -45, result.uncertainty_db + 3
    )


def test_past_the_limit_the_refusal_names_the_size():
    with pytest.raises(InputError, match=r"300\.0 wavelengths across .* about 215"):
        transform(scan_around(SMALL, [sphere(400, 10)]), radius=150 * WAVELENGTH)
