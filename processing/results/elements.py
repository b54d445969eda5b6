"""Array diagnostics: each element's excitation, and which of them are faulty.

The valid directions show only a part of the excitations' spectrum, so tracing it back blurs a
fault over its neighbours. Faults are therefore fitted to the pattern one at a time, beside a
smooth excitation, until what is left looks like ordinary scatter.

Whether a scan can show a fault at all is tried out: an element's share is taken from the pattern,
and the same search must then find that element.
"""

from dataclasses import dataclass
from itertools import product
from typing import Any, Literal

import numpy as np
from numpy.polynomial import legendre
from scipy.spatial import KDTree

from ...core import ComplexArray, InputError, Layout, RealArray, rms, to_db, wavelength_of
from .far_field import FarField

#: The departure from the expected excitation, relative to it, from which an element is faulty.
#: That is 4.4 dB too weak, 2.9 dB too strong, or 23 degrees.
FAULTY = 0.4
DEAD = 0.3  # of the expected level

_SIGNIFICANT = 4.0  # times the rms scatter of the sound elements
_DEGREE = 4  # of the polynomials that make up a smooth excitation
_MOST_FAULTY = 0.2  # of the elements; with more, the expected excitation is what is wrong
_REGULARISATION = 0.01  # of one element's power in the valid directions
#: Of the cosine, in an element's field. A matched element has 0.5; another wins if it fits better.
_ELEMENT_POWERS = (0.5, 0.0, 1.0)
_REVERSED_DEG = 135.0
FAINT = 0.1  # of the rms excitation; a weaker element is meant to be off
_PHASE_ROUNDS = 3

_IRREGULAR = (
    "The excitation is far from the expected one throughout, so single faults cannot be told, "
    "except for clearly dead elements. Check the layout, and give the intended excitations in a "
    "layout file. If the array is not calibrated yet, calibrate it and scan it again."
)
_UNRESOLVED = (
    "If element {name} were dead, this scan would not show it, so faults may have been missed. "
    "The gap would pass for a part of the taper or of the scatter. Give the excitations of a sound "
    "array in a layout file, or scan a wider area."
)

FaultKind = Literal["dead", "reversed", "weak", "strong", "phase"]


@dataclass(frozen=True)
class ElementFault:
    """An element's `index` in the layout and its `name`, and how it departs from the expected."""

    index: int
    name: str
    kind: FaultKind
    level_db: float
    phase_deg: float


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """The state of an array at one frequency.

    Attributes
    ----------
    layout
        The array's elements.
    excitation
        The (elements,) complex excitations that were found.
    expected
        The (elements,) excitations of a sound array. The largest is 1.
    faults
        The elements that depart from the expected excitation.
    scatter
        The rms departure of the sound elements, relative to the rms excitation.
    warnings
        Sentences that say why `faults` may be incomplete or wrong.
    conclusive
        Whether the scan can tell single faults. If not, an empty `faults` does not clear the array.
    """

    layout: Layout
    excitation: ComplexArray
    expected: ComplexArray
    faults: tuple[ElementFault, ...]
    scatter: float
    warnings: tuple[str, ...]
    conclusive: bool = True

    def summary(self) -> dict[str, Any]:
        """Return plain values, under the keys of ``nfrange transform --json``."""
        faults = [
            {"element": fault.name, "kind": fault.kind}
            | dict(
                zip(
                    ("x_mm", "y_mm"),
                    (self.layout.position[fault.index] * 1e3).tolist(),
                    strict=True,
                )
            )
            | {"level_db": fault.level_db, "phase_deg": fault.phase_deg}
            for fault in self.faults
        ]
        return {
            "faults": faults,
            "conclusive": self.conclusive,
            "scatter": self.scatter,
            "warnings": list(self.warnings),
        }


