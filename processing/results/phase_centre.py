r"""The phase centre: the point from which the main beam seems to come.

A source at :math:`\mathbf p` gives the co-polar field the phase

.. math:: \psi(\hat{\mathbf r}) = \psi_0 + k \, \hat{\mathbf r} \cdot \mathbf p .

The phase is unwrapped along rays from the peak, down to 10 dB below it. :math:`\psi_0` and
:math:`\mathbf p` are then fitted by least squares, weighted by the power and the solid angle.

References
----------
- IEEE Std 145 (2013), *IEEE Standard for Definitions of Terms for Antennas*.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...core import BoolArray, ComplexArray, RealArray, unit_vectors, wavelength_of
from ..fields.beam import Beam
from ..geometry.angular_domain import AlongCuts, AngularDomain

#: From (..., 3) directions to the co-polar field, and whether it is valid.
Copolarised = Callable[[RealArray], tuple[ComplexArray, BoolArray]]

_EDGE = 10 ** (-10 / 20)
#: Ludwig's components lose their meaning towards the back, and so does one centre for a wide beam.
_WIDEST = np.radians(60)
_RAYS, _STEPS = 24, (24, 400)
_LEAST_RANK = 1e-7


@dataclass(frozen=True)
class PhaseCentre:
    """The point from which the main beam seems to come.

    Attributes
    ----------
    position
        Its x, y and z in metres.
    uncertainty
        For each of those, the most by which the pattern's uncertainty could move it.
    ripple_deg
        The rms phase that is left over the main beam. It is large if there is no single centre, as
        in a horn whose two planes differ.
    """

    position: tuple[float, float, float]
    uncertainty: tuple[float, float, float]
    ripple_deg: float


def phase_centre_of(
    copolar: Copolarised, beam: Beam, domain: AngularDomain, frequency: float, error: float
) -> PhaseCentre | None:
    """Fit it, or return None if the valid directions cannot fix all three coordinates.

    `error` is the pattern's uncertainty, as a share of the peak.
    """
    rays, angle = _rays(beam, domain)
    field, valid = copolar(rays)
    level = np.abs(field) / max(np.abs(field[:, 0]).max(), 1e-300)
    counts = np.logical_and.accumulate(valid & (level > _EDGE), axis=1)
    phase = np.unwrap(np.angle(field * field[0, 0].conj()), axis=1)[counts]
    if counts.sum() < _STEPS[0]:
        return None
    weight = (level * np.sqrt(np.sin(angle + angle[1] / 4)))[counts]
    model = np.column_stack([rays[counts] - rays[0, 0], np.ones(len(phase))])
    if np.linalg.matrix_rank(weighted := weight[:, None] * model, _LEAST_RANK) < 4:
        return None
    solve = np.linalg.pinv(weighted) * weight
    found, metres = solve @ phase, wavelength_of(frequency) / (2 * np.pi)
    ripple = np.linalg.norm(weight * (phase - model @ found)) / np.linalg.norm(weight)
    x, y, z = (metres * found[:3]).tolist()
    dx, dy, dz = (metres * np.abs(solve[:3]) @ (error / level[counts])).tolist()
    return PhaseCentre((x, y, z), (dx, dy, dz), float(np.degrees(ripple)))


def _rays(beam: Beam, domain: AngularDomain) -> tuple[RealArray, RealArray]:
    """Return (rays, n, 3) directions that lead away from the peak, and their (n,) radians."""
    widths = [beam.beamwidth_x_deg or 180, beam.beamwidth_y_deg or 180]
    reach = min(1.5 * np.radians(max(widths)), _WIDEST)
    angle = np.linspace(0, reach, int(np.clip(4 * reach / domain.step, *_STEPS)))
    peak, *across = unit_vectors(*np.radians([beam.peak_theta_deg, beam.peak_phi_deg]))
    if isinstance(domain, AlongCuts):
        sides = [(cut, sign * angle) for cut in domain.cuts for sign in (1, -1)]
        return np.array([cut.directions(cut.angles(peak) + way) for cut, way in sides]), angle
    turn = 2 * np.pi * np.arange(_RAYS) / _RAYS
    headings = np.column_stack([np.cos(turn), np.sin(turn)]) @ across
    return np.cos(angle)[:, None] * peak + np.sin(angle)[:, None] * headings[:, None], angle
