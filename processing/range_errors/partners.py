r"""Cancels multiple reflections between two surfaces that lie a quarter of a wavelength apart.

A wave that goes from the probe to the antenna and back travels the distance twice more than the
direct wave. On a surface that is :math:`d` further away, it has turned against the direct wave by
:math:`t = e^{-2jkd}`, which is -1 for a quarter of a wavelength. So the misfits :math:`m_1` and
:math:`m_2 e^{jkd}` of two partner samples have one weighted mean that is free of it:

.. math:: \bar m = (t \, m_1 - m_2 e^{jkd}) / (t - 1) .

Amplitudes show only the real part of the reflection, so they take the plain mean.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations

import numpy as np
from scipy.spatial import KDTree

from ...core import IndexArray, RealArray, rms
from ..inverse.problem import Problem
from .joint_fit import JointFit

_SPACING = (0.15, 0.35)  # wavelengths; within it, the plain mean cancels 4 dB or more
_SAME_PLACE = 0.05  # wavelengths
#: How much more the partners must differ than their mean does from the fit. Noise gives 1.
_CLEAR = 1.5
#: A larger share of the readings is no reflection, and the surfaces contradict each other.
_STRONGEST = 0.3


def without_reflections(joint: JointFit) -> tuple[JointFit, float] | None:
    """Return the fit of the partners' means, and the reflection's share of the strongest reading.

    The result is None if there are no partners, or if they show no reflection.
    """
    recorded = joint.errors.recorded
    if not (pairs := list(_partners(recorded))):
        return None
    near, far, spacing = map(np.concatenate, zip(*pairs, strict=True))
    ahead = np.exp(2j * np.pi * spacing / recorded.wavelength) if recorded.has_phase else 1.0
    turn = ahead**-2 if recorded.has_phase else -1.0
    readings, trust = recorded.samples.value, np.ones(len(recorded.samples)) * recorded.trust
    trust[near] = trust[far] = np.sqrt(0.5)  # each pair is now one reading
    reflection = np.zeros(len(near))
    for is_first in (True, False):
        misfit = joint.fit.misfit + joint.errors.recorded.samples.value - readings
        reflection = (misfit[near] - misfit[far] * ahead) / (1 - turn)
        is_clear = rms(reflection) > _CLEAR * rms(misfit[near] - reflection)
        if is_first and not (is_clear and rms(reflection) < _STRONGEST * rms(readings[near])):
            return None
        value = readings.copy()
        value[near] += reflection
        value[far] += reflection * turn / ahead
        value = value if recorded.has_phase else np.maximum(value.real, 0)
        joint = joint.with_errors(
            replace(joint.errors, recorded=recorded.with_values(value, trust))
        )
    return joint, float(np.abs(reflection).max() / np.abs(readings[near]).max())


def _partners(problem: Problem) -> Iterator[tuple[IndexArray, IndexArray, RealArray]]:
    """Yield the rows of the nearer and the farther partners, and the metres between them."""
    samples = problem.samples
    position = samples.position / problem.wavelength
    place = np.column_stack([position[:, :2], samples.polarisation])
    is_kept = np.broadcast_to(problem.trust, len(samples)) > 0
    surfaces = [np.flatnonzero(rows & is_kept) for rows in problem.surfaces]
    for near, far in permutations(filter(len, surfaces), 2):
        if _SPACING[0] < position[far, 2].mean() - position[near, 2].mean() < _SPACING[1]:
            apart, nearest = KDTree(place[far]).query(place[near])
            is_paired = np.asarray(apart) < _SAME_PLACE
            near, far = near[is_paired], far[np.asarray(nearest)[is_paired]]
            if len(near):
                yield near, far, samples.position[far, 2] - samples.position[near, 2]
