r"""Simulated antennas. Each is a set of dipoles about the origin, and planar ones face +z.

An aperture field :math:`\mathbf E_a`, in V/m, is divided into cells of the area :math:`\Delta S`.
By Love's equivalence principle, each cell becomes a Huygens source with the electric and the
magnetic moment

.. math::
    \mathbf p = -\frac{\mathbf E_a}{\eta} \, \Delta S , \qquad
    \mathbf m = -\hat{\mathbf z} \times \mathbf E_a \, \Delta S .

They are in A m and V m, and :math:`\eta` is the impedance of free space. In each class, lengths are
in metres, or they are text with a unit.

References
----------
- C. A. Balanis (2016), *Antenna Theory: Analysis and Design*, 4th edition, Wiley.
"""

import math
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from ..core import (
    FREE_SPACE_IMPEDANCE,
    ComplexArray,
    Frequency,
    InputError,
    Length,
    PositiveLength,
    RealArray,
    Settings,
    Size,
    to_db,
    wavelength_of,
)
from ..formats.user_tables import read_corrections
from .board import Board
from .dipoles import FEED_DBM, Dipoles
from .fabry_perot import FabryPerot

_AXIS = np.array([0.0, 0.0, 1.0])
_HORN_CELL = 0.2  # wavelengths; fine enough for a probe 0.3 wavelength away
_LENS_CELL = 0.4  # wavelengths; a lens is measured from far off

_Count = Annotated[int, Field(ge=1, le=200)]


class Horn(Settings):
    r"""A pyramidal horn: the TE10 mode with the spherical phase of the flare.

    For the polarisation y and the width :math:`a`, the aperture field in V/m is

    .. math::
        E_y = \cos \frac{\pi x}{a} \, \exp \left[ -jk \left( \sqrt{x^2 + \rho_H^2} - \rho_H
        + \sqrt{y^2 + \rho_E^2} - \rho_E \right) \right] .

    Attributes
    ----------
    size
        The width (x) and the height (y) of the aperture, in metres.
    apex_distance
        The distances :math:`\rho_H` and :math:`\rho_E` from the aperture back to the flare's apex,
        in the H and the E plane, in metres.
    polarisation
        The direction of the electric field.

    References
    ----------
    - C. A. Balanis (2016), *Antenna Theory: Analysis and Design*, 4th edition, Wiley.

    Examples
    --------
    >>> import numpy as np
    >>> horn = Horn(size="120x90mm").dipoles(10e9)
    >>> horn.near_field(np.array([[0.0, 0.0, 0.2]])).shape
    (1, 3)
    >>> cut = horn.far_field(np.array([-10.0, 0.0, 10.0]), np.array([0.0]))
    >>> int(cut.magnitude.argmax())
    1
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


class Lens(Settings):
    """A round lens with a flat phase, 1 V/m at the centre, and a Gaussian taper.

    Attributes
    ----------
    diameter
        The diameter in metres.
    edge_taper_db
        The level at the rim, relative to the centre.
    polarisation
        The direction of the electric field.
    """

    kind: Literal["lens"] = "lens"
    diameter: PositiveLength = 0.064
    edge_taper_db: Annotated[float, Field(le=0)] = -12.0
    polarisation: Literal["x", "y"] = "y"

    def dipoles(self, frequency: float) -> Dipoles:
        """Return Huygens sources that fill the lens."""
        count = math.ceil(self.diameter / (_LENS_CELL * wavelength_of(frequency)))
        cell = self.diameter / count
        position = _lattice(count, count, cell, cell)
        radius = 2 * np.linalg.norm(position, axis=1) / self.diameter
        moment = 10 ** (self.edge_taper_db / 20 * radius[radius <= 1] ** 2) * cell**2 + 0j
        unit = np.eye(3)["xy".index(self.polarisation)]
        return _huygens(frequency, position[radius <= 1], np.outer(moment, unit))


class OpenWaveguide(Settings):
    """An open-ended rectangular waveguide: a horn with no flare.

    Attributes
    ----------
    size
        The width (x) and the height (y) of the opening, in metres. The default is WR-10.
    polarisation
        The direction of the electric field.
    """

    kind: Literal["waveguide"] = "waveguide"
    size: Size = (0.00254, 0.00127)
    polarisation: Literal["x", "y"] = "y"

    def dipoles(self, frequency: float) -> Dipoles:
        """Return Huygens sources that fill the opening."""
        horn = Horn(size=self.size, apex_distance=(1e6, 1e6), polarisation=self.polarisation)
        return horn.dipoles(frequency)


class ElementFault(Settings):
    """A fault of the `element` at a (column, row). Both count from 1, beginning at -x and -y."""

    element: tuple[_Count, _Count]
    kind: Literal["dead", "reversed"] | None = None
    level_db: Annotated[float, Field(le=20)] = 0.0
    phase_deg: float = 0.0

    @property
    def factor(self) -> complex:
        """The complex factor of the element's excitation."""
        changed = 10 ** (self.level_db / 20) * np.exp(1j * np.radians(self.phase_deg))
        return changed * {"dead": 0, "reversed": -1, None: 1}[self.kind]


