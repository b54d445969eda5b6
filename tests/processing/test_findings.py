"""Every finding has a code, a row in the manual, and a scan that gives it."""

import ast
import json
import pickle
import re
from dataclasses import replace

import numpy as np
import pytest
from support import (
    FREQUENCY,
    HORN,
    ROOT,
    STEERED,
    TWO_PLANES,
    WAVELENGTH,
    Helix,
    arc,
    box,
    cylinder,
    on_range,
    plane,
    scan,
    scan_around,
    sphere,
)

import nfrange
from nfrange.app.bench import ideal_exposures
from nfrange.core import InputError, Samples
from nfrange.processing import Drift, Effect, Exposure, TransformOptions, compare_gain, transform
from nfrange.processing.results.judging import judge
from nfrange.processing.uncertainty.response import Response
from nfrange.processing.uncertainty.terms import Cause
from nfrange.sequences import Plan, Plane, Sequence
from nfrange.sim import Array, Cluster, Simulation

MAKERS = {
    "refusal": Effect.REFUSES,
    "invalidation": Effect.INVALIDATES,
    "explanation": Effect.EXPLAINS,
    "caveat": Effect.CAVEAT,
}
DECLARED = [
    (call.args[0].value, MAKERS[call.func.id])
    for path in sorted((ROOT / "processing").rglob("*.py"))
    for call in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
    if isinstance(call, ast.Call) and getattr(call.func, "id", None) in MAKERS
]
#: Each row of the manual's tables, as a code and the effects that it may have.
DOCUMENTED = {
    code: effects.split(", ")
    for code, effects in re.findall(
        r"(?m)^\| `([a-z-]+)` \| ([a-z, ]+) \|",
        (ROOT / "docs" / "reference" / "findings.md").read_text(encoding="utf-8"),
    )
}

RADIUS = 0.6 * WAVELENGTH
SMALL = HORN.replace(size=(0.06, 0.05))
NEAR = (plane(2, 4, 23), plane(6, 8, 23))
ONE_PLANE = [plane(3, 6, 25)]
OBLIQUE = (0.5**0.5, 0.5**0.5, 0)
TINY_BOX = box((0.02, 0.022, 0.024), 0.004)


def planar(surfaces=ONE_PLANE, antenna=SMALL, change=None, taken=(), **options):
    samples = scan(antenna, surfaces, **dict(taken))
    return transform(change(samples) if change else samples, **{"aperture": antenna.size} | options)


def aside(samples):
    return replace(samples, position=samples.position + np.array([0.2, 0.35, 0]))


def in_volts():
    table = nfrange.load(scan(SMALL, ONE_PLANE)).to_dataframe()
    return table.rename(columns={"re": "Re (V)", "im": "Im (V)"})


def around(surfaces, size=RADIUS, change=None, snr_db=60, **options):
    samples = scan_around(Cluster(radius=size).dipoles(FREQUENCY), surfaces, snr_db)
    return transform(change(samples) if change else samples, **{"radius": size} | options)


def hologram(change=None, planes=(), **keys):
    antenna = Array(elements=(5, 4), pitch=0.0017, steer_theta_deg=10, steer_phi_deg=30)
    keys = {"frequencies": 85e9, "polarisations": "y", "planes": planes, "holography": keys}
    plan = Plan.of(Sequence(antenna={"aperture": antenna.size}, **keys))
    samples = ideal_exposures(plan, Simulation(antenna=antenna), snr_db=40)
    return transform(change(samples) if change else samples, **plan.sequence.transform_options)


def times(factor):
    return lambda samples: replace(samples, value=samples.value * factor(samples))


def normalised(samples):
    return replace(samples, value=samples.value / np.abs(samples.value).max())


def with_leakage(samples):
    wave = np.exp(-1j * np.pi * samples.position[:, 0] / WAVELENGTH)
    return replace(samples, value=samples.value + 0.05 * np.abs(samples.value).max() * wave)


def with_one_at_the_centre(samples):
    position = np.vstack([[0, 0, 1e-4], samples.position[1:]])
    return replace(samples, position=position)


def with_a_mirrored_alternative():
    """Where a search ends on an ambiguous scan depends on rounding, so this one is given it."""
    samples = scan(STEERED, ONE_PLANE)
    (result,) = transform(samples, STEERED.size)
    values = result._solution.source.values[None]
    solution = replace(
        result._solution,
        posterior_samples=values,
        alternatives={Cause.AMBIGUITY: values[..., ::-1, ::-1]},
        response=Response(samples, samples.value, carry=None),
    )
    validity = replace(result._validity, findings=[])
    return [judge("fit", samples, solution, validity, TransformOptions())]


