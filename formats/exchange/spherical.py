r"""Spherical wave coefficients as TICRA stores them (.sph).

The file holds Hansen's coefficients :math:`Q_{smn}` divided by :math:`\sqrt{8 \pi}`, for the time
dependence :math:`e^{-i \omega t}`. So the field that they sum to is the conjugate of ours.

References
----------
- J. E. Hansen, editor (1988), *Spherical Near-Field Antenna Measurements*, Peter Peregrinus.
"""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TextIO

import numpy as np

from ...core import ComplexArray, Grid, GridPattern, RealArray
from ...core.wigner import MOST_DEGREE, harmonics
from .grasp import frequency_in, powers_in, scale_of
from .lines import Lines, pairs, write_rows
from .radiation import GRASP_UNIT, Radiation

_NEGLIGIBLE = 1e-12  # of the power
_MOST_WATTS = 1.1 * 4 * np.pi
_NO_GAIN = "its waves are not scaled to gain, so they give the directivity alone."
_AT_ONCE = 3_000_000  # values of each angular function


def read_sph(path: Path) -> list[Radiation]:
    """Read each frequency's waves, and sum them on a grid that is fine enough to interpolate."""
    lines, found = Lines(path), []
    while any(map(str.strip, lines.texts[lines.number : lines.number + 50])):
        header = [lines.text(even_blank=True) for _ in range(3)]
        _, _, degrees, orders = lines.parsed(header[2], 4)
        degrees, orders = lines.whole(degrees, "degrees"), lines.whole(orders, "orders", 0)
        if not orders <= degrees <= MOST_DEGREE:
            raise lines.error(
                f"nfrange reads waves up to degree {MOST_DEGREE}, and no higher order"
            )
        title = " ".join(header + [lines.text(even_blank=True) for _ in range(5)])
        waves = np.zeros((2, degrees + 1, 2 * orders + 1), complex)
        for order in range(orders + 1):
            if lines.numbers(2)[0] != order:
                raise lines.error(f"expected the waves of order {order}")
            first, signs = max(order, 1), [-order, order] if order else [0]
            rows = pairs(lines.block((degrees + 1 - first) * len(signs), 4))
            waves[:, first:, signs] = rows.reshape(2, -1, len(signs))
        watts, powers = 4 * np.pi * float(np.sum(np.abs(waves) ** 2)), powers_in(title)
        # Feko, which writes a fifth number, keeps the model's own power. No gain can exceed 1.
        if "Levels are" not in title and (len(header[2].split()) > 4 or watts > _MOST_WATTS):
            powers = {"radiated_power": watts, "notes": (_NO_GAIN,)}
        found.append(Radiation.of(_summed(frequency_in(title), _trimmed(waves)), **powers))
    if not found:
        raise lines.error("there are no waves")
    return found


def write_sph(file: TextIO, patterns: Sequence[Radiation], grid: Grid, remark: str) -> None:
    """Write the waves of each pattern, up to its own degree."""
    for each in patterns:
        scale, levels = scale_of(each)
        waves = _trimmed(scale * waves_of(each))
        degrees, orders = waves.shape[1] - 1, waves.shape[2] // 2
        hertz = "" if math.isnan(each.frequency) else f" Freq [GHz]: {each.frequency / 1e9:.12f}"
        unused = "  0.0000      180.00      0.0000      359.99      0.00000\n"
        file.write(
            f"Written by nfrange. {levels}{hertz}\nSWE\n"
            f"{2 * degrees + 2:6d}{2 * orders + 2:6d}{degrees:6d}{orders:6d}\n"
            f"Rotation angles (Theta, Phi, Chi)=(0.00000,   0.00000,   0.00000)\n{2 * unused}-\n-\n"
        )
        for order in range(orders + 1):
            own = waves[:, max(order, 1) :, [-order, order] if order else [0]]
            file.write(f"{order:6d} {np.sum(np.abs(own) ** 2) / 2: .10E}\n")
            write_rows(file, own)


