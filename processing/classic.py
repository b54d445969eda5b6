"""Two textbook phaseless methods, kept to compare the default with. Both start from flat phase."""

import numpy as np
from numpy.polynomial import Polynomial

from ..core import ComplexArray
from .problem import Problem
from .search import Subspace
from .starts import nearest_surface

_ITERATIONS = 500


def alternating_projections(problem: Problem) -> ComplexArray:
    """Return coefficients from imposing the amplitudes and the aperture in turn."""
    space = Subspace.of(problem)
    coordinates = space.adjoint(_flat_front(problem) * space.amplitude)
    for _ in range(_ITERATIONS):
        coordinates = space.adjoint(space.with_measured_amplitude(space.forward(coordinates)))
    return coordinates @ space.to_coefficients


def squared_amplitude_descent(problem: Problem) -> ComplexArray:
    """Return coefficients by the algorithm of Vinetti's thesis, chapter 3.

    Polak-Ribiere conjugate gradients minimise the sum over the surfaces of
    ||M^2 - |E|^2||^2 / ||M^2||^2, where M is the measured amplitude. Along any line this is a
    quartic, so each step goes exactly to the line's lowest point.
    """
    matrix, measured = problem.matrix, np.abs(problem.samples.value) ** 2
    weight = np.zeros(len(measured))
    for rows in problem.surfaces:
        weight[rows] = 1 / (np.sum(measured[rows] ** 2) + 1e-30)

    space = Subspace.of(problem)
    coefficients = space.adjoint(_flat_front(problem) * space.amplitude) @ space.to_coefficients
    field = matrix @ coefficients
    direction = previous = np.zeros_like(coefficients)
    for _ in range(_ITERATIONS):
        misfit = np.abs(field) ** 2 - measured
        gradient = ((weight * misfit * field).conj().astype(np.complex64) @ matrix).conj()
        if not gradient.any():
            break
        carried = np.vdot(gradient, gradient - previous).real / (
            np.vdot(previous, previous).real or 1
        )
        direction, previous = max(carried, 0) * direction - gradient, gradient
        unit = direction / np.linalg.norm(direction)
        change = matrix @ unit
        terms = np.array([misfit, 2 * (field.conj() * change).real, np.abs(change) ** 2])
        products = (terms * weight) @ terms.T
        quartic = Polynomial([np.trace(products[::-1], offset) for offset in range(-2, 3)])
        length = min(quartic.deriv().roots().real, key=quartic)
        coefficients, field = coefficients + length * unit, field + length * change
    return coefficients


def _flat_front(problem: Problem) -> ComplexArray:
    phase = 2 * np.pi * problem.samples.position[:, 2] / problem.wavelength
    return (np.exp(-1j * phase) * nearest_surface(problem)).astype(np.complex64)
