r"""The inverse problem: which coefficients of a source model explain these samples?

A source model describes the antenna by coefficients :math:`c`. The field that the probe reads at
the samples is linear in them, :math:`A c`, so the readings :math:`b` with their noise :math:`n` are

.. math:: b = A c + n \quad \text{with phase,} \qquad b = |A c + n| \quad \text{without.}

Every fit poses this problem, and only the operator :math:`A` differs between them.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol, Self

import numpy as np

from ...core import (
    BoolArray,
    ComplexArray,
    IndexArray,
    RealArray,
    Samples,
    rms,
    wavelength_of,
)
from ..fields.probe import PointProbes
from ..fields.waves.conditioning import Conditioning
from ..findings import Finding, refusal, unless_refused
from ..geometry.neighbours import Neighbours
from ..numerics.linear_map import (
    Chain,
    Dense,
    Diagonal,
    LinearMap,
    gram_of,
    largest_power,
    white_noise,
)

_FEWEST_SAMPLES = 16
#: Samples times unknowns squared, beyond which probing the Hessian is quicker than forming it.
_DEAREST_HESSIAN = 6e10
_MOST_NEPERS = 5.0  # of a gain; a trial that runs wild must not overflow


class SourceModel(Protocol):
    """A linear description of an antenna at one frequency.

    It is scaled so that, before anything is measured, every coefficient is as likely as any other.
    Positions are (n, 3) metres. A polarisation is any (n, 3) weighting of the field's components.
    """

    @property
    def size(self) -> int:
        """The number of coefficients."""
        ...

    @property
    def short_schedule(self) -> RealArray:
        """The RAAR schedule of a short first round. It is empty unless `starts` are often good."""
        ...

    @property
    def raar_schedule(self) -> RealArray:
        """The relaxation parameter, from 1 down, of each RAAR step in the search for the phase."""
        ...

    def matrix(self, position: RealArray, polarisation: RealArray | ComplexArray) -> ComplexArray:
        """Return the (n, unknowns) operator to what an ideal probe reads."""
        ...

    def without_matrix(self, samples: Samples, probe: PointProbes | None) -> LinearMap | None:
        """Return a quicker map to the samples than a matrix is, if there is one."""
        ...

    def conditioning(self, samples: Samples) -> Conditioning | None:
        """Return what stands in for the normal matrix, if the model never forms that."""
        ...

    def readings(
        self, coefficients: ComplexArray, position: RealArray, polarisation: RealArray
    ) -> ComplexArray:
        """Return the (n,) product with `matrix`, without storing all of that."""
        ...

    def starts(self, problem: "Problem") -> ComplexArray:
        """Return (k, n) guesses of the samples' phase, as unit phasors or zeros."""
        ...

    def conjugate_solutions(self, problem: "Problem", coefficients: ComplexArray) -> ComplexArray:
        """Return (k, n) fields at the samples whose amplitudes resemble those of a solution."""
        ...


