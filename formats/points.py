"""Where a scan measures."""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Self

import numpy as np

from ..core import SIDES, BoolArray, IndexArray, RealArray, orientation

#: The columns of a pose: the scanner's x, y and z, the three rotators, and the side by hand.
POSE = ("x", "y", "z", "roll", "elevation", "azimuth", "side")


@dataclass(frozen=True, eq=False)
class Points:
    """The points of a scan, in the order in which they are measured.

    Attributes
    ----------
    position
        The (n, 3) positions in metres, in the antenna's frame. For a probe array they are those of
        its middle.
    surface
        The (n,) index of each point's surface, from 0.
    scan_pass
        The (n,) index of each point's pass, from 0.
    polarisation
        The (n,) index among the sequence's polarisations, or None if every point takes them all.
    turn
        The (n, 4) roll, elevation and azimuth in degrees, and the index in `SIDES` of the side that
        the operator has turned to +z. It is None if the antenna never turns.
    probes
        The (k,) offsets along y from the scanner's position to each probe, in metres.
    replaces
        The (n,) index of the earlier point that each measures again, or -1. None means all -1.
    """

    position: RealArray
    surface: IndexArray
    scan_pass: IndexArray
    polarisation: IndexArray | None = None
    turn: RealArray | None = None
    probes: RealArray = field(default_factory=lambda: np.zeros(1))
    replaces: IndexArray | None = None

    @classmethod
    def posed(cls, poses: RealArray, surface: IndexArray, scan_pass: IndexArray) -> Self:
        """Return the points of (n, 7) poses, or of (n, 3) positions of a scanner alone."""
        if not poses[:, 3:].any():
            return cls(poses[:, :3], surface, scan_pass)
        position = np.einsum("nx,nxa->na", poses[:, :3], frames_of(poses))
        return cls(position, surface, scan_pass, turn=poses[:, 3:])

    def __len__(self) -> int:
        return len(self.position)

    def __getitem__(self, rows: slice | np.ndarray) -> Self:
        columns = {f.name: getattr(self, f.name) for f in fields(self) if f.name != "probes"}
        return replace(self, **{name: c[rows] for name, c in columns.items() if c is not None})

    @cached_property
    def poses(self) -> RealArray:
        """The (n, 7) position of every axis, in the order of `POSE`."""
        if self.turn is None:
            return np.pad(self.position, ((0, 0), (0, 4)))
        poses = np.hstack([self.position, self.turn])
        # Rounded, so that an axis that stands still is not asked to move by a rounding error.
        poses[:, :3] = np.einsum("nxa,na->nx", frames_of(poses), self.position).round(9) + 0.0
        return poses

    @property
    def is_replaced(self) -> BoolArray:
        """Whether each point is measured again by a later one, whose readings then count."""
        return np.isin(np.arange(len(self)), [] if self.replaces is None else self.replaces)

    @property
    def places(self) -> RealArray:
        """The (n, k, 3) position of each probe in the antenna's frame, in metres."""
        return self.position[:, None] + self.probes[:, None] * frames_of(self.poses)[:, None, 1]


def frames_of(poses: RealArray) -> RealArray:
    """Return (..., 3, 3) matrices from the antenna's frame to the range's, for (..., 7) poses."""
    by_hand = orientation(list(SIDES.values()))[poses[..., 6].astype(int)]
    return orientation(poses[..., 3:6]) @ by_hand
