"""What a survey has found, and the range file that corrects it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
from scipy.special import chdtri

from ...core import Range, RealArray, rms, to_db
from ...core.range_file import Leakage, RangeUncertainty
from ..results.presentation import back_end
from .combination import Combined, scale_by_phase
from .frequency_job import Estimate
from .planarity import Rails

#: The standard deviations from which an error of the z axis is corrected. Beyond this, a correction
#: is more likely to help than to harm.
_WORTH_CORRECTING = 1.5
#: The same for the other errors. Most ranges have none that matter, so they need clear evidence.
_CLEAR = 4.0
_FALSE_ALARMS = 1e-4
#: Each figure's value on a perfect range, and its threshold.
_FIGURES = {
    "z_scale": (1.0, _WORTH_CORRECTING),
    "xy_scale": (1.0, _CLEAR),
    "lean_x_deg": (0.0, _WORTH_CORRECTING),
    "lean_y_deg": (0.0, _WORTH_CORRECTING),
    "backlash_x": (0.0, _CLEAR),
    "backlash_y": (0.0, _CLEAR),
}
_LENGTHS = ("backlash_x", "backlash_y", "planarity")


@dataclass(frozen=True)
class Measured:
    """A `value`, its standard `uncertainty`, and whether it `is_significant`."""

    value: float
    uncertainty: float
    is_significant: bool


@dataclass(frozen=True, eq=False)
class Survey:
    """The errors of a range, as `survey` has measured them.

    Attributes
    ----------
    range
        The significant errors. Pass it to `transform`, or `save` it as a range file.
    figures
        By their names in `Range`, the figures that the scans can tell, significant or not. The
        ``planarity`` is an rms in metres. ``leakage`` and ``reflections`` are amplitudes against
        the strongest reading: the largest among the frequencies, and their rms.
    residual
        The largest rms misfit over the rms reading, among the frequencies.
    notes
        What the scans could not tell, and how to find it.
    """

    range: Range
    figures: Mapping[str, Measured]
    residual: float
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, estimates: Sequence[Estimate], rails: Rails, peaks: Mapping[float, float]) -> Self:
        """Combine the frequencies. `peaks` has the strongest reading of each."""
        combined = Combined.of(estimates)
        figures = dict(_of_axes(combined, estimates))
        table: dict[str, Any] = {n: _rounded(f) for n, f in figures.items() if f.is_significant}
        # What is left uncorrected counts as uncertain.
        left = {
            name: np.hypot(f.uncertainty, 0 if f.is_significant else f.value - _FIGURES[name][0])
            for name, f in figures.items()
        }
        heights, covariance = combined.of_kind("bend")
        if len(heights):
            chi_squared = heights @ np.linalg.solve(covariance, heights)
            is_bent = bool(chi_squared > chdtri(len(heights), _FALSE_ALARMS))
            left["planarity"] = spread = rails.rms(covariance)
            figures["planarity"] = Measured(rails.rms(np.outer(heights, heights)), spread, is_bent)
            table["planarity"] = rails.planarity(heights) if is_bent else None
        # With several beam states, each frequency is measured more than once.
        leakage = {(e.frequency, e.polarisation): e for each in estimates for e in each.leakage}
        if leakage:
            figures["leakage"] = _largest(
                [
                    (_size(e) / peaks[e.frequency], e.uncertainty / peaks[e.frequency])
                    for e in leakage.values()
                ]
            )
        table["leakage"] = [e for e in leakage.values() if _size(e) > _CLEAR * e.uncertainty]
        figures["reflections"] = echo = _reflections(np.array([e.reflections for e in estimates]))
        if echo.is_significant:
            table["reflections_db"] = min(round(float(to_db(echo.value)), 1), 0.0)
            left["reflections_db"] = to_db(1 + echo.uncertainty / echo.value)
        uncertainty = RangeUncertainty(
            **{name: float(f"{value:.2g}") for name, value in left.items()}
        )
        residual = max(each.residual for each in estimates)
        return cls(
            Range(**table, uncertainty=uncertainty), figures, residual, tuple(_notes(figures))
        )

    def save(self, path: str | Path) -> None:
        """Write `range` as a range file (TOML). It replaces no file but an earlier range file."""
        back_end().save_survey(self, Path(path))

    def summary(self) -> dict[str, Any]:
        """Return plain values, under the keys of ``nfrange survey --json``."""
        values: dict[str, Any] = {}
        spreads: dict[str, Any] = {}
        significant = []
        for name in (*_FIGURES, "planarity", "leakage", "reflections"):
            key = name if name in _FIGURES else f"{name}_db"
            key = f"{name}_mm" if name in _LENGTHS else key
            values[key] = spreads[key] = None
            if (figure := self.figures.get(name)) is None:
                continue
            value, spread = figure.value, figure.uncertainty
            if name in _LENGTHS:
                value, spread = 1e3 * value, 1e3 * spread
            elif key.endswith("_db"):
                value, spread = float(to_db(value)), float(to_db(1 + spread / max(value, 1e-15)))
            values[key], spreads[key] = value, spread
            significant += [key] * figure.is_significant
        others = {"residual": self.residual, "notes": list(self.notes)}
        return values | {"uncertainty": spreads, "significant": significant} | others


def _of_axes(combined: Combined, estimates: Sequence[Estimate]) -> Iterator[tuple[str, Measured]]:
    by_spreading = combined.figure("scale")
    assert by_spreading is not None
    (excess, spread), found = by_spreading, {}
    if by_phase := scale_by_phase(estimates, *by_spreading):
        # A beam spreads with z over the square of x and y, and so the two estimates give both.
        across = np.sqrt((1 + by_phase[0]) / (1 + excess)), np.hypot(spread, by_phase[1]) / 2
        (excess, spread), found = by_phase, {"xy_scale": across}
    found = {"z_scale": (1 + excess, spread), **found}
    for axis in "xy":
        if lean := combined.figure("lean", axis):  # the fit's is against the recorded z
            tangent, spread = np.divide(lean, 1 + excess)
            found[f"lean_{axis}_deg"] = np.degrees(np.arctan(tangent)), np.degrees(spread)
        if play := combined.figure("backlash", axis):
            found[f"backlash_{axis}"] = play
    for name, (value, spread) in found.items():
        perfect, threshold = _FIGURES[name]
        is_significant = bool(abs(value - perfect) > threshold * spread)
        yield name, Measured(float(value), float(spread), is_significant)


def _rounded(figure: Measured) -> float:
    """Return the value with as many digits as its uncertainty deserves."""
    return round(figure.value, 1 - int(np.floor(np.log10(figure.uncertainty))))


def _size(leakage: Leakage) -> float:
    return float(np.hypot(leakage.re, leakage.im))


def _reflections(found: RealArray) -> Measured:
    """Return the rms level, from each frequency's (frequencies, 2) size and uncertainty."""
    sizes, spreads = found.T
    is_clear = np.sum((sizes / spreads) ** 2) > chdtri(2 * len(sizes), _FALSE_ALARMS)
    return Measured(rms(sizes), rms(spreads) / len(sizes) ** 0.5, bool(is_clear))


def _largest(pairs: Sequence[tuple[float, float]]) -> Measured:
    """Return the largest of some sizes with their uncertainties. A significant one comes first."""
    each = (Measured(size, spread, size > _CLEAR * spread) for size, spread in pairs)
    return max(each, key=lambda figure: (figure.is_significant, figure.value))


def _notes(figures: Mapping[str, Measured]) -> Iterator[str]:
    if "lean_x_deg" not in figures:
        yield (
            "Without phase, a lean of the z axis looks like a tilt of the beam. To find it, turn "
            "the antenna by 180 degrees about z, scan again, and give those scans as --turned."
        )
    if not {"backlash_x", "backlash_y"} & set(figures):
        yield (
            "Backlash was not measured. That needs rows in both directions, which are listed in "
            "the order of measurement."
        )
    if "planarity" not in figures:
        yield "The planarity was not measured, since amplitudes hardly depend on it."