@dataclass(frozen=True, eq=False)
class Problem:
    """Samples at one frequency, all with phase or all without, and the model to fit to them.

    Attributes
    ----------
    samples
        Their values are divided by `scale`, so that solvers see numbers near 1 in any unit.
    probe
        The probe, or None for an ideal one.
    determined
        The share of the coefficients from which the power of all is judged.
    gain
        The (n,) complex factors by which the range has changed the field in each reading.
    mean_gain
        The factor that all of those have in common, and that `gain` leaves out. If it were in the
        operator, a larger one would seem better, since it needs smaller coefficients.
    leakage
        The (n,) phasors that the range has added to the field, before its amplitude was read.
    trust
        The (n,) factors of the readings' weights. It is 0 for a reading that is set aside.
    least_knee
        The lowest `Noise.knee` that a fit may take. By default the errors are constant.
    may_vanish
        The readings may be nothing but noise, as a weak polarisation is. The fit may then be zero.
    """

    samples: Samples
    model: SourceModel
    scale: float
    probe: PointProbes | None = None
    determined: float = 1.0
    gain: ComplexArray | None = None
    mean_gain: float = 1.0
    leakage: ComplexArray | None = None
    trust: RealArray | float = 1.0
    least_knee: float = np.inf
    may_vanish: bool = False

    @classmethod
    def of(cls, samples: Samples, model: SourceModel, probe: PointProbes | None = None) -> Self:
        """Pose the problem of samples in any unit."""
        scale = rms(samples.value)
        return cls(replace(samples, value=samples.value / scale), model, scale, probe)

    def check(self) -> None:
        """Raise `RefusalError` if no solver could make anything of it."""
        unless_refused(too_little_to_fit(self.samples))

    def with_samples(self, samples: Samples) -> Self:
        """Return the problem of other readings at the same places, which has the same matrix."""
        return self._sharing(replace(self, samples=samples))

    def with_values(self, value: ComplexArray, trust: RealArray | None = None) -> Self:
        """Return the problem of (n,) other readings, and perhaps with another `trust` in them."""
        samples = replace(self.samples, value=np.asarray(value, complex))
        trusted = self.trust if trust is None else trust
        return self._sharing(replace(self, samples=samples, trust=trusted))

    def with_knee(self, least_knee: float) -> Self:
        """Return the problem with another `least_knee`."""
        return self._sharing(replace(self, least_knee=least_knee))

    def rooted(self) -> Self:
        """Return the problem in which each level is replaced by its square root."""
        roots = self.samples.value / np.sqrt(np.abs(self.samples.value) + 1e-30)
        rescaled = self._sharing(
            replace(self, scale=rms(roots) * self.scale**0.5, least_knee=np.inf)
        )
        return rescaled.with_values(roots / rms(roots))

    def displaced(self, displacement: RealArray) -> Self:
        """Return the problem whose samples were taken (n, 3) metres from these positions."""
        samples = replace(self.samples, position=self.samples.position + displacement)
        vars(other := replace(self, samples=samples)).update(self._of_places)
        return other

    def mean_of(self, log_gain: ComplexArray) -> float:
        """Return the mean nepers of (n,) logarithmic gains, weighted by the readings' power."""
        return float(np.average(log_gain.real, weights=np.abs(self.samples.value) ** 2))

    def amplified(self, log_gain: ComplexArray) -> Self:
        """Return the problem in which the field meets (n,) more nepers and radians of gain."""
        mean = self.mean_of(log_gain)
        gain = np.exp(
            np.clip(log_gain.real - mean, -_MOST_NEPERS, _MOST_NEPERS) + 1j * log_gain.imag
        )
        total = gain if self.gain is None else gain * self.gain
        other = replace(self, gain=total, mean_gain=self.mean_gain * np.exp(mean))
        vars(other).update(self._of_places)
        factors = gain.astype(np.complex64)
        if self.has_matrix:
            vars(other).update(matrix=self.matrix * factors[:, None])
        if not isinstance(self.operator, Dense):
            vars(other).update(operator=Chain((self.operator, Diagonal(factors))))
        return other

    def leaking(self, leakage: ComplexArray) -> Self:
        """Return the problem in which (n,) more phasors have leaked into the readings."""
        if self.has_phase:
            return self.with_values(self.samples.value - leakage)
        total = leakage if self.leakage is None else leakage + self.leakage
        return self._sharing(replace(self, leakage=total))

    def without_leakage(self, coefficients: ComplexArray) -> Self:
        """Return the amplitudes without their `leakage`, as the phase of a solution gives them."""
        if self.leakage is None:
            return self
        phase = np.angle(self.operator.forward(coefficients) + self.leakage)
        value = np.abs(self.samples.value * np.exp(1j * phase) - self.leakage)
        return self._sharing(replace(self, leakage=None)).with_values(value)

    def judged_from(self, determined: float | None = None) -> Self:
        """Set `determined`; by default to the share that the samples see well."""
        if determined is None and self.conditioning is not None:
            # The same two traces of the normal matrix, from its product with one random vector.
            white = white_noise(np.random.default_rng(0), self.model.size)
            pushed = self.operator.adjoint(
                self.operator.forward(white) * (self.conditioning.evening / self.level) ** 2
            )
            determined = float(np.vdot(white, pushed).real / np.linalg.norm(pushed)) ** 2
            determined /= 2 * self.model.size
        elif determined is None:
            gram = self.gram(1 / self.level)
            determined = float(np.trace(gram).real / np.linalg.norm(gram)) ** 2 / len(gram)
        return self._sharing(replace(self, determined=determined))

    def _sharing(self, other: Self) -> Self:
        vars(other).update(self._of_places, operator=self.operator)
        if self.has_matrix:
            vars(other).update(matrix=self.matrix, _grams=self._grams)
        return other

    @property
    def _of_places(self) -> dict[str, object]:
        """What still holds for other readings, and for places that have moved a little."""
        names = ("_nearby", "conditioning", "surfaces", "surface_index")
        return {name: getattr(self, name) for name in names}

    @property
    def unit(self) -> float:
        """The factor that brings coefficients to the unit of the original readings."""
        return self.scale / self.mean_gain

    @property
    def has_phase(self) -> bool:
        """Whether the samples are complex."""
        return bool(self.samples.has_phase[0])

    @property
    def readings(self) -> float:
        """How many real numbers were measured and are trusted."""
        return (2 if self.has_phase else 1) * len(self.samples) * float(np.mean(self.trust**2))

    @property
    def wavelength(self) -> float:
        """The wavelength in metres."""
        return wavelength_of(self.samples.frequency[0])

    @cached_property
    def operator(self) -> LinearMap:
        """The quickest map from the coefficients to the field at the samples."""
        if (quick := self.model.without_matrix(self.samples, self.probe)) is None:
            return Dense(self.matrix)
        return quick if self.gain is None else Chain((quick, Diagonal(self.gain.astype("c8"))))

    @property
    def has_matrix(self) -> bool:
        """Whether `matrix` and `gram` are worth their time and memory."""
        work = max(len(self.samples), 2 * self.model.size) * self.model.size**2
        is_cheap = work <= _DEAREST_HESSIAN and self.conditioning is None
        return is_cheap or isinstance(self.operator, Dense)

    @cached_property
    def conditioning(self) -> Conditioning | None:
        """What stands in for the normal matrix, if the model has that."""
        return self.model.conditioning(self.samples)

    @cached_property
    def strongest(self) -> float:
        """About the most power that unit coefficients give, with each surface's rms as 1."""
        return largest_power(Chain((self.operator, Diagonal(1 / self.level))), self.model.size)

    @cached_property
    def matrix(self) -> ComplexArray:
        """The `operator` as an (n, unknowns) matrix."""
        if self.probe is None:
            matrix = self.model.matrix(self.samples.position, self.samples.polarisation)
        else:
            matrix = self.probe.read(self.model.matrix, self.samples)
        return matrix if self.gain is None else matrix * self.gain.astype("c8")[:, None]

    @cached_property
    def surfaces(self) -> list[BoolArray]:
        """For each surface, (n,) whether a sample lies on it."""
        return [self.samples.surface == index for index in self.samples.surfaces]

    @cached_property
    def surface_index(self) -> IndexArray:
        """The (n,) place of each sample's surface in `surfaces`."""
        return np.unique(self.samples.surface, return_inverse=True)[1]

    def gram(self, weight: RealArray) -> ComplexArray:
        """Return A^H W^2 A for (n,) weights. It is quick if each surface has but one weight."""
        if any(np.ptp(weight[rows]) for rows in self.surfaces) or self._grams is None:
            return gram_of(self.matrix * weight.astype(np.float32)[:, None])
        squares = np.array([weight[rows][0] ** 2 for rows in self.surfaces], np.float32)
        return np.tensordot(squares, self._grams, 1)

    @cached_property
    def _grams(self) -> ComplexArray | None:
        """Each surface's Gram matrix, unless they would take twice the memory of the matrix."""
        if not self.has_phase or len(self.surfaces) * self.matrix.shape[1] > 2 * len(self.samples):
            return None
        return np.array([gram_of(self.matrix[rows]) for rows in self.surfaces])

    @cached_property
    def level(self) -> RealArray:
        """The (n,) rms value of each sample's surface."""
        level = np.ones(len(self.samples))
        for rows in self.surfaces:
            level[rows] = rms(self.samples.value[rows]) or 1.0
        return level

    @property
    def neighbours(self) -> IndexArray:
        """The (2, pairs) indices of adjacent samples of the same surface and polarisation."""
        return self._nearby.all_pairs

    @property
    def some_neighbours(self) -> IndexArray:
        """Enough of the `neighbours` to estimate a correlation."""
        return self._nearby.some_pairs

    @cached_property
    def _nearby(self) -> Neighbours:
        return Neighbours(self.samples)


def too_little_to_fit(samples: Samples) -> Iterator[Finding]:
    """Yield why no solver could make anything of one frequency's samples."""
    if len(samples) < _FEWEST_SAMPLES:
        yield refusal(
            "too-few-to-fit",
            "Too few samples",
            f"a polarisation has only {len(samples)} samples; a fit needs {_FEWEST_SAMPLES}.",
            "Use a finer step, or finish the scan.",
        )
    if not samples.has_phase[0] and len(samples.surfaces) < 2:
        yield refusal(
            "needs-two-surfaces",
            "Two surfaces needed",
            "amplitudes on one surface cannot give the phase.",
            "Measure each polarisation on two surfaces, and give them as two files or with a "
            "`surface` column. To draw the near field alone, use nfrange map.",
        )
