"""How the figures of two far fields differ."""

import math
from collections.abc import Mapping
from typing import NamedTuple, Protocol

import numpy as np

from ...core import RealArray, to_db, unit_vectors
from ..fields.beam import Beam
from ..uncertainty.thresholds import COVERAGE
from .far_field import FarField

_DIRECTION = ("peak_theta_deg", "peak_phi_deg")
_WIDTHS = ("beamwidth_x_deg", "beamwidth_y_deg")
_PARALLEL = math.cos(math.radians(10))


class Figures(Protocol):
    """The part of a `FarField` that a pattern from a file has too."""

    @property
    def frequency(self) -> float: ...
    @property
    def state(self) -> int: ...
    @property
    def beam(self) -> Beam: ...
    @property
    def uncertainty_db(self) -> float: ...
    @property
    def figures(self) -> Mapping[str, float | None]: ...
    @property
    def intervals(self) -> Mapping[str, tuple[float, float]]: ...


class Change(NamedTuple):
    """One figure of two far fields.

    Attributes
    ----------
    first, second, change
        The two values, and the second less the first. Some figures have only a change.
    uncertainty
        The expanded uncertainty of the change, with k = 2, or None if none is known.
    explained
        Whether the change lies within that uncertainty.
    """

    first: float | None
    second: float | None
    change: float
    uncertainty: float | None
    explained: bool | None


def peak_of(source: Figures) -> RealArray:
    """Return the (3,) direction of the beam's peak."""
    return unit_vectors(*np.radians([source.figures[key] or 0.0 for key in _DIRECTION]))[0]


def changes_between(first: Figures, second: Figures, rotation: RealArray) -> dict[str, Change]:
    """Return each change by its key. The (3, 3) `rotation` turns the second into the first's frame.

    ``pointing_deg`` is the angle between the peaks. ``level_db`` is the ratio of the peak fields of
    two scans, which tells a loss if both had the same feed and receiver.
    """
    both = (first, second)
    is_known = -math.inf < max(each.uncertainty_db for each in both) < 0
    scans = [each for each in both if isinstance(each, FarField)]

    def change(a: float | None, b: float | None, size: float, parts: list[float]) -> Change:
        uncertainty = math.hypot(*parts) if is_known else None
        return Change(
            a, b, size, uncertainty, abs(size) <= math.hypot(*parts) if is_known else None
        )

    found = {}
    for key, theirs in _counterparts(first, rotation).items():
        if (a := first.figures[key]) is None or (b := second.figures.get(theirs)) is None:
            continue
        # Of each interval, the side that faces the other value counts.
        mine, other = first.intervals.get(key, (a, a)), second.intervals.get(theirs, (b, b))
        found[key] = change(a, b, b - a, [mine[int(b > a)] - a, other[int(b < a)] - b])
    radii = [each.pointing_uncertainty_deg for each in scans]
    if not is_known or None not in radii:  # a ring or a ball has no direction to compare
        cosine = np.clip(peak_of(first) @ rotation @ peak_of(second), -1, 1)
        angle = math.degrees(math.acos(cosine))
        found["pointing_deg"] = change(None, None, angle, [each or 0.0 for each in radii])
    if len(scans) == 2:
        level = float(to_db(second.beam.peak_field / first.beam.peak_field))
        found["level_db"] = change(None, None, level, [COVERAGE * s.budget.gain_db for s in scans])
    return found


def _counterparts(first: Figures, rotation: RealArray) -> dict[str, str]:
    """Return the second's key for each of the first's. Some figures are tied to the axes."""
    tied = (*_DIRECTION, *_WIDTHS, "cross_polar_db")
    keys = {key: key for key in first.figures if key not in tied}
    cosines = np.abs(rotation[:2, :2])
    if cosines.max(axis=1).min() < _PARALLEL:
        return keys
    widths = {key: _WIDTHS[axis] for key, axis in zip(_WIDTHS, cosines.argmax(axis=1), strict=True)}
    keys |= widths | {"cross_polar_db": "cross_polar_db"}
    return {key: keys[key] for key in first.figures if key in keys}
