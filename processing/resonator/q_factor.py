r"""The resonant frequency, the Q-factors and the coupling, from a sweep.

A circle fit gives the loaded Q, :math:`Q_L`. The unloaded Q and the coupling are

.. math::
    Q_0 = Q_L (1 + \beta) , \qquad \beta = \frac{s}{1 - s} .

The fraction :math:`s` follows from the circle's diameter :math:`d` and the detuned reading
:math:`S_D`:

- For a reflection, :math:`s = |d / S_D| / 2`.
- For a notch, :math:`s = -\operatorname{Re} (d / S_D)`.
- For a transmission, :math:`s = |d| / T`, where :math:`T` is the magnitude of the through
  connection. The two ports are taken to be equal, and :math:`\beta` is their sum.

References
----------
- A. P. Gregory (2021), *Q-factor Measurement by Using a Vector Network Analyser*, NPL report MAT
  58.
"""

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
    """Find every resonance of a sweep, and fit those that can be fitted.

    Parameters
    ----------
    trace
        The sweep, with or without phase.
    ports
        How the resonator is connected. The default is a reflection.

    Returns
    -------
    list of FittedResonance or UnfittedDip
        The resonances by ascending frequency. An `UnfittedDip` says why it could not be fitted.

    Raises
    ------
    InputError
        If the sweep has too few points, or shows no resonance.
    """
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
    """Fit one resonance of a sweep.

    Parameters
    ----------
    trace
        The sweep, with or without phase.
    ports
        How the resonator is connected. The default is a reflection.
    near
        A frequency in hertz. The nearest resonance is chosen; by default, the strongest.

    Returns
    -------
    FittedResonance
        The frequency, both Q-factors and the coupling, each with its uncertainty. The unloaded Q
        and the coupling are None if the level is more than a passive resonator could give.

    Raises
    ------
    InputError
        If there is no resonance, or the chosen one cannot be fitted.

    References
    ----------
    - A. P. Gregory (2021), *Q-factor Measurement by Using a Vector Network Analyser*, NPL report
      MAT 58.

    Examples
    --------
    A reflection with a loaded Q of 10 000 and a coupling of 0.5:

    >>> import numpy as np
    >>> from nfrange.core import Trace
    >>> hertz = np.linspace(9.995e9, 10.005e9, 401)
    >>> s11 = -1 + (2 / 3) / (1 + 1e4j * (hertz / 10e9 - 10e9 / hertz))
    >>> resonance = fit_resonance(Trace.create(hertz, s11))
    >>> round(resonance.q_loaded), round(resonance.q_unloaded)
    (10000, 15000)
    """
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
    """Fit again over a narrower span if the background bends. The change adds uncertainty."""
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
                if None not in (getattr(near, name), getattr(wide, name))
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
        remedy = "Look at it with --plot"
        turned = replace(part, value=part.value.conj())
        if part.has_phase and fit_circle(turned, dip, ports.connection).misfit < fit.misfit / 2:
            remedy = "It fits with the other sign of the phase: add --conjugate, or leave it out"
        raise InputError(f"the feature at {where} is not shaped like one resonance. {remedy}")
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
    remedy = "Give --through" if ports.connection == "transmission" else "Check --connection"
    too_strong = (
        f"The resonance at {where} is stronger than a passive one can be, so it gives only the "
        f"loaded Q. {remedy}."
    )
    is_passive = coupling >= 0
    changes = [figures(circle.moved(d)) - figures(circle.moved(-d)) for d in fit.deviations]
    spread = (COVERAGE * np.linalg.norm(changes, axis=0) / 2).tolist()
    return FittedResonance(
        frequency,
        spread[0],
        unloaded if is_passive else None,
        spread[2] * is_passive,
        q_loaded=loaded,
        q_loaded_uncertainty=spread[1],
        coupling=coupling if is_passive else None,
        coupling_uncertainty=spread[3] * is_passive,
        depth=dip.depth,
        misfit=fit.misfit / abs(circle.diameter),
        warnings=(
            *[too_strong] * (not is_passive),
            *_fit_warnings(misfit, (high - low) / 2, spread[1] / loaded, where),
            *_phaseless_warnings(circle, ports, trace.has_phase, where),
        ),
        trace=part,
        _circle=circle,
    ), misfit


def _coupling(circle: Circle, ports: Ports, has_phase: bool) -> float:
    """Return the coupling. All loss outside is put down to the line, and two ports are equal."""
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


def _fit_warnings(misfit: float, widths: float, uncertainty: float, where: str) -> Iterator[str]:
    if misfit > _NOTABLE_MISFIT:
        yield (
            f"At {where} the fit misses by {misfit:.1%} of the circle, which is not noise. Look "
            "for another mode nearby, or for drift during the sweep."
        )
    if widths < _NARROWEST_SPAN:
        yield f"The sweep spans {widths:.1f} widths at {where}, too few to tell it from ripple."
    if uncertainty > _VAGUE:
        yield f"The feature at {where} hardly stands out from the noise, and may be no resonance."


def _phaseless_warnings(circle: Circle, ports: Ports, has_phase: bool, where: str) -> Iterator[str]:
    if not has_phase and ports.connection == "notch" and _coupling(circle, ports, False) > 3:
        yield f"Noise fills a notch as deep as that at {where}, so the unloaded Q may be higher."
    if not has_phase and ports.connection == "reflection" and ports.coupled is None:
        other = 1 + _coupling(circle, ports.replace(coupled="over"), has_phase)
        yield (
            f"A magnitude cannot tell under- from over-coupling. Under is assumed at {where}; over "
            f"gives an unloaded Q of {circle.frequency / circle.width * other:.0f}. Say which with "
            "--coupled."
        )
