r"""From spherical waves to double Fourier series in theta and phi.

A probe that looks at the origin from :math:`(\theta, \phi)`, turned by :math:`\chi`, reads

.. math::
    \sum_\mu e^{j \mu \chi} \sum_{n, m} e^{j m \phi} \, d^n_{m \mu}(\theta)
    \left( P_{1 \mu n} \, a_{mn} + P_{2 \mu n} \, b_{mn} \right) .

:math:`P_{s \mu n}` is what it reads of the TE or TM wave of order :math:`\mu` while it stands on
the z axis. Each :math:`\mu` is a *channel*. With :math:`\Delta = d(\pi / 2)`,

.. math::
    d^n_{m \mu}(\theta) = j^{\mu - m} \sum_{l = -n}^{n} \Delta^n_{l m} \Delta^n_{l \mu} \,
    e^{j l \theta} ,

so a channel's series takes one real matrix product for each order. The table of :math:`\Delta`
serves every scan and every frequency.

References
----------
- J. E. Hansen, editor (1988), *Spherical Near-Field Antenna Measurements*, Peter Peregrinus.
"""

from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from ....core import ComplexArray, IndexArray, RealArray
from ....core.wigner import wigner_d

_BLOCK = 16  # orders that share one product
_MOST_KEPT = 7e8  # bytes of the tables for single channels
_POWERS_OF_J = np.array([1, 1j, -1, -1j], np.complex64)


class Channel(NamedTuple):
    """The order `mu` of a probe, and its (2, degrees) `response` to TE and TM waves from n = 1."""

    mu: int
    response: ComplexArray


@cache
def modes_of(degree: int) -> tuple[IndexArray, IndexArray]:
    """Return the degree n and the order m of each TE wave. The TM waves follow in that order."""
    degrees = np.arange(1, degree + 1, dtype=np.int32)
    n = np.repeat(degrees, 2 * degrees + 1)
    return n, np.arange(len(n), dtype=np.int32) + 1 - n * (n + 1)


class ToSeries:
    """The `LinearMap` from (k, waves) coefficients to (k, channels, in phi, in theta) series.

    Both axes of a series are in the order of an FFT, and have the lengths in `shape`.
    """

    def __init__(self, channels: list[Channel], shape: tuple[int, int]) -> None:
        self._count, self._shape = len(channels), shape
        sizes = [abs(channel.mu) for channel in channels]
        self._groups = [
            (own, _Group([channels[index] for index in own]))
            for own in (np.flatnonzero(np.equal(sizes, size)) for size in sorted(set(sizes)))
        ]

    def forward(self, coefficients: ComplexArray) -> ComplexArray:
        series = np.zeros((len(coefficients), self._count, *self._shape), np.complex64)
        for own, group in self._groups:
            group.forward(coefficients, [series[:, index] for index in own])
        return series

    def adjoint(self, series: ComplexArray) -> ComplexArray:
        parts = (group.adjoint([series[:, i] for i in own]) for own, group in self._groups)
        return sum(parts, start=next(parts))


