"""Predicts the budget of a plan, by transforming a typical antenna's field at its points."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...core import InputError, Outline, Range, Samples, format_frequency, wavelength_of
from ...drivers import Station
from ...processing import FarField, transform
from ...sequences import Plan
from ...sim import Array
from ..text.uncertainty import PLUS_MINUS, left_out_words, rounded_up
from ..text.wording import DEGREE
from .analysis import Solver

USUAL_NOISE_DB = -60.0
_EDGE_TAPER_DB = -10.0
_MOST_ELEMENTS, _MOST_PAIRS = 200, 2e9  # along a side; and elements times samples


@dataclass(frozen=True, eq=False)
class Prediction:
    """The `result` for the typical antenna, with noise `noise_db` below the strongest reading."""

    result: FarField
    noise_db: float
    is_noise_assumed: bool

    @property
    def headline(self) -> str:
        """The frequency and the likely verdict in one line."""
        result = self.result
        return (
            f"Predicted at {format_frequency(result.frequency)}: {result.verdict}, uncertainty "
            f"{result.uncertainty_db:.0f} dB"
        )

    @property
    def rows(self) -> dict[str, str]:
        """The main uncertainties and what they rest on, by their labels."""
        result, rows = self.result, {}
        if (gain := result.gain_uncertainty_db) is not None:
            rows["Gain"] = f"{PLUS_MINUS} {rounded_up(gain, 2)} dB"
        if (pointing := result.pointing_uncertainty_deg) is not None:
            rows["Pointing"] = f"within {rounded_up(pointing, 2)}{DEGREE}"
        noise = "assumed" if self.is_noise_assumed else "from the range file"
        rows["Predicted for"] = f"a tapered beam along z; noise of {self.noise_db:.0f} dB, {noise}"
        rows |= {"Left out": left_out_words(result), "Doubts": " ".join(result.reasons)}
        return {label: words for label, words in rows.items() if words}

    def summary(self) -> dict[str, Any]:
        """Return plain values, under the keys of ``predictions`` in ``nfrange plan --json``."""
        keys = ("frequency_hz", "method", "verdict", "uncertainty_db", "gain_uncertainty_db")
        keys += ("pointing_uncertainty_deg", "left_out", "budget")
        facts = self.result.summary()
        return {key: facts[key] for key in keys} | {"noise_db": self.noise_db}


def predict(plan: Plan, station: Station | None, solve: Solver = transform) -> list[Prediction]:
    """Return the predictions at the lowest and the highest frequency. Nothing moves."""
    sequence = plan.sequence
    if sequence.is_map:
        raise InputError("a near-field map has no far field whose uncertainty could be predicted")
    known = sequence.processing.range or (station and station.range) or Range()
    stated = [each.noise_db for each in (known.tolerances, known.assessed)]
    noise_db = max((level for level in stated if level is not None), default=USUAL_NOISE_DB)
    # The field is that of a perfect range and a point probe, so nothing is to be corrected.
    kept = ("tolerances", "assessed", "uncertainty", "reflections_db")
    options = sequence.transform_options | {"range": Range(**{k: getattr(known, k) for k in kept})}
    for name in (
        "probe",
        "gate",
        "conjugate",
        "holography",
        "input_power",
        "copolar",
        "refer_phase",
    ):
        options.pop(name, None)
    found = []
    for frequency in dict.fromkeys((sequence.frequencies[0], sequence.frequencies[-1])):
        antenna = _typical(sequence.antenna, frequency, max(sequence.polarisations))
        (result,) = solve(_scanned(antenna, plan.places_at(frequency), noise_db), **options)
        result = replace(result, gain_dbi=result.beam.directivity_dbi or 0.0)
        found.append(Prediction(result, noise_db, stated == [None, None]))
    return found


def _typical(outline: Outline, frequency: float, polarisation: str) -> Array:
    """Return an array that fills the aperture, or most of the antenna's cross-section."""
    aperture, reach = outline.aperture, outline.reach or 0.0
    size = np.array(aperture.size if aperture else outline.box[:2] if outline.box else [reach] * 2)
    size *= 1 if aperture else 0.8 if outline.box else 1.3 if outline.radius else 0.3
    elements = np.ceil(size / (0.45 * wavelength_of(frequency))).astype(int)
    if elements.max() > _MOST_ELEMENTS:
        raise InputError("the antenna is too large for a prediction, whose limit is 90 wavelengths")
    return Array(
        elements=elements.tolist(),
        pitch=(size / elements).tolist(),
        outline="ellipse" if aperture and aperture.shape == "ellipse" else "rectangle",
        polarisation=polarisation,
        edge_taper_db=_EDGE_TAPER_DB,
    )


def _scanned(antenna: Array, places: Samples, noise_db: float) -> Samples:
    position, index = np.unique(places.position, axis=0, return_inverse=True)
    if math.prod(antenna.elements) * len(position) > _MOST_PAIRS:
        raise InputError("the scan is too large for a prediction")
    field = antenna.dipoles(float(places.frequency[0])).near_field(position)[index.ravel()]
    value = np.sum(field * places.polarisation, axis=1)
    noise = np.random.default_rng(0).standard_normal((len(value), 2)) @ [1, 1j] / np.sqrt(2)
    value += noise * np.abs(value).max() * 10 ** (noise_db / 20)
    return replace(places, value=np.where(places.has_phase, value, np.abs(value)))
