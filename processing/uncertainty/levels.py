r"""Levels that no antenna gives: of one polarisation against the other, and against the input.

A passive antenna radiates at most the power that it accepts. Where the directivity :math:`D` is not
known, the radiated power :math:`\mathrm{EIRP} / D` is still bounded from below, since spherical
waves up to the degree :math:`N` give :math:`D \le N (N + 2)`.
That is Harrington's bound.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...core import Samples, rms, to_db, wavelength_of
from ..fields.beam import Beam
from ..findings import Effect, Finding, caveat, explanation, invalidation
from ..options import TransformOptions

#: The most power out, over the power in. A probe's calibration may well be wrong by this 1 dB.
_MOST_EFFICIENCY = 1.26
#: The least efficiency of an antenna that is not electrically small, by whether the readings could
#: be S21. Taken as V/m, S21 gives about -34 dB at 10 GHz and 1 mW, and -14 dB at 1 GHz.
_LEAST_EFFICIENCY = {True: 0.1, False: 0.001}
#: The degrees beyond k times the radius that a practical antenna still radiates.
_EXTRA_DEGREES = 3
#: Peaks that agree to this share are equal, and those this near to 1 are at 0 dB. The second allows
#: for files with four digits.
_EQUAL, _AT_UNITY = 1e-6, 2e-4

_NORMALISED_ALONE = invalidation(
    "polarisations-normalised-alone",
    "Polarisations normalised alone",
    "both peak at exactly the same level. If each was scaled to its own peak, their ratio is lost, "
    "and the pattern is wrong.",
    "Export both with one common reference, or transform the co-polar one alone.",
)
VOLTS_AS_FIELD = caveat(
    "volts-as-field",
    "Volts taken as V/m",
    "The levels are in volts, and are taken as V/m. The gain and the EIRP are right only if the "
    "probe's factor is already in them.",
)


def normalised_alone(samples: Samples) -> Iterator[Finding]:
    """Yield a finding if two fixed, crossed probes have the same peak over all their samples.

    Probes that turn are not tested: at a sphere's pole, both read the same peak by nature.
    """
    along = np.abs(samples.polarisation @ samples.polarisation[0])
    parts = [np.abs(samples.value[rows]) for rows in (along > 0.999, along < 0.05)]
    if sum(map(len, parts)) < len(samples) or not all(part.any() for part in parts):
        return
    peaks = [float(part.max()) for part in parts]
    if math.isclose(*map(rms, parts), rel_tol=_AT_UNITY):
        return  # a symmetric antenna, computed without noise
    if all(abs(peak - 1) < _AT_UNITY for peak in peaks):
        yield _NORMALISED_ALONE
    elif math.isclose(*peaks, rel_tol=_EQUAL):  # rounded levels may agree by chance
        yield replace(_NORMALISED_ALONE, effect=Effect.CAVEAT)


def power_balance(beam: Beam, samples: Samples, options: TransformOptions) -> Iterator[Finding]:
    """Yield a finding if the beam's power does not suit the stated input power."""
    if (accepted := options.input_power) is None:
        return
    reach = options.reach or float(np.linalg.norm(samples.position, axis=1).min())
    size = 2 * np.pi * reach / wavelength_of(samples.frequency[0])
    if beam.directivity_dbi is None:
        degree = size + _EXTRA_DEGREES
        least, most = beam.eirp / (degree * (degree + 2)), beam.eirp
    else:
        most = beam.eirp / 10 ** (beam.directivity_dbi / 10)
        least = most * beam.valid_power_share
    could_be_ratio = bool(np.abs(samples.value).max() <= 1)
    if least > _MOST_EFFICIENCY * accepted:
        yield explanation(
            "more-out-than-in",
            "More power out than in",
            f"at least {_dbm(least)} is radiated from an input of {_dbm(accepted)}, which no "
            "passive antenna can do. The gain is too high.",
            "Check --input-power, and that the samples are in V/m. If the antenna has amplifiers, "
            "give --calibrated in place of --input-power, for the EIRP.",
        )
    elif (
        not options.calibrated and size > 1 and most < _LEAST_EFFICIENCY[could_be_ratio] * accepted
    ):
        yield explanation(
            "levels-uncalibrated",
            "Samples not in V/m",
            f"taken as V/m, they radiate only {_dbm(most)} from an input of {_dbm(accepted)}. They "
            "are probably uncalibrated readings such as S21, and the gain is then meaningless.",
            "Give --standard and --standard-gain in place of --input-power. If the samples are in "
            "V/m and the antenna loses this much, add --calibrated.",
        )


def _dbm(watts: float) -> str:
    return f"{to_db(math.sqrt(1e3 * watts)):.1f} dBm"
