"""Scans with a common flaw, against the same scans without it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from figures import Figure, best_times
from large_spheres import FREQUENCY, WAVELENGTH

from nfrange.core import RealArray, Samples, rms
from nfrange.processing import transform
from nfrange.sim import Array, Dipoles

JITTER = 0.05 * WAVELENGTH  # rms
NOISE_DB = -50.0


def scanned(antenna: Dipoles, position: RealArray, *probes: RealArray) -> Samples:
    field, random = antenna.near_field(position), np.random.default_rng(0)
    values = np.array([np.sum(field * probe, axis=1) for probe in probes])
    noise = random.standard_normal((*values.shape, 2)) @ [1, 1j] / np.sqrt(2)
    values += noise * rms(values) * 10 ** (NOISE_DB / 20)
    pairs = zip(probes, values, strict=True)
    return Samples.join(Samples.create(position, probe, FREQUENCY, own) for probe, own in pairs)


def array(columns: int, rows: int) -> Array:
    return Array(elements=(columns, rows), pitch=0.6 * WAVELENGTH, edge_taper_db=-10)


def planes() -> tuple[Array, Samples, Samples]:
    """Return an array of 30 wavelengths, on a plane with height jitter and on a flat one."""
    antenna, line = array(50, 50), np.arange(-52, 53) * 0.48 * WAVELENGTH
    x, y = (each.ravel() for each in np.meshgrid(line, line))
    jitter = JITTER * np.random.default_rng(1).standard_normal(len(x))
    rough, flat = (
        scanned(antenna.dipoles(FREQUENCY), np.c_[x, y, 5 * WAVELENGTH + dz], np.eye(3)[1])
        for dz in (jitter, 0 * jitter)
    )
    return antenna, rough, flat


def cylinder() -> tuple[float, Samples]:
    """Return the radius of an array of 7 wavelengths, and its samples on a cylinder about y."""
    antenna = array(6, 10)
    angle, y = np.meshgrid(np.radians(np.arange(0, 360, 6)), np.arange(-30, 31) * 0.48)
    sin, cos, zero = np.sin(angle.ravel()), np.cos(angle.ravel()), 0 * y.ravel()
    position = WAVELENGTH * np.c_[5 * sin, y.ravel(), 5 * cos]
    samples = scanned(antenna.dipoles(FREQUENCY), position, np.c_[cos, zero, -sin], np.eye(3)[1])
    return float(np.hypot(*antenna.size)) / 2, samples


def figures() -> Iterator[Figure]:
    antenna, rough, flat = planes()
    works = [partial(transform, each, antenna.size) for each in (rough, flat)]
    work = "30 wavelengths on a plane with height jitter, against a flat one"
    yield Figure.of_times(work, *best_times(*works, repeats=2), 3)
    radius, right = cylinder()
    wrong = replace(right, value=right.value.conj())
    times = best_times(*(partial(transform, each, radius=radius) for each in (wrong, right)))
    yield Figure.of_times("A cylinder with its phase reversed, against the right one", *times, 3)
