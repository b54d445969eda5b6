"""The errors of a range, each as the parameters that describe it.

The priors are wide. They say what size is conceivable, and leave the rest to the samples.
"""

from collections.abc import Collection, Iterator
from typing import Any, Literal

import numpy as np

from ...core import BoolArray, ComplexArray, IndexArray, RealArray, Samples
from ..geometry.motion import approach_of, order_of
from ..geometry.shapes import lines_through, tolerance_of
from ..inverse.fit import Fit
from ..inverse.problem import Problem
from .parameters import Parameter

#: What ``align`` solves for on each later surface.
OFFSETS = ("x", "y", "z", "level")

_X, _Y, _Z = np.eye(3, dtype=np.float32)
_PRIOR_ACROSS, _PRIOR_BACKLASH = 1.0, 0.2  # wavelengths
_PRIOR_DISTANCE, _PRIOR_LEAN = 0.05, 0.02  # of the distance
_PRIOR_LEVEL, _PRIOR_STEP, _PRIOR_COMPRESSION, _PRIOR_REFLECTION = 0.12, 1.0, 0.5, 0.1  # nepers
_ANY_PHASE = 30.0  # radians
_PRIOR_LEAKAGE = 0.1  # of the strongest reading


def offsets(problem: Problem, kinds: Collection[str] = OFFSETS) -> Iterator[Parameter]:
    """Yield each later surface's offsets in metres, its level in nepers or its phase in radians."""
    across, z = _PRIOR_ACROSS * problem.wavelength, np.abs(problem.samples.position[:, 2])
    for index, rows in zip(problem.samples.surfaces[1:], problem.surfaces[1:], strict=True):
        on = rows.astype(np.float32)
        along = _PRIOR_DISTANCE * max(z[rows].min(), 1e-9)
        shapes: tuple[tuple[str, Literal["position", "gain"], Any, float], ...] = (
            ("x", "position", _X, across),
            ("y", "position", _Y, across),
            ("z", "position", _Z, along),
            ("level", "gain", 1, _PRIOR_LEVEL),
            ("phase", "gain", 1j, _ANY_PHASE),
        )
        for kind, changes, unit, prior in shapes:
            if kind in kinds and (kind != "phase" or problem.has_phase):
                yield Parameter(
                    ("offset", kind, index), changes, np.multiply.outer(on, unit), prior
                )


def leakage(problem: Problem) -> Iterator[Parameter]:
    """Yield the constant phasor that each port of the probe adds, in the unit of the samples."""
    probe, prior = problem.samples.polarisation, _PRIOR_LEAKAGE * _peak(problem)
    port = np.zeros(len(probe), int)
    if not probe[:, 2].any():
        port = np.unique(np.abs(probe).round(1), axis=0, return_inverse=True)[1].ravel()
    elif len(first := _first_at_each_place(problem.samples)) < len(port):
        port = np.ones(len(probe), int)  # the antenna turned, so only their order tells the ports
        port[first] = 0
    for index in range(port.max() + 1):
        for part, unit in (("re", 1), ("im", 1j)):
            yield Parameter(("leakage", part, index), "leakage", unit * (port == index), prior)


def step(problem: Problem, is_after: BoolArray, key: object) -> Iterator[Parameter]:
    """Yield the nepers and radians by which the (n,) marked readings differ from the others.

    The `key` tells this step from any other.
    """
    yield Parameter(("step", "level", key), "gain", 1.0 * is_after, _PRIOR_STEP)
    if problem.has_phase:
        yield Parameter(("step", "phase", key), "gain", 1j * is_after, _PRIOR_STEP)


def drift(problem: Problem) -> Iterator[Parameter]:
    """Yield the nepers and radians of a steady change from the first reading to the last."""
    progress = np.argsort(order_of(problem.samples)) / len(problem.samples)
    yield Parameter(("drift", "level"), "gain", progress, _PRIOR_STEP)
    if problem.has_phase:
        yield Parameter(("drift", "phase"), "gain", 1j * progress, _PRIOR_STEP)


def compression(fit: Fit) -> Iterator[Parameter]:
    """Yield two terms of a receiver's gain against power. Their sum is the loss at the peak."""
    # The readings themselves would tie each one's gain to its own noise.
    power = (np.abs(fit.radiated) / np.abs(fit.radiated).max()) ** 2
    for order in (1, 2):
        yield Parameter(("compression", order), "gain", -(power**order), _PRIOR_COMPRESSION)


