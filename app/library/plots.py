"""The figures of recordings and results, which pyplot then shows in a script or a notebook."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...core import InputError, format_frequency
from ...formats import TableMapping
from ...processing import FarField, FieldMap
from ...processing.findings import doubts_among
from ..analysis.exports import overlay_for, remark_on
from ..analysis.field_maps import MapSettings, map_title
from ..files.recording import Recording
from ..files.references import counterpart
from ..text.wording import headline
from ..views import sample_images
from .arguments import Results, is_simulated, listed
from .summaries import tally

# Matplotlib is imported on use, so that a summary need not wait for it.
if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..pictures.saving import Drawing


def plot_results(results: Results, overlay: Results | str | Path | None) -> "Figure":
    """Show the figure of `results_figure`."""
    return _shown(partial(results_figure, results, overlay))


def plot_recording(
    recording: Recording, frequency: float | str | None, state: int, phase: bool, along: str | None
) -> "Figure":
    """Show the figure of `recording_figure`."""
    return _shown(partial(recording_figure, recording, frequency, state, phase, along))


def plot_map(found: FieldMap, photograph: str | Path | None, corners: Any) -> "Figure":
    """Show a near-field map."""
    from ..pictures.field_maps import map_figure

    own = MapSettings.from_table({"photograph": photograph, "corners": corners}, "plot")
    title = remark_on([], found.is_simulated, found.name) + map_title(found)
    return _shown(partial(map_figure, found, title, own.photograph, own.corners))


def results_figure(results: Results, overlay: Results | str | Path | None = None) -> "Figure":
    """Draw one result or several, under a title that holds the verdict and its reasons."""
    from ..pictures.patterns import pattern_figure, sweep_figure

    first, *others = every = listed(results)
    remark = remark_on(every, is_simulated(every), first._provenance.name)
    causes = dict.fromkeys(
        doubt.heading for result in every for doubt in doubts_among(result.findings)
    )
    because = f"\nReasons: {'; '.join(causes)}" if causes else ""
    if others:
        if overlay is not None:
            raise InputError("an overlay is drawn over one result, as in results[0].plot(overlay)")
        return sweep_figure(every, remark + tally(every) + because)
    other, name = None, ""
    if isinstance(overlay, FarField | list):
        if (other := counterpart(first, listed(overlay))) is None:
            raise InputError(f"the overlay has no pattern at {format_frequency(first.frequency)}")
        name = f"Overlay at {headline(other)}"  # pyright: ignore
    elif overlay is not None:
        other, name = overlay_for(first, str(overlay))
    return pattern_figure(first, other, name, remark + headline(first) + because)


def recording_figure(
    recording: Recording,
    frequency: float | str | None = None,
    state: int = 1,
    phase: bool = False,
    polarisation: str | None = None,
) -> "Figure":
    """Draw the near field at one frequency and beam state."""
    from ..pictures.patterns import images_figure

    samples = recording.samples
    if not len(samples):
        raise InputError("the recording has no samples to draw")
    if polarisation not in (None, "x", "y"):
        raise InputError('the polarisation is "x" or "y", for the first or second axis of the map')
    if state - 1 not in samples.states:
        states = ", ".join(str(index + 1) for index in samples.states)
        raise InputError(f"the recording has no beam state {state}. It has {states}")
    own = samples[samples.state == state - 1]
    choice = {"frequency": own.frequencies[0] if frequency is None else frequency}
    own = TableMapping.from_table(choice, "plot").chosen(own)
    own = own[own.frequency == own.frequencies[0]]
    if phase and not own.has_phase.all():
        raise InputError("the recording has amplitudes only, so there is no phase to draw")
    figure = images_figure(sample_images(own, phase, polarisation))
    which = f", state {state}" * (len(samples.states) > 1)
    figure.suptitle(
        remark_on([], recording.is_simulated, recording.name)
        + format_frequency(own.frequencies[0])
        + which
    )
    return figure


def _shown(drawing: "Drawing") -> "Figure":
    from matplotlib import pyplot

    from ..pictures.saving import styled

    with styled():
        figure = drawing()
    pyplot.figure(FigureClass=lambda **_: figure)  # pyright: ignore
    figure._ipython_display_ = partial(_display, figure)  # pyright: ignore
    return figure


def _display(figure: "Figure") -> None:
    """Keep a notebook from showing a figure twice: as a cell's value, and as pyplot's new one."""
    from IPython.display import display  # pyright: ignore  # only IPython calls this
    from matplotlib import pyplot

    if "inline" in pyplot.get_backend():
        pyplot.close(figure)  # whatever is still open is shown at the end of the cell
    elif pyplot.isinteractive() and figure.number in pyplot.get_fignums():  # pyright: ignore
        return  # a window or a widget shows it
    del figure._ipython_display_  # pyright: ignore
    display(figure)
