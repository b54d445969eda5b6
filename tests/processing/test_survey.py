"""A survey measures the errors of a simulated range, and its range corrects later scans."""

from dataclasses import replace

import numpy as np
import pytest
from support import HORN, SHARED, STEERED, error_db, on_range, plane, scan_around, sphere

import nfrange
from nfrange.core import InputError, Range
from nfrange.processing import survey, transform
from nfrange.sim import Simulation
from nfrange.sim.range_errors import Frame

SMALL = HORN.replace(size=(0.06, 0.05))
PLANES = [plane(2, 4, 19), plane(2.25, 4, 19), plane(4.7, 6, 21), plane(8, 8, 21)]
AXIS = {"z_scale": 0.97, "lean_x_deg": 0.5, "lean_y_deg": -0.3}
ERRORS = AXIS | {
    "backlash": 0.0005,
    "leakage": {"level_db": -45, "phase_deg": 70},
    "multiple_reflections": {"level_db": -25},
    "noise_db": -70,
}


@pytest.fixture(scope="module")
def found():
    return survey(on_range(SMALL, PLANES, **ERRORS), SMALL.size)


def is_near(figure, truth, at_most):
    return abs(figure.value - truth) < 4 * figure.uncertainty < 4 * at_most


def test_every_error_is_found_within_its_uncertainty(found):
    figures = found.figures
    assert is_near(figures["z_scale"], 0.97, 0.003)
    assert is_near(figures["lean_x_deg"], 0.5 / 0.97, 0.05)  # the simulator's is against recorded z
    assert is_near(figures["lean_y_deg"], -0.3 / 0.97, 0.05)
    assert is_near(figures["backlash_x"], 0.0005, 0.00005)
    (leakage,) = found.range.leakage
    truth = 10 ** (-45 / 20) * np.exp(1j * np.radians(70))
    assert complex(leakage.re, leakage.im) == pytest.approx(truth, rel=0.05)
    peak = np.abs(on_range(SMALL, PLANES[:1]).value).max()
    assert found.range.reflections_db == pytest.approx(-25 + 40 * np.log10(peak), abs=2)


def test_bent_rails_are_mapped_where_the_field_is_strong():
    errors = {"planarity": 0.0006, "planarity_period": 0.15, "noise_db": -70}
    table = survey(on_range(SMALL, PLANES, **errors), SMALL.size).range.planarity
    x, y = np.meshgrid(table.x, table.y)
    lit, frame = np.hypot(x, y) < 0.07, Frame(Simulation(**errors))
    truth = np.array(
        [frame.true_position(np.array([*at, 0]))[2] for at in zip(x[lit], y[lit], strict=True)]
    )
    plane_of = np.column_stack([np.ones(lit.sum()), x[lit], y[lit]])  # no scan shows a plane

    def bent(z):
        return np.std(z - plane_of @ np.linalg.lstsq(plane_of, z, rcond=None)[0])

    assert bent(1e-3 * np.array(table.z_mm)[lit] - truth) < 0.25 * bent(truth)


def test_a_range_that_is_written_by_hand_undoes_the_simulators_errors():
    errors = AXIS | {"backlash": 0.001, "planarity": 0.0006, "leakage": {"level_db": -40}}
    samples, lines = on_range(SMALL, PLANES[::3], **errors), np.linspace(-0.25, 0.25, 21)
    frame = Frame(Simulation(planarity=0.0006))
    heights = [[1e3 * frame.true_position(np.array([x, y, 0]))[2] for x in lines] for y in lines]
    known = Range(
        z_scale=0.97,
        lean_x_deg=0.5 / 0.97,
        lean_y_deg=-0.3 / 0.97,
        backlash_x=0.001,
        planarity={"x": tuple(lines), "y": tuple(lines), "z_mm": heights},
        leakage=[{"frequency": 10e9, "polarisation": "y", "re": 0.01}],
    )
    (result,), (sound,) = (
        transform(samples, SMALL.size, range=known),
        transform(on_range(SMALL, PLANES[::3]), SMALL.size),
    )
    assert result.residual < 1.1 * sound.residual
    assert result.findings == sound.findings


