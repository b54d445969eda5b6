"""From a sweep to frequency, Q and coupling."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ...core import InputError, RealArray, Trace, format_frequency
from .circle import Circle, fit_circle
from .dips import Connection, Dip, find_dips, noise_of
from .resonance import FittedResonance, Found, Ports, UnfittedDip, chosen_resonance, place_of
from .spread import COVERAGE

_FEWEST_POINTS = 5  # between the half-power points

_FEWEST_IN_ALL = 9
_REACH, _SHORT_REACH = 5.0, 1.5  # widths to either side that are fitted
_NARROWEST_SPAN = 1.9  # widths; over less, one wave of ripple looks like a resonance
_FAINT = 0.05  # of a dip's area; a smaller neighbour does not end the part that is fitted
_VAGUE = 0.15  # uncertainty of the loaded Q
_NOTABLE_MISFIT, _WORST_MISFIT = 0.01, 0.1  # beyond the noise, against the circle's diameter


def find_resonances(trace: Trace, ports: Ports | None = None) -> Found:
    """Return every resonance of a sweep by ascending frequency, fitted where that can be done."""
    ports = ports or Ports.model_validate({})
    if not ports.through > 0:
        raise InputError("the magnitude of the through connection must be above zero")
    if len(trace) < _FEWEST_IN_ALL:
        raise InputError(f"too few points to show a resonance: the sweep has {len(trace)}")
    if not (dips := find_dips(trace, ports.connection)):
        raise InputError(_absence(trace, ports.connection))
    found: Found = []
    for dip in dips:
        least = _FAINT * dip.depth * dip.width
        others = [other for other in dips if other is not dip and other.depth * other.width > least]
        halfway = [(other.frequency + dip.frequency) / 2 for other in others]
        low = max((hertz for hertz in halfway if hertz < dip.frequency), default=1e-9)
        high = min((hertz for hertz in halfway if hertz > dip.frequency), default=math.inf)
        try:
            found.append(_best_fit(trace.between(low, high), dip, ports, bool(others)))
        except InputError as error:
            found.append(UnfittedDip(dip.frequency, dip.width, dip.depth, str(error)))
    return found


def fit_resonance(
    trace: Trace, ports: Ports | None = None, near: float | None = None
) -> FittedResonance:
    """Return the strongest resonance of a sweep, or the nearest to `near` hertz."""
    return chosen_resonance(find_resonances(trace, ports), near)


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


def _best_fit(trace: Trace, dip: Dip, ports: Ports, is_crowded: bool) -> FittedResonance:
    """A background that bends matters less nearer in. What that changes is uncertain."""
    wide, misfit = _fitted(trace, dip, ports, is_crowded, _REACH)
    with suppress(InputError):
        if misfit > 0:
            dip = replace(dip, frequency=wide.frequency, width=wide.width)
            near = _fitted(trace, dip, ports, is_crowded, _SHORT_REACH)[0]
            spreads: dict[str, Any] = {
                f"{name}_uncertainty": math.hypot(
                    getattr(near, f"{name}_uncertainty"), getattr(near, name) - getattr(wide, name)
                )
                for name in ("frequency", "q_loaded", "q_unloaded", "coupling")
            }
            return replace(near, **spreads)
    return wide


def _fitted(
    trace: Trace, dip: Dip, ports: Ports, is_crowded: bool, reach: float
) -> tuple[FittedResonance, float]:
    """Return the fit, and what it misses by beyond the noise, against the circle's diameter."""
    _check_points(trace, dip.frequency, dip.width, _FEWEST_POINTS - 2)
    part = trace.between(*dip.frequency + reach * dip.width * np.array([-1, 1]))
    fit = fit_circle(part, dip, ports.connection)
    circle, where = fit.circle, place_of(dip.frequency, dip.width)
    noise = noise_of(np.abs(part.value) - np.abs(circle.at(part.frequency)))
    misfit = math.sqrt(max(fit.misfit**2 - 2 * noise**2, 0)) / max(abs(circle.diameter), 1e-300)
    if misfit > _WORST_MISFIT or abs(circle.frequency - dip.frequency) > 2 * dip.width:
        hint = " A phase of the wrong sign does that too." if trace.has_phase else ""
        raise InputError(
            f"the feature at {where} is not shaped like one resonance.{hint} Look at it with --plot"
        )
    _check_points(part, circle.frequency, circle.width, _FEWEST_POINTS)
    low, high = circle.detuning(part.frequency[[0, -1]])
    if is_crowded and high - low < 2 * _NARROWEST_SPAN:
        raise InputError(f"the feature at {where} runs into others, as a cable's ripple does")
    if low > -1 or high < 1:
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
        warnings=(
            *_doubts(misfit, (high - low) / 2, spread[1] / loaded, where),
            *_limits(circle, ports, trace.has_phase, where),
        ),
        trace=part,
        _circle=circle,
    ), misfit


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
            f"too few points across the resonance at {place_of(frequency, width)}: {count} within "
            f"its 3 dB width, and a fit needs {_FEWEST_POINTS}. Sweep {span} around it in steps of "
            f"{step} or less"
        )


def _doubts(misfit: float, widths: float, uncertainty: float, where: str) -> Iterator[str]:
    if misfit > _NOTABLE_MISFIT:
        yield (
            f"At {where} the fit misses by {misfit:.1%} of the circle, which is not noise. Look "
            "for another mode nearby, or for drift during the sweep."
        )
    if widths < _NARROWEST_SPAN:
        yield f"The sweep spans {widths:.1f} widths at {where}, too few to tell it from ripple."
    if uncertainty > _VAGUE:
        yield f"The feature at {where} hardly stands out from the noise, and may be no resonance."


def _limits(circle: Circle, ports: Ports, has_phase: bool, where: str) -> Iterator[str]:
    if not has_phase and ports.connection == "notch" and _coupling(circle, ports, False) > 3:
        yield f"Noise fills a notch as deep as that at {where}, so the unloaded Q may be higher."
    if not has_phase and ports.connection == "reflection" and ports.coupled is None:
        other = 1 + _coupling(circle, ports.replace(coupled="over"), has_phase)
        yield (
            f"A magnitude cannot tell under- from over-coupling. Under is assumed at {where}; over "
            f"gives an unloaded Q of {circle.frequency / circle.width * other:.0f}. Say which with "
            "--coupled."
        )
