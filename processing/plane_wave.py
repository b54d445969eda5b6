"""The classical planar transform: the plane-wave spectrum of complex samples on a regular grid."""

from dataclasses import replace

import numpy as np
from scipy import fft

from ..core import (
    Aperture,
    ComplexArray,
    IndexArray,
    InputError,
    RealArray,
    Samples,
    format_mm,
    rms,
    wavelength_of,
)
from .field import PlaneField
from .problem import measured_components
from .solution import Cause, Solution

_ON_GRID = 0.01  # wavelengths; 3.6 degrees of phase at most
_NOISE_DRAWS = 4
_APERTURE_POWER = 0.98  # the share of the field in z = 0 that an estimated aperture encloses
_REMEDY = "Give --aperture and leave out --method, to fit samples at any positions"


def plane_wave_spectrum(samples: Samples, aperture: Aperture | None) -> Solution:
    """Solve one frequency from one plane. Without `aperture`, its size is read from the field."""
    plane = _on_grid(samples)
    at_antenna = _propagated_to_origin(plane)
    warnings = []
    if aperture is None:
        aperture = Aperture.from_table(_occupied_size(at_antenna), "the field")
        size = format_mm(*np.round(aperture.size, 3), separator=" x ")
        warnings.append(
            f"No aperture was given. The valid angle assumes {size}, read from the field."
        )

    mirrored = _propagated_to_origin(replace(plane, values=plane.values.conj()))
    deviation = _noise_deviation(plane)
    shape = (_NOISE_DRAWS, *plane.values.shape, 2)
    white = np.random.default_rng(0).standard_normal(shape, np.float32).view(np.complex64)[..., 0]
    return Solution(
        "fft",
        plane,
        at_antenna,
        aperture,
        residual=float(np.linalg.norm(deviation) / np.sqrt(plane.intensity.mean())),
        draws=plane.values + white * (deviation[:, None, None] / np.sqrt(2)),
        rivals={Cause.TRUNCATION: _with_soft_edges(plane.values)[None]},
        largest_cosines=_alias_free_cosines(plane, aperture),
        # A wave spreads as it leaves the antenna, so the true way back gives the smaller spot.
        sign_reversed=_spot_area(mirrored) < 0.8 * _spot_area(at_antenna),
        warnings=warnings,
    )


def _on_grid(samples: Samples) -> PlaneField:
    tolerance = _ON_GRID * wavelength_of(samples.frequency[0])
    if np.ptp(samples.position[:, 2]) > 2 * tolerance:
        raise InputError(f"the FFT needs samples in one plane of constant z. {_REMEDY}")
    (x, column), (y, row) = (_grid_lines(samples.position[:, i], tolerance) for i in (0, 1))
    cell, cells = row * len(x) + column, len(x) * len(y)
    components = measured_components(samples)
    values = np.zeros((2, cells), complex)
    for component in components:
        along = samples.polarisation[:, :2] @ component
        rows = np.abs(along) > 0.999
        count = np.bincount(cell[rows], minlength=cells)
        if not count.all():
            raise InputError(
                f"the FFT needs a full grid in each polarisation, but {np.sum(count == 0)} of "
                f"{len(x)} x {len(y)} points are missing. {_REMEDY}"
            )
        total = np.zeros(cells, complex)
        np.add.at(total, cell[rows], samples.value[rows] * np.sign(along[rows]))
        values += component[:, None] * total / count
    z = float(samples.position[:, 2].mean())
    return PlaneField(samples.frequency[0], x, y, values.reshape(2, len(y), len(x)), z)


