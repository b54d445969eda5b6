r"""The methods that fit a source within the scan: spherical waves, and currents on a surface.

Either source is linear in its coefficients, so the same fit, search for the phase and posterior
serve it as serve an aperture. The samples may lie anywhere outside the source.

References
----------
Y. Álvarez and others, *Antenna Diagnostics Using Phaseless NF Information*, 2012.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from ...core import (
    ComplexArray,
    Outline,
    RealArray,
    Samples,
    format_mm,
    normalised,
    rms,
    wavelength_of,
)
from ...core.wigner import MOST_DEGREE
from ..fields.plane_field import PlaneField
from ..fields.radiator import PatternSeries, degree_of
from ..findings import Finding, invalidation, refusal, unless_refused
from ..geometry.gaps import Gaps
from ..geometry.scan_geometry import ScanGeometry
from ..inverse.minima import Minima
from ..inverse.phase_joining import JoinedPhases
from ..inverse.problem import Problem, too_little_to_fit
from ..options import TransformOptions
from ..range_errors.examination import Examination
from ..sources.around import FittedSource, ModelAround
from ..sources.currents import Currents
from ..sources.patches import Patches
from ..sources.spherical_waves import SphericalWaves
from ..uncertainty.evidence import (
    changes_by_cause,
    findings_of,
    readings_set_aside,
    residuals_by_surface,
)
from ..uncertainty.response import Response
from ..uncertainty.solution import Solution
from ..uncertainty.terms import Cause
from ..uncertainty.validity_around import region_around
from ..uncertainty.warm_start import WarmStart
from .aperture_part import Classic
from .request import Request

#: Wavelengths between patches. A plane's are finer, since its currents are also looked at.
_PLANE_STEP, _CLOSED_STEP = 0.25, 0.4
_FEWEST_ACROSS = 9
_MOST_CURRENTS = 6000
_MOST_SAMPLES = 4_000_000
#: Samples times unknowns squared.
_QUICK, _DEAREST = 2e9, 6e10
_UNCONFIRMED = invalidation(
    "search-unconfirmed",
    "Ambiguous",
    "no two searches for the phase ended at the same field.",
    "Space the surfaces further apart, add a third, or use a finer step.",
)


def can_fit_waves(geometry: ScanGeometry, radius: float) -> bool:
    """Return whether spherical waves can serve a scan around an antenna of `radius` metres."""
    outside = geometry.distance.min() > radius
    return bool(outside and not _is_too_large(geometry, radius))


def has_wave_matrix(geometry: ScanGeometry, radius: float) -> bool:
    """Return whether the waves can serve a scan with a matrix, which is factored in seconds."""
    work = _work(len(geometry.places), 2 * degree_of(radius, geometry.frequency) ** 2)
    return work < _DEAREST and can_fit_waves(geometry, radius)


def check_spherical_waves(geometry: ScanGeometry, options: TransformOptions) -> Iterator[Finding]:
    """Yield what a scan's geometry has against a fit of spherical waves."""
    radius, nearest = options.reach, geometry.distance.min()
    assert radius is not None
    if nearest <= radius:
        yield refusal(
            "inside-minimum-sphere",
            "Samples too near",
            f"spherical waves hold only outside the antenna's radius of {format_mm(radius)}, and "
            f"a sample is {format_mm(nearest)} from the origin.",
            "Give the antenna's shape with --box or --mesh and use --method currents, or on a "
            "cylinder --method cylindrical.",
        )
    elif _is_too_large(geometry, radius):
        is_antenna = degree_of(radius, geometry.frequency) > MOST_DEGREE
        yield refusal(
            "too-large-for-spherical-waves",
            "Too large",
            f"an antenna {2 * radius / geometry.wavelength:.1f} wavelengths across with "
            f"{len(geometry.places):,} samples is too large for spherical waves. They take about "
            f"215 wavelengths, and {_MOST_SAMPLES:,} samples at each frequency.",
            "Check the units of the radius and the frequency. If the antenna stands off the "
            "centre, give --centre and its own radius. On a cylinder, --method cylindrical takes "
            "any size."
            if is_antenna
            else "Use a coarser step.",
        )
    yield from too_little_to_fit(geometry.places)