def flawed(surfaces=ONE_PLANE, options=(), **errors):
    return transform(on_range(SMALL, surfaces, **errors), SMALL.size, **dict(options))


def faint(surfaces=ONE_PLANE, **errors):
    """In so much noise an error is significant, but too small a part of the misfit to correct."""
    return flawed(surfaces, noise_db=-22, **errors)


def revisited(change, parts):
    """Return a scan in which one point, or after a break four, were read again and had changed."""
    samples, random = scan(SMALL, ONE_PLANE), np.random.default_rng(1)
    samples = replace(samples, time=np.arange(len(samples), dtype=float))
    points = [312] if parts == 1 else [287, 311, 313, 337]
    visits = []
    for visit, moment in enumerate(np.linspace(0, 620, 5 if parts == 1 else 2)):
        each = samples[np.repeat(points, 3)]
        value = each.value * change(random, len(points)).repeat(3) ** visit
        value *= 1 + 1e-4 * random.standard_normal(len(each))
        time, part = np.full(len(each), moment * 0.6), np.full(len(each), visit % parts)
        visits.append(replace(each, value=value, time=time, surface=part))
    return transform(samples, SMALL.size, drifts=[Drift.of(Samples.join(visits))])


def brighter_and_short_of_a_reading(samples):
    brighter = times(lambda s: np.where(s.state == Exposure.HOLOGRAM, 1.2, 1))(samples)
    return brighter[np.arange(len(samples)) != np.argmax(samples.state == Exposure.ANTENNA)]


