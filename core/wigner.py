r"""Wigner's functions :math:`d^n_{m \mu}(\theta)`, which turn spherical waves about the y axis.

They hold the spherical harmonics and their gradients too:

.. math::
    Y_n^m = c_n \, d^n_{m 0} \, e^{j m \phi} , \qquad
    \left( \frac{m}{\sin\theta} \pm \frac{\partial}{\partial\theta} \right) Y_n^m
    = -c_n \sqrt{n (n + 1)} \, d^n_{m, \pm 1} \, e^{j m \phi} ,

with :math:`c_n^2 = (2 n + 1) / 4 \pi`. They follow from a recursion in the degree n, which is
stable. SciPy's Legendre functions overflow beyond degree 645.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from .arrays import RealArray

#: The highest degree of spherical waves that nfrange fits, reads and writes.
MOST_DEGREE = 720


def wigner_d(degree: int, m: ArrayLike, mu: ArrayLike, theta: ArrayLike) -> Iterator[RealArray]:
    """Yield the function for each n from 0 to `degree`. The arguments are broadcast together.

    `theta` is in radians, from 0 to pi. The function is zero where an order exceeds n.
    """
    from scipy.special import gammaln, xlogy

    m, mu, theta = np.asarray(m), np.asarray(mu), np.asarray(theta, float)
    a, b, first = np.abs(m - mu), np.abs(m + mu), np.maximum(np.abs(m), np.abs(mu))
    size = (gammaln(2 * first + 1) - gammaln(a + 1) - gammaln(b + 1)) / 2
    size = size + xlogy(a, np.sin(theta / 2)) + xlogy(b, np.abs(np.cos(theta / 2)))
    start = np.exp(size) * np.where((m > mu) & (a % 2 == 1), -1, 1)
    cosine, product = np.cos(theta), m * mu

    def root(n: int) -> RealArray:
        return np.sqrt(np.maximum(n * n - m * m, 0)) * np.sqrt(np.maximum(n * n - mu * mu, 0))

    earlier, here, below = 0.0, start * (first == 0), root(0)
    for n in range(degree):
        yield here
        above = root(n + 1)
        scale = (n + 1) * (2 * n + 1) / np.where(above > 0, above, np.inf)
        ahead = scale * (cosine - product / max(n * (n + 1), 1)) * here
        ahead -= scale * below / max(n * (2 * n + 1), 1) * earlier
        np.copyto(ahead, start, where=first == n + 1)
        earlier, here, below = here, ahead, above
    yield here


def harmonics(degree: int, orders: ArrayLike, theta: RealArray) -> RealArray:
    """Return (3, degree + 1, orders, theta) spherical harmonics at phi = 0, with their gradients.

    The three are Y, dY / dtheta and m Y / sin(theta). The last two are divided by sqrt(n (n + 1)).
    """
    m, mu = np.asarray(orders)[:, None], np.array([0, 1, -1])[:, None, None]
    plain, up, down = np.swapaxes(list(wigner_d(degree, m, mu, theta)), 0, 1)
    scale = np.sqrt((2 * np.arange(degree + 1) + 1) / (4 * np.pi))[:, None, None]
    return scale * np.array([plain, (down - up) / 2, -(down + up) / 2])
