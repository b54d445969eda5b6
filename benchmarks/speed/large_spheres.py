"""Clusters of dipoles of any size, scanned with phase in two polarisations."""

import sys
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from figures import peak_gigabytes, timed

from nfrange.core import RealArray, Samples, rms, unit_vectors, wavelength_of
from nfrange.processing import FarField, transform
from nfrange.sim import Cluster, Dipoles

sys.path.append(str(Path(__file__).resolve().parents[1]))

from fields import FREQUENCY, error_db

WAVELENGTH = wavelength_of(FREQUENCY)
DISTANCE = 1.5  # in diameters of the antenna
WANDER = 0.1  # of the distance
NOISE_DB = -60.0
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


@dataclass(frozen=True)
class LargeSphere:
    """An antenna so many `wavelengths` across, on a sphere with so many `steps` from pole to pole.

    If it `is_scattered`, as many points lie on a spiral instead, at random radii.
    """

    wavelengths: float
    steps: int
    is_scattered: bool = False

    @property
    def radius(self) -> float:
        """The antenna's radius in metres."""
        return self.wavelengths * WAVELENGTH / 2

    @cached_property
    def antenna(self) -> Dipoles:
        return Cluster(radius=self.radius, count=16).dipoles(FREQUENCY)

    @cached_property
    def samples(self) -> Samples:
        random = np.random.default_rng(0)
        outward, *probes = unit_vectors(*self._angles())
        wander = WANDER * self.is_scattered * random.uniform(-0.5, 0.5, (len(outward), 1))
        position = outward * 2 * self.radius * DISTANCE * (1 + wander)
        values = np.sum(self.antenna.near_field(position) * probes, axis=-1)
        noise = random.standard_normal((*values.shape, 2)) @ [1, 1j] / np.sqrt(2)
        values += noise * rms(values) * 10 ** (NOISE_DB / 20)
        return Samples.join(
            Samples.create(position, probe, FREQUENCY, value)
            for probe, value in zip(probes, values, strict=True)
        )

    def transformed(self) -> FarField:
        """Return the product's result, verdict included."""
        return transform(self.samples, radius=self.radius)[0]

    def measured(self) -> tuple[float, float, str]:
        """Return the seconds of a first transform, the gigabytes, and the result in words."""
        count = len(self.samples)
        result, seconds = timed(self.transformed)
        gigabytes, error = peak_gigabytes(), error_db(result, self.antenna)
        verdict = f"{result.verdict} to {result.uncertainty_db:.1f} dB"
        return seconds, gigabytes, f"{count:,} samples; error {error:.1f} dB; {verdict}"

    def _angles(self) -> tuple[RealArray, RealArray]:
        index = np.arange(count := 2 * self.steps * (self.steps + 1))
        if self.is_scattered:
            return np.arccos(1 - (2 * index + 1) / count), _GOLDEN_ANGLE * index
        ring, meridian = np.divmod(index, 2 * self.steps)
        return ring * np.pi / self.steps, meridian * np.pi / self.steps
