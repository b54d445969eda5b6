"""A doubtful scan gets a proposal, and its run grows by that pass."""

import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from support import (
    EXAMPLES,
    HORN,
    SEQUENCE,
    SHORT,
    STATION,
    WAVELENGTH,
    in_process,
    plane,
    report,
    scan,
)

from nfrange import load, transform
from nfrange.app import Measurement
from nfrange.app.files.station_files import load_station
from nfrange.app.views import NearFieldMaps
from nfrange.core import Box, InputError, Samples, StorageError
from nfrange.formats import RunWriter, read_run
from nfrange.processing import Effect, Finding
from nfrange.processing.results.far_field import with_findings
from nfrange.sequences import Antenna, Plan, Plane, Sequence
from nfrange.sequences.planning.growth import with_repeats
from nfrange.sequences.planning.proposals import propose_pass

SPHERICAL = load_station(EXAMPLES / "stations" / "spherical.toml")
TWO_PLANES = Plan.of(SEQUENCE, STATION)


@cache
def sound_result():
    return transform(scan(HORN, [plane(3, 6, 25)]), HORN.size)[0]


def proposal_for(
    plan, code, station=STATION, wild=(), uncertainty_db=-28.0, effect=Effect.EXPLAINS
):
    """Return the proposal for one doubt. The points are measured a second apart."""
    time = np.arange(len(plan.points), dtype=float).repeat(plan.readings_per_point)
    samples = Samples.create([0, 0, 0.1], "y", 1e9, time + 1, time=time)
    solution = replace(sound_result()._solution, set_aside=samples[np.isin(time, wild)])
    result = replace(sound_result(), _solution=solution, uncertainty_db=uncertainty_db)
    doubt = Finding(code, effect, "Heading", "detail.", "Remedy.")
    return propose_pass(plan, station, samples, [with_findings(result, [doubt])])


def new_points(proposal):
    return proposal.plan.points[-proposal.points :]


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("high-edge", "wider planes"),
        ("noise", "a finer step on the planes"),
        ("ambiguous", "a plane at 314 mm"),
        ("multiple-reflections", "each plane again a quarter wave (7.5 mm) further away"),
    ],
)
def test_each_doubt_gets_its_pass_after_the_old_points(code, words):
    proposal, old = proposal_for(TWO_PLANES, code), TWO_PLANES.points
    assert proposal.description == words
    np.testing.assert_array_equal(proposal.plan.points.position[: len(old)], old.position)
    assert (
        len(np.unique(proposal.plan.points.position.round(6), axis=0)) == len(old) + proposal.points
    )
    share = proposal.duration / TWO_PLANES.duration(STATION)
    assert share == pytest.approx(proposal.points / len(old), rel=0.5)


def test_partners_lie_a_quarter_wave_behind_the_same_places():
    partners = new_points(proposal_for(TWO_PLANES, "multiple-reflections")).position
    found, known = (
        np.unique(each.round(5), axis=0)
        for each in (partners - [0, 0, WAVELENGTH / 4], TWO_PLANES.points.position)
    )
    np.testing.assert_allclose(found, known, atol=2e-5)


def test_a_misfit_with_no_known_cause_gets_each_pass_once_and_no_promise():
    plan, tried = TWO_PLANES, []
    while (proposal := proposal_for(plan, "systematic-misfit")).plan and len(tried) < 5:
        assert str(proposal).startswith("A further pass may cure")
        plan, tried = proposal.plan, [*tried, proposal.description[:10]]
    assert tried == ["a plane at", "each plane"]


def test_wild_points_are_all_that_is_measured_again():
    proposal = proposal_for(TWO_PLANES, "wild-readings", wild=[5, 200, 17])
    assert sorted(new_points(proposal).replaces) == [5, 17, 200]


@pytest.mark.parametrize(
    ("name", "code", "words"),
    [
        ("cylinder", "high-edge", "a wider cylinder"),
        ("hemisphere", "power-through-gaps", "a wider sphere"),
        ("sphere", "sparse-around", "a finer step on the sphere"),
        ("sphere-phaseless", "search-unconfirmed", "a sphere of radius"),
    ],
)
def test_scans_around_the_antenna_grow_too(name, code, words):
    plan = Plan.of(Sequence.load(EXAMPLES / "around" / f"{name}.toml"), SPHERICAL)
    proposal = proposal_for(plan, code, SPHERICAL)
    assert proposal.description.startswith(words)
    assert len(NearFieldMaps(proposal.plan).images()) == len(proposal.plan.surfaces)


