r"""What the points that a scan read more than once say about its drift and its breaks.

Within one part of a run, the logarithm of a reading at the place :math:`p` is

.. math:: \ln s_p(t) = a_p + b t + w(t) + n .

:math:`w` is a random walk, and :math:`n` is the receiver's noise with the scanner's repeatability.
This is the local linear trend model, with a constant slope. The sizes of :math:`b` and :math:`w`
are those of the greatest likelihood, and they are zero unless the readings demand them.

References
----------
- J. Durbin and S. J. Koopman (2012), *Time Series Analysis by State Space Methods*, second edition,
  Oxford University Press. Section 3.2.
"""

from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np
from scipy.special import chdtri, fdtri

from ...core import ComplexArray, IndexArray, RealArray, Samples

#: The logarithm of the odds by which the readings must favour a slope, and again a random walk.
_EVIDENCE = 3.0
#: The scatter that coming back to a point may add to a reading. More than this is drift.
_REPEATABILITY = (0.0, 0.001, 0.003, 0.01)
_FEWEST_FOR_SCATTER = 4  # pairs of visits; with fewer, scatter and drift look alike
#: Fewer pairs of visits cannot show that a drift is even. This share of it then counts as wander.
_FEWEST_FOR_SHAPE, _UNEVEN_SHARE = 3, 1 / 3
_LEAST_SIGNAL = 7.0  # times the noise of one component; the logarithm of less is not Gaussian
_FINEST = 1e-7  # of a reading; no receiver repeats better, and it keeps the matrices regular
_PROBED_FREQUENCIES = 16
#: Pairs of visits. More are joined by straight lines, since the model's cost grows with the cube.
_MOST_MODELLED = 100
_CHANCE_OF_STEP = 0.003  # that noise alone is taken for a step at a break
_CHANCE_OF_MISMATCH = 1e-4  # that it is taken for a moved antenna, at each frequency
_FEWEST_FOR_OUTLIER = 6  # points, of which one may then be a wild reading
_OUTLIER = 25.0  # times the squared misfit of all the other points together


@dataclass(frozen=True, eq=False)
class Course:
    """The drift within one part of a run.

    Attributes
    ----------
    time
        The (n,) times of its visits in seconds.
    change
        The (n, f) logarithms of the gain.
    rate
        Their (f,) change in a second, which is taken to go on before and after the visits.
    wander
        The (f,) error of a pattern from what changed between the visits, relative to its peak.
    """

    time: RealArray
    change: ComplexArray
    rate: ComplexArray | None = None
    wander: RealArray | None = None

    def at(self, time: RealArray, columns: list[int] | slice = slice(None)) -> ComplexArray:
        """Return the (m, f) change at (m,) times. A trend is continued for its own length."""
        change = np.array([np.interp(time, self.time, each) for each in self.change.T[columns]]).T
        if self.rate is None:
            return change
        span = np.ptp(self.time)
        beyond = np.clip(time - np.clip(time, self.time[0], self.time[-1]), -span, span)
        return change + np.outer(beyond, self.rate[columns])


@dataclass(frozen=True, eq=False)
class Break:
    """How the readings after an interruption compare with those before it.

    Attributes
    ----------
    time
        When the run went on, in seconds since the Unix epoch.
    points
        How many points were compared.
    step
        The (f,) logarithm of the factor that they have in common. It is 0 if noise explains it.
    step_error
        The (f,) error that is left of the step.
    mismatch
        The (f,) relative difference that neither that factor nor noise explains.
    has_phase
        Whether the readings that were compared have phase.
    """

    time: float
    points: int
    step: ComplexArray
    step_error: RealArray
    mismatch: RealArray
    has_phase: bool


