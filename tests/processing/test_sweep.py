"""The search for the phase starts from neighbouring frequencies, and never takes over a trap."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from support import FREQUENCY, HORN, STEERED, TWO_PLANES, error_db, scan

from nfrange.core import Samples
from nfrange.processing import TransformOptions, sweep, transform
from nfrange.processing.far_field_job import FarFieldJob
from nfrange.processing.inverse import search

BAND = FREQUENCY * np.array([0.99, 0.995, 1.0, 1.005, 1.01])


def amplitudes(antenna, frequency):
    return scan(antenna, TWO_PLANES, frequency=frequency, snr_db=40).without_phase()


@pytest.fixture
def full_searches(monkeypatch):
    """The frequencies that were searched from the beginning."""
    searched, in_full = [], search._after_rounds

    def noted(problem, previous):
        searched.append(problem.samples.frequency[0])
        return in_full(problem, previous)

    monkeypatch.setattr(search, "_after_rounds", noted)
    return searched


def test_only_the_ends_of_a_narrow_band_are_searched_in_full(full_searches):
    samples, told = Samples.join(amplitudes(STEERED, each) for each in BAND), []
    results = transform(samples, STEERED.size, progress=lambda *done: told.append(done))
    assert full_searches == [BAND[0], BAND[-1]]
    assert told == [(done, 5) for done in range(6)]
    assert [result.frequency for result in results] == list(BAND)
    (alone,) = transform(amplitudes(STEERED, FREQUENCY), STEERED.size)
    assert results[2].verdict == "trusted"
    assert error_db(results[2], STEERED) < error_db(alone, STEERED) + 2
    with ThreadPoolExecutor(2) as pool:
        again = transform(samples, STEERED.size, executor=pool)
    assert [each.residual for each in again] == pytest.approx([each.residual for each in results])


@pytest.mark.parametrize("below", [HORN, STEERED], ids=["both wrong", "one wrong"])
def test_a_wrong_solution_at_a_neighbour_is_not_inherited(below, full_searches):
    ends = [
        transform(amplitudes(antenna, frequency), STEERED.size)[0]
        for antenna, frequency in ((below, BAND[0]), (HORN, BAND[-1]))
    ]
    neighbours = sweep._neighbours(*(replace(each, reasons=()) for each in ends))
    options = TransformOptions(aperture=STEERED.size)
    result = FarFieldJob(amplitudes(STEERED, FREQUENCY), options, neighbours=neighbours)()
    assert len(neighbours) == 2
    assert result.verdict == "trusted"
    assert error_db(result, STEERED) < -38


def test_distant_frequencies_and_other_beam_states_do_not_start_each_other():
    def job(hertz, state):
        samples = Samples.create([[0, 0, 0.1]], "y", hertz, [1.0], state=state)
        return FarFieldJob(samples, TransformOptions(aperture=HORN.size))

    near, wide = [10e9, 10.1e9, 10.2e9], [8e9, 10e9, 12e9]
    jobs = [job(f, state) for state, band in enumerate([near, near, wide]) for f in band]
    assert sweep._anchors(jobs) == [0, 2, 3, 5, 6, 7, 8]
