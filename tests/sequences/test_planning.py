"""Grids, the planner's proposals, and the checks that come before any motion."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import HORN, SEQUENCE, SHORT, STATION, STEERED, commands, error_db, scan

from nfrange.app import Measurement
from nfrange.core import Box, InputError
from nfrange.processing import transform
from nfrange.sequences import Antenna, Plan, Plane
from nfrange.sequences.planning.grids import non_redundant_grid
from nfrange.sim.twins.motion.move import Move


@pytest.mark.parametrize(("z", "columns", "rows"), [(30, 53, 57), (50, 39, 43)])
def test_the_non_redundant_grid_has_the_size_that_vinetti_gives(z, columns, rows):
    """Vinetti (2008) rounds the count down. This grid rounds it up, to reach the window's edge."""
    grid = non_redundant_grid(z, (0, 0), (56.6, 66), (13.7, 13.7), period=1 / 1.42 / 2)
    assert 0 <= len(grid) - rows <= 2
    assert 0 <= max(map(len, grid)) - columns <= 2
    assert len(grid[0]) < len(grid[len(grid) // 2])


@pytest.mark.parametrize("phase", [False, True])
@pytest.mark.parametrize("grid", ["uniform", "non-redundant"])
@pytest.mark.parametrize("antenna", [HORN, STEERED], ids=["horn", "array"])
def test_what_the_planner_proposes_gives_a_trusted_pattern_to_the_wanted_angle(
    antenna, grid, phase
):
    sequence = SEQUENCE.replace(antenna=Antenna(aperture=antenna.size), phase=phase, angle_deg=45)
    planes = [Plane(distance=p.distance, grid=grid) for p in Plan.of(sequence).sequence.planes]
    plan = Plan.of(sequence.replace(planes=planes))
    assert (len(planes), list(plan.warnings()), plan.problems(STATION)) == (2 - phase, [], [])
    (result,) = transform(scan(antenna, plan.surfaces), antenna.size, phaseless=not phase)
    assert 44.9 < result.valid_theta_deg == pytest.approx(plan.valid_theta_deg)
    assert result.verdict == "trusted"
    assert error_db(result, antenna, 45) < -35


@pytest.mark.parametrize("passes", [1, 2, 4])
def test_passes_alternate_between_the_planes_and_visit_each_point_once(passes):
    points = Plan.of(SEQUENCE.replace(passes=passes)).points
    starts = np.flatnonzero(np.diff(points.surface, prepend=-1))
    assert points.surface[starts].tolist() == [0, 1] * passes
    assert len(np.unique(points.position, axis=0)) == len(points) == len(Plan.of(SEQUENCE).points)
    first = points.position[points.scan_pass == 0]
    assert np.all(np.ptp(first, axis=0) > 0.9 * np.ptp(points.position, axis=0))


def test_the_estimated_duration_agrees_with_the_simulated_carriage():
    plan, scanner = (
        Plan.of(SEQUENCE.replace(ties=False)),
        STATION.scanner.replace(speed=0.01, acceleration=0.002, settling=1),
    )
    moves = (Move(a, b, 0, 0.01, 0.002) for a, b in pairwise(plan.points.position))
    expected = sum(move.ends for move in moves) + len(plan.points)
    assert plan.duration(STATION.replace(scanner=scanner)) == pytest.approx(expected, rel=0.01)


BETWEEN_POINTS = Box(name="a strut", x=(-0.002, 0.002), y=(-1, 1), z=(0, 0.15))


@pytest.mark.parametrize(
    ("sequence", "message"),
    [
        (SHORT.replace(planes=[Plane(distance=0.1), Plane(distance=0.6)]), "z from 100 to 600 mm"),
        (
            SHORT.replace(planes=[Plane(distance=z, extent=1.2) for z in (0.1, 0.2)]),
            "travel limits",
        ),
        (SHORT.replace(planes=[Plane(distance=0.004), Plane(distance=0.1)]), "antenna's clearance"),
        (
            SHORT.replace(antenna=SHORT.antenna.replace(keep_out=[BETWEEN_POINTS])),
            "passes through a strut",
        ),
        (SHORT.replace(planes=[Plane(distance=0.03, grid="non-redundant")]), "holds only from"),
        (SHORT.replace(planes=[Plane(distance=0.1, step=1e-6)]), "Check the units"),
        (SHORT.replace(polarisations="x"), r"Add probe\.x"),
    ],
)
def test_a_bad_plan_is_refused_before_any_instrument_hears_of_it(
    bench, tmp_path, sequence, message
):
    with pytest.raises(InputError, match=message):
        Measurement.new(sequence, bench.station.replace(probe={"y": "S21"}), tmp_path / "run.nfr")
    assert commands(bench.scanner) == list(tmp_path.iterdir()) == []


def test_the_way_to_the_first_point_goes_round_an_obstacle_or_is_refused():
    plan, start = Plan.of(SHORT), np.array([0.3, 0, 0.02])
    wall = Box(x=(0.1, 0.2), y=(-1, 1), z=(0, 0.08))
    corner, target = plan.approach(start, 0, STATION.replace(keep_out=[wall]))
    assert (corner.tolist(), target.tolist()) == ([0.3, 0, 0.1], plan.points.position[0].tolist())
    with pytest.raises(InputError, match="Move it clear"):
        plan.approach(start, 0, STATION.replace(keep_out=[wall.replace(z=(0, 1))]))


def test_a_poor_set_up_draws_warnings():
    planes = [Plane(distance=z, extent=0.15, step=0.03) for z in (0.1, 0.105)]
    warnings = " ".join(Plan.of(SEQUENCE.replace(planes=planes)).warnings())
    assert all(part in warnings for part in ("Widen the planes", "coarse", "Planes too close"))


POINT = st.tuples(*[st.integers(-3, 3)] * 3).map(lambda point: np.array([point], float))


@given(POINT, POINT)
def test_a_move_meets_a_box_exactly_when_one_of_its_points_is_inside(start, end):
    box = Box(x=(-1, 1), y=(0, 2), z=(-2, -1))
    along = start + np.linspace(0, 1, 121)[:, None] * (end - start)  # hits every face exactly
    assert box.is_met_by(start, end)[0] == box.contains(along).any()


def test_swapped_and_reversed_axes_map_as_the_station_says():
    axis = STATION.scanner.x
    scanner = STATION.scanner.replace(
        x=axis.replace(motor="Z", origin=-0.1, reversed=True),
        y=axis.replace(origin=-0.2),
        z=axis.replace(motor="X", origin=-0.3),
    )
    station, position = STATION.replace(scanner=scanner), np.array([0.01, 0.02, 0.03])
    np.testing.assert_allclose(station.to_machine(position), [-0.27, -0.18, -0.11])
    np.testing.assert_allclose(station.to_antenna(np.array([-0.27, -0.18, -0.11])), position)