@dataclass(frozen=True, eq=False)
class Revisits:
    """The mean reading of each place at each visit, in the order of time.

    A place is one probe, polarisation and state at one `point`.

    Attributes
    ----------
    value
        The (n, f) means, each of `count` readings.
    variance
        The (f,) variance of a single reading's real part, from as many degrees of `freedom`.
    components
        The real numbers in a reading: 2 with phase, and otherwise 1.
    """

    frequencies: RealArray
    time: RealArray
    part: IndexArray
    point: IndexArray
    place: IndexArray
    count: RealArray
    value: ComplexArray
    variance: RealArray
    freedom: float
    components: int

    @classmethod
    def of(cls, visits: Samples) -> Self:
        """Take the readings that `Drift.of` describes."""
        frequencies, column = np.unique(visits.frequency, return_inverse=True)
        where = [visits.position.round(7), visits.polarisation.round(3), visits.state]
        keys = np.column_stack([visits.time, visits.surface, *where]) + 0.0
        keys, row = np.unique(keys, axis=0, return_inverse=True)
        count = np.zeros((len(keys), len(frequencies)))
        total: ComplexArray = np.zeros(count.shape, complex)
        np.add.at(count, (row, column), 1)
        np.add.at(total, (row, column), visits.value)
        mean: ComplexArray = (total / np.maximum(count, 1)).astype(complex)
        components = 2 if visits.has_phase.all() else 1
        count = count.max(axis=1, initial=1)
        freedom = components * float(np.sum(count - 1))
        scatter = np.bincount(column, np.abs(visits.value - mean[row, column]) ** 2)
        point, place = (
            np.unique(key, axis=0, return_inverse=True)[1] for key in (keys[:, 2:5], keys[:, 2:])
        )
        time, part, variance = keys[:, 0], keys[:, 1].astype(int), scatter / max(freedom, 1)
        return cls(
            frequencies, time, part, point, place, count, mean, variance, freedom, components
        )

    def course(self, part: int) -> Course:
        """Return the drift within a part, against its first visit."""
        rows = self._strongest_of_each_visit(part)
        by_place = rows[np.argsort(self.place[rows], kind="stable")]
        is_pair = np.diff(self.place[by_place]) == 0
        first, second = by_place[:-1][is_pair], by_place[1:][is_pair]
        if len(first) == 0:
            return Course(self.time[rows[:1]], np.zeros((1, len(self.frequencies)), complex))
        rows = np.union1d(first, second)
        power = np.abs(self.value[rows].T) ** 2
        is_clear = power > _LEAST_SIGNAL**2 * self.variance[:, None]
        # A variance from few readings is often too small, and Student's law allows for that.
        variance = self.variance * (1 + 4 / max(self.freedom, 1))
        noise = np.divide(
            variance[:, None], power * self.count[rows], np.full(power.shape, 1e6), where=is_clear
        )
        pairs = np.searchsorted(rows, [first, second])
        ratio = np.divide(
            self.value[second].T,
            self.value[first].T,
            np.ones((len(power), len(first)), complex),
            where=is_clear[:, pairs].all(axis=1),
        )
        time, span = self.time[rows], np.ptp(self.time[rows])
        is_modelled = self.freedom > 0 and len(first) <= _MOST_MODELLED
        noise = noise if is_modelled else np.zeros((1, len(rows)))
        model = _TrendModel((time - time[0]) / span, pairs, noise + _FINEST**2, is_modelled)
        level, phase = model.fitted(np.log(np.abs(ratio))), model.fitted(np.angle(ratio))
        change, slope = (level[n] + 1j * phase[n] for n in (0, 1))
        # The mean of a walk between two visits has a variance of a twelfth of its own. A third of
        # the scan's time gives most of the pattern.
        wander = np.sqrt((level[2] + phase[2]) * np.sum(np.diff(model.time) ** 3) / 4)
        return Course(time, change, slope / span, wander)

    def break_before(self, part: int) -> Break:
        """Compare each place's first reading in a part with its last one before."""
        rows = np.arange(len(self.place))
        before = dict(zip(self.place[self.part < part], rows[self.part < part], strict=True))
        own = rows[self.part == part]
        after = dict(zip(self.place[own[::-1]], own[::-1], strict=True))
        pairs = np.array([(before[place], after[place]) for place in after if place in before], int)
        pairs, time = pairs.reshape(-1, 2), float(self.time[own[0]])
        points = np.unique(self.point[pairs[:, 0]])
        if len(points) >= _FEWEST_FOR_OUTLIER:
            others = [pairs[self.point[pairs[:, 0]] != point] for point in points]
            misfits = [self._common_factor(each)[1].sum() for each in others]
            if _OUTLIER * min(misfits) < self._common_factor(pairs)[1].sum():
                pairs = others[int(np.argmin(misfits))]
        return Break(time, len(points), *self._compared(pairs), self.components == 2)

    def _strongest_of_each_visit(self, part: int) -> IndexArray:
        rows = np.flatnonzero(self.part == part)
        strength = np.bincount(self.place, np.linalg.norm(self.value, axis=1))
        strength = (strength / np.bincount(self.place))[self.place[rows]]
        rows = rows[np.lexsort((-strength, self.time[rows]))]
        return rows[np.unique(self.time[rows], return_index=True)[1]]

    def _common_factor(self, pairs: IndexArray) -> tuple[ComplexArray, RealArray, RealArray]:
        """Return the (f,) factor from old to new, the squared misfit, and the old ones' power."""
        old, new = self.value[pairs.T]
        power, inner = np.sum(np.abs(old) ** 2, axis=0), np.sum(new * old.conj(), axis=0)
        factor = np.divide(inner, power, np.ones_like(inner), where=inner != 0)
        return factor, np.sum(np.abs(new / factor - old) ** 2, axis=0), np.where(power, power, 1)

    def _compared(self, pairs: IndexArray) -> tuple[ComplexArray, RealArray, RealArray]:
        """Return the step, its error and the mismatch of (n, 2) old and new rows."""
        if len(pairs) == 0:
            nothing = np.zeros(len(self.frequencies))
            return nothing + 0j, nothing, nothing
        factor, misfit, power = self._common_factor(pairs)
        old, new = np.mean(1 / self.count[pairs], axis=0)
        noise = self.variance * (old + new / np.abs(factor) ** 2)
        freedom = max(self.components * (len(pairs) - 1), 1)
        chance = fdtri(freedom, max(self.freedom, 1), 1 - _CHANCE_OF_MISMATCH)
        excess = np.where(misfit > chance * freedom * noise, misfit - freedom * noise, 0)
        # Points at the scan's edge may be all there was. They matter as little as they are weak.
        strongest = np.abs(self.value).max(axis=0)
        weight = np.abs(self.value[pairs[:, 0]]).max(axis=0) / np.where(strongest, strongest, 1)
        step = np.log(factor)
        variance = np.maximum(noise, misfit / freedom) / power + _FINEST**2
        limit = chdtri(self.components * len(step), _CHANCE_OF_STEP)
        is_step = np.sum(np.abs(step) ** 2 / variance) > limit
        error = np.sqrt(self.components * variance) if is_step else np.abs(step)
        return step * is_step, error, weight * np.sqrt(excess / power)


