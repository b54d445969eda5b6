r"""What each error of a range would do to the readings.

A tolerance says how large an error may be, and not what shape it has. So each function here takes
the largest size, and yields the independent parts of the error, each as a `Family` of shapes.

A real error lies anywhere within its limits, so its variance is a third of the limit's square. A
stray wave is taken to have its largest magnitude, at any phase.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...core import ComplexArray, RealArray, normalised
from ...core.arrays import NEPER_DB
from ..geometry.motion import is_cartesian, order_of
from ..geometry.shapes import tolerance_of
from ..numerics.linear_map import white_noise
from ..range_errors import catalogue
from .response import Response

#: The periods of ripples, in widths of the field. One turns the beam, and one meets the first lobe.
_PERIODS = (1.5, 0.6)
_ROOM_WAVES, _ROOMS = 48, 8
_LOWEST = 1e-3  # of the strongest reading; the end of the range over which linearity is stated
_FIRST_DATE = 1e8  # seconds; smaller times only number the rows of a table


class Family(NamedTuple):
    """The (k, n) `changes` of the field for k shapes that an error may have, at its full size.

    The variance of a figure is `variance` times the mean of its squared changes.
    """

    changes: ComplexArray
    variance: float = 1 / 3


def probe_pattern(response: Response, decibels: float) -> Iterator[Family]:
    """The error grows with the squared sine of a wave's angle, which is a second derivative."""
    k = 2 * np.pi / response.wavelength
    one, other = 2 * decibels / NEPER_DB * response.curvatures / k**2
    yield Family(np.array([one, other, one + other]))


def probe_polarisation(response: Response, level_db: float) -> Iterator[Family]:
    """Each port hears a little of the other's field."""
    assert response.crossed is not None
    for port in _ports(response):
        yield _stray(port * response.crossed, level_db)


def port_level(response: Response, decibels: float) -> Iterator[Family]:
    """One port reads higher, and the other lower."""
    yield Family(_between_ports(response) * decibels / NEPER_DB)


def port_phase(response: Response, degrees: float) -> Iterator[Family]:
    """One port leads the other."""
    yield Family(_between_ports(response) * 1j * np.radians(degrees))


def probe_alignment(response: Response, degrees: float) -> Iterator[Family]:
    """A turn about its axis mixes the polarisations. A tilt moves a pattern like the cosine."""
    tilts = response.slopes[:2] * response.wavelength / (2j * np.pi)
    for change in tilts if response.crossed is None else (*tilts, response.crossed):
        yield Family(np.radians(degrees) * change[None])


def antenna_alignment(response: Response, degrees: float) -> Iterator[Family]:
    """The whole scan is turned about each axis, and the probe with it."""
    for turn in np.radians(degrees) * np.eye(3):
        change = response.displaced(np.cross(turn, response.samples.position)[None])
        if response.crossed is not None:
            change = change + response.frame[2] @ turn * response.crossed
        yield Family(change)


def position_across(response: Response, metres: float) -> Iterator[Family]:
    """The probe strays along each axis of the scan, and later surfaces are shifted."""
    along = response.displaced(np.eye(3)[:, None] + np.zeros(response.samples.position.shape))
    # Only what lies across the probe's axis belongs here.
    across = along - response.frame[2].T * response.slopes[2]
    for axis, shapes in _shapes(response):
        yield Family(metres * shapes * across[axis])
    for slope in response.slopes[:2]:
        yield from _of_later_surfaces(response, metres * slope)


def position_along(response: Response, metres: float) -> Iterator[Family]:
    """The surface is bent or rippled, and later surfaces are further off."""
    shapes = np.vstack([shapes for _, shapes in _shapes(response)])
    yield Family(metres * shapes * response.slopes[2])
    yield from _of_later_surfaces(response, metres * response.slopes[2])


def z_axis(response: Response, spreads: RealArray) -> Iterator[Family]:
    """The lean in x and y and the scale of z are wrong by their (3,) standard uncertainties."""
    # The first surface fixes the origin, which no figure but the phase of the pattern depends on.
    z = response.samples.position[:, 2]
    for parameter, spread in zip(catalogue.z_axis(z - z.min()), spreads, strict=True):
        yield Family(np.sqrt(3) * spread * response.displaced(parameter.shape[None]))


def reflections(response: Response, level_db: float) -> Iterator[Family]:
    """A wave has been back to the antenna's port or to its face."""
    distance = np.abs(np.sum(response.samples.position * response.frame[2], axis=1))
    echoes = catalogue.echoes(response.field, np.maximum(distance, 1e-9), response.wavelength)
    yield _stray(echoes * response.field, level_db)


def compression(response: Response, decibels: float) -> Iterator[Family]:
    """The loss grows with the power."""
    power = np.abs(response.field / response.peak) ** 2
    yield Family(-decibels / NEPER_DB * power * response.field[None])


