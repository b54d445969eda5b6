"""Polarisation, the figures of a data sheet and radiated power, against closed forms."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from support import FREQUENCY, TWO_PLANES, WAVELENGTH, arc, plane, scan, scan_around, sphere

from nfrange.app.views import Levels, cut_of, main_planes, usual_component
from nfrange.core import FREE_SPACE_IMPEDANCE, InputError, Mismatch, Samples, to_db, unit_vectors
from nfrange.processing import beam_coverage, compare_gain, transform
from nfrange.sim import Array, Dipoles

SIZE, SLANT = (4 * WAVELENGTH,) * 2, (0.5**0.5, 0.5**0.5, 0)
PLANE = plane(3, 8, 35)


@dataclass
class Elliptical:
    """Huygens sources with the field (x, y), about a `centre` in wavelengths."""

    x: complex
    y: complex
    centre: tuple = (0, 0, 0)
    steer: tuple = (0, 0)

    def dipoles(self, frequency):
        keys = dict(zip(("steer_theta_deg", "steer_phi_deg"), self.steer, strict=True))
        array = Array(elements=(6, 6), pitch=WAVELENGTH / 2, edge_taper_db=-10, **keys)
        x, y = (array.replace(polarisation=axis).dipoles(frequency) for axis in "xy")
        both = (self.x * getattr(x, n) + self.y * getattr(y, n) for n in ("electric", "magnetic"))
        return Dipoles(frequency, x.position + WAVELENGTH * np.array(self.centre), *both)


def ellipse(tilt_deg, minor, **keys):
    """A positive `minor` axis is right-handed, for exp(+jwt)."""
    cos, sin = np.cos(np.radians(tilt_deg)), np.sin(np.radians(tilt_deg))
    return Elliptical(cos + 1j * minor * sin, sin - 1j * minor * cos, **keys)


def measured(antenna, **options):
    return transform(scan(antenna, [PLANE], "xy", 60), SIZE, **options)[0]


def short_dipoles(position, moments):
    moments = np.array(moments, complex)
    return Dipoles(FREQUENCY, WAVELENGTH * np.array(position, float), moments, 0 * moments)


DIPOLE = short_dipoles([[0, 0, 0]], [[0, 0, 1e-3]])
DIPOLE_WATTS = FREE_SPACE_IMPEDANCE * np.pi / 3 * (1e-3 / WAVELENGTH) ** 2


@pytest.mark.parametrize(
    ("tilt", "minor", "sense", "cross"),
    [(30, 0.1, "linear", 0.1), (100, 0.8, "right", 1 / 9), (-20, -0.6, "left", 1 / 4)],
)
def test_copolar_follows_the_antenna(tilt, minor, sense, cross):
    result = measured(ellipse(tilt, minor))
    assert (result.sense, result.copolar) == (sense, sense)
    wanted = {
        "tilt_deg": tilt,
        "axial_ratio_db": -to_db(abs(minor)),
        "cross_polar_db": to_db(cross),
    }
    for key, value in wanted.items():
        assert result.figures[key] == pytest.approx(value, abs=0.1)
        assert result.intervals[key][0] < value < result.intervals[key][1]
    levels = (Levels(result, name) for name in ("Co-polar", "Cross-polar"))
    co, crossed = (each.values(result.pattern(0, 0)).item() for each in levels)
    assert (co, crossed - co) == pytest.approx(
        (-10 * np.log10(1 + cross**2), to_db(cross)), abs=0.1
    )


@pytest.mark.parametrize(("name", "cross"), [("LHCP", 19.08), ("y", -1.94), (0, 1.94)])
def test_the_user_may_name_another_copolar(name, cross):
    result = measured(ellipse(90, 0.8), copolar=name)
    assert (result.sense, result.cross_polar_db) == ("right", pytest.approx(cross, abs=0.05))
    assert result.intervals["cross_polar_db"][1] > cross - 0.01


def test_what_amplitudes_cannot_tell_is_null_and_is_not_saved(tmp_path):
    antenna = ellipse(20, 0.8)
    (crossed,) = transform(scan(antenna, TWO_PLANES, "xy"), SIZE, phaseless=True)
    keys = ("sense", "copolar", "axial_ratio_db", "tilt_deg", "cross_polar_db", "phase_centre_mm")
    assert [crossed.summary()[key] for key in keys] == [None] * len(keys)
    assert usual_component(crossed) == "Total"
    (oblique,) = transform(scan(antenna, TWO_PLANES, ["x", "y", SLANT]), SIZE, phaseless=True)
    assert (oblique.sense, oblique.copolar) == (None, "circular")
    assert oblique.axial_ratio_db == pytest.approx(-to_db(0.8), abs=0.02)
    for result, has_ratio in ((crossed, False), (oblique, True)):
        result.save(tmp_path / "out.csv", 0, 0, components="circular")
        row = np.genfromtxt(tmp_path / "out.csv", delimiter=",", names=True)
        assert (np.isnan(row["rhcp_re"]), np.isfinite(row["axial_ratio_db"])) == (True, has_ratio)


@pytest.mark.parametrize("steer", [(0, 0), (25, 40)])
def test_a_symmetric_array_has_its_phase_centre_in_its_middle(steer):
    centre = np.array([0.3, -0.4, -0.2])
    antenna = ellipse(0, 1, centre=centre, steer=steer)
    result = measured(antenna)
    found = result.phase_centre
    error = np.abs(found.position - WAVELENGTH * centre)
    assert (error < np.minimum(found.uncertainty, 0.02 * WAVELENGTH)).all()
    beam = result.beam
    around = (beam.peak_theta_deg + np.arange(-8, 9), beam.peak_phi_deg)
    flat, curved = (
        np.angle(r.pattern(*around).circular()[0], True) for r in (result.referred_to(), result)
    )
    assert np.ptp(flat) < 0.3 < 5 < np.ptp(curved)


def test_a_phase_centre_needs_two_planes_of_a_pattern():
    antenna = ellipse(90, 0, centre=(0.2, 0.1, 0)).dipoles(FREQUENCY)
    cuts = [scan_around(antenna, [arc(300, 1, phi_deg=phi)], 80) for phi in (0, 90)]
    (both,) = transform(Samples.join(cuts), radius=SIZE[0] * 0.7)
    assert both.phase_centre.position[:2] == pytest.approx(
        (0.2 * WAVELENGTH, 0.1 * WAVELENGTH), rel=0.01
    )
    with pytest.raises(InputError, match="cannot tell the phase centre"):
        transform(cuts[0], radius=SIZE[0] * 0.7, refer_phase=True)


def test_both_principal_cuts_hold_the_peak_of_a_steered_beam():
    antenna = ellipse(90, 0, steer=(25, 40))
    result = measured(antenna)
    azimuth, elevation = np.radians(result.beam.pointing_deg)
    towards = [np.sin(azimuth) * np.cos(elevation), np.sin(elevation)]
    assert towards == pytest.approx(unit_vectors(*np.radians([25, 40]))[0][:2], abs=0.01)
    widths = (result.beam.beamwidth_x_deg, result.beam.beamwidth_y_deg)
    for line, width in zip(main_planes(result), widths, strict=True):
        cut = cut_of(Levels(result, "Total"), line, antenna.dipoles(FREQUENCY))
        assert (np.nanmax(cut.valid), cut.truth.max()) == pytest.approx((0, 0), abs=0.03)
        assert np.ptp(cut.angle_deg[cut.valid > -3.01]) == pytest.approx(width, abs=1)


def test_the_front_to_back_ratio_of_an_end_fire_pair():
    pair = short_dipoles([[0, 0, 0.125], [0, 0, -0.125]], [[-1j, 0, 0], [0.5, 0, 0]])
    (result,) = transform(scan_around(pair, [sphere(3, 15)], 60), radius=0.3 * WAVELENGTH)
    assert result.front_to_back_db == pytest.approx(to_db(1.5 / 0.5), abs=0.02)
    assert measured(ellipse(0, 0)).front_to_back_db is None


def test_the_realised_gain_has_the_loss_of_the_mismatch():
    mismatch, loss = Mismatch(antenna=-6.0206, cable=-40, standard=-20), -10 * np.log10(0.75)
    samples = scan_around(DIPOLE, [sphere(3, 20)], 70)
    options = {"radius": 0.2 * WAVELENGTH, "input_power": 2 * DIPOLE_WATTS}
    (result,) = transform(samples, mismatch=mismatch, **options)
    gain = 10 * np.log10(1.5 / 2)
    assert (result.gain_dbi, result.realised_gain_dbi) == pytest.approx(
        (gain, gain - loss), abs=0.01
    )
    assert result.efficiency == pytest.approx(0.5, abs=0.001)
    assert transform(samples, **options)[0].realised_gain_dbi is None
    (compared,) = compare_gain([result], [result], 10.0, mismatch=mismatch)
    realised = 10 + 10 * np.log10(0.99)
    assert (compared.realised_gain_dbi, compared.gain_dbi) == pytest.approx(
        (realised, realised + loss), abs=1e-3
    )


def spiral(count, radius):
    turn = np.arange(count)
    outward, *probes = unit_vectors(np.arccos(1 - (2 * turn + 1) / count), 2.39996 * turn)
    return radius * WAVELENGTH * outward, np.array(probes)


def without_poles(points, probes):
    kept = np.hypot(*points[:, :2].T) > 1e-6
    return points[kept], probes[:, kept]


@pytest.mark.parametrize(
    "surface", [sphere(30, 15), without_poles(*sphere(30, 15)), spiral(200, 30), sphere(30, 5)]
)
def test_one_far_sphere_of_amplitudes_gives_a_dipoles_powers(surface):
    samples = scan_around(DIPOLE, [surface], 60).without_phase()
    (result,) = transform(samples, radius=0.2 * WAVELENGTH, input_power=4 * DIPOLE_WATTS)
    assert (result.method, result.known_polarisation, result.sense) == ("direct", "theta-phi", None)
    # The integral of sin(theta) cubed over each band.
    shares = {"radiated_power_w": 1, "eirp_w": 1.5, "upper_hemisphere_w": 0.5}
    shares |= {"horizon_30_w": 11 / 16, "horizon_45_w": 5 / 32**0.5}
    for key, share in shares.items():
        assert result.figures[key] == pytest.approx(share * DIPOLE_WATTS, rel=0.004)
    assert result.efficiency == pytest.approx(0.25, rel=0.002)
    assert result.partial_power(0, 60) == pytest.approx(5 / 32 * DIPOLE_WATTS, rel=0.004)


def test_a_sphere_of_amplitudes_must_be_far_and_have_both_polarisations():
    near, far = (scan_around(DIPOLE, [sphere(r, 15)]).without_phase() for r in (0.9, 30))
    with pytest.raises(InputError, match="one surface cannot give the phase"):
        transform(near, radius=0.2 * WAVELENGTH)
    with pytest.raises(InputError, match="two polarisations at right angles"):
        transform(far[: len(far) // 2], radius=0.2 * WAVELENGTH)
    assert transform(far, radius=5 * WAVELENGTH)[0].verdict == "doubtful"


def test_the_coverage_of_one_dipole_and_of_three():
    moments = 1e-3 * np.eye(3)
    parts = (scan_around(short_dipoles([[0, 0, 0]], [m]), [sphere(30, 15)], 70) for m in moments)
    states = [replace(p.without_phase(), state=np.full(len(p), n)) for n, p in enumerate(parts)]
    results = transform(Samples.join(states), radius=0.2 * WAVELENGTH, calibrated=True)
    (one,), (three,) = beam_coverage(results[:1]), beam_coverage(results)
    peak = 10 * np.log10(1.5e3 * DIPOLE_WATTS)
    # The cosine is spread evenly. The best of three is weakest along the diagonals.
    assert one.percentile(50) == pytest.approx(peak + 10 * np.log10(0.75), abs=0.02)
    assert three.percentile(0) == pytest.approx(peak + 10 * np.log10(2 / 3), abs=0.05)
    assert (three.quantity, three.valid_share) == ("eirp_dbm", 1)


def test_the_radiated_power_is_more_certain_than_a_noisy_pattern():
    samples = scan_around(DIPOLE, [sphere(100, 15)], 60).without_phase()
    jitter = 10 ** (np.random.default_rng(0).normal(0, 0.3, len(samples)) / 20)
    noisy = replace(samples, value=samples.value * jitter)
    (result,) = transform(noisy, radius=0.2 * WAVELENGTH, calibrated=True)
    low, high = result.intervals["radiated_power_w"]
    assert 0.97 * DIPOLE_WATTS < low < DIPOLE_WATTS < high < 1.03 * DIPOLE_WATTS
    assert result.verdict == "doubtful"
