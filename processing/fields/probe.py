r"""Probe correction: a real probe is modelled as a few point probes that have its pattern.

The reading at a position :math:`\mathbf r` is

.. math::
    y(\mathbf r) = \sum_i \mathbf w_i \cdot \mathbf E(\mathbf r + \mathbf d_i) .

The offsets :math:`\mathbf d_i` are in metres. The complex weights :math:`\mathbf w_i` have no unit.
They are fitted by regularised least squares to the probe's far field :math:`\mathbf F`, which is
scaled to 1 on its axis:

.. math::
    \mathbf F(\hat{\mathbf r}) \approx \sum_i
    \left[ \mathbf w_i - \hat{\mathbf r} \, (\hat{\mathbf r} \cdot \mathbf w_i) \right]
    e^{+jk \hat{\mathbf r} \cdot \mathbf d_i} .

By reciprocity, dipoles that radiate a probe's pattern also receive as the probe does. So any source
model can predict the probe's readings, with or without phase and at any distance.

References
----------
- A. D. Yaghjian (1984), "Approximate formulas for the far field and gain of open-ended rectangular
  waveguide", *IEEE Trans. Antennas Propag.* 32(4).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product
from typing import Self

import numpy as np

from ...core import (
    ComplexArray,
    InputError,
    Pattern,
    Probe,
    RealArray,
    Samples,
    format_frequency,
    format_mm,
    normalised,
    unit_vectors,
    wavelength_of,
)
from ..geometry.shapes import probe_axes
from .dipole_fit import dipole_patterns, fitted_moments

_PITCH, _DEPTH = 0.3, 0.1  # wavelengths between the points, and from the opening to each layer
_CLOSE_ENOUGH, _WORST = 10 ** (-55 / 20), 10 ** (-35 / 20)  # rms misfit, against the peak
_WIDEST_DEG, _NARROWEST_DEG = 80.0, 60.0
_REGULARISATION = 1e-4  # superdirective weights would be too sensitive to reactive fields

#: From (n, 3) positions and weights of the field's components to (n, ...) readings.
Ideal = Callable[[RealArray, ComplexArray], ComplexArray]


@dataclass(frozen=True, eq=False)
class PointProbes:
    """Point probes in the probe's frame: x is its polarisation, and z points at the antenna.

    Attributes
    ----------
    offsets
        The (k, 3) positions of the points in metres.
    weights
        The (k, 3) weights of the field's components. A plane wave along the axis reads as its own
        field.
    error
        The rms difference between their pattern and the probe's, relative to the level on the axis.
    centre
        Where the origin of the samples lies, in metres from the point that the scan turns about.
    """

    offsets: RealArray
    weights: ComplexArray
    error: float
    centre: tuple[float, float, float] = (0.0, 0.0, 0.0)

    @classmethod
    def ideal(cls) -> Self:
        """Return the probe that reads one component at one point."""
        return cls(np.zeros((1, 3)), np.eye(3, dtype=complex)[:1], 0.0)

    @classmethod
    def of(cls, probe: Probe, frequency: float) -> Self:
        """Find the fewest points that have a probe's pattern."""
        pattern = probe.pattern_at(frequency) or waveguide_pattern(probe, frequency)
        outward, field = _upright(pattern)
        counts = sorted(product(range(1, 9), repeat=2), key=lambda pair: pair[0] * pair[1])
        best = None
        for across in counts:
            fitted = cls._fitted(across, outward, field, wavelength_of(frequency))
            if best is None or fitted.error < 0.7 * best.error:
                best = fitted
            if best.error <= _CLOSE_ENOUGH:
                break
        if best is None or best.error > _WORST:
            raise InputError(
                "no probe up to two wavelengths wide has this pattern. Give the complex far field "
                "of the probe looking along +z, with its phase referred to the probe's opening"
            )
        return best

    @classmethod
    def _fitted(
        cls, counts: tuple[int, ...], outward: RealArray, field: ComplexArray, wavelength: float
    ) -> Self:
        lines = [_PITCH * (np.arange(count) - (count - 1) / 2) for count in counts]
        offsets = np.array(list(product(*lines, (-_DEPTH, _DEPTH))))
        matrix = dipole_patterns(offsets, outward)
        weights = fitted_moments(matrix, field, _REGULARISATION)
        error = np.linalg.norm(matrix @ weights - field) / np.sqrt(len(field))
        return cls(offsets * wavelength, weights.reshape(-1, 3), float(error))

    def placed(self, along: RealArray, axis: RealArray) -> tuple[RealArray, ComplexArray]:
        """Return (k, ..., 3) offsets and weights, for (..., 3) polarisations and lines of sight."""
        frame = np.array([along, np.cross(axis, along), axis])
        return np.tensordot(self.offsets, frame, 1), np.tensordot(self.weights, frame, 1)

    def axes(self, samples: Samples) -> RealArray:
        """Return the (n, 3) unit vectors along which the probe looked."""
        return probe_axes(replace(samples, position=samples.position + self.centre))

    def read(self, ideal: Ideal, samples: Samples) -> ComplexArray:
        """Return what this probe gives at the samples' places, from what an ideal one gives."""
        placed = self.placed(normalised(samples.polarisation), self.axes(samples))
        level = np.linalg.norm(samples.polarisation, axis=1, keepdims=True)
        parts = (
            ideal(samples.position + offset, level * weight)
            for offset, weight in zip(*placed, strict=True)
        )
        return sum(parts, start=next(parts))


