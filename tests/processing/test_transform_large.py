"""The solver for large antennas, which has no matrix, and the live update, which has no search.

The antennas here are small, so that the exact solver can check the other.
"""

from dataclasses import replace

import numpy as np
import pytest
from support import FREQUENCY, STEERED, TWO_PLANES, WAVELENGTH, error_db, plane, scan

from nfrange.core import Aperture, InputError, Samples
from nfrange.processing import transform
from nfrange.processing.fields.basis import ApertureBasis
from nfrange.processing.inverse import minima, problem
from nfrange.processing.sampling import set_up
from nfrange.processing.sources import aperture_model

AMPLITUDES = scan(STEERED, TWO_PLANES, snr_db=40).without_phase()


def solve(samples, **options):
    return transform(samples, STEERED.size, **options)[0]


@pytest.fixture(scope="module")
def exact():
    return solve(AMPLITUDES)


@pytest.fixture
def as_if_large(monkeypatch):
    monkeypatch.setattr(problem, "_DEAREST_HESSIAN", 0)
    for module in (set_up, aperture_model):
        monkeypatch.setattr(module, "LARGEST_MATRIX", 0)
    monkeypatch.setattr(aperture_model, "_SMALL_MATRIX", 0)
    monkeypatch.delattr(aperture_model.ApertureModel, "matrix")


def test_without_a_matrix_the_pattern_and_its_uncertainty_are_as_with_one(exact, as_if_large):
    result = solve(AMPLITUDES)
    assert result.verdict == "trusted"
    assert error_db(result, STEERED) < error_db(exact, STEERED) + 3
    assert result.uncertainty_db == pytest.approx(exact.uncertainty_db, abs=4)
    assert result.residual == pytest.approx(exact.residual, rel=0.03)


@pytest.mark.usefixtures("as_if_large")
class TestWithoutAMatrix:
    def test_phase_is_fitted_where_the_fft_cannot_serve(self):
        samples = scan(STEERED, TWO_PLANES[:1])
        assert solve(samples).method == "fft"
        result = solve(samples[np.arange(len(samples)) % 7 > 0])
        assert (result.method, result.verdict) == ("fit", "trusted")
        assert error_db(result, STEERED, with_phase=True) < -42

    def test_phase_references_are_joined(self):
        samples = scan(STEERED, TWO_PLANES)
        turned = replace(samples, value=samples.value * np.exp(1j * samples.surface))
        result = solve(turned, method="fit", join_phases=True)
        assert result.phases_deg[1] == pytest.approx(np.degrees(1), abs=0.3)

    def test_an_offset_is_named_and_then_found(self):
        samples = scan(STEERED, TWO_PLANES, shift=(0.008, -0.005, 0)).without_phase()
        assert "Add --align" in " ".join(solve(samples).reasons)
        (offset,) = solve(samples, align=True).offsets
        assert (offset.x, offset.y) == pytest.approx((0.008, -0.005), abs=0.001)

    def test_what_needs_the_matrix_is_refused_with_the_reason(self):
        with pytest.raises(InputError, match=r"too large for the method thesis\. Leave out"):
            solve(AMPLITUDES, method="thesis")
        bulging = [p + np.outer(p[:, 0] ** 2, [0, 0, 10]) for p in TWO_PLANES]
        with pytest.raises(InputError, match="it takes planes"):
            solve(scan(STEERED, bulging).without_phase())


@pytest.mark.parametrize("wavelengths", [6, 20, 100])
def test_the_basis_describes_a_steered_beam_into_the_corners_of_any_aperture(wavelengths):
    aperture = Aperture(size=(wavelengths * WAVELENGTH,) * 2)
    basis = ApertureBasis.design(aperture, WAVELENGTH, plane(wavelengths, 1, 2))
    # The edges fall over two wavelengths, so that next to nothing is evanescent.
    profile = np.sin(np.pi / 2 * np.clip((wavelengths / 2 - abs(basis.x) / WAVELENGTH) / 2, 0, 1))
    field = np.outer(profile**2, profile**2 * np.exp(-2j * np.pi * 0.3 * basis.x / WAVELENGTH))
    assert np.abs(basis.forward(basis.adjoint(field)) - field).max() < 0.05


def test_a_size_in_the_wrong_unit_is_refused_at_once():
    with pytest.raises(InputError, match="Check the units"):
        transform(AMPLITUDES, (100 * WAVELENGTH, 100 * WAVELENGTH))


@pytest.fixture
def searches(monkeypatch):
    made, search = [], minima.search
    monkeypatch.setattr(minima, "search", lambda *given: made.append(1) or search(*given))
    return made


@pytest.fixture(scope="module")
def before_the_last_rows():
    return solve(AMPLITUDES[:-66])


def test_a_few_more_rows_continue_the_fit_and_keep_its_doubts(
    exact, before_the_last_rows, searches
):
    result = before_the_last_rows
    for rows in (AMPLITUDES[:-33], AMPLITUDES):
        result = solve(rows, previous=[result])
    assert not searches
    assert result.samples == len(AMPLITUDES)
    assert error_db(result, STEERED) < error_db(exact, STEERED) + 3
    assert result.uncertainty_db == pytest.approx(before_the_last_rows.uncertainty_db, abs=1.5)


def test_rows_that_do_not_fit_bring_a_new_search(before_the_last_rows, searches):
    value = AMPLITUDES.value.copy()
    value[-66:] += 0.3 * np.abs(value).max()
    result = solve(replace(AMPLITUDES, value=value), previous=[before_the_last_rows])
    assert searches
    assert result.verdict == "doubtful" or error_db(result, STEERED) < result.uncertainty_db + 6


def test_many_more_samples_or_a_new_surface_bring_a_new_search(before_the_last_rows, searches):
    third = scan(STEERED, [plane(12, 10, 5)]).without_phase()
    third = Samples.create(third.position, "y", FREQUENCY, third.value.real, surface=2)
    solve(Samples.join([AMPLITUDES, third]), previous=[before_the_last_rows])
    assert len(searches) == 1
    solve(AMPLITUDES, previous=[solve(AMPLITUDES[:-330])])
    assert len(searches) == 3