class Array(Settings):
    """A rectangular phased array whose elements do not couple.

    Attributes
    ----------
    elements
        The number of columns (x) and of rows (y).
    pitch
        The distance between elements along x and y, in metres.
    element
        A ``huygens`` source, a ``dipole`` a quarter wave above ground, or a ``slot``.
    outline
        With ``ellipse``, the elements in the corners are left out.
    polarisation
        The polarisation of each element. ``circular`` is right-handed.
    steer_theta_deg
        The angle of the beam from +z.
    steer_phi_deg
        The angle of the beam from +x towards +y.
    edge_taper_db
        The pedestal of a cosine taper along each axis. It is the level at the array's edge, half a
        pitch beyond the outermost elements.
    difference
        Whether the half at negative x is reversed, to give a difference pattern.
    phase_error_deg
        The standard deviation of random errors in the phase of the excitations.
    level_error_db
        The same for their level.
    seed
        The seed of those errors.
    faults
        Elements that are dead, reversed, or wrong in level or phase.
    corrections
        The decibels and degrees that are set for each element, along x first. They may be given as
        the name of a table that ``--corrections`` has written.

    Examples
    --------
    >>> import numpy as np
    >>> array = Array(elements=(16, 16), pitch="15 mm", steer_theta_deg=20)
    >>> cut = array.dipoles(10e9).far_field(np.arange(91.0), np.array([0.0]))
    >>> float(cut.theta_deg[cut.magnitude.argmax()])
    20.0
    """

    kind: Literal["array"] = "array"
    elements: tuple[_Count, _Count]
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
    faults: tuple[ElementFault, ...] = ()
    corrections: tuple[tuple[float, float], ...] = ()

    @field_validator("corrections", mode="before")
    @classmethod
    def _read_corrections(cls, value: Any) -> Any:
        if not isinstance(value, str | Path):
            return value
        first, *others = read_corrections(value).values()
        if others:
            raise InputError(f"{value} holds several frequencies or beam states. Keep one")
        return np.column_stack([to_db(np.abs(first)), np.angle(first, deg=True)]).tolist()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if any(np.any(np.greater(fault.element, self.elements)) for fault in self.faults):
            raise InputError("a faulty element lies outside the array")
        if len(self.corrections) not in (0, len(self._places)):
            raise InputError(f"corrections needs a row for each of {len(self._places)} elements")
        return self

    @property
    def size(self) -> tuple[float, float]:
        """The width and the height in metres, to the edges of the outermost cells."""
        return self.elements[0] * self.pitch[0], self.elements[1] * self.pitch[1]

    def dipoles(self, frequency: float) -> Dipoles:
        """Return the elements, and for dipoles over ground their images too."""
        wavelength, position = wavelength_of(frequency), self._places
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

    @property
    def _places(self) -> RealArray:
        position = _lattice(*self.elements, *self.pitch)
        is_within = np.hypot(*(2 * position[:, :2] / self.size).T) <= 1
        return position[is_within] if self.outline == "ellipse" else position

    def _excitation(self, position: RealArray, wavelength: float) -> ComplexArray:
        xy = position[:, :2]
        path = _steering_path(xy, self.steer_theta_deg, self.steer_phi_deg)
        pedestal = 10 ** (self.edge_taper_db / 20)
        taper = np.prod(pedestal + (1 - pedestal) * np.cos(np.pi * xy / self.size), axis=1)
        random = np.random.default_rng(self.seed)
        level = 10 ** (random.normal(0, self.level_error_db, len(xy)) / 20)
        phase = np.radians(random.normal(0, self.phase_error_deg, len(xy)))
        sign = np.sign(xy[:, 0]) if self.difference else 1
        excitation = sign * taper * level * np.exp(1j * (phase - 2 * np.pi * path / wavelength))
        places = np.round(xy / self.pitch + np.add(self.elements, 1) / 2)
        for fault in self.faults:
            excitation[np.all(places == fault.element, axis=1)] *= fault.factor
        level_db, phase_deg = np.array(self.corrections or [(0.0, 0.0)]).T
        return excitation * 10 ** (level_db / 20) * np.exp(1j * np.radians(phase_deg))


