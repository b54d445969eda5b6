"""A picture of a scan and its far field."""

from pathlib import Path

from matplotlib.figure import Figure

from ...processing import FarField
from ...sim import Dipoles
from ..maps import MAP_RANGE_DB, NearFieldMaps
from ..views import CUT_RANGE_DB, cuts_of
from ..wording import figures, headline
from .saving import save_figure


def save_picture(path: Path, maps: NearFieldMaps, result: FarField, truth: Dipoles | None) -> None:
    """Draw the maps of the first frequency above the cuts of its `result`."""
    figure = Figure(figsize=(11, 8.5), layout="constrained")
    top, bottom = figure.subfigures(2, 1, squeeze=False)[:, 0]
    rows = figures(result)
    shown = "; ".join(
        f"{k.lower()} {rows[k]}" for k in ("Directivity", "Beamwidth x, y", "Valid to")
    )
    figure.suptitle(f"{headline(result)}\n{shown}")

    panels = top.subplots(1, len(maps.titles), squeeze=False)[0]
    for index, (axes, image) in enumerate(zip(panels, maps.images_db(0), strict=True)):
        aspect, (across, up) = "equal" if maps.to_scale[index] else "auto", maps.labels[index]
        axes.imshow(
            image,
            origin="lower",
            extent=maps.bounds_mm[index],
            aspect=aspect,
            vmin=-MAP_RANGE_DB,
            vmax=0,
        )
        axes.set(title=maps.titles[index], xlabel=across, ylabel=up)
    top.colorbar(panels[0].images[0], ax=panels, label="Amplitude (dB)")

    panels = bottom.subplots(1, 2, squeeze=False)[0]
    for axes, cut in zip(panels, cuts_of(result, truth), strict=True):
        axes.fill_between(cut.theta_deg, cut.lower, cut.upper, alpha=0.25, label="Uncertainty")
        axes.plot(cut.theta_deg, cut.level, color="0.7", label="Beyond the valid angle")
        axes.plot(cut.theta_deg, cut.valid, color="C0", linewidth=2, label="From the scan")
        if cut.truth is not None:
            axes.plot(cut.theta_deg, cut.truth, "--", color="C1", label="Simulated truth")
        axes.set(title=cut.title, xlabel="Theta (degrees)", ylabel=cut.label)
        axes.set(xlim=cut.theta_deg[[0, -1]], ylim=(-CUT_RANGE_DB, 2))
        axes.grid(alpha=0.3)
    bottom.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    save_figure(figure, path)
