"""A probe of high order on a large sphere. It is simulated apart from its correction."""

from collections.abc import Iterator

import numpy as np
from figures import Figure, peak_gigabytes, timed
from large_spheres import FREQUENCY, WAVELENGTH, LargeSphere, error_db

from nfrange.core import ComplexArray, Probe, Samples, normalised
from nfrange.processing import transform
from nfrange.sim import Dipoles


def lopsided_probe() -> Dipoles:
    """Return twelve dipoles, a wavelength across, with a squint and some cross-polarisation."""
    x, y = (each.ravel() for each in np.meshgrid([-0.3, 0.0, 0.3], [-0.5, -0.2, 0.1, 0.4]))
    moments = np.outer((1 + 0.6 * y) * np.exp(1j * (x + y)), [1, 0.1j, 0])
    return Dipoles(FREQUENCY, WAVELENGTH * np.c_[x, y, 0 * x], moments, 0 * moments)


def readings(probe: Dipoles, antenna: Dipoles, places: Samples) -> ComplexArray:
    """By reciprocity, each of the probe's dipoles adds its moment times the field where it is."""
    along, axis = places.polarisation, -normalised(places.position)
    frame = np.array([along, np.cross(axis, along), axis])
    offsets, moments = (np.tensordot(each, frame, 1) for each in (probe.position, probe.electric))
    fields = [antenna.near_field(places.position + offset) for offset in offsets]
    return np.sum(moments * fields, axis=(0, 2))


def figures() -> Iterator[Figure]:
    sphere, probe = LargeSphere(30, 120), lopsided_probe()
    places = sphere.samples
    value = readings(probe, sphere.antenna, places)
    samples = Samples.create(places.position, places.polarisation, FREQUENCY, value)
    known = Probe(patterns=[probe.far_field(np.arange(0, 91, 3.0), np.arange(0, 360, 10.0))])
    (plain,) = transform(samples, radius=sphere.radius)
    (result,), seconds = timed(lambda: transform(samples, radius=sphere.radius, probe=known))
    error, before = (error_db(each, sphere.antenna) for each in (result, plain))
    measured = f"{error:.1f} dB, in {seconds:.3g} s and {peak_gigabytes():.2f} GB"
    work = "The error at 30 wavelengths with a probe of high order"
    yield Figure(work, measured, f"{before:.1f} dB uncorrected", "below -50 dB", error < -50)
