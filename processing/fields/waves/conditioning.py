r"""Nearly inverts the normal equations of spherical waves, so that a fit needs few steps.

If the samples covered a sphere evenly, the waves would be orthogonal over them, and the normal
matrix would be a diagonal :math:`D`. A real scan has a density :math:`\rho(\theta, \phi)` of
squared weights: it crowds at the poles, and it has gaps. With the synthesis :math:`S` of
orthonormal waves on an even grid, the normal matrix and its inverse are then about

.. math::
    D^{1/2} S^H \rho \, S \, D^{1/2} \qquad \text{and} \qquad
    D^{-1/2} S^H \rho^{-1} S \, D^{-1/2} .
"""

from functools import cached_property

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d

from ....core import ComplexArray, RealArray, Samples, angles_of
from ...geometry.lattice import Lattice
from ...numerics.descent import Preconditioner
from ...numerics.gridded import fast_length
from .operator import LowOrders
from .read_out import OnLattice
from .series import Channel, ToSeries, modes_of

_OVERSAMPLING = 1.1
_BLUR = 1.0  # steps of the grid, over which the samples are counted
_IN_GAPS = 0.3  # of the usual density; what a gap is taken to have
_RADII = 9


class Conditioning:
    """What the places of some samples say about the normal matrix of waves up to a `degree`."""

    def __init__(self, low_orders: LowOrders, degree: int, samples: Samples) -> None:
        self._low_orders, self._degree, self._surface = low_orders, degree, samples.surface
        self._radius = np.linalg.norm(samples.position, axis=1)
        rings = fast_length(int(_OVERSAMPLING * (degree + 1)) + 1)
        self._shape, step = (2 * rings, rings), np.pi / rings
        theta, phi = angles_of(samples.position)
        ring = np.minimum(theta // step, rings - 1).astype(int)
        self._cell = np.rint(phi / step).astype(int) % (2 * rings) * rings + ring
        self._sine = np.sin((np.arange(rings) + 0.5) * step)
        self._area = self._sine * step**2
        grid = Lattice(
            (2 * rings, 2 * rings), (step / 2, 0.0), np.array([rings - 1]), np.array([0])
        )
        self._sums = OnLattice(grid, degree)

    def power(self, weight: RealArray) -> RealArray:
        """Return the normal matrix's (waves,) diagonal for (n,) weights, as if they were even."""
        radii, share = self._radii(weight)
        of_each = np.sum(np.abs(self._responses(radii)) ** 2, axis=1)
        n = modes_of(self._degree)[0]
        return (np.tensordot(share, of_each, 1)[:, n - 1] / (2 * n + 1)).ravel()

    @cached_property
    def evening(self) -> RealArray:
        """The (n,) weights, of rms 1, under which each surface covers its directions evenly."""
        squares = np.ones(len(self._cell))
        for index in np.unique(self._surface):
            rows = self._surface == index
            density = self._density(rows * 1.0).ravel()[self._cell[rows]]
            squares[rows] = 1 / density / np.mean(1 / density)
        return np.sqrt(squares)

    def inverse(self, weight: RealArray, regularisation: float) -> Preconditioner:
        """Return about the inverse of the normal matrix, for (n,) weights."""
        scale = ((self.power(weight) + regularisation) ** -0.5).astype(np.float32)
        radii, share = self._radii(weight)
        response = self._responses(radii[[np.argmax(np.cumsum(share) >= share.sum() / 2)]])[0]
        # Two channels of this size give each wave a power of 1 over the sphere.
        size = np.sqrt((2 * np.arange(1, self._degree + 1) + 1) / (8 * np.pi))
        phases = np.exp(1j * np.angle(response))
        channels = [Channel(mu, size * own) for mu, own in zip((-1, 1), phases, strict=True)]
        to_series, sums = ToSeries(channels, self._sums.shape), self._sums
        factor = (self._area / self._filled(weight)).astype(np.float32).ravel()

        def precondition(gradients: ComplexArray) -> ComplexArray:
            steps = np.empty(gradients.shape, np.complex64)
            for step, gradient in zip(steps, gradients, strict=True):
                values = sums.forward(to_series.forward((scale * gradient)[None].astype("c8")))
                values *= factor
                step[:] = scale * to_series.adjoint(sums.adjoint(values))[0]
            return steps

        return precondition

    def _filled(self, weight: RealArray) -> RealArray:
        """Return the density of the weights, with a mean of 1 before its gaps are filled."""
        squares = (weight / self._radius) ** 2
        density, count = self._density(squares / squares.sum()), self._counted
        usual, usual_count = (np.median(each.ravel()[self._cell]) for each in (density, count))
        is_gap = np.clip(1 - count / (_IN_GAPS * usual_count), 0, 1)
        return 4 * np.pi * np.maximum(density + _IN_GAPS * usual * is_gap, 0.01 * usual)

    @cached_property
    def _counted(self) -> RealArray:
        return self._density(np.ones(len(self._cell)))

    def _density(self, values: RealArray) -> RealArray:
        """Return the (meridians, rings) sums of (n,) values for each steradian, smoothed."""
        sums = np.bincount(self._cell, values, np.prod(self._shape)).reshape(self._shape)
        sums, area = (gaussian_filter1d(each, _BLUR, axis=-1) for each in (sums, self._area))
        # Near a pole, the same blur spans more meridians.
        blur = 2 * np.pi * _BLUR * np.outer(fft.rfftfreq(self._shape[0]), 1 / self._sine)
        smooth = fft.irfft(fft.rfft(sums, axis=0) * np.exp(-(blur**2) / 2), self._shape[0], axis=0)
        return np.maximum(np.asarray(smooth), 0) / area

    def _radii(self, weight: RealArray) -> tuple[RealArray, RealArray]:
        """Return a few radii that stand for all, and the squared weights of each."""
        inverse, squares = 1 / self._radius, np.broadcast_to(weight, self._radius.shape) ** 2
        width = (np.ptp(inverse) + 1e-3 * inverse[0]) / _RADII
        group = ((inverse - inverse.min()) / width).astype(int)
        share = np.bincount(group, squares).astype(float)
        return share[share > 0] / np.bincount(group, squares * inverse)[share > 0], share[share > 0]

    def _responses(self, radii: RealArray) -> ComplexArray:
        """Return the (radii, 2, 2, degrees) readings of the orders -1 and 1 on the z axis."""
        along = np.tile([1.0 + 0j, 0, 0], (len(radii), 1))
        return self._low_orders(np.outer(radii, [0, 0, 1]), along, 1)[:, ::2]
