"""The caveats that tell which errors were corrected, and which readings were set aside."""

from collections.abc import Iterator

import numpy as np

from ...core import Samples, format_mm
from ..findings import Finding, caveat, filled_in

_LISTED = 3  # places
_CORRECTED = (
    caveat(
        "leakage-corrected",
        "Leakage",
        "A constant leakage, {words} below the strongest reading, was found and removed.",
        "Check the connectors and the shielding between the source and the receiver.",
    ),
    caveat(
        "step-corrected",
        "Step",
        "A step of {words}, was found and removed. The absolute level is that of the other "
        "readings.",
        "Look for a loose connector, or a receiver that changed its range.",
    ),
    caveat(
        "backlash-corrected",
        "Backlash",
        "Rows that were read in opposite directions lie {words} apart, and that was corrected.",
        "Give the axis a `backlash` in the station file, or survey the range.",
    ),
    caveat(
        "compression-corrected",
        "Compression",
        "The receiver compressed the strongest reading by {words}, and that was corrected.",
        "Lower the power, or put an attenuator before the receiver.",
    ),
    caveat(
        "wrong-distance-corrected",
        "Wrong distance",
        "Against the first surface, {words} than recorded. That was corrected.",
        "Check the distances, or find the scale of z with nfrange survey.",
    ),
    caveat(
        "multiple-reflections-corrected",
        "Multiple reflections",
        "Multiple reflections, {words} below the strongest reading, were cancelled between the "
        "surfaces that lie a quarter of a wavelength apart.",
    ),
)
LEVEL_WAS_POWER = caveat(
    "level-is-power-corrected",
    "Level is power",
    "The levels are powers and not amplitudes, so their square roots were used. The absolute level "
    "is not known.",
    "Give the square roots of linear levels, or half of levels in dB.",
)
_WILD = caveat(
    "wild-readings",
    "Wild readings",
    "{count} far from what all the others predict, and {were} set aside: at {places}.",
    "Look for interference or a loose contact, and measure those points again.",
)
_FROZEN = caveat(
    "frozen-receiver",
    "Frozen receiver",
    "{count} exactly alike, and {were} set aside: at {places}.",
    "Check the receiver's trigger and its overload, and measure those points again.",
)


def corrected(code: str, words: str) -> Finding:
    """Return the caveat of a corrected error, with the `words` that give its size."""
    return filled_in(next(f for f in _CORRECTED if f.code == f"{code}-corrected"), words=words)


def set_aside(wild: Samples, frozen: Samples) -> Iterator[Finding]:
    """Yield a caveat for each kind of reading that was set aside."""
    for template, samples in ((_WILD, wild), (_FROZEN, frozen)):
        if count := len(samples):
            first = samples.position[np.argsort(samples.time)][:_LISTED]
            places = "; ".join(format_mm(*place.round(4)) for place in first)
            yield filled_in(
                template,
                count="One reading was" if count == 1 else f"{count} readings were",
                were="was" if count == 1 else "were",
                places=places + f"; and {count - _LISTED} more" * (count > _LISTED),
            )
