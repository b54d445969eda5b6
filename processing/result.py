"""The result of a transform at one frequency."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ..core import InputError, Pattern
from .beam import Beam
from .coverage import Coverage
from .field import PlaneField
from .solution import Solution


@dataclass(frozen=True)
class SurfaceOffset:
    """How a surface differs from its record: true less recorded metres, and excess level in dB."""

    surface: int
    x: float
    y: float
    z: float
    level_db: float


@dataclass(frozen=True, eq=False)
class FarField:
    """An antenna's far field at one frequency, with its figures and an account of its errors.

    Attributes
    ----------
    frequency : hertz.
    samples : how many were used.
    gain_dbi : None unless the input power was given.
    valid_theta_deg : half-angle of the cone about the axis that the scan covers.
    residual : rms misfit over rms reading; for the FFT, the noise found in the spectrum.
    uncertainty_db : estimated largest pattern error relative to the peak, over the main beam,
        the valid directions and those that were asked for.
    reasons : why the result is doubtful and what to change; empty if it is trusted.
    warnings : limits that apply even to a trusted result.
    copolar_deg : direction of the stronger measured polarisation, from +x towards +y.
    offsets : of the later surfaces, if they were solved for.
    """

    frequency: float
    method: str
    samples: int
    beam: Beam
    gain_dbi: float | None
    valid_theta_deg: float
    residual: float
    uncertainty_db: float
    reasons: tuple[str, ...]
    warnings: tuple[str, ...]
    copolar_deg: float
    offsets: tuple[SurfaceOffset, ...]
    _solution: Solution = field(repr=False)
    _coverage: Coverage = field(repr=False)

    @property
    def verdict(self) -> Literal["trusted", "doubtful"]:
        """``doubtful`` if there are `reasons`."""
        return "doubtful" if self.reasons else "trusted"

    @property
    def aperture_field(self) -> PlaneField:
        """The field in z = 0. From amplitudes alone, its overall phase is arbitrary."""
        return self._solution.aperture_field

    def pattern(self, theta_deg: ArrayLike, phi_deg: ArrayLike) -> Pattern:
        """Return the far field at every pair of the given angles; theta from -90 to 90."""
        theta_deg, phi_deg = np.ravel(theta_deg).astype(float), np.ravel(phi_deg).astype(float)
        theta, phi = directions(theta_deg, phi_deg)
        shape = (len(theta_deg), len(phi_deg))
        e_theta, e_phi = self._solution.source.far_field(theta, phi).reshape(2, *shape)
        valid = self._coverage.contains(theta, phi).reshape(shape)
        return Pattern(self.frequency, theta_deg, phi_deg, e_theta, e_phi, valid)

    def summary(self) -> dict[str, Any]:
        """Return the figures as plain values, under the keys of ``nfrange transform --json``."""
        return {
            "frequency_hz": self.frequency,
            "method": self.method,
            "samples": self.samples,
            "peak_theta_deg": self.beam.peak_theta_deg,
            "peak_phi_deg": self.beam.peak_phi_deg,
            "directivity_dbi": self.beam.directivity_dbi,
            "gain_dbi": self.gain_dbi,
            "beamwidth_x_deg": self.beam.beamwidth_x_deg,
            "beamwidth_y_deg": self.beam.beamwidth_y_deg,
            "side_lobe_db": self.beam.side_lobe_db,
            "valid_theta_deg": self.valid_theta_deg,
            "residual": self.residual,
            "uncertainty_db": self.uncertainty_db,
            "verdict": self.verdict,
            "warnings": [*self.reasons, *self.warnings],
            "offsets": [
                {
                    "surface": offset.surface + 1,
                    "x_mm": offset.x * 1e3,
                    "y_mm": offset.y * 1e3,
                    "z_mm": offset.z * 1e3,
                    "level_db": offset.level_db,
                }
                for offset in self.offsets
            ],
        }


def directions(theta_deg: ArrayLike, phi_deg: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Return every pair of the angles as two flat arrays in radians, theta varying slowest."""
    theta, phi = np.meshgrid(np.radians(theta_deg), np.radians(phi_deg), indexing="ij")
    if (
        theta.size == 0
        or not np.all(np.abs(theta) <= np.pi / 2 + 1e-9)
        or not np.isfinite(phi).all()
    ):
        raise InputError(
            "theta must lie between -90 and 90 degrees: a scan in front of an aperture says "
            "nothing about the field behind it"
        )
    return theta.ravel(), phi.ravel()
