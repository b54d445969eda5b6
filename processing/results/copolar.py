"""What a scan tells of the polarisation, and which polarisation then counts as co-polar."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...core import Grid, GridPattern
from ..fields.beam import Beam
from ..fields.polarisation import FACTS, Copolar, Ellipse, Fact, Known
from ..findings import Finding, caveat
from ..options import CopolarChoice
from ..uncertainty.solution import Solution, Validity
from ..uncertainty.terms import Cause

#: With more than this of the weaker component, two magnitudes may as well be slant or circular.
_MIXED = 10 ** (-10 / 20)
_SAME_DEG = 1.0
_MIXED_MAGNITUDES = caveat(
    "copolar-unknown",
    "Co-polar not known",
    "Both probes read nearly the same, so the antenna may be slant or circular. Only the total "
    "field is known.",
    "Measure the phase, or add a probe at 45 degrees. If the antenna is polarised along a probe, "
    "say so with --copolar.",
)
_NOT_MEASURED = caveat(
    "copolar-unmeasured",
    "Co-polar not measured",
    "This scan cannot tell the polarisation that --copolar names. Only the total field is known.",
    "Measure both polarisations with phase, or leave out --copolar.",
)


@dataclass(frozen=True)
class Polarisation:
    """What is `known`, the `copolar` polarisation, and any `doubt` that it can be told."""

    known: Known
    copolar: Copolar
    doubt: Finding | None = None

    @classmethod
    def of(
        cls,
        solution: Solution,
        validity: Validity,
        beam: Beam,
        has_phase: bool,
        wanted: CopolarChoice | None,
    ) -> Self:
        """Follow the antenna at its peak, unless the user has `wanted` another polarisation."""
        known, ellipse = _known(solution, validity, has_phase), _at_peak(solution, beam)
        if "ellipse" in FACTS[known]:
            stated = ellipse.copolar if wanted is None else _named(wanted, ellipse.copolar.tilt_deg)
            # Amplitudes hardly tell the hand, so the stronger one is that which the user names.
            is_guessed = stated.hand is not None and known != "whole"
            return cls(known, Copolar(stated.tilt_deg, ellipse.hand) if is_guessed else stated)
        own = Copolar(_stronger_deg(solution, validity, ellipse))
        if "co" not in FACTS[known]:
            return cls(known, own, None if wanted is None else _NOT_MEASURED)
        if wanted is None:
            is_mixed = known == "magnitudes" and own.cross_polar(ellipse.field) > _MIXED
            return cls(known, own, _MIXED_MAGNITUDES if is_mixed else None)
        stated, period = _named(wanted, own.tilt_deg), 180 if known == "one" else 90
        apart = (stated.tilt_deg - own.tilt_deg + period / 2) % period - period / 2
        is_measured = stated.hand is None and abs(apart) < _SAME_DEG
        return cls(known, stated) if is_measured else cls(known, own, _NOT_MEASURED)

    @property
    def facts(self) -> frozenset[Fact]:
        """What a result may state."""
        return FACTS[self.known] - ({"co", "cross"} if self.doubt else set())


def _named(wanted: CopolarChoice, tilt_deg: float) -> Copolar:
    match wanted:
        case "right" | "left":
            return Copolar(tilt_deg, wanted)
        case "x" | "y":
            return Copolar(90.0 * (wanted == "y"))
        case degrees:
            return Copolar(degrees)


def _known(solution: Solution, validity: Validity, has_phase: bool) -> Known:
    if validity.components is not None and len(validity.components) == 1:
        return "one"
    if Cause.RELATIVE_PHASE in solution.alternatives:
        return "magnitudes"
    return "ellipse" if validity.components is not None and not has_phase else solution.known


def _at_peak(solution: Solution, beam: Beam) -> Ellipse:
    grid = Grid.of("theta-phi", beam.peak_theta_deg, beam.peak_phi_deg)
    field = solution.source.far_field(*(angle.ravel() for angle in grid.angles))[..., None]
    peak = GridPattern(solution.source.frequency, grid, field[0], field[1], grid.is_real)
    return Ellipse(np.ravel(peak.ludwig3(0)))


def _stronger_deg(solution: Solution, validity: Validity, ellipse: Ellipse) -> float:
    if validity.components is None:
        return 90.0 * int(np.argmax(np.abs(ellipse.field)))
    along = np.tensordot(validity.components, solution.source.values, 1)
    x, y = validity.components[np.argmax(np.sum(np.abs(along) ** 2, axis=(1, 2)))]
    return float(np.degrees(np.arctan2(y, x)) % 180)
