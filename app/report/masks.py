"""Holds a pattern against masks, with its uncertainty as a guard band."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ...core import PatternMask, RealArray, to_db
from ..files.references import Drawable
from ..text.wording import DEGREE
from ..views import Levels, usual_component

Ruling = Literal["pass", "undecided", "fail"]
RULINGS: tuple[Ruling, ...] = ("pass", "undecided", "fail")  # from the best to the worst

_COMPONENTS = {"co": "Co-polar", "cross": "Cross-polar", "total": "Total"}
_STEPS_IN_A_BEAM = 20


@dataclass(frozen=True)
class Compliance:
    """A `ruling` and its `reason`, and the valid direction with the least `margin_db`."""

    ruling: Ruling
    reason: str
    mask: PatternMask
    margin_db: float | None = None
    theta_deg: float | None = None
    phi_deg: float | None = None

    def summary(self) -> dict[str, Any]:
        """Return plain values, under the keys of ``nfrange report --json``."""
        keys = ("ruling", "reason", "margin_db", "theta_deg", "phi_deg")
        return {key: getattr(self, key) for key in keys}


def levels_for(result: Drawable, mask: PatternMask) -> Levels:
    """Return the component that a mask limits."""
    return Levels(result, _COMPONENTS.get(mask.component or "") or usual_component(result))


def compliance(result: Drawable, masks: Sequence[PatternMask]) -> Compliance:
    """Return the worst of the rulings.

    A pattern passes or fails only if it is trusted, and would do so anywhere within its
    uncertainty. To pass, every direction that a mask limits must also be valid.
    """
    found = [_against(result, mask) for mask in masks]
    return max(found, key=lambda c: (RULINGS.index(c.ruling), -(c.margin_db or 0)))


def _against(result: Drawable, mask: PatternMask) -> Compliance:
    theta, phi = _directions(result, mask)
    lower, upper = (limit[:, None] for limit in mask.limits(theta))
    is_seen = (np.abs(theta) <= 90) | (result.angular_domain != "front")
    pattern, levels = result.pattern(theta * is_seen, phi), levels_for(result, mask)
    is_limited = np.broadcast_to(np.isfinite(lower) | np.isfinite(upper), pattern.valid.shape)
    counts = is_limited & levels.valid(pattern) & is_seen[:, None]
    if not counts.any():
        return Compliance("undecided", "The scan tells nothing of what the mask limits.", mask)

    def margins(error: RealArray | float) -> RealArray:
        share = levels.share(pattern)
        # Levels are against the peak, so no error can take one above 0 dB.
        high, low = (to_db(np.clip(share + e, 1e-12, 1)) for e in (error, -error))
        return np.where(counts, np.fmin(upper - high, low - lower), np.inf)

    error = levels.band(pattern)
    is_broken, is_kept = margins(-error).min() < 0, margins(error).min() >= 0
    # The main beam touches a limit of 0 dB by definition, which says nothing of the antenna.
    telling = np.where((upper >= 0) & ~np.isfinite(lower), 1e3, margins(0))
    row, column = np.unravel_index(np.argmin(np.where(counts, telling, np.inf)), counts.shape)
    least = (float(margins(0)[row, column]), float(theta[row]), float(phi[column]))
    words = "The least margin is {:+.1f} dB, at theta {:.1f}{d}, phi {:.0f}{d}.".format(
        *least, d=DEGREE
    )
    ruling, why = "undecided", ""
    if result.reasons:
        why = "The pattern is doubtful. "
    elif is_broken:
        ruling = "fail"
    elif (is_limited & ~counts).any():
        why = "The mask reaches beyond the valid directions. "
    elif not is_kept:
        why = "The pattern is nearer to the mask than its uncertainty. "
    else:
        ruling = "pass"
    return Compliance(ruling, why + words, mask, *least)


def _directions(result: Drawable, mask: PatternMask) -> tuple[RealArray, RealArray]:
    width = min(result.beam.beamwidth_x_deg or 20, result.beam.beamwidth_y_deg or 20, 20)
    step, end = width / _STEPS_IN_A_BEAM, np.abs(mask.theta_deg).max()
    corners = np.concatenate([mask.theta_deg, -mask.theta_deg])
    # Just beside a step, the tighter limit holds.
    theta = np.union1d(np.arange(-end, end, step), np.add.outer(corners, [-1e-6, 0, 1e-6]))
    theta = theta[np.abs(theta) <= end]
    if mask.phi_deg is not None:
        return theta, np.array([mask.phi_deg])
    all_round = np.linspace(0, 180, min(int(180 / (4 * step)), 360), endpoint=False)
    return theta, np.array(result.cut_planes_deg) if result.cut_planes_deg else all_round