def check_currents(geometry: ScanGeometry, options: TransformOptions) -> Iterator[Finding]:
    """Yield what a scan's geometry has against a fit of currents.

    Only the readings can tell whether a plane needs electric currents too, which double the size.
    """
    has_electric = not (_is_plane(options) and _stays_in_front(geometry.position))
    yield from _too_many_currents(_coarsest_currents(options, geometry.wavelength, has_electric))
    yield from too_little_to_fit(geometry.places)


def fit_spherical_waves(samples: Samples, request: Request) -> Solution:
    """Solve one frequency with spherical waves."""
    radius, distance = request.options.reach, np.linalg.norm(samples.position, axis=1)
    assert radius is not None
    model = SphericalWaves.design(radius, wavelength_of(samples.frequency[0]), distance)
    work = _work(len(samples), model.size)
    # Beside a gap, the exact inverse gains about 2 dB, so a matrix is worth more time there.
    has_matrix = work < _QUICK or (work < _DEAREST and not _encloses(samples, model))
    return _fit_source(samples, replace(model, prefers_matrix=has_matrix), request, None)


def fit_currents(samples: Samples, request: Request, classic: Classic | None = None) -> Solution:
    """Solve one frequency with currents. A `classic` algorithm, if any, gives the answer."""
    model = _currents(samples, request.options).radiating(samples)
    return _fit_source(samples, model, request, classic)


def _fit_source(
    samples: Samples, model: ModelAround, request: Request, classic: Classic | None
) -> Solution:
    frequency, reach = samples.frequency[0], request.options.reach
    assert reach is not None
    degree = degree_of(reach, frequency)
    problem = Problem.of(samples, model, request.probe).judged_from()
    joined = JoinedPhases.of(problem) if request.options.join_phases else None
    earlier = (warm_start.coefficients / problem.scale for warm_start in request.previous)
    previous = next((each for each in earlier if len(each) == model.size), None)
    minima = Minima.find(joined.problem if joined else problem, previous, request.neighbours)
    found = Examination.of(minima, minima.best.with_wider_prior()).completed()
    fit, coefficients, problem = found.joint.fit, found.answer, found.joint.fit.problem
    changes = changes_by_cause(found)
    alternatives: dict[Cause, ComplexArray] = {
        cause: coefficients + rows for cause, rows in changes.items()
    }
    deviations = found.joint.deviations + (joined.deviations if joined else 0)
    if classic is not None:
        alternatives[Cause.METHOD] = coefficients[None]
        coefficients = classic(problem)
        fit = replace(fit, coefficients=coefficients)
    elif joined is None and (alternative := JoinedPhases.if_needed(fit)) is not None:
        alternatives[Cause.PHASE_REFERENCE] = alternative[None]
        alternatives.pop(Cause.CONTRADICTION, None)

    def series(rows: ComplexArray) -> ComplexArray:
        return model.series(problem.unit * rows, degree)

    fitted = FittedSource(model, problem.unit * coefficients)
    return Solution(
        PatternSeries(frequency, series(coefficients[None])[0].astype(complex)),
        fit.residual,
        series(fit.coefficients + deviations),
        {cause: series(rows) for cause, rows in alternatives.items() if len(rows)},
        aperture_field=_aperture_field(fitted, frequency),
        fitted=fitted,
        correlation=fit.noise.correlation,
        readings_per_unknown=problem.readings / fit.fitted,
        sign_reversed=fit.is_sign_reversed(),
        phases=joined and joined.excess,
        warm_starts=[WarmStart(model, fitted.coefficients)],
        findings=[
            *_too_near(model, samples),
            *[_UNCONFIRMED] * (not found.minima.is_confirmed),
            *findings_of([found], request.options),
        ],
        residuals=residuals_by_surface(samples, [fit]),
        set_aside=readings_set_aside([found]),
        response=Response.of_fits([found.joint.fit], [lambda rows: series(rows / problem.unit)]),
    )


