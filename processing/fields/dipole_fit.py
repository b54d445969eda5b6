"""A few dipoles that radiate a given far field. They stand for a probe, or an array's element."""

import numpy as np

from ...core import ComplexArray, RealArray


def dipole_patterns(offsets: RealArray, outward: RealArray) -> ComplexArray:
    """Return the (..., 3, 3 k) matrix from the moments of k dipoles to their Cartesian far field.

    The (k, 3) `offsets` are in wavelengths, and `outward` are (..., 3) unit vectors.
    """
    delay = np.exp(2j * np.pi * outward @ offsets.T)
    transverse = np.eye(3) - outward[..., :, None] * outward[..., None, :]
    return np.einsum("...k,...ab->...akb", delay, transverse).reshape(*outward.shape, -1)


def fitted_moments(matrix: ComplexArray, field: ComplexArray, damping: float) -> ComplexArray:
    """Return the (3 k,) moments that radiate an (m, 3) field, by regularised least squares.

    Moments of unit norm cost as much as an rms misfit of `damping`.
    """
    rows = matrix.reshape(field.size, -1)
    gram = rows.conj().T @ rows + damping**2 * len(field) * np.eye(rows.shape[1])
    return np.linalg.solve(gram, rows.conj().T @ field.ravel())
