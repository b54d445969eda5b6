r"""The methods that fit an aperture field to samples on any surfaces, with or without phase.

The tangential field in z = 0 is a sum of prolate functions :math:`\psi_n`,

.. math:: E_t(x, y) = \sum_n c_n \psi_n(x, y)

and the Rayleigh-Sommerfeld integral carries it to each sample's own position. The coefficients
:math:`c_n` are fitted to the readings, or to their amplitudes after a search for the phase.

References
----------
P. Vinetti, *A Non-Invasive, Near-Field and Very Near-Field, Phaseless Antenna Characterization
System*, doctoral thesis, University of Naples Federico II, 2008, chapter 3.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, repeat

import numpy as np

from ...core import Aperture, ComplexArray, Samples, format_mm, rms, wavelength_of
from ..fields.basis import MARGIN, ApertureBasis
from ..fields.convolution.sheets import sheets_of
from ..fields.plane_field import PlaneField
from ..fields.probe import PointProbes
from ..findings import Finding, refusal
from ..geometry.scan_geometry import ScanGeometry
from ..inverse.phase_joining import JoinedPhases
from ..inverse.problem import Problem, too_little_to_fit
from ..options import TransformOptions
from ..range_errors.alignment import offsets_of, with_same_offsets
from ..sampling.set_up import fits_as_matrix, fits_without_matrix, probe_too_near
from ..sources.aperture_model import PARALLEL, ApertureModel, is_outside, measured_components
from ..uncertainty.evidence import findings_of, readings_set_aside, residuals_by_surface
from ..uncertainty.response import Response
from ..uncertainty.solution import Solution
from ..uncertainty.terms import Cause
from ..uncertainty.warm_start import WarmStart
from .aperture_part import Classic, Part
from .depth import misfit_from_depth
from .request import Request


def has_small_matrix(geometry: ScanGeometry, aperture: Aperture) -> bool:
    """Return whether the operator of a scan can be stored."""
    components = len(measured_components(geometry.places))
    return fits_as_matrix(len(geometry.places), aperture, geometry.frequency, components)


def can_fit(geometry: ScanGeometry, aperture: Aperture) -> bool:
    """Return whether a scan poses a problem of a size that can be solved."""
    return has_small_matrix(geometry, aperture) or (
        fits_without_matrix(len(geometry.places), aperture, geometry.frequency)
        and _has_operator(geometry, aperture, None)
    )


def _reach(aperture: Aperture) -> float:
    return float(np.linalg.norm(aperture.rim(), axis=1).max())


def _has_operator(geometry: ScanGeometry, aperture: Aperture, probe: PointProbes | None) -> bool:
    """Planes have a convolution, and any other surface has spherical waves if it is far enough."""
    radius = _reach(aperture) + 2 * MARGIN * geometry.wavelength
    is_far = is_outside(radius, geometry.wavelength, geometry.distance)
    return is_far or sheets_of(geometry.places, probe) is not None


def check_aperture_fit(
    geometry: ScanGeometry, options: TransformOptions, needs_matrix: bool = False
) -> Iterator[Finding]:
    """Yield what a scan's geometry has against the fit."""
    aperture, places = options.aperture, geometry.places
    assert aperture is not None
    if not has_small_matrix(geometry, aperture):
        yield from _too_large(geometry, options, needs_matrix)
    yield from too_little_to_fit(places)
    yield from probe_too_near(places.position, aperture, geometry.wavelength)


def _too_large(
    geometry: ScanGeometry, options: TransformOptions, needs_matrix: bool
) -> Iterator[Finding]:
    aperture, places, frequency = options.aperture, geometry.places, float(geometry.frequency)
    assert aperture is not None
    probe = options.probe and PointProbes.of(options.probe, frequency)
    if not fits_without_matrix(len(places), aperture, frequency):
        what, remedy = "the aperture fit", "Check the units of the aperture and the frequency."
    elif needs_matrix:
        what, remedy = f"the method {options.method}", "Leave out --method."
    elif not _has_operator(geometry, aperture, probe):
        what = "a fit on such surfaces"
        remedy = (
            "At this size it takes planes with a probe that never turns, or samples more than "
            f"{format_mm(round(_reach(aperture) + 2.3 * geometry.wavelength, 3))} from the centre."
        )
    else:
        return
    yield refusal(
        "too-large-for-aperture-fit",
        "Too large",
        f"an aperture {max(aperture.size) / geometry.wavelength:.0f} wavelengths across with "
        f"{len(places)} samples is too large for {what}.",
        remedy,
    )


def problems_of(
    samples: Samples, basis: ApertureBasis, probe: PointProbes | None = None
) -> list[Problem]:
    """Return one problem for each part of the aperture field that is measured on its own.

    An ideal probe parallel to the aperture senses only the aperture field along itself. Two such
    probes at right angles thus pose two small problems instead of one large one. A real probe also
    hears a little of the other, but too little to tell their relative phase from amplitudes.
    """
    components, wavelength = measured_components(samples), wavelength_of(samples.frequency[0])
    along = np.abs(samples.polarisation[:, :2] @ components.T) > 1 - PARALLEL**2 / 2
    parts = [(samples, components)]
    is_coupled = probe is not None and samples.has_phase.all()
    if len(components) == 2 and along.any(axis=1).all() and not is_coupled:
        parts = [(samples[along[:, i]], components[i : i + 1]) for i in range(2)]
    return [
        Problem.of(part, ApertureModel(basis, axes, wavelength), probe)
        for part, axes in parts
        if part.value.any()
    ]


