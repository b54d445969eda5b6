"""A solution at a neighbouring frequency, as a start of the search for the phase."""

from dataclasses import dataclass

import numpy as np

from ...core import SPEED_OF_LIGHT, ComplexArray, Samples
from .problem import SourceModel


@dataclass(frozen=True, eq=False)
class Neighbour:
    """The `parts` of a source at a `frequency` in hertz. Each is a model with its coefficients."""

    frequency: float
    parts: tuple[tuple[SourceModel, ComplexArray], ...]

    def phase_at(self, samples: Samples) -> ComplexArray:
        """Return the (n,) unit phasors that it suggests for the samples of another frequency."""
        position = samples.position
        field = sum(
            model.readings(own, position, samples.polarisation) for model, own in self.parts
        )
        # Most of the change is the delay on the way from the antenna's centre.
        turns = (samples.frequency - self.frequency) * np.linalg.norm(position, axis=1)
        return np.exp(1j * (np.angle(field) - 2 * np.pi * turns / SPEED_OF_LIGHT))
