"""What two measurements of the same places show: drift, noise, linearity and the ports' balance.

Every size here is that of the error itself, as it was observed. Levels are in nepers, phases in
radians, and stray signals are shares of the strongest reading. All samples are of one frequency.
"""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from ...core import ComplexArray, InputError, RealArray, Samples, orientation, rms, wavelength_of
from ..geometry.motion import order_of
from ..geometry.ports import is_of_y_port

_SAME_PLACE = 0.1  # wavelengths
_STRETCHES = 4  # of a scan, each with the same power, in which the drift is measured
_SLANT = 0.2  # the weaker over the stronger port, below which the balance is too uncertain


def turned_back(samples: Samples, degrees: float) -> Samples:
    """Return samples in the frame of an antenna that was turned about z, from +x towards +y."""
    turn = orientation([degrees, 0, 0])
    return replace(
        samples, position=samples.position @ turn, polarisation=samples.polarisation @ turn
    )


def paired(one: Samples, other: Samples) -> tuple[Samples, ComplexArray]:
    """Return one's samples in the order of measurement, and the other's readings of the same."""

    def key(samples: Samples) -> RealArray:
        along = samples.polarisation
        dyad = (along[:, :, None] * along[:, None]).reshape(-1, 9)  # the same for either sign
        # A pole is read many times, and each of those readings goes with the same in the other.
        turn = np.linspace(0, _SAME_PLACE / 10, len(samples))[:, None]
        return np.hstack([samples.position / wavelength_of(samples.frequency[0]), dyad, turn])

    one, other = one[order_of(one)], other[order_of(other)]
    distance, near = KDTree(key(other)).query(key(one))
    if np.mean(is_found := distance < _SAME_PLACE) < 0.9:
        raise InputError("its samples are not at the same places as those that it is compared with")
    one, other = one[is_found], other[np.asarray(near)[is_found]]
    sign = np.sign(np.sum(one.polarisation * other.polarisation, axis=1))
    if one.has_phase.all() and other.has_phase.all():
        return one, sign * other.value
    return one.without_phase(), np.abs(other.value) + 0j


def drift_and_noise(first: Samples, repeat: Samples) -> tuple[float, float, float]:
    """Return the drift of level and of phase over one scan, and the rms noise."""
    first, again = paired(first, repeat)
    power = np.abs(first.value) ** 2
    stretch = np.minimum(np.cumsum(power) / power.sum() * _STRETCHES, _STRETCHES - 1).astype(int)
    products, sums = np.zeros(_STRETCHES, complex), np.bincount(stretch, power, _STRETCHES)
    np.add.at(products, stretch, again * first.value.conj())
    ratio = np.divide(products, sums, out=np.ones(_STRETCHES, complex), where=sums > 0)
    # An amplitude shows only the half of the noise that is in phase with it.
    noise = rms(again / ratio[stretch] - first.value) / np.sqrt(1 + first.has_phase.all())
    # If another scan lay between the two, the drift of one scan is about half as much.
    apart = abs(np.mean(repeat.time) - np.mean(first.time))
    share = np.clip(np.ptp(first.time) / apart, 0.5, 1) if apart > 0 else 1
    change = share * np.log(ratio)
    return (
        np.abs(np.real(change)).max(),
        np.abs(np.imag(change)).max(),
        noise / np.sqrt(power.max()),
    )


def leakage(terminated: Samples, peak: float, noise: float) -> float:
    """Return the rms leakage of the worse port, with a load in the antenna's place."""
    power = np.abs(terminated.value / peak) ** 2
    is_y = is_of_y_port(terminated)
    total = max(power[rows].mean() for rows in (is_y, ~is_y) if rows.any())
    # What lies far below the noise cannot be told from so few readings.
    return np.sqrt(max(total - noise**2, total / np.sqrt(len(power))))


def receiver_law(plain: Samples, weak: Samples, step: float, peak: float) -> tuple[float, float]:
    r"""Return the compression at the strongest reading, and the error of a known `step` down.

    With the compression :math:`c` and the error :math:`a`, two readings of one place obey

    .. math:: \ln |v_2 / v_1| + s = a + c \, (1 - e^{-2s}) \, |v_1 / v_\mathrm{peak}|^2 .

    Each size includes the standard error of this fit.
    """
    plain, weaker = paired(plain, weak)
    level = np.abs(plain.value) / peak
    change = np.log(np.maximum(np.abs(weaker / peak), 1e-12) / np.maximum(level, 1e-12)) + step
    model = np.column_stack([level**2 * (1 - np.exp(-2 * step)), np.ones(len(level))])
    model, change = model * level[:, None], change * level  # noise counts less in strong readings
    if len(level) < 4 or np.linalg.cond(model) > 100:
        raise InputError("it needs at least four places, with levels that differ by several dB")
    found = np.linalg.lstsq(model, change)[0]
    variance = np.sum((change - model @ found) ** 2) / (len(level) - 2)
    compression, error = np.sqrt(found**2 + variance * np.diag(np.linalg.inv(model.T @ model)))
    return compression, error


def port_ratio(first: Samples, second: Samples) -> tuple[complex, complex | None]:
    r"""Return what the y port reads against the x port, and the rms scatter of its logarithm.

    Between the two scans, the antenna has turned by 90 degrees from +x towards +y. So each port
    reads what the other did before, and with the ratio :math:`g` and any common change :math:`h`

    .. math:: y_2 / x_1 = h g , \qquad -x_2 / y_1 = h / g .

    The scatter is between the places, so it is None if there is only one.
    """
    first, again = paired(first, turned_back(second, 90))
    is_y = np.abs(first.polarisation[:, 1]) > 0.99
    if is_y.sum() != (~is_y).sum():
        raise InputError("it needs both polarisations at each place")
    before, after = (np.array([each[~is_y], each[is_y]]) for each in (first.value, again))
    if min(levels := np.linalg.norm(before, axis=1)) < _SLANT * max(levels):
        raise InputError("one port reads far less than the other. Slant the antenna by 45 degrees")
    weight = np.abs(before).min(axis=0) ** 2
    with_y, with_x = after[:, weight > 0] / before[:, weight > 0]
    each, weight = with_y / with_x, weight[weight > 0]
    squared = np.average(each, weights=weight)
    ratio = np.sqrt(squared) * np.sign((np.average(with_y, weights=weight) / np.sqrt(squared)).real)
    apart = np.log(each / squared) / 2
    scatter = (np.sqrt(np.average(part**2, weights=weight)) for part in (apart.real, apart.imag))
    return complex(ratio), complex(*scatter) if len(each) > 1 else None
