r"""Corrects samples for the errors that a survey has found in their range.

A sample that was recorded at :math:`(x, y, z)` was taken at

.. math::
    z' = s z + h(x, y) , \qquad
    x' = t x + s z \tan \alpha_x - d_x b_x / 2 , \qquad
    y' = t y + s z \tan \alpha_y - d_y b_y / 2 .

:math:`s` and :math:`t` are the scales, :math:`h` is the planarity, :math:`\alpha` the lean and
:math:`b` the backlash. :math:`d` is 1 or -1, as the axis last moved forwards or backwards.
"""

from dataclasses import replace

import numpy as np
from scipy.interpolate import RectBivariateSpline

from ...core import BoolArray, ComplexArray, InputError, Range, RealArray, Samples, format_frequency
from ...core.range_file import Balance, Leakage, Planarity
from ..geometry.motion import approach_of, is_cartesian
from ..geometry.ports import is_of_y_port

_SAME_FREQUENCY = 1e-6


def without_range_errors(samples: Samples, surveyed: Range) -> Samples:
    """Return samples at their true positions, with their ports balanced and without leakage.

    Leakage is taken only from samples with phase.
    Positions stay as they are if the antenna turned, since they are then not the scanner's own.
    """
    value = samples.value.copy()
    for leakage in surveyed.leakage:
        if leakage.has_phase:
            value[reached_by(leakage, samples) & samples.has_phase] -= complex(
                leakage.re, leakage.im
            )
    if not np.isfinite(samples.position).all():
        return samples
    if surveyed.balance and (rows := is_of_y_port(samples)).any():
        ratio = _balance_at(surveyed.balance, samples.frequency[rows])
        value[rows] /= np.where(samples.has_phase[rows], ratio, np.abs(ratio))
    if not is_cartesian(samples):
        return replace(samples, value=value)
    return replace(samples, value=value, position=_true_positions(samples, surveyed))


def reached_by(leakage: Leakage, samples: Samples) -> BoolArray:
    """Return (n,) whether each sample has the frequency and the polarisation of a leakage."""
    along = samples.polarisation[:, "xy".index(leakage.polarisation)]
    return (np.abs(samples.frequency / leakage.frequency - 1) < _SAME_FREQUENCY) & (along > 0.999)


def _balance_at(balance: tuple[Balance, ...], frequency: RealArray) -> ComplexArray:
    """Return the (n,) ratios of the ports. Between frequencies, the phase takes the shorter way."""
    hertz, level, phase = np.transpose([(b.frequency, b.level_db, b.phase_deg) for b in balance])
    ends = hertz[[0, -1]] * (1 + _SAME_FREQUENCY * np.array([-1, 1]))
    if len(beyond := frequency[(frequency < ends[0]) | (frequency > ends[1])]):
        raise InputError(
            f"the range file balances the probe's ports from {format_frequency(hertz[0])} to "
            f"{format_frequency(hertz[-1])}, and not at {format_frequency(beyond[0])}. Measure the "
            "balance there, with nfrange assess --steps ports"
        )
    turn = np.interp(frequency, hertz, np.unwrap(np.radians(phase)))
    return 10 ** (np.interp(frequency, hertz, level) / 20) * np.exp(1j * turn)


def _true_positions(samples: Samples, surveyed: Range) -> RealArray:
    x, y, z = samples.position.T
    lean = np.tan(np.radians([surveyed.lean_x_deg, surveyed.lean_y_deg]))
    position = samples.position * [surveyed.xy_scale, surveyed.xy_scale, surveyed.z_scale]
    position[:, :2] += np.outer(surveyed.z_scale * z, lean)
    if surveyed.backlash_x or surveyed.backlash_y:
        position[:, :2] -= approach_of(samples) * [surveyed.backlash_x, surveyed.backlash_y] / 2
    if surveyed.planarity is not None:
        position[:, 2] += _height(surveyed.planarity, x, y)
    return position


def _height(planarity: Planarity, x: RealArray, y: RealArray) -> RealArray:
    """Return the (n,) error of z in metres. The spline keeps its edge's value beyond the grid."""
    degree_y, degree_x = (min(3, len(lines) - 1) for lines in (planarity.y, planarity.x))
    spline = RectBivariateSpline(
        planarity.y, planarity.x, np.array(planarity.z_mm), kx=degree_y, ky=degree_x
    )
    return 1e-3 * spline.ev(y, x)
