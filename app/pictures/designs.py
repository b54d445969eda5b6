"""Pictures of a cavity's design, and of a Fabry-Perot antenna's."""

import numpy as np
from matplotlib.figure import Figure

from ...core import format_frequency, to_db
from ...processing import CavityDesign
from ...sim import FabryPerotDesign
from .saving import new_figure

_MATCH_RANGE_DB, _PATTERN_RANGE_DB = 40, 50


def cavity_figure(design: CavityDesign) -> Figure:
    """Draw the beam between the mirrors, the modes, and the match against the feed's height."""
    figure, panels = new_figure([["beam", "modes", "feed"]], (14, 4.5))
    cavity, beam, modes = design.cavity, panels["beam"], panels["modes"]
    waist, spot = cavity.beam_radii(design.frequency)
    z = np.linspace(0, cavity.length, 200)
    radius = 1e3 * waist * np.hypot(1, z / cavity.rayleigh_distance)
    beam.fill_between(1e3 * z, -radius, radius, alpha=0.3)
    curvature = cavity.mirror_radius or np.inf
    x = np.linspace(-1, 1, 101) * min((cavity.mirror_diameter or 4 * spot) / 2, curvature)
    beam.plot(1e3 * (cavity.length - curvature + np.sqrt(curvature**2 - x**2)), 1e3 * x, "0.5")
    beam.plot([0, 0], [-3e3 * waist, 3e3 * waist], "0.5")
    beam.set(title="The beam, to 1/e of its field", xlabel="z (mm)", ylabel="x (mm)")
    beam.set_aspect("equal", adjustable="datalim")

    own = cavity.mode(design.frequency).frequency
    for mode in cavity.modes(own):
        style = {"color": "0.7" if mode.order % 2 else "C0", "marker": "o", "markevery": [1]}
        modes.plot([(mode.frequency - own) / 1e6] * 2, [-0.5, mode.order], **style)
    modes.set(title="Modes; a central feed excites the blue", ylabel="Transverse order")
    modes.set(xlabel=f"MHz from {format_frequency(round(own, -5))}", yticks=range(5))

    heights = design.best_feed_height * np.linspace(0.02, 4, 400)
    panels["feed"].plot(1e3 * heights, to_db(design.reflection(heights)))
    panels["feed"].set(title="Match at resonance", xlabel="Feed height (mm)", ylabel="S11 (dB)")
    panels["feed"].set_ylim(-_MATCH_RANGE_DB, 0)
    return figure


def fabry_perot_figure(design: FabryPerotDesign) -> Figure:
    """Draw match and gain against frequency, the pattern, and the match against the feed."""
    figure, panels = new_figure([["match", "gain"], ["feed", "pattern"]], (11, 8))
    shown = design.gain_dbi > design.gain_dbi.max() - 20
    gigahertz = design.band[shown] / 1e9
    for name, level, title, label in (
        ("match", design.reflection_db, "Match", "S11 (dB)"),
        ("gain", design.gain_dbi, "Realised gain on the axis", "dBi"),
    ):
        panels[name].plot(gigahertz, level[shown])
        panels[name].set(title=title, xlabel="Frequency (GHz)", ylabel=label)
    heights = design.antenna.feed[0] * np.linspace(0.01, 0.5, 100)
    panels["feed"].plot(1e3 * heights, to_db(np.array([*map(design.match_at, heights)])))
    panels["feed"].set(title="Best match in the band", xlabel="Feed height (mm)", ylabel="S11 (dB)")
    theta, cuts = design.cuts
    panels["pattern"].plot(theta, cuts, label=["H plane", "E plane"])
    title = f"Pattern at {format_frequency(round(design.pattern_frequency, -6))}"
    panels["pattern"].set(title=title, xlabel="Theta (degrees)", ylabel="dBi")
    panels["pattern"].set_ylim(cuts.max() - _PATTERN_RANGE_DB, cuts.max() + 2)
    panels["pattern"].legend()
    return figure
