"""How a solution responds to small changes of its readings, and the readings to the probe."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from ...core import ComplexArray, RealArray, Samples, normalised, wavelength_of
from ..geometry.ports import crossed_rows
from ..geometry.shapes import probe_axes, tolerance_of
from ..inverse.fit import Fit

#: The step of the derivatives, in wavelengths or in the nearest distance if that is shorter.
_STEP = 0.04
_NEIGHBOURS = 4
_PAIRED = 0.9  # the share of the samples that must have a crossed one


@dataclass(frozen=True, eq=False)
class Response:
    """A transform, linearised at its solution. Nothing is computed until it is asked for.

    Attributes
    ----------
    samples
        The places, the order and the kind of the readings.
    field
        The (n,) phasors behind the readings. Without measured phase, it is the fit's.
    carry
        It takes (k, n) changes of `field` to (k, ...) changes of the source's values.
    moved
        It gives the (n,) field at places that are moved by (n, 3) metres, if the method has a model
        for that. Otherwise the field is taken to be one plane wave near each sample.
    """

    samples: Samples
    field: ComplexArray
    carry: Callable[[ComplexArray], ComplexArray]
    moved: Callable[[RealArray], ComplexArray] | None = None

    @classmethod
    def of_fits(
        cls, fits: Sequence[Fit], sources: Sequence[Callable[[ComplexArray], ComplexArray]]
    ) -> Self:
        """Linearise fits that add up to one source. Each of `sources` takes (k, unknowns)."""
        ends = np.cumsum([len(fit.problem.samples) for fit in fits])[:-1]

        def carry(changes: ComplexArray) -> ComplexArray:
            parts = zip(fits, sources, np.split(changes, ends, axis=1), strict=True)
            return np.sum([source(_followed(fit, part)) for fit, source, part in parts], axis=0)

        def moved(shift: RealArray) -> ComplexArray:
            return np.concatenate(list(map(_moved, fits, np.split(shift, ends))))

        field = np.concatenate([fit.problem.scale * fit.radiated for fit in fits])
        return cls(Samples.join(fit.problem.samples for fit in fits), field, carry, moved)

    @property
    def has_phase(self) -> bool:
        """Whether the phase was measured."""
        return bool(self.samples.has_phase.all())

    @property
    def wavelength(self) -> float:
        """The wavelength in metres."""
        return wavelength_of(self.samples.frequency[0])

    @cached_property
    def peak(self) -> float:
        """The magnitude of the strongest reading."""
        return float(np.abs(self.field).max())

    @cached_property
    def frame(self) -> RealArray:
        """The (3, n, 3) unit vectors: two across the probe's axis, and that axis itself."""
        axis = probe_axes(self.samples)
        towards = np.where(np.abs(axis[:, :1]) < 0.9, [1.0, 0, 0], [0, 0, 1.0])
        first = normalised(towards - axis * np.sum(towards * axis, axis=1, keepdims=True))
        return np.array([first, np.cross(first, axis), axis])

    @cached_property
    def has_two_ports(self) -> bool:
        """Whether the first sample has a crossed one at its place. It is quicker than `crossed`."""
        position, along = self.samples.position, self.samples.polarisation
        is_there = np.abs(position - position[0]).max(axis=1) <= 2 * tolerance_of(self.samples)
        return bool((np.abs(along[is_there] @ along[0]) < 0.05).any())

    @cached_property
    def crossed(self) -> ComplexArray | None:
        """The (n,) field along the probe's axis times its polarisation, if that was measured."""
        other, along = crossed_rows(self.samples), self.samples.polarisation
        if np.mean(other >= 0) < _PAIRED:
            return None
        cosine = np.sum(np.cross(self.frame[2], along) * along[other], axis=1)
        return self.field[other] * cosine * (other >= 0)

    @property
    def slopes(self) -> ComplexArray:
        """The (3, n) derivatives of the field along `frame`, per metre."""
        return self._derivatives[:3]

    @property
    def curvatures(self) -> ComplexArray:
        """The (2, n) second derivatives across the probe's axis, per square metre."""
        return self._derivatives[3:]

    def displaced(self, shifts: RealArray) -> ComplexArray:
        """Return the (k, n) changes of the field if the probe is moved by (k, n, 3) metres."""
        return np.einsum("knx,nx->kn", shifts, np.einsum("an,anx->nx", self.slopes, self.frame))

    @cached_property
    def _derivatives(self) -> ComplexArray:
        if self.moved is None:
            rates = self._local_rates()
            return np.vstack([rates, rates[:2] ** 2]) * self.field
        nearest = np.linalg.norm(self.samples.position, axis=1).min()
        step = _STEP * min(self.wavelength, nearest)
        here, inwards = self.moved(0 * self.frame[2]), self.moved(step / 4 * self.frame[2])
        ahead, behind = (
            np.array([self.moved(s * t) for t in self.frame[:2]]) for s in (step, -step)
        )
        slopes = [*(ahead - behind) / (2 * step), (inwards - here) / (step / 4)]
        return np.vstack([slopes, (ahead + behind - 2 * here) / step**2])

    def _local_rates(self) -> ComplexArray:
        """Return the (3, n) derivatives of the field's logarithm, from the neighbouring samples."""
        samples, k = self.samples, 2 * np.pi / self.wavelength
        position, along = samples.position, samples.polarisation
        apart = np.column_stack([samples.surface, np.abs(along) / 3]) * np.ptp(position)
        points = np.hstack([position, apart])
        near = np.reshape(KDTree(points).query(points, _NEIGHBOURS + 1)[1], (len(points), -1))
        near = near[:, 1:] % len(points)
        others = self.field[near] * np.sign(np.einsum("nx,nkx->nk", along, along[near]))
        own, floor = self.field[:, None], 0.01 * self.peak
        logarithm = np.log((np.abs(others) + floor) / (np.abs(own) + floor))
        logarithm = logarithm + 1j * np.angle(others * own.conj())
        steps = np.einsum("nkx,anx->nka", position[near] - position[:, None], self.frame[:2])
        across = np.einsum("nak,nk->an", np.linalg.pinv(steps, 0.1), logarithm)
        distance = np.linalg.norm(position, axis=1)
        wave = np.sqrt(np.maximum(k**2 - np.sum(across.imag**2, axis=0), 0))
        # A field falls with the distance in the far zone, and with its cube next to a source.
        return np.vstack([across, 1j * wave + (1 + 2 / (1 + (k * distance) ** 2)) / distance])


