"""Maps of the field on the antenna, and of an array's elements."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from ...core import to_db
from ...processing import Diagnosis, FarField
from .images import PHASE, Image, Scale, bounds_of, shown_as

_LABELS = ("x (mm)", "y (mm)")
_PHASE_RANGE_DB = -25  # below this, a phase means little
_ELEMENT_PIXELS, _ELEMENT_FILL = 600, 0.44  # of the pitch, from an element's centre to its edge
_EXCITATION = Scale("Excitation (dB)", (-25, 3))


def aperture_images(result: FarField) -> list[Image]:
    """Return the amplitude in z = 0, and the stronger component's phase against its mean."""
    plane = result.aperture_field
    amplitude = np.where(plane.intensity > 0, np.sqrt(plane.intensity), np.nan)
    level, scale = shown_as(amplitude, False)
    stronger = max(plane.values, key=lambda part: float(np.linalg.norm(part)))
    phase = np.angle(stronger * np.sum(stronger * np.abs(stronger)).conj(), deg=True) + 0 * level
    bounds = bounds_of(1e3 * plane.x, 1e3 * plane.y)
    return [
        Image("Aperture amplitude", _LABELS, bounds, level, scale),
        Image("Aperture phase", _LABELS, bounds, phase, PHASE, level > _PHASE_RANGE_DB),
    ]


def element_images(diagnosis: Diagnosis) -> list[Image]:
    """Return each element's level, and its phase against the expected, with the faults marked."""
    places = 1e3 * diagnosis.layout.position
    tree = KDTree(places)
    pitch = float(np.asarray(tree.query(places, 2, p=np.inf)[0])[:, 1].min())
    x, y = np.linspace(places.min(axis=0) - pitch, places.max(axis=0) + pitch, _ELEMENT_PIXELS).T
    pixels = np.stack(np.meshgrid(x, y), axis=-1)
    nearest = tree.query(pixels, p=np.inf, distance_upper_bound=_ELEMENT_FILL * pitch)[1]
    level = to_db(np.abs(diagnosis.excitation))
    phase = np.angle(diagnosis.excitation * diagnosis.expected.conj(), deg=True)
    marks = tuple(
        (*places[fault.index].tolist(), f"{fault.name} {fault.kind}") for fault in diagnosis.faults
    )
    level, phase = (np.append(values, np.nan)[nearest] for values in (level, phase))
    first = Image("Excitation", _LABELS, bounds_of(x, y), level, _EXCITATION, marks=marks)
    return [first, replace(first, title="Phase against the expected", values=phase, scale=PHASE)]
