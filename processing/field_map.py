"""A near field as a measurement in itself: its levels over a plane, and its hot spots."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.spatial import KDTree

from ..core import ComplexArray, InputError, RealArray, Samples, format_frequency, to_db
from .geometry.neighbours import common_places
from .geometry.prepare import split_planes
from .results.presentation import back_end

_SAME_PLACE, _FLAT = 5e-4, 0.05  # of the map's size
_NEIGHBOURS, _MOST_SPOTS = 8, 10
#: A hot spot is within this of the strongest, and this far above the median of the map.
_SPOT_RANGE_DB, _ABOVE_THE_REST_DB = 20.0, 3.0
_MICRO_DB, _LEAST = 120.0, 1e-30
_UNITS = {"V/m": "dBuV/m", "A/m": "dBuA/m", "V": "dBuV", "": "dB"}


class HotSpot(NamedTuple):
    """A local maximum: its `x` and `y` in metres, its `level`, and the `frequency` of that."""

    x: float
    y: float
    level: float
    frequency: float


@dataclass(frozen=True, eq=False, repr=False)
class FieldMap:
    """The electric or the magnetic field over one plane, at one or more frequencies.

    Attributes
    ----------
    position
        The (n, 3) places in metres.
    frequencies
        The (f,) ascending frequencies in hertz.
    values
        The (f, n, 3) components along x, y and z. They are NaN where they were not measured.
    unit
        That of the values: ``V/m``, ``A/m``, ``V`` at the receiver, or empty if they have none.
    is_magnetic
        Whether the probe sensed the magnetic field.
    has_phase
        Whether the values are phasors, and not only magnitudes.
    is_peak
        Whether the values are peak values of which the levels give the rms, as receivers do.
        Otherwise the levels keep the convention of the file.
    state
        The index of the beam state, from 0.
    name
        The name of what was measured.
    is_simulated
        Whether the samples come from a simulated range.
    """

    position: RealArray
    frequencies: RealArray
    values: ComplexArray
    unit: str = ""
    is_magnetic: bool = False
    has_phase: bool = False
    is_peak: bool = False
    state: int = 0
    name: str = ""
    is_simulated: bool = False

    @property
    def level_unit(self) -> str:
        """The unit of all levels: ``dBuV/m``, ``dBuA/m``, ``dBuV`` or ``dB``."""
        return _UNITS[self.unit]

    @property
    def components(self) -> str:
        """The axes along which the field was measured, as in ``xy``."""
        measured = np.ravel(np.isfinite(self.values).any(axis=(0, 1)))
        return "".join(axis for axis, is_there in zip("xyz", measured, strict=True) if is_there)

    @property
    def distance(self) -> float:
        """The z of the plane in metres."""
        return float(np.median(self.position[:, 2]))

    def at(self, index: int) -> Self:
        """Return the map at one of its `frequencies`, by its index."""
        return replace(self, frequencies=self.frequencies[[index]], values=self.values[[index]])

    def levels(self, component: str | None = None) -> RealArray:
        """Return the (f, n) levels of one component, or of all that were measured together."""
        if component is not None and component not in set(self.components):
            raise InputError(f"this map has the components {', '.join(self.components)} only")
        parts = np.abs(self.values[..., ["xyz".index(c) for c in component or self.components]])
        size = np.sqrt(np.nansum(parts**2, axis=-1) / (1 + self.is_peak))
        level = to_db(np.maximum(size, _LEAST)) + _MICRO_DB * bool(self.unit)
        return np.where(np.isfinite(parts).any(axis=-1), level, np.nan)

    def maximum_hold(self, component: str | None = None) -> RealArray:
        """Return the (n,) highest level at each place, over all frequencies."""
        return np.fmax.reduce(self.levels(component), axis=0)

    def spectrum(self, at: Sequence[float] | None = None) -> RealArray:
        """Return the (f,) levels nearest to an x and a y in metres, or the highest anywhere."""
        if at is None:
            return np.fmax.reduce(self.levels(), axis=1)
        return self.levels()[:, np.linalg.norm(self.position[:, :2] - at, axis=1).argmin()]

    @cached_property
    def hot_spots(self) -> tuple[HotSpot, ...]:
        """Up to ten local maxima of the `maximum_hold`, the strongest first."""
        levels, places = np.nan_to_num(self.levels(), nan=-np.inf), self.position[:, :2]
        held = levels.max(axis=0)
        order = np.argsort(-held, kind="stable")
        rank = np.argsort(order)
        near = np.asarray(KDTree(places).query(places, min(_NEIGHBOURS + 1, len(places)))[1])
        least = max(held.max() - _SPOT_RANGE_DB, np.median(held) + _ABOVE_THE_REST_DB)
        is_spot = (rank == rank[near].reshape(len(rank), -1).min(axis=1)) & (held >= least)
        chosen = order[(is_spot | (rank == 0))[order]][:_MOST_SPOTS]
        hertz = self.frequencies[levels.argmax(axis=0)]
        rows = np.column_stack([places, held, hertz])[chosen]
        return tuple(HotSpot(*row) for row in rows.tolist())

    def through_probe(self, factors: Sequence[tuple[float, float]]) -> Self:
        """Return the field, from a receiver's volts and the probe's (hertz, dB) `factors`.

        A factor is the field over the voltage: in dB(1/m), or dB(S/m) for a magnetic probe. It is
        interpolated against the logarithm of the frequency.
        """
        if self.unit != "V":
            what = f"are a field in {self.unit} already" if self.unit else "have no unit"
            remedy = "Leave the factors out" if self.unit else "Give it as in --amplitude-unit dBm"
            raise InputError(f"probe factors need a receiver's levels, and these {what}. {remedy}")
        hertz, factor_db = np.array(sorted(factors)).T
        for each in self.frequencies[[0, -1]]:
            if not hertz[0] * (1 - 1e-6) <= each <= hertz[-1] * (1 + 1e-6):
                raise InputError(
                    f"the probe's factor is known from {format_frequency(hertz[0])} to "
                    f"{format_frequency(hertz[-1])}, and not at {format_frequency(each)}"
                )
        scale = 10 ** (np.interp(np.log(self.frequencies), np.log(hertz), factor_db) / 20)
        unit = "A/m" if self.is_magnetic else "V/m"
        return replace(self, values=self.values * scale[:, None, None], unit=unit)

    def summary(self) -> dict[str, Any]:
        """Return plain values, under the keys of ``nfrange map --json``."""
        return {
            "field": "magnetic" if self.is_magnetic else "electric",
            "components": list(self.components),
            "unit": self.level_unit,
            "state": self.state + 1,
            "z_mm": round(self.distance * 1e3, 6),
            "points": len(self.position),
            "frequencies_hz": self.frequencies.tolist(),
            "maximum_hold": self.spectrum().tolist(),
            "hot_spots": [
                {"x_mm": round(x * 1e3, 6), "y_mm": round(y * 1e3, 6)}
                | {"level": level, "frequency_hz": hertz}
                for x, y, level, hertz in self.hot_spots
            ],
        }

    def plot(self, photograph: Any = None, corners: Sequence[float] | str | None = None) -> Any:
        """Draw the map with its hot spots, and its spectrum if it has several frequencies.

        Parameters
        ----------
        photograph : str or Path, optional
            A picture of the board, to lie beneath the map.
        corners : sequence of float or str, optional
            The left, right, bottom and top of that picture, as in ``"-30,30,-20,20mm"``. By default
            they are those of the map.

        Returns
        -------
        matplotlib.figure.Figure
        """
        return back_end().plot_map(self, photograph, corners)

    def save(self, path: Any) -> None:
        """Write the levels as ``.csv``, a picture, or a solver's source as ``.efe`` or ``.nfs``."""
        back_end().save_map(self, path)

    def __repr__(self) -> str:
        spot = self.hot_spots[0]
        return (
            f"<FieldMap: {len(self.position)} points, {len(self.frequencies)} frequencies, up to "
            f"{spot.level:.1f} {self.level_unit} at {format_frequency(spot.frequency)}>"
        )


