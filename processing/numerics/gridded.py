"""Averaging, noise estimation and tapering for the methods that work on a regular grid."""

import math

import numpy as np
from scipy import fft

from ...core import ComplexArray, IndexArray, RealArray, rms
from .linear_map import white_noise

_NOISY_COPIES = 4


def averaged(
    value: ComplexArray, along: RealArray, cell: tuple[IndexArray, ...], shape: tuple[int, ...]
) -> ComplexArray:
    """Return one component's mean reading in each cell of a grid; NaN where there is none.

    `along` is (n,) the cosine between each sample's probe and that component.
    """
    rows = np.abs(along) > 0.999
    where, size = np.ravel_multi_index([index[rows] for index in cell], shape), math.prod(shape)
    signed = value[rows] * np.sign(along[rows])
    real, imaginary, count = (
        np.bincount(where, part, size) for part in (signed.real, signed.imag, None)
    )
    return np.where(count > 0, (real + 1j * imaginary) / np.maximum(count, 1), np.nan).reshape(
        shape
    )


def noise_deviation(values: ComplexArray, steps: tuple[float, float] = (1, 1)) -> RealArray:
    """Return (c,) the rms noise in (c, rows, columns) readings, from their spectrum's corners."""
    window = np.outer(*(np.hanning(count + 2)[1:-1] for count in values.shape[-2:]))
    spectrum = np.asarray(fft.fft2(values * window / rms(window), norm="ortho"))
    radius = np.hypot.outer(*map(fft.fftfreq, values.shape[-2:], steps))
    corners = spectrum[:, radius >= np.quantile(radius, 0.9)]
    return np.sqrt(np.median(np.abs(corners) ** 2, axis=1) / np.log(2))


def noisy_copies(
    values: ComplexArray, deviation: RealArray, count: int = _NOISY_COPIES, seed: int = 0
) -> ComplexArray:
    """Return (count, c, ...) copies of (c, ...) readings, with noise of (c,) rms added."""
    white = white_noise(np.random.default_rng(seed), count, *values.shape)
    return values + white * np.reshape(deviation / np.sqrt(2), (-1,) + (1,) * (values.ndim - 1))


def soft_edge(count: int, share: float = 0.1) -> RealArray:
    """Return a window that tapers both ends. Its effect shows the size of the truncation error."""
    inwards = np.minimum(np.arange(count), np.arange(count)[::-1]) + 0.5
    return np.sin(np.pi / 2 * np.minimum(inwards / max(count * share, 2), 1)) ** 2


def single_tolerance(terms: int) -> float:
    """Return the error to ask of a non-uniform FFT in single precision, with so many terms a side.

    It is 20 dB below the least noise that a fit assumes, unless rounding does not allow that.
    """
    return max(3e-5, 1.5e-7 * terms)


def fast_length(least: int) -> int:
    """Return the shortest length of at least this, whose FFT is quick."""
    return fft.next_fast_len(least) or least
