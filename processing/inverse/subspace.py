r"""The fields that a source can put on the samples, in nearly orthonormal coordinates.

Let :math:`A` be the radiation operator, with each surface scaled to an rms reading of 1. With the
eigendecomposition :math:`A^H A = V \Lambda V^H`, the coefficients are

.. math::
    c = V (\Lambda + \mu I)^{-1/2} \, z .

In the whitened coordinates :math:`z`, one product with the adjoint gives the least-squares fit with
the Tikhonov parameter :math:`\mu`. This makes each projection of the phase retrieval cheap. A
problem that is too large to factor is only scaled.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.linalg import eigh

from ...core import ComplexArray, RealArray
from ..fields.waves.conditioning import Conditioning
from ..numerics.descent import Cost
from ..numerics.linear_map import Chain, Dense, Diagonal, LinearMap, largest_power
from .problem import Problem

#: Relative to the strongest function. Without it, power goes where no sample sees it.
_REGULARISATION = 1e-3
_SCALED_REGULARISATION = 1e-4  # unwhitened, the unseen functions hardly move in any case


@dataclass(frozen=True, eq=False)
class Subspace:
    """Whitened coordinates. Methods take one row per start, so all starts share one product.

    Attributes
    ----------
    amplitude
        The (n,) measured amplitudes, with every surface scaled to an rms of 1.
    fields
        The map from coordinates to the field at the samples. Its norm is at most about 1.
    to_coefficients
        The map from coordinates to the model's coefficients.
    penalty
        The (rank,) Tikhonov parameter of each coordinate.
    weight
        The (n,) factors by which `amplitude` and `fields` exceed the problem's own.
    """

    amplitude: RealArray
    fields: LinearMap
    to_coefficients: LinearMap
    penalty: RealArray
    weight: RealArray

    @classmethod
    def of(cls, problem: Problem) -> Self:
        """Whiten the problem if it is small enough, and otherwise only scale it.

        A plane senses most of the waves that reach it about equally well, so scaling is enough.
        """
        if problem.has_matrix:
            return cls.whitened(problem)
        if problem.conditioning is not None:
            return cls._evened(problem, problem.conditioning)
        scale = problem.strongest**-0.5
        fields = Chain((problem.operator, Diagonal((scale / problem.level).astype(np.float32))))
        penalty = np.full(problem.model.size, _SCALED_REGULARISATION, np.float32)
        return cls(
            _amplitude(problem, 1 / problem.level),
            fields,
            Diagonal(np.float32(scale)),
            penalty,
            1 / problem.level,
        )

    @classmethod
    def _evened(cls, problem: Problem, conditioning: Conditioning) -> Self:
        """Weight each sample by the directions that it stands for. Then a diagonal whitens."""
        weight = conditioning.evening / problem.level
        power = conditioning.power(weight)
        regularisation = _REGULARISATION * power.max()
        scale = ((power + regularisation) ** -0.5).astype(np.float32)
        weighted = Chain((problem.operator, Diagonal(weight.astype(np.float32))))
        scale *= largest_power(Chain((Diagonal(scale), weighted)), len(scale)) ** -0.5
        fields, penalty = Chain((Diagonal(scale), weighted)), regularisation * scale**2
        return cls(
            _amplitude(problem, weight), fields, Diagonal(scale), penalty.astype("f4"), weight
        )

    @classmethod
    def whitened(cls, problem: Problem) -> Self:
        """Return the coordinates in which `adjoint` gives the best fit of a field at once."""
        gram = problem.gram(1 / problem.level)
        regularisation = _REGULARISATION * gram.diagonal().real.max()
        power, vectors = eigh(gram, driver="evd")
        seen = power > regularisation / 10
        to_coefficients = Dense(vectors[:, seen] / np.sqrt(power[seen] + regularisation))
        weight = (1 / problem.level).astype(np.float32)
        if isinstance(problem.operator, Dense):
            fields = Dense((problem.operator.forward(to_coefficients.matrix.T) * weight).T)
        else:
            fields = Chain((to_coefficients, problem.operator, Diagonal(weight)))
        return cls(
            _amplitude(problem, 1 / problem.level),
            fields,
            to_coefficients,
            regularisation / (power[seen] + regularisation),
            1 / problem.level,
        )

    @property
    def is_whitened(self) -> bool:
        """Whether `nearer` reaches the best fit in one step."""
        return isinstance(self.to_coefficients, Dense)

    def forward(self, coordinates: ComplexArray) -> ComplexArray:
        """Return the field at the samples."""
        return self.fields.forward(coordinates)

    def adjoint(self, field: ComplexArray) -> ComplexArray:
        """Return coordinates that roughly fit a field at the samples."""
        return self.fields.adjoint(field)

    def nearer(self, coordinates: ComplexArray, shortfall: ComplexArray) -> ComplexArray:
        """Step towards the best fit of a field that exceeds the present one by `shortfall`."""
        return (1 - self.penalty) * coordinates + self.adjoint(shortfall)

    def with_measured_amplitude(self, field: ComplexArray) -> ComplexArray:
        """Keep a field's phase and impose the measured amplitude."""
        return field * (self.amplitude / (np.abs(field) + np.float32(1e-12)))

    @property
    def cost(self) -> Cost:
        """The squared misfit of the amplitudes, with Tikhonov regularisation."""
        return Cost(self.fields, self.amplitude, 1.0, self.penalty, 0.0)


def _amplitude(problem: Problem, weight: RealArray) -> RealArray:
    return (np.abs(problem.samples.value) * weight).astype(np.float32)