def test_the_range_corrects_the_amplitudes_of_another_antenna(found):
    samples = on_range(STEERED, [plane(3, 6, 33), plane(8, 11, 33)], False, **AXIS)
    axis = found.range.replace(backlash_x=0, backlash_y=0, planarity=None)
    (plain,), (surveyed,) = (transform(samples, STEERED.size, range=r) for r in (None, axis))
    assert error_db(surveyed, STEERED) < min(-38, error_db(plain, STEERED) - 10)
    assert surveyed.budget["z-axis"].source == "surveyed"


def test_a_sound_range_gets_no_corrections():
    sound = survey(on_range(SMALL, PLANES[::3]), SMALL.size).range
    assert sound.replace(uncertainty={}, lean_x_deg=0, lean_y_deg=0, z_scale=1) == Range()
    assert [sound.z_scale, sound.lean_x_deg, sound.lean_y_deg] == pytest.approx([1, 0, 0], abs=0.02)


def test_the_scale_of_x_and_y_is_told_from_that_of_z():
    samples = on_range(SMALL, PLANES, z_scale=0.97, noise_db=-70)
    figures = survey(replace(samples, position=samples.position / [1.008, 1.008, 1]), 0.06).figures
    assert figures["z_scale"].value == pytest.approx(0.97, abs=0.001)
    assert figures["xy_scale"].value == pytest.approx(1.008, abs=0.002)


def test_planes_with_phase_references_of_their_own_still_give_the_scale():
    samples = on_range(SMALL, PLANES, z_scale=0.97, noise_db=-70)
    samples = replace(samples, value=samples.value * np.exp(2j * samples.surface**2))
    figures = survey(samples, SMALL.size).figures
    assert figures["z_scale"].value == pytest.approx(0.97, abs=0.004)
    assert "xy_scale" not in figures


def test_amplitudes_show_the_lean_only_with_the_antenna_turned():
    squinting = STEERED.replace(elements=(4, 4), steer_theta_deg=8)
    planes = [plane(2, 4, 23), plane(4.5, 6, 23), plane(8, 8, 23)]
    upright, turned = (on_range(squinting, planes, False, turned=t, **AXIS) for t in (False, True))
    alone = survey(upright, squinting.size)
    assert alone.summary()["lean_x_deg"] is None
    assert "--turned" in alone.notes[0]
    remounted = replace(turned, position=np.add(turned.position, [0.004, -0.003, 0]))
    both = survey(upright, squinting.size, turned=remounted).range
    assert [both.lean_x_deg, both.lean_y_deg] == pytest.approx([0.5, -0.3], abs=0.06)


@pytest.mark.parametrize(
    ("samples", "message"),
    [
        (lambda: on_range(SMALL, PLANES[:2]), "distances that differ by 29.98 mm"),
        (lambda: scan_around(SMALL.dipoles(10e9), [sphere(3, 30)]), "in front of the aperture"),
        (lambda: on_range(STEERED, PLANES[::3]), "no one antenna explains these scans"),
    ],
)
def test_scans_that_cannot_serve_are_refused(samples, message):
    with pytest.raises(InputError, match=message):
        survey(samples(), SMALL.size)


@pytest.mark.skipif(not (SHARED / "real").is_dir(), reason="the real scans are not present")
def test_two_real_horns_in_two_bands_show_the_same_scanner():
    found = []
    for horn, size in (("lens-x", 0.2), ("lens-k", 0.12)):
        files = [SHARED / "real" / horn / f"plane-{n}.csv" for n in ("00", "06", "19")]
        samples = nfrange.load(*files).samples
        found.append(survey(samples[samples.frequency == samples.frequencies[0]], size).summary())
    for name, within in (("z_scale", 0.002), ("xy_scale", 0.003), ("lean_y_deg", 0.1)):
        assert found[0][name] == pytest.approx(found[1][name], abs=within)
    assert found[0]["z_scale"] == pytest.approx(0.948, abs=0.004)
