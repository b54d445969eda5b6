"""Plans the scans with which a range measures its own errors."""

import math

import numpy as np

from ...core import Box, wavelength_of
from ...drivers import Station
from ..spec.sequence import Processing, Sequence
from ..spec.surfaces import Plane
from .grids import rounded
from .plan import Plan

#: The travel of z to try, in sizes of the antenna. A longer one fixes the axis better.
_TRAVELS = (2.0, 1.5, 1.0, 0.7, 0.5, 0.3)
_SMALLEST_SIZE = 6.0  # wavelengths
_MIDDLE = 0.42  # of the travel; even spacing would let a wrong scale fit the phases too


def survey_plans(sequence: Sequence, station: Station) -> list[Plan]:
    """Plan a survey with a sequence's antenna and frequencies, over as much of z as is safe.

    Without phase, there is a second plan, for the antenna after a turn by 180 degrees. If no
    travel is safe, the plans of the shortest one are returned, and `Plan.check` tells why.
    """
    wavelength = wavelength_of(sequence.frequencies[0])
    kept = ("antenna", "frequencies", "polarisations", "phase", "angle_deg", "on_the_fly")
    bare = Sequence(
        name="Survey of the range",
        passes=1,  # so that adjacent rows run in opposite directions, and show the backlash
        processing=Processing(
            conjugate=sequence.processing.conjugate, probe=sequence.processing.probe
        ),
        **{key: getattr(sequence, key) for key in kept},
    )
    planes = sequence.planes or Plan.of(bare.replace(geometry="plane"), station).sequence.planes
    near = min(plane.distance for plane in planes)
    size = max(2 * (sequence.antenna.reach or 0), _SMALLEST_SIZE * wavelength)
    # A plane a quarter of a wavelength from the first shows the multiple reflections.
    partner = [near + wavelength_of(float(np.mean(sequence.frequencies))) / 4] * sequence.phase
    plans = []
    for travel in size * np.array(_TRAVELS):
        distances = [near, *partner, near + _MIDDLE * travel, near + travel]
        upright = bare.replace(planes=[Plane(distance=rounded(z, math.ceil, 4)) for z in distances])
        sequences = [upright] if sequence.phase else [upright, turned_sequence(upright)]
        plans = [Plan.of(each, station) for each in sequences]
        if not any(plan.problems(station) for plan in plans):
            break
    return plans


def turned_sequence(sequence: Sequence) -> Sequence:
    """Return the sequence for after a half turn about z. A keep-out may turn too, or stay."""
    antenna = sequence.antenna
    turned = [
        Box(name=f"{b.name}, turned", x=(-b.x[1], -b.x[0]), y=(-b.y[1], -b.y[0]), z=b.z)
        for b in antenna.keep_out
    ]
    changes: dict[str, object] = {"keep_out": (*antenna.keep_out, *turned)}
    if (outline := antenna.aperture) is not None and outline.mask is not None:
        changes["aperture"] = outline.replace(mask=[row[::-1] for row in outline.mask[::-1]])
    return sequence.replace(name=f"{sequence.name}, turned", antenna=antenna.replace(**changes))
