"""Proposes what a sequence leaves open, from the antenna's size, the band and the wanted angle."""

import math
from collections.abc import Callable

from ..core import InputError, format_mm, wavelength_of
from ..processing import MARGIN
from .grids import Row, non_redundant_grid, uniform_count, uniform_grid
from .sequence import Plane, Sequence

#: Wavelengths. Nearer than this, the law of the non-redundant grid does not hold.
_RADIATING_DISTANCE = 3.0
_LEAST_SPACING = 5.0  # wavelengths between two planes without phase
_MOST_POINTS = 4_000_000


def propose(sequence: Sequence) -> Sequence:
    """Return the sequence with every plane's distance, extent and step filled in."""
    planes = sequence.planes or [Plane(distance=z) for z in _distances(sequence)]
    return sequence.replace(planes=[_completed(plane, sequence) for plane in planes])


def rows_on(plane: Plane, sequence: Sequence) -> list[Row]:
    """Return the grid of a plane that `propose` has completed."""
    assert plane.extent is not None
    step = plane.step or needed_step(plane, sequence)
    count = math.prod(map(uniform_count, plane.extent, step))
    if count > _MOST_POINTS:
        raise InputError(
            f"the plane at {format_mm(plane.distance)} would have {count:.3g} points, and the most "
            f"is {_MOST_POINTS:,}. Check the units of the aperture, frequency, extent and step"
        )
    if plane.grid == "uniform":
        return uniform_grid(plane.distance, plane.centre, plane.extent, step)
    nearest = _RADIATING_DISTANCE * wavelength_of(sequence.frequencies[-1])
    if plane.distance < nearest:
        raise InputError(
            f"a non-redundant grid holds only from {format_mm(nearest)} away, and a plane is at "
            f'{format_mm(plane.distance)}. Give that plane grid = "uniform"'
        )
    size, period = _radiating_size(sequence), _period(plane, sequence)
    return non_redundant_grid(plane.distance, plane.centre, plane.extent, size, period)


def needed_step(plane: Plane, sequence: Sequence) -> tuple[float, float]:
    """Return the non-redundant grid's step on the axis, where it is finest; in metres."""
    x, y = (
        _period(plane, sequence) * math.hypot(width / 2, plane.distance) / width
        for width in _radiating_size(sequence)
    )
    return x, y


def _distances(sequence: Sequence) -> list[float]:
    """Near enough for a small scan; far enough apart that the amplitudes differ."""
    antenna, wavelength = sequence.antenna, wavelength_of(sequence.frequencies[0])
    size = max(antenna.aperture.size)
    front = max(volume.z[1] for volume in antenna.volumes)
    near = max(_RADIATING_DISTANCE * wavelength, size / 2, front + wavelength)
    far = near + max(_LEAST_SPACING * wavelength, near, 0.8 * size)
    return [_rounded(z, math.ceil, 3) for z in ([near] if sequence.phase else [near, far])]


def _completed(plane: Plane, sequence: Sequence) -> Plane:
    plane = plane.replace(oversampling=_oversampling(plane, sequence))
    step = plane.step
    if step is None and plane.grid == "uniform":
        # With phase, half a wavelength keeps the plain FFT free of aliases too.
        most = wavelength_of(sequence.frequencies[-1]) / 2 if sequence.phase else math.inf
        step = tuple(_rounded(min(s, most), math.floor, 2) for s in needed_step(plane, sequence))
    extent = plane.extent
    if extent is None:
        reach = plane.distance * math.tan(math.radians(sequence.angle_deg))
        extent = [width + 2 * reach for width in sequence.antenna.aperture.size]
        if step is None:
            extent = [_rounded(length, math.ceil, 3) for length in extent]
        else:
            extent = [s * math.ceil(length / s) for length, s in zip(extent, step, strict=True)]
    return plane.replace(extent=extent, step=step)


def _radiating_size(sequence: Sequence) -> tuple[float, float]:
    margin = 2 * MARGIN * wavelength_of(sequence.frequencies[-1])
    width, height = sequence.antenna.aperture.size
    return width + margin, height + margin


def _oversampling(plane: Plane, sequence: Sequence) -> float:
    """The default leaves a complex fit enough spare readings to reveal its own errors."""
    return plane.oversampling or (1.45 if sequence.phase else 1.15)


def _period(plane: Plane, sequence: Sequence) -> float:
    """An amplitude has twice the bandwidth of the field that it belongs to."""
    density = _oversampling(plane, sequence) * (1 if sequence.phase else 2)
    return wavelength_of(sequence.frequencies[-1]) / density


def _rounded(length: float, direction: Callable[[float], int], digits: int) -> float:
    unit = 10.0 ** (math.floor(math.log10(length)) - digits + 1)
    return round(direction(length / unit) * unit, 12)
