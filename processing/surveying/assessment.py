r"""Sizes the errors of a range from measurements that each change one thing.

An error that was observed is not corrected, since another antenna would meet it differently. It
counts as one standard uncertainty. The budget takes most tolerances as limits, whose standard
uncertainty is :math:`1 / \sqrt 3` of them, so those are stated that much larger.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ...core import InputError, Range, Samples, Tolerances, format_frequency, to_db
from ...core.arrays import NEPER_DB
from ...core.range_file import Balance
from ..options import CORRECTIONS, TransformOptions, corrected
from ..results.difference import Difference
from ..results.far_field import FarField
from ..results.presentation import back_end
from ..transform import transform
from . import repeats

#: The names of the measurements, each with the one that it is compared with.
SCANS = {
    "base": None,
    "further": "base",
    "repeat": "base",
    "plain": "base",
    "weaker": "plain",
    "attenuated": "plain",
    "terminated": "base",
    "turned": "base",
    "flipped": "base",
    "ports-45": "ports-135",
    "ports-135": "ports-45",
}
#: By how much the source is turned down, where no attenuator is at hand.
POWER_STEP_DB = 10.0

_LIMIT = np.sqrt(3)
_TRIAL_DB = -60.0  # any small level serves, since the budget is linear in it
_TRIAL = 10 ** (_TRIAL_DB / 20)
_LEAST_SENSITIVITY = 0.3
_TURN_ERROR = np.radians(0.5)  # of a quarter turn; it changes the ports' ratio by as many nepers
_LEVELS = ("noise_db", "reflections_db", "room_db", "leakage_db")

_Sizes = Iterator[tuple[str, float]]


@dataclass(frozen=True)
class Assessment:
    """What the repeated measurements have shown of a range.

    Attributes
    ----------
    assessed
        The size of each error that they could tell, at the worst of their frequencies.
    balance
        The balance of the probe's ports at each frequency, if it was measured.
    notes
        What limits these figures.
    simulated
        Whether the measurements were made on a simulated range.
    """

    assessed: Tolerances
    balance: tuple[Balance, ...] = ()
    notes: tuple[str, ...] = ()
    simulated: bool = False

    def added_to(self, known: Range) -> Range:
        """Return a range with these figures. It keeps all that was not measured again."""
        assessed = known.assessed.replace(**self.assessed.as_table())
        simulated = known.simulated or self.simulated
        balance = self.balance or known.balance
        return known.replace(assessed=assessed, balance=balance, simulated=simulated)

    def save(self, path: str | Path) -> None:
        """Write the figures into a range file (TOML). An earlier one keeps all its other keys."""
        back_end().save_assessment(self, Path(path))

    def summary(self) -> dict[str, Any]:
        """Return plain values, under the keys of ``nfrange assess --json``."""
        balance = [
            {"frequency_hz": each.frequency, "level_db": each.level_db, "phase_deg": each.phase_deg}
            for each in self.balance
        ]
        facts = {"assessed": self.assessed.as_table(), "balance": balance}
        return facts | {"notes": list(self.notes), "simulated": self.simulated}


def assess(
    scans: Mapping[str, Samples],
    options: TransformOptions,
    attenuator_db: float | None = None,
    solve: Callable[..., list[FarField]] = transform,
) -> Assessment:
    """Size what the `scans` show. They are named as in `SCANS`, and `options` transform them."""
    for name in scans:
        if (other := SCANS[name]) is not None and other not in scans:
            raise InputError(f"the scan {name} is compared with the scan {other}, which is missing")
    if "attenuated" in scans and attenuator_db is None:
        raise InputError("the scan attenuated needs the attenuator's loss, as in --attenuator 10")
    known, notes = (options.range or Range()).corrections, []
    # The ports are balanced anew, and every other step compares a port with itself.
    options = options.replace(range=known.replace(balance=()))
    scans = {name: corrected(each[each.state == 0], options) for name, each in scans.items()}
    bare = options.replace(
        **{name: TransformOptions.model_fields[name].default for name in CORRECTIONS}
    )
    failures: dict[str, str] = {}
    found, balance, sizes = [], [], {}
    for frequency in next(iter(scans.values())).frequencies:
        part = _AtOneFrequency(scans, frequency, bare, solve, notes, failures)
        found += part.sizes(attenuator_db)
        if "ports-135" in scans and "ports-135" not in failures:
            balance.append(part.balance)
    # A size is the worst of all frequencies, so a step that fails at one of them gives none.
    for _, key, size in (each for each in found if each[0] not in failures):
        sizes[key] = max(size, sizes.get(key, 0.0))
    if not {"turned", "flipped"} & ({*scans} - {*failures}):
        sizes.pop("room_db", None)  # without a turn, most of the room has not shown itself
    notes += failures.values()
    if not sizes:
        raise InputError(" ".join(notes) or "no step can be judged from these scans alone")
    balance = [] if "ports-135" in failures else balance
    stated = Tolerances(**{key: _stated(key, size) for key, size in sizes.items()})
    return Assessment(stated, tuple(balance), tuple(dict.fromkeys(notes)))


def _stated(key: str, size: float) -> float:
    """Return a size in the unit of its key, rounded, and within that key's range."""
    if key in _LEVELS:
        return round(float(np.clip(to_db(max(size, 1e-9)), -150, -0.1)), 1)
    limit = min(np.degrees(size), 50) if key.endswith("_deg") else min(NEPER_DB * size, 5)
    return float(f"{_LIMIT * limit:.3g}")


