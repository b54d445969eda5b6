"""What a scan in front of an aperture can say, and what is wrong with its set-up."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...core import Aperture, Outline, Samples, format_mm, to_db, wavelength_of
from ..fields.plane_propagation import share_beside
from ..findings import Effect, Finding, caveat, explanation, filled_in, invalidation
from ..geometry.angular_domain import Front
from ..geometry.coverage import Coverage, edge_level, oversampling
from ..inverse.noise import SYSTEMATIC
from ..inverse.starts import beam_centres
from ..sampling.set_up import planes_too_close
from ..sources.aperture_model import measured_components
from .solution import Solution, Validity
from .terms import Cause
from .thresholds import (
    ACROSS_MARGIN,
    ACROSS_RATIO,
    ACROSS_SHARE,
    BRIGHT_RIM,
    HIGH_EDGE_DB,
    SPARSE_PLANE,
)
from .verdict import FIELD_ACROSS, has_systematic_misfit, is_noisy


def validity_in_front(samples: Samples, solution: Solution, outline: Outline) -> Validity:
    """Describe the samples that a planar method used."""
    aperture = solution.aperture  # the FFT estimates it where none is stated
    assert aperture is not None
    surfaces = [surface.position for surface in samples.by_surface()]
    coverage = Coverage.of(surfaces, aperture, bool(samples.has_phase.all()))
    coverage = replace(coverage, largest_cosines=solution.largest_cosines)
    components = measured_components(samples)
    return Validity(
        Front.of(aperture.size, samples.frequency[0]),
        coverage,
        coverage.valid_theta_deg,
        components,
        [
            *(_field_across(solution, aperture) if outline.aperture else ()),
            *_aperture_too_small(solution, aperture),
            *_flaws(samples, solution, aperture, coverage.needed),
            *_caveats(samples, solution, len(components)),
        ],
    )


def _field_across(solution: Solution, aperture: Aperture) -> Iterator[Finding]:
    """Yield a finding if width and height seem exchanged. It is a caveat if the samples fit."""
    field, turned = solution.aperture_field, Aperture(size=aperture.size[::-1])
    assert field is not None
    own, other = (share_beside(each, field, ACROSS_MARGIN) for each in (aperture, turned))
    if own > max(ACROSS_SHARE, ACROSS_RATIO * other):
        stated, better = (format_mm(*each.size, separator=" x ") for each in (aperture, turned))
        finding = filled_in(FIELD_ACROSS, stated=stated, turned=better)
        # A fit may also set aside the readings that its aperture cannot explain.
        is_harmless = not has_systematic_misfit(solution) and len(solution.set_aside) == 0
        yield replace(finding, effect=Effect.CAVEAT) if is_harmless else finding


def _aperture_too_small(solution: Solution, aperture: Aperture) -> Iterator[Finding]:
    if solution.correlation > SYSTEMATIC and _rim_brightness(solution, aperture) > BRIGHT_RIM:
        yield invalidation(
            "aperture-too-small",
            "Aperture too small",
            f"no field within the {aperture} explains the samples, and the fit crowds its edge.",
            "State the whole radiating size, centred on x = y = 0. For an antenna that extends "
            "along z, give --radius in place of --aperture.",
        )


def _flaws(
    samples: Samples, solution: Solution, aperture: Aperture, needed: int
) -> Iterator[Finding]:
    wavelength, surfaces = wavelength_of(samples.frequency[0]), samples.by_surface()
    has_phase = bool(samples.has_phase.all())
    if not has_phase:
        yield from planes_too_close(np.linalg.norm(beam_centres(samples), axis=1), wavelength)
    density = min(oversampling(s.position, aperture, wavelength) for s in surfaces)
    if density < SPARSE_PLANE[has_phase]:
        yield explanation(
            "sparse-plane",
            "Too few samples",
            f"a surface has {density:.1f} for each degree of freedom of the field, not "
            f"{SPARSE_PLANE[has_phase]}.",
            "Use a finer step, or finish the scan.",
        )
    edge_db = to_db(sorted(map(edge_level, surfaces))[needed - 1])
    if edge_db > HIGH_EDGE_DB and not is_noisy(solution):
        yield explanation(
            "high-edge",
            "Truncation",
            f"the field at the edge of the scan is only {-edge_db:.0f} dB below its peak.",
            "Scan a wider area, or closer to the antenna.",
        )


def _caveats(samples: Samples, solution: Solution, components: int) -> Iterator[Finding]:
    has_phase = samples.has_phase.all()
    if components == 1:
        yield caveat(
            "cross-polar-unknown",
            "One polarisation",
            "One polarisation was measured and the other taken as zero, so the cross-polar "
            "pattern is not known.",
        )
    elif Cause.RELATIVE_PHASE in solution.alternatives:
        yield caveat(
            "relative-phase-unknown",
            "Phase between polarisations",
            "Amplitudes of two crossed probes cannot tell the phase between the polarisations. "
            "Axial ratio, tilt, handedness and circular components are not known, and neither are "
            "E-theta and E-phi off the principal planes.",
        )
    elif not has_phase:
        yield caveat(
            "handedness-uncertain",
            "Phase between polarisations",
            "The phase between the polarisations rests on the oblique probes alone. Amplitudes "
            "give its cosine well, but hardly its sign, so the hand is not stated.",
        )
    if Cause.OFFSET in solution.alternatives and not has_phase:
        spacing = np.ptp(np.linalg.norm(beam_centres(samples), axis=1))
        yield caveat(
            "alignment-assumed",
            "Alignment assumed",
            "The surfaces are taken to be aligned. An offset between them can pass for a tilt of "
            f"the beam, of {np.degrees(np.arctan2(1e-3, spacing)):.2g} degrees for each "
            "millimetre.",
            "If in doubt, add --align.",
        )


def _rim_brightness(solution: Solution, aperture: Aperture) -> float:
    field = solution.aperture_field
    assert field is not None
    inside = aperture.contains(*np.meshgrid(field.x, field.y))
    rim = ~inside & (field.intensity > 0)
    if not inside.any() or not rim.any():
        return 0.0
    return float(field.intensity[rim].mean() / field.intensity[inside].mean())
