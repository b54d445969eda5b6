"""A fit finds the errors of a simulated range, whose models share no code with its own."""

import re
from dataclasses import replace

import numpy as np
import pytest
from support import HORN, STEERED, error_db, on_range, plane, scan

from nfrange.core import Samples
from nfrange.processing import transform

SMALL = HORN.replace(size=(0.06, 0.05))
ONE, TWO = [plane(3, 6, 25)], [plane(2, 4, 23), plane(6, 8, 23)]


def codes(result):
    return {finding.code for finding in result.findings}


def words(result, code):
    return next(finding.detail for finding in result.findings if finding.code == code)


def shuffled(samples):
    """Return a table whose order of measurement is lost."""
    order = np.lexsort((*samples.position.T, samples.surface))
    return replace(samples, time=np.full(len(samples), np.nan))[order]


@pytest.mark.parametrize("has_phase", [True, False])
@pytest.mark.parametrize(
    ("errors", "code", "size"),
    [
        ({"leakage": {"level_db": -35, "phase_deg": 70}}, "leakage-corrected", "leakage, 3"),
        ({"steps": [{"after_points": 270, "level_db": -2}]}, "step-corrected", "in 788 readings"),
        ({"backlash": 0.002}, "backlash-corrected", "mm along x"),
        ({"level_is_power": True}, "level-is-power-corrected", "square roots"),
        ({"freezes": [{"after_points": 250, "points": 30}]}, "frozen-receiver", "31 readings"),
    ],
)
def test_a_gross_error_is_named_and_costs_no_accuracy(errors, code, size, has_phase):
    (result,) = transform(on_range(SMALL, TWO, has_phase, noise_db=-70, **errors), SMALL.size)
    assert size in words(result, code)
    assert result.verdict == "trusted"
    assert error_db(result, SMALL) < min(-43, result.uncertainty_db + 6)


@pytest.mark.parametrize("has_phase", [True, False])
def test_a_sound_range_is_accused_of_nothing(has_phase):
    (result,) = transform(on_range(SMALL, TWO, has_phase), SMALL.size)
    assert codes(result) <= {"cross-polar-unknown", "alignment-assumed"}
    assert len(result.set_aside) == 0


def test_a_step_and_backlash_are_found_in_a_sorted_table():
    step = {"after_points": 325, "level_db": -1, "phase_deg": 25}
    (result,) = transform(shuffled(on_range(SMALL, ONE, steps=[step])), SMALL.size)
    level, phase = re.findall(r"[-+][\d.]+(?= d)", words(result, "step-corrected"))
    assert (float(level), float(phase)) == pytest.approx((-1, 25), rel=0.05)
    (result,) = transform(shuffled(on_range(SMALL, ONE, backlash=0.002)), SMALL.size)
    assert "backlash-corrected" in codes(result)


def test_the_fit_does_not_collapse_under_leakage_that_no_source_explains():
    samples = scan(SMALL, ONE)
    wave = np.exp(-1j * np.pi * samples.position[:, 0] / 0.03) * np.abs(samples.value).max()
    sound, leaky = (
        transform(replace(samples, value=samples.value + level * wave), SMALL.size, calibrated=True)
        for level in (0, 0.1)
    )
    assert leaky[0].verdict == "doubtful"
    assert leaky[0].eirp == pytest.approx(sound[0].eirp, rel=0.2)


def test_a_patch_of_dropouts_at_the_peak_is_set_aside_and_nothing_else():
    samples = scan(SMALL, ONE)
    x, y = samples.position[:, :2].T
    patch = (x > -0.001) & (x < 0.035) & (y > -0.001) & (y < 0.02)
    (result,) = transform(replace(samples, value=np.where(patch, 0.02, 1) * samples.value), 0.06)
    assert {*map(tuple, result.set_aside.position)} == {*map(tuple, samples.position[patch])}
    assert len(result.summary()["set_aside_mm"]) == patch.sum() == 6
    assert error_db(result, SMALL) < -43


def test_noise_that_grows_with_the_reading_is_sized_honestly():
    (result,) = transform(on_range(SMALL, ONE, proportional_noise_db=-25), SMALL.size)
    assert codes(result) <= {"cross-polar-unknown", "noise"}
    assert -8 < error_db(result, SMALL) - result.uncertainty_db < 3


@pytest.mark.parametrize("phaseless", [False, True])
def test_two_antennas_contradict_each_other_and_each_surface_has_its_residual(phaseless):
    near, far = scan(SMALL, TWO), scan(STEERED.replace(elements=(4, 4)), TWO)
    mixed = Samples.join([near[near.surface == 0], far[far.surface == 1]])
    (result,) = transform(mixed, 0.07, phaseless=phaseless)
    assert result.verdict == "doubtful"
    # These amplitudes could also be those of one larger antenna.
    assert codes(result) & {"surfaces-contradict", *["aperture-too-small"] * phaseless}
    assert max(result.residuals) > result.residual > min(result.residuals)


def test_a_wrong_spacing_is_corrected_by_its_true_size():
    (result,) = transform(on_range(SMALL, TWO, z_scale=1.04), SMALL.size)
    millimetres = float(words(result, "wrong-distance-corrected").split(" lies ")[1].split()[0])
    assert millimetres == pytest.approx(0.04 * 120, abs=0.5)


def test_a_plane_a_quarter_of_a_wavelength_further_cancels_multiple_reflections():
    echo = {"multiple_reflections": {"level_db": -14}, "noise_db": -70}
    (alone,), (paired,) = (
        transform(on_range(SMALL, planes, **echo), SMALL.size)
        for planes in (ONE, [*ONE, plane(3.25, 6, 25)])
    )
    assert error_db(paired, SMALL) < error_db(alone, SMALL) - 6