def linearity(response: Response, decibels: float) -> Iterator[Family]:
    """The error grows with the decibels below the strongest reading."""
    below = np.log(np.abs(response.field / response.peak) + _LOWEST)
    yield Family(decibels / 10 * below * response.field[None])


def cable(response: Response, degrees: float) -> Iterator[Family]:
    """The phase changes smoothly over the scan: as a slope, a bend, or half a wave."""
    shares = np.array([along / along.max() for _, along in _coordinates(response)])
    shapes = np.vstack([shares, 2 * shares**2 - 1, np.sin(np.pi / 2 * shares)])
    yield Family(_turned(response, np.radians(degrees) * shapes))


def drift_of_level(response: Response, decibels: float) -> Iterator[Family]:
    """The level changes steadily from the first reading to the last."""
    yield Family(decibels / NEPER_DB * _progress(response) * response.field)


def drift_of_phase(response: Response, degrees: float) -> Iterator[Family]:
    """The phase does so."""
    yield Family(_turned(response, np.radians(degrees) * _progress(response)))


def room(response: Response, level_db: float) -> Iterator[Family]:
    """Plane waves arrive from many directions, at random strengths and phases."""
    random = np.random.default_rng(0)
    directions = normalised(random.standard_normal((_ROOM_WAVES, 3)))
    strengths = white_noise(random, _ROOM_WAVES, _ROOMS) / np.sqrt(2 * _ROOM_WAVES)
    fields = np.zeros((_ROOMS, len(response.field)), np.complex64)
    for direction, strength in zip(directions, strengths, strict=True):
        delay = response.samples.position @ direction / response.wavelength
        fields += np.outer(strength, np.exp(-2j * np.pi * delay).astype(np.complex64))
    yield Family(10 ** (level_db / 20) * response.peak * fields, 1.0)


def leakage(response: Response, level_db: float) -> Iterator[Family]:
    """Each port reads a constant phasor more."""
    for port in _ports(response):
        yield _stray(response.peak * port + 0j, level_db)


def _turned(response: Response, radians: RealArray) -> ComplexArray:
    """Return the changes for (k, n) phases. They also cost gain, so they are not linearised."""
    common = np.average(radians, axis=1, weights=np.abs(response.field) ** 2, keepdims=True)
    return np.expm1(1j * (radians - common)) * response.field


def _stray(shapes: ComplexArray, level_db: float) -> Family:
    shapes = np.atleast_2d(shapes)
    return Family(10 ** (level_db / 20) * np.vstack([shapes, 1j * shapes]), 1.0)


def _ports(response: Response) -> RealArray:
    """Return (ports, n) ones that mark their samples. Around the antenna, one lies along phi."""
    if response.crossed is None:
        return np.ones((1, len(response.field)))
    position, along = response.samples.position, response.samples.polarisation
    towards = np.cross([0, 0, 1], position + np.array([1e-9, 0, 0]))
    towards = np.eye(3)[1] if is_cartesian(response.samples) else normalised(towards)
    crossed = np.cross(response.frame[2], along)
    is_second = np.abs(np.sum(along * towards, axis=1)) > np.abs(np.sum(crossed * towards, axis=1))
    return np.array([~is_second, is_second], float)


def _between_ports(response: Response) -> ComplexArray:
    return (_ports(response)[-1:] - 0.5) * response.field


def _coordinates(response: Response) -> Iterator[tuple[int, RealArray]]:
    """Yield each axis along which the scan extends, with its (n,) metres from the middle."""
    position = response.samples.position
    for axis in range(2 if is_cartesian(response.samples) else 3):
        if np.ptp(along := position[:, axis]) > 4 * tolerance_of(response.samples):
            yield axis, along - (along.min() + along.max()) / 2


def _shapes(response: Response) -> Iterator[tuple[int, RealArray]]:
    """Yield each axis with (k, n) shapes between -1 and 1: a slope, a bend and some ripples."""
    power = np.abs(response.field) ** 2
    for axis, along in _coordinates(response):
        offset = along - np.average(along, weights=power)
        width = np.sqrt(12 * np.average(offset**2, weights=power)) or 1.0
        turns = np.outer(2 * np.pi / (width * np.array(_PERIODS)), offset)
        slope = along / along.max()
        yield axis, np.vstack([slope, 2 * slope**2 - 1, np.cos(turns), np.sin(turns)])


def _of_later_surfaces(response: Response, change: ComplexArray) -> Iterator[Family]:
    surface = response.samples.surface
    if len(later := np.unique(surface)[1:]):
        yield Family((surface == later[:, None]) * change)


def _progress(response: Response) -> RealArray:
    """Return (k, n) shares of the scan's time. A table without times may have been sorted."""
    time = response.samples.time
    if time.min() > _FIRST_DATE and np.ptp(time):
        return (time - time.min())[None] / np.ptp(time)
    listed = np.argsort(order_of(response.samples)) / len(time)
    return np.array([listed, *(0.5 + x / np.ptp(x) for _, x in _coordinates(response))])
