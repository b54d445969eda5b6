"""The terms from the range file, against closed forms and against the errors themselves."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import erf
from support import (
    FREQUENCY,
    HORN,
    STEERED,
    TWO_PLANES,
    WAVELENGTH,
    cylinder,
    plane,
    scan,
    scan_around,
    sphere,
)

from nfrange.core import InputError, Mismatch, Range, Samples, Tolerances, to_db
from nfrange.processing import compare_gain, transform
from nfrange.processing.uncertainty import disturbances
from nfrange.processing.uncertainty.range_terms import RANGE_TERMS
from nfrange.sim import Array

WAIST = 4 * WAVELENGTH
SMALL = Array(elements=(4, 3), pitch=WAVELENGTH / 2)
CIRCULAR = SMALL.replace(polarisation="circular", elements=(4, 4), edge_taper_db=-10)
RADIUS = {"radius": 1.1 * WAVELENGTH}
ROOT_3 = np.sqrt(3)  # a limit over its standard uncertainty


def gaussian(half_width=14.0):
    """A wide Gaussian beam in its waist, whose far field is a plain Fourier integral."""
    position = plane(1, half_width, round(half_width * 5) + 1)
    field = np.exp(-np.sum(position[:, :2] ** 2, axis=1) / WAIST**2) + 0j
    return Samples.create(position, "y", FREQUENCY, field)


def of_gaussian(**tolerances):
    return transform(gaussian(), method="fft", range=Range(tolerances=tolerances))[0]


def test_a_wrong_law_of_the_receiver_narrows_a_gaussian_field_as_its_closed_form_says():
    """The field g becomes g^(1 + e): its integral falls by e, and the beam widens by half that."""
    result = of_gaussian(linearity_db=0.2)
    assert ROOT_3 * result.budget["receiver-linearity"].gain_db == pytest.approx(0.1737, rel=0.02)
    widening = np.degrees(ROOT_3 * result.budget["receiver-linearity"]._spread.beamwidth_x)
    assert widening == pytest.approx(0.01 * result.beam.beamwidth_x_deg, rel=0.1)


def test_compression_takes_a_third_of_its_size_from_the_gain_of_a_gaussian_field():
    term = of_gaussian(compression_db=0.3).budget["receiver-compression"]
    assert ROOT_3 * term.gain_db == pytest.approx(0.1, rel=0.01)


@pytest.mark.parametrize(
    ("key", "code", "sine"), [("position_z", "position-z", 1), ("position_xy", "position-xy", 0.4)]
)
def test_a_ripple_of_position_gives_the_paired_echoes_of_the_closed_form(
    monkeypatch, key, code, sine
):
    """A ripple d in z gives echoes of k d / 2. One in x gives less, where the field has a slope."""
    depth, period = WAVELENGTH / 200, WAVELENGTH / 0.25

    def ripple(response):
        yield 0, np.cos(2 * np.pi * response.samples.position[None, :, 0] / period)

    monkeypatch.setattr(disturbances, "_shapes", ripple)
    tilt = np.exp(-2j * np.pi * (sine < 1) * sine * gaussian().position[:, 0] / WAVELENGTH)
    samples = replace(gaussian(), value=gaussian().value * tilt)
    (result,) = transform(samples, method="fft", range=Range(tolerances={key: depth}))
    echo = np.pi * depth / WAVELENGTH * sine
    assert result.budget[code].pattern_error_db == pytest.approx(to_db(echo), abs=0.7)


@pytest.mark.parametrize("half_width", [6.0, 7.0, 8.0])
def test_the_truncation_of_a_gaussian_field_is_near_its_closed_form(half_width):
    (result,) = transform(gaussian(half_width), method="fft")
    lost = 1 - erf((half_width + 0.2) * WAVELENGTH / WAIST) ** 2  # with the outermost cells
    stated = np.sqrt(2) * result.budget["truncation"].gain_db
    assert 0.5 < stated / -to_db(1 - lost) < 2


def test_a_tilt_of_the_antenna_turns_the_beam_by_as_much():
    (result,) = transform(
        scan(HORN, [plane(3, 6, 25)], "xy", snr_db=90),
        HORN.size,
        range=Range(tolerances={"alignment_deg": 0.3}),
    )
    assert result.pointing_uncertainty_deg == pytest.approx(2 * 0.3 * np.sqrt(2 / 3), rel=0.05)


SCANS = {
    "fit": lambda: (scan(STEERED, [plane(3, 8, 33)], snr_db=70), {"aperture": STEERED.size}),
    "fft": lambda: (scan(HORN, [plane(3, 8, 33)], snr_db=70), {"method": "fft"}),
    "phaseless": lambda: (
        scan(HORN, TWO_PLANES, snr_db=70),
        {"aperture": HORN.size, "phaseless": True},
    ),
    "spherical": lambda: (scan_around(SMALL.dipoles(FREQUENCY), [sphere(4, 12)], 70), RADIUS),
    "cylindrical": lambda: (
        scan_around(SMALL.dipoles(FREQUENCY), [cylinder(3, 8, 33, 12)], 70),
        RADIUS | {"method": "cylindrical"},
    ),
}


@pytest.mark.parametrize("method", SCANS)
def test_a_term_is_what_the_error_itself_does_to_the_same_transform(method):
    samples, options = SCANS[method]()
    (clean,) = transform(samples, **options, range=Range(tolerances={"compression_db": 0.02}))
    power = np.abs(samples.value / np.abs(samples.value).max()) ** 2
    (spoilt,) = transform(replace(samples, value=samples.value * 10 ** (-0.001 * power)), **options)
    change = abs(to_db(spoilt.beam.peak_field / clean.beam.peak_field))
    assert clean.method == method
    stated = ROOT_3 * clean.budget["receiver-compression"].gain_db
    assert 0.95 < stated / change < (2 if method == "phaseless" else 1.05)


def test_every_tolerance_has_a_term_and_a_full_range_file_leaves_nothing_out():
    keys = {kind.key for kind in RANGE_TERMS.values()} - {None}
    assert keys == set(Tolerances.model_fields) - {"noise_db"}
    levels = ("probe_cross_polar_db", "reflections_db", "room_db", "leakage_db")
    tolerances = {k: -60 if k in levels else 2e-5 if "position" in k else 0.05 for k in keys}
    samples = scan(HORN, [plane(3, 6, 25)], "xy")
    (bare,) = transform(samples, HORN.size, input_power=1e-2)
    (whole,) = transform(samples, HORN.size, input_power=1e-2, range=Range(tolerances=tolerances))
    assert {term.nist_term for term in bare.budget} >= set(range(1, 19))
    assert {"the probe", "calibration", "drift"} <= set(bare.summary()["left_out"])
    assert whole.summary()["left_out"] == []
    assert whole.uncertainty_db > bare.uncertainty_db + 3
    for key, (low, high) in bare.intervals.items():
        assert (
            whole.intervals[key][0] <= low <= bare.figures[key] <= high <= whole.intervals[key][1]
        )
    cut = whole.pattern(np.arange(40), [0])
    assert np.all(whole.band(cut) > bare.band(cut))
    assert np.ptp(whole.band(cut)) > 0


def test_the_limit_for_trusted_can_be_set():
    samples, shaky = scan(HORN, [plane(3, 6, 25)]), Range(tolerances={"cable_phase_deg": 10})
    verdicts = [
        transform(samples, HORN.size, range=shaky, trusted_db=limit)[0].verdict
        for limit in (None, -15)
    ]
    assert verdicts == ["doubtful", "trusted"]
    assert transform(samples, HORN.size, trusted_db=-70)[0].verdict == "doubtful"


def test_the_mismatch_is_the_scatter_of_its_formula_over_all_phases():
    antenna, cable, probe = 0.3, 0.1, 0.2
    turns = np.exp(2j * np.pi * np.random.default_rng(0).random((2, 100_000)))
    levels = to_db(np.abs((1 - antenna * cable * turns[0]) * (1 - probe * cable * turns[1])))
    stated = Mismatch(antenna=to_db(antenna), cable=to_db(cable), probe=to_db(probe))
    (result,) = transform(scan(HORN, [plane(3, 6, 25)]), HORN.size, mismatch=stated)
    assert result.budget["mismatch"].gain_db == pytest.approx(levels.std(), rel=0.01)
    with pytest.raises(InputError, match="For that return loss, write -15"):
        Mismatch(antenna=15, cable=-20)


def test_a_comparison_holds_the_standard_in_place_of_the_calibration():
    known = Range(tolerances={"calibration_db": 3})
    results = transform(scan(HORN, [plane(3, 6, 25)], snr_db=70), HORN.size, range=known)
    (stated,), (unstated,) = (compare_gain(results, results, 20, u) for u in (0.4, None))
    assert stated.gain_uncertainty_db == pytest.approx(0.4, abs=0.01)
    assert "the standard's gain" in unstated.summary()["left_out"]


@pytest.mark.parametrize("is_sphere", [False, True])
def test_the_balance_of_the_ports_restores_the_axial_ratio(is_sphere):
    if is_sphere:
        samples, options = scan_around(CIRCULAR.dipoles(FREQUENCY), [sphere(4, 12)], 70), RADIUS
        samples = samples[np.arange(len(samples)).reshape(2, -1).T.ravel()]  # as a range reads them
        is_y = np.arange(len(samples)) % 2 == 1
    else:
        samples, options = scan(CIRCULAR, [plane(3, 8, 33)], "xy", 70), {"aperture": (0.09, 0.09)}
        is_y = samples.polarisation[:, 1] == 1
    ratio = 10 ** (0.5 / 20) * np.exp(1j * np.radians(10))
    uneven = replace(samples, value=samples.value * np.where(is_y, ratio, 1))
    balance = [{"frequency": FREQUENCY, "level_db": 0.5, "phase_deg": 10}]
    (bare,) = transform(uneven, **options)
    (balanced,) = transform(uneven, **options, range=Range(balance=balance))
    assert (balanced.sense, balanced.verdict) == ("right", "trusted")
    assert balanced.axial_ratio_db < 0.02
    if not is_sphere:  # on a sphere, no antenna explains uneven ports
        assert bare.axial_ratio_db == pytest.approx(1.6, abs=0.05)
        declared = Range(tolerances={"balance_db": 0.5, "balance_deg": 10})
        assert transform(uneven, **options, range=declared)[0].intervals["axial_ratio_db"][0] < 0.5
    with pytest.raises(InputError, match="not at 10 GHz"):
        transform(uneven, **options, range=Range(balance=[balance[0] | {"frequency": 9e9}]))