def unturned(changes: ComplexArray, values: ComplexArray) -> ComplexArray:
    """Return (k, ...) changes of some values, without the part that only turns their phase.

    That part alters no figure, but as a linear change it would add to the magnitude.
    """
    turns = (changes.reshape(len(changes), -1) @ values.ravel().conj()).imag
    return changes - np.multiply.outer(1j * turns / np.vdot(values, values).real, values)


def _followed(fit: Fit, changes: ComplexArray) -> ComplexArray:
    """Return the (k, unknowns) changes of a fit in the samples' unit, for (k, n) of the field."""
    targets = fit.jacobian.sensed(changes / fit.problem.scale)
    found = fit.hessian.solve(fit.jacobian, targets)
    # Amplitudes leave the phase of each fit free, and rounding alone may move it far.
    return fit.problem.unit * (
        found if fit.problem.has_phase else unturned(found, fit.coefficients)
    )


def _moved(fit: Fit, shift: RealArray) -> ComplexArray:
    """An ideal probe's derivatives serve for a real one, and cost far less."""
    problem, samples = fit.problem, fit.problem.samples
    if problem.probe is None and not shift.any():
        return problem.scale * fit.radiated
    field = problem.model.readings(fit.coefficients, samples.position + shift, samples.polarisation)
    return problem.scale * (field if problem.gain is None else field * problem.gain)
