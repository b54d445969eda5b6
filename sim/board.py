"""A simulated circuit board, for near-field maps."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from ..core import Frequency, Length, PositiveLength, Settings, wavelength_of
from .dipoles import Dipoles

_PIECE = 5e-4  # metres; fine enough for a probe 2 mm away
_LINE_WIDTH = 1e-3  # of a harmonic's frequency


class Track(Settings):
    """A straight track over the ground plane, which returns through a via at each end.

    Attributes
    ----------
    start, end
        The x and y of its ends, in metres.
    current_a
        Its peak current in amperes.
    clock
        With it, the current flows only at the harmonics of this frequency, and falls as 1 / n.
    """

    start: tuple[Length, Length]
    end: tuple[Length, Length]
    current_a: Annotated[float, Field(gt=0)] = 1e-3
    clock: Frequency | None = None

    def current_at(self, frequency: float) -> float:
        """Return the peak amperes at a frequency in hertz."""
        if self.clock is None:
            return self.current_a
        harmonic = max(round(frequency / self.clock), 1)
        is_on = abs(frequency / (harmonic * self.clock) - 1) < _LINE_WIDTH
        return is_on * self.current_a / harmonic


class Board(Settings):
    """`tracks` in z = 0, at a `height` in metres over an endless ground plane.

    Each carries a wave from its start to its end, at the speed of light.
    """

    kind: Literal["board"] = "board"
    height: PositiveLength = 0.0016
    tracks: Annotated[tuple[Track, ...], Field(min_length=1, max_length=50)] = (
        Track(start=(-0.02, 0.008), end=(0.0, 0.008), clock=100e6),
        Track(start=(0.015, -0.015), end=(0.015, -0.005), current_a=2e-3, clock=250e6),
    )

    def dipoles(self, frequency: float) -> Dipoles:
        """Return short pieces of the tracks and their vias, and the images of those."""
        places, moments, down = [], [], np.array([0, 0, -self.height])
        for track in self.tracks:
            start, end = np.array([*track.start, 0]), np.array([*track.end, 0])
            length = float(np.linalg.norm(end - start))
            legs = ((start + down, start, 0, 0), (start, end, 0, 1), (end, end + down, 1, 1))
            for first, last, *shares in legs:
                count = int(np.clip(np.linalg.norm(last - first) / _PIECE, 2, 400))
                along = (np.arange(count) + 0.5) / count
                path = length * np.interp(along, (0, 1), shares) / wavelength_of(frequency)
                current = track.current_at(frequency) * np.exp(-2j * np.pi * path)
                places.append(first + np.outer(along, last - first))
                moments.append(np.outer(current, last - first) / count)
        position, moment = np.vstack(places), np.vstack(moments)
        both = np.vstack([moment, moment * [-1, -1, 1]]).astype(complex)
        images = position * [1, 1, -1] + 2 * down
        return Dipoles(frequency, np.vstack([position, images]), both, 0 * both)
