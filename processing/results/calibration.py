"""Calibrates a phased array: each element's excitation, and the setting that corrects it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field
from scipy.spatial import KDTree

from ...core import (
    BoolArray,
    ComplexArray,
    InputError,
    Layout,
    RealArray,
    Samples,
    Settings,
    format_mm,
    rms,
    to_db,
    unit_vectors,
    wavelength_of,
)
from ...core.arrays import NEPER_DB
from ..fields.element import Element, ElementPattern, usual_elements
from ..fields.probe import PointProbes
from ..inverse.excitations import ExcitationFit
from ..options import TransformOptions, recentred
from ..sources.around import blocks
from ..uncertainty.thresholds import COVERAGE
from .elements import DEAD, FAINT, FAULTY, Diagnosis, fault_of
from .far_field import FarField
from .presentation import back_end

_MOST_ENTRIES = 5e7  # samples times elements
_READINGS_PER_UNKNOWN = 1.5
#: Excitations that are less certain than this share, rms with k = 2, correct little: 1 dB or 7 deg.
_USEFUL = 0.12
_POOR_FIT = 0.03  # a systematic misfit, over the rms reading
_MOST_SHIFTS, _NOTED_SHIFT = 4, 0.01  # steps of the fit, and wavelengths
_OFFSETS = 32  # common offsets that are tried within one step, for the least error of rounding

_ASSUMED = (
    "No element pattern was given, so {} was taken, which fits best. Give --element-pattern: a "
    "wrong pattern passes for errors of the elements."
)
_EQUAL = "The corrections aim at equal levels. For a taper, give a layout with the column amp_db."
_MISFIT = (
    "The elements leave {:.0%} of the samples unexplained, beyond the noise. Check the layout, the "
    "element's pattern and its phase reference, the distance, and the probe correction."
)
_SHIFTED = (
    "The elements lie {} in x, y and z from where the layout and the element's phase put them. The "
    "fit has taken that into account."
)
_RIVAL = "Other excitations fit these amplitudes as well. Add a plane, or measure the phase."
_UNCERTAIN = (
    "The scan hardly fixes {} of the excitations. Scan a wider area or nearer to the array, or "
    "lower the noise."
)


class Resolution(Settings):
    """The settings that an array's channels can take. Without a value, a setting is not rounded.

    Attributes
    ----------
    phase_bits
        The bits of the phase shifters.
    level_step_db
        The step of the attenuators.
    level_range_db
        The most that the attenuators can take away. With 0, only the phase is corrected.
    """

    phase_bits: Annotated[int, Field(ge=1, le=16)] | None = None
    level_step_db: Annotated[float, Field(gt=0, le=6)] | None = None
    level_range_db: Annotated[float, Field(ge=0)] | None = None


@dataclass(frozen=True, eq=False)
class Calibration(Diagnosis):
    """A `Diagnosis` from a fit to the samples, with the corrections that follow from it.

    Attributes
    ----------
    level_uncertainty_db, phase_uncertainty_deg
        The (elements,) expanded uncertainties of the excitations, with k = 2. They cover the noise,
        the misfit and the array's place, but no other error of the range that the fit absorbs.
    residual
        The rms misfit over the rms reading.
    corrections
        The (elements,) complex factors to set, rounded to the array's steps. None is above 1.
        They include any that were applied during the scan.
    is_corrected
        Which elements count. The others are dead or meant to be off, and keep their settings.
    error
        The rms decibels and degrees by which those elements depart from the expected excitation.
    error_left
        The same as it should be after the corrections, from their rounding and their uncertainty.
    frequency, state
        The frequency in hertz, and the index of the beam state.
    """

    level_uncertainty_db: RealArray = field(kw_only=True)
    phase_uncertainty_deg: RealArray = field(kw_only=True)
    residual: float = field(kw_only=True)
    corrections: ComplexArray = field(kw_only=True)
    is_corrected: BoolArray = field(kw_only=True)
    error: tuple[float, float] = field(kw_only=True)
    error_left: tuple[float, float] = field(kw_only=True)
    frequency: float = field(kw_only=True)
    state: int = field(kw_only=True)
    _resolution: Resolution = field(kw_only=True, repr=False)

    def summary(self) -> dict[str, Any]:
        """Return plain values, under the keys of ``nfrange transform --json``."""
        names = ("error_db", "error_deg", "error_left_db", "error_left_deg")
        return super().summary() | {
            **dict(zip(names, (*self.error, *self.error_left), strict=True)),
            "uncertainty_db": rms(self.level_uncertainty_db[self.is_corrected]),
            "uncertainty_deg": rms(self.phase_uncertainty_deg[self.is_corrected]),
            "residual": self.residual,
        }

    def save(self, path: str | Path) -> None:
        """Write the `rows` as a ``.csv`` table, as ``--corrections`` does."""
        back_end().save_calibration(self, Path(path))

    def rows(self) -> list[dict[str, Any]]:
        """Return the table of corrections, with a row for each element."""
        level, phase = to_db(np.abs(self.corrections)), np.angle(self.corrections, deg=True)
        columns: dict[str, Any] = {
            "element": np.arange(len(level)) + 1,
            "name": self.layout.names,
            "x_mm": self.layout.position[:, 0] * 1e3,
            "y_mm": self.layout.position[:, 1] * 1e3,
            "correction_db": level.round(6) + 0.0,
            "correction_deg": phase.round(6) % 360,
        }
        if step := self._resolution.level_step_db:
            columns["attenuator_steps"] = np.round(-level / step).astype(int)
        if bits := self._resolution.phase_bits:
            columns["phase_steps"] = np.round(phase / 360 * 2**bits).astype(int) % 2**bits
        columns |= {
            "uncertainty_db": self.level_uncertainty_db.round(4),
            "uncertainty_deg": self.phase_uncertainty_deg.round(3),
            "corrected": self.is_corrected.astype(int),
        }
        cells = zip(*(np.asarray(each).tolist() for each in columns.values()), strict=True)
        return [dict(zip(columns, row, strict=True)) for row in cells]


def calibrate_elements(
    result: FarField,
    samples: Samples,
    options: TransformOptions,
    layout: Layout,
    pattern: ElementPattern | None,
    resolution: Resolution,
    applied: ComplexArray | None,
) -> Calibration:
    """Fit the corrected `samples` of one `result`. `applied` are the (elements,) settings then."""
    samples = _usable(result, recentred(samples, options.centre), len(layout.names))
    expected = np.ones(len(layout.names), complex) if layout.expected is None else layout.expected
    if layout.expected is None and result.commanded_deg is not None:
        expected = _steered(layout, result.commanded_deg, result.frequency)
    expected = expected / np.abs(expected).max()
    probe = options.probe and PointProbes.of(options.probe, result.frequency)
    elements = {"": Element.of(pattern, result.frequency)} if pattern else _usual(result)
    places = np.column_stack([layout.position, np.zeros(len(expected))])

    def fitted(element: Element, at: RealArray, guess: ComplexArray) -> ExcitationFit:
        return ExcitationFit.of(_matrix(element, at, samples, probe), samples, at, guess)

    fits = {name: fitted(element, places, expected) for name, element in elements.items()}
    name, fit = min(fits.items(), key=lambda pair: pair[1].residual)
    shift = np.zeros(3)
    for _ in range(_MOST_SHIFTS):
        if fit.shift is None:
            break
        moved = fitted(elements[name], places + shift + fit.shift, fit.excitation)
        if moved.residual >= fit.residual:
            break
        fit, shift = moved, shift + fit.shift

    is_on = np.abs(expected) > FAINT * rms(expected)
    ratio = np.where(is_on, fit.excitation / np.where(is_on, expected, 1), 0)
    is_sound = np.abs(ratio) > DEAD * np.median(np.abs(ratio[is_on]))
    common = np.exp(np.log(np.abs(ratio[is_sound])).mean() + 1j * np.angle(ratio[is_sound].sum()))
    ratio, excitation = ratio / common, fit.excitation / common
    spread = np.minimum(
        fit.deviation / np.maximum(np.abs(fit.excitation), 1e-300), np.pi / COVERAGE
    )
    applied = np.ones(len(ratio), complex) if applied is None else applied
    corrections = applied.copy()
    likely, unknown = _likely(ratio[is_sound], spread[:, is_sound])
    corrections[is_sound] = _rounded(applied[is_sound] / likely, resolution)
    left = np.hypot(_scatter(likely * (corrections / applied)[is_sound]), unknown)

    doubts = [_RIVAL] * fit.has_rival
    if (misfit := fit.residual * np.sqrt(fit.systematic)) > _POOR_FIT:
        doubts.append(_MISFIT.format(misfit))
    if rms(uncertain := COVERAGE * spread[:, is_sound].max(axis=0)) > _USEFUL:
        unfixed = int((uncertain > _USEFUL).sum())
        doubts.append(_UNCERTAIN.format(unfixed))
    notes = [_ASSUMED.format(name)] * (pattern is None) + [_EQUAL] * (layout.expected is None)
    if np.abs(shift).max() > _NOTED_SHIFT * wavelength_of(result.frequency):
        notes.append(_SHIFTED.format(format_mm(*shift.round(4))))
    scatter = rms((excitation - expected)[is_sound]) / rms(expected)
    # Before an array is calibrated, a wrong level or phase is no fault.
    departures = np.abs([np.abs(ratio) - 1, np.angle(ratio)])
    is_even = np.median(departures[:, is_sound], axis=1, keepdims=True) < FAULTY / 4
    is_odd = np.any((departures > FAULTY) & is_even, axis=0)
    faulty = np.flatnonzero(is_on & (~is_sound | is_odd)).tolist()
    return Calibration(
        layout,
        excitation,
        expected,
        tuple(fault_of(index, layout.names[index], ratio[index]) for index in faulty),
        scatter,
        (*doubts, *notes),
        conclusive=not doubts,
        level_uncertainty_db=COVERAGE * NEPER_DB * spread[0],
        phase_uncertainty_deg=COVERAGE * np.degrees(spread[1]),
        residual=fit.residual,
        corrections=corrections,
        is_corrected=is_sound,
        error=_scatter(ratio[is_sound]),
        error_left=(float(left[0]), float(left[1])),
        frequency=result.frequency,
        state=result.state,
        _resolution=resolution,
    )


def _usable(result: FarField, samples: Samples, elements: int) -> Samples:
    """Return the samples in front of the array, without those that the transform has set aside."""
    samples = samples[samples.position[:, 2] > 0]
    if len(aside := result.set_aside):
        keys = (np.hstack([each.position, each.polarisation]) for each in (aside, samples))
        samples = samples[KDTree(next(keys)).query(next(keys))[0] > 1e-9]
    samples = samples if result._has_phase else samples.without_phase()
    if len(samples) * (1 + result._has_phase) < 2 * _READINGS_PER_UNKNOWN * elements:
        raise InputError(
            f"{len(samples)} samples in front of the array are too few to calibrate {elements} "
            "elements. Use a finer step, or a wider area"
        )
    most = max(int(_MOST_ENTRIES / elements), 4 * elements)
    return samples[np.sort(np.random.default_rng(0).permutation(len(samples))[:most])]


def _steered(layout: Layout, towards_deg: tuple[float, float], frequency: float) -> ComplexArray:
    path = layout.position @ unit_vectors(*np.radians(towards_deg))[0][:2]
    return np.exp(-2j * np.pi * path / wavelength_of(frequency))


def _usual(result: FarField) -> dict[str, Element]:
    """The elements have the polarisation that is strongest over the whole aperture."""
    plane = result.aperture_field.values.reshape(2, -1)
    return usual_elements(np.linalg.eigh(plane @ plane.conj().T)[1][:, -1], result.frequency)


def _matrix(
    element: Element, places: RealArray, samples: Samples, probe: PointProbes | None
) -> ComplexArray:
    def ideal(position: RealArray, along: ComplexArray) -> ComplexArray:
        parts = blocks(len(position), 4 * len(places))
        return np.vstack([element.readings(position[p, None] - places, along[p]) for p in parts])

    if probe is None:
        return ideal(samples.position, samples.polarisation + 0j).astype(complex)
    return probe.read(ideal, samples).astype(complex)


def _likely(ratio: ComplexArray, deviation: RealArray) -> tuple[ComplexArray, RealArray]:
    """Return the likeliest errors of the elements, and the rms dB and degrees that stay unknown.

    An error that is found with less certainty than the errors scatter is mostly noise. Correcting
    it in full would spoil an array that is nearly right. This is Wiener's estimate.
    """
    logs = np.array([np.log(np.abs(ratio)), np.angle(ratio)])
    variance = deviation**2
    # The scatter cannot be shown to be less than the usual uncertainty.
    scatter = np.maximum(logs.var(axis=1) - variance.mean(axis=1), np.median(variance, axis=1))
    weight = scatter[:, None] / (scatter[:, None] + variance + 1e-300)
    level, phase = weight * logs
    unknown = np.sqrt(np.mean(weight * variance, axis=1)) * [NEPER_DB, np.degrees(1)]
    return np.exp(level + 1j * phase), unknown


def _rounded(exact: ComplexArray, resolution: Resolution) -> ComplexArray:
    """Return the nearest settings. Attenuators bring each element down to the weakest."""
    level, phase = to_db(np.abs(exact) / np.abs(exact).max()), np.angle(exact, deg=True)
    if (deepest := resolution.level_range_db) is not None and level.min() < -deepest:
        # The range cannot hold them all, so it is put where it leaves the least error.
        shifts = np.linspace(0, -level.min() - deepest, _OFFSETS)[:, None] + level
        level = shifts[np.argmin(np.std(shifts - shifts.clip(-deepest, 0), axis=1))]
    if step := resolution.level_step_db:
        level = _on_steps(level, step)
        deepest = deepest and step * np.floor(deepest / step + 1e-9)
    if bits := resolution.phase_bits:
        phase = _on_steps(phase, 360 / 2**bits)
    level = np.clip(level, None if deepest is None else -deepest, 0)
    return np.exp(level / NEPER_DB + 1j * np.radians(phase), dtype=complex)


def _on_steps(values: RealArray, step: float) -> RealArray:
    """A common offset is free, so take the one with the least error of rounding."""
    shifted = values / step + np.linspace(-0.5, 0.5, _OFFSETS, endpoint=False)[:, None]
    return step * shifted.round()[np.argmin(np.std(shifted - shifted.round(), axis=1))]


def _scatter(ratio: ComplexArray) -> tuple[float, float]:
    """Return the rms decibels and degrees of factors about their common one."""
    logs = np.log(ratio * np.exp(-1j * np.angle(ratio.sum())))
    return float(NEPER_DB * logs.real.std()), float(np.degrees(logs.imag.std()))
