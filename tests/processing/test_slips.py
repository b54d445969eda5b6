"""A user's slips: the phase's sign, the aperture, the levels, and what the FFT does not fit."""

from dataclasses import replace

import numpy as np
import pytest
from support import (
    FREQUENCY,
    HORN,
    ROOT,
    STEERED,
    WAVELENGTH,
    Helix,
    arc,
    error_db,
    plane,
    scan,
    scan_around,
    sphere,
    whole_error_db,
)

import nfrange
from nfrange.core import FREE_SPACE_IMPEDANCE, Samples
from nfrange.processing import Effect, transform
from nfrange.sim import Cluster, Dipoles

REAL = ROOT.parent / "shared" / "real"
needs_real = pytest.mark.skipif(not REAL.exists(), reason="the real scans are kept elsewhere")

WIDE = plane(2, 8, 35)
BOTH = [WIDE, plane(5, 10, 43)]


class Focusing:
    """A horn with its phase front reversed, so that it focuses beyond the scan."""

    size = (0.18, 0.18)

    @staticmethod
    def dipoles(frequency):
        horn = HORN.replace(size=Focusing.size).dipoles(frequency)
        return Dipoles(frequency, horn.position, horn.electric.conj(), horn.magnetic.conj())


def doubts(result):
    return [finding.code for finding in result.findings if finding.effect is not Effect.CAVEAT]


def caveats(result):
    return [finding.code for finding in result.findings if finding.effect is Effect.CAVEAT]


def times(samples, factor):
    return replace(samples, value=samples.value * factor)


def test_one_plane_without_an_aperture_does_not_decide_the_sign():
    samples = scan(Focusing, [WIDE])
    (result,) = transform(samples)
    assert doubts(result) == ["phase-sign-ambiguous"]
    assert "--conjugate" not in result.reasons[0]
    (mirrored,) = transform(samples, conjugate=True)
    assert "phase-sign-untested" in caveats(mirrored)


@pytest.mark.parametrize("antenna", [Focusing, HORN])
@pytest.mark.parametrize("planes", [BOTH, [WIDE]], ids=["two planes", "aperture"])
def test_a_second_plane_or_the_aperture_decides_the_sign(antenna, planes):
    samples, aperture = scan(antenna, planes), antenna.size if len(planes) == 1 else None
    (right,) = transform(samples, aperture, method="fft")
    assert right.verdict == "trusted"
    assert "phase-sign-untested" not in caveats(right)
    (wrong,) = transform(samples, aperture, method="fft", conjugate=True)
    assert doubts(wrong) == ["phase-sign-reversed"]
    assert wrong.findings[0].remedy == "Leave out --conjugate."


@needs_real
@pytest.mark.parametrize(("horn", "aperture"), [("lens-k", 0.12), ("lens-x", 0.2)])
def test_the_sign_of_a_real_lens_horn(horn, aperture):
    near, far = (REAL / horn / f"plane-{number}.csv" for number in ("00", "10"))

    def verdicts(*files, **options):
        results = transform(nfrange.load(*files).samples, method="fft", **options)
        return {" ".join(doubts(result)) for result in results}

    assert verdicts(near) == {"phase-sign-ambiguous"}
    assert verdicts(near, far) == verdicts(near, aperture=aperture) == {""}
    assert verdicts(near, far, conjugate=True) == {"phase-sign-reversed"}
    assert verdicts(near, aperture=aperture, conjugate=True) == {"phase-sign-reversed"}


@pytest.mark.parametrize("aperture", [None, HORN.size])
@pytest.mark.parametrize(
    "factor",
    [
        lambda s: np.where(s.position[:, 1] > 0.01, np.exp(0.45j), 1),
        lambda s: np.where(s.position[:, 0] > 0.01, 0.75, 1),
        lambda s: np.abs(s.value),
    ],
    ids=["step of phase", "step of level", "power"],
)
def test_the_fft_is_not_trusted_with_an_error_that_its_plane_shows(aperture, factor):
    samples = scan(HORN, [WIDE])
    (result,) = transform(times(samples, factor(samples)), aperture, method="fft")
    assert error_db(result, HORN) > -30
    assert "field-outside-aperture" in doubts(result)


