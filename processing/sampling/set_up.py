"""What a scan's geometry alone says against it. The planner and the verdict both ask."""

from collections.abc import Iterator

import numpy as np

from ...core import Aperture, RealArray, format_mm, wavelength_of
from ..fields.basis import NEAREST_DISTANCE, ApertureBasis, distance_to
from ..findings import Finding, explanation, invalidation
from ..numerics.linear_map import LARGEST_MATRIX

#: Without a matrix: the unknowns of an aperture 200 wavelengths square, and samples for 4 GB.
_MOST_UNKNOWNS, _MOST_SAMPLES = 130_000, 2_000_000
#: With fewer samples for each unknown than this, the size is more likely a slip of the unit.
_SPARSEST = 0.1


def fits_as_matrix(samples: int, aperture: Aperture, frequency: float, components: int) -> bool:
    """Return whether the aperture fit's dense operator is of a size that can be solved."""
    unknowns = components * ApertureBasis.expected_size(aperture, wavelength_of(frequency))
    return unknowns * max(samples, 4 * unknowns) <= LARGEST_MATRIX


def fits_without_matrix(samples: int, aperture: Aperture, frequency: float) -> bool:
    """Return whether a fit that stores no operator can be solved."""
    unknowns = ApertureBasis.expected_size(aperture, wavelength_of(frequency))
    return unknowns <= _MOST_UNKNOWNS and _SPARSEST * unknowns <= samples <= _MOST_SAMPLES


def probe_too_near(position: RealArray, aperture: Aperture, wavelength: float) -> Iterator[Finding]:
    """Yield a finding if any of (n, 3) positions is nearer than the aperture model resolves."""
    nearest = distance_to(aperture, wavelength, position).min()
    if nearest < NEAREST_DISTANCE * wavelength:
        yield invalidation(
            "probe-too-near",
            "Probe too near",
            f"samples {format_mm(nearest)} from the aperture are closer than the model resolves.",
            f"Keep {format_mm(0.3 * wavelength)} away or more.",
        )


def planes_too_close(distances: RealArray, wavelength: float) -> Iterator[Finding]:
    """Yield a finding if surfaces at these distances show too little difference in amplitude."""
    spacing, wanted = float(np.ptp(distances)), max(2 * wavelength, distances.min() / 2)
    if spacing < wanted / 2:
        yield explanation(
            "planes-too-close",
            "Planes too close",
            f"{format_mm(spacing)} apart, they show nearly the same amplitudes.",
            f"Space them by {format_mm(round(wanted, 4))} or more.",
        )
