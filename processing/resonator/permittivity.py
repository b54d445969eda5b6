"""The permittivity and loss tangent of a grounded sheet (Moreno, chapter 2)."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from ...core import InputError, RealArray, wavelength_of
from .cavity import Cavity
from .loading import Loading, Sheet, inputs_of, reflection_of
from .resonance import Resonance
from .spread import Spread

#: Roots are sought between these. The lower leaves room for a foam, measured a little low.
_LEAST, _MOST = 0.9, 100.0
_STEPS_PER_WAVE = 400


@dataclass(frozen=True)
class Root:
    """One material that gives the measured resonance.

    Attributes
    ----------
    loss_tangent : None unless both resonances have a Q.
    permittivity_budget, loss_tangent_budget : each uncertainty by its cause.
    """

    permittivity: float
    permittivity_budget: dict[str, float]
    loss_tangent: float | None
    loss_tangent_budget: dict[str, float]

    @property
    def permittivity_uncertainty(self) -> float:
        """Two standard deviations."""
        return float(np.linalg.norm([*self.permittivity_budget.values()]))

    @property
    def loss_tangent_uncertainty(self) -> float | None:
        """Two standard deviations."""
        return self.loss_tangent and float(np.linalg.norm([*self.loss_tangent_budget.values()]))

    def summary(self) -> dict[str, Any]:
        """Return plain values."""
        endings = ("", "_uncertainty", "_budget")
        keys = [name + ending for name in ("permittivity", "loss_tangent") for ending in endings]
        return {key: getattr(self, key) for key in keys}


@dataclass(frozen=True, eq=False)
class Material:
    """Every one of the `roots`, lowest first, and the `chosen` one: the expected, or the lowest."""

    chosen: Root
    roots: list[Root]
    empty: Resonance
    loaded: Resonance
    warnings: tuple[str, ...]
    _loading: Loading

    def phase_misfit(self, permittivity: RealArray) -> RealArray:
        """Return the radians by which each of (n,) permittivities misses the resonance."""
        return _phase_misfit(self._loading, self.loaded.frequency, permittivity)

    def summary(self) -> dict[str, Any]:
        """Return plain values under the keys of ``nfrange resonator permittivity --json``."""
        return self.chosen.summary() | {
            "roots": [root.summary() for root in self.roots],
            "empty_hz": self.empty.frequency,
            "loaded_hz": self.loaded.frequency,
            "length_mm": 1e3 * self._loading.values["length"],
            "warnings": list(self.warnings),
        }


def measure_sheet(cavity: Cavity, sheet: Sheet, empty: Resonance, loaded: Resonance) -> Material:
    """Return the materials that move a fundamental resonance from `empty` to `loaded`."""
    inputs = [
        *inputs_of(cavity, sheet, empty),
        ("scatter", "beam", 0.0, 1.0),
        ("loaded", "frequencies", loaded.frequency, loaded.frequency_uncertainty),
        ("loaded_q", "Q", loaded.q_unloaded or np.nan, loaded.q_unloaded_uncertainty),
    ]
    loading = Loading(cavity, sheet, {key: value for key, _, value, _ in inputs})
    has_loss = bool(empty.q_unloaded and loaded.q_unloaded)
    most = max(_MOST, 2 * (sheet.permittivity or 0))

    def solve(start: float, values: dict[str, float]) -> RealArray:
        return _solved(Loading(cavity, sheet, values), start, has_loss)

    roots = [
        _root(Spread.of(partial(solve, start), inputs), has_loss)
        for start in _starts(loading, loaded.frequency, most)
    ]
    if not roots:
        raise InputError(
            f"no permittivity from 1 to {most:g} gives this shift. A sheet lowers the resonance: "
            "check the order of the two, that both are the fundamental mode, and the thickness"
        )
    chosen = min(roots, key=lambda root: abs(root.permittivity - (sheet.permittivity or 0)))
    warnings = (*empty.warnings, *loaded.warnings, *_warnings(sheet, chosen, roots))
    return Material(chosen, roots, empty, loaded, (*warnings, *loading.warnings()), loading)


def _phase_misfit(loading: Loading, frequency: float, permittivity: RealArray) -> RealArray:
    return loading.phase_misfit(lambda f: reflection_of(loading.slab(f, permittivity)), frequency)


def _starts(loading: Loading, frequency: float, most: float) -> RealArray:
    waves = np.sqrt(most) * loading.values["thickness"] / wavelength_of(frequency)
    count = round(_STEPS_PER_WAVE * (1 + waves) * np.sqrt(most))
    tried = np.linspace(np.sqrt(_LEAST), np.sqrt(most), count) ** 2
    turns = np.floor(np.unwrap(_phase_misfit(loading, frequency, tried)) / (2 * np.pi))
    return tried[np.flatnonzero(np.diff(turns))]


def _solved(loading: Loading, start: float, has_loss: bool) -> RealArray:
    """Return the permittivity and the loss tangent."""
    frequency, quality = loading.values["loaded"], loading.values["loaded_q"]
    relative_thickness = loading.values["thickness"] / loading.cavity.rayleigh_distance

    def misfits(unknowns: RealArray) -> list[float]:
        def surface(hertz: float) -> complex:
            return reflection_of(loading.slab(hertz, unknowns[0] * (1 - 1j * unknowns[1])))

        # A sheet turns a little of the beam into other modes, which a small mirror would lose.
        scatter = 2 * (relative_thickness * (1 - 1 / unknowns[0])) ** 2 * loading.values["scatter"]
        loss = (
            loading.loss_misfit(surface, frequency, quality) - scatter if has_loss else unknowns[1]
        )
        return [loading.phase_misfit(surface, frequency), loss]

    return least_squares(misfits, [start, 0.0], method="lm", xtol=1e-14, ftol=1e-14).x


def _root(spread: Spread[RealArray], has_loss: bool) -> Root:
    budget = spread.budget(lambda unknowns: unknowns)
    real, loss = ({cause: float(size[i]) for cause, size in budget.items()} for i in (0, 1))
    permittivity, tangent = spread.best.tolist()
    return Root(permittivity, real, *((tangent, loss) if has_loss else (None, {})))


def _warnings(sheet: Sheet, chosen: Root, roots: list[Root]) -> Iterator[str]:
    if len(roots) > 1 and sheet.permittivity is None:
        yield (
            f"{len(roots)} permittivities give this resonance, and the lowest is reported. Say "
            "roughly what is expected, or measure another thickness."
        )
    if sheet.permittivity and not 2 / 3 < chosen.permittivity / sheet.permittivity < 3 / 2:
        yield (
            f"No root is near the expected {sheet.permittivity:g}. Check the thickness, and that "
            "both resonances are the fundamental mode."
        )
    if (chosen.loss_tangent or 0) < -(chosen.loss_tangent_uncertainty or 0):
        yield (
            "The loss tangent is below zero, so this root or one Q is wrong. Check the side of "
            "critical coupling, and the ground's conductivity."
        )
