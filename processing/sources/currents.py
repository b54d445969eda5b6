r"""Equivalent electric and magnetic currents on a surface (source reconstruction).

Currents on a surface around the antenna radiate its field in free space:

.. math::
    \mathbf E = -\iint \left[ \nabla g \times \mathbf M
    + jk\eta \left( 1 + \frac{\nabla \nabla \cdot}{k^2} \right) g \, \mathbf J \right] dS' ,
    \qquad g = \frac{e^{-jkR}}{4 \pi R} .

The electric current :math:`\mathbf J` is in A/m, and the magnetic current :math:`\mathbf M` is in
V/m. :math:`R` is the distance from the current in metres, :math:`k` the wavenumber, and
:math:`\eta` the impedance of free space. The time dependence is :math:`e^{+j \omega t}`. The
integral is summed with one point source on each patch.

References
----------
- Y. Alvarez, F. Las-Heras and M. R. Pino (2012), "Antenna diagnostics using phaseless NF
  information", *Automatika* 53(1). Equations 1 and 2. As printed, equation 1 lacks the gradient
  before its divergence.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.linalg import eigh
from scipy.sparse import block_diag, csr_array
from scipy.spatial import KDTree

from ...core import FREE_SPACE_IMPEDANCE, ComplexArray, RealArray, Samples, normalised, unit_vectors
from ..fields.radiator import PatternSeries
from ..inverse.problem import Problem
from .around import ModelAround, blocks
from .patches import Patches

#: Combinations of currents are dropped if they radiate less than this, against the strongest.
_FAINTEST = 1e-4
#: In steps between the patches. Nearer than this, a probe tells them apart.
NEAREST_STEPS = 1.6

_Kernel = Callable[[RealArray, RealArray], ComplexArray]


@dataclass(frozen=True, eq=False)
class SurfaceCurrents:
    """Equivalent currents that radiate the measured field.

    They are not unique: other currents on the same surface may radiate the same field.

    Attributes
    ----------
    position
        The (n, 3) centres of the patches in metres.
    normal
        The (n, 3) unit normals of the patches.
    electric
        The (n, 3) electric current density, in A/m if the samples are in V/m.
    magnetic
        The (n, 3) magnetic current density, in V/m if the samples are in V/m.
    """

    position: RealArray
    normal: RealArray
    electric: ComplexArray
    magnetic: ComplexArray


@dataclass(frozen=True, eq=False)
class Currents(ModelAround):
    """A tangential current of each kind at the centre of every patch, radiating in free space.

    Attributes
    ----------
    step, wavelength
        The size of a patch and the wavelength, in metres.
    has_electric
        Whether there are electric currents. A plane that is seen from one side needs only magnetic
        ones.
    spreading
        A (patches' currents, currents) matrix, if smooth basis functions carry the currents in
        place of single patches.
    mixing
        The (currents, size) combinations that are solved for. If it is None, each current is an
        unknown.
    """

    patches: Patches
    step: float
    wavelength: float
    has_electric: bool
    spreading: csr_array | None = None
    mixing: ComplexArray | None = None

    @property
    def size(self) -> int:
        return self._count if self.mixing is None else self.mixing.shape[1]

    def smoothed(self, finer: Patches) -> Self:
        """Return the same currents spread over patches half as wide, for a probe that is near."""
        spread = self.patches.spread_over(finer, self.step)
        both = csr_array(block_diag([spread] * (2 if self.has_electric else 1)))
        return replace(self, patches=finer, step=self.step / 2, spreading=both)

    def radiating(self, samples: Samples) -> Self:
        """Keep the combinations that show at the samples or far away; most cancel outside.

        Those that show only far away must stay, since they are what the scan cannot tell.
        """
        near = self._gram(samples.position, samples.polarisation, self._near)
        evenly = np.arange(self._count) + 0.5  # a golden spiral, with a direction for each current
        theta, phi = np.arccos(1 - 2 * evenly / self._count), np.pi * (3 - np.sqrt(5)) * evenly
        outward, *probes = unit_vectors(theta, phi)
        far = self._gram(np.tile(outward, (2, 1)), np.vstack(probes), self._far)
        power, vectors = eigh(near / np.trace(near) + 0.1 * far / np.trace(far), driver="evd")
        kept = vectors[:, power > _FAINTEST**2 * power[-1]]
        return replace(self, mixing=kept * np.sqrt(len(samples) / np.trace(near).real))

    def starts(self, problem: Problem) -> ComplexArray:
        """On a plane, add the phases of a uniform current, along each axis."""
        starts = super().starts(problem)
        if np.ptp(self.patches.centre[:, 2]) > 0:
            return starts
        kinds = np.eye(4 if self.has_electric else 2)
        uniform = np.repeat(kinds, self._count // len(kinds), axis=0)
        fields = replace(self, mixing=uniform + 0j).matrix(
            problem.samples.position, problem.samples.polarisation
        )
        return np.vstack([np.exp(1j * np.angle(fields.T)), starts], dtype=np.complex64)

    def holds_at(self, position: RealArray) -> np.ndarray:
        centre = self.patches.centre
        holds = KDTree(centre).query(position)[0] >= NEAREST_STEPS * self.step
        if not self.has_electric:
            return holds & (normalised(position)[:, 2] > -1e-3)
        # A mesh's normals may point either way, so "inside" means shut in along every axis.
        within = np.all((position > centre.min(axis=0)) & (position < centre.max(axis=0)), axis=1)
        for index in np.flatnonzero(holds & within):
            apart = centre - position[index]
            in_line = np.sum(apart**2, axis=1, keepdims=True) - apart**2 < self.step**2
            holds[index] = not np.all(
                (in_line & (apart > 0)).any(0) & (in_line & (apart < 0)).any(0)
            )
        return holds

    def rows(self, position: RealArray, polarisation: RealArray | ComplexArray) -> ComplexArray:
        near = self._near(position, polarisation)
        return near if self.mixing is None else near @ self.mixing

    def series(self, coefficients: ComplexArray, degree: int) -> ComplexArray:
        return PatternSeries.through(self.far_field(coefficients, *PatternSeries.lines(degree)))

    def far_field(
        self, coefficients: ComplexArray, theta: RealArray, phi: RealArray
    ) -> ComplexArray:
        k = 2 * np.pi / self.wavelength
        outward, theta_hat, phi_hat = (v.reshape(-1, 3) for v in unit_vectors(theta[:, None], phi))
        moments = self._moments(coefficients)
        stack = np.moveaxis(moments, 2, 0).reshape(len(self.patches), -1)
        summed = np.vstack([
            np.exp(1j * k * outward[part] @ self.patches.centre.T) @ stack
            for part in blocks(len(outward), len(stack))
        ]).reshape(len(outward), 2, -1, 3)  # fmt: skip
        far = np.cross(outward[:, None], summed[:, 0]) - summed[:, 1]
        far = 1j * k / (4 * np.pi) * np.einsum("pmx,mkx->kpm", [theta_hat, phi_hat], far)
        return far.reshape(-1, 2, len(theta), len(phi))

    def densities(self, coefficients: ComplexArray) -> SurfaceCurrents:
        """Return the currents of (size,) coefficients."""
        patches = self.patches
        magnetic, electric = self._moments(coefficients[None])[:, 0] / patches.area[:, None]
        return SurfaceCurrents(
            patches.centre, patches.normal, electric / FREE_SPACE_IMPEDANCE, magnetic
        )

    def coefficients_of(self, magnetic: ComplexArray) -> ComplexArray:
        """Invert `densities` for (n, 3) magnetic currents alone, in a model without `mixing`."""
        along = np.einsum("tnx,nx->tn", self._tangents, magnetic)
        return (along * self.patches.area / self._weight).ravel()

    @cached_property
    def _count(self) -> int:
        if self.spreading is not None:
            return len(self.spreading.tocsc().indptr) - 1
        return len(self.patches) * (4 if self.has_electric else 2)

    @cached_property
    def _tangents(self) -> RealArray:
        return self.patches.tangents

    @cached_property
    def _weight(self) -> RealArray:
        """Independent sources add in power, so a patch's expected moment goes as its side."""
        return np.sqrt(self.patches.area) * self.wavelength

    def _moments(self, coefficients: ComplexArray) -> ComplexArray:
        """Return (2, k, patches, 3) M and eta J times each patch's area, for (k, size) rows."""
        each = coefficients.T if self.mixing is None else self.mixing @ coefficients.T
        each = each if self.spreading is None else self.spreading @ each
        each = each.reshape(-1, 2, len(self.patches), len(coefficients)) * self._weight[:, None]
        moments = np.einsum("ctnk,tnx->cknx", each, self._tangents)
        return moments if self.has_electric else np.concatenate([moments, 0 * moments])

    def _gram(self, where: RealArray, probe: RealArray, kernel: _Kernel) -> ComplexArray:
        gram = np.zeros((self._count, self._count), complex)
        for rows in blocks(len(where), len(self.patches)):
            block = kernel(where[rows], probe[rows])
            gram += block.conj().T @ block
        return gram

    def _near(self, position: RealArray, probe: RealArray | ComplexArray) -> ComplexArray:
        """Return the (n, currents) near field, by the equation at the top of this module."""
        k = 2 * np.pi / self.wavelength
        apart = position[:, None] - self.patches.centre
        distance = np.linalg.norm(apart, axis=-1)
        unit, x = apart / distance[..., None], 1 / (1j * k * distance)
        green = 1j * k * self._weight * np.exp(-1j * k * distance) / (4 * np.pi * distance)
        return self._projected(
            unit, probe, green * (1 + x), green * (1 + x + x**2), green * (1 + 3 * x + 3 * x**2)
        )

    def _far(self, outward: RealArray, probe: RealArray) -> ComplexArray:
        k = 2 * np.pi / self.wavelength
        green = (
            1j * k * self._weight * np.exp(1j * k * outward @ self.patches.centre.T) / (4 * np.pi)
        )
        unit = np.broadcast_to(outward[:, None], (*green.shape, 3))
        return self._projected(unit, probe, green, green, green)

    def _projected(
        self,
        unit: RealArray,
        probe: RealArray | ComplexArray,
        curl: ComplexArray,
        across: ComplexArray,
        along: ComplexArray,
    ) -> ComplexArray:
        """Return (n, currents) from (n, patches) factors of the three vector terms."""
        turned = np.cross(probe[:, None], unit)
        columns = [curl * np.einsum("npx,px->np", turned, tangent) for tangent in self._tangents]
        if self.has_electric:
            facing = along * np.einsum("npx,nx->np", unit, probe)
            columns += [
                facing * np.einsum("npx,px->np", unit, tangent) - across * (probe @ tangent.T)
                for tangent in self._tangents
            ]
        return np.hstack(columns) if self.spreading is None else np.hstack(columns) @ self.spreading
