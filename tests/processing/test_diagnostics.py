"""Faulty elements, the examples of Alvarez, and the field on and near the aperture."""

import numpy as np
import pytest
from support import (
    FREQUENCY,
    HORN,
    STEERED,
    TWO_PLANES,
    WAVELENGTH,
    arc,
    plane,
    scan,
    scan_around,
    sphere,
)

from nfrange.app.text.figures import fault_rows
from nfrange.core import Layout, to_db, wavelength_of
from nfrange.processing import diagnose, transform
from nfrange.sim import Dipoles

LAYOUT = Layout.lattice(*STEERED.elements, STEERED.pitch)
FAULTS = [
    {"element": (3, 5), "kind": "dead"},
    {"element": (7, 2), "kind": "reversed"},
    {"element": (5, 4), "phase_deg": 60},
]


def diagnosis_of(array, layout=LAYOUT, **options):
    (result,) = transform(scan(array, TWO_PLANES, snr_db=40), array.size, **options)
    return diagnose(result, layout)


def table_of(array):
    return Layout(LAYOUT.names, LAYOUT.position, array.dipoles(FREQUENCY).electric[:, 1])


def named(diagnosis):
    return {fault.name: fault.kind for fault in diagnosis.faults}


@pytest.mark.parametrize("phaseless", [False, True])
def test_exactly_the_faulty_elements_of_a_steered_array_are_named(phaseless):
    diagnosis = diagnosis_of(STEERED.replace(faults=FAULTS), phaseless=phaseless)
    assert named(diagnosis) == {"(3, 5)": "dead", "(7, 2)": "reversed", "(5, 4)": "phase"}
    assert diagnosis.faults[1].phase_deg == pytest.approx(60, abs=6)


@pytest.mark.parametrize("changes", [{}, {"difference": True, "elements": (8, 7)}])
def test_a_sound_array_has_no_faults(changes):
    array = STEERED.replace(**changes)
    diagnosis = diagnosis_of(array, Layout.lattice(*array.elements, array.pitch))
    assert (diagnosis.faults, diagnosis.warnings, diagnosis.conclusive) == ((), (), True)
    assert fault_rows(diagnosis)["Faulty elements"].startswith("none of")


def test_an_array_is_not_cleared_if_a_dead_corner_would_pass_for_its_taper():
    array = STEERED.replace(phase_error_deg=6, level_error_db=0.5)
    diagnosis = diagnosis_of(array)
    assert (diagnosis.faults, diagnosis.summary()["conclusive"]) == ((), False)
    assert "If element (9, 7) were dead" in diagnosis.warnings[0]
    assert fault_rows(diagnosis) == {"Faulty elements": "this scan cannot tell"}
    assert diagnosis_of(array, table_of(array)).conclusive


def test_dead_elements_are_found_among_uncalibrated_phases():
    dead = [(3, 2), (4, 4), (7, 6)]
    faults = [{"element": element, "kind": "dead"} for element in dead]
    array = STEERED.replace(steer_theta_deg=0, edge_taper_db=0, phase_error_deg=22, faults=faults)
    diagnosis = diagnosis_of(array, Layout(LAYOUT.names, LAYOUT.position, np.ones(63, complex)))
    assert named(diagnosis) == {str(element): "dead" for element in dead}
    assert fault_rows(diagnosis)["Faulty elements"] == "3 of 63, not conclusive"


def test_excitations_match_those_that_drive_the_array():
    array = STEERED.replace(faults=FAULTS[:1])
    known = array.dipoles(FREQUENCY).electric[:, 1]
    found = diagnosis_of(array).excitation
    found = found * np.vdot(found, known) / np.vdot(found, found)
    assert to_db(np.abs(found - known).max() / np.abs(known).max()) < -20


def test_an_irregular_excitation_needs_its_table_and_says_so():
    wild = STEERED.replace(phase_error_deg=50, seed=2)
    assert "give the intended excitations" in diagnosis_of(wild).warnings[0]
    intended = table_of(wild)
    assert named(diagnosis_of(wild.replace(faults=FAULTS[:1]), intended)) == {"(3, 5)": "dead"}


