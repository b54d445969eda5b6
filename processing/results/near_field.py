"""The field at any points, and in the plane z = 0, from a solution."""

from collections.abc import Callable

import numpy as np
from scipy import fft

from ...core import ComplexArray, RealArray, angles_of, unit_vectors, wavelength_of
from ..fields.operators import Spectrum
from ..fields.plane_field import PlaneField
from ..geometry.angular_domain import Front
from ..sources.around import FittedSource
from ..sources.currents import Currents
from ..sources.patches import Patches
from ..uncertainty.solution import Solution, Validity

_FINEST_STEP, _HOLOGRAM_STEP = 0.1, 0.25  # wavelengths


def field_at(solution: Solution, position: RealArray) -> ComplexArray:
    """Return the (n, 3) field at (n, 3) metres; NaN where the solution does not hold."""
    fitted = solution.fitted
    if fitted is None:
        assert solution.aperture_field is not None
        fitted = _as_currents(solution.aperture_field, position[:, 2])
    field = np.full((len(position), 3), complex(np.nan, np.nan))
    if (holds := fitted.model.holds_at(position)).any():
        for axis, probe in enumerate(np.eye(3)):
            probes = np.tile(probe, (holds.sum(), 1))
            field[holds, axis] = fitted.model.readings(fitted.coefficients, position[holds], probes)
    return field


def traced_back(
    solution: Solution,
    x: RealArray,
    y: RealArray,
    parts_of: Callable[[RealArray, ComplexArray], ComplexArray],
) -> ComplexArray:
    """Return the (parts, y, x) field that the far field in front gives on even lines in z = 0.

    It is the integral of r E exp(-jk r_hat . r) / (j wavelength) over the solid angle. `parts_of`
    takes (m, 3) directions and their (m, 3) Cartesian r E, and returns the (m, parts) to integrate.
    The lines are in metres, and symmetric about the origin.
    """
    frequency = solution.source.frequency
    wavelength = wavelength_of(frequency)
    outward, solid_angle = Front.of((2 * x[-1], 2 * y[-1]), frequency).quadrature()
    angles = angles_of(outward)
    far = np.einsum("cm,cmx->mx", solution.source.far_field(*angles), unit_vectors(*angles)[1:])
    waves = parts_of(outward, far).T * solid_angle / (1j * wavelength)
    values = Spectrum(x, y, wavelength, *outward.T[:2]).adjoint(waves)
    return values / ((x[1] - x[0]) * (y[1] - y[0]))


def hologram(solution: Solution, validity: Validity, reach: float) -> PlaneField:
    """Return the field in z = 0 from the valid directions, out to `reach` metres and a margin."""
    frequency = solution.source.frequency
    wavelength = wavelength_of(frequency)
    half = int(np.ceil((reach / wavelength + 1) / _HOLOGRAM_STEP))
    lines = np.arange(-half, half + 1) * _HOLOGRAM_STEP * wavelength

    def valid_parts(outward: RealArray, far: ComplexArray) -> ComplexArray:
        return far[:, :2] * validity.region.contains(*angles_of(outward))[:, None]

    return PlaneField(frequency, lines, lines, traced_back(solution, lines, lines, valid_parts))


def _as_currents(field: PlaneField, z: RealArray) -> FittedSource:
    """Return M = -2 z x E, on a grid that is fine enough for the nearest of these distances."""
    wavelength = wavelength_of(field.frequency)
    steps = np.array([field.y[1] - field.y[0], field.x[1] - field.x[0]])
    wanted = max(0.5 * z[z > 0].min(initial=np.inf), _FINEST_STEP * wavelength)
    factor = max(1, int(np.ceil(steps.max() / wanted)))
    values = np.pad(field.values, ((0, 0), (4, 4), (4, 4)))
    rows, columns = values.shape[1:]
    spectrum = np.zeros((2, factor * rows, factor * columns), complex)
    own = np.ix_(*(fft.fftfreq(n, 1 / n).round().astype(int) for n in (rows, columns)))
    spectrum[:, *own] = fft.fft2(values, norm="forward")
    ex, ey = np.asarray(fft.ifft2(spectrum, norm="forward")).reshape(2, -1)
    y, x = np.meshgrid(
        *(
            line[0] + step * (np.arange(factor * count) / factor - 4)
            for line, step, count in zip((field.y, field.x), steps, (rows, columns), strict=True)
        ),
        indexing="ij",
    )
    centre = np.column_stack([x.ravel(), y.ravel(), np.zeros(x.size)])
    area = np.full(x.size, steps.prod() / factor**2)
    patches = Patches(centre, np.tile([0.0, 0.0, 1.0], (x.size, 1)), area)
    model = Currents(patches, steps.max() / factor, wavelength, has_electric=False)
    return FittedSource(model, model.coefficients_of(2 * np.column_stack([ey, -ex, 0 * ex])))
