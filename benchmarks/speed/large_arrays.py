"""Steered arrays of any size, scanned as `array-tilt-20` is: amplitudes on two distant planes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from figures import Figure
from scipy.signal import fftconvolve

from nfrange.core import RealArray, Samples, rms, to_db, wavelength_of
from nfrange.processing import FarField, transform
from nfrange.sim import Array, Dipoles

FREQUENCY = 14.15e9
WAVELENGTH = wavelength_of(FREQUENCY)
PITCH = 0.62 * WAVELENGTH
STEER_DEG = 20.0
THETA_DEG = 35.0  # the error is taken up to here
DISTANCES = (2.4, 4.0)  # in widths of the array
NOISE_DB = -40.0
#: Lines of samples for each degree of freedom of the field along them.
DENSITY = 2.74
_STEPS_PER_PITCH = 2


@dataclass(frozen=True)
class LargeArray:
    """A tapered square array, so many `wavelengths` wide, with errors in its excitation."""

    wavelengths: float
    seed: int = 0

    @cached_property
    def antenna(self) -> Array:
        count = round(self.wavelengths * WAVELENGTH / PITCH)
        return Array(
            elements=(count, count),
            pitch=PITCH,
            steer_theta_deg=STEER_DEG,
            edge_taper_db=-10,
            phase_error_deg=5,
            level_error_db=0.5,
            seed=self.seed,
        )

    @cached_property
    def samples(self) -> Samples:
        random, parts = np.random.default_rng(self.seed), []
        for surface, distance in enumerate(DISTANCES):
            position, field = self._plane(distance * self.antenna.size[0])
            noise = random.standard_normal((len(field), 2)) @ [1, 1j] / np.sqrt(2)
            value = np.abs(field + noise * rms(field) * 10 ** (NOISE_DB / 20))
            parts.append(Samples.create(position, "y", FREQUENCY, value, surface=surface))
        return Samples.join(parts)

    def transformed(self) -> FarField:
        """Return the product's result, verdict included."""
        return transform(self.samples, self.antenna.size, theta_deg=np.arange(THETA_DEG + 1))[0]

    def error_figure(self, result: FarField, most_db: float) -> Figure:
        """Compare a result's error with its limit, and give the result's own verdict."""
        error = self.error_db(result)
        verdict = f"{'doubtful' if result.reasons else 'trusted'} to {result.uncertainty_db:.1f} dB"
        measured = f"{error:.1f} dB; {verdict}"
        return Figure("Its largest error", measured, "", f"below {most_db} dB", error < most_db)

    def error_db(self, result: FarField) -> float:
        """Return the largest error of the co-polar magnitude, against the peak."""
        # A fine fan resolves the beam and its nearest lobes, and a coarse grid covers the rest.
        beam = np.degrees(1 / self.wavelengths)
        fan = np.linspace(-6, 6, 49) * beam
        grids = [
            (STEER_DEG + fan, fan / np.sin(np.radians(STEER_DEG))),
            (np.arange(0, THETA_DEG + 0.1, 0.5), np.arange(0, 360, 10.0)),
        ]
        found, known = (
            np.concatenate([np.abs(pattern(*grid).ludwig3(90)[0]).ravel() for grid in grids])
            for pattern in (result.pattern, self._dipoles.far_field)
        )
        return float(to_db(np.abs(found / found.max() - known / known.max()).max()))

    @cached_property
    def _dipoles(self) -> Dipoles:
        return self.antenna.dipoles(FREQUENCY)

    def _plane(self, z: float) -> tuple[RealArray, np.ndarray]:
        """Return the positions and Ey. They lie on a fine lattice, so that an FFT sums exactly."""
        step, dipoles = PITCH / _STEPS_PER_PITCH, self._dipoles
        cell = np.round((dipoles.position[:, :2] - dipoles.position[0, :2]) / step).astype(int)
        excitation = np.zeros(cell.max(axis=0) + 1, complex)
        excitation[tuple(cell.T)] = dipoles.electric[:, 1] / dipoles.electric[0, 1]
        element = Dipoles(FREQUENCY, np.zeros((1, 3)), dipoles.electric[:1], dipoles.magnetic[:1])
        line = np.round((self._lines(z) - dipoles.position[0, 0]) / step).astype(int)
        lags = np.arange(line[0] - cell.max(), line[-1] + 1) * step
        kernel = np.array([element.near_field(_points([x], lags, z))[:, 1] for x in lags])
        field = fftconvolve(kernel, excitation, "valid")[np.ix_(line - line[0], line - line[0])]
        along = dipoles.position[0, 0] + line * step
        return _points(along, along, z), field.ravel()

    def _lines(self, z: float) -> RealArray:
        """Evenly spaced in the sine of the angle, over all rays up to `THETA_DEG`."""
        width = self.antenna.size[0]
        edge = width / 2 + z * np.tan(np.radians(THETA_DEG))
        sine = edge / np.hypot(edge, z)
        sines = np.linspace(-sine, sine, round(DENSITY * 2 * sine * width / WAVELENGTH))
        return z * sines / np.sqrt(1 - sines**2)


def _points(x: RealArray, y: RealArray, z: float) -> RealArray:
    return np.stack(np.broadcast_arrays(np.c_[x], y, z), axis=-1).reshape(-1, 3)