def _encloses(samples: Samples, model: SphericalWaves) -> bool:
    surfaces = [surface.position for surface in samples.by_surface()]
    region = region_around(surfaces, model.radius, model.wavelength, bool(samples.has_phase[0]))
    return isinstance(region, Gaps) and region.is_closed


def _is_too_large(geometry: ScanGeometry, radius: float) -> bool:
    return (
        degree_of(radius, geometry.frequency) > MOST_DEGREE or len(geometry.places) > _MOST_SAMPLES
    )


def _work(samples: int, unknowns: int) -> float:
    return float(max(samples, 2 * unknowns)) * unknowns**2


def _is_plane(outline: Outline) -> bool:
    return outline.mesh is None and outline.box is None


def _patches(outline: Outline, step: float) -> Patches:
    if outline.mesh is not None:
        return Patches.on_mesh(outline.mesh, step)
    if outline.box is not None:
        return Patches.on_box(outline.box, step)
    assert outline.aperture is not None
    return Patches.on_aperture(outline.aperture, step)


def _coarsest_currents(outline: Outline, wavelength: float, has_electric: bool) -> Currents:
    widest = (_PLANE_STEP if _is_plane(outline) else _CLOSED_STEP) * wavelength
    step = min(widest, 2 * (outline.reach or widest) / _FEWEST_ACROSS)
    return Currents(_patches(outline, step), step, wavelength, has_electric)


def _too_many_currents(model: Currents) -> Iterator[Finding]:
    if model.size > _MOST_CURRENTS:
        yield refusal(
            "too-large-for-currents",
            "Too large",
            f"the antenna's surface needs {model.size} currents, and the most is {_MOST_CURRENTS}.",
            "Check the units of its size. --method spherical with --radius takes larger antennas.",
        )


def _currents(samples: Samples, outline: Outline) -> Currents:
    wavelength, is_plane = wavelength_of(samples.frequency[0]), _is_plane(outline)
    has_electric = not is_plane or not _could_be_a_slot(samples)
    model = _coarsest_currents(outline, wavelength, has_electric)
    unless_refused(_too_many_currents(model))

    def gap() -> float:
        return float(KDTree(model.patches.centre).query(samples.position)[0].min())

    for _ in range(3):  # finer patches lie nearer to the nearest sample
        finer = max(gap(), model.step * np.sqrt(model.size / _MOST_CURRENTS) * 1.1)
        if finer < 0.97 * model.step:
            model = Currents(_patches(outline, finer), finer, wavelength, has_electric)
    return (
        model.smoothed(_patches(outline, model.step / 2))
        if is_plane or gap() < 2 * model.step
        else model
    )


def _could_be_a_slot(samples: Samples) -> bool:
    """Magnetic currents alone radiate to the front only, and nothing but Ez along their plane."""
    height = normalised(samples.position)[:, 2]
    grazing = (height < 0.02) & (np.abs(samples.polarisation[:, 2]) < 0.1)
    is_silent = not grazing.any() or rms(samples.value[grazing]) < 0.05 * rms(samples.value)
    return _stays_in_front(samples.position) and is_silent


def _stays_in_front(position: RealArray) -> bool:
    return bool(normalised(position)[:, 2].min() > -1e-3)


def _too_near(model: ModelAround, samples: Samples) -> list[Finding]:
    if (holds := model.holds_at(samples.position)).all():
        return []
    return [
        invalidation(
            "probe-within-surface",
            "Probe too near",
            f"the sample at {format_mm(*samples.position[np.argmin(holds)])} lies within the "
            "antenna's surface, or closer to it than the currents resolve.",
            "Check its size.",
        )
    ]


def _aperture_field(fitted: FittedSource, frequency: float) -> PlaneField | None:
    """Magnetic currents alone on a plane are -2 z x E, by the image in a conducting screen."""
    if not isinstance(fitted.model, Currents) or fitted.model.has_electric:
        return None
    currents = fitted.model.densities(fitted.coefficients)
    (x, column), (y, row) = (np.unique(c, return_inverse=True) for c in currents.position.T[:2])
    values = np.zeros((2, len(y), len(x)), complex)
    values[:, row, column] = np.cross(currents.normal, currents.magnetic).T[:2] / 2
    return PlaneField(frequency, x, y, values)