def test_an_unused_plane_is_compared_in_shape_and_not_in_level_or_phase():
    samples, other = scan(HORN, BOTH), scan(HORN.replace(size=(0.11, 0.06)), BOTH)
    is_far = samples.surface == 1
    assert transform(times(samples, np.where(is_far, 0.5j, 1)))[0].verdict == "trusted"
    (result,) = transform(Samples.join([samples[~is_far], other[is_far]]))
    assert doubts(result) == ["unused-plane-differs"]


def test_the_input_power_is_checked_against_the_flux_through_the_aperture():
    samples = scan(HORN, [WIDE])
    watts = np.prod(HORN.size) / 2 / (2 * FREE_SPACE_IMPEDANCE)  # a cosine of 1 V/m

    def found(power, **options):
        return doubts(transform(samples, HORN.size, method="fft", input_power=power, **options)[0])

    assert found(watts) == found(5 * watts) == []
    assert found(watts / 1.5) == found(watts / 1.5, calibrated=True) == ["more-out-than-in"]
    assert found(2000 * watts) == ["levels-uncalibrated"]
    assert found(2000 * watts, calibrated=True) == []


@needs_real
def test_real_s21_is_not_taken_for_a_field():
    samples = nfrange.load(REAL / "lens-x" / "plane-00.csv").samples
    for result in transform(samples, 0.2, method="fft", input_power="1mW"):
        assert doubts(result) == ["levels-uncalibrated"]


def test_cuts_cannot_have_more_gain_than_the_antenna_is_large():
    samples = scan_around(Cluster(radius=0.01).dipoles(FREQUENCY), [arc(400, 3, 180)])
    right, wrong = (transform(samples, radius=0.01, input_power=p)[0] for p in (1e-4, 1e-7))
    assert (doubts(right), doubts(wrong)) == ([], ["more-out-than-in"])


def test_a_small_antenna_may_lose_nearly_all_its_power():
    samples = scan_around(Cluster(radius=0.002).dipoles(FREQUENCY), [sphere(1, 20)])
    assert transform(samples, radius=0.002, input_power=1.0)[0].verdict == "trusted"


@pytest.mark.parametrize("method", ["fit", "fft"])
def test_exchanged_width_and_height_are_named(method):
    array = STEERED.replace(elements=(10, 5), steer_theta_deg=0)
    samples = scan(array, [WIDE])
    right, wrong = (transform(samples, s, method=method)[0] for s in (array.size, array.size[::-1]))
    assert "field-across-aperture" not in doubts(right) + caveats(right)
    assert "field-across-aperture" in (doubts(wrong) if method == "fit" else caveats(wrong))


def test_polarisations_that_were_normalised_alone_are_named():
    def found(antenna, peaks, snr_db=50):
        samples = scan(antenna, [WIDE], "xy", snr_db)
        is_y = samples.polarisation[:, 1] > 0
        own = [np.abs(samples.value[rows]).max() for rows in (~is_y, is_y)]
        factor = np.where(is_y, peaks / own[1], peaks / own[0]) if peaks else 1 / max(own)
        (result,) = transform(times(samples, factor), antenna.size, method="fft")
        return [f.effect for f in result.findings if f.code == "polarisations-normalised-alone"]

    assert found(HORN, 1) == [Effect.INVALIDATES]
    assert found(HORN, 100) == [Effect.CAVEAT]
    assert found(HORN, None) == []
    symmetric = STEERED.replace(elements=(6, 6), steer_theta_deg=0, polarisation="circular")
    assert found(symmetric, None, snr_db=300) == []


def test_a_helix_is_told_its_depth_and_the_advice_works():
    samples = scan(Helix, [plane(2.7, 6, 27)], "xy")
    assert set(doubts(transform(samples, Helix.size)[0])) - {"aperture-too-small"} == {
        "antenna-deep"
    }
    (result,) = transform(samples, radius=WAVELENGTH)
    assert result.verdict == "trusted"
    assert whole_error_db(result, Helix.dipoles(FREQUENCY)) < -40


def test_a_small_antenna_in_noise_is_still_told_of_the_noise():
    small = HORN.replace(size=WAVELENGTH)
    (result,) = transform(scan(small, [plane(2.7, 6, 27)], "xy", snr_db=3), small.size)
    assert doubts(result) == ["noise"]