def waveguide_pattern(probe: Probe, frequency: float) -> Pattern:
    """Return the far field of an open rectangular waveguide, polarised along x.

    This is the Stratton-Chu integral of the unperturbed TE10 mode's E and H over the opening,
    without the wave that the opening reflects.
    """
    assert probe.waveguide is not None
    broad, narrow = np.sort(probe.waveguide)[::-1] / wavelength_of(frequency)
    if broad <= 0.5:
        raise InputError(
            f"a waveguide {format_mm(max(probe.waveguide))} wide is cut off at "
            f"{format_frequency(frequency)}. Check the probe's size"
        )
    guided = np.sqrt(1 - 1 / (2 * broad) ** 2)
    theta_deg, phi_deg = np.arange(0, _WIDEST_DEG + 1, 4), np.arange(0, 360, 15.0)
    theta, phi = np.radians(theta_deg)[:, None], np.radians(phi_deg)
    u, v = np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi)
    mode = np.sinc(narrow * u) * (np.sinc(broad * v - 0.5) + np.sinc(broad * v + 0.5)) + 0j
    e_theta = mode * np.cos(phi) * (1 + guided * np.cos(theta))
    e_phi = -mode * np.sin(phi) * (np.cos(theta) + guided)
    return Pattern(frequency, theta_deg, phi_deg, e_theta, e_phi, np.ones(mode.shape, bool))


def _upright(pattern: Pattern) -> tuple[RealArray, ComplexArray]:
    """Return (m, 3) directions and fields, turned and scaled so that Ex is 1 on the axis."""
    theta, phi = pattern.grid.angles
    outward, theta_hat, phi_hat = unit_vectors(theta, phi)
    field = pattern.e_theta[..., None] * theta_hat + pattern.e_phi[..., None] * phi_hat
    used = pattern.valid & (np.abs(theta) <= np.radians(_WIDEST_DEG) + 1e-9)
    on_axis = used & (np.abs(theta) < 1e-9)
    quadrants = np.unique(np.round(np.arctan2(*outward[used & ~on_axis, :2].T) / (np.pi / 4)) % 8)
    if not on_axis.any() or len(quadrants) < 8 or outward[used, 2].min() > np.cos(np.radians(59)):
        raise InputError(
            f"the probe's pattern must cover theta from 0 to {_NARROWEST_DEG:g} degrees or more, "
            "with phi all the way round in steps of 45 degrees or less"
        )
    axial = field[on_axis].mean(axis=0)
    if np.linalg.norm(axial) < 0.3 * pattern.magnitude[used].max():
        raise InputError("the probe's pattern must have its beam along +z")
    # A probe is mounted by its body, so a slight tilt of its polarisation is part of its pattern.
    turn = (
        np.eye(3)
        if abs(axial[0]) >= abs(axial[1])
        else np.array([[0, 1, 0], [-1, 0, 0], [0, 0, 1]])
    )
    every = max(1, int(used.sum()) // 1500)
    scaled = field[used] @ turn.T / (turn @ axial)[0]
    chosen = np.random.default_rng(0).permutation(len(scaled))[::every]
    return (outward[used] @ turn.T)[chosen], scaled[chosen]
