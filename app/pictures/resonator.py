"""Pictures of sweeps, and of what a resonator has measured."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...core import RealArray, Trace, format_frequency, format_mm, to_db
from ...processing import Cell, FittedResonance, Material, UnfittedDip
from .saving import new_figure


def sweep_figure(
    trace: Trace,
    found: Sequence[FittedResonance | UnfittedDip],
    chosen: FittedResonance | None = None,
) -> Figure:
    """Draw a whole sweep with its resonances marked, and below it the fit of one."""
    layout = [["all", "all"]] + ([["level", "circle"]] if chosen else [])
    figure, panels = new_figure(layout, (11, 4 * len(layout)))
    _whole(panels["all"], trace, found)
    if chosen is not None:
        title = f"{format_frequency(round(chosen.frequency))}: loaded Q {chosen.q_loaded:.0f}"
        if chosen.coupling is not None:
            title += f", unloaded Q {chosen.q_unloaded:.0f}, coupling {chosen.coupling:.3g}"
        figure.suptitle(title)
        _fit(panels["level"], panels["circle"], chosen)
    return figure


def materials_figure(materials: Mapping[str, Material]) -> Figure:
    """Draw how far each sheet moved the resonance, and which permittivities explain that."""
    figure, panels = new_figure([["shift", "roots"]], (12, 4.5))
    empty, shift, roots = next(iter(materials.values())).empty, panels["shift"], panels["roots"]
    curves = [(empty, "Empty", "0.4")]
    for index, (name, material) in enumerate(materials.items()):
        found, colour = [root.permittivity for root in material.roots], f"C{index}"
        curves.append((material.loaded, _plain(name), colour))
        tried = np.geomspace(1, max(100, 1.2 * found[-1]), 4000)
        misfit = np.degrees(material.phase_misfit(tried))
        misfit[1:][np.abs(np.diff(misfit)) > 180] = np.nan
        roots.plot(tried, misfit, color=colour, label=f"{material.chosen.permittivity:.4g}")
        roots.plot(found, np.zeros(len(found)), "o", color=colour)
    for resonance, label, colour in curves:
        style: dict[str, Any] = {"color": colour, "label": label}
        if isinstance(resonance, FittedResonance):
            trace = resonance.trace
            shift.plot((trace.frequency - empty.frequency) / 1e6, to_db(abs(trace.value)), **style)
        else:
            shift.axvline((resonance.frequency - empty.frequency) / 1e6, **style)
    where = format_frequency(round(empty.frequency, -3))
    shift.set(title="Resonances", xlabel=f"MHz from {where}", ylabel="Level (dB)")
    roots.set(title="Each zero is a root", xlabel="Permittivity", xscale="log")
    roots.xaxis.set_major_formatter("{x:g}")
    roots.set_ylabel("Phase that a round trip misses by (degrees)")
    shift.legend()
    roots.legend(title="Chosen")
    return figure


def cells_figure(cells: Sequence[Cell], band: RealArray, frequency: float) -> Figure:
    """Draw phase and loss over (n,) hertz, and the design curve at one frequency."""
    sized = sorted((c for c in cells if c.sheet.patch), key=lambda cell: cell.sheet.patch or 0)
    names = ["phase", *["loss"] * any(c.has_loss for c in cells), *["size"] * (len(sized) > 1)]
    figure, panels = new_figure([names], (5 * len(names) + 1, 4.5))
    for index, cell in enumerate(cells):
        response, colour = cell.response(band), f"C{index}"
        # All curves pass through zero at their resonance, on the same turn.
        phase = _falling(response["phase_deg"], band > cell.circuit.resonance)
        label = format_mm(cell.sheet.patch) if cell.sheet.patch else "Circuit"
        _banded(panels["phase"], band, phase, response["phase_uncertainty_deg"], colour, label)
        hertz = np.array([resonance.frequency for resonance in cell.used])
        seen = _falling(cell.measured_phase_deg(), hertz > cell.circuit.resonance)
        panels["phase"].plot(hertz / 1e9, seen, "o", color=colour, markersize=4)
        if cell.has_loss:
            loss, error = response["loss_db"], response["loss_uncertainty_db"]
            _banded(panels["loss"], band, loss, error, colour, label)
            panels["loss"].set(title="Reflection loss", ylabel="dB")
    panels["phase"].set(title="Reflection phase; dots are resonances", ylabel="Degrees")
    panels["phase"].legend()
    if "size" in panels:
        _design_curve(panels["size"], sized, frequency)
    return figure


def _design_curve(axes: Axes, cells: Sequence[Cell], frequency: float) -> None:
    responses = [cell.response(frequency) for cell in cells]
    phase, error = ([r[key] for r in responses] for key in ("phase_deg", "phase_uncertainty_deg"))
    is_past = np.array([cell.circuit.resonance < frequency for cell in cells])
    sizes = [1e3 * (cell.sheet.patch or 0) for cell in cells]
    axes.errorbar(sizes, _falling(np.array(phase), is_past), error, fmt="o-", capsize=3)
    title = f"Design curve at {format_frequency(round(frequency, -6))}"
    axes.set(title=title, xlabel="Patch (mm)", ylabel="Reflection phase (degrees)")


def _falling(phase_deg: RealArray, is_past: np.ndarray) -> RealArray:
    return np.where(is_past & (phase_deg > 30), phase_deg - 360, phase_deg)


def _banded(
    axes: Axes, hertz: RealArray, value: RealArray, error: RealArray, colour: str, label: str
) -> None:
    axes.plot(hertz / 1e9, value, color=colour, label=label)
    axes.fill_between(hertz / 1e9, value - error, value + error, color=colour, alpha=0.2)
    axes.set_xlabel("Frequency (GHz)")


def _whole(axes: Axes, trace: Trace, found: Sequence[FittedResonance | UnfittedDip]) -> None:
    axes.plot(trace.frequency / 1e9, to_db(np.abs(trace.value)), linewidth=1, label="Sweep")
    for kind, colour, label in ((FittedResonance, "C2", "Fitted"), (UnfittedDip, "C3", "No fit")):
        if marks := [each.frequency / 1e9 for each in found if isinstance(each, kind)]:
            top = {"transform": axes.get_xaxis_transform(), "clip_on": False}
            axes.plot(marks, [1.02] * len(marks), "v", color=colour, label=label, **top)
    axes.set(xlabel="Frequency (GHz)", ylabel="Level (dB)")
    axes.ticklabel_format(useOffset=False)
    axes.legend()


def _fit(level: Axes, circle: Axes, resonance: FittedResonance) -> None:
    trace = resonance.trace
    hertz = np.linspace(trace.frequency[0], trace.frequency[-1], 1001)
    model = resonance.model(hertz)
    for frequency, value, style, label in (
        (trace.frequency, trace.value, ".", "Measured"),
        (hertz, model, "-", "Fit"),
    ):
        offset = (frequency - resonance.frequency) / 1e6
        level.plot(offset, to_db(np.abs(value)), style, markersize=4, label=label)
        if trace.has_phase:
            circle.plot(value.real, value.imag, style, markersize=4)
    level.set(xlabel="MHz from the resonance", ylabel="Level (dB)")
    level.legend()
    if trace.has_phase:
        circle.set(xlabel="Real part", ylabel="Imaginary part")
        circle.set_aspect("equal", adjustable="datalim")
    else:
        left = trace.value.real - np.abs(resonance.model(trace.frequency))
        circle.plot((trace.frequency - resonance.frequency) / 1e6, left, ".", markersize=4)
        circle.set(xlabel="MHz from the resonance", ylabel="Magnitude less the fit")


def _plain(name: str) -> str:
    """Keep a user's name from being hidden from the legend."""
    return name.replace("_", " ")
