"""The error budget: its sum, its meaning as a probability, and its rows in the manual."""

import re
from dataclasses import replace

import numpy as np
import pytest
from support import HORN, ROOT, plane, scan

from nfrange.core import Tolerances, rms, to_db
from nfrange.processing import transform
from nfrange.processing.uncertainty.range_terms import RANGE_TERMS
from nfrange.processing.uncertainty.terms import Cause

CLEAN = scan(HORN, [plane(3, 6, 25)], "xy", snr_db=200)
SAMPLES = scan(HORN, [plane(3, 6, 25)])


def test_the_terms_add_in_power_to_the_uncertainty():
    (result,) = transform(SAMPLES, HORN.size, method="fft")
    terms = [each for each in result.summary()["budget"] if each["pattern_error_db"] is not None]
    sizes = [term["pattern_error_db"] for term in terms]
    assert {term["code"]: term["nist_term"] for term in terms} == {
        "truncation": 9,
        "noise": 18,
        "stray-field": None,
        "unmeasured-polarisation": None,
    }
    assert sizes == sorted(sizes, reverse=True)
    assert 10 * np.log10(np.sum(10 ** (np.array(sizes) / 10))) == pytest.approx(
        result.uncertainty_db
    )
    assert "noise" in result.budget
    assert result.budget["noise"].source == "fitted"


def test_the_noise_term_is_what_repeated_scans_stay_below_four_times_in_five():
    theta, phi = np.arange(0, 50.0, 2), np.arange(0, 360, 10.0)
    (exact,) = transform(CLEAN, HORN.size)
    known = exact.pattern(theta, phi)
    random, errors, stated = np.random.default_rng(5), [], []
    for _ in range(25):
        noise = random.standard_normal((len(CLEAN), 2)) @ [1, 1j] * rms(CLEAN.value) / 30
        (result,) = transform(replace(CLEAN, value=CLEAN.value + noise), HORN.size)
        found, term = result.pattern(theta, phi), result.budget["noise"]
        change = np.hypot(abs(found.e_theta - known.e_theta), abs(found.e_phi - known.e_phi))
        gain_db = to_db(result.beam.peak_field / exact.beam.peak_field)
        errors.append([to_db(change[found.valid].max() / known.magnitude.max()), abs(gain_db)])
        stated.append([term.pattern_error_db, 1.28 * term.gain_db])  # four in five of a Gaussian
    (pattern_db, gain_db), claimed = np.quantile(errors, 0.8, axis=0), np.mean(stated, axis=0)
    assert pattern_db == pytest.approx(claimed[0], abs=2)
    assert gain_db == pytest.approx(claimed[1], rel=0.4)


def test_every_term_has_a_row_in_the_manual():
    page = (ROOT / "docs" / "theory" / "uncertainty.md").read_text(encoding="utf-8")
    rows = dict(re.findall(r"(?m)^\| `([a-z-]+)` \| (\d*) ?\|", page))
    assert rows.pop("drift") == "14"  # it comes from the revisited points, and not from a method
    assert [rows.pop(code) for code in ("dynamic-range", "standard", "standard-scan")] == [
        "15",
        "3",
        "3",
    ]
    numbers = {cause.code: cause.value.nist_term for cause in Cause}
    numbers |= {code: kind.nist_term for code, kind in RANGE_TERMS.items()}
    assert rows == {code: str(number or "") for code, number in numbers.items()}
    assert all(f"`{key}`" in page for key in Tolerances.model_fields)
