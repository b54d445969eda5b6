"""From samples to far fields: chooses a method, runs it and judges the outcome."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core import (
    Aperture,
    Grid,
    InputError,
    Mesh,
    Outline,
    Probe,
    Samples,
    check_scale,
    format_frequency,
)
from .corrections.gating import Gate
from .holography.recovery import Recovery, recover
from .holography.settings import Holography
from .judging import judge
from .methods import METHODS, PHASELESS_METHODS, best_method, second_choice, solve
from .prepare import prepare
from .probe import PointProbes
from .request import Request
from .result import FarField
from .solution import Cause, Scope, Solution


def transform(
    samples: Samples,
    aperture: Aperture | str | tuple[float, float] | None = None,
    *,
    radius: float | str | None = None,
    box: tuple[float, float, float] | str | None = None,
    mesh: Mesh | str | None = None,
    method: str | None = None,
    phaseless: bool = False,
    align: bool = False,
    conjugate: bool = False,
    join_phases: bool = False,
    probe: Probe | None = None,
    gate: Gate | str | None = None,
    holography: Holography | Recovery | None = None,
    size_filter: bool = False,
    calibrated: bool = False,
    input_power: float | None = None,
    theta_deg: ArrayLike | None = None,
    phi_deg: ArrayLike = range(0, 360, 5),
    grid: Grid | None = None,
    previous: Sequence[FarField] = (),
) -> list[FarField]:
    """Return the far field at each frequency of the samples, lowest first, for each beam state.

    Parameters
    ----------
    aperture, radius, box, mesh : the antenna's `Outline`, in metres or as in ``"193x144mm"``.
    method : one of `METHODS`; by default the best for the data.
    phaseless : ignore measured phase. Implied if any sample has none.
    align : also solve for the offsets of later surfaces against the first.
    conjugate : reverse the sign of the phase, for a receiver that uses exp(-jwt).
    join_phases : solve for each surface's own phase reference.
    probe : correct for this probe. Without it, the probe is taken to read the field at a point.
    gate : keep only these delays of each sweep.
    holography : the samples are the exposures of this set-up, from which phase is recovered first.
        It may also be what `recover` has made of them.
    size_filter : drop what an antenna of this size cannot radiate. Fits always do.
    calibrated : the samples are in V/m, so that EIRP and radiated power are reported.
    input_power : watts accepted by the antenna. Implies `calibrated`; gain is reported.
    theta_deg, phi_deg, grid : directions that the uncertainty must cover besides the valid ones.
    previous : results from fewer of the same samples, for a quicker search that continues them.
    """
    if method not in (None, *METHODS):
        raise InputError(f"there is no method {method!r}. Choose from {', '.join(METHODS)}")
    if len(samples) == 0:
        raise InputError("there are no samples to transform")
    if input_power is not None and not input_power > 0:
        raise InputError("the input power must be above zero")
    sizes: dict[str, Any] = {"aperture": aperture, "radius": radius, "box": box, "mesh": mesh}
    outline = Outline.from_table(sizes, "the antenna's size")
    farthest = float(np.abs(samples.position[np.isfinite(samples.position)]).max(initial=0))
    for hertz in (samples.frequency.min(), samples.frequency.max()):
        check_scale(float(hertz), outline.reach, farthest)
    if grid is None and theta_deg is not None:
        grid = Grid.of("theta-phi", theta_deg, phi_deg)
    recovery = _recovery(samples, holography, outline)
    if recovery is not None:
        samples = recovery.samples
    if conjugate:
        samples = replace(samples, value=samples.value.conj())
    if gate is not None:
        samples = Gate.from_table(gate, "the gate").applied(samples)
    earlier = {(r.state, r.frequency): tuple(r._solution.coefficients) for r in previous}

    def far_field(part: Samples) -> FarField:
        frequency, state, notes = float(part.frequency[0]), int(part.state[0]), []
        if part.has_phase.any() and not part.has_phase.all() and not phaseless:
            notes.append("Some samples have no phase, so the phase of the others was ignored.")
        if phaseless or method in PHASELESS_METHODS or not part.has_phase.all():
            part = part.without_phase()
        request = Request(
            method or best_method(part, outline, probe is not None),
            outline,
            probe and PointProbes.of(probe, frequency),
            align,
            join_phases and bool(part.has_phase.all()) and len(part.surfaces) > 1,
            size_filter,
            earlier.get((state, frequency), ()),
        )

        def judged(request: Request) -> FarField:
            used, solution, scope = solve(part, request)
            if recovery is not None:
                solution, scope = _with_errors_of(recovery, frequency, solution, scope)
            return judge(used, solution, scope, grid)

        result = judged(request)
        if method is None and result.reasons and (other := second_choice(part, request)):
            result = judged(replace(request, method=other))
        if recovery is not None:
            notes += [words for words in recovery.clashes if words not in result.reasons]
            notes += recovery.warnings
        result = replace(result, warnings=(*notes, *result.warnings))
        if calibrated or input_power is not None:
            gain = None if input_power is None else result.beam.gain_dbi(input_power)
            result = replace(result, gain_dbi=gain, eirp=result.beam.eirp)
        return replace(result, _outline=outline)

    results = []
    for state in samples.states:
        own = samples[samples.state == state]
        for frequency in own.frequencies:
            try:
                results.append(far_field(prepare(own[own.frequency == frequency])))
            except InputError as error:
                raise InputError(f"at {format_frequency(frequency)}, {error}") from None
    return results


def _recovery(
    samples: Samples, holography: Holography | Recovery | None, outline: Outline
) -> Recovery | None:
    if not isinstance(holography, Holography):
        return holography
    if outline.aperture is None:
        raise InputError("a hologram needs the antenna's size, as in --aperture 193x144mm")
    return recover(samples, holography, outline.aperture)


def _with_errors_of(
    recovery: Recovery, frequency: float, solution: Solution, scope: Scope
) -> tuple[Solution, Scope]:
    error = float(recovery.pattern_error[recovery.samples.frequencies.index(frequency)])
    return (
        replace(solution, errors=solution.errors | {Cause.HOLOGRAM: error}),
        replace(scope, flaws=[*recovery.clashes, *scope.flaws]),
    )
