"""Keeps an electro-optic probe's readings on one scale, however often its bias is found anew."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..core import ComplexArray, InstrumentError, to_db
from ..drivers import Instruments
from ..formats import RunWriter
from .plan import Plan

_READINGS = 8  # averaged at the reference point
_LARGEST_CHANGE_DB = 3.0
_CANDIDATES = np.array([[0, 0], [-1, -1], [1, -1], [1, 1], [-1, 1]]) / 4  # of the aperture


class BiasKeeper:
    """Finds the bias at one strong point of the plan, and compares the reading with the first.

    The comparison also reveals when the new bias lies on the opposite slope of the probe's
    fringe, which reverses the phase.

    Parameters
    ----------
    go_to : brings the probe to a point of the plan, from anywhere.

    Attributes
    ----------
    tie : the factor that puts the present readings on the scale of the run's first.
    """

    def __init__(
        self, plan: Plan, instruments: Instruments, writer: RunWriter, go_to: Callable[[int], None]
    ) -> None:
        self._plan, self._instruments, self._writer, self._go_to = plan, instruments, writer, go_to
        self._first: dict[str, Any] | None = writer.last_logged("bias")
        self.tie = 1.0

    def restore(self) -> None:
        """Find the bias point, and set `tie`. The probe is left at the reference point."""
        point, name = (self._first["point"], self._first["probe"]) if self._first else self._best()
        self._go_to(point)
        signal = self._instruments.signal
        signal.find_bias([self._instruments.present(name)])
        try:
            reading = self._read(name)
            self.tie = self._tie_for(reading)
        except InstrumentError:
            signal.needs_bias = True
            raise
        if self._first is None:
            parts = {"re": reading.real.tolist(), "im": reading.imag.tolist()}
            self._first = {"point": point, "probe": name, **parts}
        self._writer.log("bias", self._first | {"tie": self.tie})

    def _best(self) -> tuple[int, str]:
        """Try a few points, since the centre of some antennas is a null."""
        plan, instruments = self._plan, self._instruments
        position = plan.points.position
        nearest = np.flatnonzero(
            plan.points.surface == plan.points.surface[position[:, 2].argmin()]
        )
        points = dict.fromkeys(
            int(nearest[np.linalg.norm(position[nearest, :2] - place, axis=1).argmin()])
            for place in _CANDIDATES * plan.sequence.antenna.aperture.size
        )
        strengths = {}
        for name in plan.sequence.polarisations:
            for point in points:
                self._go_to(point)
                readings = instruments.signal.read_unwatched([instruments.present(name)])
                strengths[point, name] = float(np.linalg.norm(readings))
        return max(strengths, key=strengths.__getitem__)

    def _read(self, name: str) -> ComplexArray:
        readings = [self._instruments.measure([name]).value[0] for _ in range(_READINGS)]
        self._instruments.motion.positions()  # raises if the probe has moved meanwhile
        return np.mean(readings if self._plan.sequence.phase else np.abs(readings), axis=0) + 0j

    def _tie_for(self, reading: ComplexArray) -> float:
        if self._first is None:
            return 1.0
        first = np.array(self._first["re"]) + 1j * np.array(self._first["im"])
        tie = float(np.linalg.norm(first) / max(float(np.linalg.norm(reading)), 1e-300))
        if abs(change := -float(to_db(np.array(tie)))) > _LARGEST_CHANGE_DB:
            raise InstrumentError(
                f"The probe's reading at its reference point has changed by {change:+.1f} dB since "
                "the run began. Check the probe, its light and the antenna's feed"
            )
        return tie if np.vdot(first, reading).real >= 0 else -tie
