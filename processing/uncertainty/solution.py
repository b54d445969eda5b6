"""What every method hands on: a field, and the evidence about how wrong it may be."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...core import Aperture, ComplexArray, RealArray, Samples, angles_of
from ..fields.plane_field import PlaneField
from ..fields.polarisation import Known
from ..fields.radiator import Radiator
from ..findings import Finding
from ..geometry.angular_domain import AngularDomain
from ..geometry.coverage import Region
from ..sources.around import FittedSource
from .response import Response
from .terms import Cause
from .warm_start import WarmStart


@dataclass(frozen=True, eq=False)
class Solution:
    """The outcome of one method at one frequency.

    Attributes
    ----------
    source
        The field that the pattern is computed from.
    residual
        The rms misfit over the rms reading.
    posterior_samples
        (k, ...) values of `source` that differ from it as much as the noise allows.
    alternatives
        For each cause, (k, ...) other values of `source` that cannot be ruled out.
    errors
        For each cause that is known only by its size, that size relative to the peak.
    aperture
        The aperture of a planar method, as stated, or as estimated where none was stated.
    aperture_field
        The field in z = 0, if the method solves for it.
    fitted
        The source model and its coefficients, for a fit around the antenna.
    correlation
        The correlation of neighbouring misfits. It is near 0 for noise, and near 1 for a wrong
        model.
    readings_per_unknown
        How many real numbers were measured for each one that was fitted.
    largest_cosines
        The magnitudes of u and v up to which the sampling leaves no aliases.
    sign_reversed
        The samples would make more sense conjugated.
    offsets
        (surfaces - 1, 4) values as in `Offsets`, where they were solved for.
    phases
        (surfaces,) radians by which each surface's reference led the first's, if solved for.
    warm_starts
        One for each part of the problem, from which a later solution can continue.
    findings
        What the method has noticed in the readings.
    known
        How much the samples tell of the polarisation.
    residuals
        The (surfaces,) residual of each surface, if the method fits several.
    set_aside
        The readings that the fit has left out.
    response
        How the source follows changes of the readings. A result no longer holds it.
    """

    source: Radiator
    residual: float
    posterior_samples: ComplexArray
    alternatives: dict[Cause, ComplexArray]
    errors: dict[Cause, float] = field(default_factory=dict)
    aperture: Aperture | None = None
    aperture_field: PlaneField | None = None
    fitted: FittedSource | None = None
    correlation: float = 0.0
    readings_per_unknown: float = float("inf")
    largest_cosines: tuple[float, float] = (1.0, 1.0)
    sign_reversed: bool = False
    offsets: RealArray | None = None
    phases: RealArray | None = None
    warm_starts: list[WarmStart] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    known: Known = "whole"
    residuals: RealArray | None = None
    set_aside: Samples = field(default_factory=lambda: Samples.join([]))
    response: Response | None = None


@dataclass(frozen=True, eq=False)
class Validity:
    """What the geometry of a scan allows a solution to say.

    Attributes
    ----------
    domain, region
        The directions that the method can give at all, and the valid ones among them.
    valid_theta_deg
        The half-angle of the widest valid cone about +z.
    components
        (c, 2) directions in the aperture that a planar method measured. Other methods have None.
    findings
        What is wrong with the set-up, and what limits even a trusted result.
    """

    domain: AngularDomain
    region: Region
    valid_theta_deg: float
    components: RealArray | None
    findings: list[Finding]

    @cached_property
    def valid_share(self) -> float:
        """The share of the whole sphere's directions that are valid."""
        if (rule := self.domain.quadrature()) is None:
            return 0.0
        return min(float(rule[1] @ self.region.contains(*angles_of(rule[0])) / (4 * np.pi)), 1.0)
