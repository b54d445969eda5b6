"""The linear systems behind a Gauss-Newton step. Unknowns are real parts, then imaginary ones."""

import numpy as np

from ..core import ComplexArray, RealArray
from .problem import Problem


def of_readings(
    problem: Problem, turn: ComplexArray, misfit: RealArray, further: ComplexArray
) -> tuple[RealArray, RealArray]:
    """Return half the gradient and Hessian of the squared (n,) misfit of Re(turn * field).

    `further` is (n, k) the field's derivatives by real unknowns that follow the coefficients.
    """
    turn = turn.astype(np.complex64)[:, None]
    turned = turn * problem.matrix
    jacobian = np.hstack([turned.real, -turned.imag, (turn * further).real], dtype="f4")
    return misfit.astype(np.float32) @ jacobian, jacobian.T @ jacobian


def of_phasors(
    problem: Problem, weight: RealArray, misfit: ComplexArray, further: ComplexArray
) -> tuple[RealArray, RealArray]:
    """Do the same for both quadratures of a weighted misfit. Each surface has one weight."""
    if further.size:
        one = of_readings(problem, weight + 0j, misfit.real, further)
        other = of_readings(problem, -1j * weight, misfit.imag, further)
        return one[0] + other[0], one[1] + other[1]
    gram = problem.gram(weight)
    back = ((weight * misfit).conj().astype(np.complex64) @ problem.matrix).conj()
    hessian = np.block([[gram.real, -gram.imag], [gram.imag, gram.real]])
    return np.concatenate([back.real, back.imag]), hessian
