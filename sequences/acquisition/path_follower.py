"""Moves the scanner and the rotators through a plan, and has the operator turn what they cannot."""

import numpy as np

from ...core import ROTATORS, SIDES, InputError, RealArray, format_mm, orientation
from ...drivers import Instruments, Prompt, Station
from ...formats import POSE
from ..planning.guard import AntennaGuard
from ..planning.plan import Plan


class PathFollower:
    """Follows a plan's `Trajectory`. A pose has the 7 columns of `POSE`."""

    def __init__(self, plan: Plan, station: Station, instruments: Instruments) -> None:
        self._trajectory, self._station = plan.trajectory, station
        self._motion, self._context = instruments.motion, instruments.context
        self._rotators = list(station.antenna_rotators)
        self._guard = AntennaGuard(station, plan.sequence.antenna, plan.points.turn is not None)
        self._motion.guard = self._guard
        # After a break, nobody knows which way up the antenna was left.
        self._guard.side = None if plan.points.poses[:, 6].any() else 0
        self._last = np.zeros(len(POSE))

    def check_travel(self) -> None:
        """Raise if the plan goes beyond the travel that a connected controller allows."""
        for name, values in zip(POSE, self._trajectory.path.T, strict=True):
            if (drive := self._station.drives.get(name)) is None:
                continue
            (low, high), needed = self._motion.limits(name), (values.min(), values.max())
            if needed[0] - drive.backlash < low - 1e-9 or needed[1] > high + 1e-9:
                raise InputError(
                    f"the scan needs {name} from {' to '.join(map(drive.text, needed))}, and its "
                    f"controller allows only {drive.text(low)} to {drive.text(high)}"
                )

    def check_way(self, pose: RealArray) -> None:
        """Raise if `join` would find no way. Nothing moves."""
        start = self._motion.position()
        if not self._is_turned_to(pose):
            start = self._way_back()[-1]
            here = self._motion.known_positions() | dict(zip("xyz", start, strict=True))
            self._guard.check_move(here, self._motor_turns(pose))
        self._trajectory.approach(start, pose, self._station)

    def join(self, pose: RealArray) -> None:
        """Go to a pose from anywhere. Only moves between the plan's points were checked so far."""
        if not self._is_turned_to(pose):
            for waypoint in self._way_back():
                self._motion.pass_by(waypoint)
            self._ask_to_turn(pose)
            self._turn(pose)
        self._guard.angles = self._angles(pose)
        for waypoint in self._trajectory.approach(self._motion.position(), pose, self._station):
            self._motion.pass_by(waypoint)
        self._last = pose
        self.advance(pose)

    def advance(self, pose: RealArray) -> None:
        """Go on from the last pose, by the way of `Trajectory.path`."""
        last = self._last
        if (pose[3:] != last[3:]).any():
            out = float(self._trajectory.turning_z(last, pose))
            self._motion.move_to(np.append(last[:2], out))
            self._turn(pose)
            self._motion.move_to(np.append(pose[:2], out))
        self._motion.move_to(pose[:3])
        self._last = pose

    def arrived(self, pose: RealArray) -> None:
        """Note a pose that was reached in some other way."""
        self._last = pose

    def pose(self) -> RealArray:
        """Return the pose as read back. A scan that never turns takes the rotators as zero."""
        found = self._motion.positions()
        turns = [
            0.0 if self._trajectory.points.turn is None else found.get(name, 0.0)
            for name in ROTATORS
        ]
        return np.array([*(found[name] for name in "xyz"), *turns, self._guard.side or 0])

    def _angles(self, pose: RealArray) -> dict[str, float]:
        return {
            name: pose[POSE.index(name)] if name in ROTATORS else 0.0 for name in self._rotators
        }

    def _is_turned_to(self, pose: RealArray) -> bool:
        at = (self._motion.is_at(name, angle) for name, angle in self._angles(pose).items())
        return self._guard.side == pose[6] and all(at)

    def _way_back(self) -> list[RealArray]:
        pose = self.pose()
        is_known = self._guard.side is not None and not np.isnan(pose[3:]).any()
        return self._trajectory.retreat(pose[:3], pose if is_known else None, self._station)

    def _motor_turns(self, pose: RealArray) -> dict[str, float]:
        """Return the angles of the rotators that a motor must turn in order to reach a pose."""
        drives, tables = self._station.drives, self._station.motion_tables
        return {
            name: angle
            for name, angle in self._angles(pose).items()
            if not (
                tables[drives[name].controller].family.is_manual or self._motion.is_at(name, angle)
            )
        }

    def _ask_to_turn(self, pose: RealArray) -> None:
        if self._guard.knows_sweep or not (turns := self._motor_turns(pose)):
            return
        here = self._motion.positions()
        ways = " and ".join(f"{n} from {here[n]:.0f} to {a:.0f} degrees" for n, a in turns.items())
        z = format_mm(round(here["z"], 3))
        message = (
            f"The scan will turn the antenna in {ways}, with the probe at z = {z}. "
            "Without antenna.radius its sweep is not known. See that it is clear, or stop."
        )
        self._context.ask(Prompt(message, subject="consent"))

    def _turn(self, pose: RealArray) -> None:
        angles = self._angles(pose)
        if self._trajectory.points.turn is None:  # only those whose turn has been checked
            angles = {n: angle for n, angle in angles.items() if not self._motion.is_at(n, angle)}
        self._motion.move(**angles)
        self._guard.angles = self._angles(pose)
        if self._guard.side != (side := int(pose[6])):
            self._guard.side = None
            self._context.ask(Prompt(_instruction(side), subject="antenna", value=side))
            self._guard.side = side


def _instruction(side: int) -> str:
    name = list(SIDES)[side]
    upwards = orientation(SIDES[name])[1]
    axis = int(np.argmax(np.abs(upwards)))
    return (
        f"Turn the antenna about its centre, so that its {name} side faces the probe and its "
        f"{'+' if upwards[axis] > 0 else '-'}{'xyz'[axis]} side points along the scanner's +y."
    )
