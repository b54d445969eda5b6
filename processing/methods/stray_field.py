r"""The part of a plane's field that the antenna cannot have radiated, and the errors behind it.

The FFT explains every reading, so it has no misfit. But with the aperture known, one can be made.
With :math:`P` as the propagation from z = 0 to the plane, and :math:`S` as 1 on the aperture and 0
beside it, the stray field is

.. math:: r = (1 - P S P^H) \, E .

Most of an error may trace back to within the aperture, where it hides. So the errors of known shape
are fitted to :math:`r`: leakage, and a step of level or phase between two lines. One that explains
most of it is taken to be present over the whole plane. Levels that are powers are tested likewise.
"""

from collections.abc import Iterator

import numpy as np

from ...core import Aperture, ComplexArray, RealArray
from ..fields.plane_field import PlaneField
from ..fields.plane_propagation import around, faded, propagated
from ..numerics.gridded import soft_edge

_MARGIN = 1.2  # wavelengths; real antennas radiate from their edges too
_RIM = 0.25  # of the scan's width; the stray field there comes mostly from the truncation
#: The share of the stray power that an error must explain. In sound scans, chance explains 0.4.
_EXPLAINED = 0.5
#: The roots of the levels must leave less than this share of the stray power. The roots of powers
#: have left up to 0.36 of it. Those of sound scans leave several times as much, and seldom 0.4.
_LEFT_BY_ROOTS = 0.5
_LINES_TRIED = 2  # on each axis


def without_stray_field(
    plane: PlaneField, aperture: Aperture, noise: RealArray, only_known: bool
) -> ComplexArray:
    """Return (k, 2, ny, nx) fields that the plane may have had, but for the range's errors.

    `noise` is the (2,) rms noise of the readings. With `only_known`, the stray field itself is no
    error, and only the errors of known shape count.
    """
    is_lit = plane.values.any(axis=(1, 2))
    scale = np.abs(plane.values).max()
    values = (plane.values[is_lit] / scale).astype(np.complex64)
    test = _Test(plane.with_values(values), aperture)
    others = [] if only_known else [values - test.stray]
    if test.exceeds(np.linalg.norm(noise) / scale):  # otherwise no error could explain most of it
        others += test.corrected()
    others += test.rooted()
    fields = np.zeros((len(others), *plane.values.shape), complex)
    fields[:, is_lit] = scale * np.reshape(others, (-1, *values.shape))
    return fields


class _Test:
    """The (c, ny, nx) `stray` field of a plane, and the trials of what may have caused it."""

    def __init__(self, plane: PlaneField, aperture: Aperture) -> None:
        self._plane, self._values = plane, plane.values
        self._support = around(aperture, plane, _MARGIN)
        edges = (soft_edge(count, _RIM) ** 2 for count in plane.values.shape[-2:])
        self._weight: RealArray = np.outer(*edges).astype(np.float32)
        self.stray = self._stray_of(plane.values)

    def exceeds(self, noise: float) -> bool:
        """Return whether the stray field is stronger than white noise of this rms."""
        return _power(self.stray) > noise**2 * _power(self._weight)

    def corrected(self) -> Iterator[ComplexArray]:
        """Yield the field without each error of known shape that explains the stray field."""
        # Shares of the power are compared, since a step at the edge could remove the whole field.
        share = _power(self.stray) / _power(self._weight * self._values)
        for shape in (np.ones_like(self._values), *self._steps()):
            own = self._stray_of(shape)
            size = np.vdot(own, self.stray) / max(_power(own), 1e-30)
            field, left = self._values - size * shape, self.stray - size * own
            if _power(left) < (1 - _EXPLAINED) * share * _power(self._weight * field):
                yield field

    def rooted(self) -> Iterator[ComplexArray]:
        """Yield the field with the roots of its levels, if that is much likelier."""
        level = np.maximum(np.abs(self._values), 1e-9)
        roots = self._values / np.sqrt(level)
        # The root stretches the noise too. As in a Box-Cox test, the mean Jacobian allows for that.
        weights = np.broadcast_to(self._weight**2, level.shape)
        stretch = np.exp(np.average(np.log(0.5 / level), weights=weights))
        if _power(self._stray_of(roots)) < _LEFT_BY_ROOTS * stretch * _power(self.stray):
            yield roots

    def _steps(self) -> Iterator[ComplexArray]:
        """Yield the shapes of steps at the lines where they overlap the stray field most."""
        # The adjoint gives the overlap for every line at once, as a running sum.
        overlap = self._values.conj() * self._faded(self._outside(self._weight * self.stray))
        for others in ((0, 2), (0, 1)):
            running = np.cumsum(overlap.sum(axis=others))
            lines = np.expand_dims(np.arange(len(running)), others)
            for line in np.argsort(-np.abs(running[:-1] - running[-1] / 2))[:_LINES_TRIED]:
                yield np.where(lines > line, self._values, -self._values)

    def _stray_of(self, values: ComplexArray) -> ComplexArray:
        return self._weight * self._outside(self._faded(values))

    def _faded(self, values: ComplexArray) -> ComplexArray:
        return faded(self._plane.with_values(values)).values.astype(np.complex64)

    def _outside(self, values: ComplexArray) -> ComplexArray:
        at_antenna = propagated(self._plane.with_values(values), 0.0)
        radiated = at_antenna.with_values(at_antenna.values * self._support)
        return values - propagated(radiated, self._plane.z).values


def _power(values: ComplexArray | RealArray) -> float:
    return float(np.vdot(values, values).real)
