"""Carries the field on a regular grid from one plane to another, as a sum of plane waves."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy import fft

from ...core import Aperture, ComplexArray, RealArray, wavelength_of
from ..numerics.gridded import soft_edge
from .plane_field import PlaneField

_STEEPEST = 6.0  # the tangent of 80 degrees
_LEAST_PADDING = 64  # cells


def propagated(plane: PlaneField, z: float) -> PlaneField:
    """Return the field at `z` metres, without the evanescent waves, which would amplify noise."""
    rows, columns = plane.values.shape[-2:]
    back = (plane.z - z) / wavelength_of(plane.frequency)
    # The padding keeps waves from wrapping around the edges. A short way needs little of it.
    reach = (int(_STEEPEST * abs(back) / step) + _LEAST_PADDING for step in _steps(plane))
    padded = tuple(
        min(2 * n, fft.next_fast_len(n + more))
        for n, more in zip((rows, columns), reach, strict=True)
    )
    travel = _travel(padded, _steps(plane), back)
    # One axis at a time, so that the padding is hardly transformed.
    waves = np.asarray(fft.fft(fft.fft(plane.values, padded[0], -2), padded[1], overwrite_x=True))
    waves *= travel
    values = np.asarray(fft.ifft(waves, overwrite_x=True))[..., :columns]
    return replace(plane, values=np.asarray(fft.ifft(values, axis=-2))[..., :rows, :], z=z)


def faded(plane: PlaneField) -> PlaneField:
    """Return the field with its edges tapered, so that they scatter no waves."""
    return plane.with_values(plane.values * np.outer(*map(soft_edge, plane.values.shape[-2:])))


def around(aperture: Aperture, plane: PlaneField, margin: float) -> RealArray:
    """Return (ny, nx) 1 on an aperture's rectangle, falling to 0 about `margin` wavelengths off."""
    length = margin * wavelength_of(plane.frequency)
    across, up = (
        np.cos(np.pi / 2 * np.clip((np.abs(line) - width / 2) / length - 0.5, 0, 1)) ** 2
        for line, width in zip((plane.x, plane.y), aperture.size, strict=True)
    )
    return np.outer(up, across).astype(np.float32)


def share_beside(aperture: Aperture, field: PlaneField, margin: float) -> float:
    """Return the share of a field's power that lies beyond what `around` marks."""
    return float(np.average((1 - around(aperture, field, margin)) ** 2, weights=field.intensity))


def direction_cosines(plane: PlaneField, shape: tuple[int, int]) -> tuple[RealArray, RealArray]:
    """Return the (columns,) u and the (rows, 1) v of an FFT that is padded to this shape."""
    return _cosines(shape, _steps(plane))


def _steps(plane: PlaneField) -> tuple[float, float]:
    wavelength = wavelength_of(plane.frequency)
    return (plane.y[1] - plane.y[0]) / wavelength, (plane.x[1] - plane.x[0]) / wavelength


def _cosines(shape: tuple[int, ...], steps: tuple[float, float]) -> tuple[RealArray, RealArray]:
    return fft.fftfreq(shape[1], steps[1]), fft.fftfreq(shape[0], steps[0])[:, None]


@lru_cache(maxsize=2)  # the way to the antenna and back is taken many times
def _travel(shape: tuple[int, ...], steps: tuple[float, float], back: float) -> ComplexArray:
    """Return the factor of each wave for going `back` so many wavelengths."""
    u, v = _cosines(shape, steps)
    w = np.sqrt(np.maximum(1 - u**2 - v**2, 0))
    return np.exp(2j * np.pi * w * back) * (w > 0)