def _grid_lines(coordinate: RealArray, tolerance: float) -> tuple[RealArray, IndexArray]:
    """Return evenly spaced lines through the coordinates, and the line of each."""
    ordered = np.sort(coordinate)
    edges = ordered[1:][np.diff(ordered) > 2 * tolerance]
    index = np.searchsorted(edges, coordinate, side="right")
    if len(edges) >= 3:
        lines = np.polyval(np.polyfit(index, coordinate, 1), np.arange(len(edges) + 1))
        if np.abs(lines[index] - coordinate).max() <= tolerance:
            return lines, index
    raise InputError(f"the FFT needs evenly spaced samples, at least 4 x 4. {_REMEDY}")


def _direction_cosines(plane: PlaneField, shape: tuple[int, ...]) -> tuple[RealArray, RealArray]:
    wavelength = wavelength_of(plane.frequency)
    u = fft.fftfreq(shape[-1], (plane.x[1] - plane.x[0]) / wavelength)
    return u, fft.fftfreq(shape[-2], (plane.y[1] - plane.y[0]) / wavelength)[:, None]


def _propagated_to_origin(plane: PlaneField) -> PlaneField:
    """Return the field in z = 0, without the evanescent waves, which would amplify noise."""
    rows, columns = plane.values.shape[-2:]
    padded = (2 * rows, 2 * columns)  # so that no wave wraps around the edges
    u, v = _direction_cosines(plane, padded)
    w = np.sqrt(np.maximum(1 - u**2 - v**2, 0))
    back = np.exp(2j * np.pi * w * plane.z / wavelength_of(plane.frequency)) * (w > 0)
    values = np.asarray(fft.ifft2(np.asarray(fft.fft2(plane.values, padded)) * back))
    return replace(plane, values=values[:, :rows, :columns], z=0.0)


def _occupied_size(field: PlaneField) -> tuple[float, float]:
    def width(position: RealArray, power: RealArray) -> float:
        outwards = np.argsort(np.abs(position))
        last = np.searchsorted(np.cumsum(power[outwards]), _APERTURE_POWER * power.sum())
        return float(2 * abs(position[outwards[last]]) + position[1] - position[0])

    return width(field.x, field.intensity.sum(0)), width(field.y, field.intensity.sum(1))


def _spot_area(field: PlaneField) -> float:
    """Return the second moment of the field's strong part about the antenna's centre."""
    intensity = field.intensity / field.intensity.max()
    weight = intensity * (intensity > 0.003)
    return float(np.average(field.x**2 + field.y[:, None] ** 2, weights=weight))


def _noise_deviation(plane: PlaneField) -> RealArray:
    """Return (2,) the rms noise in Ex and Ey, from the corners of the spectrum."""
    window = np.outer(*(np.hanning(count + 2)[1:-1] for count in plane.values.shape[-2:]))
    spectrum = np.asarray(fft.fft2(plane.values * window / rms(window), norm="ortho"))
    radius = np.hypot(*_direction_cosines(plane, spectrum.shape))
    corners = spectrum[:, radius >= np.quantile(radius, 0.9)]
    return np.sqrt(np.median(np.abs(corners) ** 2, axis=1) / np.log(2))


def _with_soft_edges(values: ComplexArray) -> ComplexArray:
    """Fade the outer tenth of each side. What that changes is the size of the truncation error."""
    ramps = []
    for count in values.shape[-2:]:
        inwards = np.minimum(np.arange(count), np.arange(count)[::-1]) + 0.5
        ramps.append(np.sin(np.pi / 2 * np.minimum(inwards / max(count / 10, 2), 1)) ** 2)
    return values * np.outer(*ramps)


def _alias_free_cosines(plane: PlaneField, aperture: Aperture) -> tuple[float, float]:
    """The steepest ray that reaches the scan folds back by wavelength / step."""

    def limit(lines: RealArray, width: float) -> float:
        reach = np.abs(lines).max() + width / 2
        period = wavelength_of(plane.frequency) / (lines[1] - lines[0])
        return float(np.clip(period - reach / np.hypot(reach, plane.z), 0, min(period / 2, 1)))

    return limit(plane.x, aperture.size[0]), limit(plane.y, aperture.size[1])