def diagnose(result: FarField, layout: Layout) -> Diagnosis:
    r"""Find the excitations of an array in z = 0 from its far field, and name its faulty elements.

    The co-polar pattern in the valid directions is taken to be that of equal elements at the
    positions :math:`(x_n, y_n)`, with the excitations :math:`a_n`:

    .. math:: F(u, v) = \cos^q\theta \, \sum_n a_n e^{j k (u x_n + v y_n)}

    The power :math:`q` is 0, 0.5 or 1, whichever fits best.

    Parameters
    ----------
    result
        The array's far field at one frequency.
    layout
        The elements' positions, and their intended excitations if those are known.

    Returns
    -------
    Diagnosis
        The excitations, and the elements that are dead, reversed, weak, strong or out of phase.
    """
    outward, copolar = result.valid_copolar()
    if len(copolar) < len(layout.names):
        raise InputError("the scan has too few valid directions to tell these elements apart")
    phase = 2 * np.pi * outward[:, :2] @ layout.position.T / wavelength_of(result.frequency)
    steering: np.ndarray = np.exp(1j * phase)
    views = [
        _Seen.of(np.multiply(steering, outward[:, 2:] ** power), copolar)
        for power in _ELEMENT_POWERS
    ]
    rough = views[0].traced_back(np.zeros(len(layout.names), complex))
    shapes = _smooth(layout, rough)
    if layout.expected is not None:
        shapes = [layout.expected[:, None] / np.abs(layout.expected).max()]
    # First the kind of beam is chosen, and then the element pattern that suits it.
    shape = min(shapes, key=lambda shape: _Suspects.find(views[0], shape).cost)
    seen, best = min(((v, _Suspects.find(v, shape)) for v in views), key=lambda pair: pair[1].cost)

    warnings, fitted, indices = [], best.fitted, best.indices
    if len(indices) >= _MOST_FAULTY * len(layout.names) or best.scatter > FAULTY / 2:
        warnings.append(_IRREGULAR)
        fitted, dead = _dead_at_any_phase(seen, best)
        indices = {*indices, *dead}
    elif (missed := _hidden_element(seen, shape, best, layout)) is not None:
        warnings.append(_UNRESOLVED.format(name=layout.names[missed]))
    if result.reasons:
        warnings.append("The pattern is doubtful, and so are the excitations.")
    excitation = seen.traced_back(fitted)
    ratio = excitation / np.where(best.expected == 0, np.inf, best.expected)
    faults = tuple(fault_of(index, layout.names[index], ratio[index]) for index in sorted(indices))
    scale = best.expected[np.argmax(np.abs(best.expected))]
    return Diagnosis(
        layout,
        excitation / scale,
        best.expected / scale,
        faults,
        best.scatter,
        tuple(warnings),
        conclusive=not warnings,
    )


@dataclass(frozen=True, eq=False)
class _Seen:
    """The normal equations `gram` x = `back` of the excitations, with 1 on the diagonal."""

    gram: ComplexArray
    back: ComplexArray

    @classmethod
    def of(cls, matrix: ComplexArray, pattern: ComplexArray) -> "_Seen":
        norm = np.linalg.norm(matrix[:, 0])
        adjoint, pattern = matrix.conj().T / norm, pattern / norm
        return cls(adjoint @ matrix / norm, adjoint @ pattern)

    def best(self, shapes: ComplexArray) -> ComplexArray:
        """Return the (k,) weights of (elements, k) excitations that explain the pattern best."""
        adjoint = shapes.conj().T
        return np.linalg.lstsq(adjoint @ self.gram @ shapes, adjoint @ self.back, rcond=1e-8)[0]

    def traced_back(self, guess: ComplexArray) -> ComplexArray:
        """Return the excitations that explain the pattern, or else keep to `guess`."""
        damped = self.gram + _REGULARISATION * np.eye(len(guess))
        return guess + np.linalg.solve(damped, self.back - self.gram @ guess)


@dataclass(frozen=True, eq=False)
class _Suspects:
    """The faulty `indices`, and the (elements,) excitations without and with their faults."""

    indices: list[int]
    expected: ComplexArray
    fitted: ComplexArray
    scatter: float

    @classmethod
    def of(cls, seen: _Seen, shapes: ComplexArray, indices: list[int]) -> "_Suspects":
        both = np.hstack([shapes, np.eye(len(shapes), dtype=complex)[:, indices]])
        weights = seen.best(both)
        expected, fitted = shapes @ weights[: shapes.shape[1]], both @ weights
        # The median ignores the faults that are still to be found.
        left = np.median(np.abs(seen.traced_back(fitted) - fitted)) / np.sqrt(np.log(2))
        return cls(
            indices, expected, fitted, float(left * np.sqrt(len(fitted)) / np.linalg.norm(expected))
        )

    @classmethod
    def find(cls, seen: _Seen, shapes: ComplexArray) -> "_Suspects":
        """Add the likeliest faults for as long as they stand out, then keep those that matter."""
        found = cls.of(seen, shapes, [])
        while len(found.indices) < _MOST_FAULTY * len(shapes):
            left = np.abs(seen.back - seen.gram @ found.fitted)
            left[found.indices] = 0
            more = cls.of(seen, shapes, [*found.indices, int(np.argmax(left))])
            if not more._stands_out(FAULTY / 2)[-1]:
                break
            found = more
        return cls.of(
            seen, shapes, np.array(found.indices, int)[found._stands_out(FAULTY)].tolist()
        )

    @property
    def cost(self) -> float:
        """The scatter, with a charge for each fault, since any wrong guess can blame enough."""
        return self.scatter * (1 + 2 * len(self.indices) / (_MOST_FAULTY * len(self.fitted)))

    def _stands_out(self, share: float) -> np.ndarray:
        departure = np.abs(self.fitted - self.expected)[self.indices]
        typical = np.linalg.norm(self.expected) / np.sqrt(len(self.expected))
        # Elements that are meant to be off are judged against a weak one.
        level = np.maximum(np.abs(self.expected[self.indices]), FAINT * typical)
        return (departure > share * level) & (
            departure > _SIGNIFICANT * self.scatter * typical * np.sqrt(level / typical)
        )


