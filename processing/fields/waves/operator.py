r"""The map from spherical waves to the readings at any places, without a matrix.

Each surface has its own few series, as in `series`. Where the radius varies, a probe's response is
written as a short sum :math:`\sum_l U_l(n) \, V_l(r)`, by its singular values. Each term is then
one more series. A sparse matrix finally mixes the sums of all series into the readings.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from scipy.sparse import csr_array

from ....core import (
    ComplexArray,
    IndexArray,
    RealArray,
    Samples,
    angles_of,
    normalised,
    unit_vectors,
    wavelength_of,
)
from ..probe import PointProbes
from .read_out import read_out
from .series import Channel, ToSeries

#: From (p, 3) positions, (p, 3) weights of the field and a highest order M to the
#: (p, 2 M + 1, 2, degrees) readings of the TE and TM waves with the orders from -M to M.
LowOrders = Callable[[RealArray, ComplexArray, int], ComplexArray]

_NEGLIGIBLE = 1e-4  # of the field; a smaller channel, or error of interpolation, does not count
_AIMED = 3e-4  # radians by which a probe may miss the origin
_NODES = (8, 16, 32, 64, 128, 256)
_TERMS_PER_BLOCK = 400_000  # vectors times channels times terms, so that a block stays in the cache
_X, _Z = np.eye(3)[[0, 2]]


class _Places(NamedTuple):
    """The (p, 3) `position` and `weight` of points, and the (p,) reading that each adds to."""

    position: RealArray
    weight: RealArray | ComplexArray
    reading: IndexArray


class WaveOperator:
    """The `LinearMap` from the coefficients of spherical waves up to a `degree` to the samples."""

    def __init__(
        self, low_orders: LowOrders, degree: int, samples: Samples, probe: PointProbes | None
    ) -> None:
        self._count, wavelength = len(samples), wavelength_of(samples.frequency[0])
        self._parts = []
        for index in samples.surfaces:
            rows = np.flatnonzero(samples.surface == index)
            own = _Surface(low_orders, degree, wavelength, *_places_of(samples[rows], probe))
            is_run = rows[-1] - rows[0] + 1 == len(rows)
            self._parts.append((slice(rows[0], rows[-1] + 1) if is_run else rows, own))
        self._together = max(1, _TERMS_PER_BLOCK // max(part.terms for _, part in self._parts))

    @property
    def channels(self) -> int:
        """How many series each product sums."""
        return sum(part.channels for _, part in self._parts)

    def forward(self, coefficients: ComplexArray) -> ComplexArray:
        stack = coefficients.astype(np.complex64, copy=False).reshape(-1, coefficients.shape[-1])
        readings = np.empty((len(stack), self._count), np.complex64)
        for block in self._blocks(len(stack)):
            for rows, part in self._parts:
                readings[block, rows] = part.forward(stack[block])
        return readings.reshape(*coefficients.shape[:-1], self._count)

    def adjoint(self, readings: ComplexArray) -> ComplexArray:
        stack = readings.astype(np.complex64, copy=False).reshape(-1, self._count)
        found = []
        for block in self._blocks(len(stack)):
            parts = (part.adjoint(stack[block, rows]) for rows, part in self._parts)
            found.append(sum(parts, start=next(parts)))
        return np.concatenate(found).reshape(*readings.shape[:-1], -1)

    def _blocks(self, count: int) -> list[slice]:
        return [slice(first, first + self._together) for first in range(0, count, self._together)]


class _Surface:
    """The map to one surface's readings. A `probe` looks at the origin from each of the places."""

    def __init__(
        self,
        low_orders: LowOrders,
        degree: int,
        wavelength: float,
        places: _Places,
        probe: PointProbes | None,
    ) -> None:
        self._read_out = sums = read_out(*angles_of(places.position), degree)
        outward, *across = (np.sum(places.weight * u, axis=1) for u in unit_vectors(*sums.angles))
        radius = np.linalg.norm(places.position, axis=1)
        is_radial = probe is None and np.abs(outward).max() > _NEGLIGIBLE
        orders, responses, basis = _along_radius(
            lambda radii: _on_axis(low_orders, radii, probe, is_radial, wavelength),
            radius,
            wavelength,
        )
        least = _NEGLIGIBLE * float(np.linalg.norm(responses))
        channels, shares = [], []
        for mu, response in zip(orders.tolist(), responses, strict=True):
            turn = _turn(mu, *across) if probe or mu else outward
            for mixture in _mixtures(response, least):
                channels.append(Channel(mu, np.tensordot(mixture.conj(), response, 1)))
                shares.append((turn * basis(mixture)).astype(np.complex64))
        rows, columns = sums.shape
        self._to_series, self.channels = ToSeries(channels, (rows, columns)), len(channels)
        self.terms = self.channels * int(np.prod(sums.shape))
        columns = (sums.index + sums.count * np.arange(self.channels)[:, None]).astype(np.int32)
        rows = np.broadcast_to(places.reading.astype(np.int32), columns.shape)
        shape = (places.reading.max() + 1, self.channels * sums.count)
        self._mix = csr_array((np.ravel(shares), (rows.ravel(), columns.ravel())), shape)
        self._unmix = self._mix.T

    def forward(self, coefficients: ComplexArray) -> ComplexArray:
        sums = self._read_out.forward(self._to_series.forward(coefficients))
        return np.array([self._mix @ each.ravel() for each in sums])

    def adjoint(self, readings: ComplexArray) -> ComplexArray:
        sums = np.array([self._unmix @ each for each in readings.conj()])
        sums = np.conjugate(sums, out=sums).reshape(len(readings), self.channels, -1)
        return self._to_series.adjoint(self._read_out.adjoint(sums))


