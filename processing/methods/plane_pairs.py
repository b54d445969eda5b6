r"""What regular planes with phase say about each other: the phase's sign, and whether they agree.

Each plane gives the whole plane-wave spectrum :math:`f`. On its way to a plane that is :math:`d`
further off, a wave lags by :math:`k d \cos\theta`. So, for spectra referred to their own planes,

.. math:: m(d) = 1 - \frac{\left| \sum f_1^* f_2 \, e^{j k d \cos\theta} \right|^2}
    {\sum |f_1|^2 \sum |f_2|^2}

vanishes at the true spacing. If the sign of the phase is reversed, it vanishes at minus that
spacing. The level and the phase reference of a plane do not enter, and the spacing is searched for.

The magnitudes :math:`|f|` are the same on every plane, wherever it is. Where they differ, at least
one plane is wrong.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...core import Aperture, ComplexArray, RealArray, Samples, wavelength_of
from ..fields.plane_field import PlaneField
from ..fields.plane_propagation import faded
from ..findings import RefusalError
from ..geometry.coverage import Coverage
from ..sources.aperture_model import measured_components
from ..uncertainty.solution import Solution
from ..uncertainty.terms import Cause
from .phase_sign import UNDECIDED
from .plane_wave import alias_free_cosines, filtered, on_grid, with_noise
from .request import Request

#: The true spacing may differ from the stated one by this share. Real files have been 5 % off.
_SPACING_ERROR = 0.2
#: The planes decide if one sign leaves this many times the misfit of the other. On two real
#: horns, the wrong sign left at least 14 times as much, for any two of their planes.
_DECISIVE = 3.0
#: With a smaller misfit the wrong sign fits too, and with a larger one the right sign does not.
_LEAST_MISFIT, _MOST_MISFIT = 0.02, 0.25
_WIDEST_SINE = 0.95


def checked_by_other_planes(
    samples: Samples, used: Samples, solution: Solution, request: Request
) -> Solution:
    """Return the solution with the sign that the planes show, and the error that unused ones show.

    Only planes that fill a regular grid take part.
    """
    pairs = list(_pairs(samples))
    if not pairs:
        return solution
    as_given, conjugated = np.mean([pair.misfits() for pair in pairs], axis=0)
    better, worse = sorted([as_given, conjugated])
    if better < _MOST_MISFIT and worse > max(_DECISIVE * better, _LEAST_MISFIT):
        findings = [each for each in solution.findings if each.code not in UNDECIDED]
        solution = replace(solution, sign_reversed=bool(conjugated < as_given), findings=findings)
    if len(used) < len(samples):
        aperture = solution.aperture
        assert aperture is not None
        # What most of the other planes confirm is not doubted for one that differs.
        sizes = [pair.disagreement(aperture, request.options.size_filter) for pair in pairs]
        if (size := float(np.median(sizes))) > 0:
            solution = replace(solution, errors=solution.errors | {Cause.UNUSED_PLANE: size})
    return solution


def _pairs(samples: Samples) -> Iterator["_Pair"]:
    """Yield the nearest plane with each other one that has the same polarisations."""
    nearest, *others = sorted(samples.by_surface(), key=lambda each: each.position[:, 2].mean())
    own = measured_components(nearest)
    for other in others:
        theirs = measured_components(other)
        if np.allclose(own.T @ own, theirs.T @ theirs, atol=0.01):
            with suppress(RefusalError):
                pair = _Pair(on_grid(nearest), on_grid(other))
                if pair.near.values.any() and pair.far.values.any():
                    yield pair


@dataclass(frozen=True, eq=False)
class _Pair:
    near: PlaneField
    far: PlaneField

    def misfits(self) -> tuple[float, float]:
        """Return the least misfit m of the samples as they are, and conjugated."""
        u, v, w = self._directions
        near, far = (replace(plane, z=0.0).spectrum(u, v) for plane in (self.near, self.far))
        product = np.sum(near.conj() * far, axis=0) / np.linalg.norm(near) / np.linalg.norm(far)
        wavelengths = (self.far.z - self.near.z) / wavelength_of(self.near.frequency)
        count = 17 + int(8 * _SPACING_ERROR * wavelengths)  # at most a quarter wave apart
        spacings = wavelengths * (1 + np.linspace(-_SPACING_ERROR, _SPACING_ERROR, count))

        def least(sign: int) -> float:
            return 1 - max(abs(product @ np.exp(2j * np.pi * sign * d * w)) for d in spacings) ** 2

        return least(1), least(-1)

    def disagreement(self, aperture: Aperture, is_filtered: bool) -> float:
        """Return the largest difference of the patterns' magnitudes, as a share of the peak.

        What the far plane's own noise and truncation explain is left out, and so are the
        directions that either plane does not cover, except in the main beam.
        """
        u, v, w = self._directions

        def pattern(plane: PlaneField, values: ComplexArray) -> RealArray:
            plane = plane.with_values(values)
            plane = filtered(plane, aperture) if is_filtered else plane
            return np.linalg.norm(plane.spectrum(u, v), axis=-2) * w

        near, far = (pattern(plane, plane.values) for plane in (self.near, self.far))
        planes = (self.near, self.far)
        limits = np.min([alias_free_cosines(plane, aperture) for plane in planes], axis=0)
        corners = [_corners(plane) for plane in planes]
        both = replace(Coverage.of(corners, aperture, False), largest_cosines=tuple(limits))
        counts = both.contains(np.arccos(w), np.arctan2(v, u)) | (near > near.max() / 2)
        variants = np.concatenate([[faded(self.far).values], with_noise(self.far)[0]])
        explained = np.abs(pattern(self.far, variants) - far)[:, counts].max(axis=1)
        own = (explained[0] + explained[1:].max()) / far.max()
        near, far = near[counts] / near.max(), far[counts] / far.max()
        factor = near @ far / max(far @ far, 1e-12)
        difference = np.abs(near - np.clip(factor, 0.5, 2) * far).max()
        return max(float(difference - own), 0.0)

    @cached_property
    def _directions(self) -> RealArray:
        """The (3, m) direction cosines, twice as dense as the wider plane resolves."""
        wavelength = wavelength_of(self.near.frequency)
        widths = np.max([(np.ptp(plane.x), np.ptp(plane.y)) for plane in (self.near, self.far)], 0)
        lines = (np.linspace(-1, 1, 2 * int(2 * width / wavelength) + 17) for width in widths)
        u, v = np.reshape(np.meshgrid(*lines), (2, -1))
        u, v = (cosine[np.hypot(u, v) < _WIDEST_SINE] for cosine in (u, v))
        return np.array([u, v, np.sqrt(1 - u**2 - v**2)])


def _corners(plane: PlaneField) -> RealArray:
    return np.array([(x, y, plane.z) for x in plane.x[[0, -1]] for y in plane.y[[0, -1]]])