def exponent(fit: Fit) -> Iterator[Parameter]:
    """Yield by how much the readings' exponent exceeds 1. It holds only for a small excess."""
    strength = np.abs(fit.radiated) / np.abs(fit.radiated).max()
    yield Parameter(("exponent",), "gain", np.log(strength + 0.01), 1.0)


def backlash(problem: Problem) -> Iterator[Parameter]:
    """Yield the play of x and y in metres, from the order in which the samples were measured."""
    approach, prior = approach_of(problem.samples), _PRIOR_BACKLASH * problem.wavelength
    for name, direction, unit in zip("xy", approach.T, (_X, _Y), strict=True):
        # Rows that are all read in one direction are all shifted alike, which is no error.
        if min(np.mean(direction > 0), np.mean(direction < 0)) > 0.2:
            yield Parameter(("backlash", name), "position", np.outer(-direction / 2, unit), prior)


def alternating_rows(problem: Problem, axis: int) -> Iterator[Parameter]:
    """Yield the metres between odd and even rows along x or y, for a table that was sorted."""
    samples, prior = problem.samples, _PRIOR_BACKLASH * problem.wavelength
    for index, rows in zip(samples.surfaces, problem.surfaces, strict=True):
        lines, line = lines_through(samples.position[rows, 1 - axis], tolerance_of(samples))
        if 4 <= len(lines) <= rows.sum() / 4:
            shape = np.zeros((len(rows), 3), np.float32)
            shape[rows, axis] = line % 2 - 0.5
            yield Parameter(("backlash", "xy"[axis], index), "position", shape, prior)


def reflections(fit: Fit) -> Iterator[Parameter]:
    """Yield the waves that go from the probe to the antenna and back, against the direct wave."""
    z = fit.problem.samples.position[:, 2]
    for index, shape in enumerate(echoes(fit.radiated, z, fit.problem.wavelength)):
        for part, unit in (("re", 1), ("im", 1j)):
            yield Parameter(("reflections", part, index), "gain", unit * shape, _PRIOR_REFLECTION)


def echoes(field: ComplexArray, z: RealArray, wavelength: float) -> ComplexArray:
    r"""Return the (2, n) shapes of two echoes against the direct field, at (n,) metres of distance.

    A wave that the antenna's port reflects passes the way three times, so it is :math:`E^2` times
    the direct one. A wave that the antenna's face reflects is :math:`e^{-2jkz}` times the direct
    one, and is strongest where the probe is in front of the antenna.
    """
    field = field / np.abs(field).max()
    round_trip = np.exp(-4j * np.pi * z / wavelength) * z.min() / z
    return np.array([field**2, round_trip * np.abs(field)])


def z_axis(z: RealArray, turn: RealArray | float = 1.0) -> Iterator[Parameter]:
    """Yield the tangents of the z axis's lean, and its scale less 1, for (n,) metres of z.

    `turn` is -1 where the antenna was turned by 180 degrees, which reverses the lean in its frame.
    """
    yield Parameter(("lean", "x"), "position", np.outer(turn * z, _X), _PRIOR_LEAN)
    yield Parameter(("lean", "y"), "position", np.outer(turn * z, _Y), _PRIOR_LEAN)
    yield Parameter(("scale",), "position", np.outer(z, _Z), _PRIOR_DISTANCE)


def remounting(problem: Problem, is_moved: BoolArray) -> Iterator[Parameter]:
    """Yield the metres by which the antenna was mounted elsewhere for the (n,) marked samples."""
    for name, unit in zip("xyz", (_X, _Y, _Z), strict=True):
        prior = _PRIOR_ACROSS * problem.wavelength
        yield Parameter(("remounting", name), "position", np.outer(is_moved, unit), prior)


def planarity(bends: RealArray, prior: float) -> Iterator[Parameter]:
    """Yield the metres in z of each of (k, n) shapes of the scan plane."""
    for index, shape in enumerate(bends):
        yield Parameter(("bend", index), "position", np.outer(shape, _Z), prior)


def _peak(problem: Problem) -> float:
    return float(np.abs(problem.samples.value).max())


def _first_at_each_place(samples: Samples) -> IndexArray:
    order = np.argsort(samples.time, kind="stable")
    return order[np.unique(samples.position[order].round(6), axis=0, return_index=True)[1]]
