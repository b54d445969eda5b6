r"""Whether the misfit of an aperture comes from an antenna that extends along z.

An end-fire antenna, such as a helix, sends waves to wide angles that its small aperture cannot.
Their phase turns quickly from sample to sample, so the misfit looks like noise. But sources on the
z axis explain it, and they explain no noise. Each radiates one of the fields

.. math:: \frac{e^{-jkR}}{R} \left( \frac{x \pm j y}{R} \right)^m , \qquad m = 0, 1, 2 ,

where :math:`R` is the distance from the source.
"""

import numpy as np
from scipy.linalg import solve

from ...core import ComplexArray, rms
from ..inverse.problem import Problem
from ..numerics.linear_map import gram_of

#: A smaller residual is within what real probes and ranges leave.
_LEAST_RESIDUAL = 0.02
#: An aperture with more unknowns is over 8 wavelengths across, and no end-fire antenna's.
_MOST_UNKNOWNS = 400
#: The sources on the axis must leave less than this share of the residual. On helices they
#: left 0.02 to 0.35 of it, and on scans with noise or an error of the range 0.75 or more.
_EXPLAINED = 0.55
#: With a smaller share of the readings left over, a fit explains anything.
_LEAST_FREE = 0.3
#: In wavelengths: the sources' spacing, their least distance from the scan, and their furthest
#: place to either side of z = 0.
_SPACING, _CLEARANCE, _REACH = 0.4, 0.5, 8.0
_REGULARISATION = 1e-5  # of a column's power; single precision resolves no less


def misfit_from_depth(problem: Problem, residual: float) -> float:
    """Return the part of a fit's `residual` that sources on the axis explain, or 0 unless most.

    On simulated helices, the pattern's error relative to its peak was about as large as this.
    """
    is_small = problem.model.size <= _MOST_UNKNOWNS and problem.has_matrix
    if not (problem.has_phase and is_small and residual > _LEAST_RESIDUAL):
        return 0.0
    value = problem.samples.value
    left = _residual(np.hstack([problem.matrix, _on_axis(problem)]), value)
    # The fit has corrected errors of the range, but it also shrinks. So both are to be beaten.
    if left < _EXPLAINED * residual and left < _EXPLAINED * _residual(problem.matrix, value):
        return min(float(np.sqrt(residual**2 - left**2)), 1.0)
    return 0.0


def _on_axis(problem: Problem) -> ComplexArray:
    """Return the (n, sources) readings of the sources on the axis."""
    x, y, z = problem.samples.position.T[..., None] / problem.wavelength
    places = np.arange(-_REACH, min(z.min() - _CLEARANCE, _REACH), _SPACING)
    distance = np.sqrt(x**2 + y**2 + (z - places) ** 2)
    wave, turn = np.exp(-2j * np.pi * distance) / distance, (x + 1j * y) / distance
    fields = np.hstack([wave * each for each in (1, turn, turn.conj(), turn**2, turn.conj() ** 2)])
    along = problem.samples.polarisation.T[:2, :, None]
    return np.hstack([fields * part for part in along if np.abs(part).max() > 0.01])


def _residual(matrix: ComplexArray, value: ComplexArray) -> float:
    """Return the relative misfit of least squares, as it would be at samples that were not fitted.

    This is generalised cross-validation, so more columns alone make it no smaller.
    """
    matrix = matrix / (np.linalg.norm(matrix, axis=0) + 1e-30)
    gram = gram_of(matrix)
    damped = gram + _REGULARISATION * np.eye(len(gram))
    solved = solve(damped, np.column_stack([gram, matrix.conj().T @ value]))
    free = 1 - np.trace(solved).real / len(value)
    return rms(matrix @ solved[:, -1] - value) / rms(value) / free if free > _LEAST_FREE else np.inf