@dataclass(frozen=True, eq=False)
class _TrendModel:
    """The covariances of the differences within (2, m) `pairs` of visits.

    The (n,) `time` runs from 0 to 1, and `noise` is the (f, n) variance of each visit. Where the
    noise is not known, the model passes through every visit.
    """

    time: RealArray
    pairs: IndexArray
    noise: RealArray
    is_noise_known: bool

    def fitted(self, differences: RealArray) -> tuple[RealArray, RealArray, RealArray]:
        """Return the (n, f) change, its (f,) slope and the walk's (f,) variance."""
        slope, walk, scatter = self._likeliest(differences) if self.is_noise_known else (0, 1, 0)
        covariance = self._covariance(slope, walk, scatter)
        if len(covariance) == 1:
            weights = np.linalg.solve(covariance[0], differences.T).T
        else:
            weights = np.linalg.solve(covariance, differences[..., None])[..., 0]
        start, end = self.time[self.pairs]
        overlap = np.clip(self.time[:, None], start, end) - start
        rate = slope * weights @ (end - start)
        change = np.outer(self.time, rate) + walk * overlap @ weights.T
        uneven = (_UNEVEN_SHARE * rate) ** 2 * (len(start) < _FEWEST_FOR_SHAPE)
        return change, rate, np.maximum(walk * self.is_noise_known, uneven)

    def _likeliest(self, differences: RealArray) -> tuple[float, float, float]:
        """Return the variances of the slope, the walk and the scatter, for all frequencies."""
        probed = slice(None, None, -(-len(differences) // _PROBED_FREQUENCIES))
        lengths, seen = np.diff(self.time[self.pairs], axis=0), differences[probed, :, None]
        size = float(np.mean(np.sum(differences**2 / lengths, axis=1)) / lengths.size)
        scatters = _REPEATABILITY if lengths.size >= _FEWEST_FOR_SCATTER else (0.0,)
        slopes, walks = size * np.logspace(-1, 2, 4), size * np.logspace(-4, 0.5, 10)
        models = [(0.0, 0.0), *product(slopes, [0.0, *walks])]

        def cost(model: tuple[float, float, float]) -> float:
            covariance = self._covariance(*model, probed)
            misfit = np.sum(seen * np.linalg.solve(covariance, seen))
            spread = np.linalg.slogdet(covariance)[1].sum()
            return (misfit + spread) / 2 + _EVIDENCE * np.count_nonzero(model[:2])

        return min(((*model, each**2) for model in models for each in scatters), key=cost)

    def _covariance(
        self, slope: float, walk: float, scatter: float, frequencies: slice = slice(None)
    ) -> RealArray:
        start, end = self.time[self.pairs]
        overlap = np.maximum(np.minimum.outer(end, end) - np.maximum.outer(start, start), 0)
        first, second = np.eye(len(self.time))[self.pairs]
        noise = (second - first) * (self.noise[frequencies, None] + scatter) @ (second - first).T
        return noise + walk * overlap + slope * np.outer(end - start, end - start)
