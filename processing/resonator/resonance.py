"""Resonances, and the choice among those of one sweep."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from ...core import ComplexArray, InputError, RealArray, Settings, Trace, format_frequency
from .circle import Circle
from .dips import Connection, Dip

_FAINT, _CLEARLY_WIDER = 0.1, 1.2  # against the strongest, and the sharpest


@dataclass(frozen=True, eq=False)
class Resonance:
    """A resonance, as the measurement of a sample needs it.

    Attributes
    ----------
    frequency
        The resonant frequency in hertz.
    frequency_uncertainty
        Its uncertainty in hertz, as two standard deviations.
    q_unloaded
        The unloaded Q, if it is known.
    q_unloaded_uncertainty
        Its uncertainty, as two standard deviations.
    warnings
        Sentences on what may be wrong with it.
    """

    frequency: float
    frequency_uncertainty: float = 0.0
    q_unloaded: float | None = None
    q_unloaded_uncertainty: float = 0.0
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class FittedResonance(Resonance):
    """A resonance that was fitted to a sweep. Uncertainties are two standard deviations.

    Attributes
    ----------
    q_loaded
        The loaded Q.
    coupling
        The power that leaves through the ports, divided by the power lost inside. Critical coupling
        is 1. It is None where the unloaded Q is.
    depth
        The change of the reading's power at resonance.
    misfit
        The rms misfit, relative to the circle's diameter.
    trace
        The readings that were fitted.
    """

    q_loaded: float
    q_loaded_uncertainty: float
    coupling: float | None
    coupling_uncertainty: float
    depth: float
    misfit: float
    trace: Trace
    _circle: Circle = field(repr=False)

    @property
    def width(self) -> float:
        """The width in hertz between the half-power points."""
        return self.frequency / self.q_loaded

    def model(self, frequency: RealArray) -> ComplexArray:
        """Return the fitted readings at (n,) hertz."""
        return self._circle.at(frequency)

    def summary(self) -> dict[str, Any]:
        """Return plain values under the keys of ``nfrange resonator q --json``."""
        names = ("q_loaded", "q_unloaded", "coupling")
        return {
            "frequency_hz": self.frequency,
            "frequency_uncertainty_hz": self.frequency_uncertainty,
            **{key: getattr(self, key) for name in names for key in (name, f"{name}_uncertainty")},
            "width_hz": self.width,
            "misfit": self.misfit,
            "points": len(self.trace),
            "has_phase": self.trace.has_phase,
            "warnings": list(self.warnings),
        }


@dataclass(frozen=True)
class UnfittedDip(Dip):
    """A resonance that was seen, and the `reason` why it has no Q."""

    reason: str

    def summary(self) -> dict[str, Any]:
        """Return plain values."""
        return {"frequency_hz": self.frequency, "width_hz": self.width, "problem": self.reason}


#: The resonances of a sweep, by ascending frequency.
Found = list[FittedResonance | UnfittedDip]


class Ports(Settings):
    """How a resonator is connected to the analyser.

    Attributes
    ----------
    connection
        ``reflection``, ``transmission`` or ``notch``.
    through
        The magnitude that a transmission reads when the resonator is bypassed.
    coupled
        Whether a reflection is ``under``- or ``over``-coupled. A magnitude alone cannot show this.
    """

    connection: Connection = "reflection"
    through: float = 1.0
    coupled: Literal["under", "over"] | None = None


def chosen_resonance(found: Found, near: float | None = None) -> FittedResonance:
    """Return the resonance nearest to `near` hertz, or else the strongest.

    Raises
    ------
    InputError
        If that resonance could not be fitted.
    """
    if near is None:
        return _with_fit(max(found, key=lambda each: each.depth))
    return _with_fit(min(found, key=lambda each: abs(each.frequency - near)))


def fundamental_among(found: Found, near: float, spacing: float = math.inf) -> FittedResonance:
    """Return the fundamental mode of an open resonator.

    It spills the least power past the mirror, so it is the sharpest resonance.

    Parameters
    ----------
    found
        The result of `find_resonances`.
    near
        The frequency in hertz around which it is sought.
    spacing
        The cavity's mode spacing in hertz, which is the width of the search.

    Returns
    -------
    FittedResonance
        The mode. It carries a warning if another resonance is nearly as sharp.
    """
    strongest = max(each.depth for each in found)
    strong = [each for each in found if each.depth > _FAINT * strongest]
    close = [each for each in strong if abs(each.frequency - near) <= spacing / 2]
    first, *others = sorted(close or strong, key=lambda each: each.width)
    chosen = _with_fit(first)
    if not others or others[0].width > _CLEARLY_WIDER * chosen.width:
        return chosen
    warning = (
        f"The resonance at {place_of(others[0].frequency, others[0].width)} is nearly as sharp as "
        f"that at {place_of(chosen.frequency, chosen.width)}, which is taken as the fundamental "
        "mode. If it is not, every result is wrong. Narrow the span to the right one."
    )
    return replace(chosen, warnings=(*chosen.warnings, warning))


def _with_fit(resonance: FittedResonance | UnfittedDip) -> FittedResonance:
    if isinstance(resonance, UnfittedDip):
        raise InputError(resonance.reason)
    return resonance


def place_of(frequency: float, width: float) -> str:
    """Format a resonant frequency with as many digits as its width justifies."""
    return format_frequency(round(frequency, 1 - math.floor(math.log10(width))))
