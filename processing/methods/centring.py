"""Where an antenna lies under a planar scan, as far as its field shows."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ...core import Outline, RealArray, Samples, format_mm
from ..fields.plane_propagation import propagated
from ..findings import Finding, RefusalError, caveat, invalidation, refusal
from ..geometry.coverage import edge_level
from ..geometry.prepare import prepare
from ..geometry.scan_geometry import ScanGeometry
from ..inverse.starts import beam_centres
from .plane_wave import on_grid

_FAINT = 0.03  # of the highest intensity
_LOW_EDGE = 0.3  # of the highest amplitude
_FAR_OFF = 0.25  # of the antenna's width, or else of the scan's
_NEEDS_PLANES = refusal(
    "centre-needs-planes",
    "Planes needed",
    "the antenna's centre can be found only from the field on planes in front of it.",
    "Give it as in --centre 200,350,0mm.",
)


def found_centre(samples: Samples) -> tuple[tuple[float, float, float], Finding]:
    """Return the centre in metres that one frequency shows, and the caveat that reports it."""
    samples = prepare(samples if samples.has_phase.all() else samples.without_phase())
    if (centre := _centre(samples, ScanGeometry.of(samples))) is None:
        raise RefusalError(_NEEDS_PLANES)
    detail = f"The antenna's centre was found from the field, at x, y = {format_mm(*centre)}."
    return (float(centre[0]), float(centre[1]), 0.0), caveat("centre-found", "Centre found", detail)


def off_centre(
    samples: Samples, geometry: ScanGeometry, outline: Outline, origin: RealArray
) -> Iterator[Finding]:
    """Yield a finding if the field comes from far beside the `origin` that the user has given."""
    # A beam that the scan cuts off, as one under way does, seems to come from elsewhere.
    is_whole = geometry.is_flat and max(map(edge_level, samples.by_surface())) < _LOW_EDGE
    if not is_whole or (centre := _centre(samples, geometry)) is None:
        return
    size = outline.aperture.size if outline.aperture else np.ptp(samples.position[:, :2], axis=0)
    if np.any(np.abs(centre) > np.maximum(_FAR_OFF * np.array(size), geometry.wavelength)):
        flag = format_mm(*(centre + origin[:2]), *origin[2:][origin[2:] != 0], separator=",")
        yield invalidation(
            "antenna-off-centre",
            "Antenna off centre",
            f"the field comes from x, y = {format_mm(*centre)}, and the antenna is taken to be "
            "centred on 0, 0.",
            f"If the positions are the scanner's own, give --centre={flag.replace(' ', '')}.",
        )


def _centre(samples: Samples, geometry: ScanGeometry) -> RealArray | None:
    """Return the (2,) middle of what radiates in z = 0, to a millimetre or a tenth of one."""
    if not geometry.is_flat or samples.position[:, 2].min() <= 0:
        return None
    beam, digits = beam_centres(samples), 3 + (geometry.wavelength < 0.01)
    has_spread = np.ptp(beam[:, 2]) > geometry.wavelength
    centre = np.polyfit(beam[:, 2], beam[:, :2], 1)[1] if has_spread else beam[:, :2].mean(axis=0)
    with suppress(RefusalError):
        if geometry.has_phase:
            field = propagated(
                on_grid(samples[samples.surface == geometry.nearest.places.surface[0]]), 0.0
            )
            weight = np.minimum(field.intensity, 0.3 * field.intensity.max())
            weight *= field.intensity > _FAINT * field.intensity.max()
            centre = (
                np.array([weight.sum(axis=0) @ field.x, weight.sum(axis=1) @ field.y])
                / weight.sum()
            )
    return centre.round(digits) + 0.0 if np.isfinite(centre).all() else None
