"""Fits the errors of the range together with the antenna, at one frequency."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...core import Aperture, RealArray, Samples, wavelength_of
from ...core.range_file import Leakage
from ..fields.basis import ApertureBasis
from ..fields.probe import PointProbes
from ..inverse.fit import Fit
from ..inverse.minima import Minima
from ..inverse.problem import Problem
from ..inverse.starts import beam_centres
from ..methods.aperture_fit import problems_of
from ..range_errors import catalogue, wild
from ..range_errors.joint_fit import JointFit
from ..range_errors.parameters import Parameter, RangeErrors
from ..range_errors.suspects import from_joined_phases
from .planarity import Rails

#: The errors that belong to the scanner, and so are the same at every frequency.
_SHARED = ("lean", "scale", "backlash", "bend")

Name = tuple[Any, ...]


@dataclass(frozen=True, eq=False)
class Estimate:
    """What one frequency says of the range.

    Attributes
    ----------
    names, values, covariance, priors
        The k errors of the scanner, with their (k,) values, (k, k) covariance and (k,) prior
        standard deviations. Lengths are in metres.
    phases, phase_slopes
        The (surfaces - 1,) radians that were left over on each later surface, and their derivatives
        by the scale of z. They are empty without phase.
    leakage
        The leakage of each port of the probe, whether it is significant or not.
    reflections
        The multiple reflections over the direct wave at the strongest reading, and the standard
        uncertainty of that ratio.
    residual
        The rms misfit over the rms reading.
    """

    names: tuple[Name, ...]
    values: RealArray
    covariance: RealArray
    priors: RealArray
    phases: RealArray
    phase_slopes: RealArray
    leakage: tuple[Leakage, ...]
    reflections: tuple[float, float]
    residual: float


@dataclass(frozen=True, eq=False)
class FrequencyJob:
    """The survey at one frequency. It can be pickled and called anywhere.

    Attributes
    ----------
    samples
        They are in the antenna's frame.
    first_turned
        The number of the first surface that was scanned with the antenna turned, if there is one.
    """

    samples: Samples
    aperture: Aperture
    probe: PointProbes | None
    rails: Rails
    first_turned: int | None = None

    def __call__(self) -> Estimate:
        """Return the estimate. The weaker polarisation only adds its leakage."""
        wavelength = wavelength_of(self.samples.frequency[0])
        basis = ApertureBasis.design(self.aperture, wavelength, self.samples.position)
        strongest, *others = sorted(
            problems_of(self.samples, basis, self.probe), key=lambda problem: -problem.scale
        )
        joint = self._solved(strongest)
        leakage = [*_leakages(joint)]
        for problem in others if strongest.has_phase else ():
            values = joint.errors.values
            same = [replace(p, value=values.get(p.name, 0.0)) for p in self._mechanical(problem)]
            fit = Fit.linear(RangeErrors(problem, tuple(same)).apply())
            leakage += _leakages(JointFit.of(fit).freeing(catalogue.leakage(problem)).minimised())
        return _estimate(joint, tuple(leakage))

    def _mechanical(self, problem: Problem) -> Iterator[Parameter]:
        """Yield the errors of the positions, and each surface's own level and phase."""
        position, turn = problem.samples.position, self._turn(problem.samples)
        # The antenna's own place is not known, so the axis is measured from the nearest surface.
        lean_x, lean_y, scale = catalogue.z_axis(position[:, 2] - position[:, 2].min(), turn)
        yield scale
        if problem.has_phase or self.first_turned is not None:
            yield from (lean_x, lean_y)
        if self.first_turned is not None:
            yield from catalogue.remounting(problem, turn < 0)
        yield from catalogue.offsets(problem, ("level", "phase"))
        yield from catalogue.backlash(problem)
        if problem.has_phase:  # amplitudes hardly change with so small an error of z
            bends = self.rails.bends(position[:, 0], position[:, 1])
            yield from catalogue.planarity(bends, self.rails.prior)

    def _turn(self, samples: Samples) -> RealArray:
        return np.where(samples.surface < (self.first_turned or np.inf), 1.0, -1.0)

    def _solved(self, problem: Problem) -> JointFit:
        mechanical = [*self._mechanical(problem), *catalogue.leakage(problem)]
        # Fine errors would soak up the large misfit of the start.
        coarse = RangeErrors(problem, tuple(p for p in mechanical if p.name[0] != "bend"))
        joint = from_joined_phases(coarse) if problem.has_phase else self._searched(coarse)
        joint = joint.with_growth()
        joint = joint.freeing([*mechanical, *catalogue.reflections(joint.fit)]).minimised()
        readings = problem.samples.value
        return wild.without_wild(joint, readings, np.zeros(len(readings), bool)).minimised()

    def _searched(self, errors: RangeErrors) -> JointFit:
        """Search for the phase, solve for the errors, and search again with them corrected."""
        problem, previous = errors.recorded, None
        if self.first_turned is not None:
            is_upright = self._turn(problem.samples) > 0
            upright, turned = problem.samples[is_upright], problem.samples[~is_upright]
            shift = _nearest_centre(upright) - _nearest_centre(turned)
            start = {("remounting", "x"): shift[0], ("remounting", "y"): shift[1]}
            moved = (replace(p, value=start.get(p.name, 0.0)) for p in errors.parameters)
            errors = RangeErrors(problem, tuple(moved))
            previous = Minima.find(replace(problem, samples=upright)).best.coefficients
        joint = JointFit(Minima.find(errors.apply(), previous).best, errors).minimised()
        again = Minima.find(joint.fit.problem, joint.fit.coefficients).best
        is_better = again.cost_like(joint.fit) < joint.fit.cost_like(joint.fit)
        return JointFit(again, joint.errors).minimised() if is_better else joint


