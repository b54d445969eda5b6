"""Random simulated antennas, scanned well or with one flaw, for judging the verdict."""

from dataclasses import dataclass, replace

import numpy as np
from range_flaws import RANGE_FLAWS, range_errors

from nfrange.core import POLARISATIONS, Aperture, RealArray, Samples, rms, to_db, wavelength_of
from nfrange.sim import Array, Dipoles, Horn, Simulation, simulate_scan

FREQUENCY = 10e9
WAVELENGTH = wavelength_of(FREQUENCY)

#: Each flaw of the set-up, and the codes of the findings that name it.
FLAWS = {
    "close planes": {"planes-too-close"},
    "few samples": {"too-few-readings", "sparse-plane", "step-alters-pattern"},
    "truncated": {"peak-outside-scan", "high-edge", "edges-alter-pattern"},
    "small aperture": {"aperture-too-small"},
    "noisy": {"noise"},
    "misaligned": {"offset-uncertain", "surfaces-misaligned", "surfaces-contradict"},
    "reflections": {"systematic-misfit"},
    "drift": {"systematic-misfit", "step"},
}
_START, _SECONDS_PER_POINT = 1.7e9, 0.8


@dataclass(frozen=True)
class RandomScan:
    """What a user would hand to `transform`, with the truth kept beside it."""

    flaw: str
    samples: Samples
    aperture: Aperture
    method: str | None
    truth: Dipoles


@dataclass(frozen=True)
class _SetUp:
    surfaces: list[RealArray]
    probes: str
    snr_db: float
    method: str | None


def flaw_of(seed: int) -> str:
    """Return the flaw of `random_scan`, without computing its field."""
    return _antenna_and_flaw(np.random.default_rng(seed))[1]


def range_flaw_of(seed: int) -> str:
    """Return the flaw of `range_scan`. Consecutive seeds take the flaws in turn."""
    return list(RANGE_FLAWS)[seed % len(RANGE_FLAWS)]


def random_scan(seed: int) -> RandomScan:
    """Return the scan of a seed. Half have a flaw, of any severity; a fifth have phase."""
    random = np.random.default_rng(seed)
    antenna, flaw = _antenna_and_flaw(random)
    has_phase = random.random() < 0.2 and flaw not in ("close planes", "misaligned")
    set_up = _set_up(random, antenna, flaw, has_phase, planes=1 if has_phase else 2)
    truth, parts = antenna.dipoles(FREQUENCY), []
    for surface, stated in enumerate(set_up.surfaces):
        field = _field(truth, stated, surface, flaw, random)
        for probe in set_up.probes:
            noise = random.standard_normal((len(field), 2)) @ [1, 1j] / np.sqrt(2)
            value = field @ POLARISATIONS[probe]
            value += noise * rms(field[:, :2]) * np.sqrt(2) * 10 ** (-set_up.snr_db / 20)
            value = value if has_phase else np.abs(value)
            parts.append(Samples.create(stated, probe, FREQUENCY, value, surface=surface))
    aperture = _aperture(random, antenna, flaw)
    return RandomScan(flaw, Samples.join(parts), aperture, set_up.method, truth)


def range_scan(seed: int) -> RandomScan:
    """Return a well-planned scan on a range that has one error.

    Half have phase, on one plane or two. Half have times. The others are bare tables, of which
    half have been sorted, so that the order of measurement is lost.
    """
    random = np.random.default_rng(seed)
    antenna, flaw, has_phase = random_antenna(random), range_flaw_of(seed), random.random() < 0.5
    is_single = has_phase and random.random() < 0.6 and flaw != "two antennas"
    set_up = _set_up(random, antenna, flaw, has_phase, planes=1 if is_single else 2)
    planned, truth = _in_order(random, set_up, has_phase), antenna.dipoles(FREQUENCY)
    nearest, farthest = (truth.near_field(set_up.surfaces[i])[:, :2] for i in (0, -1))
    peak_db, points = float(to_db(np.abs(nearest).max())), sum(map(len, set_up.surfaces))
    noise_db = float(to_db(rms(farthest) * np.sqrt(2))) - set_up.snr_db
    sound = Simulation(antenna=antenna, noise_db=noise_db, seed=seed)
    flawed = sound.replace(**range_errors(flaw, random, WAVELENGTH, peak_db, points))
    if flaw == "two antennas":
        flawed = sound.replace(antenna=random_antenna(random, like=antenna))
    if flaw == "two antennas" or (
        flaw == "wrong distance" and not is_single and random.random() < 0.5
    ):
        first, second = planned.by_surface()
        parts = simulate_scan(sound, first), simulate_scan(flawed.replace(seed=seed + 1), second)
        samples = Samples.join(parts)
    else:
        samples = simulate_scan(flawed, planned)
    aperture = _aperture(random, antenna, flaw)
    return RandomScan(flaw, _as_handed_over(random, samples), aperture, set_up.method, truth)


