"""The errors that every fit is tested for, and how each of them is solved for and described."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...core import format_mm, rms, to_db
from ..geometry.motion import is_cartesian
from ..inverse.fit import SOUND_RESIDUAL, SYSTEMATIC_RESIDUAL, Fit
from ..inverse.minima import Minima
from ..inverse.phase_joining import JoinedPhases
from . import catalogue
from .joint_fit import JointFit
from .parameters import Parameter, RangeErrors
from .steps import Split

_LIKELIER = 30.0  # chi-squared
_SETTLED = 0.1  # of the misfit's power


@dataclass(frozen=True, eq=False)
class Suspect:
    """An error that may be in the samples.

    Attributes
    ----------
    code
        The code of its findings.
    parameters
        They must be significant for the error to count as found.
    words
        It describes their values, or returns None if those are not what this error would give.
    companions
        Further parameters that are solved for with them.
    solve
        It finds the best fit, where Gauss-Newton steps from zero would not.
    is_exact
        Whether the parameters describe the whole error, so that it can be corrected.
    """

    code: str
    parameters: tuple[Parameter, ...]
    words: Callable[[JointFit], str | None]
    companions: tuple[Parameter, ...] = ()
    solve: Callable[[JointFit], JointFit] = JointFit.minimised
    is_exact: bool = True

    @property
    def unknowns(self) -> tuple[Parameter, ...]:
        """The parameters and their companions."""
        return (*self.parameters, *self.companions)


def suspects_of(joint: JointFit) -> list[Suspect]:
    """Return the errors that a fit does not include yet, and that its scan could show."""
    known = joint.errors.values
    return [s for s in _all(joint) if any(each.name not in known for each in s.parameters)]


def _all(joint: JointFit) -> Iterator[Suspect]:
    fit, problem = joint.fit, joint.errors.recorded
    yield Suspect("leakage", tuple(catalogue.leakage(problem)), _leakage_words)
    is_very_near = (
        is_cartesian(problem.samples) and problem.samples.position[:, 2].min() < problem.wavelength
    )
    if is_very_near and fit.residual < SYSTEMATIC_RESIDUAL:
        return  # the probe sees finer detail than the model has, which mimics the other errors
    yield Suspect("compression", tuple(catalogue.compression(fit)), _compression_words)
    if len(problem.surfaces) > 1:  # on one surface, another antenna explains a drift as well
        # No drift is exactly steady, so it is only named. The remedy is that of a step.
        yield Suspect("step", tuple(catalogue.drift(problem)), lambda _: "", is_exact=False)
    surface_gains = tuple(catalogue.offsets(problem, ("level", "phase")))
    for split in Split.likeliest(fit):
        key = (split.is_in_time, len(joint.errors.parameters))
        parameters = tuple(catalogue.step(problem, split.is_after(len(problem.samples)), key))
        yield Suspect(
            "step",
            parameters,
            partial(_step_words, parameters),
            # A sorted table does not tell which of its surfaces were measured after the step.
            () if split.is_in_time else surface_gains,
            partial(_solved_step, split, key),
        )
    if not is_cartesian(problem.samples):
        return
    for kind in (
        catalogue.backlash(problem),
        *map(partial(catalogue.alternating_rows, problem), (0, 1)),
    ):
        parameters = tuple(kind)
        yield Suspect("backlash", parameters, partial(_backlash_words, parameters))
    yield Suspect(
        "wrong-distance",
        tuple(catalogue.offsets(problem, ("z",))),
        _distance_words,
        tuple(catalogue.offsets(problem, ("phase",))),
        (lambda free: from_joined_phases(free.errors)) if problem.has_phase else JointFit.minimised,
    )
    parameters = tuple(catalogue.reflections(fit))
    yield Suspect("multiple-reflections", parameters, lambda _: "", is_exact=False)


def as_amplitudes(joint: JointFit) -> Minima | None:
    """Return the solution for the square roots of the levels, if that is clearly more likely."""
    recorded, fit = joint.errors.recorded, joint.fit
    minima, value = Minima.find(recorded.rooted()), recorded.samples.value
    rooted, is_kept = minima.best, np.broadcast_to(recorded.trust, len(value)) > 0
    unit = rooted.problem.scale / recorded.scale**0.5
    # The errors may be the meter's own, and so have come after the squaring.
    expected = unit * rooted.expected
    misfit = (expected * np.abs(expected) - value)[is_kept]
    is_closer = rms(misfit) < fit.residual * rms(value) / 2
    # If they came before it, it has stretched them: by twice the field along it, and once across.
    parts, deviation = (2 if recorded.has_phase else 1), unit * rooted.noise.deviation
    stretch = 2 ** (1 / parts) * np.hypot(np.sqrt(np.abs(value)), deviation)
    ratios = fit.noise.deviation / (stretch * deviation)
    gain = 2 * parts * np.sum(np.log(ratios[is_kept])) + fit.fitted - rooted.fitted
    # Another gross error makes the plain fit unlikely too, and then anything beats it.
    is_likelier = gain > _LIKELIER and fit.residual < SOUND_RESIDUAL
    if rooted.is_poor or not (is_likelier or is_closer):
        return None
    # The roots of true amplitudes call for another exponent again.
    onwards = JointFit.of(rooted).freeing(catalogue.exponent(rooted)).projection
    chi_squared = np.sum(np.abs(rooted.weighted_misfit) ** 2)
    return minima if onwards.predicted_decrease < _SETTLED * chi_squared else None


def _solved_step(split: Split, key: object, joint: JointFit) -> JointFit:
    """Solve for the size of a step and for its place in turn."""
    problem = joint.errors.recorded
    for _ in range(3):
        joint = joint.minimised()
        old = tuple(catalogue.step(problem, split.is_after(len(problem.samples)), key))
        settled = split.settled(joint.fit, np.exp(_step_size(old, joint)))
        if settled.place == split.place or (joint.fit.is_poor and not problem.has_phase):
            break
        split = settled
        new = {
            p.name: p for p in catalogue.step(problem, split.is_after(len(problem.samples)), key)
        }
        parameters = (replace(p, shape=new.get(p.name, p).shape) for p in joint.errors.parameters)
        joint = joint.with_errors(RangeErrors(problem, tuple(parameters)))
    return joint


def from_joined_phases(errors: RangeErrors) -> JointFit:
    """Solve a problem with phase for errors that include the phase of each later surface.

    A wrong distance turns the phase of its surface by far more than one step can follow.
    """
    problem = errors.apply()
    excess = dict(zip(problem.samples.surfaces, JoinedPhases.of(problem).excess, strict=True))
    step = [
        excess[each.name[2]] / each.prior if each.name[:2] == ("offset", "phase") else 0.0
        for each in errors.parameters
    ]
    errors = errors.stepped(np.array(step))
    return JointFit(Fit.linear(errors.apply()), errors).minimised()


def _step_size(parameters: Iterable[Parameter], joint: JointFit) -> complex:
    values = joint.errors.values
    return sum(values[p.name] * (1j if p.name[1] == "phase" else 1) for p in parameters)


def _step_words(parameters: tuple[Parameter, ...], joint: JointFit) -> str:
    size, samples = _step_size(parameters, joint), joint.fit.problem.samples
    shape = next(p.shape for p in joint.errors.parameters if p.name == parameters[0].name)
    first = np.flatnonzero(shape)[np.argmin(samples.time[shape != 0])]
    phase = f" and {np.degrees(size.imag):+.1f} degrees" * joint.fit.problem.has_phase
    return (
        f"{to_db(np.exp(size.real)):+.2f} dB{phase} in {np.count_nonzero(shape)} readings, from "
        f"the one at {format_mm(*samples.position[first].round(4))}"
    )


def _leakage_words(joint: JointFit) -> str | None:
    if (leakage := joint.errors.total("leakage")) is None:
        return None
    return f"{-to_db(np.abs(leakage).max() / np.abs(joint.fit.radiated).max()):.0f} dB"


def _compression_words(joint: JointFit) -> str | None:
    loss = sum(value for name, value in joint.errors.values.items() if name[0] == "compression")
    return f"{to_db(np.exp(loss)):.2f} dB" if loss > 0 else None


def _backlash_words(parameters: tuple[Parameter, ...], joint: JointFit) -> str:
    values = joint.errors.values
    name = max((each.name for each in parameters), key=lambda name: abs(values[name]))
    return f"{format_mm(abs(values[name]))} along {name[1]}"


def _distance_words(joint: JointFit) -> str:
    surfaces = joint.fit.problem.samples.surfaces
    changes = [(index, joint.errors.values["offset", "z", index]) for index in surfaces[1:]]
    return ", and ".join(
        f"surface {index + 1} lies {format_mm(abs(z))} {'further away' if z > 0 else 'nearer'}"
        for index, z in changes
    )