#: For each scan, the codes that it must give.
SCANS = {
    # Refusals
    "not-finite": lambda: planar(change=times(lambda _: np.nan)),
    "no-signal": lambda: planar(change=times(lambda _: 0)),
    "needs-phase": lambda: planar(method="fft", phaseless=True),
    "needs-aperture": lambda: planar(method="fit", aperture=None),
    "needs-radius": lambda: around([sphere(2, 30)], radius=None),
    "needs-surface": lambda: around([sphere(2, 30)], method="currents"),
    "needs-two-surfaces": lambda: planar(phaseless=True),
    "too-few-to-fit": lambda: planar([plane(3, 6, 3)]),
    "not-planar": lambda: around([sphere(2, 30)], method="fft"),
    "behind-aperture": lambda: planar([plane(-3, 6, 9)]),
    "normal-component-only": lambda: planar(taken={"probes": "z"}),
    "cannot-align": lambda: around([sphere(2, 30)], align=True),
    "cannot-join-phases": lambda: planar(NEAR, method="fft", join_phases=True),
    "cannot-correct-probe": lambda: around(TINY_BOX, radius=None, probe="WR-90"),
    "filter-needs-aperture": lambda: planar(aperture=None, size_filter=True),
    "filter-needs-radius": lambda: around([arc(400, 3)], radius=None, size_filter=True),
    "irregular-plane": lambda: planar(method="fft", change=lambda samples: samples[1:]),
    "irregular-cylinder": lambda: around([sphere(2, 30)], method="cylindrical"),
    "incomplete-box": lambda: around(TINY_BOX[:5], radius=None),
    "not-cuts": lambda: around([sphere(2, 30)], method="direct"),
    "incomplete-cuts": lambda: around([arc(400, 3)], change=lambda samples: samples[1:]),
    "incomplete-sphere": lambda: around([sphere(30, 30)], change=lambda s: s[:84], phaseless=True),
    "far-sphere-of-levels": lambda: around([sphere(30, 15)], phaseless=True),
    "inside-minimum-sphere": lambda: around([sphere(2, 30)], radius=3 * WAVELENGTH),
    "too-large-for-aperture-fit": lambda: planar(NEAR, aperture=3.0, phaseless=True),
    "too-large-for-spherical-waves": lambda: around([sphere(300, 30)], radius=120 * WAVELENGTH),
    "too-large-for-currents": lambda: around([sphere(30, 30)], radius=None, box=0.3),
    "too-large-for-reciprocity": lambda: around(box((9, 9, 9), 3), radius=None),
    "centre-needs-planes": lambda: around([sphere(3, 20)], find_centre=True),
    # Planes
    "antenna-off-centre": lambda: planar(change=aside),
    "centre-found": lambda: planar(change=aside, find_centre=True),
    "volts-as-field": lambda: nfrange.transform(in_volts(), SMALL.size, input_power=1e-3),
    "cross-polar-unknown extrapolated directions-beyond-scan": lambda: planar(
        [plane(6, 4, 17)], theta_deg=range(85)
    ),
    "phase-sign-reversed": lambda: planar(conjugate=True),
    "too-few-readings": lambda: planar([plane(3, 6, 6)], HORN),
    "high-edge": lambda: planar([plane(8, 3, 17)], HORN, method="fft"),
    "peak-outside-scan directivity-approximate": lambda: planar([plane(8, 2, 13)], STEERED),
    "aperture-too-small": lambda: planar(antenna=STEERED, aperture=0.05),
    "probe-too-near": lambda: planar([plane(0.1, 2.5, 17)]),
    "noise": lambda: planar(taken={"snr_db": 0}),
    "systematic-misfit": lambda: planar(change=with_leakage),
    "aperture-estimated surfaces-unused": lambda: planar(NEAR, aperture=None),
    "edges-alter-pattern": lambda: planar([plane(3, 5, 21)], method="fft", taken={"probes": "xy"}),
    "other-polarisation-matters": lambda: planar([plane(3, 8, 37)], HORN.replace(size=0.03)),
    "standard-doubtful": lambda: compare_gain(planar(), planar(conjugate=True), 15.0),
    "parts-disagree": lambda: revisited(lambda random, n: random.normal(1, 0.2, n), parts=2),
    "unsteady": lambda: revisited(lambda random, n: np.exp(0.3j * random.normal(size=n)), parts=1),
    "phase-sign-ambiguous": lambda: planar(antenna=HORN, aperture=None, conjugate=True),
    "field-outside-aperture": lambda: planar(
        [plane(2, 8, 35)],
        HORN,
        times(lambda s: np.where(s.position[:, 1] > 0, 0.7, 1)),
        method="fft",
    ),
    "unused-plane-differs": lambda: planar(
        NEAR,
        change=lambda s: Samples.join([s[s.surface == 0], scan(HORN, NEAR)[s.surface == 1]]),
        method="fft",
    ),
    "field-across-aperture": lambda: planar(antenna=STEERED, aperture=(0.09, 0.14)),
    "antenna-deep": lambda: planar(antenna=Helix),
    "more-out-than-in": lambda: planar(input_power=1e-6),
    "levels-uncalibrated": lambda: planar(input_power=1e-3),
    "polarisations-normalised-alone": lambda: planar(
        taken={"probes": "xy"}, change=lambda s: Samples.join(map(normalised, (s[:625], s[625:])))
    ),
    # Errors of the range
    "leakage-corrected": lambda: flawed(leakage={"level_db": -35}),
    "step-corrected level-unknown": lambda: flawed(
        options={"calibrated": True}, steps=[{"after_points": 300, "level_db": -1}]
    ),
    "backlash-corrected": lambda: flawed(backlash=0.001),
    "compression-corrected": lambda: flawed(NEAR, compression_point_db=0),
    "wrong-distance-corrected": lambda: flawed(NEAR, z_scale=1.04),
    "multiple-reflections-corrected": lambda: flawed(
        [*ONE_PLANE, plane(3.25, 6, 25)], multiple_reflections={"level_db": -20}
    ),
    "level-is-power-corrected": lambda: flawed(level_is_power=True),
    "wild-readings frozen-receiver": lambda: flawed(
        wild_readings={"burst_share": 0.01, "burst_db": -5},
        freezes=[{"after_points": 200, "points": 12}],
    ),
    "leakage": lambda: faint(leakage={"level_db": -30}),
    "step": lambda: faint(NEAR, steps=[{"after_points": 300, "phase_deg": 25}]),
    "backlash": lambda: faint(backlash=0.008),
    "compression": lambda: around(
        [sphere(2, 8)], snr_db=14, change=times(lambda s: 1 - 0.3 * abs(normalised(s).value) ** 2)
    ),
    "wrong-distance": lambda: faint(NEAR, z_scale=1.25),
    "multiple-reflections": lambda: planar(range={"reflections_db": -10}),
    "surfaces-contradict": lambda: planar(
        NEAR, change=lambda s: Samples.join([s[s.surface == 0], scan(HORN, NEAR)[s.surface == 1]])
    ),
    "range-error-large": lambda: planar(range={"tolerances": {"cable_phase_deg": 30}}),
    "survey-uncertain": lambda: planar(
        NEAR, phaseless=True, range={"uncertainty": {"lean_x_deg": 2}}
    ),
    # Planes without phase
    "phase-ignored alignment-assumed": lambda: planar(
        NEAR, change=lambda s: Samples.join([s[:9].without_phase(), s[9:]])
    ),
    "planes-too-close": lambda: planar([plane(9, 6, 11), plane(9.1, 6, 11)], phaseless=True),
    "surfaces-misaligned": lambda: planar(NEAR, taken={"shift": (0.006, 0, 0)}, phaseless=True),
    "offset-uncertain": lambda: planar(
        [plane(5, 8, 33), plane(9, 11, 33)],
        STEERED.replace(edge_taper_db=-25),
        taken={"snr_db": 35, "shift": (0.004, 0, 0)},
        aperture=tuple(np.multiply(STEERED.size, 1.3)),
        phaseless=True,
        align=True,
    ),
    "copolar-unmeasured": lambda: planar(copolar="right"),
    "relative-phase-unknown relative-phase-matters copolar-unknown": lambda: planar(
        [plane(2, 6, 27), plane(5, 12, 31)],
        STEERED.replace(elements=(4, 4), steer_theta_deg=35, polarisation="circular"),
        taken={"probes": "xy"},
        phaseless=True,
    ),
    "handedness-uncertain": lambda: planar(
        NEAR, taken={"probes": ["x", "y", OBLIQUE]}, phaseless=True
    ),
    "sparse-plane": lambda: planar(
        [plane(3, 6, 15), plane(8, 11, 9)], HORN, taken={"snr_db": 30}, phaseless=True
    ),
    "ambiguous": with_a_mirrored_alternative,
    "method-differs": lambda: planar(
        TWO_PLANES, STEERED.replace(phase_error_deg=50, steer_theta_deg=0), method="thesis"
    ),
    # Around the antenna
    "phase-sign-untested sparse-around": lambda: around([sphere(2, 36)]),
    "not-enclosed power-through-gaps": lambda: around([sphere(4, 10, 130)], snr_db=20),
    "one-polarisation-around": lambda: around([sphere(2, 15)], change=lambda s: s[: len(s) // 2]),
    "radii-too-close search-unconfirmed": lambda: around(
        [sphere(5, 20), sphere(5.2, 20)], snr_db=40, phaseless=True
    ),
    "probe-within-surface": lambda: around(
        [sphere(2, 30)], 0.002, with_one_at_the_centre, radius=None, box=0.012
    ),
    "phase-references-differ": lambda: around(TINY_BOX, 6e-5, times(lambda s: 1j**s.surface)),
    "radius-assumed": lambda: around([cylinder(2, 9, 41, 20)], radius=None),
    "coarse-box": lambda: around(box((1.4, 1.4, 1.4), 0.47), 0.2 * WAVELENGTH),
    "step-alters-pattern": lambda: around(box((0.02, 0.02, 0.02), 0.005), 0.006 * WAVELENGTH),
    "only-cuts-valid near-field-cuts": lambda: around([arc(2, 5, 180)]),
    "range-too-short": lambda: around([arc(8, 3, 180)]),
    "size-unknown levels-only cuts-of-one-polarisation": lambda: around(
        [arc(400, 3)], change=lambda s: s[: len(s) // 2], radius=None, phaseless=True
    ),
    # Holograms
    "reference-assumed level-corrected exposures-missing": lambda: hologram(
        brighter_and_short_of_a_reading
    ),
    "recovered-phase-uncertain": lambda: hologram(reference_uncertainty=1e-3),
    "terms-overlap": lambda: hologram(angle_deg=3),
    "terms-alias": lambda: hologram(planes=[Plane(distance=0.05, step=0.0025)], angle_deg=45),
}


def test_every_finding_has_one_code_one_row_in_the_manual_and_one_scan():
    codes = sorted(code for code, _ in DECLARED)
    assert codes == sorted(DOCUMENTED) == sorted(" ".join(SCANS).split())
    assert [code for code, effect in DECLARED if effect not in DOCUMENTED[code]] == []


def outcome(codes):
    """Return the result and its findings, or else the refusal as a worker would send it back."""
    try:
        (result,) = SCANS[codes]()
    except InputError as error:
        return None, [pickle.loads(pickle.dumps(error)).finding]
    return result, result.findings


@pytest.mark.parametrize("codes", SCANS)
def test_a_scan_gives_its_findings(codes):
    result, findings = outcome(codes)
    assert set(codes.split()) <= {finding.code for finding in findings}
    for finding in findings:
        assert finding.effect in DOCUMENTED[finding.code]
        assert finding.remedy or finding.effect is Effect.CAVEAT
        assert re.fullmatch(r"[^{}]+\.", str(finding))
    if result is not None:
        effects = {finding.effect for finding in findings}
        assert tuple(map(str, findings)) == result.reasons + result.warnings
        assert (result.verdict == "trusted") == (effects <= {Effect.CAVEAT})
        assert Effect.INVALIDATES not in effects or result.uncertainty_db == 0
        printed = json.loads(json.dumps(result.summary(), allow_nan=False))["findings"]
        assert [each["code"] for each in printed] == [finding.code for finding in findings]
