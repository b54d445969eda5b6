r"""One far sphere of amplitudes, as over-the-air tests record it.

The readings are the pattern, as on far-field cuts. The power :math:`r^2 |E|^2` of both
polarisations together is smooth over the whole sphere, while an amplitude has a cusp at each null.
So the power is interpolated, by polyharmonic splines in the three components of the direction. They
take any grid: with or without the poles, with fewer points near them, or a spiral.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.optimize import nnls

from ...core import ComplexArray, RealArray, Samples, angles_of, normalised, rms, unit_vectors
from ..findings import Finding, RefusalError, caveat, refusal
from ..geometry.neighbours import common_places
from ..geometry.scan_geometry import ScanGeometry
from ..uncertainty.response import Response
from ..uncertainty.solution import Solution

_ROUND = 0.02  # of the radius
_SAME = np.radians(0.2)
_ALL_AT_ONCE, _NEIGHBOURS = 1500, 30  # directions in one spline, and in each local one beyond that
_FEWEST, _FOLDS, _NOISY_COPIES = 24, 16, 32
_THINNING = 0.7  # of the mean spacing; of directions in a cube of this size, one is kept
_CROSSED = 0.05  # of the cosine between two probes
_LEVELS_ONLY = caveat(
    "far-sphere-of-levels",
    "Amplitudes alone",
    "One sphere of amplitudes is taken as the far field. It gives no phase and no polarisation "
    "ellipse. The uncertainty is that of the total level. Each component is less certain near its "
    "own nulls.",
)
_INCOMPLETE = refusal(
    "incomplete-sphere",
    "Incomplete sphere",
    f"one sphere of amplitudes needs {_FEWEST} directions or more, each in two polarisations at "
    "right angles.",
    "Measure both, and give each reading its polarisation.",
)


@dataclass(frozen=True, eq=False)
class SphereOfLevels:
    """A `Radiator` without phase. `values` are (..., 2, n) magnitudes at (n, 3) `directions`."""

    frequency: float
    directions: RealArray
    values: ComplexArray

    def with_values(self, values: ComplexArray) -> Self:
        return replace(self, values=values)

    def far_field(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        # At a pole the two components depend on phi, so only their sum is smooth there.
        total, excess = np.moveaxis(self._spline(unit_vectors(theta, phi)[0]), (0, 1), (-1, 0))
        total = np.maximum(total, 0)
        excess = np.clip(excess, -total, total)
        return np.sqrt(np.stack([total + excess, total - excess], axis=-2) / 2) + 0j

    @cached_property
    def _spline(self) -> RBFInterpolator:
        first, second = np.moveaxis(np.abs(self.values).astype(float) ** 2, (-2, -1), (0, 1))
        powers = np.stack([first + second, first - second], axis=1)
        local = None if len(self.directions) <= _ALL_AT_ONCE else _NEIGHBOURS
        return RBFInterpolator(self.directions, powers, local, kernel="cubic", degree=1)


def is_sphere_of_levels(geometry: ScanGeometry) -> bool:
    """Return whether a scan is one sphere about the origin, with amplitudes alone."""
    is_round = np.ptp(geometry.distance) <= _ROUND * geometry.distance.max()
    is_alone = geometry.surface_count == 1 and not geometry.has_phase
    return bool(is_alone and is_round and not geometry.is_flat and not geometry.cuts)


def check_far_sphere(geometry: ScanGeometry) -> Iterator[Finding]:
    """Yield why the readings cannot be paired."""
    yield from geometry.refusals_of(_Pairs.of)


def far_sphere(samples: Samples) -> Solution:
    """Read one frequency's pattern off the sphere."""
    pairs, distance = _Pairs.of(samples), np.linalg.norm(samples.position, axis=1)

    def read_off(value: ComplexArray) -> ComplexArray:
        return pairs.magnitudes(np.abs(value) * distance)

    field = SphereOfLevels(samples.frequency[0], pairs.directions, read_off(samples.value))
    level, deviation = np.linalg.norm(field.values, axis=0), _roughness(field)
    noise = np.random.default_rng(0).standard_normal((_NOISY_COPIES, 1, len(level)))
    return Solution(
        field,
        rms(deviation) / rms(level),
        field.values * (1 + noise * deviation / np.maximum(level, 1e-300)),
        {},
        findings=[_LEVELS_ONLY],
        known="theta-phi" if pairs.is_spherical else "total",
        response=Response(
            samples,
            samples.value,
            lambda changes: np.array([*map(read_off, samples.value + changes)]) - field.values,
        ),
    )