def fit_aperture(samples: Samples, request: Request, classic: Classic | None = None) -> Solution:
    """Solve one frequency. A `classic` algorithm, if there is one, gives the answer."""
    options, frequency = request.options, samples.frequency[0]
    aperture = options.aperture
    assert aperture is not None
    basis = ApertureBasis.design(aperture, wavelength_of(frequency), samples.position)
    problems = sorted(problems_of(samples, basis, request.probe), key=lambda p: -p.scale)
    problems[1:] = [replace(problem, may_vanish=True) for problem in problems[1:]]
    for problem in problems:
        problem.check()
    joined = JoinedPhases.of(problems[0]) if options.join_phases else None
    if joined is not None:  # the strongest polarisation has measured the phases for both
        excess = dict(zip(problems[0].samples.surfaces, joined.excess, strict=True))
        problems = [_without_phases(problem, excess) for problem in problems]
    # Offsets, phases and a classic method's answer would not follow a continued fit.
    may_continue = not (options.align or options.join_phases or classic)
    parts = _solved(problems, request, classic, may_continue)

    first, strongest = parts[0], parts[0].fit
    fields = [part.field(part.answer) for part in parts]
    source = PlaneField(frequency, basis.x, basis.y, np.sum(fields, axis=0, dtype=complex))
    misfit = np.concatenate([_misfit(part, classic is not None) for part in parts])
    readings = np.concatenate([p.fit.problem.scale * p.fit.problem.samples.value for p in parts])
    examinations = [part.examination for part in parts if part.examination]
    changes = [part.field(part.posterior.deviations) for part in parts]
    if joined is not None:
        changes.append(first.field(strongest.problem.scale * joined.deviations))
    count = min(len(each) for each in changes)
    from_depth = misfit_from_depth(problems[0], strongest.residual)
    return Solution(
        source,
        residual=rms(misfit) / rms(readings),
        residuals=residuals_by_surface(samples, [part.fit for part in parts]),
        set_aside=readings_set_aside(examinations),
        posterior_samples=sum((each[:count] for each in changes), start=source.values),
        alternatives=_alternatives(parts, fields, source.values),
        errors={Cause.DEPTH: from_depth} if from_depth else {},
        aperture=aperture,
        aperture_field=source,
        correlation=strongest.noise.correlation,
        readings_per_unknown=strongest.problem.readings / float(first.posterior.fitted.sum()),
        sign_reversed=not from_depth and strongest.is_sign_reversed(),
        phases=joined and joined.excess,
        offsets=offsets_of(examinations[0].joint.errors) if options.align else None,
        # A continued fit would not carry the corrections along.
        warm_starts=[
            WarmStart(
                p.fit.problem.model, p.minimum, p.posterior if may_continue and p.is_plain else None
            )
            for p in parts
        ],
        findings=findings_of(examinations, options),
        response=Response.of_fits([part.fit for part in parts], [part.field for part in parts]),
    )


def _without_phases(problem: Problem, excess: dict[int, float]) -> Problem:
    samples = problem.samples
    turn = np.exp([-1j * excess.get(index, 0.0) for index in samples.surface])
    return problem.with_samples(replace(samples, value=samples.value * turn))


def _solved(
    problems: list[Problem], request: Request, classic: Classic | None, may_continue: bool
) -> list[Part]:
    """Solve each problem. The first, which is the strongest, speaks for the others' set-up."""
    parts: list[Part] = []
    for problem, previous in zip(problems, chain(request.previous, repeat(None)), strict=False):
        if previous is not None and len(previous.coefficients) != problem.model.size:
            previous = None  # nearer samples have arrived and changed the basis
        if (
            parts
            and (first := parts[0].examination)
            and (not first.is_plain or request.options.align)
        ):
            problem = problem.rooted() if first.is_power else problem
            if problem.samples.surfaces == problems[0].samples.surfaces:
                problem = with_same_offsets(problem, first.joint.errors)
        elif may_continue and (part := Part.continued(problem, previous)):
            parts.append(part)
            continue
        offsets = "solved for" if request.options.align else "tested for"
        is_known = parts or len(problem.surfaces) < 2
        done = (each.examination for each in parts if each.examination)
        expected = frozenset(finding.code for each in done for finding in each.corrections)
        offsets_are = "known" if is_known else offsets
        part = Part.solved(problem, classic, offsets_are, previous, expected, request.neighbours)
        may_differ = not parts and not request.options.join_phases
        if may_differ and (alternative := JoinedPhases.if_needed(part.fit)) is not None:
            part = part.with_joined_phases(alternative)
        parts.append(part)
    return parts


def _alternatives(
    parts: list[Part], fields: list[ComplexArray], whole: ComplexArray
) -> dict[Cause, ComplexArray]:
    alternatives: dict[Cause, list[ComplexArray]] = {}
    for part in parts:
        for cause, changes in part.posterior.alternatives.items():
            alternatives.setdefault(cause, []).extend(whole + part.field(changes))
    if len(parts) == 2 and not parts[0].fit.problem.has_phase:
        alternatives[Cause.RELATIVE_PHASE] = [
            fields[0] + turn * fields[1] for turn in (1j, -1, -1j)
        ]
    return {cause: np.array(each) for cause, each in alternatives.items()}


def _misfit(part: Part, is_classic: bool) -> ComplexArray:
    problem = part.fit.problem
    if is_classic:
        return problem.scale * (
            np.abs(problem.operator.forward(part.answer / problem.unit)) - problem.samples.value
        )
    return problem.scale * part.fit.misfit