def _places_of(samples: Samples, probe: PointProbes | None) -> tuple[_Places, PointProbes | None]:
    """A probe that misses the origin is taken apart into its points, which is slower."""
    position, along, rows = samples.position, samples.polarisation, np.arange(len(samples))
    if probe is None or np.abs((axes := probe.axes(samples)) + normalised(position)).max() < _AIMED:
        return _Places(position, along, rows), probe
    offsets, weights = probe.placed(normalised(along), axes)
    weights = weights * np.linalg.norm(along, axis=1, keepdims=True)
    points = (position + offsets).reshape(-1, 3), weights.reshape(-1, 3)
    return _Places(*points, np.tile(rows, len(offsets))), None


def _on_axis(
    low_orders: LowOrders,
    radii: RealArray,
    probe: PointProbes | None,
    is_radial: bool,
    length: float,
) -> tuple[IndexArray, ComplexArray]:
    """Return the orders, and the (orders, radii, 2, degrees) response of a probe on the z axis.

    The probe lies along x. The order 0 of an ideal one is that of a radial probe.
    """
    offsets, weights = (probe or PointProbes.ideal()).placed(_X, -_Z)
    size = 2 * np.pi * np.linalg.norm(offsets[:, :2], axis=1).max() / length
    most = 1 + int(np.ceil(size + 3 * size ** (1 / 3)))
    weights = weights + _Z * is_radial
    parts = (
        low_orders(np.outer(radii, _Z) + offset, np.tile(weight, (len(radii), 1)), most)
        for offset, weight in zip(offsets, weights, strict=True)
    )
    return np.arange(-most, most + 1), sum(parts, start=next(parts)).swapaxes(0, 1)


def _along_radius(
    respond: Callable[[RealArray], tuple[IndexArray, ComplexArray]],
    radius: RealArray,
    length: float,
) -> tuple[IndexArray, ComplexArray, Callable[[ComplexArray], ComplexArray]]:
    """Write a response as a Chebyshev series in 1 / r, in which its phase is nearly linear.

    Returns the orders, their (orders, terms, 2, degrees) coefficients, and the function that sums
    any (terms,) coefficients at the (p,) radii.
    """
    inverse, k = 1 / radius, 2 * np.pi / length
    middle, half = (inverse.max() + inverse.min()) / 2, np.ptp(inverse) / 2
    is_sphere = k * np.ptp(radius) < _NEGLIGIBLE * 10
    for count in (1,) if is_sphere else _NODES:
        nodes = chebyshev.chebpts1(count)
        radii = 1 / (middle + half * nodes)
        orders, values = respond(radii)
        values = values * (middle * radii * np.exp(1j * k * radii))[:, None, None]
        terms = np.einsum(
            "tr,mrsn->mtsn", np.linalg.inv(chebyshev.chebvander(nodes, count - 1)), values
        )
        sizes = np.linalg.norm(terms.swapaxes(0, 1).reshape(count, -1), axis=1)
        if sizes[-2:].max() < _NEGLIGIBLE / 2 * sizes[0]:
            break
    spreading, place = np.exp(-1j * k * radius) * inverse / middle, (inverse - middle) / (half or 1)
    return orders, terms, lambda mixture: spreading * chebyshev.chebval(place, mixture)  # pyright: ignore


def _mixtures(terms: ComplexArray, least: float) -> Iterator[ComplexArray]:
    """Yield the few (terms,) unit vectors that span some (terms, 2, degrees) coefficients."""
    left, sizes, _ = np.linalg.svd(terms.reshape(len(terms), -1), full_matrices=False)
    yield from left.T[sizes > least]


def _turn(mu: int, along_theta: np.ndarray, along_phi: np.ndarray) -> ComplexArray:
    """Return exp(j mu chi) times the probe's strength. For mu = 1 or -1, it takes any weights."""
    first = along_theta + 1j * np.sign(mu or 1) * along_phi
    return first if abs(mu) == 1 else np.abs(first) * np.exp(1j * abs(mu) * np.angle(first))
