r"""The difference of two far fields, and whether their uncertainties explain it.

Each pattern is scaled to its own peak. In each direction, the difference is the weakest stray field
that would turn one into the other:

.. math:: d = \min_\alpha \left| \mathbf F_1 - e^{j \alpha} \mathbf F_2 \right|

So the phase of a direction does not count, since it depends on where the antenna was mounted. Where
either scan cannot tell the whole polarisation, only the magnitudes that both know are compared.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import approx_fprime, least_squares
from scipy.spatial.transform import Rotation

from ...core import (
    BoolArray,
    ComplexArray,
    Grid,
    GridPattern,
    InputError,
    RealArray,
    angles_of,
    orientation,
    to_db,
    unit_vectors,
)
from ...core.grid import Directions
from .changes import Change, Figures, changes_between, peak_of
from .far_field import FarField

#: A true error stays below twice the stated one in about 95 % of all scans.
_MARGIN = 2.0
_FITTED_DIRECTIONS, _FITTED_LEVEL = 1500, 0.02
_SMALL_TURN = 1e-4  # radians; the step of the fit's derivatives
_LEAST = 1e-10


class Tabulated(Figures, Protocol):
    """A pattern that a file gives on a `grid`."""

    @property
    def grid(self) -> Grid: ...
    @property
    def known_polarisation(self) -> str: ...
    @property
    def copolar_deg(self) -> float: ...
    def pattern_on(self, grid: Grid) -> GridPattern: ...
    def band(self, pattern: GridPattern) -> RealArray: ...


Compared = FarField | Tabulated


class Shares(NamedTuple):
    """Two patterns, their `difference`, and how much of it is `allowed`, as shares of the peak."""

    first: RealArray
    second: RealArray
    difference: RealArray
    allowed: RealArray
    valid: BoolArray


def allowed_by(one: RealArray, other: RealArray) -> RealArray:
    """Return the largest difference that the bands of two patterns explain."""
    return _MARGIN * np.hypot(one, other)


@dataclass(frozen=True, eq=False)
class Difference:
    """How a `second` far field differs from a `first`, where both are valid.

    Attributes
    ----------
    first, second
        The two far fields.
    turn_deg
        The angles about z, x and y, in that order, by which the second is turned into the frame of
        the first.
    """

    first: Compared
    second: Compared
    turn_deg: tuple[float, float, float] = (0.0, 0.0, 0.0)

    @property
    def difference_db(self) -> float:
        """The largest difference, relative to the peak."""
        return float(to_db(max(self._own.difference.max(), _LEAST)))

    @property
    def equivalent_error_db(self) -> float:
        """The rms difference over all directions that count, relative to the peak."""
        power = np.average(self._own.difference**2, weights=self._common[1])
        return float(to_db(max(np.sqrt(power), _LEAST)))

    @property
    def excess_db(self) -> float:
        """The most by which the difference exceeds what the two uncertainties allow."""
        ratio = self._own.difference / np.maximum(self._own.allowed, _LEAST)
        return float(to_db(max(ratio.max(), _LEAST)))

    @cached_property
    def changes(self) -> Mapping[str, Change]:
        """The change of each figure that both have, by its key."""
        return changes_between(self.first, self.second, self._rotation)

    @property
    def consistent(self) -> bool | None:
        """Whether the uncertainties explain the difference of the patterns, and of any gains.

        It is None if neither has an uncertainty, or the estimate of one cannot hold.
        """
        stated = [each.uncertainty_db for each in (self.first, self.second)]
        if not -np.inf < max(stated) < 0:
            return None
        levels = (self.changes.get(key) for key in ("gain_dbi", "eirp_w"))
        return self.excess_db <= 0 and all(each.explained for each in levels if each)

    def on(self, grid: Grid) -> Shares:
        """Return both patterns and their difference in any directions of the first one's frame."""
        shares = self._shares(unit_vectors(*grid.angles)[0], self._common[2])
        return shares._replace(valid=shares.valid & grid.is_real)

    def aligned(self) -> Self:
        """Return the same with the turn, near this one, at which the patterns agree best."""
        outward, _, peaks = self._common
        strong = outward[self._own.first > _FITTED_LEVEL]
        strong = strong[np.random.default_rng(0).permutation(len(strong))[:_FITTED_DIRECTIONS]]
        one = _turned(self.first, np.eye(3), strong)[0]

        def misfit(start: RealArray, steps: RealArray) -> RealArray:
            rotation = Rotation.from_rotvec(steps).as_matrix() @ start
            other = _turned(self.second, rotation, strong)[0]
            apart = (self._apart(one, other, peaks) * other.valid).ravel()
            # A round beam fixes no turn about its axis, so the least one is preferred.
            return np.concatenate([apart.real, apart.imag, 0.01 * steps])

        onto = Rotation.align_vectors(peak_of(self.first), self._rotation @ peak_of(self.second))[0]
        starts = (self._rotation, onto.as_matrix() @ self._rotation)
        start = min(starts, key=lambda each: float(np.linalg.norm(misfit(each, np.zeros(3)))))
        own = partial(misfit, start)
        slopes: Any = partial(approx_fprime, f=own, epsilon=_SMALL_TURN)
        fit = least_squares(own, np.zeros(3), slopes, xtol=1e-4, max_nfev=20)
        found = Rotation.from_rotvec(fit.x) * Rotation.from_matrix(start)
        return replace(self, turn_deg=tuple(found.as_euler("zxy", degrees=True).tolist()))

    def summary(self) -> dict[str, Any]:
        """Return plain values, under the keys of ``nfrange compare --json``."""
        theta, phi = np.degrees(angles_of(self._common[0][np.argmax(self._own.difference)]))
        hertz = [each.frequency for each in (self.first, self.second) if each.frequency > 0]
        return {
            "frequency_hz": hertz[0] if hertz else None,
            "state": self.first.state + 1,
            "difference_db": self.difference_db,
            "theta_deg": float(theta),
            "phi_deg": float(phi % 360),
            "equivalent_error_db": self.equivalent_error_db,
            "excess_db": None if self.consistent is None else self.excess_db,
            "consistent": self.consistent,
            "turn_deg": list(self.turn_deg),
            "changes": {key: change._asdict() for key, change in self.changes.items()},
        }

    @property
    def _rotation(self) -> RealArray:
        return orientation(self.turn_deg)

    @cached_property
    def _own(self) -> Shares:
        return self._shares(self._common[0], self._common[2])

    @cached_property
    def _common(self) -> tuple[RealArray, RealArray, RealArray]:
        """The (m, 3) directions that count, their (m,) solid angles, and the (2,) peak fields."""
        sides = ((self.first, np.eye(3)), (self.second, self._rotation))
        # A file or a cut is known in few directions, so the other pattern is evaluated in those.
        sparser, rotation = min(sides, key=lambda side: _fullness(side[0]))
        outward, weight = _directions_of(sparser)
        outward = outward @ rotation.T
        both = [_turned(*side, outward)[0] for side in sides]
        valid = both[0].valid & both[1].valid
        peaks = np.array([each.magnitude[valid].max(initial=0) for each in both])
        if not peaks.all():
            raise InputError("the two patterns have no valid direction in common")
        return outward[valid], weight[valid] + _LEAST, peaks

    def _shares(self, outward: RealArray, peaks: RealArray) -> Shares:
        (one, own), (other, theirs) = (
            _turned(self.first, np.eye(3), outward),
            _turned(self.second, self._rotation, outward),
        )
        bands = (
            side.band(pattern) * side.beam.peak_field / peak
            for side, pattern, peak in zip(self._sides, (own, theirs), peaks, strict=True)
        )
        return Shares(
            one.magnitude / peaks[0],
            other.magnitude / peaks[1],
            np.linalg.norm(self._apart(one, other, peaks), axis=0),
            allowed_by(*bands),
            one.valid & other.valid,
        )

    @property
    def _sides(self) -> tuple[Compared, Compared]:
        return self.first, self.second

    def _apart(self, one: GridPattern, other: GridPattern, peaks: RealArray) -> ComplexArray:
        """Return the (c, ...) differences of the components that both patterns know."""
        known = [side.known_polarisation for side in self._sides]
        ranks = [{"one": 0, "whole": 2}.get(each, 1) for each in known]
        if {"theta-phi", "total"} & set(known) or any(
            r == 0 and not isinstance(s, FarField) for r, s in zip(ranks, self._sides, strict=True)
        ):
            return (one.magnitude / peaks[0] - other.magnitude / peaks[1])[None] + 0j
        reference = self.first.copolar_deg
        if ranks[1] < ranks[0]:
            along = self._rotation @ unit_vectors(np.pi / 2, np.radians(self.second.copolar_deg))[0]
            reference = float(np.degrees(np.arctan2(along[1], along[0])))
        a, b = (
            np.array(p.ludwig3(reference)) / k for p, k in zip((one, other), peaks, strict=True)
        )
        if min(ranks) < 2:
            return (np.abs(a) - np.abs(b))[: 1 + min(ranks)] + 0j
        return a - b * np.exp(1j * np.angle(np.sum(a * b.conj(), axis=0)))


