r"""The classical planar transform: the plane-wave spectrum of complex samples on a regular grid.

For the time dependence exp(+jwt), the tangential field on a plane at the distance :math:`d` has
the spectrum

.. math:: f(k_x, k_y) = e^{j k_z d} \iint E_t(x, y, d) \, e^{j (k_x x + k_y y)} \, dx \, dy

with :math:`k_z = \sqrt{k^2 - k_x^2 - k_y^2}`. The far field is that spectrum in the direction of
each wave: :math:`r E = j k \cos\theta \, f / (2 \pi)`. A probe is corrected for by dividing each
wave by the probe's response to it.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import fft

from ...core import Aperture, ComplexArray, IndexArray, RealArray, Samples, format_mm, wavelength_of
from ..fields.basis import support_of
from ..fields.plane_field import PlaneField
from ..fields.plane_propagation import direction_cosines, faded, propagated
from ..fields.probe import PointProbes
from ..findings import Finding, RefusalError, caveat, refusal
from ..geometry.scan_geometry import ScanGeometry
from ..geometry.shapes import lines_through
from ..numerics.gridded import averaged, noise_deviation, noisy_copies
from ..options import TransformOptions
from ..sources.aperture_model import measured_components
from ..uncertainty.response import Response
from ..uncertainty.solution import Solution
from ..uncertainty.terms import Cause
from .phase_sign import sign_test
from .request import Request
from .stray_field import without_stray_field

_ON_GRID = 0.01  # wavelengths; 3.6 degrees of phase at most
_SPILL = 2.0  # wavelengths around the aperture over which a size filter closes
_DEAFEST = 0.05  # of the probe's response on its axis; weaker waves are not restored
_WIDEST_SINE = np.sin(np.radians(80))
_APERTURE_POWER = 0.98  # the share of the field in z = 0 that an estimated aperture encloses
_REMEDY = "Give --aperture and leave out --method, to fit samples at any positions."


def check_plane_wave(geometry: ScanGeometry, options: TransformOptions) -> Iterator[Finding]:
    """Yield what one surface's geometry has against the FFT."""
    yield from geometry.refusals_of(on_grid)
    if options.size_filter and options.aperture is None:
        yield refusal(
            "filter-needs-aperture",
            "Size needed",
            "--size-filter needs the antenna's size.",
            "Give it as in --aperture 193x144mm.",
        )


def plane_wave_spectrum(samples: Samples, request: Request) -> Solution:
    """Solve one frequency from one plane. Without an aperture, its size is read from the field."""
    recorded, aperture = on_grid(samples), request.options.aperture
    copies, deviation = with_noise(recorded)
    every = recorded.with_values(
        np.concatenate([[recorded.values, faded(recorded).values], copies])
    )
    if request.probe is not None:
        every = _without_probe(every, request.probe, measured_components(samples))
    plane = every.with_values(every.values[0])
    at_antenna = propagated(plane, 0.0)
    is_reversed, findings = sign_test(plane, at_antenna, aperture)
    truncated, posterior = every.values[1:2], every.values[2:]
    is_filtered, is_estimated = request.options.size_filter, aperture is None
    if aperture is None:
        aperture = Aperture.from_table(_occupied_size(at_antenna), "the field")
        size = format_mm(*np.round(aperture.size, 3), separator=" x ")
        detail = f"No aperture was given. The valid angle assumes {size}, read from the field."
        findings.append(caveat("aperture-estimated", "Aperture estimated", detail))
    # An estimated aperture leaves some of the antenna's own field beside it.
    others = without_stray_field(plane, aperture, deviation, is_filtered or is_estimated)
    if is_filtered:
        every = filtered(every.with_values(np.concatenate([every.values, others])), aperture)
        plane = every.with_values(every.values[0])
        truncated, posterior, others = np.split(every.values[1:], [1, 1 + len(posterior)])
    stray = {Cause.STRAY_FIELD: others} if len(others) else {}
    return Solution(
        plane,
        residual=float(np.linalg.norm(deviation) / np.sqrt(recorded.intensity.mean())),
        posterior_samples=posterior,
        alternatives={Cause.TRUNCATION: truncated, **stray},
        aperture=aperture,
        aperture_field=at_antenna,
        largest_cosines=alias_free_cosines(recorded, aperture),
        sign_reversed=is_reversed,
        findings=findings,
        response=_response(samples, recorded, request, aperture if is_filtered else None),
    )


def _response(
    samples: Samples, recorded: PlaneField, request: Request, size_filter: Aperture | None
) -> Response:
    def cells() -> tuple[IndexArray, ...]:
        lines = zip((recorded.y, recorded.x), samples.position.T[1::-1], strict=True)
        return tuple(
            np.rint((at - line[0]) / (line[1] - line[0])).astype(int) for line, at in lines
        )

    def carry(changes: ComplexArray) -> ComplexArray:
        where, components = cells(), measured_components(samples)
        values = [
            _arranged(replace(samples, value=each), where, recorded.values.shape[1:])
            for each in changes
        ]
        planes = recorded.with_values(np.array(values))
        if request.probe is not None:
            planes = _without_probe(planes, request.probe, components)
        return (planes if size_filter is None else filtered(planes, size_filter)).values

    def moved(shift: RealArray) -> ComplexArray:
        """Every sample of a plane is moved alike."""
        x, y, z = shift[0] / wavelength_of(recorded.frequency)
        u, v = direction_cosines(recorded, recorded.values.shape[1:])
        delay = z * np.sqrt(np.maximum(1 - u**2 - v**2, 0)) - x * u - y * v
        field = np.asarray(
            fft.ifft2(np.asarray(fft.fft2(recorded.values)) * np.exp(-2j * np.pi * delay))
        )
        return np.sum(field[:, *cells()] * samples.polarisation.T[:2], axis=0)

    return Response(samples, samples.value, carry, moved)