def field_maps(samples: Samples, **keys: Any) -> list[FieldMap]:
    """Return a map for each plane and beam state. `keys` set the other attributes."""
    if not len(samples):
        raise InputError("there are no samples to map")
    # The planes of a board are much closer than a wavelength, so that must not tell them apart.
    size = max(float(np.ptp(samples.position, axis=0).max()), 1e-6)
    planes = split_planes(samples, _FLAT / 10 * size).by_surface()
    return [
        _map_of(plane[plane.state == state], size, state=state, **keys)
        for plane in planes
        for state in plane.states
    ]


def _map_of(samples: Samples, size: float, **keys: Any) -> FieldMap:
    if np.ptp(samples.position[:, 2]) > _FLAT * size:
        raise InputError(
            "a map needs samples on a plane of constant z. For a plane along other axes, name "
            "them as in --axes y,z"
        )
    axis = np.argmax(np.abs(samples.polarisation), axis=1)
    cosine = np.take_along_axis(samples.polarisation, axis[:, None], 1)[:, 0]
    if not (used := np.abs(cosine) > 0.99).any():
        raise InputError("a map needs a probe along x, y or z")
    has_phase = bool(samples.has_phase.all())
    value = samples.value * np.sign(cosine) if has_phase else np.abs(samples.value)
    position, place = common_places(samples.position[used], _SAME_PLACE * size)
    hertz, line = np.unique(samples.frequency[used], return_inverse=True)
    values = np.full((len(hertz), len(position), 3), complex(np.nan, np.nan))
    order = np.argsort(np.abs(value[used]))  # of readings at one place, the largest comes last
    values[line[order], place[order], axis[used][order]] = value[used][order]
    return FieldMap(position, hertz, values, has_phase=has_phase, **keys)