def _sensitivity(tried: FarField, code: str) -> float:
    """Return the mean square error of the pattern, for a unit level of its one tolerance."""
    if tried._band is None or tried.budget[code].part_of:  # the fit has corrected it
        return 1.0
    weight = tried._validity.domain.density(tried._band.directions)
    return float(np.average(tried._band.variance.sum(axis=0), weights=weight)) / _TRIAL**2


@dataclass(frozen=True, eq=False)
class _AtOneFrequency:
    scans: Mapping[str, Samples]
    frequency: float
    options: TransformOptions
    solve: Callable[..., list[FarField]]
    notes: list[str]
    failures: dict[str, str]

    def sizes(self, attenuator_db: float | None) -> Iterator[tuple[str, str, float]]:
        """Yield each scan with a key and its size, in the units of `repeats`."""
        steps = {
            "repeat": self._drift,
            "further": self._reflections,
            "turned": lambda: self._turn("turned"),
            "flipped": lambda: self._turn("flipped"),
            "terminated": self._leakage,
            "weaker": lambda: self._receiver("weaker", POWER_STEP_DB),
            "attenuated": lambda: self._receiver("attenuated", attenuator_db or 0),
            "ports-135": self._ports,
        }
        for name in (name for name in steps if name in self.scans):
            try:
                yield from [(name, key, size) for key, size in steps[name]()]
            except InputError as error:
                self.failures[name] = (
                    f"The scan {name} sizes nothing. At {format_frequency(self.frequency)}, "
                    f"{str(error).rstrip('.')}."
                )

    @property
    def balance(self) -> Balance:
        ratio = self._port_ratio[0]
        level_db, phase_deg = float(to_db(abs(ratio))), float(np.angle(ratio, deg=True))
        return Balance(
            frequency=self.frequency, level_db=round(level_db, 3), phase_deg=round(phase_deg, 2)
        )

    def _drift(self) -> _Sizes:
        level, phase, noise = self._repeated
        yield from (("drift_db", level), ("noise_db", noise))
        if self._has_phase:
            yield "drift_deg", phase

    def _leakage(self) -> _Sizes:
        noise = self._repeated[2] if "repeat" in self.scans else 0.0
        yield "leakage_db", repeats.leakage(self._samples("terminated"), self._peak, noise)

    def _receiver(self, name: str, step_db: float) -> _Sizes:
        both = (self._samples("plain"), self._samples(name))
        compression, error = repeats.receiver_law(*both, step_db / NEPER_DB, self._peak)
        yield "compression_db", compression
        if name == "attenuated":  # a source's own step is not known well enough for this
            if NEPER_DB * error > 0.2 * step_db:
                raise InputError(
                    f"its level is {NEPER_DB * error:.1f} dB from what {step_db:g} dB would give. "
                    "Check the attenuator and --attenuator"
                )
            yield "linearity_db", error * 10 / step_db

    def _ports(self) -> _Sizes:
        ratio, scatter = self._port_ratio
        yield "balance_db", np.hypot(_TURN_ERROR, scatter.real if scatter else 0)
        if scatter is not None and self._samples("ports-45").has_phase.all():
            yield "balance_deg", scatter.imag
        if ratio.real < 0:
            self.notes.append(
                "The ports are more than 90 degrees apart. If the antenna was turned from "
                "+y towards +x, this exchanges right and left hand. Check with a known antenna."
            )

    def _reflections(self) -> _Sizes:
        """A quarter wave further, an echo has the other sign. So it is half the difference.

        A wall ahead changes its sign too. What an echo cannot explain is therefore the room's.
        """
        further = self._solved("further", reflections_db=_TRIAL_DB)
        difference = Difference(self._base, further)
        # The mean of the scans before and after it is free of a steady drift.
        around = [each.beam.peak_field for each in (self._base, self._again) if each]
        gain = abs(np.log(further.beam.peak_field / np.mean(around))) / 2
        in_gain = (further.budget["reflections"].gain_db or 0) / NEPER_DB / _TRIAL
        power, in_pattern = self._power_of(difference) / 4, _sensitivity(further, "reflections")
        # An echo that hardly reaches a figure cannot be sized by that figure.
        most = 10 ** (difference.difference_db / 20) / 2 / _LEAST_SENSITIVITY
        echo = max(min(np.sqrt(power / in_pattern), most), gain / max(in_gain, _LEAST_SENSITIVITY))
        yield "reflections_db", echo
        rest = max(power - echo**2 * in_pattern, 0)
        yield "room_db", np.sqrt(rest / _sensitivity(self._base, "room"))

    def _turn(self, name: str) -> _Sizes:
        """What is fixed to the range has changed sides. A tilt shows twice, and the room anew."""
        difference = Difference(self._base, self._solved(name))
        if name == "turned":  # a flip leaves the antenna as it sits on its mount
            difference = difference.aligned()
            tilt = Rotation.from_euler("zxy", difference.turn_deg, degrees=True).as_rotvec()[:2]
            yield "alignment_deg", float(np.linalg.norm(tilt)) / 2 / np.sqrt(2)
        yield "room_db", np.sqrt(self._power_of(difference) / 2 / _sensitivity(self._base, "room"))

    def _power_of(self, difference: Difference) -> float:
        """Return the mean square of a difference, less what a plain repeat shows."""
        power = 10 ** (difference.equivalent_error_db / 10)
        again = self._again and Difference(self._base, self._again)
        return max(power - 10 ** (again.equivalent_error_db / 10), power / 10) if again else power

    def _solved(self, name: str, **tolerances: float) -> FarField:
        samples = self._samples(name)
        samples = repeats.turned_back(samples, 180) if name == "turned" else samples
        options = self.options.replace(range=Range(tolerances=tolerances), trusted_db=-20)
        (result,) = self.solve(samples, options=options)
        if result.reasons:
            raise InputError(f"the far field of {name} is too doubtful. {result.reasons[0]}")
        return result

    def _samples(self, name: str) -> Samples:
        samples = self.scans[name]
        if not (rows := np.abs(samples.frequency / self.frequency - 1) < 1e-6).any():
            raise InputError(f"the scan {name} lacks this frequency")
        return samples[rows].without_phase() if self.options.phaseless else samples[rows]

    @cached_property
    def _base(self) -> FarField:
        return self._solved("base", room_db=_TRIAL_DB)

    @cached_property
    def _again(self) -> FarField | None:
        return self._solved("repeat") if "repeat" in self.scans else None

    @cached_property
    def _repeated(self) -> tuple[float, float, float]:
        return repeats.drift_and_noise(self._samples("base"), self._samples("repeat"))

    @cached_property
    def _port_ratio(self) -> tuple[complex, complex | None]:
        return repeats.port_ratio(self._samples("ports-45"), self._samples("ports-135"))

    @property
    def _peak(self) -> float:
        return float(np.abs(self._samples("base").value).max())

    @property
    def _has_phase(self) -> bool:
        return bool(self._samples("base").has_phase.all())
