"""From a method's solution to the result: the beam, the errors and the verdict."""

from dataclasses import replace

import numpy as np

from ...core import Grid, Samples, angles_of, to_db, unit_vectors
from ..fields.beam import Beam
from ..options import TransformOptions
from ..sources.spherical_waves import SphericalWaves
from ..uncertainty.comparison import Comparison
from ..uncertainty.figures import Gauge
from ..uncertainty.sizing import budgets_of
from ..uncertainty.solution import Known, Solution, Validity
from ..uncertainty.terms import Cause
from ..uncertainty.verdict import Assessment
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
    beam, has_phase = (
        Beam.within(validity.domain, solution.source, validity.region),
        samples.has_phase,
    )
    comparison = _comparison(bool(has_phase.all()), solution, validity, beam, options.grid)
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
    peak = np.radians([[beam.peak_theta_deg], [beam.peak_phi_deg]])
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
        copolar_deg=_copolar_deg(solution, validity, peak),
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
            known=_known(solution, validity),
        ),
        _validity=validity,
        _outline=options.outline,
        state=int(samples.state[0]),
        phases_deg=() if solution.phases is None else tuple(np.degrees(solution.phases).tolist()),
        budget=budget,
        trusted_db=options.trusted_db,
        _band=band,
        modes=_modes(solution, options),
    )
    return with_findings(result, assessment.findings())


def _comparison(
    has_phase: bool, solution: Solution, validity: Validity, beam: Beam, grid: Grid | None
) -> Comparison:
    source, region, domain, gauge = solution.source, validity.region, validity.domain, Gauge(beam)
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
    return Comparison(has_phase, source, gauge, validity.components, valid, density, asked)


def _modes(solution: Solution, options: TransformOptions) -> Modes | None:
    if (fitted := solution.fitted) is None or not isinstance(fitted.model, SphericalWaves):
        return None
    off_centre = float(np.linalg.norm(options.centre or [0]))
    return Modes._of(fitted.model, fitted.coefficients, off_centre)


def _known(solution: Solution, validity: Validity) -> Known:
    if validity.components is not None and len(validity.components) == 1:
        return "one"
    return "magnitudes" if Cause.RELATIVE_PHASE in solution.alternatives else solution.known


def _copolar_deg(solution: Solution, validity: Validity, peak: np.ndarray) -> float:
    if validity.components is None:
        e_theta, e_phi = solution.source.far_field(*peak)[:, 0]
        field = (
            e_theta * unit_vectors(np.pi / 2, peak[1, 0])[0]
            + e_phi * unit_vectors(0, peak[1, 0])[2]
        )
        return 0.0 if abs(field[0]) >= abs(field[1]) else 90.0
    along = np.tensordot(validity.components, solution.source.values, 1)
    x, y = validity.components[np.argmax(np.sum(np.abs(along) ** 2, axis=(1, 2)))]
    return float(np.degrees(np.arctan2(y, x)) % 180)
