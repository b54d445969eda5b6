"""Small antennas, scans and stations that many tests share."""

import io
import itertools
import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack, chdir
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np

from nfrange.app.cli import main
from nfrange.core import POLARISATIONS, Samples, rms, to_db, unit_vectors, wavelength_of
from nfrange.drivers import Station
from nfrange.sequences import Antenna, Plane, Sequence
from nfrange.sim import Array, Dipoles, Horn, Simulation, simulate_scan

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = ROOT / "examples"
SHARED = ROOT.parent / "shared"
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


class Helix:
    """An end-fire helix of six turns about the origin, with a travelling wave of current."""

    size = WAVELENGTH / 2

    @staticmethod
    def dipoles(frequency):
        turns = np.arange(-3, 3, 1 / 12)
        rim = np.exp(2j * np.pi * turns) / (2 * np.pi)
        position = WAVELENGTH * np.column_stack([rim.real, rim.imag, 0.23 * turns])
        current = np.exp(-2j * np.pi * 1.31 * turns)[:, None] * np.gradient(position, axis=0)
        return Dipoles(frequency, position, current, 0 * current)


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


def rows_on(surfaces, has_phase=True, probes="y", frequency=FREQUENCY):
    """Return the samples to take on square planes, in serpentine rows and a second apart."""
    parts = []
    for number, position in enumerate(surfaces):
        position = position[np.lexsort(position.T)].reshape(-1, round(len(position) ** 0.5), 3)
        position[1::2] = position[1::2, ::-1].copy()
        places = position.reshape(-1, 3)
        value = np.zeros(len(places), complex if has_phase else float)
        parts += [Samples.create(places, p, frequency, value, surface=number) for p in probes]
    planned = Samples.join(parts)
    return replace(planned, time=np.arange(len(planned), dtype=float))


def on_range(antenna, surfaces, has_phase=True, **errors):
    """Scan on a simulated range with these errors. The strongest reading is about 1 V/m."""
    return simulate_scan(Simulation(antenna=antenna, **errors), rows_on(surfaces, has_phase))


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


def in_process(*arguments, cwd=None, typed=""):
    """Do as `nfrange` does, without the seconds that a new interpreter takes to start."""
    out, err, status = io.StringIO(), io.StringIO(), 0
    with ExitStack() as stack:
        stack.enter_context(chdir(cwd or "."))
        stack.enter_context(patch("signal.signal"))
        streams = {"stdin": io.StringIO(typed), "stdout": out, "stderr": err}
        stack.enter_context(patch.multiple(sys, argv=["nfrange", *map(str, arguments)], **streams))
        try:
            main()
        except SystemExit as ending:
            status = ending.code or 0
    return subprocess.CompletedProcess(arguments, status, out.getvalue(), err.getvalue())


def report(*arguments, **options):
    """Return what a command that must succeed prints with --json."""
    done = in_process(*arguments, "--json", **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def refusal(*arguments, **options):
    """Return the message of a command that must be refused as bad input."""
    done = in_process(*arguments, **options)
    assert (done.returncode, done.stdout) == (2, "")
    return done.stderr.splitlines()[-1]


def wait_until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.002)


def commands(twin):
    return [command for _, command in list(twin.transcript)]


def sphere(radius, step_deg, last_theta_deg=180):
    """Return (n, 3) points and their (2, n, 3) probes. The radius is in wavelengths."""
    theta, phi = np.arange(0, last_theta_deg + 1e-6, step_deg), np.arange(0, 360, step_deg)
    outward, *probes = unit_vectors(np.radians(theta)[:, None], np.radians(phi))
    return radius * WAVELENGTH * outward.reshape(-1, 3), np.reshape(probes, (2, -1, 3))


def arc(radius, step_deg, half_span_deg=90, phi_deg=0):
    theta = np.arange(-half_span_deg, half_span_deg + 1e-6, step_deg)
    outward, *probes = unit_vectors(np.radians(theta), np.radians(phi_deg))
    return radius * WAVELENGTH * outward, np.array(probes)


def cylinder(radius, half_height, rows, step_deg, span_deg=360):
    """Return points and probes on a cylinder about y."""
    angle = np.radians(np.arange(-span_deg / 2, min(span_deg / 2 + 1e-6, 180 - 1e-6), step_deg))
    angle, y = (a.ravel() for a in np.meshgrid(angle, np.linspace(-1, 1, rows) * half_height))
    sin, cos, zero = np.sin(angle), np.cos(angle), 0 * y
    probes = np.array([[cos, zero, -sin], [zero, zero + 1, zero]]).swapaxes(1, 2)
    return WAVELENGTH * np.column_stack([radius * sin, y, radius * cos]), probes


def box(size, step):
    """Return points and probes for each face. Lengths are in wavelengths."""
    faces = []
    for axis, side in itertools.product(range(3), (-1, 1)):
        lines = [np.linspace(-s / 2, s / 2, round(s / step) + 1) for s in size]
        lines[axis] = [side * size[axis] / 2]
        points = WAVELENGTH * np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, 3)
        faces.append((points, np.delete(np.eye(3), axis, 0)[:, None] + 0 * points))
    return faces


def scan_around(dipoles, surfaces, snr_db=50, seed=1):
    """Return complex samples. The noise is measured against each surface's rms reading."""
    random, parts = np.random.default_rng(seed), []
    for index, (points, probes) in enumerate(surfaces):
        value = np.sum(dipoles.near_field(points) * probes, axis=-1).ravel()
        noise = random.standard_normal((len(value), 2)) @ [1, 1j] / np.sqrt(2)
        value = value + noise * rms(value) * 10 ** (-snr_db / 20)
        position, probe = np.tile(points, (len(probes), 1)), np.reshape(probes, (-1, 3))
        parts.append(Samples.create(position, probe, dipoles.frequency, value, surface=index))
    return Samples.join(parts)


def whole_error_db(result, dipoles, fitted=False, theta_deg=range(0, 181, 4), phi_step=6):
    """Return the largest error of the whole field over the valid directions, in volts and phase.

    `fitted` allows one complex factor, for a result from amplitudes.
    """
    theta, phi = np.array(theta_deg, float), np.arange(0, 360.0, phi_step)
    pattern, truth = result.pattern(theta, phi), dipoles.far_field(theta, phi)
    found, known = (np.array([p.e_theta, p.e_phi])[:, pattern.valid] for p in (pattern, truth))
    if fitted:
        found = found * np.vdot(found, known) / np.vdot(found, found)
    return to_db(np.linalg.norm(found - known, axis=0).max() / truth.magnitude.max())
