"""Random simulated antennas, scanned well or with one flaw, for judging the verdict."""

from dataclasses import dataclass

import numpy as np

from nfrange.core import POLARISATIONS, Aperture, RealArray, Samples, rms, wavelength_of
from nfrange.sim import Array, Dipoles, Horn

FREQUENCY = 10e9
WAVELENGTH = wavelength_of(FREQUENCY)

#: Each flaw, and the heading of the reason that names it, where the product has one.
FLAWS = {
    "close planes": "Planes too close",
    "few samples": "Too few samples",
    "truncated": "Truncation",
    "small aperture": "Aperture too small",
    "noisy": "Noise",
    "misaligned": "Offset uncertain",
    "reflections": "Systematic misfit",
    "drift": "Systematic misfit",
}


@dataclass(frozen=True)
class RandomScan:
    """What a user would hand to `transform`, with the truth kept beside it."""

    flaw: str
    samples: Samples
    aperture: Aperture
    method: str | None
    truth: Dipoles


def random_scan(seed: int) -> RandomScan:
    """Return the scan of a seed. Half have a flaw, of any severity; a fifth have phase."""
    random = np.random.default_rng(seed)
    antenna = _antenna(random)
    flaw = str(random.choice(list(FLAWS))) if random.random() < 0.5 else "none"
    has_phase = random.random() < 0.2 and flaw not in ("close planes", "misaligned")
    by_fft = has_phase and random.random() < 0.3
    bulge = random.uniform(0.05, 0.3) if random.random() < 0.2 and not by_fft else 0.0
    probes = "xy" if random.random() < 0.15 else antenna.polarisation
    width = max(antenna.size)
    near = random.uniform(2 * WAVELENGTH, 2 * WAVELENGTH + 0.7 * width)
    spacing = random.uniform(0.6, 1.5) * max(near, 3 * WAVELENGTH)
    if flaw == "close planes":
        spacing = random.uniform(0.05, 1.5) * WAVELENGTH
    steer = getattr(antenna, "steer_theta_deg", 0.0)
    angle = steer + (random.uniform(-8, 12) if flaw == "truncated" else random.uniform(22, 38))
    density = random.uniform(1.05, 1.4) * (1 if has_phase else 2)
    if flaw == "few samples":
        density *= random.uniform(0.3, 0.65)
    snr_db = random.uniform(5, 25) if flaw == "noisy" else random.uniform(30, 55)

    truth, parts = antenna.dipoles(FREQUENCY), []
    for surface, z in enumerate([near] if has_phase else [near, near + spacing]):
        stated = _grid(antenna.size, z, min(angle, 58), density, bulge, uniform=by_fft)
        field = _field(truth, stated, surface, flaw, random)
        for probe in probes:
            noise = random.standard_normal((len(field), 2)) @ [1, 1j] / np.sqrt(2)
            value = field @ POLARISATIONS[probe]
            value += noise * rms(field[:, :2]) * np.sqrt(2) * 10 ** (-snr_db / 20)
            value = value if has_phase else np.abs(value)
            parts.append(Samples.create(stated, probe, FREQUENCY, value, surface=surface))

    scale = random.uniform(0.45, 0.85) if flaw == "small aperture" else random.uniform(1, 1.1)
    shape = getattr(antenna, "outline", "rectangle")
    aperture = Aperture(size=(antenna.size[0] * scale, antenna.size[1] * scale), shape=shape)
    return RandomScan(flaw, Samples.join(parts), aperture, "fft" if by_fft else None, truth)


def _antenna(random: np.random.Generator) -> Horn | Array:
    size = random.uniform(2.5, 8.5, 2) * WAVELENGTH
    polarisation = str(random.choice(["x", "y"]))
    if random.random() < 0.35:
        # The flare makes the edge lag by an eighth to half a wavelength.
        apex = size**2 / (8 * WAVELENGTH * random.uniform(0.12, 0.5, 2))
        apex = apex if polarisation == "y" else apex[::-1]
        return Horn(size=tuple(size), apex_distance=tuple(apex), polarisation=polarisation)
    pitch = random.uniform(0.45, 0.62) * WAVELENGTH
    return Array(
        elements=tuple(int(n) for n in np.round(size / pitch)),
        pitch=pitch,
        element=str(random.choice(["huygens", "dipole", "slot"])),
        outline="ellipse" if random.random() < 0.25 else "rectangle",
        polarisation=polarisation,
        steer_theta_deg=random.uniform(0, 28) * (random.random() < 0.6),
        steer_phi_deg=random.uniform(0, 360),
        edge_taper_db=-random.uniform(0, 15),
        difference=random.random() < 0.15,
        phase_error_deg=random.uniform(0, 15),
        level_error_db=random.uniform(0, 1),
        seed=int(random.integers(2**31)),
    )


def _grid(
    size: tuple[float, float], z: float, angle: float, density: float, bulge: float, uniform: bool
) -> RealArray:
    """Return points that cover `angle`, with `density` times the field's degrees of freedom."""
    lines = []
    for width in size:
        half = max(width / 2 + z * np.tan(np.radians(angle)), width / 4)
        reach = width / 2 + 0.6 * WAVELENGTH  # the field spills past the antenna's edge
        step = WAVELENGTH / 2 * np.hypot(z, reach) / reach / density
        step = WAVELENGTH / 2 / density if uniform else min(step, 1.6 * WAVELENGTH / density)
        lines.append(np.linspace(-half, half, int(np.clip(2 * half / step + 1, 6, 70))))
    x, y = (a.ravel() for a in np.meshgrid(*lines))
    return np.column_stack([x, y, z * (1 - bulge * (x / x.max()) ** 2)])


def _field(
    truth: Dipoles, stated: RealArray, surface: int, flaw: str, random: np.random.Generator
) -> np.ndarray:
    """Return the (n, 3) field that a probe meant to be at `stated` really meets."""
    position = stated
    if flaw == "misaligned" and surface:
        position = stated + np.append(random.normal(0, 0.12, 2), 0) * WAVELENGTH
    field = truth.near_field(position)
    if flaw == "reflections":
        # A side wall just beyond the scan, seen as the antenna's image.
        wall = stated[:, 0].max() + WAVELENGTH
        image = truth.near_field(position * [-1, 1, 1] + [2 * wall, 0, 0])
        field += image * rms(field) / rms(image) * 10 ** (-random.uniform(15, 40) / 20)
    if flaw == "drift":
        rate = random.normal(0, 0.06) + 1j * random.normal(0, 0.15)
        field *= np.exp(rate * (surface + np.linspace(0, 1, len(field))))[:, None]
    return field