def test_a_doubt_that_no_pass_cures_keeps_its_own_remedy():
    for proposal in (
        proposal_for(TWO_PLANES, "phase-sign-reversed", effect=Effect.INVALIDATES),
        proposal_for(TWO_PLANES, "noise", uncertainty_db=-15.0),
    ):
        assert (proposal.plan, str(proposal)[-7:]) == (None, "Remedy.")


def test_a_pass_keeps_within_the_travel_and_out_of_keep_out_volumes():
    reach = np.abs(TWO_PLANES.points.position[:, 0]).max() + 0.001
    axis = STATION.scanner.x.replace(limits=(-reach, reach))
    narrow = STATION.replace(scanner=STATION.scanner.replace(x=axis))
    wider = new_points(proposal_for(TWO_PLANES, "high-edge", narrow))
    assert np.abs(wider.position[:, 0]).max() <= reach

    wall = Box(x=(reach + 0.006, 1), y=(-1, 1), z=(0, 1))
    walled = Plan.of(
        TWO_PLANES.sequence.replace(antenna=Antenna(aperture=HORN.size, keep_out=[wall])), STATION
    )
    assert walled.problems(STATION) == []
    proposal = proposal_for(walled, "high-edge")
    assert proposal.plan is None
    assert "the station cannot measure wider planes" in str(proposal)


def test_resume_improve_cures_a_plane_that_was_too_small(tmp_path):
    small = SEQUENCE.replace(
        phase=True, passes=1, planes=[Plane(distance=0.09, extent=(0.09, 0.072), step=0.009)]
    )
    outcome = Measurement.new(small, STATION, path := tmp_path / "run.nfr").run()
    assert (outcome.results[0].verdict, outcome.proposal.description) == (
        "doubtful",
        "a wider plane",
    )
    before = read_run(path).samples.value
    improved = report("resume", path, "--improve")
    assert (improved["results"][0]["verdict"], improved["proposal"]) == ("trusted", None)
    assert improved["results"][0]["directivity_dbi"] == pytest.approx(
        sound_result().beam.directivity_dbi, abs=0.1
    )
    np.testing.assert_array_equal(read_run(path).samples.value[: len(before)], before)
    assert "a wider plane" in in_process("info", path).stdout
    with pytest.raises(InputError, match="not proposed for the run as it is now"):
        Measurement.reopen(path).extend(outcome.proposal)


@pytest.fixture
def growing(finished, tmp_path):
    """A complete run's writer, and its plan with point 3 once more."""
    plan = Measurement.reopen(path := shutil.copyfile(finished[0], tmp_path / "run.nfr")).plan
    with closing(RunWriter(path)) as writer:
        yield writer, with_repeats(plan, STATION, np.array([3]))


def test_a_point_that_is_measured_again_replaces_the_old_one_only_on_loading(growing):
    (writer, plan), old = growing, read_run(growing[0].path).samples
    writer.extend(plan.sequence.model_dump(mode="json"), plan.points, plan.samples, {})
    assert (read_run(writer.path).state, len(load(writer.path).samples)) == ("unfinished", len(old))
    writer.store(len(old), replace(old[3:4], value=np.array([7 + 0j])))
    loaded = load(writer.path, keep_drift=True).samples
    np.testing.assert_array_equal(np.sort(loaded.value), np.sort([*np.delete(old.value, 3), 7]))
    np.testing.assert_array_equal(read_run(writer.path).samples.value, [*old.value, 7])


def test_a_pass_is_stored_wholly_or_not_at_all(growing):
    writer, plan = growing
    with closing(sqlite3.connect(writer.path)) as database:  # the last of its writes will fail
        database.execute(
            "CREATE TRIGGER full BEFORE INSERT ON log BEGIN SELECT RAISE(FAIL, 'full'); END"
        )
    with pytest.raises(StorageError):
        writer.extend({}, plan.points, plan.samples, {})
    run = read_run(writer.path)
    assert (run.state, len(run.points), bool(run.sequence)) == (
        "complete",
        len(plan.points) - 1,
        True,
    )


def test_a_third_plane_is_offered_beside_two_without_phase():
    (offer,) = TWO_PLANES.summary(STATION)["offers"]
    taken = Plan.of(SEQUENCE.replace(third_plane=True), STATION)
    assert [plane.distance for plane in taken.sequence.planes] == [0.09, 0.24, 0.314]
    assert (offer["distance_mm"], offer["points"]) == (
        314,
        len(taken.points) - len(TWO_PLANES.points),
    )
    assert taken.valid_theta_deg >= TWO_PLANES.valid_theta_deg - 0.5
    for plan in (taken, Plan.of(SHORT.replace(phase=True), STATION)):
        assert plan.summary(STATION)["offers"] == []
