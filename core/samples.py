"""Near-field samples: the one type that every scan geometry produces."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .arrays import BoolArray, ComplexArray, IndexArray, RealArray
from .errors import InputError

#: Unit vectors of the probe polarisations that have a name.
POLARISATIONS = {"x": (1.0, 0.0, 0.0), "y": (0.0, 1.0, 0.0), "z": (0.0, 0.0, 1.0)}


@dataclass(frozen=True, eq=False)
class Samples:
    """Readings of one field component each, in the antenna's frame. Row i of each array is one.

    Attributes
    ----------
    position : (n, 3) metres, as read back from the scanner.
    polarisation : (n, 3) unit vector along the field component that the probe senses.
    frequency : (n,) hertz.
    value : (n,) peak phasor for exp(+jwt), or its magnitude where `has_phase` is false.
    has_phase : (n,) whether the phase was measured.
    surface : (n,) index of the scan surface, from 0.
    time : (n,) seconds since the Unix epoch, NaN where unknown.
    state : (n,) index of the antenna's beam state, from 0.
    """

    position: RealArray
    polarisation: RealArray
    frequency: RealArray
    value: ComplexArray
    has_phase: BoolArray
    surface: IndexArray
    time: RealArray
    state: IndexArray = field(default_factory=lambda: np.zeros(0, int))

    def __post_init__(self) -> None:
        if len(self.state) == 0:
            object.__setattr__(self, "state", np.zeros(len(self.value), int))

    @classmethod
    def create(
        cls,
        position: ArrayLike,
        polarisation: str | ArrayLike,
        frequency: ArrayLike,
        value: ArrayLike,
        *,
        surface: ArrayLike = 0,
        time: ArrayLike = np.nan,
        has_phase: ArrayLike | None = None,
        state: ArrayLike = 0,
    ) -> Self:
        """Build samples, repeating whatever is given once. Real values are taken as amplitudes."""
        value = np.asarray(value).ravel()
        if isinstance(polarisation, str):
            if polarisation not in POLARISATIONS:
                raise InputError(f"polarisation {polarisation!r} is not x, y, z or a unit vector")
            polarisation = POLARISATIONS[polarisation]

        def column(name: str, data: ArrayLike, dtype: type, *width: int) -> Any:
            try:
                return np.broadcast_to(np.asarray(data, dtype), (len(value), *width))
            except ValueError:
                raise InputError(
                    f"{name} has shape {np.shape(data)}, but there are {len(value)} values"
                ) from None

        phased = column(
            "has_phase", np.iscomplexobj(value) if has_phase is None else has_phase, bool
        )
        return cls(
            column("position", position, float, 3),
            column("polarisation", polarisation, float, 3),
            column("frequency", frequency, float),
            np.where(phased, value, np.abs(value)).astype(complex),
            phased,
            column("surface", surface, int),
            column("time", time, float),
            column("state", state, int),
        )

    @classmethod
    def join(cls, parts: Iterable[Self]) -> Self:
        """Concatenate samples, keeping their surface indices."""
        parts = [cls.create(np.empty((0, 3)), "x", [], []), *parts]
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))

    def __len__(self) -> int:
        return len(self.value)

    def __getitem__(self, rows: slice | BoolArray | IndexArray) -> Self:
        return type(self)(*(getattr(self, f.name)[rows] for f in fields(self)))

    @property
    def frequencies(self) -> list[float]:
        """The distinct frequencies in hertz, ascending."""
        return np.unique(self.frequency).tolist()

    @property
    def surfaces(self) -> list[int]:
        """The distinct surface indices, ascending."""
        return np.unique(self.surface).tolist()

    @property
    def states(self) -> list[int]:
        """The distinct beam states, ascending."""
        return np.unique(self.state).tolist()

    def by_surface(self) -> list[Self]:
        """Return the samples of each surface, in the order of `surfaces`."""
        indices = self.surfaces
        return [self] if len(indices) == 1 else [self[self.surface == index] for index in indices]

    def without_phase(self) -> Self:
        """Return the same samples as amplitudes only."""
        amplitude = np.abs(self.value).astype(complex)
        return replace(self, value=amplitude, has_phase=np.zeros(len(self), bool))
