"""What a scan around an antenna can say, and what is wrong with its set-up."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from ...core import Outline, RealArray, Samples, angles_of, format_mm, wavelength_of
from ..fields.radiator import degree_of
from ..findings import Finding, caveat, explanation
from ..geometry.angular_domain import AlongCuts, AngularDomain, Front, WholeSphere
from ..geometry.coverage import valid_cone_deg
from ..geometry.cuts import cuts_of
from ..geometry.gaps import Gaps
from ..geometry.shapes import is_round, tolerance_of
from .solution import Solution, Validity
from .thresholds import LEAST_RADIUS_RATIO, SPARSE_AROUND

_ENOUGH = 5000  # samples, to judge all by
#: Without a size, the antenna may fill the scan. A far range would then give an endless grid.
_UNKNOWN_DEGREE = 300
_ONLY_CUTS_VALID = caveat(
    "only-cuts-valid",
    "Cuts alone",
    "Only the cuts' own directions are valid, so the directivity is not known.",
)
_NOT_ENCLOSED = caveat(
    "not-enclosed",
    "Antenna not enclosed",
    "The scan does not enclose the antenna. The directivity and the radiated power are right only "
    "if little goes through its gaps.",
)
SIGN_UNTESTED = caveat(
    "phase-sign-untested",
    "Phase sign untested",
    "This scan cannot show whether the phase's sign is reversed.",
    "If the receiver uses exp(-jwt), add --conjugate.",
)
_NEAR_FIELD_CUTS = explanation(
    "near-field-cuts",
    "Cuts alone",
    "in the near field, they fix the pattern only of an antenna that is thin across them.",
    "Scan a sphere, or move into the far field.",
)
_SPARSE = explanation(
    "sparse-around",
    "Too few samples",
    "an antenna of this size needs more.",
    "Use a finer step, or finish the scan.",
)
_ONE_POLARISATION = explanation(
    "one-polarisation-around",
    "One polarisation",
    "a scan around an antenna needs two at right angles.",
    "Measure both.",
)


def validity_around(
    samples: Samples,
    solution: Solution,
    outline: Outline,
    *,
    is_closed: bool = False,
    is_far_field: bool = False,
) -> Validity:
    """Describe the samples of any method but the planar ones.

    `is_closed` says that the method has made sure of a closed surface, and `is_far_field` that it
    takes the readings as the pattern.
    """
    frequency, has_phase = samples.frequency[0], bool(samples.has_phase.all())
    surfaces = [surface.position for surface in samples.by_surface()]
    distance = np.linalg.norm(samples.position, axis=1)
    radius = outline.reach or float(distance.min())
    degree = degree_of(radius, frequency)
    domain: AngularDomain = WholeSphere(degree if outline.reach else min(degree, _UNKNOWN_DEGREE))
    if is_far_field:  # a grid that is much finer than the samples would show nothing more
        domain = WholeSphere(min(degree, math.isqrt(len(samples))))
    if solution.aperture_field is not None and outline.aperture is not None:
        domain = Front.of(outline.aperture.size, frequency)
    wavelength = wavelength_of(frequency)
    size = radius if outline.reach or not is_far_field else 0.0
    region = (
        Gaps.none()
        if is_closed
        else region_around(surfaces, size, wavelength, has_phase or is_far_field)
    )

    findings = []
    if isinstance(region, AlongCuts):
        domain = region
        findings.append(_ONLY_CUTS_VALID)
    elif not region.is_closed and isinstance(domain, WholeSphere):
        findings.append(_NOT_ENCLOSED)
    if not is_far_field:
        if _has_one_polarisation(samples):
            findings.append(_ONE_POLARISATION)
        if isinstance(region, AlongCuts):
            findings.append(_NEAR_FIELD_CUTS)
        elif solution.readings_per_unknown < SPARSE_AROUND or not (
            region.is_closed or region.contains(*angles_of(domain.grid)).any()
        ):
            findings.append(_SPARSE)
        if not has_phase:
            findings += similar_radii(surfaces)
        elif is_closed or is_round(distance, tolerance_of(samples)):
            findings.append(SIGN_UNTESTED)
    widest = np.pi / 2 if isinstance(domain, Front) else np.pi
    return Validity(domain, region, valid_cone_deg(region, widest), None, findings)


def region_around(
    surfaces: list[RealArray], radius: float, wavelength: float, has_phase: bool
) -> Gaps | AlongCuts:
    """Return the valid directions of (n, 3) positions around an antenna; lengths in metres."""
    if cuts := cuts_of(np.vstack(surfaces)):
        return AlongCuts(cuts)
    if has_phase:  # the surfaces then fill each other's gaps, as the faces of a box do
        return Gaps.of([np.vstack(surfaces)], radius, wavelength, needed=1)
    return Gaps.of(surfaces, radius, wavelength, needed=2)


def similar_radii(surfaces: list[RealArray]) -> Iterator[Finding]:
    """Yield a finding if surfaces of (n, 3) positions show too little difference in amplitude."""
    radii = [float(np.linalg.norm(position, axis=1).min()) for position in surfaces]
    if max(radii) < LEAST_RADIUS_RATIO * min(radii):
        yield explanation(
            "radii-too-close",
            "Radii too close",
            f"at {format_mm(min(radii), max(radii), separator=' and ')} the amplitudes are nearly "
            "the same.",
            "Keep one near the antenna, and make the other twice as large.",
        )


def _has_one_polarisation(samples: Samples) -> bool:
    some = samples[:: 1 + len(samples) // _ENOUGH]
    tree = KDTree(samples.position, balanced_tree=False, compact_nodes=False)
    nearest = tree.query(some.position, min(4, len(samples)))[1]
    cosines = np.einsum("nx,nkx->nk", some.polarisation, samples.polarisation[nearest])
    return bool(np.mean(np.abs(cosines).min(axis=1) < 0.7) < 0.5)
