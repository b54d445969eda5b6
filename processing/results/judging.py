"""From a method's solution to the result: the beam, the errors and the verdict."""

from dataclasses import replace

import numpy as np

from ...core import Grid, Samples, angles_of, to_db, unit_vectors
from ..fields.beam import Beam
from ..fields.polarisation import FACTS, Copolar
from ..options import TransformOptions
from ..sources.spherical_waves import SphericalWaves
from ..uncertainty.comparison import Comparison
from ..uncertainty.figures import Gauge
from ..uncertainty.sizing import budgets_of
from ..uncertainty.solution import Solution, Validity
from ..uncertainty.verdict import Assessment
from .copolar import Polarisation
from .far_field import FarField, SurfaceOffset, directions, with_findings
from .modes import Modes


def judge(
    method: str,
    samples: Samples,
    solution: Solution,
    validity: Validity,
    options: TransformOptions,
    is_tied: bool = False,
) -> FarField:
    """Return the result. Its uncertainty covers the valid directions and the options' grid."""
    beam = Beam.within(validity.domain, solution.source, validity.region)
    has_phase = bool(samples.has_phase.all())
    polarisation = Polarisation.of(solution, validity, beam, has_phase, options.copolar)
    copolar = polarisation.copolar
    comparison = _comparison(has_phase, solution, validity, beam, copolar, options.grid)
    budget, valid_budget, band = budgets_of(solution, comparison, options, is_tied)
    assessment = Assessment(
        comparison.has_phase,
        solution,
        validity,
        beam,
        budget,
        valid_budget,
        len(comparison.asked) > 0,
        options.trusted_db,
    )
    offsets = [] if solution.offsets is None else solution.offsets
    result = FarField(
        frequency=float(samples.frequency[0]),
        method=method,
        samples=len(samples),
        beam=beam,
        gain_dbi=None,
        valid_theta_deg=validity.valid_theta_deg,
        residual=solution.residual,
        uncertainty_db=assessment.uncertainty_db,
        reasons=(),
        warnings=(),
        copolar_deg=copolar.tilt_deg,
        offsets=tuple(
            SurfaceOffset(index, float(x), float(y), float(z), float(to_db(np.exp(level))))
            for index, (x, y, z, level) in zip(samples.surfaces[1:], offsets, strict=False)
        ),
        # The other fields have served their purpose, and are most of the memory.
        _solution=replace(
            solution,
            posterior_samples=solution.posterior_samples[:0].copy(),
            alternatives={},
            response=None,
            known=polarisation.known,
        ),
        _validity=validity,
        _outline=options.outline,
        state=int(samples.state[0]),
        phases_deg=() if solution.phases is None else tuple(np.degrees(solution.phases).tolist()),
        budget=budget,
        trusted_db=options.trusted_db,
        _band=band,
        modes=_modes(solution, options),
        _hand=copolar.hand,
        _facts=polarisation.facts,
        _has_phase=has_phase,
    )
    return with_findings(result, [*assessment.findings(), *filter(None, [polarisation.doubt])])


def _comparison(
    has_phase: bool,
    solution: Solution,
    validity: Validity,
    beam: Beam,
    copolar: Copolar,
    grid: Grid | None,
) -> Comparison:
    source, region, domain = solution.source, validity.region, validity.domain
    x, y = (1, 0) if validity.components is None else validity.components[0]
    gauge = Gauge(beam, copolar.turned(float(np.degrees(np.arctan2(y, x)))))
    shown = domain.grid[domain.shows(domain.grid)]
    counts = region.contains(*angles_of(shown))
    if validity.components is not None:
        # Every figure is relative to the main beam, so its errors count even where it is not valid.
        counts |= np.linalg.norm(source.far_field(*angles_of(shown)), axis=0) > beam.peak_field / 2
    valid = np.vstack([gauge.directions[0], shown[counts]])
    density = np.append(0, domain.density(shown[counts]))
    wanted = (
        np.empty((2, 0)) if grid is None else np.array(directions(grid, domain))[:, grid.is_real]
    )
    asked = valid[:0] if region.contains(*wanted).all() else unit_vectors(*wanted)[0]
    is_total = "co" not in FACTS[solution.known]
    return Comparison(
        has_phase, source, gauge, validity.components, valid, density, asked, is_total
    )


def _modes(solution: Solution, options: TransformOptions) -> Modes | None:
    if (fitted := solution.fitted) is None or not isinstance(fitted.model, SphericalWaves):
        return None
    off_centre = float(np.linalg.norm(options.centre or [0]))
    return Modes._of(fitted.model, fitted.coefficients, off_centre)
