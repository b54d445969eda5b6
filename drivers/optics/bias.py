"""The search for the paddle positions at which an electro-optic probe is most sensitive.

It needs no model of the fibre. The sensitivity is a smooth function of each paddle, with a few
peaks to a period, and all its highest peaks are equally good.
"""

from collections.abc import Callable, Sequence

import numpy as np

from .parts import Paddles

_SURVEY_POSITIONS = 8
_STEPS = (0.05, 0.03, 0.02)  # of a period; wide enough that the curvature stands out of the noise
_MOST_ROUNDS = 8
_ENOUGH = 2e-4  # the share of the signal that a round must still gain


class BiasSearch:
    """Turns the paddles, and knows in `positions` where they are."""

    def __init__(self, paddles: Paddles) -> None:
        self._paddles = paddles
        self.positions = list(paddles.positions())

    def survey(self, paddle: int, measure: Callable[[], float]) -> dict[int, float]:
        """Return a measure at even positions of one paddle."""
        spacing = self._paddles.period / _SURVEY_POSITIONS
        places = [round((index + 0.5) * spacing) for index in range(_SURVEY_POSITIONS)]
        return dict(zip(places, self._try(paddle, places, measure), strict=True))

    def turn(self, paddle: int, position: int) -> None:
        """Turn a paddle to a position, or to the same one a period away."""
        position %= self._paddles.period
        if position != self.positions[paddle]:
            self._paddles.turn(paddle, position)
            self.positions[paddle] = position

    def find_peak(self, signal: Callable[[], float]) -> None:
        """Come near a peak from anywhere."""
        for paddle in range(self._paddles.count):
            found = {self.positions[paddle]: signal(), **self.survey(paddle, signal)}
            self.turn(paddle, max(found, key=found.__getitem__))

    def climb(self, signal: Callable[[], float]) -> None:
        """Reach the top of the nearest peak, by a parabola through three points of each paddle."""
        for number in range(_MOST_ROUNDS):
            step = round(_STEPS[min(number, len(_STEPS) - 1)] * self._paddles.period)
            gain = sum(self._refine(n, step, signal) for n in range(self._paddles.count))
            if number and gain < _ENOUGH:
                return

    def _refine(self, paddle: int, step: int, signal: Callable[[], float]) -> float:
        """Return the share by which the signal should have risen."""
        here = self.positions[paddle]
        middle, below, above = self._try(paddle, [here, here - step, here + step], signal)
        slope, curvature = (above - below) / 2, above + below - 2 * middle
        # Where a paddle has little effect, noise would throw the vertex far away.
        shift = float(np.clip(slope / max(-curvature, 0.01 * middle, 1e-300), -2, 2))
        self.turn(paddle, here + round(shift * step))
        return slope * shift / 2 / max(middle, 1e-300)

    def _try(self, paddle: int, places: Sequence[int], measure: Callable[[], float]) -> list[float]:
        found = []
        for place in places:
            self.turn(paddle, place)
            found.append(measure())
        return found
