"""Simulated antennas. Each lies centred in z = 0, radiates towards +z, and is a set of dipoles."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from ..core import (
    FREE_SPACE_IMPEDANCE,
    ComplexArray,
    PositiveLength,
    RealArray,
    Settings,
    Size,
    wavelength_of,
)
from .dipoles import Dipoles

_AXIS = np.array([0.0, 0.0, 1.0])
_HORN_CELL = 0.2  # wavelengths; fine enough for a probe 0.3 wavelength away


class Horn(Settings):
    """A pyramidal horn: the TE10 mode with the flare's spherical phase, 1 V/m at the centre.

    `apex_distance` runs from the aperture back to the flare's apex, in the H and the E plane.
    """

    kind: Literal["horn"] = "horn"
    size: Size = (0.193, 0.144)
    apex_distance: tuple[PositiveLength, PositiveLength] = (0.34, 0.31)
    polarisation: Literal["x", "y"] = "y"

    def dipoles(self, frequency: float) -> Dipoles:
        """Return Huygens sources that fill the aperture."""
        wavelength = wavelength_of(frequency)
        counts = np.ceil(np.array(self.size) / (_HORN_CELL * wavelength)).astype(int)
        cell = np.array(self.size) / counts
        position = _lattice(counts[0], counts[1], cell[0], cell[1])
        h_axis, e_axis = (0, 1) if self.polarisation == "y" else (1, 0)
        path = sum(
            np.hypot(position[:, axis], apex) - apex
            for axis, apex in zip((h_axis, e_axis), self.apex_distance, strict=True)
        )
        mode = np.cos(np.pi * position[:, h_axis] / self.size[h_axis])
        moment = mode * np.exp(-2j * np.pi * path / wavelength) * cell.prod()
        return _huygens(frequency, position, np.outer(moment, np.eye(3)[e_axis]))


class Array(Settings):
    """A rectangular phased array whose elements do not couple.

    `edge_taper_db` is the level of the outermost elements along each axis. `phase_error_deg` and
    `level_error_db` are standard deviations, drawn once from `seed`.
    """

    kind: Literal["array"] = "array"
    elements: tuple[Annotated[int, Field(ge=1, le=200)], Annotated[int, Field(ge=1, le=200)]]
    pitch: Size
    element: Literal["huygens", "dipole", "slot"] = "huygens"
    outline: Literal["rectangle", "ellipse"] = "rectangle"
    polarisation: Literal["x", "y", "slant", "circular"] = "y"
    steer_theta_deg: float = 0.0
    steer_phi_deg: float = 0.0
    edge_taper_db: Annotated[float, Field(le=0)] = 0.0
    difference: bool = False
    phase_error_deg: Annotated[float, Field(ge=0)] = 0.0
    level_error_db: Annotated[float, Field(ge=0)] = 0.0
    seed: Annotated[int, Field(ge=0)] = 0

    @property
    def size(self) -> tuple[float, float]:
        """Width and height in metres, to the edges of the outermost cells."""
        return self.elements[0] * self.pitch[0], self.elements[1] * self.pitch[1]

    def dipoles(self, frequency: float) -> Dipoles:
        """Return the elements, and for dipoles over ground their images too."""
        wavelength = wavelength_of(frequency)
        position = _lattice(*self.elements, *self.pitch)
        if self.outline == "ellipse":
            position = position[np.hypot(*(2 * position[:, :2] / self.size).T) <= 1]
        direction = {"x": (1, 0, 0), "y": (0, 1, 0), "slant": (1, 1, 0), "circular": (1, -1j, 0)}
        unit = np.array(direction[self.polarisation])
        strength = self._excitation(position, wavelength) * self.pitch[0] * self.pitch[1]
        moment = np.outer(strength, unit / np.linalg.norm(unit))
        if self.element == "huygens":
            return _huygens(frequency, position, moment)
        if self.element == "slot":
            return Dipoles(frequency, position, 0 * moment, -2 * np.cross(_AXIS, moment))
        # Dipoles in the aperture plane, a quarter wave above their ground.
        both = np.vstack([position, position - _AXIS * wavelength / 2])
        current = np.vstack([-moment, moment]) / FREE_SPACE_IMPEDANCE
        return Dipoles(frequency, both, current, 0 * current)

    def _excitation(self, position: RealArray, wavelength: float) -> ComplexArray:
        xy = position[:, :2]
        theta, phi = np.radians([self.steer_theta_deg, self.steer_phi_deg])
        path = np.sin(theta) * xy @ [np.cos(phi), np.sin(phi)]
        pedestal = 10 ** (self.edge_taper_db / 20)
        taper = np.prod(pedestal + (1 - pedestal) * np.cos(np.pi * xy / self.size), axis=1)
        random = np.random.default_rng(self.seed)
        level = 10 ** (random.normal(0, self.level_error_db, len(xy)) / 20)
        phase = np.radians(random.normal(0, self.phase_error_deg, len(xy)))
        sign = np.sign(xy[:, 0]) if self.difference else 1
        return sign * taper * level * np.exp(1j * (phase - 2 * np.pi * path / wavelength))


Antenna = Annotated[Horn | Array, Field(discriminator="kind")]


def _lattice(columns: int, rows: int, pitch_x: float, pitch_y: float) -> RealArray:
    x, y = np.meshgrid(np.arange(columns) - (columns - 1) / 2, np.arange(rows) - (rows - 1) / 2)
    return np.column_stack([x.ravel() * pitch_x, y.ravel() * pitch_y, np.zeros(x.size)])


def _huygens(frequency: float, position: RealArray, moment: ComplexArray) -> Dipoles:
    """Love's currents for patches of a wave along +z; `moment` is E times the patch's area."""
    return Dipoles(frequency, position, -moment / FREE_SPACE_IMPEDANCE, -np.cross(_AXIS, moment))