def waves_of(radiation: Radiation) -> ComplexArray:
    """Return (2, degrees + 1, orders) TE and TM coefficients in volts, by Gauss's quadrature."""
    degrees = min(max(radiation.degree, 1), MOST_DEGREE)
    cosines, weights = np.polynomial.legendre.leggauss(degrees + 1)
    theta, phi = np.arccos(cosines), np.linspace(0, 360, 2 * degrees + 1, endpoint=False)
    pattern = radiation.pattern_on(Grid.of("theta-phi", np.degrees(theta), phi))
    rings = (
        np.fft.fft(np.conj([pattern.e_theta, pattern.e_phi]), norm="forward") * weights[:, None] / 2
    )
    waves = np.zeros((2, degrees + 1, len(phi)), complex)
    for own, a, b in _functions(degrees, degrees, theta):
        parts = rings[..., own].T  # (orders, theta, components)
        (a_along, a_across), (b_along, b_across) = ((each @ parts).T for each in (a, b))
        waves[..., own] = a_along - 1j * b_across, b_along - 1j * a_across
    return waves * _factors(degrees).conj()


def _summed(frequency: float, waves: ComplexArray) -> GridPattern:
    degrees, orders = waves.shape[1] - 1, waves.shape[2] // 2
    theta = np.linspace(0, 180, 180 * (1 + degrees // 60) + 1)
    phi = np.linspace(0, 360, 72 * (1 + orders // 9), endpoint=False)
    rings = np.zeros((2, len(theta), waves.shape[2]), complex)
    for own, a, b in _functions(degrees, orders, np.radians(theta)):
        parts = (waves[..., own] * _factors(degrees)).T  # (orders, degrees, TE and TM)
        (a_te, a_tm), (b_te, b_tm) = ((each.swapaxes(1, 2) @ parts).T for each in (a, b))
        rings[..., own] = a_te + b_tm, 1j * (a_tm + b_te)
    turns = np.exp(1j * np.outer(_orders(orders), np.radians(phi)))
    e_theta, e_phi = GRASP_UNIT * np.conj(rings @ turns)
    grid = Grid.of("theta-phi", theta, phi)
    return GridPattern(frequency, grid, e_theta, e_phi, np.ones(e_theta.shape, bool))


def _functions(
    degrees: int, orders: int, theta: RealArray
) -> Iterator[tuple[np.ndarray, RealArray, RealArray]]:
    """Yield some orders, with their (orders, degrees, theta) m Y / sin(theta) and dY / dtheta."""
    step = max(_AT_ONCE // ((degrees + 1) * len(theta)), 1)
    for first in range(0, orders + 1, step):
        own = np.arange(first, min(first + step, orders + 1))
        _, slope, swirl = harmonics(degrees, own, theta).swapaxes(1, 2)
        signs = (-1.0) ** own[:, None, None]
        yield -own, -signs * swirl, signs * slope
        yield own, swirl, slope


def _factors(degrees: int) -> ComplexArray:
    """Return the (degrees + 1, 1) factors that the waves have far away."""
    return np.sqrt(4 * np.pi) * (-1j) ** (np.arange(degrees + 1)[:, None] % 4)


def _orders(most: int) -> np.ndarray:
    """Return the orders as an FFT has them, so that a negative one indexes from the end."""
    return np.concatenate([np.arange(most + 1), np.arange(-most, 0)])


def _trimmed(waves: ComplexArray) -> ComplexArray:
    """Drop the highest degrees and orders, as far as they carry nothing."""
    power = np.sum(np.abs(waves) ** 2, axis=0)
    orders = _orders(waves.shape[2] // 2)

    def last(shares: np.ndarray) -> int:
        return int(np.sum(np.cumsum(shares[::-1]) > _NEGLIGIBLE * power.sum())) - 1

    degree = max(last(power.sum(axis=1)), 1)
    order = min(max(last(np.bincount(np.abs(orders), power.sum(axis=0))), 0), degree)
    return waves[:, : degree + 1, np.abs(orders) <= order]