class Reflectarray(Settings):
    """Patches that turn a feed's spherical wave into a plane wave.

    The defaults follow the antenna that Vinetti (2008) measured, but the offset and the pattern of
    its feed are assumed. The feed neither blocks the beam nor reaches the probe directly.

    Attributes
    ----------
    elements
        The number of columns (x) and of rows (y).
    pitch
        The distance between patches along x and y, in metres.
    design_frequency
        The frequency in hertz for which the phases of the patches are set.
    feed
        The position of the feed in metres. It points at the centre, where it gives 1 V/m.
    feed_exponent
        The feed's field falls as this power of the cosine of the angle from its axis.
    polarisation
        The direction of the electric field.
    steer_theta_deg
        The angle of the beam from +z.
    steer_phi_deg
        The angle of the beam from +x towards +y.
    phase_bits
        The number of bits to which the phases are rounded. With None they are exact.

    References
    ----------
    - P. Vinetti (2008), *A Non-Invasive, Near-Field and Very Near-Field, Phaseless Antenna
      Characterization System*, PhD thesis, University of Naples Federico II. Section 3.8.1.
    """

    kind: Literal["reflectarray"] = "reflectarray"
    elements: tuple[_Count, _Count] = (20, 20)
    pitch: Size = (0.013136, 0.013136)
    design_frequency: Frequency = 14.15e9
    feed: tuple[Length, Length, PositiveLength] = (0.0, -0.145, 0.398)
    feed_exponent: Annotated[float, Field(ge=0, le=200)] = 20.0
    polarisation: Literal["x", "y"] = "y"
    steer_theta_deg: float = 20.0
    steer_phi_deg: float = 90.0
    phase_bits: Annotated[int, Field(ge=1, le=16)] | None = None

    def dipoles(self, frequency: float) -> Dipoles:
        """Return a Huygens source for each patch."""
        position, feed = _lattice(*self.elements, *self.pitch), np.array(self.feed)
        distance = np.linalg.norm(feed - position, axis=1)
        cosine = (feed - position) @ feed / distance / np.linalg.norm(feed)
        incident = np.maximum(cosine, 0) ** self.feed_exponent * np.linalg.norm(feed) / distance
        path = _steering_path(position[:, :2], self.steer_theta_deg, self.steer_phi_deg)
        turns = (distance - path) / wavelength_of(self.design_frequency)
        if self.phase_bits is not None:
            turns = np.round(turns * 2**self.phase_bits) / 2**self.phase_bits
        field = incident * np.exp(2j * np.pi * (turns - distance / wavelength_of(frequency)))
        unit = np.eye(3)["xy".index(self.polarisation)]
        return _huygens(frequency, position, np.outer(field * self.pitch[0] * self.pitch[1], unit))


