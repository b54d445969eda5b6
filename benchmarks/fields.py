"""What the benchmarks of scans around an antenna share: exact samples, and true errors."""

import numpy as np

from nfrange.core import Samples, rms, to_db
from nfrange.formats import frames_of
from nfrange.processing import FarField
from nfrange.sequences import Plan, Sequence
from nfrange.sim import Dipoles

FREQUENCY = 10e9


def samples_of(sequence: Sequence, antenna: Dipoles, snr_db: float, seed: int = 0) -> Samples:
    """Return what an ideal probe reads on a sequence's plan. Each surface has its own noise."""
    points, random = Plan.of(sequence).points, np.random.default_rng(seed)
    field, parts = antenna.near_field(points.position), []
    for name in sequence.polarisations:
        probe = frames_of(points.poses)[:, "xy".index(name)]
        value = np.sum(field * probe, axis=1)
        parts.append(
            Samples.create(points.position, probe, antenna.frequency, value, surface=points.surface)
        )
    samples = Samples.join(parts)
    for index in samples.surfaces:
        rows = samples.surface == index
        noise = random.standard_normal((rows.sum(), 2)) @ [1, 1j] / np.sqrt(2)
        samples.value[rows] += noise * rms(samples.value[rows]) * 10 ** (-snr_db / 20)
    return samples if sequence.phase else samples.without_phase()


def error_db(
    result: FarField, antenna: Dipoles, last_theta_deg: float = 180, phase: bool = True
) -> float:
    """Return the largest error of the complex field in the valid directions, after one factor.

    Without `phase`, the magnitudes of its two components are compared.
    """
    theta, phi = np.arange(0, last_theta_deg + 1, 3.0), np.arange(0, 360, 4.0)
    pattern, truth = result.pattern(theta, phi), antenna.far_field(theta, phi)
    if not pattern.valid.any():
        return 0.0
    found, known = (np.array([p.e_theta, p.e_phi])[:, pattern.valid] for p in (pattern, truth))
    if not phase:
        found, known = np.abs(found), np.abs(known)
    found = found * np.vdot(found, known) / np.vdot(found, found)
    return float(to_db(np.linalg.norm(found - known, axis=0).max() / truth.magnitude.max()))
