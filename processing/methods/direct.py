r"""A far-field range: the readings are the pattern, once the distance is taken out of them.

For the time dependence exp(+jwt), a reading :math:`E` at the distance :math:`r` gives the far field
:math:`F = r E e^{j k r}`. What that leaves out falls as :math:`1 / r`, and is a term of the budget.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import comb

from ...core import (
    ComplexArray,
    RealArray,
    Samples,
    normalised,
    rms,
    unit_vectors,
    wavelength_of,
)
from ..fields.radiator import degree_of
from ..findings import Finding, RefusalError, caveat, invalidation, refusal
from ..geometry.cuts import Cut, cuts_of
from ..geometry.scan_geometry import ScanGeometry
from ..geometry.shapes import lines_through
from ..numerics.gridded import averaged, noisy_copies
from ..options import TransformOptions
from ..uncertainty.response import Response
from ..uncertainty.solution import Solution
from ..uncertainty.terms import Cause
from .far_sphere import check_far_sphere, far_sphere, is_sphere_of_levels
from .request import Request

_SAME_ANGLE = np.radians(0.02)
_LEAST_RADII = 5  # at which a sphere of amplitudes is read as it is
_DIFFERENCE = 6  # of this order, nothing but noise is left of a well-sampled cut
#: A phase error that grows to d at the edges fills a uniform aperture's first null to 2 d / pi^2.
_NULL_FILLING = 2 / np.pi**2
_NO_PHASE = caveat(
    "levels-only",
    "Amplitudes alone",
    "Amplitudes give each measured component's level alone. Axial ratio, handedness and every "
    "other component are not known.",
)
_ONE_POLARISATION = caveat(
    "cuts-of-one-polarisation",
    "One polarisation",
    "One polarisation was measured, and the other taken as zero.",
)
_NO_SIZE = invalidation(
    "size-unknown",
    "Size unknown",
    "whether the range is long enough depends on it.",
    "Give --radius.",
)
_NOT_CUTS = refusal(
    "not-cuts",
    "Cuts needed",
    "the direct method needs one arc about the origin, a few cuts through the z axis, or one "
    "sphere of amplitudes.",
    "For a sphere with phase use --method spherical, or leave out --method.",
)
_INCOMPLETE = refusal(
    "incomplete-cuts",
    "Incomplete cuts",
    "the direct method needs every angle of a cut in the same polarisations, with the probe along "
    "the cut or across it.",
    "--method spherical takes any.",
)
_CANNOT_FILTER = refusal(
    "filter-needs-radius",
    "Cannot filter",
    "--size-filter needs phase and the antenna's --radius.",
    "Give both, or leave out --size-filter.",
)


@dataclass(frozen=True, eq=False)
class CutField:
    """A `Radiator` that is zero but on its `cuts`.

    Attributes
    ----------
    angles
        For each cut, the angles along it of its readings, in radians.
    values
        (..., 2, readings) values of r E along each cut and across it, one cut after the other.
    """

    frequency: float
    cuts: list[Cut]
    angles: list[RealArray]
    values: ComplexArray

    def with_values(self, values: ComplexArray) -> Self:
        return replace(self, values=values)

    def parts(self) -> list[ComplexArray]:
        """Return `values` cut by cut."""
        return np.split(self.values, np.cumsum([len(a) for a in self.angles])[:-1], axis=-1)

    def far_field(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        outward, *wanted = unit_vectors(theta, phi)
        far = np.zeros((*self.values.shape[:-1], len(outward)), complex)
        for cut, angles, values in zip(self.cuts, self.angles, self.parts(), strict=True):
            if cut.is_closed:
                angles = np.append(angles, angles[0] + 2 * np.pi)
                values = np.concatenate([values, values[..., :1]], axis=-1)
            spline = CubicSpline(angles, values, -1, "periodic" if cut.is_closed else "not-a-knot")
            on = cut.contains(outward)
            own = np.array(_axes(cut, outward[on]))
            turn = np.einsum("amx,bmx->abm", np.array(wanted)[:, on], own)
            far[..., on] = np.einsum("abm,...bm->...am", turn, spline(cut.angles(outward[on])))
        return far


def far_field_distance(radius: float, frequency: float) -> float:
    """Return 2 D^2 / wavelength in metres, or for a small antenna what its reactive field needs."""
    wavelength = wavelength_of(frequency)
    return max(8 * radius**2 / wavelength, 10 * radius, 2 * wavelength)


def is_far_sphere(distance: float, radius: float | None, frequency: float) -> bool:
    """Return whether amplitudes on a sphere can pass for the far field. Lengths are in metres.

    The power holds much nearer than the pattern does, whose error the budget gives.
    """
    return distance >= max(_LEAST_RADII * (radius or 0), wavelength_of(frequency))


def check_direct(geometry: ScanGeometry, options: TransformOptions) -> Iterator[Finding]:
    """Yield what one surface's geometry has against reading the pattern off it."""
    if is_sphere_of_levels(geometry):
        yield from check_far_sphere(geometry)
    else:
        yield from geometry.refusals_of(_along_each_cut) if geometry.cuts else [_NOT_CUTS]
    if options.size_filter and (options.reach is None or not geometry.has_phase):
        yield _CANNOT_FILTER
    if options.reach is None:
        yield _NO_SIZE


