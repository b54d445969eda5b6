"""A plan makes the transform's own checks, and warns before anything moves."""

import shutil

import numpy as np
import pytest
from support import EXAMPLES, HORN, ROOT, SEQUENCE, SHORT, STATION, in_process

from nfrange.app import Measurement, load
from nfrange.core import InputError
from nfrange.processing import transform
from nfrange.sequences import Notice, Plan, Sequence, Status

SPHERE = Sequence.load(EXAMPLES / "around" / "sphere.toml")
BOX = Sequence.load(EXAMPLES / "around" / "box.toml")
PLANE = SEQUENCE.replace(phase=True)
THREE_LINES = BOX.replace(box={"size": "175x210x70mm", "step": "35mm"})
UNEVEN = {"distance": 0.1, "grid": "non-redundant"}
TINY_PLANE = {"distance": 0.1, "extent": 0.03, "step": 0.015}


def refusals(sequence):
    return [words for words in Plan.of(sequence).warnings() if "will refuse" in words]


@pytest.mark.parametrize(
    ("sequence", "advice"),
    [
        (SPHERE.replace(processing={"align": True}), "Leave out processing.align."),
        (THREE_LINES, "the face -x has 3. Use a finer step."),
        (
            SPHERE.replace(antenna={"radius": 4}, spheres=[{"radius": 5, "step_deg": 5}]),
            "too large for spherical waves",
        ),
        (SPHERE.replace(processing={"method": "fft"}), 'use processing.method = "spherical".'),
        (SPHERE.replace(processing={"method": "currents"}), "Give antenna.aperture, antenna.box"),
        (PLANE.replace(processing={"method": "phaseless"}), "amplitudes on one surface"),
        (PLANE.replace(planes=[UNEVEN], processing={"method": "fft"}), "the FFT needs"),
        (PLANE.replace(planes=[TINY_PLANE]), "only 9 samples"),
        (PLANE.replace(processing={"probe": {"waveguide": "WR-10"}}), "at 10 GHz"),
    ],
)
def test_the_plan_warns_of_the_very_refusal_that_the_transform_makes(sequence, advice):
    (warning,) = refusals(sequence)
    assert advice in warning
    plan = Plan.of(sequence)
    assert plan.problems() == []
    with pytest.raises(InputError) as refused:
        transform(plan.places_at(sequence.frequencies[0]), **plan.sequence.transform_options)
    assert str(refused.value).partition(". ")[0].partition("--")[0] in warning


def test_the_advice_of_a_warning_ends_it():
    assert refusals(THREE_LINES.replace(box={"size": "175x210x70mm", "step": "20mm"})) == []
    assert refusals(THREE_LINES.replace(processing={"method": "currents"})) == []


def test_a_size_is_tested_at_the_top_of_the_band_and_a_distance_at_the_bottom():
    large = SPHERE.replace(antenna={"radius": 0.4}, spheres=[{"radius": 1, "step_deg": 5}])
    (warning,) = refusals(large.replace(frequencies=[1e9, 10e9, 110e9]))
    assert "at 110 GHz" in warning
    near = SEQUENCE.replace(antenna={"aperture": HORN.size, "clearance": 1e-3}, phase=True)
    near = near.replace(frequencies=[5e9, 10e9], planes=[{"distance": 0.002, "step": 0.01}])
    assert any("Keep 17.99 mm away" in words for words in Plan.of(near).warnings())


def test_a_plan_of_94_million_samples_is_warned_of():
    band = {"start": 8e9, "stop": 12e9, "points": 1601}
    planes = [{"distance": 0.1, "extent": 1.71, "step": 0.01}]
    plan = Plan.of(PLANE.replace(frequencies=band, polarisations=("x", "y"), planes=planes))
    assert plan.problems() == []
    assert any("94,727,968 samples" in w and "9 GB" in w for w in plan.warnings())


def test_what_already_forbids_the_scan_is_not_said_twice():
    lone = SPHERE.replace(phase=False, spheres=[{"radius": 0.06}])
    assert (len(Plan.of(lone).problems()), refusals(lone)) == (1, [])


def test_no_example_draws_a_refusal():
    paths = [path for path in EXAMPLES.rglob("*.toml") if "\n[antenna]" in path.read_text()]
    assert len(paths) > 15
    assert {path.name: found for path in paths if (found := refusals(Sequence.load(path)))} == {}


@pytest.mark.parametrize("version", [1, 2, 3])
def test_the_plans_places_are_those_that_a_run_has_stored(version, tmp_path):
    path = shutil.copy(ROOT / "tests" / "data" / f"format-{version}.nfr", tmp_path)
    measurement = Measurement.reopen(path)
    assert measurement.run(speed=1000).state == "complete"
    stored = load(path).samples
    stored = stored[(stored.frequency == stored.frequency[0]) & (stored.state == 0)]
    planned = measurement.plan.places_at(stored.frequency[0])

    def rows(samples):
        table = np.column_stack([samples.surface, samples.position, abs(samples.polarisation)])
        return sorted(map(tuple, table.round(4) + 0.0))

    np.testing.assert_allclose(rows(stored), rows(planned), atol=2e-4)


def test_a_scan_is_warned_before_it_connects_and_is_still_measured(tmp_path, caplog):
    sequence = SHORT.replace(phase=True, processing={"method": "cylindrical"})
    heard, events = Measurement.new(sequence, STATION, tmp_path / "heard.nfr"), []
    heard.subscribe(events.append)
    assert heard.run().state == "complete"
    before = events[: events.index(Status("connecting"))]
    assert any(isinstance(e, Notice) and "will refuse" in e.message for e in before)

    Measurement.new(sequence, STATION, tmp_path / "unheard.nfr").run()
    assert "will refuse" in caplog.text
    assert "Warning: The transform will refuse" in in_process("resume", heard.path).stderr
