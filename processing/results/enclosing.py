r"""The tangential fields on a surface near the antenna, which a solver can take as its source.

On a box, the electric field is that of the fitted model. The magnetic one follows from Faraday's
law with central differences,

.. math:: \mathbf H = \frac{j}{k \eta} \nabla \times \mathbf E .

On an aperture, both are sums of the plane waves of the far field, each with
:math:`\mathbf H = \hat{\mathbf r} \times \mathbf E / \eta`. Waves that do not radiate are left out.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np

from ...core import FREE_SPACE_IMPEDANCE, ComplexArray, InputError, RealArray, wavelength_of
from ...core.sheet import FieldSheet
from .far_field import FarField
from .near_field import traced_back

_STEP, _DIFFERENCE = 0.25, 0.005  # wavelengths
_FEWEST_LINES, _MOST_POINTS = 13, 20_000
_BEYOND = 3.0  # wavelengths by which a plane reaches beyond its aperture
_MARGINS = (0.5, 1.0, 2.0)  # of a wavelength, or of a smaller antenna's size


def source_sheets(result: FarField) -> list[FieldSheet]:
    """Return the plane of an aperture, or the six faces of a box around the antenna."""
    if not (result.tells("hand") or result.known_polarisation == "one"):
        raise InputError(
            "a source for a solver needs the phase between the polarisations, which this scan "
            "cannot tell. Measure the phase"
        )
    wavelength, outline = wavelength_of(result.frequency), result._outline
    if result.angular_domain == "front":
        return [_aperture(result)]
    is_box = outline.box is not None and result.has_currents
    body = np.array(outline.box) / 2 if is_box else np.full(3, outline.reach or 0.0)
    for half in (body + share * min(wavelength, 2 * body.max()) for share in _MARGINS):
        nearest = np.vstack([np.diag(half), -np.diag(half)])
        if np.isfinite(result.field_at(0.95 * nearest)).all():
            return [_sheet(result, lines) for lines in _faces(_lines(half, wavelength))]
    raise InputError("the field is not known near the antenna. Use --method spherical or currents")


def _aperture(result: FarField) -> FieldSheet:
    plane, wavelength = result.aperture_field, wavelength_of(result.frequency)
    half = (np.abs(line).max() / wavelength + _BEYOND for line in (plane.x, plane.y))
    x, y = (wavelength * _STEP * np.arange(-n, n + 1) for n in (int(h / _STEP) for h in half))

    def both_fields(outward: RealArray, far: ComplexArray) -> ComplexArray:
        return np.hstack([far, np.cross(outward, far) / FREE_SPACE_IMPEDANCE])

    fields = traced_back(result._solution, x, y, both_fields)
    electric, magnetic = np.hsplit(fields.reshape(6, -1).T, 2)
    return FieldSheet(result.frequency, (x, y, np.zeros(1)), electric, magnetic)


def _lines(half: RealArray, wavelength: float) -> list[RealArray]:
    counts = np.maximum(np.ceil(2 * half / (_STEP * wavelength)).astype(int) + 1, _FEWEST_LINES)
    points = 2 * counts @ np.roll(counts, 1)
    if points > _MOST_POINTS:
        raise InputError(
            f"a source for this antenna would have {points:,} points, and the most is "
            f"{_MOST_POINTS:,}. Save its far field as .ffe, .ffs, .ffd or .sph instead"
        )
    return [np.linspace(-end, end, count) for end, count in zip(half, counts, strict=True)]


def _faces(lines: list[RealArray]) -> Iterator[tuple[RealArray, ...]]:
    for axis, end in product(range(3), (0, -1)):
        yield tuple(line[[end]] if own == axis else line for own, line in enumerate(lines))


def _sheet(result: FarField, lines: tuple[RealArray, ...]) -> FieldSheet:
    position, wavelength = (
        FieldSheet(result.frequency, lines).position,
        wavelength_of(result.frequency),
    )
    steps = np.vstack([np.eye(3), -np.eye(3), np.zeros(3)])
    size = _DIFFERENCE * min(wavelength, np.ptp(position, axis=0).max())
    field = result.field_at(position + size * steps[:, None]).reshape(len(steps), -1, 3)
    slope = (field[:3] - field[3:6]) / (2 * size)  # by the axis of the step, place and component
    curl = np.sum(np.cross(np.eye(3)[:, None], slope), axis=0)
    magnetic = 1j * curl * wavelength / (2 * np.pi * FREE_SPACE_IMPEDANCE)
    return FieldSheet(result.frequency, lines, field[-1], magnetic)