@dataclass(frozen=True, eq=False)
class _Pairs:
    """The (n, 3) `directions`, the `place` of each sample among them, and its `share` of theta.

    `is_spherical` says that all probes lie along theta or phi.
    """

    directions: RealArray
    place: np.ndarray
    share: RealArray
    is_spherical: bool

    @classmethod
    def of(cls, samples: Samples) -> Self:
        outward = normalised(samples.position)
        directions, place = common_places(outward, _SAME)
        probe, dyads = normalised(samples.polarisation), np.zeros((count := len(directions), 3, 3))
        np.add.at(dyads, place, probe[:, :, None] * probe[:, None])
        directions, dyads = normalised(directions), dyads / np.bincount(place)[:, None, None]
        # Crossed probes weigh every direction across the line of sight alike.
        across = (np.eye(3) - directions[:, :, None] * directions[:, None]) / 2
        is_paired = np.abs(dyads - across).max(axis=(1, 2)) < _CROSSED
        if is_paired.sum() < max(_FEWEST, 0.9 * count):
            raise RefusalError(_INCOMPLETE)
        if count > _ALL_AT_ONCE:  # near a pole, all the neighbours would lie on one ring
            cells = np.round(directions / (_THINNING * np.sqrt(4 * np.pi / count)))[is_paired]
            spread = np.flatnonzero(is_paired)[np.unique(cells, axis=0, return_index=True)[1]]
            is_paired = np.isin(np.arange(count), spread)
        share = np.sum(probe * unit_vectors(*angles_of(outward))[1], axis=1) ** 2
        is_pole = np.hypot(*outward[:, :2].T) < _SAME
        is_spherical = bool((np.minimum(share, 1 - share)[~is_pole] < _CROSSED**2).all())
        kept = np.where(is_paired, np.cumsum(is_paired) - 1, -1)
        return cls(directions[is_paired], kept[place], np.where(is_pole, 0.5, share), is_spherical)

    def magnitudes(self, amplitude: RealArray) -> ComplexArray:
        """Return the (2, n) magnitudes along theta and phi, from each sample's own."""
        used = self.place >= 0
        place, power = self.place[used], 2 * amplitude[used] ** 2
        shares = self.share[used], 1 - self.share[used]
        sums = np.array([np.bincount(place, power * share) for share in shares])
        return np.sqrt(sums / np.bincount(place)) + 0j


def _roughness(field: SphereOfLevels) -> RealArray:
    """Return the (n,) rms by which the other directions fail to predict the level in each.

    That holds both the noise and what the step is too coarse for. A part of it is taken to be the
    same everywhere, and a part to grow with the level.
    """
    level = np.linalg.norm(field.values, axis=0)
    tried, errors = np.random.default_rng(0).permutation(len(level))[:_ALL_AT_ONCE], []
    for left_out in np.array_split(tried, _FOLDS):
        kept = np.delete(np.arange(len(level)), left_out)
        others = SphereOfLevels(field.frequency, field.directions[kept], field.values[:, kept])
        predicted = others.far_field(*angles_of(field.directions[left_out]))
        errors.append(np.linalg.norm(predicted, axis=0) - level[left_out])
    parts = np.column_stack([np.ones(len(level)), (level / level.max()) ** 2])
    variance = (np.concatenate(errors) / level.max()) ** 2
    return level.max() * np.sqrt(parts @ nnls(parts[tried], variance)[0])