@pytest.mark.parametrize(("method", "squares"), [(None, 4), ("alvarez", 2)])
def test_the_chessboard_of_alvarez_comes_back_from_amplitudes(method, squares):
    def board(x, y):
        return (np.floor(x * squares / 2 / WAVELENGTH) + np.floor(y * squares / 2 / WAVELENGTH)) % 2

    position = plane(0, 15 / 16, 16)
    magnetic = np.outer(np.where(board(*position.T[:2]), 1, 0.1), [1 + 0j, 0, 0])
    source = Dipoles(FREQUENCY, position, 0 * magnetic, magnetic)
    samples = scan_around(source, [sphere(3, 5, 90), sphere(5, 5, 90)], 60).without_phase()
    (result,) = transform(samples, 2 * WAVELENGTH, method=method)
    currents = result.currents
    level, is_bright = np.abs(currents.magnetic[:, 0]), board(*currents.position.T[:2]) == 1
    # Half a wavelength is the resolution, so only the middles of the squares can be judged.
    offset = (currents.position[:, :2] * squares / 2 / WAVELENGTH) % 1
    middle = np.all(np.abs(offset - 0.5) < 0.2, axis=1)
    bright, dark = level[middle & is_bright], level[middle & ~is_bright]
    assert to_db(bright.min() / bright.max()) > -3
    assert to_db(dark.max() / bright.mean()) < -15


@pytest.mark.parametrize("method", ["currents", "alvarez"])
def test_both_faulty_dipoles_of_alvarez_are_found_from_amplitudes(method):
    frequency, excitation = 1030e6, np.ones(21, complex)
    excitation[[5, 14]] = 0.45, 0.8 * np.exp(1.5j)
    wavelength, layout = wavelength_of(frequency), Layout.lattice(21, 1, (0.2, 0.2))
    along = (np.arange(5) - 2) / 10
    position = np.array([[x, y * wavelength, 0] for x in layout.position[:, 0] for y in along])
    current = np.outer(np.outer(excitation, np.cos(2 * np.pi * along)), [0, 1, 0])
    arcs = [arc(distance / WAVELENGTH, 0.5) for distance in (15, 25)]
    samples = scan_around(Dipoles(frequency, position, current, 0 * current), arcs, 50)
    (result,) = transform(samples.without_phase(), (6.0, wavelength / 2), method=method)
    diagnosis = diagnose(result, layout)
    assert np.argsort(-np.abs(diagnosis.excitation - diagnosis.expected))[:2].tolist() == [14, 5]
    if method == "currents":
        assert named(diagnosis) == {"(6, 1)": "weak", "(15, 1)": "phase"}
    else:  # its two stages end in a rippled local minimum, and that is said
        assert "The pattern is doubtful, and so are the excitations." in diagnosis.warnings


@pytest.mark.parametrize("method", ["fit", "fft"])
def test_the_field_on_a_tilted_surface_in_front_has_all_three_components(method):
    (result,) = transform(scan(HORN, [plane(2, 8, 35)], "xy", 70), HORN.size, method=method)
    points = plane(0, 1.5, 5)
    points[:, 2] = 1.5 * WAVELENGTH + 0.3 * points[:, 0]
    known = HORN.dipoles(FREQUENCY).near_field(points)
    assert to_db(np.abs(result.field_at(points) - known).max() / np.abs(known).max()) < -30
    assert np.isnan(result.field_at([0, 0, -0.01])).all()


def test_a_sphere_is_traced_back_to_the_aperture():
    position = plane(0, 1.6, 17)
    field = np.exp(
        -np.sum((position - [0.2 * WAVELENGTH, 0, 0]) ** 2, axis=1) / (0.6 * WAVELENGTH) ** 2
    )
    magnetic = np.outer(2 * field * (0.2 * WAVELENGTH) ** 2, [1 + 0j, 0, 0])  # -2 z x Ey
    source = Dipoles(FREQUENCY, position, 0 * magnetic, magnetic)
    (result,) = transform(scan_around(source, [sphere(5, 10)], 70), radius=1.5 * WAVELENGTH)
    found = result.aperture_field
    known = np.exp(
        -((found.x - 0.2 * WAVELENGTH) ** 2 + found.y[:, None] ** 2) / (0.6 * WAVELENGTH) ** 2
    )
    assert np.abs(found.values[1] - known).max() < 0.04  # the evanescent part is 0.03
