"""The inverse problem: which aperture coefficients explain these samples?"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from ..core import BoolArray, ComplexArray, IndexArray, RealArray, Samples, rms, wavelength_of
from .basis import ApertureBasis
from .operators import Radiation

_NEIGHBOURS = 4
_PARALLEL = 0.02  # sine of the angle within which two probe directions count as one


@dataclass(frozen=True, eq=False)
class Problem:
    """Samples at one frequency, all with phase or all without, and the model to fit to them.

    Attributes
    ----------
    samples : with values divided by `scale`, so that solvers see numbers near 1 in any unit.
    components : (c, 2) directions of the aperture field that the samples determine.
    """

    samples: Samples
    basis: ApertureBasis
    components: RealArray
    scale: float

    @classmethod
    def split(cls, samples: Samples, basis: ApertureBasis) -> list[Self]:
        """Return one problem for each part of the aperture field that is measured on its own.

        A probe parallel to the aperture senses only the aperture field along itself. Two such
        probes at right angles thus pose two small problems instead of one large one.
        """
        components = measured_components(samples)
        along = np.abs(samples.polarisation[:, :2] @ components.T) > 1 - _PARALLEL**2 / 2
        parts = [(samples, components)]
        if len(components) == 2 and along.any(axis=1).all():
            parts = [(samples[along[:, i]], components[i : i + 1]) for i in range(2)]
        return [
            cls(replace(part, value=part.value / rms(part.value)), basis, axes, rms(part.value))
            for part, axes in parts
            if part.value.any()
        ]

    @property
    def has_phase(self) -> bool:
        """Whether the samples are complex."""
        return bool(self.samples.has_phase[0])

    @property
    def wavelength(self) -> float:
        """Metres."""
        return wavelength_of(self.samples.frequency[0])

    @property
    def radiation(self) -> Radiation:
        """The operator from coefficients to samples."""
        position, polarisation = self.samples.position, self.samples.polarisation
        return Radiation(self.basis, self.components, self.wavelength, position, polarisation)

    @cached_property
    def matrix(self) -> ComplexArray:
        """(n, unknowns) `radiation` as a matrix."""
        return self.radiation.matrix()

    @cached_property
    def surfaces(self) -> list[BoolArray]:
        """For each surface, (n,) whether a sample lies on it."""
        return [self.samples.surface == index for index in self.samples.surfaces]

    @cached_property
    def level(self) -> RealArray:
        """(n,) the rms value of each sample's surface."""
        level = np.ones(len(self.samples))
        for rows in self.surfaces:
            level[rows] = rms(self.samples.value[rows]) or 1.0
        return level

    @cached_property
    def neighbours(self) -> IndexArray:
        """(2, pairs) adjacent samples of the same surface and polarisation."""
        apart = np.column_stack([self.samples.surface, self.samples.polarisation])
        extent = np.ptp(self.samples.position, axis=0).max()
        points = np.hstack([self.samples.position, apart * extent])
        _, nearest = KDTree(points).query(points, min(_NEIGHBOURS + 1, len(points)))
        others = np.reshape(nearest, (len(points), -1))[:, 1:]
        return np.array([np.repeat(np.arange(len(points)), others.shape[1]), others.ravel()])

    def aperture_field(self, coefficients: ComplexArray) -> ComplexArray:
        """Return (..., 2, ny, nx) Ex and Ey, in the samples' unit, of (..., unknowns)."""
        split = coefficients.reshape(
            *coefficients.shape[:-1], len(self.components), self.basis.size
        )
        return self.scale * self.basis.forward(self.components.T @ split)


def measured_components(samples: Samples) -> RealArray:
    """Return (1, 2) or (2, 2) orthogonal directions in the aperture that the probes sense."""
    transverse = samples.polarisation[:, :2]
    first = transverse[np.argmax(np.linalg.norm(transverse, axis=1))]
    first = first / np.linalg.norm(first) * np.sign(first[np.argmax(np.abs(first))])
    across = np.array([-first[1], first[0]])
    return np.array([first, across] if np.abs(transverse @ across).max() > _PARALLEL else [first])
