"""Seeded scans for every method, and what the transform made of them when they were recorded.

    python tests/released/results.py            compares them bit for bit
    python tests/released/results.py --record   records them again, after a deliberate change

Only the computer and the libraries that made the record give the same bits. The test beside this
file allows for the rounding of others.
"""

import hashlib
import json
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

sys.path.insert(0, str(Path(__file__).parents[1]))

from support import (
    FREQUENCY,
    HORN,
    STEERED,
    TWO_PLANES,
    WAVELENGTH,
    arc,
    box,
    cylinder,
    plane,
    scan,
    scan_around,
    sphere,
)

from nfrange.app.bench import ideal_exposures
from nfrange.core import Probe
from nfrange.processing import transform
from nfrange.sequences import Plan, Sequence
from nfrange.sim import Array, Cluster, Simulation

RECORD = Path(__file__).with_name("results.json")
FIGURES = (
    "peak_theta_deg",
    "directivity_dbi",
    "gain_dbi",
    "valid_theta_deg",
    "residual",
    "uncertainty_db",
)
_RADIUS = 0.6 * WAVELENGTH
_SMALL_HORN = HORN.replace(size=(0.06, 0.05))
_DIAGONALS = [(0.6, 0.8, 0.0), (-0.8, 0.6, 0.0)]
_NEAR_PLANES = (plane(2, 4, 23), plane(6, 8, 23))


def _horn(surfaces, probes="y", **options):
    return transform(scan(HORN, surfaces, probes), **{"aperture": HORN.size} | options)


def _amplitudes(shift=(0, 0, 0), **options):
    samples = scan(_SMALL_HORN, _NEAR_PLANES, shift=shift)
    return transform(samples, _SMALL_HORN.size, phaseless=True, **options)


def _continued():
    samples = scan(STEERED, TWO_PLANES, snr_db=40).without_phase()
    return transform(samples, STEERED.size, previous=transform(samples[:-40], STEERED.size))


def _around(surfaces, antenna_radius=_RADIUS, turned_deg=0, **options):
    samples = scan_around(Cluster(radius=antenna_radius).dipoles(FREQUENCY), surfaces, 60)
    turn = np.exp(1j * np.radians(turned_deg) * samples.surface)
    return transform(replace(samples, value=samples.value * turn), **options)


def _hologram():
    antenna = Array(elements=(5, 4), pitch=0.0017, steer_theta_deg=10, steer_phi_deg=30)
    keys = {"frequencies": 85e9, "polarisations": "y", "holography": {"method": "off-axis"}}
    plan = Plan.of(Sequence(antenna={"aperture": antenna.size}, **keys))
    samples = ideal_exposures(plan, Simulation(antenna=antenna), snr_db=40)
    return transform(samples, **plan.sequence.transform_options)


CASES = {
    "fit": lambda: _horn([plane(3, 6, 25)], "xy", input_power=1e-3, calibrated=True),
    "fit with a probe": lambda: _horn([plane(3, 6, 25)], probe=Probe(waveguide="WR-90")),
    "fit conjugated": lambda: _horn([plane(3, 6, 25)], conjugate=True),
    "fit truncated": lambda: _horn([plane(6, 2.5, 15)], theta_deg=range(80)),
    "fft": lambda: _horn(TWO_PLANES, "xy", method="fft", size_filter=True),
    "fft without a size": lambda: _horn([plane(3, 6, 25)], aperture=None),
    "phaseless with two probes": lambda: _horn(TWO_PLANES, _DIAGONALS, phaseless=True),
    "phaseless continued": _continued,
    "phaseless misaligned": lambda: _amplitudes(shift=(0.004, 0, 0)),
    "phaseless aligned": lambda: _amplitudes(shift=(0.004, 0, 0), align=True),
    "phaseless": lambda: _horn(TWO_PLANES, phaseless=True),
    "thesis": lambda: _amplitudes(method="thesis"),
    "alternating-projections": lambda: _amplitudes(method="alternating-projections"),
    "alvarez": lambda: _amplitudes(method="alvarez"),
    "spherical": lambda: _around([sphere(4, 10, 120)], radius=_RADIUS, calibrated=True),
    "spherical phaseless": lambda: _around(
        [sphere(1.4, 15), sphere(4, 15)], radius=_RADIUS, phaseless=True
    ),
    "spherical as second choice": lambda: _around([cylinder(2.5, 4, 19, 15)], radius=_RADIUS),
    "cylindrical": lambda: _around([cylinder(2, 9, 41, 20)]),
    "currents": lambda: _around([sphere(2, 15)], box=(2 * _RADIUS,) * 3),
    "reciprocity": lambda: _around(
        box((0.02, 0.022, 0.024), 0.002), 0.004 * WAVELENGTH, 40, join_phases=True
    ),
    "direct": lambda: _around([arc(8, 3, 180)], radius=_RADIUS),
    "hologram": _hologram,
}


def outcome(name):
    """Return the figures and sentences of a case, a cut of its pattern, and a digest of all."""
    with threadpool_limits(1):
        (result,) = CASES[name]()
        pattern = result.pattern(np.arange(-60.0, 61, 10), [0.0])
    summary, field = result.summary(), np.array([pattern.e_theta, pattern.e_phi])
    found = {key: summary[key] for key in ("method", "verdict", "samples", *FIGURES)}
    found |= {"reasons": list(result.reasons), "warnings": list(result.warnings)}
    digest = hashlib.sha256(field.tobytes() + json.dumps(found).encode()).hexdigest()
    return found | {"cut": np.linalg.norm(field, axis=0).ravel().tolist(), "digest": digest}


if __name__ == "__main__":
    present = {name: outcome(name) for name in CASES}
    if "--record" in sys.argv:
        rows = (f" {json.dumps(name)}: {json.dumps(found)}" for name, found in present.items())
        RECORD.write_text("{\n" + ",\n".join(rows) + "\n}\n")
    recorded = json.loads(RECORD.read_text())
    changed = [name for name in CASES if present[name] != recorded[name]]
    print(f"{len(CASES) - len(changed)} of {len(CASES)} are the same bit for bit.", *changed)
    sys.exit(bool(changed))
