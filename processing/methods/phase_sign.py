"""What one regular plane says about the sign of its phase.

A reversed sign turns a spreading wave into a converging one, which a lens may radiate too. So only
a field that does not fit into the aperture tells the two apart.
"""

import numpy as np

from ...core import Aperture
from ..fields.basis import MARGIN
from ..fields.plane_field import PlaneField
from ..fields.plane_propagation import propagated, share_beside
from ..findings import Finding, invalidation
from ..uncertainty.validity_around import SIGN_UNTESTED

#: A field that traces back to a spot this much smaller when conjugated is a converging one.
_CONVERGING = 0.8
#: The aperture decides if one sign leaves this many times the power beside it that the other does.
#: On two real horns, the wrong sign left 3 to 100 times as much.
_DECISIVE = 3.0
#: A smaller share of the power beside the aperture may come from the edges of the scan.
_LEAST_SHARE = 3e-4

SIGN_AMBIGUOUS = invalidation(
    "phase-sign-ambiguous",
    "Focusing antenna or reversed sign",
    "the field converges as it leaves the antenna. Either the antenna focuses, or the sign of the "
    "phase is reversed and the pattern is wrong. This plane alone cannot tell which.",
    "Give the antenna's own size as --aperture and leave out --method, or add a second plane.",
)
#: The codes of the findings that leave the sign open.
UNDECIDED = (SIGN_AMBIGUOUS.code, SIGN_UNTESTED.code)


def sign_test(
    plane: PlaneField, at_antenna: PlaneField, aperture: Aperture | None
) -> tuple[bool, list[Finding]]:
    """Return whether the sign is reversed, and the finding that says so if that cannot be told.

    `at_antenna` is the plane's field, traced back to z = 0.
    """
    mirrored = propagated(plane.with_values(plane.values.conj().astype(np.complex64)), 0.0)
    if aperture is not None:
        own, other = (share_beside(aperture, field, MARGIN) for field in (at_antenna, mirrored))
        if max(own, other) > max(_LEAST_SHARE, _DECISIVE * min(own, other)):
            return own > other, []
    converges = _spot_area(mirrored) < _CONVERGING * _spot_area(at_antenna)
    return False, [SIGN_AMBIGUOUS if converges else SIGN_UNTESTED]


def _spot_area(field: PlaneField) -> float:
    """Return the second moment of the field's strong part about the antenna's centre."""
    intensity = field.intensity / field.intensity.max()
    weight = intensity * (intensity > 0.003)
    return float(np.average(field.x**2 + field.y[:, None] ** 2, weights=weight))