def direct(samples: Samples, request: Request) -> Solution:
    """Read one frequency's pattern off cuts, or off a sphere of amplitudes, at one distance."""
    cuts, frequency = cuts_of(samples.position), samples.frequency[0]
    if not cuts:
        errors = {Cause.RANGE_LENGTH: _error_of_length(samples, request.options.reach)}
        return replace(far_sphere(samples), errors=errors)
    k, reach = 2 * np.pi / wavelength_of(frequency), request.options.reach
    distance, has_phase = np.linalg.norm(samples.position, axis=1), samples.has_phase.all()
    outwards = distance * (np.exp(1j * k * distance) if has_phase else 1)

    def read_off(value: ComplexArray) -> tuple[tuple[RealArray, ...], tuple[ComplexArray, ...]]:
        far = replace(samples, value=value * outwards)
        angles, parts = zip(*(_along(cut, far) for cut in cuts), strict=True)
        return angles, parts

    def filtered(parts: tuple[ComplexArray, ...]) -> list[ComplexArray]:
        if not request.options.size_filter or reach is None:
            return list(parts)
        degree = degree_of(reach, frequency)
        return [_band_limited(a, part, degree) for a, part in zip(angles, parts, strict=True)]

    def carry(changes: ComplexArray) -> ComplexArray:
        values = samples.value + changes
        values = values if has_phase else np.abs(values) + 0j
        return np.array([np.hstack(filtered(read_off(each)[1])) for each in values]) - field.values

    angles, parts = read_off(samples.value)
    findings = [] if has_phase else [_NO_PHASE]
    if lacks_one := any(not part[component].any() for part in parts for component in (0, 1)):
        findings.append(_ONE_POLARISATION)
    deviation, parts = _noise(parts), filtered(parts)
    field = CutField(frequency, cuts, list(angles), np.hstack(parts))
    nearest, error = distance.min(), _error_of_length(samples, reach)
    if reach is not None and has_phase:
        curving = max(
            _curvature(a, p, degree_of(reach, frequency))
            for a, p in zip(angles, parts, strict=True)
        )
        # The first term of Wilcox's expansion, and as much again for the way across the cut.
        error = max(
            error,
            np.sqrt(2) * curving / (2 * k * nearest * np.linalg.norm(field.values, axis=0).max()),
        )
    return Solution(
        field,
        float(rms(deviation) / rms(field.values)),
        noisy_copies(field.values, deviation),
        {},
        errors={Cause.RANGE_LENGTH: error},
        findings=findings,
        known="one" if lacks_one else "whole" if has_phase else "magnitudes",
        response=Response(samples, samples.value, carry),
    )


def _error_of_length(samples: Samples, reach: float | None) -> float:
    """The phase across the antenna curves, its near side is favoured, and it has a near field."""
    k = 2 * np.pi / wavelength_of(samples.frequency[0])
    nearest = np.linalg.norm(samples.position, axis=1).min()
    terms = [_NULL_FILLING * k * (reach or 0) ** 2 / 2, (reach or 0) / 3, 0.5 / (k**2 * nearest)]
    return float(np.linalg.norm(terms) / nearest)


def _axes(cut: Cut, outward: RealArray) -> tuple[RealArray, RealArray]:
    across = np.broadcast_to(cut.frame[2], outward.shape)
    return normalised(np.cross(across, outward)), across


def _along_each_cut(samples: Samples) -> list[tuple[RealArray, ComplexArray]]:
    return [_along(cut, samples) for cut in cuts_of(samples.position)]


def _along(cut: Cut, samples: Samples) -> tuple[RealArray, ComplexArray]:
    """Return a cut's (n,) angles, and its (2, n) readings."""
    own = samples[cut.contains(normalised(samples.position))]
    outward = normalised(own.position)
    cosines = [np.sum(own.polarisation * axis, axis=1) for axis in _axes(cut, outward)]
    if not own.has_phase.all():
        cosines = np.abs(cosines)
    angles, index = lines_through(cut.angles(outward), _SAME_ANGLE)
    if cut.is_closed and angles[-1] - angles[0] > 2 * np.pi - 2 * _SAME_ANGLE:
        angles, index = angles[:-1], index % (len(angles) - 1)
    values = np.array([averaged(own.value, c, (index,), angles.shape) for c in cosines])
    # Where cuts cross, one may borrow a reading in a polarisation that it otherwise lacks.
    values[np.isnan(values).mean(axis=1) > 0.5] = 0
    if np.isnan(values).any() or not values.any():
        raise RefusalError(_INCOMPLETE)
    return angles, values


def _noise(parts: tuple[ComplexArray, ...]) -> RealArray:
    """Return (2,) the rms of what does not vary smoothly along the cuts."""
    order = min(_DIFFERENCE, min(part.shape[1] for part in parts) - 1)
    rough = np.hstack([np.abs(np.diff(part, order)) for part in parts])
    # The upper quartile passes over the cusps that nulls put into amplitudes.
    return np.quantile(rough, 0.75, axis=1) / np.sqrt(np.log(4) * comb(2 * order, order))


def _band_limited(
    angles: RealArray, values: ComplexArray, degree: int, power: int = 0
) -> ComplexArray:
    """Keep what an antenna of the given size can radiate. Echoes vary faster with the angle.

    `power` gives that derivative instead.
    """
    orders = 1j * np.arange(-degree, degree + 1)
    harmonics = np.exp(np.outer(angles, orders))
    return (harmonics * orders**power @ np.linalg.lstsq(harmonics, values.T, rcond=1e-3)[0]).T


def _curvature(angles: RealArray, values: ComplexArray, degree: int) -> float:
    """Return the largest second derivative along a cut, beside what is only a common factor."""
    second = _band_limited(angles, values, degree, power=2)
    common = np.vdot(values, second) / np.vdot(values, values)
    return float(np.linalg.norm(second - common * values, axis=0).max())
