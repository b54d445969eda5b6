"""The way that the probe really takes between positions. Plans check it, and moves follow it."""

import numpy as np

from ...core import RealArray


def legs(path: RealArray, straight: bool) -> RealArray:
    """Return the corners of the way along (n, 3) positions, with some of them repeated.

    Where the axes cannot move together, z goes first if it leads away from the antenna and last
    if it leads towards it, with x and then y between.
    """
    if straight or len(path) < 2:
        return path
    start, end = path[:-1], path[1:]
    far = np.maximum(start[:, 2], end[:, 2])
    corners = [
        np.column_stack([start[:, 0], start[:, 1], far]),
        np.column_stack([end[:, 0], start[:, 1], far]),
        np.column_stack([end[:, 0], end[:, 1], far]),
        end,
    ]
    return np.vstack([path[:1], np.stack(corners, axis=1).reshape(-1, 3)])


def with_overshoots(path: RealArray, backlash: RealArray) -> RealArray:
    """Return (n, 3) positions, each after the overshoot that lets it be reached upwards."""
    if not np.any(backlash):
        return path
    start, end = path[:-1], path[1:]
    overshoot = end - backlash * (end < start)
    return np.vstack([path[:1], np.stack([overshoot, end], axis=1).reshape(-1, 3)])
