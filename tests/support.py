"""Small antennas, scans and stations that many tests share."""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from nfrange.core import POLARISATIONS, Samples, rms, to_db, wavelength_of
from nfrange.drivers import Station
from nfrange.sequences import Antenna, Plane, Sequence
from nfrange.sim import Array, Horn

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = ROOT / "examples"
COMMAND = [sys.executable, "-P", "-c", "from nfrange.app.cli import main; main()"]

FREQUENCY = 10e9
WAVELENGTH = wavelength_of(FREQUENCY)
HORN = Horn(size=(0.11, 0.08), apex_distance=(0.2, 0.2))
STEERED = Array(
    elements=(9, 7), pitch=WAVELENGTH / 2, steer_theta_deg=18, steer_phi_deg=35, edge_taper_db=-8
)

SEQUENCE = Sequence(antenna=Antenna(aperture=HORN.size), frequencies=FREQUENCY, polarisations="y")
#: Thirty-two points, for tests in which the pattern does not matter.
SHORT = SEQUENCE.replace(planes=[Plane(distance=z, extent=0.09, step=0.03) for z in (0.1, 0.2)])

_station = Station.load(EXAMPLES / "simulated-station.toml")
STATION = _station.replace(
    scanner=_station.scanner.replace(settling=0.0),
    simulation={"antenna": HORN.model_dump(), "clock_rate": 2000},
)


def plane(z, half_width, count):
    """Return points of a regular grid. Lengths are in wavelengths, and one value serves x and y."""
    lines = map(
        np.linspace, -np.resize(half_width, 2), np.resize(half_width, 2), np.resize(count, 2)
    )
    x, y = np.meshgrid(*lines)
    return WAVELENGTH * np.column_stack([x.ravel(), y.ravel(), np.full(x.size, z)])


TWO_PLANES = (plane(3, 6, 33), plane(8, 11, 33))


def scan(antenna, surfaces, probes="y", snr_db=50, frequency=FREQUENCY, shift=(0, 0, 0)):
    """Return complex samples. Later surfaces really lie `shift` metres from their record."""
    random, dipoles, parts = np.random.default_rng(1), antenna.dipoles(frequency), []
    for index, points in enumerate(surfaces):
        field = dipoles.near_field(points + np.multiply(shift, index > 0))
        for probe in probes:
            noise = random.standard_normal((len(points), 2)) @ [1, 1j]
            value = field @ POLARISATIONS.get(probe, probe) + noise * rms(field) * 10 ** (
                -snr_db / 20
            )
            parts.append(Samples.create(points, probe, frequency, value, surface=index))
    return Samples.join(parts)


def error_db(result, antenna, theta_deg=35, with_phase=False):
    """Return the largest co-polar error. `with_phase` compares volts, with no scaling at all."""
    theta, phi = np.arange(0, theta_deg + 1.0), np.arange(0, 360, 10.0)
    truth = antenna.dipoles(result.frequency).far_field(theta, phi)
    found, known = (p.ludwig3(result.copolar_deg)[0] for p in (result.pattern(theta, phi), truth))
    if not with_phase:
        found, known = (np.abs(field) / np.abs(field).max() for field in (found, known))
    return to_db(np.abs(found - known).max() / np.abs(known).max())


def nfrange(*arguments, cwd=None, typed=""):
    """Run the command as a user would, with no display."""
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        input=typed,
        capture_output=True,
        encoding="utf-8",
        cwd=cwd,
        env={**os.environ, "PYTHONUTF8": "1"},
        timeout=200,
    )


def wait_until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.002)


def commands(twin):
    return [command for _, command in list(twin.transcript)]
