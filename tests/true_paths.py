"""Traces where the twins' carriages truly go, and finds collisions by brute force."""

import numpy as np
from scipy.spatial.transform import Rotation

from nfrange.sim import Carriage
from nfrange.sim.twins.motion.move import Move

INSTANTS = 30  # for each move


class Traced(Carriage):
    def __setattr__(self, name, value):
        if name == "_move":  # a braked or halted move holds from now on
            is_new = value.began > self.moves[-1][1].began
            self.moves.append((value.began if is_new else self._clock.now(), value))
        super().__setattr__(name, value)


class Tracer:
    """Knows nothing of how the product checks a path."""

    def __init__(self, bench, station, body, start=None):
        """`body` is the size of the antenna's box, and `start` where its axes are left standing."""
        self._clock, self._station, self._body = bench.clock, station, np.array(body) / 2
        self._loads = bench.mechanics._loads
        for drive, carriage, unit in self._loads:
            if drive.name in (start or {}):
                carriage._move = Move.rest(np.array([drive.to_machine(start[drive.name]) / unit]))
            carriage.moves = [(-np.inf, carriage._move)]
            carriage.__class__ = Traced
        for twin in bench.mechanics.twins.values() if start else ():
            twin.restart()

    def collisions(self):
        """Return where the probe first met something, if it did."""
        now = self._clock.now()
        spans = [
            np.linspace(since, min(move.ends, now), INSTANTS)
            for _, carriage, _ in self._loads
            for since, move in carriage.moves
            if move.ends > since
        ]
        times = np.unique([*np.ravel(spans), now])
        axes = {d.name: d.from_machine(_at(c, times) * unit) for d, c, unit in self._loads}
        hits = touches(axes, self._station, self._body)
        return [{name: round(at[i], 4) for name, at in axes.items()} for i in hits.nonzero()[0][:1]]


def touches(axes, station, half_body, length=None):
    """Return for each pose whether a point on the probe lies in the body or a fixture."""
    size = station.probe_size
    rim = np.exp(2j * np.pi * np.arange(12) / 12) * (size.radius if size else 0)
    along = np.linspace(0, length or (size.length if size else 0), 40 if length else 6)
    probe = np.array([(r.real, r.imag, z) for r in (0, *rim) for z in along])
    points = np.column_stack([axes[name] for name in "xyz"])[:, None] + probe
    azimuth = np.reshape(axes.get("azimuth", 0 * points[:, 0, 0]), (-1, 1))
    own = np.einsum("nxa,npx->npa", Rotation.from_euler("y", azimuth, True).as_matrix(), points)
    hits = (np.abs(own) < half_body).all(axis=-1)
    for box in station.keep_out:
        low, high = np.transpose([box.x, box.y, box.z])
        hits |= ((points > low) & (points < high)).all(axis=-1)
    return hits.any(axis=1)


def _at(carriage, times):
    index = np.searchsorted([since for since, _ in carriage.moves], times, "right") - 1
    return np.array(
        [carriage.moves[i][1].position(t)[0] for i, t in zip(index, times, strict=True)]
    )
