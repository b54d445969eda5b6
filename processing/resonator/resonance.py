"""From a sweep to frequency, Q and coupling."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from ...core import ComplexArray, InputError, RealArray, Settings, Trace, format_frequency
from .circle import Circle, CircleFit, fit_circle
from .dips import Connection, Dip, find_dips, noise_of
from .spread import COVERAGE

FEWEST_POINTS = 5  # between the half-power points

_FEWEST_IN_ALL = 9
_REACH = 5.0  # widths to either side that are fitted
_FAINT, _CLEARLY_WIDER = 0.1, 1.2  # against the strongest, and the sharpest
_NOTABLE_MISFIT, _WORST_MISFIT = 0.01, 0.1  # beyond the noise, against the circle's diameter


@dataclass(frozen=True, eq=False)
class Resonance:
    """What a sample is measured by. Uncertainties are two standard deviations."""

    frequency: float
    frequency_uncertainty: float = 0.0
    q_unloaded: float | None = None
    q_unloaded_uncertainty: float = 0.0
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class FittedResonance(Resonance):
    """A resonance from a sweep.

    Attributes
    ----------
    coupling : the power that leaves through the ports over that lost within; 1 is critical.
    depth : by how much the resonance changes the power.
    misfit : rms, against the circle's diameter.
    trace : the readings that were fitted.
    """

    q_loaded: float
    q_loaded_uncertainty: float
    coupling: float
    coupling_uncertainty: float
    depth: float
    misfit: float
    trace: Trace
    _circle: Circle = field(repr=False)

    @property
    def width(self) -> float:
        """Hertz between the half-power points."""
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
    """How a resonator is connected.

    Attributes
    ----------
    through : the magnitude that a transmission reads with the resonator bypassed.
    coupled : on which side of critical a reflection is, which its magnitude cannot show.
    """

    connection: Connection = "reflection"
    through: float = 1.0
    coupled: Literal["under", "over"] | None = None


def find_resonances(trace: Trace, ports: Ports | None = None) -> Found:
    """Return every resonance of a sweep by ascending frequency, fitted where that can be done."""
    ports = ports or Ports()
    if not ports.through > 0:
        raise InputError("the magnitude of the through connection must be above zero")
    if len(trace) < _FEWEST_IN_ALL:
        raise InputError(f"the sweep has {len(trace)} points, too few to show a resonance")
    if not (dips := find_dips(trace, ports.connection)):
        raise InputError(_absence(trace, ports.connection))
    centres = np.array([dip.frequency for dip in dips])
    borders = [0.0, *(centres[1:] + centres[:-1]) / 2, math.inf]
    found: Found = []
    for dip, low, high in zip(dips, borders, borders[1:], strict=False):
        try:
            found.append(_fitted(trace.between(max(low, 1e-9), high), dip, ports))
        except InputError as error:
            found.append(UnfittedDip(dip.frequency, dip.width, dip.depth, str(error)))
    return found


def fit_resonance(
    trace: Trace, ports: Ports | None = None, near: float | None = None
) -> FittedResonance:
    """Return the strongest resonance of a sweep, or the nearest to `near` hertz."""
    return chosen_resonance(find_resonances(trace, ports), near)


def chosen_resonance(found: Found, near: float | None = None) -> FittedResonance:
    """Return the one nearest to `near` hertz, or else the strongest."""
    if near is None:
        return _with_fit(max(found, key=lambda each: each.depth))
    return _with_fit(min(found, key=lambda each: abs(each.frequency - near)))


def fundamental_among(found: Found, near: float, spacing: float = math.inf) -> FittedResonance:
    """Return an open resonator's fundamental mode, which spills least and so is the sharpest.

    It is sought around `near` hertz, within the cavity's `spacing` of modes.
    """
    strongest = max(each.depth for each in found)
    strong = [each for each in found if each.depth > _FAINT * strongest]
    close = [each for each in strong if abs(each.frequency - near) <= spacing / 2]
    first, *others = sorted(close or strong, key=lambda each: each.width)
    chosen = _with_fit(first)
    if not others or others[0].width > _CLEARLY_WIDER * chosen.width:
        return chosen
    doubt = (
        f"The resonance at {_place(others[0].frequency, others[0].width)} is nearly as sharp as "
        f"that at {_place(chosen.frequency, chosen.width)}, which is taken as the fundamental "
        "mode. If it is not, every result is wrong. Narrow the span to the right one."
    )
    return replace(chosen, warnings=(*chosen.warnings, doubt))


def _with_fit(resonance: FittedResonance | UnfittedDip) -> FittedResonance:
    if isinstance(resonance, UnfittedDip):
        raise InputError(resonance.reason)
    return resonance


def _absence(trace: Trace, connection: Connection) -> str:
    low, high = map(format_frequency, trace.frequency[[0, -1]])
    is_peak = connection == "transmission"
    hint = "Widen the span, use a finer step, or lower the noise"
    if find_dips(trace, "notch" if is_peak else "transmission"):
        hint = f"If it is a {'reflection' if is_peak else 'transmission'}, say so with --connection"
    return (
        f"there is no resonance from {low} to {high}: no {'peak' if is_peak else 'dip'} stands "
        f"out from the noise and the ripple. {hint}"
    )


def _fitted(trace: Trace, dip: Dip, ports: Ports) -> FittedResonance:
    _check_points(trace, dip.frequency, dip.width, FEWEST_POINTS - 2)
    part = trace.between(*dip.frequency + _REACH * dip.width * np.array([-1, 1]))
    fit = fit_circle(part, dip, ports.connection)
    circle, where = fit.circle, _place(dip.frequency, dip.width)
    noise = noise_of(np.abs(part.value) - np.abs(circle.at(part.frequency)))
    misfit = math.sqrt(max(fit.misfit**2 - 2 * noise**2, 0)) / max(abs(circle.diameter), 1e-300)
    if misfit > _WORST_MISFIT or abs(circle.frequency - dip.frequency) > 2 * dip.width:
        hint = " A phase of the wrong sign does that too." if trace.has_phase else ""
        raise InputError(
            f"the feature at {where} is not shaped like one resonance.{hint} Look at it with --plot"
        )
    _check_points(part, circle.frequency, circle.width, FEWEST_POINTS)
    if np.abs(circle.detuning(part.frequency[[0, -1]])).min() < 0.8:
        raise InputError(f"the sweep ends within the resonance at {where}. Widen the span")

    def figures(circle: Circle) -> RealArray:
        loaded = circle.frequency / circle.width
        coupling = _coupling(circle, ports, trace.has_phase)
        return np.array([circle.frequency, loaded, loaded * (1 + coupling), coupling])

    frequency, loaded, unloaded, coupling = figures(circle).tolist()
    if coupling < 0:
        remedy = "Give --through" if ports.connection == "transmission" else "Check --connection"
        raise InputError(
            f"the resonance at {where} is stronger than a passive one can be. {remedy}"
        )
    changes = [figures(circle.moved(d)) - figures(circle.moved(-d)) for d in fit.deviations]
    spread = (COVERAGE * np.linalg.norm(changes, axis=0) / 2).tolist()
    return FittedResonance(
        frequency,
        spread[0],
        unloaded,
        spread[2],
        q_loaded=loaded,
        q_loaded_uncertainty=spread[1],
        coupling=coupling,
        coupling_uncertainty=spread[3],
        depth=dip.depth,
        misfit=fit.misfit / abs(circle.diameter),
        warnings=tuple(_warnings(fit, ports, trace.has_phase, misfit, where)),
        trace=part,
        _circle=circle,
    )


def _coupling(circle: Circle, ports: Ports, has_phase: bool) -> float:
    """The line is taken to have all of the loss outside, and the two ports to be alike."""
    if ports.connection == "transmission":
        share = abs(circle.diameter) / ports.through
        return share / (1 - share) if share != 1 else -1.0
    diameter = -circle.diameter / (circle.detuned or 1e-300)
    if not has_phase:
        is_over = ports.coupled == "over" and ports.connection == "reflection"
        diameter = complex(1 + abs(1 - diameter.real) * (1 if is_over else -1), diameter.imag)
    # A mismatched line turns a notch's circle, and only its real part then counts.
    share = diameter.real if ports.connection == "notch" else abs(diameter) / 2
    return share / (1 - share) if share != 1 else -1.0


def _check_points(trace: Trace, frequency: float, width: float, fewest: int) -> None:
    count = len(trace.between(frequency - width / 2, frequency + width / 2))
    if count < fewest or len(trace) < _FEWEST_IN_ALL:
        span, step = (format_frequency(float(f"{hertz:.1g}")) for hertz in (6 * width, width / 20))
        raise InputError(
            f"too few points across the resonance at {_place(frequency, width)}: {count} within "
            f"its 3 dB width, and a fit needs {FEWEST_POINTS}. Sweep {span} around it in steps of "
            f"{step} or less"
        )


def _place(frequency: float, width: float) -> str:
    return format_frequency(round(frequency, 1 - math.floor(math.log10(width))))


def _warnings(
    fit: CircleFit, ports: Ports, has_phase: bool, misfit: float, where: str
) -> Iterator[str]:
    if misfit > _NOTABLE_MISFIT:
        yield (
            f"At {where} the fit misses by {misfit:.1%} of the circle, which is not noise. Look "
            "for another mode nearby, or for drift during the sweep."
        )
    if not has_phase and ports.connection == "reflection" and ports.coupled is None:
        circle = fit.circle
        other = 1 + _coupling(circle, ports.replace(coupled="over"), has_phase)
        yield (
            f"A magnitude cannot tell under- from over-coupling. Under is assumed at {where}; over "
            f"gives an unloaded Q of {circle.frequency / circle.width * other:.0f}. Say which with "
            "--coupled."
        )
