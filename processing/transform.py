"""From samples to far fields: chooses a method, runs it and judges the outcome."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..core import Aperture, InputError, RealArray, Samples, format_frequency, to_db
from .aperture_fit import CLASSIC_METHODS, can_fit, fit_aperture
from .beam import Beam, direction_grid, to_angles
from .coverage import Coverage
from .plane_wave import plane_wave_spectrum
from .prepare import prepare
from .problem import measured_components
from .result import FarField, SurfaceOffset, directions
from .solution import Cause, Solution
from .starts import beam_centres
from .uncertainty import error_budget
from .verdict import Assessment

COMPLEX_METHODS = ("fit", "fft")
PHASELESS_METHODS = ("phaseless", *CLASSIC_METHODS)
METHODS = COMPLEX_METHODS + PHASELESS_METHODS


def transform(
    samples: Samples,
    aperture: Aperture | str | tuple[float, float] | None = None,
    *,
    method: str | None = None,
    phaseless: bool = False,
    align: bool = False,
    conjugate: bool = False,
    input_power: float | None = None,
    theta_deg: ArrayLike | None = None,
    phi_deg: ArrayLike = range(0, 360, 5),
    previous: Sequence[FarField] = (),
) -> list[FarField]:
    """Return the far field at each frequency of the samples, lowest first.

    Parameters
    ----------
    aperture : the outline, or a size in metres or as in ``"193x144mm"``. ``fft`` needs none.
    method : one of `METHODS`; by default the best for the data.
    phaseless : ignore measured phase. Implied if any sample has none.
    align : also solve for the offsets of later surfaces against the first.
    conjugate : reverse the sign of the phase, for a receiver that uses exp(-jwt).
    input_power : watts accepted by the antenna. The samples must then be in V/m; gain is reported.
    theta_deg, phi_deg : directions that the uncertainty must cover besides the valid ones.
    previous : results from fewer of the same samples, for a quicker search that continues them.
    """
    if method not in (None, *METHODS):
        raise InputError(f"there is no method {method!r}. Choose from {', '.join(METHODS)}")
    if len(samples) == 0:
        raise InputError("there are no samples to transform")
    if input_power is not None and not input_power > 0:
        raise InputError("the input power must be above zero")
    if aperture is not None:
        aperture = Aperture.from_table(aperture, "aperture")
    asked = None if theta_deg is None else directions(theta_deg, phi_deg)
    earlier = {result.frequency: result._solution for result in previous}

    results = []
    for frequency in samples.frequencies:
        try:
            part = prepare(samples[samples.frequency == frequency])
            notes = []
            if part.has_phase.any() and not part.has_phase.all() and not phaseless:
                notes.append("Some samples have no phase, so the phase of the others was ignored.")
            if phaseless or method in PHASELESS_METHODS or not part.has_phase.all():
                part = part.without_phase()
            if conjugate:
                part = replace(part, value=part.value.conj())
            part, solution = _solve(part, aperture, method, align, earlier.get(frequency))
        except InputError as error:
            raise InputError(f"at {format_frequency(frequency)}, {error}") from None
        solution = replace(solution, warnings=notes + solution.warnings)
        results.append(_judge(part, solution, asked, input_power))
    return results


def _solve(
    samples: Samples,
    aperture: Aperture | None,
    method: str | None,
    align: bool,
    earlier: Solution | None,
) -> tuple[Samples, Solution]:
    """Return the samples that the method used, and its solution."""
    has_phase = samples.has_phase.all()
    if method in COMPLEX_METHODS and not has_phase:
        raise InputError(f"the method {method} needs phase. Leave out --method and --phaseless")
    if method is None and has_phase:
        method = "fit" if aperture and can_fit(samples, aperture) else "fft"
    if method == "fft":
        if align:
            raise InputError("the FFT uses one plane, so it cannot align. Give --aperture")
        plane = min(samples.by_surface(), key=lambda surface: surface.position[:, 2].mean())
        solution = plane_wave_spectrum(plane, aperture)
        if len(plane) < len(samples):
            solution.warnings.append("The FFT used the nearest plane only; the fit would use all.")
        return plane, solution
    if aperture is None:
        raise InputError("the fit needs the antenna's size. Give it as in --aperture 193x144mm")
    start = earlier.coefficients if earlier else ()
    return samples, fit_aperture(samples, aperture, method or "phaseless", align, start)


def _judge(
    samples: Samples,
    solution: Solution,
    asked: tuple[RealArray, RealArray] | None,
    input_power: float | None,
) -> FarField:
    frequency, size = float(samples.frequency[0]), solution.aperture.size
    surfaces = [surface.position for surface in samples.by_surface()]
    coverage = Coverage.of(surfaces, solution.aperture, bool(samples.has_phase.all()))
    coverage = replace(coverage, largest_cosines=solution.largest_cosines)
    beam = Beam.of(solution.source, size, coverage)

    grid = np.array(to_angles(*direction_grid(size, frequency))).reshape(2, -1)
    peak = np.radians([[beam.peak_theta_deg], [beam.peak_phi_deg]])
    # Every figure is relative to the main beam, so its errors count even where it is not valid.
    in_beam = np.linalg.norm(solution.source.far_field(*grid), axis=0) > beam.peak_field / 2
    valid = np.hstack([peak, grid[:, coverage.contains(*grid) | in_beam]])
    budget = valid_budget = error_budget(solution, samples, *valid)
    beyond = asked is not None and not coverage.contains(*asked).all()
    if asked is not None and beyond:
        budget = error_budget(solution, samples, *np.hstack([valid, np.array(asked)]))
    assessment = Assessment(samples, solution, coverage, beam, budget, valid_budget)

    components = measured_components(samples)
    power = np.sum(np.abs(np.tensordot(components, solution.source.values, 1)) ** 2, axis=(1, 2))
    copolar = components[np.argmax(power)]
    offsets = [] if solution.offsets is None else solution.offsets
    return FarField(
        frequency,
        solution.method,
        len(samples),
        beam,
        None if input_power is None else beam.gain_dbi(input_power),
        coverage.valid_theta_deg,
        solution.residual,
        assessment.uncertainty_db,
        tuple(assessment.reasons()),
        (*solution.warnings, *_limits(assessment, len(components), beyond)),
        float(np.degrees(np.arctan2(copolar[1], copolar[0])) % 180),
        tuple(
            SurfaceOffset(index, float(x), float(y), float(z), float(to_db(np.exp(level))))
            for index, (x, y, z, level) in zip(samples.surfaces[1:], offsets, strict=False)
        ),
        # The alternative fields have served their purpose, and are most of the memory.
        replace(solution, draws=solution.draws[:0].copy(), rivals={}),
        coverage,
    )


def _limits(assessment: Assessment, components: int, beyond: bool) -> Iterator[str]:
    """Yield what the user should know about a result, trusted or not."""
    if components == 1:
        yield (
            "One polarisation was measured and the other taken as zero, so the cross-polar "
            "pattern is not known."
        )
    elif Cause.RELATIVE_PHASE in assessment.budget:
        yield (
            "Amplitudes of two crossed probes cannot tell the phase between the polarisations. "
            "Axial ratio, tilt, handedness and circular components are not known, and neither are "
            "E-theta and E-phi off the principal planes."
        )
    elif not assessment.samples.has_phase.all():
        yield (
            "The phase between the polarisations rests on the oblique probes alone. Amplitudes "
            "give its cosine well, but hardly its sign: do not rely on the handedness."
        )
    if Cause.OFFSET in assessment.budget and not assessment.samples.has_phase.all():
        spacing = np.ptp(np.linalg.norm(beam_centres(assessment.samples), axis=1))
        yield (
            "The surfaces are taken to be aligned. An offset between them can pass for a tilt of "
            f"the beam, of {np.degrees(np.arctan2(1e-3, spacing)):.2g} degrees for each "
            "millimetre. If in doubt, add --align."
        )
    if beyond:
        yield (
            f"Directions beyond the valid angle of {assessment.coverage.valid_theta_deg:.0f} "
            "degrees are extrapolated."
        )
    if assessment.beam.valid_power_share < 0.9:
        yield (
            f"{1 - assessment.beam.valid_power_share:.0%} of the power lies outside the valid "
            "directions, so the directivity is only approximate."
        )
