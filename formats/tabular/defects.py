"""Deals with the samples of a table that are not finite, repeated or missing, and says so."""

import math
from dataclasses import replace

import numpy as np

from ...core import BoolArray, InputError, RealArray, Samples, rms, to_db
from .raw_table import RawTable

_NEARLY_FULL = 0.8  # of a grid; with less, the samples are taken not to lie on one
_MANY_REPEATS, _UNLIKE = 0.25, 0.2  # a share of the samples, and of their rms
_MOST_LOST = 0.5
#: A frequency may vary by some hertz, or by the rounding of single precision, but by no more than
#: the last share of itself.
_JITTER_HZ, _ROUNDING, _WIDEST_JITTER = 20.0, 2e-7, 1e-5


def mended(samples: Samples, table: RawTable) -> tuple[Samples, list[str]]:
    """Return the samples that can be used, each place once, with notes on the rest."""
    notes = []
    with np.errstate(all="ignore"):
        whole = sum((*samples.position.T, *samples.polarisation.T, samples.frequency))
        is_sound = np.isfinite(whole + np.abs(samples.value) ** 2)
    if not is_sound.all():
        row, lost = int(np.argmin(is_sound)) % len(table), int((~is_sound).sum())
        if lost > _MOST_LOST * len(samples):
            raise table.error(
                row,
                f"a number is missing or not finite, as in {lost} of the {len(samples)} samples",
            )
        notes.append(
            f"{lost} of {len(samples)} samples lack a finite number, and are left out. The first "
            f"is in {table.line_word} {table.lines[row]}."
        )
        samples = samples[is_sound]
    samples = _without_repeats(_without_jitter(samples, notes), table, notes)
    return samples, notes + _holes(samples)


def is_jitter(difference: RealArray, frequency: RealArray) -> BoolArray:
    """Return whether frequencies that differ by so many hertz are meant to be the same."""
    return np.abs(difference) <= np.clip(
        _JITTER_HZ, _ROUNDING * frequency, _WIDEST_JITTER * frequency
    )


def _without_jitter(samples: Samples, notes: list[str]) -> Samples:
    """A frequency that is read back varies a little. Each takes the roundest value of its range."""
    if samples.frequency.strides == (0,) or len(hertz := np.unique(samples.frequency)) < 2:
        return samples
    is_near = is_jitter(np.diff(hertz), hertz[1:])
    groups = np.split(hertz, 1 + np.flatnonzero(~is_near)) if is_near.any() else []
    if not groups or any(np.ptp(group) > _WIDEST_JITTER * group[0] for group in groups):
        return samples
    common = np.repeat([_roundest(group) for group in groups], [*map(len, groups)])
    steady = replace(samples, frequency=common[np.searchsorted(hertz, samples.frequency)])
    if _count_of_places(steady) < (1 - _MANY_REPEATS) * _count_of_places(samples):
        return samples  # each place has several of them, so they are a fine sweep
    widest = max(map(np.ptp, groups))
    notes.append(f"its frequencies vary by up to {widest:.3g} Hz, and are taken as {len(groups)}.")
    return steady


def _roundest(values: RealArray) -> float:
    middle = float(np.median(values))
    rounded = (round(middle, digits) for digits in range(-12, 4))
    return next((each for each in rounded if values[0] <= each <= values[-1]), middle)


def _keys(samples: Samples) -> tuple[np.ndarray, ...]:
    return (
        *samples.position.T,
        *samples.polarisation.T,
        samples.frequency,
        samples.surface,
        samples.state,
    )


def _count_of_places(samples: Samples) -> int:
    """Sorting one mixture of the keys is far quicker than sorting by each. It never counts more."""
    mixed = np.zeros(len(samples), np.uint64)
    for key in _keys(samples):
        if key.strides != (0,):
            mixed ^= (key + 0.0).view(np.uint64)
            mixed *= np.uint64(0x9E3779B97F4A7C15)
            mixed ^= mixed >> np.uint64(29)
    return 1 + int(np.count_nonzero(np.diff(np.sort(mixed))))


def _without_repeats(samples: Samples, table: RawTable, notes: list[str]) -> Samples:
    if _count_of_places(samples) == len(samples):
        return samples
    keys = _keys(samples)
    found = np.unique(np.column_stack(keys) + 0.0, axis=0, return_index=True, return_inverse=True)
    first, place = found[1], found[2].ravel()
    count, value = np.bincount(place), samples.value
    mean = (np.bincount(place, value.real) + 1j * np.bincount(place, value.imag)) / count
    if not (extra := len(samples) - len(first)):
        return samples
    spread = rms((value - mean[place])[count[place] > 1]) / (rms(value) or 1)
    if extra >= _MANY_REPEATS * len(samples) and spread > _UNLIKE:
        raise InputError(
            f"{table.path}: {extra} samples repeat a place with very different readings. If a "
            "column tells them apart, name it with --columns: as freq, pol, z, el, surface or state"
        )
    differ = (
        f"They differ by {to_db(np.array(spread)):.0f} dB of the rms reading"
        if spread
        else "They are equal"
    )
    notes.append(f"{extra} samples repeat a place, and are averaged with the first. {differ}.")
    order = np.argsort(first)
    return replace(samples[first[order]], value=mean[order])


def _holes(samples: Samples) -> list[str]:
    lines = (*samples.position.T, samples.frequency, samples.state)
    counts = [
        1 if line.strides == (0,) or np.ptp(line) == 0 else len(np.unique(line)) for line in lines
    ]
    probes = int(np.sum([np.abs(part).max() > 0.999 for part in samples.polarisation.T]))
    full = math.prod(counts) * probes
    if not _NEARLY_FULL * full < len(samples) < full:
        return []
    return [f"{full - len(samples)} of the {full} samples of its grid are missing."]