class _Group:
    """The channels with one size of mu, which share a table for orders and terms from 0 up.

    A negative m or mu changes only signs, by (-1)^(n + l). So does a negative l, by (-1)^(m + mu).
    """

    def __init__(self, channels: list[Channel]) -> None:
        self._size, degree = abs(channels[0].mu), channels[0].response.shape[1]
        self._lines = lines = degree + 1
        n, m = modes_of(degree)
        self._slots = (np.abs(m) * lines + n) * 2 + (m < 0)
        self._is_negative = [channel.mu < 0 for channel in channels]
        self._factors = np.array(
            [
                response.astype(np.complex64)[:, n - 1]
                * _POWERS_OF_J[(mu - m + 2 * n * ((m < 0) != (mu < 0))) % 4]
                for mu, response in channels
            ]
        )
        self._signs = (1 - 2 * (np.arange(lines) % 2)).astype(np.float32)
        self._mirror = (self._signs * (-1) ** self._size)[:, None]

    def forward(self, coefficients: ComplexArray, targets: list[ComplexArray]) -> None:
        """Fill each channel's (k, in phi, in theta) series."""
        lines, count = self._lines, len(coefficients)
        te, tm = coefficients.reshape(count, 2, -1).swapaxes(0, 1)
        waves = self._factors[:, :1] * te + self._factors[:, 1:] * tm
        columns = np.zeros((2 * lines**2, len(targets) * count), np.complex64)
        columns[self._slots] = waves.reshape(-1, len(self._slots)).T
        columns = columns.view(np.float32).reshape(lines, lines, -1)
        terms = np.empty_like(columns)
        for first, table in _tables(lines - 1, self._size):
            own = slice(first, first + len(table))
            np.matmul(table, columns[own, first:], out=terms[own])
        terms = terms.view(np.complex64).reshape(lines, lines, 2, len(targets), count)
        for side, channel, ahead, behind, mirror, sign in self._quarters(targets):
            part = terms[side:, :, side, channel].transpose(2, 0, 1)
            np.multiply(part, sign, out=ahead)
            np.multiply(ahead[..., 1:], mirror, out=behind)

    def adjoint(self, sources: list[ComplexArray]) -> ComplexArray:
        """Return the (k, waves) adjoint of `forward`."""
        lines, count = self._lines, len(sources[0])
        terms = np.zeros((lines, lines, 2, len(sources), count), np.complex64)
        for side, channel, ahead, behind, mirror, sign in self._quarters(sources):
            folded = ahead.copy()
            folded[..., 1:] += mirror * behind
            np.multiply(folded, sign, out=terms[side:, :, side, channel].transpose(2, 0, 1))
        terms = terms.reshape(lines, lines, -1).view(np.float32)
        columns = np.empty_like(terms)
        for first, table in _tables(lines - 1, self._size):
            own = slice(first, first + len(table))
            np.matmul(table.swapaxes(1, 2), terms[own], out=columns[own, first:])
        waves = columns.view(np.complex64).reshape(2 * lines**2, -1).take(self._slots, axis=0)
        waves = np.conjugate(waves.T, order="C").reshape(len(sources), count, 1, -1)
        parts = (each * factor for each, factor in zip(waves, self._factors, strict=True))
        return np.conjugate(sum(parts, start=next(parts))).reshape(count, -1)

    def _quarters(self, series: list[ComplexArray]) -> Iterator[tuple]:
        """Yield, for each sign of m and each channel, the terms of both signs with their signs."""
        lines = self._lines
        for channel, whole in enumerate(series):
            for side, half in enumerate((whole[:, :lines], whole[:, :-lines:-1])):
                sign = self._signs if side != self._is_negative[channel] else np.float32(1)
                ahead, behind = half[..., :lines], half[..., :-lines:-1]
                yield side, channel, ahead, behind, self._mirror[side:], sign


def _tables(degree: int, mu: int) -> Iterator[tuple[int, RealArray]]:
    """Yield a first order with its block of (orders, l, n) products, for n from that order up."""
    # Neighbouring frequencies share their table.
    for block in _quarter_turn(-(-(degree + 1) // _BLOCK) * _BLOCK).blocks_for(mu):
        if (first := block.shape[1] - block.shape[2]) <= degree:
            yield first, block[: degree + 1 - first, : degree + 1, : degree + 1 - first]


class _QuarterTurn:
    """The table of Delta for degrees below `lines`, as blocks of (orders, l, n)."""

    def __init__(self, lines: int) -> None:
        firsts, orders = range(0, lines, _BLOCK), np.arange(lines)
        self._blocks = [np.zeros((lines - first, _BLOCK, lines), np.float32) for first in firsts]
        for n, values in enumerate(wigner_d(lines - 1, orders, orders[:, None], np.pi / 2)):
            for first, block in zip(range(0, n + 1, _BLOCK), self._blocks, strict=False):
                part = values[first : first + _BLOCK]
                block[n - first] = part * (np.abs(part) > 1e-12)  # denormal numbers are slow
        self._kept: dict[int, list[RealArray]] = {}

    def blocks_for(self, mu: int) -> Iterator[RealArray]:
        """Yield the blocks times Delta of one order. They are kept while there is room."""
        if mu in self._kept:
            return iter(self._kept[mu])
        home = self._blocks[mu // _BLOCK]
        of_mu = np.pad(home[:, mu % _BLOCK, None], ((mu - mu % _BLOCK, 0), (0, 0), (0, 0)))
        products = ((each * of_mu[-len(each) :]).transpose(1, 2, 0) for each in self._blocks)
        if (len(self._kept) + 1) * sum(each.nbytes for each in self._blocks) > _MOST_KEPT:
            return products
        self._kept[mu] = [np.ascontiguousarray(each) for each in products]
        return iter(self._kept[mu])


_quarter_turn = lru_cache(maxsize=1)(_QuarterTurn)