def leaning_scan(seed: int) -> tuple[RandomScan, Simulation]:
    """Return amplitudes from a range whose z axis leans, and that range.

    The lean offsets the second plane as much as the flaw "misaligned" does.
    """
    random = np.random.default_rng(seed)
    antenna = random_antenna(random)
    set_up = _set_up(random, antenna, "misaligned", has_phase=False, planes=2)
    near, far = (points[:, 2].mean() for points in set_up.surfaces)
    lean_x, lean_y = np.degrees(np.arctan(random.normal(0, 0.12, 2) * WAVELENGTH / (far - near)))
    truth = antenna.dipoles(FREQUENCY)
    noise_db = to_db(rms(truth.near_field(set_up.surfaces[1])[:, :2]) * np.sqrt(2)) - set_up.snr_db
    axis = {"lean_x_deg": lean_x, "lean_y_deg": lean_y, "z_scale": random.normal(1, 0.02)}
    scanner = Simulation(antenna=antenna, noise_db=float(noise_db), seed=seed, **axis)
    samples = simulate_scan(scanner, _in_order(random, set_up, has_phase=False))
    aperture = _aperture(random, antenna, "misaligned")
    return RandomScan("misaligned", samples, aperture, None, truth), scanner


def _antenna_and_flaw(random: np.random.Generator) -> tuple[Horn | Array, str]:
    return random_antenna(random), str(
        random.choice(list(FLAWS))
    ) if random.random() < 0.5 else "none"


def _set_up(
    random: np.random.Generator, antenna: Horn | Array, flaw: str, has_phase: bool, planes: int
) -> _SetUp:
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
    surfaces = [
        _grid(antenna.size, z, min(angle, 58), density, bulge, uniform=by_fft)
        for z in [near, near + spacing][:planes]
    ]
    return _SetUp(surfaces, probes, snr_db, "fft" if by_fft else None)


def _aperture(random: np.random.Generator, antenna: Horn | Array, flaw: str) -> Aperture:
    scale = random.uniform(0.45, 0.85) if flaw == "small aperture" else random.uniform(1, 1.1)
    shape = getattr(antenna, "outline", "rectangle")
    return Aperture(size=(antenna.size[0] * scale, antenna.size[1] * scale), shape=shape)


def _in_order(random: np.random.Generator, set_up: _SetUp, has_phase: bool) -> Samples:
    """Return the samples as a scanner takes them: to and fro, and both probes at each point."""
    is_along_y, parts, probes = random.random() < 0.5, [], len(set_up.probes)
    for surface, points in enumerate(set_up.surfaces):
        rows = points.reshape(len(np.unique(points[:, 1])), -1, 3)
        rows = (rows.swapaxes(0, 1) if is_along_y else rows).copy()
        rows[1::2] = rows[1::2, ::-1]
        position = np.repeat(rows.reshape(-1, 3), probes, axis=0)
        along = np.tile([POLARISATIONS[probe] for probe in set_up.probes], (len(points), 1))
        value = np.zeros(len(position), complex if has_phase else float)
        parts.append(Samples.create(position, along, FREQUENCY, value, surface=surface))
    planned = Samples.join(parts)
    return replace(planned, time=_START + _SECONDS_PER_POINT * (np.arange(len(planned)) // probes))


def _as_handed_over(random: np.random.Generator, samples: Samples) -> Samples:
    if random.random() < 0.5:
        return samples
    bare = replace(samples, time=np.full(len(samples), np.nan))
    x, y, _ = bare.position.T
    return bare if random.random() < 0.5 else bare[np.lexsort([x, y, bare.surface])]


def random_antenna(random: np.random.Generator, like: Horn | Array | None = None) -> Horn | Array:
    """Return a random antenna. With `like`, it has about that one's size, and its polarisation."""
    size = random.uniform(2.5, 8.5, 2) * WAVELENGTH
    polarisation = str(random.choice(["x", "y"]))
    if like is not None:
        size, polarisation = np.array(like.size), like.polarisation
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