def _dead_at_any_phase(seen: _Seen, found: _Suspects) -> tuple[ComplexArray, list[int]]:
    """Return the (elements,) excitations and the dead elements, if each has a phase of its own.

    The phases of an uncalibrated array scatter widely, but its levels may still show a gap.
    """
    level = np.abs(found.expected)
    for _ in range(_PHASE_ROUNDS):
        phase = np.angle(seen.traced_back(found.fitted))
        found = _Suspects.find(seen, (level * np.exp(1j * phase))[:, None])
    is_dead = np.abs(found.fitted) < DEAD * np.abs(found.expected)
    return found.fitted, [index for index in found.indices if is_dead[index]]


def _hidden_element(
    seen: _Seen, shapes: ComplexArray, found: _Suspects, layout: Layout
) -> int | None:
    """Return an element that would not be found if it were dead, or None.

    The two hardest are tried: the weakest, and the one in the middle, which has most neighbours.
    """
    level = np.abs(found.expected)
    sound = np.setdiff1d(np.flatnonzero(level > FAINT * rms(level)), found.indices)
    if len(sound) == 0:
        return None
    off_centre = np.linalg.norm(layout.position - layout.position.mean(axis=0), axis=1)
    for index in {int(sound[np.argmin(measure[sound])]) for measure in (level, off_centre)}:
        without = _Seen(seen.gram, seen.back - seen.gram[:, index] * found.expected[index])
        if index not in _Suspects.find(without, shapes).indices:
            return index
    return None


def _smooth(layout: Layout, rough: ComplexArray) -> list[ComplexArray]:
    """Return (elements, k) polynomials on the beam's slope, for sum and difference beams."""
    position = layout.position
    pairs = KDTree(position).query(position, min(5, len(position)))[1]
    slope = np.zeros(2)
    for axis in (0, 1):
        apart = position[pairs] - position[:, None]
        is_next = apart[..., axis] > 2 * np.abs(apart[..., 1 - axis])
        if is_next.any():
            is_next &= apart[..., axis] < 1.01 * apart[is_next, axis].min()
            turn = np.angle(np.sum((rough[pairs] * rough.conj()[:, None])[is_next]))
            slope[axis] = turn / apart[is_next, axis].mean()
    middle, half = np.ptp(position, axis=0) / 2 + position.min(axis=0), np.ptp(position, axis=0) / 2
    x, y = ((position - middle) / np.where(half > 0, half, 1)).T
    # Few elements across leave room for few polynomials, which would otherwise absorb a fault.
    top_x, top_y = (min(_DEGREE, (len(np.unique(c.round(6))) - 1) // 3) for c in (x, y))
    is_low = np.add.outer(range(top_x + 1), range(top_y + 1)).ravel() <= _DEGREE
    shapes = (
        legendre.legvander2d(x, y, [top_x, top_y])[:, is_low]
        * np.exp(1j * position @ slope)[:, None]
    )
    halves: list[RealArray] = [
        np.sign(x) ** a * np.sign(y) ** b for a, b in product((0, 1), repeat=2)
    ]
    return [shapes * half[:, None] for half in halves if half.any()]


def fault_of(index: int, name: str, ratio: complex) -> ElementFault:
    """Return the fault of an element whose excitation is a `ratio` times the expected one."""
    level, phase = float(abs(ratio)), float(np.angle(ratio, deg=True))
    kind: FaultKind = "weak" if level < 1 else "strong"
    if level < DEAD:
        kind = "dead"
    elif abs(phase) > _REVERSED_DEG:
        kind = "reversed"
    elif abs(np.radians(phase)) > abs(np.log(level)):
        kind = "phase"
    return ElementFault(index, name, kind, float(to_db(level)), phase)