def _nearest_centre(samples: Samples) -> RealArray:
    centres = beam_centres(samples)
    return centres[np.argmin(centres[:, 2])]


def _covariance(joint: JointFit, names: Iterable[Name]) -> RealArray:
    """Return the covariance of the named parameters, in their own units."""
    rows = [list(joint.errors.values).index(name) for name in names]
    priors = np.array([joint.errors.parameters[row].prior for row in rows])
    return joint.projection.covariance[np.ix_(rows, rows)] * np.outer(priors, priors)


def _estimate(joint: JointFit, leakage: tuple[Leakage, ...]) -> Estimate:
    values = joint.errors.values
    shared = [each for each in joint.errors.parameters if each.name[0] in _SHARED]
    names = tuple(each.name for each in shared)
    phases = [name for name in values if name[:2] == ("offset", "phase")]
    with_scale = _covariance(joint, [("scale",), *phases])[0]
    echoes = [each for each in joint.errors.parameters if each.name[0] == "reflections"]
    peak = np.argmax(np.abs(joint.fit.radiated))
    echo, echo_spread = _phasor(joint, {each.name: each.shape[peak] for each in echoes})
    return Estimate(
        names,
        np.array([each.value for each in shared]),
        _covariance(joint, names),
        np.array([each.prior for each in shared]),
        np.array([values[name] for name in phases]),
        with_scale[1:] / with_scale[0],
        leakage,
        (abs(echo), echo_spread),
        joint.fit.residual,
    )


def _leakages(joint: JointFit) -> Iterator[Leakage]:
    problem = joint.errors.recorded
    for parameter in joint.errors.parameters:
        if parameter.name[:2] != ("leakage", "re"):
            continue
        along = problem.samples.polarisation[np.argmax(parameter.shape)]
        if along[:2].max() > 0.999:  # a range file names only the ports x and y
            units = {parameter.name: 1, ("leakage", "im", parameter.name[2]): 1j}
            value, spread = _phasor(joint, units)
            value = problem.scale * (value if problem.has_phase else abs(value))
            yield Leakage(
                frequency=float(problem.samples.frequency[0]),
                polarisation="xy"[np.argmax(along)],
                re=value.real,
                im=value.imag,
                has_phase=problem.has_phase,
                uncertainty=problem.scale * spread,
            )


def _phasor(joint: JointFit, units: dict[Name, complex]) -> tuple[complex, float]:
    """Return a sum of parameters times their units, and the standard deviation of its size."""
    total = complex(sum(joint.errors.values[name] * unit for name, unit in units.items()))
    radial = (np.array(list(units.values())) * np.exp(-1j * np.angle(total))).real
    return total, float(np.sqrt(radial @ _covariance(joint, units) @ radial))