class SmallAntenna(Settings):
    """An electrically small antenna: two short wires along y with equal, uniform currents.

    It resembles the VHF antenna of Sarabandi and others (2017).

    Attributes
    ----------
    size
        The distance between the wires, and their length, in metres.
    efficiency
        The fraction of `FEED_DBM` that is radiated.

    References
    ----------
    - K. Sarabandi, J. Choi, A. Sabet and K. Sabet (2017), "Pattern and gain characterization using
      nonintrusive very-near-field electro-optical measurements over arbitrary closed surfaces",
      *IEEE Trans. Antennas Propag.* 65(2).
    """

    kind: Literal["small"] = "small"
    size: Size = (0.1, 0.15)
    efficiency: Annotated[float, Field(gt=0, le=1)] = 0.05

    def dipoles(self, frequency: float) -> Dipoles:
        """Return short pieces of the wires. Their strength holds while the antenna is small."""
        pieces, moment = 15, _moment(self.efficiency, frequency)
        position = _lattice(2, pieces, self.size[0], self.size[1] / pieces)
        current = np.tile([0j, moment / len(position), 0], (len(position), 1))
        return Dipoles(frequency, position, current, 0 * current)


class Cluster(Settings):
    """An antenna with no symmetry: electric and magnetic dipoles at random places in a sphere.

    Together they radiate about `FEED_DBM`, in every direction and polarisation.

    Attributes
    ----------
    radius
        The radius of the sphere in metres.
    count
        The number of places.
    seed
        The seed of the places and the moments.
    """

    kind: Literal["cluster"] = "cluster"
    radius: PositiveLength = 0.03
    count: _Count = 12
    seed: Annotated[int, Field(ge=0)] = 0

    def dipoles(self, frequency: float) -> Dipoles:
        """Return the dipoles. The first lies on the sphere, so no smaller one encloses them."""
        random = np.random.default_rng(self.seed)
        depth = np.append(1, random.random(self.count - 1)) ** (1 / 3)
        position = random.standard_normal((self.count, 3))
        position *= (self.radius * depth / np.linalg.norm(position, axis=1))[:, None]
        moments = random.standard_normal((2, self.count, 3, 2)) @ [1, 1j]
        electric, magnetic = moments / np.linalg.norm(moments) * _moment(1.0, frequency)
        return Dipoles(frequency, position, electric, magnetic * FREE_SPACE_IMPEDANCE)


Antenna = Annotated[
    Horn
    | Lens
    | OpenWaveguide
    | Array
    | Reflectarray
    | FabryPerot
    | SmallAntenna
    | Cluster
    | Board,
    Field(discriminator="kind"),
]


def _moment(efficiency: float, frequency: float) -> float:
    """Return the moment in A m of a short dipole that radiates a fraction of `FEED_DBM`."""
    watts = efficiency * 1e-3 * 10 ** (FEED_DBM / 10)
    return (
        np.sqrt(12 * np.pi * watts / FREE_SPACE_IMPEDANCE) * wavelength_of(frequency) / (2 * np.pi)
    )


def _lattice(columns: int, rows: int, pitch_x: float, pitch_y: float) -> RealArray:
    x, y = np.meshgrid(np.arange(columns) - (columns - 1) / 2, np.arange(rows) - (rows - 1) / 2)
    return np.column_stack([x.ravel() * pitch_x, y.ravel() * pitch_y, np.zeros(x.size)])


def _steering_path(xy: RealArray, theta_deg: float, phi_deg: float) -> RealArray:
    """Return how much nearer to a far point each of (n, 2) elements is, in metres."""
    theta, phi = np.radians([theta_deg, phi_deg])
    return np.sin(theta) * xy @ [np.cos(phi), np.sin(phi)]


def _huygens(frequency: float, position: RealArray, moment: ComplexArray) -> Dipoles:
    """Return Love's currents for cells of a wave along +z. `moment` is E times the cell's area."""
    return Dipoles(frequency, position, -moment / FREE_SPACE_IMPEDANCE, -np.cross(_AXIS, moment))
