r"""The far field from the tangential field on a closed box, by reciprocity.

A plane wave from the direction :math:`\hat r` with the polarisation :math:`\hat p` induces the
current :math:`J` on a conducting box of the same shape. The far field in that direction and
polarisation is then the reaction of that current with the measured field:

.. math:: \hat p \cdot F(\hat r) \propto \oint_S E \cdot J \, dS

References
----------
K. Sarabandi, J. Choi, A. Sabet and K. Sabet, *Pattern and Gain Characterization Using Nonintrusive
Very-Near-Field Electro-Optical Measurements Over Arbitrary Closed Surfaces*, 2017, equation 10.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....core import (
    ComplexArray,
    RealArray,
    Samples,
    format_mm,
    rms,
    unit_vectors,
    wavelength_of,
)
from ...fields.radiator import PatternSeries, degree_of
from ...findings import Finding, invalidation, refusal
from ...geometry.scan_geometry import ScanGeometry
from ...inverse.noise import Noise
from ...numerics.gridded import noisy_copies
from ...options import TransformOptions
from ...uncertainty.response import Response
from ...uncertainty.solution import Solution
from ...uncertainty.terms import Cause
from ..request import Request
from .conducting_box import ConductingBox
from .faces import BoxField
from .rooftops import Rooftops

_MOST_ROOFTOPS = 22_000
_COARSER = 0.7  # a second solution on such cells shows how far the first has converged
_WIDEST_STEP = 0.45  # wavelengths
_NOISY_COPIES = 12


def check_reciprocity(geometry: ScanGeometry, _: TransformOptions) -> Iterator[Finding]:
    """Yield what a scan's geometry has against reciprocity."""
    if refusals := geometry.refusals_of(BoxField.of):
        yield from refusals
        return
    box, wavelength = BoxField.of(geometry.places), geometry.wavelength
    if Rooftops.design(box.size, wavelength).count > _MOST_ROOFTOPS:
        yield refusal(
            "too-large-for-reciprocity",
            "Too large",
            f"a box {box.size.max() / wavelength:.0f} wavelengths long is too large for "
            "reciprocity.",
            "Give --radius and use --method spherical.",
        )
    if box.step > _WIDEST_STEP * wavelength:
        yield invalidation(
            "coarse-box",
            "Too few samples",
            f"a step of {format_mm(box.step)} cannot follow the field along a face.",
            f"Use {format_mm(wavelength / 4)} or less.",
        )


def reciprocity(samples: Samples, request: Request) -> Solution:
    """Solve one frequency from the six faces of a box."""
    recorded, frequency = BoxField.of(samples), samples.frequency[0]
    wavelength = wavelength_of(frequency)
    fine, coarse = (Rooftops.design(recorded.size, wavelength, f) for f in (1.0, _COARSER))
    joined = recorded.joined()
    field = joined if request.options.join_phases else recorded
    deviation, correlation = _disagreement(field)
    noise = Noise(deviation, correlation)
    copies = [
        noisy_copies(values, np.array([size * noise.inflation]), _NOISY_COPIES, seed)
        for seed, (values, size) in enumerate(zip(field.values, deviation, strict=True))
    ]
    posterior_samples = [replace(field, values=list(faces)) for faces in zip(*copies, strict=True)]
    if request.options.join_phases:
        posterior_samples = [each.joined() for each in posterior_samples]

    reach = float(np.linalg.norm(field.size) / 2 + np.linalg.norm(field.centre))
    theta, phi = PatternSeries.lines(degree_of(reach, frequency))
    shift = np.exp(2j * np.pi * unit_vectors(theta[:, None], phi)[0] @ field.centre / wavelength)

    boxes = {rooftops: ConductingBox(rooftops, wavelength) for rooftops in (fine, coarse)}

    def series(rooftops: Rooftops, fields: list[BoxField]) -> ComplexArray:
        reactions = np.array([one.reactions(rooftops) for one in fields])
        return PatternSeries.through(boxes[rooftops].far_field(reactions, theta, phi) * shift)

    def carry(changes: ComplexArray) -> ComplexArray:
        others = [BoxField.of(replace(samples, value=samples.value + each)) for each in changes]
        is_joined = request.options.join_phases
        return series(fine, [each.joined() if is_joined else each for each in others]) - found

    found, cubic, if_joined, *noisy = series(
        fine, [field, replace(field, degree=3), joined, *posterior_samples]
    )
    alternatives = {Cause.SAMPLING: np.array([cubic, *series(coarse, [field])])}
    if rms(_disagreement(joined)[0]) < rms(deviation) / 1.5:
        alternatives[Cause.PHASE_REFERENCE] = if_joined[None]
    return Solution(
        PatternSeries(frequency, found),
        rms(deviation) / rms(samples.value),
        np.array(noisy),
        alternatives,
        correlation=correlation,
        phases=recorded.excess_phases() if request.options.join_phases else None,
        response=Response(samples, samples.value, carry),
    )


def _disagreement(field: BoxField) -> tuple[RealArray, float]:
    """Return each face's (6,) rms error, and the correlation of neighbouring errors.

    Two faces measure the component along their common edge, so its difference is all error.
    """
    errors: list[list[ComplexArray]] = [[] for _ in field.values]
    products = np.zeros(2)
    for one, other, mine, theirs in field.seams():
        error = (mine - theirs) / np.sqrt(2)
        errors[one].append(error)
        errors[other].append(error)
        products += np.vdot(error[1:], error[:-1]).real, np.vdot(error, error).real
    return np.array([rms(np.concatenate(e)) for e in errors]), products[0] / (products[1] or 1)
