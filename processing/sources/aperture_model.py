"""The source model of a planar antenna: the tangential electric field in z = 0.

Each component of that field is expanded in the prolate functions of `ApertureBasis`. The
Rayleigh-Sommerfeld integral of `Radiation` carries it to the samples. Large, nearly flat scans use
the equivalent fast `Convolution`, and large sectors the aperture's spherical waves.

References
----------
- P. Vinetti (2008), *A Non-Invasive, Near-Field and Very Near-Field, Phaseless Antenna
  Characterization System*, PhD thesis, University of Naples Federico II. Sections 3.3 and 3.5.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...core import SPEED_OF_LIGHT, ComplexArray, RealArray, Samples
from ...core.wigner import MOST_DEGREE
from ..fields.basis import ApertureBasis
from ..fields.convolution.operator import Convolution
from ..fields.convolution.sheets import sheets_of
from ..fields.convolution.source import Source
from ..fields.operators import Radiation
from ..fields.probe import PointProbes
from ..fields.radiator import degree_of
from ..fields.waves.of_aperture import ApertureToWaves
from ..fields.waves.operator import WaveOperator
from ..inverse.problem import Problem
from ..inverse.starts import geometric_starts, nearest_surface
from ..numerics.linear_map import LARGEST_MATRIX, Chain, LinearMap
from .spherical_waves import SphericalWaves

#: Sine of the angle within which two probe directions count as one.
PARALLEL = 0.02
_SMALL_MATRIX = 2e5  # entries; planning a convolution would take longer than it saves
#: A matrix is read from memory for each product, and takes time to build and to whiten.
_STEPS_PER_ENTRY = 1.5
_STEPS_TO_BUILD = 10.0  # the same, if it serves for one product only
_LARGEST_ON_A_SECTOR = LARGEST_MATRIX / 2  # entries; beyond this, spherical waves are quicker


@dataclass(frozen=True, eq=False)
class ApertureModel:
    """A `SourceModel`. `components` are the (c, 2) directions of the field that are solved for."""

    basis: ApertureBasis
    components: RealArray
    wavelength: float

    @property
    def size(self) -> int:
        return len(self.components) * self.basis.size

    @property
    def short_schedule(self) -> RealArray:
        return np.append(np.linspace(1, 0.95, 70), np.linspace(0.95, 0.7, 10))

    @property
    def raar_schedule(self) -> RealArray:
        return np.linspace(0.99, 0.85, 150)

    def matrix(self, position: RealArray, polarisation: RealArray | ComplexArray) -> ComplexArray:
        return self._radiation(position, polarisation).matrix()

    def without_matrix(self, samples: Samples, probe: PointProbes | None) -> LinearMap | None:
        return self._quicker(samples, probe, _STEPS_PER_ENTRY)

    def _quicker(
        self, samples: Samples, probe: PointProbes | None, steps_per_entry: float
    ) -> LinearMap | None:
        entries = len(samples) * self.size
        if entries < _SMALL_MATRIX:
            return None
        if (sheets := sheets_of(samples, probe)) is None:
            is_large = max(entries, 4 * self.size**2) > _LARGEST_ON_A_SECTOR
            return self._by_spherical_waves(samples, probe) if is_large else None
        source = Source(self.basis, self.components, self.wavelength)
        tiles = source.tiled(sheets)
        is_better = source.cost(tiles) < steps_per_entry * entries or entries > LARGEST_MATRIX
        return Convolution(source, tiles) if is_better else None

    def _by_spherical_waves(self, samples: Samples, probe: PointProbes | None) -> Chain | None:
        basis, distance = self.basis, np.linalg.norm(samples.position, axis=1)
        radius = float(np.hypot(basis.x, basis.y[:, None])[basis.support > 0].max())
        if not is_outside(radius, self.wavelength, distance):
            return None
        waves = SphericalWaves.design(radius, self.wavelength, distance)
        to_waves = ApertureToWaves(basis, self.components, self.wavelength, waves.far_channels)
        return Chain((to_waves, WaveOperator(waves.low_orders, waves.degree, samples, probe)))

    def conditioning(self, samples: Samples) -> None:
        return None

    def readings(
        self, coefficients: ComplexArray, position: RealArray, polarisation: RealArray
    ) -> ComplexArray:
        frequency = SPEED_OF_LIGHT / self.wavelength
        places = Samples.create(position, "x", frequency, np.zeros(len(position)))
        quick = self._quicker(replace(places, polarisation=polarisation), None, _STEPS_TO_BUILD)
        return (quick or self._radiation(position, polarisation)).forward(coefficients)

    def starts(self, problem: Problem) -> ComplexArray:
        width = float(max(np.ptp(self.basis.x), np.ptp(self.basis.y)))
        return geometric_starts(problem, width, self.components)

    def conjugate_solutions(self, problem: Problem, coefficients: ComplexArray) -> ComplexArray:
        own, twin = problem.operator.forward(
            np.array([coefficients, self.basis.twin(coefficients)])
        )
        return np.array([twin, own.conj() * nearest_surface(problem)])

    def field(self, coefficients: ComplexArray) -> ComplexArray:
        """Return (..., 2, ny, nx) Ex and Ey of (..., unknowns) coefficients."""
        split = coefficients.reshape(
            *coefficients.shape[:-1], len(self.components), self.basis.size
        )
        return self.basis.forward(self.components.T @ split)

    def _radiation(self, position: RealArray, polarisation: RealArray | ComplexArray) -> Radiation:
        return Radiation(self.basis, self.components, self.wavelength, position, polarisation)


def is_outside(radius: float, wavelength: float, distance: RealArray) -> bool:
    """Return whether spherical waves can carry a field within a radius to (n,) distances."""
    is_small = degree_of(radius, SPEED_OF_LIGHT / wavelength) <= MOST_DEGREE
    return is_small and bool(distance.min() > radius + wavelength)


def measured_components(samples: Samples) -> RealArray:
    """Return (1, 2) or (2, 2) orthogonal directions in the aperture that the probes sense."""
    transverse = samples.polarisation[:, :2]
    first = transverse[np.argmax(np.linalg.norm(transverse, axis=1))]
    first = first / (np.linalg.norm(first) or 1) * np.sign(first[np.argmax(np.abs(first))])
    across = np.array([-first[1], first[0]])
    return np.array([first, across] if np.abs(transverse @ across).max() > PARALLEL else [first])