def with_noise(plane: PlaneField) -> tuple[ComplexArray, RealArray]:
    """Return (k, 2, ny, nx) copies of the readings with their own noise added, and its (2,) rms."""
    deviation = noise_deviation(plane.values, (np.diff(plane.y)[0], np.diff(plane.x)[0]))
    return noisy_copies(plane.values, deviation), deviation


def filtered(plane: PlaneField, aperture: Aperture) -> PlaneField:
    """Return the field in z = 0 without what lies beside the antenna, such as echoes of walls."""
    at_antenna = propagated(plane, 0.0)
    support = support_of(aperture, plane.x, plane.y, wavelength_of(plane.frequency), _SPILL)
    return at_antenna.with_values(at_antenna.values * support)


def on_grid(samples: Samples) -> PlaneField:
    """Arrange one surface's samples for the FFT, or raise `RefusalError`."""
    tolerance = _ON_GRID * wavelength_of(samples.frequency[0])
    if np.ptp(samples.position[:, 2]) > 2 * tolerance:
        raise _irregular("samples in one plane of constant z")
    (x, column), (y, row) = (_grid_lines(samples.position[:, i], tolerance) for i in (0, 1))
    values = _arranged(samples, (row, column), (len(y), len(x)))
    z = float(samples.position[:, 2].mean())
    return PlaneField(samples.frequency[0], x, y, values, z)


def _arranged(
    samples: Samples, cells: tuple[IndexArray, ...], shape: tuple[int, ...]
) -> ComplexArray:
    """Return the (2, ny, nx) field, given each sample's row and column."""
    values = np.zeros((2, *shape), complex)
    for component in measured_components(samples):
        mean = averaged(samples.value, samples.polarisation[:, :2] @ component, cells, shape)
        if np.isnan(mean).any():
            raise _irregular(
                f"a full grid in each polarisation, but {np.isnan(mean).sum()} of "
                f"{shape[1]} x {shape[0]} points are missing"
            )
        values += component[:, None, None] * mean
    return values


def _grid_lines(coordinate: RealArray, tolerance: float) -> tuple[RealArray, IndexArray]:
    """Return evenly spaced lines through the coordinates, and the line of each."""
    found, index = lines_through(coordinate, tolerance)
    if len(found) >= 4:
        numbers = np.arange(len(found))
        lines = np.polyval(np.polyfit(numbers, found, 1, w=np.bincount(index) ** 0.5), numbers)
        if np.abs(lines[index] - coordinate).max() <= tolerance:
            return lines, index
    raise _irregular("evenly spaced samples, at least 4 x 4")


def _irregular(need: str) -> RefusalError:
    detail = f"the FFT needs {need}."
    return RefusalError(refusal("irregular-plane", "Not a regular plane", detail, _REMEDY))


def _without_probe(plane: PlaneField, probe: PointProbes, components: RealArray) -> PlaneField:
    """Return the field that gives these readings, by dividing each plane wave by its response."""
    rows, columns = plane.values.shape[-2:]
    padded = (2 * rows, 2 * columns)
    u, v = np.broadcast_arrays(*direction_cosines(plane, padded))
    # Beyond the probe's known pattern, the correction stays as it is there.
    shrink = _WIDEST_SINE / np.maximum(np.hypot(u, v), _WIDEST_SINE)
    u, v = -u * shrink, -v * shrink  # the FFT's sign is that of an incoming wave
    outward = np.stack([u, v, np.sqrt(1 - u**2 - v**2)], axis=-1)
    axes = np.pad(components, ((0, 0), (0, 1)))
    fields = axes - np.eye(3)[2] * (outward @ axes.T / outward[..., 2:])[..., None]
    offsets, weights = probe.placed(axes, np.tile([0.0, 0.0, -1.0], (len(axes), 1)))
    delay = np.tensordot(outward, offsets, (-1, -1)) / wavelength_of(plane.frequency)
    response = np.einsum(
        "yxkp,kpa,yxca->yxpc", np.exp(-2j * np.pi * delay), weights, fields, optimize=True
    )
    unmixing = components.T @ np.linalg.pinv(response, _DEAFEST) @ components
    spectrum = np.einsum(
        "yxcp,...pyx->...cyx", unmixing, np.asarray(fft.fft2(plane.values, padded))
    )
    return plane.with_values(np.asarray(fft.ifft2(spectrum))[..., :rows, :columns])


def _occupied_size(field: PlaneField) -> tuple[float, float]:
    def width(position: RealArray, power: RealArray) -> float:
        outwards = np.argsort(np.abs(position))
        last = np.searchsorted(np.cumsum(power[outwards]), _APERTURE_POWER * power.sum())
        return float(2 * abs(position[outwards[last]]) + position[1] - position[0])

    return width(field.x, field.intensity.sum(0)), width(field.y, field.intensity.sum(1))


def alias_free_cosines(plane: PlaneField, aperture: Aperture) -> tuple[float, float]:
    """Return the largest u and v without aliases. The steepest ray folds by wavelength / step."""

    def limit(lines: RealArray, width: float) -> float:
        reach = np.abs(lines).max() + width / 2
        period = wavelength_of(plane.frequency) / (lines[1] - lines[0])
        return float(np.clip(period - reach / np.hypot(reach, plane.z), 0, min(period / 2, 1)))

    return limit(plane.x, aperture.size[0]), limit(plane.y, aperture.size[1])