def turn_of(angles_deg: ArrayLike) -> tuple[float, float, float]:
    """Return the three angles of a turn. A single one is about z."""
    angles = np.ravel(angles_deg).astype(float).tolist()
    if len(angles) not in (1, 3) or not np.isfinite(angles).all():
        raise InputError("a turn is one angle about z, or three about z, x and y, in degrees")
    return (*angles, 0.0, 0.0)[:3]  # pyright: ignore[reportReturnType]


def _fullness(source: Compared) -> float:
    if isinstance(source, FarField):
        return 0 if source.angular_domain == "cuts" else np.inf
    return source.grid.is_real.size


def _directions_of(source: Compared) -> tuple[RealArray, RealArray]:
    if isinstance(source, FarField):
        domain = source._validity.domain
        outward = domain.grid[domain.shows(domain.grid)]
        return outward, domain.density(outward)
    grid = source.grid
    outward = unit_vectors(*grid.angles)[0][grid.is_real]
    x, y, z = outward.T
    solid = {"theta-phi": np.hypot(x, y), "az-el": np.hypot(x, z), "u-v": 1 / np.maximum(z, 0.1)}
    return outward, solid[grid.kind]


def _turned(
    source: Compared, rotation: RealArray, outward: RealArray
) -> tuple[GridPattern, GridPattern]:
    """Return a turned pattern in (..., 3) directions, and the same values in its own frame."""
    asked = outward @ rotation
    is_front = isinstance(source, FarField) and source.angular_domain == "front"
    is_seen = (asked[..., 2] >= 0) | (not is_front)
    own = source.pattern_on(Directions.towards(np.where(is_seen[..., None], asked, [0, 0, 1])))
    grid = Directions.towards(outward)
    before, after = (np.array(unit_vectors(*each.angles)[1:]) for each in (own.grid, grid))
    turn = np.einsum("a...x,b...x->ab...", after, before @ rotation.T)
    field = np.einsum("ab...,b...->a...", turn, np.nan_to_num([own.e_theta, own.e_phi])) * is_seen
    return GridPattern(own.frequency, grid, field[0], field[1], own.valid & is_seen), own
