"""The figures of a data sheet: peak direction, directivity, beamwidths and side-lobe level."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.ndimage import maximum_filter
from scipy.special import roots_legendre

from ..core import FREE_SPACE_IMPEDANCE, RealArray, to_db, wavelength_of
from .coverage import Coverage
from .field import PlaneField

_POINTS_PER_LOBE = 4
_MOST_POINTS = 601


@dataclass(frozen=True)
class Beam:
    """Figures of the whole field, both polarisations together.

    Attributes
    ----------
    peak_theta_deg, peak_phi_deg : direction of the largest field.
    peak_field : r E there, in the samples' unit times metres.
    directivity_dbi : against the power in the front hemisphere.
    beamwidth_x_deg, beamwidth_y_deg : between the half-power points, in the plane through the
        peak and the x or y axis. None where the field does not fall that far.
    side_lobe_db : the highest other lobe in the valid region, against the peak; None if none.
    valid_power_share : the part of the radiated power that lies in the valid region.
    """

    peak_theta_deg: float
    peak_phi_deg: float
    peak_field: float
    directivity_dbi: float
    beamwidth_x_deg: float | None
    beamwidth_y_deg: float | None
    side_lobe_db: float | None
    valid_power_share: float

    @classmethod
    def of(cls, source: PlaneField, size: tuple[float, float], coverage: Coverage) -> Self:
        """Measure the beam of an antenna `size` metres large, whatever grid is later plotted."""
        u, v = direction_grid(size, source.frequency)
        step = max(u[0, 1] - u[0, 0], v[1, 0] - v[0, 0])
        level = _magnitude(source, u, v)
        is_lobe = (level == maximum_filter(level, 3)) & (level > 0)
        lobes = np.column_stack([u[is_lobe], v[is_lobe]])[np.argsort(-level[is_lobe])]
        peak, peak_field = _summit(source, lobes[0], step)
        others = lobes[1:][np.linalg.norm(lobes[1:] - peak, axis=1) > 2 * step]
        others = others[coverage.contains(*to_angles(*others.T))]
        side_lobe = max((_summit(source, lobe, step)[1] for lobe in others[:3]), default=None)
        power, valid_power = _radiated(source, coverage, order=max(u.shape))
        theta, phi = np.degrees(to_angles(*peak))
        return cls(
            float(theta),
            float(phi % 360),
            peak_field,
            10 * math.log10(4 * np.pi * peak_field**2 / power),
            _beamwidth(source, peak, axis=0, step=step / 8),
            _beamwidth(source, peak, axis=1, step=step / 8),
            None if side_lobe is None else float(to_db(side_lobe / peak_field)),
            valid_power / power,
        )

    def gain_dbi(self, input_power: float) -> float:
        """Return 4 pi |r E|^2 / (2 eta P) for samples in V/m and an accepted power in watts."""
        intensity = self.peak_field**2 / (2 * FREE_SPACE_IMPEDANCE)
        return 10 * math.log10(4 * np.pi * intensity / input_power)


def direction_grid(size: tuple[float, float], frequency: float) -> tuple[RealArray, RealArray]:
    """Return 2-D direction cosines u and v from -1 to 1, fine enough to show every lobe."""
    halves = (
        math.ceil(_POINTS_PER_LOBE * (width / wavelength_of(frequency) + 2)) for width in size
    )
    u, v = np.meshgrid(*(np.linspace(-1, 1, min(2 * half + 1, _MOST_POINTS)) for half in halves))
    return u, v


def to_angles(u: RealArray, v: RealArray) -> tuple[RealArray, RealArray]:
    """Return theta and phi in radians. Cosines beyond the unit circle give the horizon."""
    return np.arcsin(np.minimum(np.hypot(u, v), 1)), np.arctan2(v, u)


def _magnitude(source: PlaneField, u: RealArray, v: RealArray) -> RealArray:
    level = np.linalg.norm(source.far_field(*to_angles(u.ravel(), v.ravel())), axis=0)
    return level.reshape(u.shape) * (np.hypot(u, v) <= 1)


def _summit(source: PlaneField, near: RealArray, step: float) -> tuple[RealArray, float]:
    """Return the (u, v) and the height of the lobe at a grid point, by zooming in on it."""
    offsets = np.array(np.meshgrid(*[np.linspace(-1, 1, 17)] * 2)).reshape(2, -1)
    height = 0.0
    for span in step / 8.0 ** np.arange(3):
        around = near[:, None] + span * offsets
        level = _magnitude(source, *around)
        near, height = around[:, np.argmax(level)], float(level.max())
    return near, height


def _radiated(source: PlaneField, coverage: Coverage, order: int) -> tuple[float, float]:
    """Integrate |r E|^2 over the front hemisphere, and over its valid part."""
    nodes, weights = roots_legendre(order // 2 + 8)
    azimuths = np.linspace(0, 2 * np.pi, 2 * order, endpoint=False)
    theta, phi = (a.ravel() for a in np.meshgrid(np.pi / 4 * (nodes + 1), azimuths))
    solid_angle = np.tile(weights, len(azimuths)) * np.sin(theta) * np.pi**2 / (2 * len(azimuths))
    power = np.sum(np.abs(source.far_field(theta, phi)) ** 2, axis=0) * solid_angle
    return float(power.sum()), float(power[coverage.contains(theta, phi)].sum())


def _beamwidth(source: PlaneField, peak: RealArray, axis: int, step: float) -> float | None:
    centre = np.append(peak, np.sqrt(max(1 - peak @ peak, 0)))
    across = np.eye(3)[axis] - centre * centre[axis]
    across /= np.linalg.norm(across) + 1e-12
    angle, width = np.arange(0, np.pi, step), 0.0
    for side in (across, -across):
        u, v, w = np.outer(centre, np.cos(angle)) + np.outer(side, np.sin(angle))
        level = _magnitude(source, u, v)[w >= 0]
        below = np.flatnonzero(level < level[0] / np.sqrt(2))
        if len(below) == 0:
            return None
        pair = [below[0], below[0] - 1]
        width += np.interp(level[0] / np.sqrt(2), level[pair], angle[pair])
    return float(np.degrees(width))
